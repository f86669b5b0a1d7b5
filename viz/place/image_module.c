/* Opens an image, gives it four bands and a coordinate system, and warps it into a PNG. */
#include "viz/place/image_module.h"

#include <math.h>
#include <pthread.h>
#include <stdbool.h>

#include <cpl_string.h>
#include <gdal.h>
#include <gdal_alg.h>
#include <gdal_utils.h>
#include <ogr_srs_api.h>

#include "solver/base/memory.h"
#include "solver/base/module.h"
#include "solver/terrain/gdal_setup.h"

enum { MOST_SIDE_PIXELS = 4096 };

/* A world file names no system. Pixels smaller than this, within the range of degrees, are such. */
#define MOST_PIXEL_DEG 0.01

typedef struct {
    GDALDatasetH source, coloured, warped;
} stages;

/* GDAL sees no neighbour of the image but a world file, since others could name further files. */
static GDALDatasetH open_alone(const char *path)
{
    char **names = VSIReadDir(CPLGetDirname(path));
    char **seen = CSLAddString(NULL, CPLGetFilename(path));
    for (char **name = names; name && *name; name++)
        if (CSLFindString((char *[]){"wld", "tfw", "tifw", "tiffw", "pgw", "pngw", "jgw", "jpgw",
                                     "jpegw", NULL},
                          CPLGetExtension(*name)) >= 0)
            seen = CSLAddString(seen, *name);
    GDALDatasetH dataset =
        GDALOpenEx(path, GDAL_OF_RASTER, (const char *const[]){"GTiff", "PNG", "JPEG", NULL}, NULL,
                   (const char *const *)seen);
    CSLDestroy(names);
    CSLDestroy(seen);
    return dataset;
}

static dw_status check(GDALDatasetH source, double transform[6], dw_error *error)
{
    if (!source || GDALGetRasterCount(source) == 0 ||
        GDALGetMetadataItem(source, "OVERVIEW_FILE", "OVERVIEWS"))
        return DW_FAIL(error, DW_BAD_INPUT, "this is not a self-contained TIFF, PNG or JPEG");
    if (GDALGetGeoTransform(source, transform) != CE_None)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "it does not say where it lies; add its world file (.tfw, .pgw or .jgw) "
                       "together with it");
    if (GDALGetRasterDataType(GDALGetRasterBand(source, 1)) != GDT_Byte)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "it holds numbers, not colours of 8 bits; export it as a rendered image");
    if (1e-6 * GDALGetRasterXSize(source) * GDALGetRasterYSize(source) > DW_IMAGE_MOST_MEGAPIXELS)
        return DW_FAIL(error, DW_BAD_INPUT, "it has over %d million pixels; crop it",
                       DW_IMAGE_MOST_MEGAPIXELS);
    return DW_OK;
}

/* Returns a view of `source` in red, green, blue and alpha, or null. */
static GDALDatasetH colour(GDALDatasetH source, const double transform[6], const char *wkt)
{
    char **words = CSLTokenizeString(
        GDALGetRasterColorTable(GDALGetRasterBand(source, 1)) ? "-of VRT -expand rgba"
        : GDALGetRasterCount(source) < 3 ? "-of VRT -b 1 -b 1 -b 1 -b mask -a_nodata none"
                                         : "-of VRT -b 1 -b 2 -b 3 -b mask -a_nodata none");
    const bool is_in_degrees = fabs(transform[0]) <= 360 && fabs(transform[3]) <= 90 &&
                               hypot(transform[1], transform[4]) < MOST_PIXEL_DEG;
    if (!GDALGetSpatialRef(source))
        words = CSLAddString(CSLAddString(words, "-a_srs"), is_in_degrees ? "WGS84" : wkt);
    GDALTranslateOptions *options = GDALTranslateOptionsNew(words, NULL);
    GDALDatasetH coloured = GDALTranslate("", source, options, NULL);
    GDALTranslateOptionsFree(options);
    CSLDestroy(words);
    return coloured;
}

