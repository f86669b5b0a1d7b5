/* The site, as against the place and the clock of its weather station. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Returns the station's place, or NaN if the file has none or is read on a clock that does not suit
 * it. */
dw_lat_lon dw_site_station_place(const dw_scenario *scenario);

/* Whether the sun's position changes the answer. */
bool dw_site_needs_sun(const dw_scenario *scenario);

/* Refuses a site that contradicts the station, or warns where that does no harm. */
dw_status dw_site_check_station(dw_scenario *scenario, dw_error *error);
