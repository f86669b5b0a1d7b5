/* The routes that make something of a run's statistics and ground maps: the tables of receptors,
 * single maps in several forms, and the report. They compose it in memory, as they do the map of
 * its surroundings. */
#include "server/gateway/api/handlers.h"

#include "server/common/json.h"
#include "server/gateway/api/command_client.h"
#include "server/gateway/http/chunked.h"
#include "server/gateway/http/query.h"
#include "server/report/deliverables.h"
#include "server/report/findings.h"
#include "server/report/receptor_table.h"
#include "server/report/surroundings.h"
#include "server/store/layout.h"
#include "server/store/runs/definition.h"
#include "server/store/seal.h"
#include "solver/base/file.h"
#include "viz/ground/exports.h"

static dw_rpc_status status_of_stored(dw_status status)
{
    return status == DW_BAD_INPUT ? DW_RPC_CONFLICT : dw_rpc_status_of(status);
}

dw_rpc_status dw_api_get_limits(dw_http_request *request, dw_error *error)
{
    DW_AUTO_FREE char *folder = NULL;
    json_auto_t *findings = NULL;
    DW_RPC_TRY(dw_api_find_result(request, DW_LAYOUT_STATISTICS, &folder, error));
    DW_RPC_TRY(status_of_stored(dw_findings_read(folder, &findings, error)));
    dw_http_respond_json(request, MHD_HTTP_OK,
                         json_pack("{sO* sO* sO*}", "time_s", json_object_get(findings, "time_s"),
                                   "gaps_s", json_object_get(findings, "gaps_s"), "limits",
                                   json_object_get(findings, "limits")));
    return DW_RPC_OK;
}

/* Sends the table of these species' means, or if that is null, of the limits. */
static dw_rpc_status send_table(dw_http_request *request, json_t *species, dw_error *error)
{
    DW_AUTO_FREE char *folder = NULL;
    DW_RPC_TRY(dw_api_find_result(request, DW_LAYOUT_STATISTICS, &folder, error));
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_STATISTICS);
    dw_text_source table;
    if (!dw_receptor_table_open(path, species, &table))
        return DW_RPC_FAIL(error, DW_RPC_CONFLICT, "%s is unreadable or damaged", path);
    dw_http_respond_chunked(request, DW_HTTP_CSV, table);
    return DW_RPC_OK;
}

dw_rpc_status dw_api_get_limit_table(dw_http_request *request, dw_error *error)
{
    return send_table(request, NULL, error);
}

dw_rpc_status dw_api_get_mean_table(dw_http_request *request, dw_error *error)
{
    json_auto_t *species = dw_query_texts(request, "species");
    return send_table(request, species, error);
}

dw_rpc_status dw_api_get_report(dw_http_request *request, dw_error *error)
{
    DW_AUTO_FREE char *results = NULL;
    json_auto_t *summary = NULL;
    DW_RPC_TRY(dw_api_find_result(request, DW_LAYOUT_STATISTICS, &results, error));
    if (dw_layout_has(results, DW_LAYOUT_GROUND))
        DW_RPC_TRY(status_of_stored(dw_seal_check(results, DW_LAYOUT_GROUND, error)));
    DW_RPC_TRY(dw_api_call(request, DW_COMMAND_GET_SUMMARY, json_object(), &summary, error));
    DW_AUTO_FREE char *folder = dw_api_run_folder(request);
    char *html;
    DW_RPC_TRY(status_of_stored(
        dw_report_compose((dw_report_sources){folder, results, summary}, &html, error)));
    dw_http_respond_text(request, MHD_HTTP_OK, DW_HTTP_HTML, html);
    dw_http_add_header(request, "Content-Security-Policy", "sandbox; " DW_REPORT_CONTENT_POLICY);
    return DW_RPC_OK;
}

static dw_rpc_status open_ground(dw_http_request *request, dw_ground *ground, dw_error *error)
{
    DW_AUTO_FREE char *folder = NULL;
    DW_RPC_TRY(dw_api_find_result(request, DW_LAYOUT_GROUND, &folder, error));
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_GROUND);
    return status_of_stored(dw_ground_open(path, ground, error));
}

/* Returns a new object that describes the raster. */
static json_t *describe(const dw_ground *ground)
{
    return json_pack("{sf si si s[ff] s[ff] sf}", "time_s", ground->time_s, "columns",
                     ground->columns, "rows", ground->rows, "origin_m", ground->origin_m[0],
                     ground->origin_m[1], "size_m", ground->size_m[0], ground->size_m[1],
                     "height_m", ground->height_m);
}

/* Returns a new object that describes one of its maps. */
static json_t *describe_map(const dw_ground *ground, const char *name)
{
    json_t *about = json_copy(json_object_get(ground->maps, name));
    json_object_del(about, "stated");
    json_object_set_new(about, "main", json_boolean(dw_ground_is_main(ground, name)));
    return about;
}

dw_rpc_status dw_api_get_maps(dw_http_request *request, dw_error *error)
{
    dw_ground ground;
    DW_RPC_TRY(open_ground(request, &ground, error));
    json_t *list = describe(&ground), *maps = json_object(), *about;
    const char *name;
    json_object_foreach (ground.maps, name, about)
        json_object_set_new(maps, name, describe_map(&ground, name));
    json_object_set_new(list, "maps", maps);
    dw_http_respond_json(request, MHD_HTTP_OK, list);
    dw_ground_close(&ground);
    return DW_RPC_OK;
}

