/* Opens a raster in GDAL, finds its place and its unit, and warps it onto the terrain's grid. */
#include "solver/terrain/raster_module.h"

#include <cpl_string.h>
#include <gdal.h>
#include <gdal_utils.h>
#include <math.h>
#include <ogr_srs_api.h>
#include <pthread.h>
#include <stdio.h>
#include <strings.h>

#include "solver/base/memory.h"
#include "solver/base/module.h"
#include "solver/base/text.h"
#include "solver/base/units.h"
#include "solver/terrain/gdal_setup.h"
#include "solver/terrain/text_grid_module.h"

/* These formats hold all in one file, and cannot refer to another or to the network. */
static const char *const SELF_CONTAINED[] = {"GTiff", "AAIGrid", "SRTMHGT", "USGSDEM", "DTED",
                                             "XYZ",   "GSAG",    "GSBG",    "GS7BG",   NULL};

typedef struct {
    GDALDatasetH dataset;
    GDALRasterBandH band;
    double transform[6];
    OGRSpatialReferenceH crs; /* null if it has none */
} raster;

/* GDAL's messages are held back until close_raster. */
static dw_status open_dataset(const char *path, bool is_confined, raster *self, dw_error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    CPLPushErrorHandler(CPLQuietErrorHandler);
    pthread_once(&once, dw_gdal_set_up);
    CPLErrorReset();
    const char *const alone[] = {CPLGetFilename(path), NULL};
    /* In an ESRI grid of whole numbers, nan would be 0. With "@", other drivers pass this over. */
    const char *const options[] = {"@DATATYPE=Float32", NULL};
    *self = (raster){.dataset = GDALOpenEx(path, GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR,
                                           is_confined ? SELF_CONTAINED : NULL, options,
                                           is_confined ? alone : NULL)};
    if (self->dataset)
        return DW_OK;
    if (dw_text_grid_has_mark(path))
        return DW_FAIL(
            error, DW_BAD_INPUT,
            "it begins with a byte-order mark; save it as ASCII, or as UTF-8 without one");
    return DW_FAIL(error, DW_BAD_INPUT, "GDAL cannot read it%s: %s",
                   is_confined ? " as a GeoTIFF, ESRI ASCII, SRTM, USGS DEM, DTED, XYZ or Surfer "
                                 "grid, to which gdal_translate converts others"
                               : " as a raster",
                   CPLGetLastErrorMsg());
}

static dw_status close_raster(raster *self, dw_status status)
{
    OSRRelease(self->crs);
    if (self->dataset)
        GDALClose(self->dataset);
    CPLPopErrorHandler();
    return status;
}

static OGRSpatialReferenceH crs_of(const char *wkt)
{
    OGRSpatialReferenceH crs = OSRNewSpatialReference(wkt);
    OSRSetAxisMappingStrategy(crs, OAMS_TRADITIONAL_GIS_ORDER);
    return crs;
}

static dw_status open_raster(dw_raster_source source, raster *self, dw_error *error)
{
    DW_TRY(open_dataset(source.path, source.is_confined, self, error));
    const int bands = GDALGetRasterCount(self->dataset);
    self->band = bands > 0 ? GDALGetRasterBand(self->dataset, 1) : NULL;
    if (!self->band)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "it has several grids or none; take out the elevations with gdal_translate");
    if (bands >= 3 && GDALGetRasterDataType(self->band) == GDT_Byte)
        return DW_FAIL(error, DW_BAD_INPUT, "it is a picture in colours, not a grid of elevations");
    if (GDALGetGeoTransform(self->dataset, self->transform) != CE_None)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "it does not say where its pixels lie; give its corners with "
                       "gdal_translate -a_ullr");
    const char *wkt = source.crs ? source.crs : GDALGetProjectionRef(self->dataset);
    self->crs = *wkt && !source.is_on_map ? crs_of(wkt) : NULL;
    if (self->crs && !OSRIsGeographic(self->crs) && !OSRIsProjected(self->crs)) {
        OSRRelease(self->crs); /* a local system says nothing of the place */
        self->crs = NULL;
    }
    return DW_OK;
}

/* `across` and `down` go from 0 to 1. With `transformation`, the result is NaN if that fails. */
static dw_xy point_of(const raster *self, double across, double down,
                      OGRCoordinateTransformationH transformation)
{
    const double column = across * GDALGetRasterXSize(self->dataset),
                 row = down * GDALGetRasterYSize(self->dataset), *t = self->transform;
    dw_xy at = {t[0] + column * t[1] + row * t[2], t[3] + column * t[4] + row * t[5]};
    if (transformation && !OCTTransform(transformation, 1, &at.x, &at.y, NULL))
        at = (dw_xy){NAN, NAN};
    return at;
}

