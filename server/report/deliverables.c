/* Chooses the maps that are worth a file, and writes them and the report. */
#include "server/report/deliverables.h"

#include <fnmatch.h>
#include <unistd.h>

#include "server/store/layout.h"
#include "solver/base/file.h"
#include "solver/base/folder_list.h"
#include "solver/scenario/schema/key.h"
#include "solver/scenario/schema/parameters.h"
#include "viz/ground/exports.h"

static dw_status write_file(const char *folder, const char *stem, const char *suffix,
                            const void *bytes, size_t size, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_format("%s/%s%s", folder, stem, suffix);
    return dw_file_write(path, bytes, size, 0666, error);
}

static dw_status write_report(dw_report_sources sources, const char *folder, dw_error *error)
{
    DW_AUTO_FREE char *html = NULL;
    DW_TRY(dw_report_compose(sources, &html, error));
    return write_file(folder, DW_LAYOUT_REPORT, "", html, strlen(html), error);
}

static dw_status write_map(const dw_ground_map *map, const char *folder, bool with_picture,
                           dw_error *error)
{
    DW_AUTO_FREE void *tiff = NULL, *png = NULL;
    size_t size;
    DW_TRY(dw_ground_geotiff(map, &tiff, &size, error));
    DW_TRY(write_file(folder, map->name, ".tif", tiff, size, error));
    json_auto_t *contours = dw_ground_geojson(map, &DW_GROUND_DEFAULT_OPTIONS, error);
    if (!contours)
        return error->status;
    DW_AUTO_FREE char *text = json_dumps(contours, DW_DELIVERABLES_JSON_FLAGS);
    DW_TRY(write_file(folder, map->name, ".geojson", text, strlen(text), error));
    if (!with_picture)
        return DW_OK;
    DW_TRY(dw_ground_draw(map, &DW_GROUND_DEFAULT_OPTIONS, false, &png, &size, error));
    return write_file(folder, map->name, ".png", png, size, error);
}

/* A species' map that is all zeros is left out. */
static dw_status write_maps(const dw_ground *ground, const char *folder, bool with_pictures,
                            dw_error *error)
{
    DW_TRY(dw_folder_create(folder, error));
    const char *name;
    const json_t *about;
    json_object_foreach (ground->maps, name, about) {
        DW_AUTO_FREE dw_ground_map map = {0};
        if (!dw_ground_is_main(ground, name))
            continue;
        DW_TRY(dw_ground_read(ground, name, &map, error));
        if (map.most > 0 || map.least < 0 || json_object_get(about, "limit"))
            DW_TRY(write_map(&map, folder, with_pictures, error));
    }
    return DW_OK;
}

static dw_status export_maps(const char *results, const char *folder, bool with_pictures,
                             dw_error *error)
{
    if (!dw_layout_has(results, DW_LAYOUT_GROUND))
        return DW_OK;
    DW_AUTO_FREE char *path = dw_path_join(results, DW_LAYOUT_GROUND);
    dw_ground ground;
    DW_TRY(dw_ground_open(path, &ground, error));
    const dw_status status = write_maps(&ground, folder, with_pictures, error);
    dw_ground_close(&ground);
    return status;
}

static bool is_given(const json_t *document, const char *key)
{
    const dw_parameter *row = dw_parameter_member(dw_parameter_member(&dw_parameters, "site"), key);
    const json_t *value = dw_key_value(document, DW_KEY("site", key));
    return value && (!row->preset || json_number_value(value) != strtod(row->preset, NULL));
}

/* GDAL is slow to load, so by default it is only for an assessment of a real place. */
static bool wants_gis(const json_t *document)
{
    const json_t *set = dw_key_value(document, DW_KEY("maps", "gis"));
    if (set)
        return json_is_true(set);
    const bool assesses = json_object_size(json_object_get(document, "limits")) > 0 ||
                          json_is_true(dw_key_value(document, DW_KEY("maps", "peaks")));
    return dw_key_value(document, DW_KEY("site", "crs")) ||
           (assesses &&
            (is_given(document, "latitude_deg") || is_given(document, "longitude_deg")));
}

/* A limit may have gone since the folder was last written. */
static void remove_maps_of_limits(const char *folder)
{
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(folder);
    for (size_t i = 0; i < list.count; i++) {
        DW_AUTO_FREE char *path = dw_path_join(folder, list.names[i]);
        if (fnmatch("limit_*_@(ppb|ug_m3|exceedances).@(tif|geojson)", list.names[i],
                    FNM_EXTMATCH) == 0)
            unlink(path);
    }
}

dw_status dw_deliverables_write(const char *folder, const json_t *document, const json_t *summary,
                                dw_error *error)
{
    DW_AUTO_FREE char *report = dw_path_join(folder, DW_LAYOUT_REPORT);
    DW_AUTO_FREE char *gis = dw_path_join(folder, DW_LAYOUT_GIS);
    unlink(report);
    remove_maps_of_limits(gis);
    DW_TRY(write_report((dw_report_sources){folder, folder, summary}, folder, error));
    return wants_gis(document) ? export_maps(folder, gis, false, error) : DW_OK;
}

dw_status dw_deliverables_export(dw_report_sources sources, const char *out, dw_error *error)
{
    DW_TRY(dw_folder_create(out, error));
    DW_TRY(write_report(sources, out, error));
    return export_maps(sources.results_folder, out, true, error);
}
