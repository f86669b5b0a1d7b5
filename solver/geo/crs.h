/* The coordinate reference system in which a run's x and y are measured. */
#pragma once

#include <stdbool.h>

#include "solver/base/error.h"
#include "solver/base/vec3.h"
#include "solver/geo/georeference.h"

/* An open system, for one thread at a time. */
typedef struct dw_crs dw_crs;

/* A named system loads PROJ, which takes tens of milliseconds. One that is not a map in
 * metres is DW_BAD_INPUT. */
dw_status dw_crs_open(dw_georeference reference, dw_crs **crs, dw_error *error);
void dw_crs_close(dw_crs *crs);

/* The system in WKT 2, which lives as long as `crs`. Whatever order it gives its axes, x is the
 * easting, as with GDAL's OAMS_TRADITIONAL_GIS_ORDER. */
const char *dw_crs_wkt(const dw_crs *crs);

/* Gives the WKT of any system, a map or not, that is named as in dw_georeference. The caller frees
 * it. */
dw_status dw_crs_to_wkt(const char *text, char **wkt, dw_error *error);

/* The position of `place` on the map, with z = 0. It is NaN where the system does not reach. */
dw_vec3 dw_crs_to_map(const dw_crs *crs, dw_lat_lon place);

/* The reverse. The longitude is within half a turn of the site's, so it has no jump on the map. */
dw_lat_lon dw_crs_to_lat_lon(const dw_crs *crs, dw_vec3 position_m);

/* False if the system has an area of use, and `place` is well outside it. */
bool dw_crs_is_meant_for(const dw_crs *crs, dw_lat_lon place);

/* The meridian convergence: the true bearing of the y axis, clockwise from true north. A true
 * bearing less this is a bearing on the map. */
double dw_crs_convergence_deg(const dw_crs *crs, dw_vec3 position_m);

/* The length on the map of a metre on the ground, along the meridian. */
double dw_crs_scale(const dw_crs *crs, dw_vec3 position_m);