/* Returns a new code of a system, or else its WKT. */
static char *name_of(OGRSpatialReferenceH crs)
{
    const char *authority = OSRGetAuthorityName(crs, NULL), *code = OSRGetAuthorityCode(crs, NULL);
    if (authority && code)
        return dw_format("%s:%s", authority, code);
    char *wkt = NULL;
    OSRExportToWkt(crs, &wkt);
    char *name = dw_format("%s", wkt);
    CPLFree(wkt);
    return name;
}

static dw_status describe(const raster *self, dw_raster_header *header)
{
    const dw_xy one = point_of(self, 0, 0, NULL), other = point_of(self, 1, 1, NULL);
    *header = (dw_raster_header){{{fmin(one.x, other.x), fmin(one.y, other.y)},
                                  {fmax(one.x, other.x), fmax(one.y, other.y)}},
                                 .has_crs = self->crs};
    if (!self->crs)
        return DW_OK;
    OGRSpatialReferenceH degrees = crs_of(SRS_WKT_WGS84_LAT_LONG);
    OGRCoordinateTransformationH to_degrees = OCTNewCoordinateTransformation(self->crs, degrees);
    const dw_xy middle = to_degrees ? point_of(self, 0.5, 0.5, to_degrees) : (dw_xy){NAN, NAN};
    header->middle = (dw_lat_lon){middle.y, middle.x};
    if (OSRIsProjected(self->crs) && OSRGetLinearUnits(self->crs, NULL) == 1) {
        DW_AUTO_FREE char *name = name_of(self->crs);
        snprintf(header->map_crs, sizeof header->map_crs, "%s", name);
    }
    OCTDestroyCoordinateTransformation(to_degrees);
    OSRRelease(degrees);
    return DW_OK;
}

static dw_status read_header(dw_raster_source source, dw_raster_header *header, dw_error *error)
{
    raster self;
    const dw_status status = open_raster(source, &self, error);
    return close_raster(&self, status == DW_OK ? describe(&self, header) : status);
}

/* Narrows `within` to the inner side of one edge, which runs from `from` by `along`. */
static void keep_inside(const raster *self, OGRCoordinateTransformationH to_map, dw_xy from,
                        dw_xy along, dw_rectangle *within)
{
    enum { SAMPLES = 16 };
    const dw_xy outward =
        dw_xy_offset(point_of(self, 0.5, 0.5, to_map),
                     point_of(self, from.x + along.x / 2, from.y + along.y / 2, to_map));
    const dw_xy edge = dw_xy_offset(point_of(self, from.x, from.y, to_map),
                                    point_of(self, from.x + along.x, from.y + along.y, to_map));
    for (int sample = 0; sample <= SAMPLES; sample++) {
        const double share = (double)sample / SAMPLES;
        const dw_xy at = point_of(self, from.x + share * along.x, from.y + share * along.y, to_map);
        if (fabs(edge.y) > fabs(edge.x) && outward.x < 0)
            within->min.x = fmax(within->min.x, at.x);
        else if (fabs(edge.y) > fabs(edge.x))
            within->max.x = fmin(within->max.x, at.x);
        else if (outward.y < 0)
            within->min.y = fmax(within->min.y, at.y);
        else
            within->max.y = fmin(within->max.y, at.y);
    }
}

static dw_status find_cover(const raster *self, const char *map_wkt, dw_raster_cover *cover,
                            dw_error *error)
{
    const double continent_m = 2e6;
    OGRSpatialReferenceH map = crs_of(map_wkt);
    OGRCoordinateTransformationH to_map =
        self->crs ? OCTNewCoordinateTransformation(self->crs, map) : NULL;
    OSRRelease(map);
    if (self->crs && !to_map)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "its coordinate system cannot be related to the site's");
    const dw_xy middle = point_of(self, 0.5, 0.5, to_map);
    const double across = 1.0 / GDALGetRasterXSize(self->dataset),
                 down = 1.0 / GDALGetRasterYSize(self->dataset);
    const dw_xy east = dw_xy_offset(middle, point_of(self, 0.5 + across, 0.5, to_map)),
                south = dw_xy_offset(middle, point_of(self, 0.5, 0.5 + down, to_map));
    const double width_m = hypot(east.x, east.y), height_m = hypot(south.x, south.y);
    *cover = (dw_raster_cover){{{-INFINITY, -INFINITY}, {INFINITY, INFINITY}}, 0};
    if (fmax(width_m / across, height_m / down) < continent_m) {
        cover->pixel_m = fmin(width_m, height_m);
        for (int edge = 0; edge < 2; edge++) {
            keep_inside(self, to_map, (dw_xy){edge, 0}, (dw_xy){0, 1}, &cover->within);
            keep_inside(self, to_map, (dw_xy){0, edge}, (dw_xy){1, 0}, &cover->within);
        }
    }
    OCTDestroyCoordinateTransformation(to_map);
    return DW_OK;
}

