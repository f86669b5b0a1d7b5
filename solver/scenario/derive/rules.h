/* The names and thresholds in a scenario's rules. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Fills in the rules of a bound scenario whose species are known. */
dw_status dw_derive_rules(dw_scenario *scenario, dw_error *error);
