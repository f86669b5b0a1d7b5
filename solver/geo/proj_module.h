/* The functions of the module that calls PROJ. Others use crs.h. */
#pragma once

#include <stdbool.h>

#include "solver/base/error.h"
#include "solver/base/vec3.h"
#include "solver/geo/georeference.h"

typedef struct dw_proj dw_proj;

typedef struct {
    dw_status (*open)(const char *text, dw_proj **proj, dw_error *error);
    void (*close)(dw_proj *proj);
    const char *(*wkt)(dw_proj *proj);
    /* Between (longitude, latitude) in degrees and (easting, northing). It gives NaN on failure. */
    dw_vec3 (*transform)(const dw_proj *proj, bool to_map, dw_vec3 point);
    bool (*is_meant_for)(const dw_proj *proj, dw_lat_lon place);
    dw_status (*to_wkt)(const char *text, char **wkt, dw_error *error);
} dw_proj_module;