static dw_status measure(dw_raster_source source, const char *map_wkt, dw_raster_cover *cover,
                         dw_error *error)
{
    raster self;
    const dw_status status = open_raster(source, &self, error);
    return close_raster(&self, status == DW_OK ? find_cover(&self, map_wkt, cover, error) : status);
}

static dw_status find_unit(const raster *self, double *unit_m, dw_error *error)
{
    const char *unit = GDALGetRasterUnitType(self->band);
    const bool is_metre = strcasecmp(unit, "m") == 0 || strncasecmp(unit, "met", 3) == 0;
    const bool is_foot =
        strcasestr(unit, "ft") || strcasestr(unit, "foot") || strcasestr(unit, "feet");
    *unit_m = is_foot ? DW_FOOT_M : 1;
    if (is_metre || is_foot)
        return DW_OK;
    if (*unit)
        return DW_FAIL(error, DW_BAD_INPUT, "its values are in \"%.40s\"; set terrain.unit", unit);
    if (self->crs && OSRIsCompound(self->crs))
        *unit_m = OSRGetTargetLinearUnits(self->crs, "VERT_CS", NULL);
    else if (self->crs && OSRIsProjected(self->crs) && OSRGetLinearUnits(self->crs, NULL) != 1)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "its coordinates are not in metres, and it does not say what its elevations "
                       "are in; set terrain.unit to \"m\" or \"ft\"");
    return DW_OK;
}

/* Returns a view of one band, which is "1" or "mask", in the system `wkt`. */
static GDALDatasetH view_of(const raster *self, const char *band, const char *wkt)
{
    const char *arguments[] = {"-of", "VRT", "-b", band, "-a_srs", wkt, "-a_nodata", "none", NULL};
    if (strcmp(band, "mask") != 0)
        arguments[6] = NULL;
    GDALTranslateOptions *options = GDALTranslateOptionsNew((char **)arguments, NULL);
    GDALDatasetH view = GDALTranslate("", self->dataset, options, NULL);
    GDALTranslateOptionsFree(options);
    return view;
}

/* The target's pixels are centred on the nodes, and its first row is the southern one. */
static bool warp(GDALDatasetH view, const char *method, const char *map_wkt, const dw_dem *ground,
                 float *values)
{
    const int columns = ground->columns, rows = ground->rows;
    const double step_m = ground->spacing_m;
    GDALDatasetH target =
        GDALCreate(GDALGetDriverByName("MEM"), "", columns, rows, 1, GDT_Float32, NULL);
    GDALSetGeoTransform(target, (double[]){ground->west_m - step_m / 2, step_m, 0,
                                           ground->south_m + (rows - 0.5) * step_m, 0, -step_m});
    GDALSetProjection(target, map_wkt);
    GDALRasterBandH band = GDALGetRasterBand(target, 1);
    GDALSetRasterNoDataValue(band, NAN);
    GDALFillRaster(band, NAN, 0);
    const char *arguments[] = {"-r", method, "-et", "0", "-ovr", "NONE", "-novshiftgrid", NULL};
    GDALWarpAppOptions *options = GDALWarpAppOptionsNew((char **)arguments, NULL);
    const bool is_done =
        view && GDALWarp(NULL, target, 1, &view, options, NULL) &&
        GDALRasterIO(band, GF_Read, 0, 0, columns, rows, values + (size_t)(rows - 1) * columns,
                     columns, rows, GDT_Float32, 0, -columns * (int)sizeof *values) == CE_None;
    GDALWarpAppOptionsFree(options);
    GDALClose(target);
    if (view)
        GDALClose(view);
    return is_done;
}

