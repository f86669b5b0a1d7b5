/* A scenario's weather, from its keys and a station's files. */
#pragma once

#include "solver/scenario/files/file_cache.h"
#include "solver/scenario/schema/settings.h"

/* Reads `weather.file` of a bound scenario, without comparing its period with the run's. */
dw_status dw_derive_observations(dw_scenario *scenario, dw_file_cache *cache, dw_error *error);

/* Completes `weather` in a bound scenario whose mechanism is read, and adds warnings. */
dw_status dw_derive_weather(dw_scenario *scenario, dw_file_cache *cache, dw_error *error);

/* Returns the pressure at which the run converts between mass and ppb: `given_pa` if a key sets it,
 * or else that of a weather model at the site, or of a station on high ground. */
double dw_derive_conversion_pressure_pa(const dw_scenario *scenario, double given_pa);
