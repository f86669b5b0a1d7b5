/* Parses the part of a scenario that places it, and has viz/place describe what lies there. */
#include "server/report/surroundings.h"

#include <errno.h>
#include <nettle/base64.h>
#include <sys/mman.h>
#include <unistd.h>

#include "solver/base/file.h"
#include "solver/base/memory.h"
#include "solver/base/module.h"
#include "solver/scenario/schema/key.h"
#include "solver/terrain/raster_limits.h"
#include "viz/place/image_module.h"
#include "viz/place/place.h"

/* The whole scenario could take seconds, for its weather and its mesh. */
static dw_status parse_place(const json_t *document, const dw_scenario_paths *paths,
                             dw_scenario **scenario, dw_error *error)
{
    json_auto_t *domain =
        json_pack("{sO* sO* s[iii]}", "min_m", dw_key_value(document, DW_KEY("domain", "min_m")),
                  "max_m", dw_key_value(document, DW_KEY("domain", "max_m")), "bricks", 1, 1, 1);
    json_auto_t *least = json_pack("{s{si} sO sO* sO*}", "time", "duration_s", 0, "domain", domain,
                                   "site", json_object_get(document, "site"), "terrain",
                                   json_object_get(document, "terrain"));
    return dw_scenario_parse(least, paths, scenario, error);
}

dw_status dw_surroundings_describe(const json_t *document, const dw_scenario_paths *paths,
                                   json_t **answer, dw_error *error)
{
    dw_scenario *scenario;
    DW_TRY(parse_place(document, paths, &scenario, error));
    const dw_place place = {dw_site_georeference(&scenario->site), scenario->domain.min_m,
                            scenario->domain.max_m, dw_scenario_ground(scenario)};
    const dw_status status = dw_place_describe(&place, answer, error);
    const dw_terrain *terrain = scenario->terrain.data;
    if (status == DW_OK && terrain)
        json_object_update_new(
            json_object_get(*answer, "terrain"),
            json_pack("{sf sf}", "lowest_m", terrain->lowest_m, "highest_m", terrain->highest_m));
    dw_scenario_destroy(scenario);
    return status;
}

typedef struct {
    const dw_image_module *gdal;
    const char *path, *wkt;
    dw_map_image *image;
    int png_file; /* in memory; it brings the PNG back from the child */
} warping;

static dw_status warp_to_file(const void *context, dw_error *error)
{
    const warping *job = context;
    DW_TRY(job->gdal->warp(job->path, job->wkt, job->image, error));
    return dw_file_write_at(job->png_file, 0, job->image->png, job->image->bytes)
               ? DW_OK
               : dw_file_cannot_write("its copy", errno, error);
}

static dw_status warp_in_child(warping job, dw_error *error)
{
    job.png_file = memfd_create("png", MFD_CLOEXEC);
    if (job.png_file < 0)
        return dw_file_cannot_write("its copy", errno, error);
    dw_map_image *image = job.image;
    dw_child_read reading = dw_raster_limits(job.path, true, 1e6 * DW_IMAGE_MOST_MEGAPIXELS);
    reading.read = warp_to_file;
    reading.context = &job;
    reading.outputs[0] = (dw_child_read_output){image, sizeof *image};
    dw_status status = dw_child_read_run(&reading, error);
    image->png = DW_NEW(char, image->bytes);
    if (pread(job.png_file, image->png, image->bytes, 0) != (ssize_t)image->bytes)
        status = DW_FAIL(error, DW_SYSTEM_FAILED, "cannot read its copy: %s", strerror(errno));
    close(job.png_file);
    return status;
}

static dw_status warp(const dw_scenario *scenario, const char *path, json_t **answer,
                      dw_error *error)
{
    const dw_image_module *module = dw_module_load("image", error);
    if (!module)
        return error->status;
    dw_crs *crs;
    DW_TRY(dw_crs_open(dw_site_georeference(&scenario->site), &crs, error));
    DW_AUTO_FREE char *wkt = dw_format("%s", dw_crs_wkt(crs));
    dw_crs_close(crs);
    const dw_vec3 min_m = scenario->domain.min_m, max_m = scenario->domain.max_m;
    dw_map_image image = {.min_m = {min_m.x, min_m.y}, .max_m = {max_m.x, max_m.y}};
    const dw_status status = warp_in_child((warping){module, path, wkt, .image = &image}, error);
    DW_AUTO_FREE char *png = image.png;
    if (status != DW_OK)
        return dw_error_prefix(error, "%s", path);
    DW_AUTO_FREE char *text = DW_NEW(char, BASE64_ENCODE_RAW_LENGTH(image.bytes) + 1);
    base64_encode_raw(text, image.bytes, (const uint8_t *)png);
    *answer = json_pack("{s[ff] s[ff] ss}", "min_m", image.min_m[0], image.min_m[1], "max_m",
                        image.max_m[0], image.max_m[1], "png", text);
    return DW_OK;
}

dw_status dw_surroundings_warp_image(const json_t *document, const dw_scenario_paths *paths,
                                     const char *image_path, json_t **answer, dw_error *error)
{
    dw_scenario *scenario;
    DW_TRY(parse_place(document, paths, &scenario, error));
    const dw_status status = warp(scenario, image_path, answer, error);
    dw_scenario_destroy(scenario);
    return status;
}