typedef dw_status map_sender(dw_http_request *request, const dw_ground_map *map,
                             const dw_map_options *options, dw_error *error);

static dw_rpc_status send_map(dw_http_request *request, map_sender *send, dw_error *error)
{
    static const char *const keys[] = {"map", "width", "window_m", "scale", "min", "max", NULL};
    DW_RPC_TRY(dw_api_find_run(request, error));
    json_auto_t *query = dw_query_object(request, "map");
    const char *name = dw_query_text(request, "map"), *unknown = dw_json_unknown_key(query, keys);
    if (!name)
        return DW_RPC_FAIL_KEY(error, "map", "this is missing; the route /maps lists the names");
    if (unknown)
        return DW_RPC_FAIL_KEY(error, unknown, "this does not go with `map`");
    json_object_del(query, "map");
    dw_map_options options;
    DW_RPC_TRY(dw_rpc_status_of(dw_map_options_parse(query, &options, error)));
    dw_ground ground;
    DW_RPC_TRY(open_ground(request, &ground, error));
    DW_AUTO_FREE dw_ground_map map = {0};
    dw_status status = dw_ground_read(&ground, name, &map, error);
    if (status == DW_OK)
        status = send(request, &map, &options, error);
    dw_ground_close(&ground);
    return dw_rpc_status_of(status);
}

/* Takes `bytes`. */
static void respond(dw_http_request *request, const char *type, void *bytes, size_t size)
{
    dw_http_respond(request, MHD_HTTP_OK, type,
                    MHD_create_response_from_buffer(size, bytes, MHD_RESPMEM_MUST_FREE));
}

static dw_status send_picture(dw_http_request *request, const dw_ground_map *map,
                              const dw_map_options *options, dw_error *error)
{
    void *png;
    size_t size;
    DW_TRY(dw_ground_draw(map, options, false, &png, &size, error));
    respond(request, DW_HTTP_PNG, png, size);
    return DW_OK;
}

static dw_status send_geotiff(dw_http_request *request, const dw_ground_map *map,
                              const dw_map_options *options __attribute__((unused)),
                              dw_error *error)
{
    void *tiff;
    size_t size;
    DW_TRY(dw_ground_geotiff(map, &tiff, &size, error));
    respond(request, DW_HTTP_TIFF, tiff, size);
    dw_http_add_header(request, "Content-Disposition", "attachment; filename=\"%s.tif\"",
                       map->name);
    return DW_OK;
}

static dw_status send_contours(dw_http_request *request, const dw_ground_map *map,
                               const dw_map_options *options, dw_error *error)
{
    json_auto_t *contours = dw_ground_geojson(map, options, error);
    if (!contours)
        return error->status;
    dw_http_respond_text(request, MHD_HTTP_OK, DW_HTTP_GEOJSON,
                         json_dumps(contours, DW_DELIVERABLES_JSON_FLAGS));
    return DW_OK;
}

static dw_status send_values(dw_http_request *request, const dw_ground_map *map,
                             const dw_map_options *options __attribute__((unused)),
                             dw_error *error __attribute__((unused)))
{
    json_auto_t *reply = describe(map->ground);
    json_t *values = json_array();
    for (size_t i = 0; i < (size_t)map->ground->columns * map->ground->rows; i++)
        json_array_append_new(values,
                              isfinite(map->values[i]) ? json_real(map->values[i]) : json_null());
    json_object_update_new(reply, describe_map(map->ground, map->name));
    json_object_set_new(reply, "values", values);
    dw_http_respond_text(request, MHD_HTTP_OK, DW_HTTP_JSON,
                         json_dumps(reply, DW_DELIVERABLES_JSON_FLAGS));
    return DW_OK;
}

dw_rpc_status dw_api_get_ground_picture(dw_http_request *request, dw_error *error)
{
    return send_map(request, send_picture, error);
}

dw_rpc_status dw_api_get_geotiff(dw_http_request *request, dw_error *error)
{
    return send_map(request, send_geotiff, error);
}

dw_rpc_status dw_api_get_contours(dw_http_request *request, dw_error *error)
{
    return send_map(request, send_contours, error);
}

dw_rpc_status dw_api_get_map_values(dw_http_request *request, dw_error *error)
{
    return send_map(request, send_values, error);
}

dw_rpc_status dw_api_get_place(dw_http_request *request, dw_error *error)
{
    DW_RPC_TRY(dw_api_count_download(request, error));
    DW_RPC_TRY(dw_api_find_run(request, error));
    DW_AUTO_FREE char *folder = dw_api_run_folder(request);
    DW_AUTO_FREE char *shipped = dw_path_join(folder, DW_LAYOUT_SHIPPED_INPUTS);
    const dw_scenario_paths paths = {folder, shipped, .confined = true};
    json_auto_t *document = NULL, *place = NULL;
    DW_RPC_TRY(status_of_stored(dw_definition_read_document(folder, &document, error)));
    DW_RPC_TRY(status_of_stored(dw_surroundings_describe(document, &paths, &place, error)));
    dw_http_respond_text(request, MHD_HTTP_OK, DW_HTTP_JSON,
                         json_dumps(place, JSON_COMPACT | JSON_REAL_PRECISION(11)));
    return DW_RPC_OK;
}
