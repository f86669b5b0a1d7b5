/* When a scenario's sources emit. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Reads a source's profile, and sets when it is active. Its rates must be known. */
dw_status dw_derive_timing(dw_scenario *scenario, dw_source *source, dw_error *error);

/* Warns if rounding to a step much delays a change of the sources. */
void dw_derive_timing_warn_of_delay(dw_scenario *scenario);
