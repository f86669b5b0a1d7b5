/* A scenario's place on the Earth: what its files and positions say of that, and whether they
 * agree with `site`. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Gives a new merge patch that fills in what `input`, the user's document, leaves out of `site`:
 * its coordinate system or its place, and its zone. The weather must be derived. */
dw_status dw_site_choose(dw_scenario *scenario, const json_t *input, json_t **choice,
                         dw_error *error);

/* Under site.crs, sets `site.frame`, and gives a new merge patch of the latitude and longitude if
 * `input` has none. Every `location` must have become a position. */
dw_status dw_site_find_frame(dw_scenario *scenario, const json_t *input, json_t **choice,
                             dw_error *error);

/* Gives the weather the site's place and the wind its turn, and compares the site with the weather
 * station. */
dw_status dw_site_follow(dw_scenario *scenario, dw_error *error);

/* Checks that the domain, which must be built, lies near the site. */
dw_status dw_site_check_domain(dw_scenario *scenario, dw_error *error);
