/* Brings rates that depend on concentrations into mass-action form. */
#pragma once

#include "solver/chemistry/kpp/kpp.h"

/* A species that multiplies a rate becomes a reactant and a product, and a plain sum of species,
 * such as RO2, becomes the reaction's `sum`. A rate with several such terms becomes one reaction
 * for each, in its place. Fails if a rate is not linear in concentrations. */
dw_status dw_rate_terms_separate(dw_kpp *kpp, dw_error *error);
