/* Asks GDAL about a scenario's raster: in a child process, if the scenario is a new one. */
#pragma once

#include "solver/scenario/schema/settings.h"
#include "solver/terrain/raster_module.h"

/* Where to put the answers. Those that are null are not asked for. */
typedef struct {
    dw_raster_header *header;
    dw_raster_cover *cover;       /* the site must be known */
    dw_dem *ground;               /* with room for elevations; `terrain.cover` must be set */
    dw_raster_quality *qualities; /* of the nodes of `ground` */
} dw_raster_query;

/* An error has its key. */
dw_status dw_raster_query_answer(const dw_scenario *scenario, dw_raster_query query,
                                 dw_error *error);

/* Puts the raster's name and key to an error about its contents, and returns its status. */
dw_status dw_raster_query_blame(const dw_scenario *scenario, dw_error *error);
