/* Hands a ground map to the GeoTIFF module. */
#include "viz/ground/exports.h"

#include "solver/base/child_read.h"
#include "solver/base/module.h"
#include "viz/ground/geotiff_module.h"

dw_status dw_ground_geotiff(const dw_ground_map *map, void **bytes, size_t *size, dw_error *error)
{
    const dw_geotiff_module *gdal = dw_module_load("geotiff", error);
    if (!gdal)
        return DW_SYSTEM_FAILED;
    const dw_ground *ground = map->ground;
    const dw_geotiff raster = {.columns = ground->columns,
                               .rows = ground->rows,
                               .origin_m = ground->origin_m,
                               .size_m = ground->size_m,
                               .values = map->values,
                               .crs = ground->crs,
                               .description = dw_ground_text(map, "title"),
                               .units = dw_ground_text(map, "units")};
    dw_child_read_block_forks();
    const dw_status status = gdal->encode(&raster, bytes, size, error);
    dw_child_read_allow_forks();
    return status;
}
