/* The check that a tracer has a molar mass wherever one is needed. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Refuses a mixing ratio that needs an unknown molar mass. The sources, limits and rules must be
 * known. */
dw_status dw_check_molar_masses(const dw_scenario *scenario, dw_error *error);
