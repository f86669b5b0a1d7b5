/* Opens the coordinate systems that a raster is read in, and calls the raster module. */
#include "solver/scenario/derive/site/raster_query.h"

#include <math.h>

#include "solver/base/memory.h"
#include "solver/base/module.h"
#include "solver/base/units.h"
#include "solver/io/netcdf/netcdf_lock.h"
#include "solver/terrain/raster_limits.h"

typedef struct {
    const dw_scenario *scenario;
    const dw_raster_module *gdal;
    dw_raster_query query;
} reading;

static dw_status ask(const reading *self, dw_raster_source source, const dw_crs *map,
                     dw_error *error)
{
    const dw_raster_query *query = &self->query;
    if (query->header)
        DW_TRY(self->gdal->read_header(source, query->header, error));
    if (query->cover)
        DW_TRY(self->gdal->measure(source, dw_crs_wkt(map), query->cover, error));
    if (query->ground)
        DW_TRY(self->gdal->resample(source, dw_crs_wkt(map), self->scenario->terrain.cover.pixel_m,
                                    query->ground, query->qualities, error));
    return DW_OK;
}

static dw_status read_raster(const void *context, dw_error *error)
{
    static const double UNITS_M[] = {[DW_TERRAIN_METRES] = 1, [DW_TERRAIN_FEET] = DW_FOOT_M};
    const reading *self = context;
    const dw_terrain_settings *given = &self->scenario->terrain;
    const bool is_on_map = given->crs && strcmp(given->crs, "site") == 0;
    DW_AUTO_FREE char *own_wkt = NULL;
    if (given->crs && !is_on_map && dw_crs_to_wkt(given->crs, &own_wkt, error) != DW_OK)
        return dw_error_at_key(error, "terrain.crs");
    dw_crs *map = NULL;
    if (self->query.cover || self->query.ground)
        DW_TRY(dw_crs_open(dw_site_georeference(&self->scenario->site), &map, error));
    const dw_raster_source source = {given->file, given->is_confined, own_wkt, is_on_map,
                                     UNITS_M[given->unit]};
    dw_netcdf_lock(); /* GDAL may call that library */
    const dw_status status = ask(self, source, map, error);
    dw_netcdf_unlock();
    dw_crs_close(map);
    return status;
}

static dw_status read_in_child(const reading *self, dw_error *error)
{
    const dw_terrain_settings *given = &self->scenario->terrain;
    const dw_raster_query *query = &self->query;
    const dw_dem *ground = query->ground;
    const size_t nodes = ground ? (size_t)ground->columns * ground->rows : 0;
    const double pixels =
        ground ? fmin(DW_RASTER_MOST_PIXELS_TO_AVERAGE,
                      (double)nodes * pow(ground->spacing_m / given->cover.pixel_m, 2))
               : 0;
    dw_child_read child = dw_raster_limits(given->file, given->is_confined, pixels);
    child.read = read_raster;
    child.context = self;
    child.outputs[0] = (dw_child_read_output){query->header, sizeof *query->header};
    child.outputs[1] = (dw_child_read_output){query->cover, sizeof *query->cover};
    child.outputs[2] = (dw_child_read_output){query->qualities, nodes * sizeof *query->qualities};
    if (ground)
        child.outputs[3] = (dw_child_read_output){ground->elevation_m, nodes * sizeof(float)};
    return dw_child_read_run(&child, error);
}

dw_status dw_raster_query_answer(const dw_scenario *scenario, dw_raster_query query,
                                 dw_error *error)
{
    error->key[0] = '\0';
    const reading self = {scenario, dw_module_load("raster", error), query};
    if (!self.gdal)
        return error->status;
    const dw_status status =
        scenario->terrain.is_new ? read_in_child(&self, error) : read_raster(&self, error);
    return status == DW_OK || error->key[0] ? status : dw_raster_query_blame(scenario, error);
}

dw_status dw_raster_query_blame(const dw_scenario *scenario, dw_error *error)
{
    dw_error_prefix(error, "%s", strrchr(scenario->terrain.file, '/') + 1);
    return dw_error_at_key(error, "terrain.file");
}
