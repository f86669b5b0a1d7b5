/* Converts between places and map positions, and measures the map's turn and scale. */
#include "solver/geo/crs.h"

#include <math.h>

#include "solver/base/child_read.h"
#include "solver/base/memory.h"
#include "solver/base/module.h"
#include "solver/base/units.h"
#include "solver/geo/local_map.h"
#include "solver/geo/proj_module.h"

struct dw_crs {
    dw_lat_lon site;
    char *local_wkt;              /* null for a named system */
    const dw_proj_module *module; /* null for the local one, as is `proj` */
    dw_proj *proj;
};

dw_status dw_crs_open(dw_georeference reference, dw_crs **crs, dw_error *error)
{
    dw_crs opened = {.site = reference.site};
    if (reference.crs) {
        opened.module = dw_module_load("proj", error);
        if (!opened.module)
            return error->status;
        dw_child_read_block_forks();
        const dw_status status = opened.module->open(reference.crs, &opened.proj, error);
        dw_child_read_allow_forks();
        DW_TRY(status);
    } else {
        opened.local_wkt = dw_local_map_wkt(reference.site);
    }
    *crs = DW_COPY(&opened, 1);
    return DW_OK;
}

void dw_crs_close(dw_crs *crs)
{
    if (!crs)
        return;
    dw_child_read_block_forks();
    if (crs->module)
        crs->module->close(crs->proj);
    dw_child_read_allow_forks();
    free(crs->local_wkt);
    free(crs);
}

const char *dw_crs_wkt(const dw_crs *crs)
{
    dw_child_read_block_forks();
    const char *wkt = crs->module ? crs->module->wkt(crs->proj) : crs->local_wkt;
    dw_child_read_allow_forks();
    return wkt;
}

dw_status dw_crs_to_wkt(const char *text, char **wkt, dw_error *error)
{
    const dw_proj_module *module = dw_module_load("proj", error);
    dw_child_read_block_forks();
    const dw_status status = module ? module->to_wkt(text, wkt, error) : error->status;
    dw_child_read_allow_forks();
    return status;
}

static dw_vec3 transform(const dw_crs *crs, bool to_map, dw_vec3 point)
{
    dw_child_read_block_forks();
    const dw_vec3 image = crs->module->transform(crs->proj, to_map, point);
    dw_child_read_allow_forks();
    return image;
}

dw_vec3 dw_crs_to_map(const dw_crs *crs, dw_lat_lon place)
{
    if (!crs->module)
        return dw_local_map_position(crs->site, place);
    const dw_vec3 degrees = {remainder(place.longitude_deg, 360), place.latitude_deg, 0};
    return transform(crs, true, degrees);
}

dw_lat_lon dw_crs_to_lat_lon(const dw_crs *crs, dw_vec3 position_m)
{
    if (!crs->module)
        return dw_local_map_place(crs->site, position_m);
    const dw_vec3 degrees = transform(crs, false, position_m);
    const double turns = round((crs->site.longitude_deg - degrees.x) / 360);
    return (dw_lat_lon){degrees.y, degrees.x + 360 * turns};
}

bool dw_crs_is_meant_for(const dw_crs *crs, dw_lat_lon place)
{
    dw_child_read_block_forks();
    const bool is_meant = !crs->module || crs->module->is_meant_for(crs->proj, place);
    dw_child_read_allow_forks();
    return is_meant;
}

/* The image on the map of a metre towards true north, by a central difference. */
static dw_vec3 northward(const dw_crs *crs, dw_vec3 position_m)
{
    const double step_m = 10;
    const dw_lat_lon place = dw_crs_to_lat_lon(crs, position_m);
    const dw_vec3 ahead_m = dw_crs_to_map(crs, dw_local_map_place(place, (dw_vec3){0, step_m, 0}));
    const dw_vec3 behind_m =
        dw_crs_to_map(crs, dw_local_map_place(place, (dw_vec3){0, -step_m, 0}));
    return dw_scale(1 / (2 * step_m), dw_subtract(ahead_m, behind_m));
}

double dw_crs_convergence_deg(const dw_crs *crs, dw_vec3 position_m)
{
    const dw_vec3 north = northward(crs, position_m);
    return -atan2(north.x, north.y) / DW_RADIANS_PER_DEGREE;
}

double dw_crs_scale(const dw_crs *crs, dw_vec3 position_m)
{
    const dw_vec3 north = northward(crs, position_m);
    return hypot(north.x, north.y);
}
