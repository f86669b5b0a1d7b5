/* The local system: the azimuthal equidistant projection of WGS 84 about a site. It is worked out
 * here since nearly every run needs it, and loading PROJ takes a tenth of a short run. */
#pragma once

#include "solver/base/vec3.h"
#include "solver/geo/georeference.h"

/* Both are good to a tenth of a millimetre. The first gives NaN near the site's antipode. */
dw_vec3 dw_local_map_position(dw_lat_lon site, dw_lat_lon place);
dw_lat_lon dw_local_map_place(dw_lat_lon site, dw_vec3 position_m);

/* Returns new WKT 2. */
char *dw_local_map_wkt(dw_lat_lon site);
