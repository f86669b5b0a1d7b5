/* GDAL's settings, for the modules that read users' rasters and images with it. */
#pragma once

#include <gdal.h>
#include <ogr_srs_api.h>
#include <stdbool.h>

/* GDAL's default, a twentieth of the host's memory, could pass the limit in raster_limits.h. */
enum { DW_RASTER_CACHE_BYTES = 256 << 20 };

/* Call this once, before any other use of GDAL. */
static inline void dw_gdal_set_up(void)
{
    OSRSetPROJSearchPaths((const char *const[]){DW_PROJ_DATA, NULL});
    OSRSetPROJEnableNetwork(false);
    GDALSetCacheMax64(DW_RASTER_CACHE_BYTES);
    GDALAllRegister();
}
