/* A scenario's terrain: how far its raster reaches, and its elevations. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Sets `terrain.cover`, once the site is known. Without terrain, that is the whole plane. */
dw_status dw_derive_terrain_cover(dw_scenario *scenario, dw_error *error);

/* Reads the ground under the built domain, if there is terrain, and appends to `warnings`. */
dw_status dw_derive_terrain(const dw_scenario *scenario, dw_terrain **terrain, json_t *warnings,
                            dw_error *error);

/* Returns a new merge patch of the site's elevation, if that is left out and there is terrain. */
json_t *dw_derive_terrain_elevation(const dw_scenario *scenario);

/* Refuses steerable keys that terrain rules out. */
dw_status dw_check_terrain(const dw_scenario *scenario, dw_error *error);