static dw_status check_pixel_count(const raster *self, const dw_dem *ground, dw_error *error)
{
    const double *t = self->transform;
    const double unit_m = !self->crs ? 1
                          : OSRIsGeographic(self->crs)
                              ? DW_WGS84_RADIUS_M * OSRGetAngularUnits(self->crs, NULL)
                              : OSRGetLinearUnits(self->crs, NULL);
    const double pixel_m2 = fabs(t[1] * t[5] - t[2] * t[4]) * unit_m * unit_m;
    const double ground_m2 = pow(ground->spacing_m, 2) * ground->columns * ground->rows;
    const double pixels =
        (double)GDALGetRasterXSize(self->dataset) * GDALGetRasterYSize(self->dataset);
    if (fmin(pixels, ground_m2 / pixel_m2) > DW_RASTER_MOST_PIXELS_TO_AVERAGE)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "over %.0f of its pixels lie round the domain; coarsen it with gdalwarp -tr",
                       DW_RASTER_MOST_PIXELS_TO_AVERAGE);
    return DW_OK;
}

static dw_status warp_all(const raster *self, double unit_m, const char *map_wkt, double pixel_m,
                          dw_dem *ground, dw_raster_quality *qualities, dw_error *error)
{
    DW_TRY(check_pixel_count(self, ground, error));
    DW_TRY(dw_text_grid_check(self->dataset, error));
    if (unit_m == 0)
        DW_TRY(find_unit(self, &unit_m, error));
    char *own_wkt = NULL;
    if (self->crs && OSRDemoteTo2D(self->crs, NULL) == OGRERR_NONE)
        OSRExportToWktEx(self->crs, &own_wkt, (const char *const[]){"FORMAT=WKT2", NULL});
    const char *wkt = own_wkt ? own_wkt : map_wkt;
    const size_t count = (size_t)ground->columns * ground->rows;
    DW_AUTO_FREE float *mask = DW_NEW(float, count);
    const bool is_done =
        warp(view_of(self, "1", wkt), ground->spacing_m > 1.5 * pixel_m ? "average" : "bilinear",
             map_wkt, ground, ground->elevation_m) &&
        warp(view_of(self, "mask", wkt), "min", map_wkt, ground, mask);
    CPLFree(own_wkt);
    if (!is_done)
        return DW_FAIL(error, DW_BAD_INPUT, "GDAL cannot read all of it: %s", CPLGetLastErrorMsg());
    const double scale = GDALGetRasterScale(self->band, NULL),
                 offset = GDALGetRasterOffset(self->band, NULL);
    for (size_t node = 0; node < count; node++) {
        float *value = &ground->elevation_m[node];
        *value = (float)((*value * scale + offset) * unit_m);
        qualities[node] = isnan(mask[node])                  ? DW_RASTER_BEYOND
                          : mask[node] == 0 || isnan(*value) ? DW_RASTER_HOLED
                                                             : DW_RASTER_WHOLE;
    }
    return DW_OK;
}

static dw_status resample(dw_raster_source source, const char *map_wkt, double pixel_m,
                          dw_dem *ground, dw_raster_quality *qualities, dw_error *error)
{
    raster self;
    dw_status status = open_raster(source, &self, error);
    if (status == DW_OK)
        status = warp_all(&self, source.unit_m, map_wkt, pixel_m, ground, qualities, error);
    return close_raster(&self, status);
}

static dw_status copy_if_needed(const raster *self, const char *copy, bool *is_copied,
                                dw_error *error)
{
    char **files = GDALGetFileList(self->dataset);
    const char *driver = GDALGetDriverShortName(GDALGetDatasetDriver(self->dataset));
    *is_copied = CSLCount(files) > 1 || dw_text_index(SELF_CONTAINED, driver) < 0;
    CSLDestroy(files);
    if (!*is_copied)
        return DW_OK;
    if ((double)GDALGetRasterXSize(self->dataset) * GDALGetRasterYSize(self->dataset) >
        DW_RASTER_MOST_PIXELS_TO_COPY)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "it has over %.0f pixels, too many for the run to keep; cut out the site's "
                       "part with gdal_translate -projwin",
                       DW_RASTER_MOST_PIXELS_TO_COPY);
    const char *options[] = {"COMPRESS=DEFLATE", "TILED=YES", "BIGTIFF=IF_SAFER", NULL};
    GDALDatasetH written = GDALCreateCopy(GDALGetDriverByName("GTiff"), copy, self->dataset, false,
                                          (char **)options, NULL, NULL);
    if (!written)
        return DW_FAIL(error, DW_BAD_INPUT, "GDAL cannot copy it: %s", CPLGetLastErrorMsg());
    GDALClose(written);
    return DW_OK;
}

static dw_status flatten(const char *path, const char *copy, bool *is_copied, dw_error *error)
{
    raster self;
    const dw_status status = open_dataset(path, false, &self, error);
    return close_raster(&self,
                        status == DW_OK ? copy_if_needed(&self, copy, is_copied, error) : status);
}

DW_MODULE(dw_raster_module) = {read_header, measure, resample, flatten};
