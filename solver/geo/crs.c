/* Converts between places and map positions, and measures the map's turn and scale. */
#include "solver/geo/crs.h"

#include <math.h>

#include "solver/base/child_read.h"
#include "solver/base/memory.h"
#include "solver/base/module.h"
#include "solver/base/units.h"
#include "solver/geo/proj_module.h"

struct dw_crs {
    dw_lat_lon site;
    const dw_proj_module *module;
    dw_proj *proj;   /* null for the local system */
    char *local_wkt; /* null for a named one */
};

#define METRE "LENGTHUNIT[\"metre\",1]"
#define DEGREE "ANGLEUNIT[\"degree\",0.0174532925199433]"

/* Returns new WKT 2 for the local system. PROJ knows its azimuthal equidistant projection by EPSG's
 * method 9832. */
static char *local_wkt(dw_lat_lon site)
{
    return dw_format(
        "PROJCRS[\"Local map\",BASEGEOGCRS[\"WGS 84\",DATUM[\"World Geodetic System 1984\","
        "ELLIPSOID[\"WGS 84\",%.15g,%.15g," METRE "]],PRIMEM[\"Greenwich\",0," DEGREE "],"
        "ID[\"EPSG\",4326]],CONVERSION[\"About the site\","
        "METHOD[\"Modified Azimuthal Equidistant\",ID[\"EPSG\",9832]],"
        "PARAMETER[\"Latitude of natural origin\",%.15g," DEGREE ",ID[\"EPSG\",8801]],"
        "PARAMETER[\"Longitude of natural origin\",%.15g," DEGREE ",ID[\"EPSG\",8802]],"
        "PARAMETER[\"False easting\",0," METRE ",ID[\"EPSG\",8806]],"
        "PARAMETER[\"False northing\",0," METRE ",ID[\"EPSG\",8807]]],CS[Cartesian,2],"
        "AXIS[\"(E)\",east,ORDER[1]," METRE "],AXIS[\"(N)\",north,ORDER[2]," METRE "]]",
        DW_WGS84_RADIUS_M, DW_WGS84_INVERSE_FLATTENING, site.latitude_deg, site.longitude_deg);
}

dw_status dw_crs_open(dw_georeference reference, dw_crs **crs, dw_error *error)
{
    dw_crs opened = {reference.site, .module = dw_module_load("proj", error)};
    if (!opened.module)
        return error->status;
    if (reference.crs) {
        dw_child_read_block_forks();
        const dw_status status = opened.module->open(reference.crs, &opened.proj, error);
        dw_child_read_allow_forks();
        DW_TRY(status);
    } else {
        opened.local_wkt = local_wkt(reference.site);
    }
    *crs = DW_COPY(&opened, 1);
    return DW_OK;
}

void dw_crs_close(dw_crs *crs)
{
    if (!crs)
        return;
    dw_child_read_block_forks();
    if (crs->proj)
        crs->module->close(crs->proj);
    dw_child_read_allow_forks();
    free(crs->local_wkt);
    free(crs);
}

const char *dw_crs_wkt(const dw_crs *crs)
{
    dw_child_read_block_forks();
    const char *wkt = crs->proj ? crs->module->wkt(crs->proj) : crs->local_wkt;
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
    if (!crs->proj)
        return crs->module->local_position(crs->site, place);
    const dw_vec3 degrees = {remainder(place.longitude_deg, 360), place.latitude_deg, 0};
    return transform(crs, true, degrees);
}

dw_lat_lon dw_crs_to_lat_lon(const dw_crs *crs, dw_vec3 position_m)
{
    dw_lat_lon place;
    if (crs->proj) {
        const dw_vec3 degrees = transform(crs, false, position_m);
        place = (dw_lat_lon){degrees.y, degrees.x};
    } else {
        place = crs->module->local_place(crs->site, position_m);
    }
    place.longitude_deg += 360 * round((crs->site.longitude_deg - place.longitude_deg) / 360);
    return place;
}

bool dw_crs_is_meant_for(const dw_crs *crs, dw_lat_lon place)
{
    dw_child_read_block_forks();
    const bool is_meant = !crs->proj || crs->module->is_meant_for(crs->proj, place);
    dw_child_read_allow_forks();
    return is_meant;
}

/* The image on the map of a metre towards true north, by a central difference. */
static dw_vec3 northward(const dw_crs *crs, dw_vec3 position_m)
{
    const double step_m = 10;
    const dw_lat_lon place = dw_crs_to_lat_lon(crs, position_m);
    const dw_vec3 ahead_m =
        dw_crs_to_map(crs, crs->module->local_place(place, (dw_vec3){0, step_m, 0}));
    const dw_vec3 behind_m =
        dw_crs_to_map(crs, crs->module->local_place(place, (dw_vec3){0, -step_m, 0}));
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