/* Shrinks the corners of `image` to the picture, and returns the size of its pixels on the map. */
static double find_overlap(GDALDatasetH coloured, const char *wkt, dw_map_image *image)
{
    DW_AUTO_FREE char *target = dw_format("DST_SRS=%s", wkt);
    void *to_map = GDALCreateGenImgProjTransformer2(coloured, NULL, (char *[]){target, NULL});
    double transform[6] = {0}, extent_m[4] = {0};
    int columns, rows;
    if (to_map) {
        GDALSuggestedWarpOutput2(coloured, GDALGenImgProjTransform, to_map, transform, &columns,
                                 &rows, extent_m, 0);
        GDALDestroyGenImgProjTransformer(to_map);
    }
    for (int axis = 0; axis < 2; axis++) {
        image->min_m[axis] = fmax(image->min_m[axis], extent_m[axis]);
        image->max_m[axis] = fmin(image->max_m[axis], extent_m[2 + axis]);
    }
    return transform[1];
}

static dw_status resample(stages *self, const char *wkt, dw_map_image *image, dw_error *error)
{
    const double own_m = find_overlap(self->coloured, wkt, image);
    const double *min_m = image->min_m, *max_m = image->max_m;
    const double width_m = max_m[0] - min_m[0], height_m = max_m[1] - min_m[1];
    if (!(width_m > 0 && height_m > 0))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "it lies outside the domain; a world file must be in degrees or in the "
                       "run's own coordinates, and any other system needs a GeoTIFF");
    const double pixel_m = fmax(own_m, fmax(width_m, height_m) / MOST_SIDE_PIXELS);
    DW_AUTO_FREE char *line = dw_format(
        "-of MEM -srcalpha -dstalpha -r bilinear -te %.17g %.17g %.17g %.17g -ts %.0f %.0f -t_srs",
        min_m[0], min_m[1], max_m[0], max_m[1], fmax(1, round(width_m / pixel_m)),
        fmax(1, round(height_m / pixel_m)));
    char **words = CSLAddString(CSLTokenizeString(line), wkt);
    GDALWarpAppOptions *options = GDALWarpAppOptionsNew(words, NULL);
    self->warped = GDALWarp("", NULL, 1, &self->coloured, options, NULL);
    GDALWarpAppOptionsFree(options);
    CSLDestroy(words);
    return DW_OK;
}

static void encode(GDALDatasetH warped, dw_map_image *image)
{
    DW_AUTO_FREE char *folder = dw_format("/vsimem/downwind-%p", (void *)image);
    DW_AUTO_FREE char *path = dw_format("%s/map.png", folder);
    GDALDatasetH png = GDALCreateCopy(GDALGetDriverByName("PNG"), path, warped, false,
                                      (char *[]){"ZLEVEL=1", NULL}, NULL, NULL);
    if (png) {
        GDALClose(png);
        vsi_l_offset length = 0;
        const GByte *written = VSIGetMemFileBuffer(path, &length, false);
        image->bytes = length;
        image->png = DW_COPY(written, image->bytes);
    }
    VSIRmdirRecursive(folder);
}

static dw_status convert(stages *self, const char *wkt, dw_map_image *image, dw_error *error)
{
    double transform[6];
    DW_TRY(check(self->source, transform, error));
    self->coloured = colour(self->source, transform, wkt);
    if (self->coloured)
        DW_TRY(resample(self, wkt, image, error));
    if (self->warped)
        encode(self->warped, image);
    return image->png
               ? DW_OK
               : DW_FAIL(error, DW_BAD_INPUT, "GDAL cannot read it: %s", CPLGetLastErrorMsg());
}

static dw_status warp(const char *path, const char *wkt, dw_map_image *image, dw_error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, dw_gdal_set_up);
    CPLPushErrorHandler(CPLQuietErrorHandler);
    stages self = {.source = open_alone(path)};
    const dw_status status = convert(&self, wkt, image, error);
    GDALClose(self.warped);
    GDALClose(self.coloured);
    GDALClose(self.source);
    CPLPopErrorHandler();
    return status;
}

DW_MODULE(dw_image_module) = {warp};
