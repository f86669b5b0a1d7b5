/* A scenario's gridded wind, and the weather that comes with it. */
#pragma once

#include "solver/scenario/files/file_cache.h"
#include "solver/scenario/schema/settings.h"
#include "solver/weather/gridded_wind.h"

/* If `input`, a located document or patch, gives a gridded file as its `weather`, makes that the
 * wind's file in `merged`, which is what it leads to. */
dw_status dw_gridded_weather_move(const json_t *input, json_t *merged, dw_error *error);

/* Opens the file, if the wind is gridded. The rest need that done. */
dw_status dw_gridded_weather_open(dw_scenario *scenario, dw_file_cache *cache, dw_error *error);

/* Returns whether the file spans a box. With a `survey`, whose `middle` the caller destroys in any
 * case, it must also reach the box's top throughout the run. */
bool dw_gridded_weather_covers(const dw_scenario *scenario, dw_bounds box,
                               dw_gridded_survey *survey);

/* Returns a new record of the file's column at the site, for the run's first `duration_s`; or null
 * if the weather is not the file's, or the file does not reach there. */
dw_observations *dw_gridded_weather_at_site(const dw_scenario *scenario, double duration_s);

/* Lays the file over the scenario's domain, if the wind is gridded, and checks the run's period. */
dw_status dw_gridded_weather_derive(dw_scenario *scenario, dw_file_cache *cache, dw_error *error);
