/* The routes that send a file of a run's folder, unless it has been altered. Statistics and ground
 * maps that are not up to date there are written to the run's scratch folder, and sent from that.
 */
#include "server/gateway/api/handlers.h"

#include <errno.h>
#include <math.h>

#include "server/common/json.h"
#include "server/gateway/api/command_client.h"
#include "server/gateway/api/uploads.h"
#include "server/gateway/http/chunked.h"
#include "server/gateway/http/query.h"
#include "server/gateway/http/static_files.h"
#include "server/store/layout.h"
#include "server/store/results/receptor_names.h"
#include "server/store/results/receptor_series.h"
#include "server/store/runs/archive.h"
#include "server/store/runs/definition.h"
#include "server/store/seal.h"
#include "solver/base/file.h"
#include "solver/base/memory.h"

/* The caller frees it. */
static char *path_of(const dw_http_request *request, const char *name)
{
    DW_AUTO_FREE char *folder = dw_api_run_folder(request);
    return dw_path_join(folder, name);
}

static dw_rpc_status check_seal(const dw_http_request *request, const char *name, dw_error *error)
{
    DW_AUTO_FREE char *folder = dw_api_run_folder(request);
    return dw_seal_check(folder, name, error) == DW_OK ? DW_RPC_OK : DW_RPC_CONFLICT;
}

/* If the file is missing, this sends no lines if `may_be_missing`. */
static dw_rpc_status send_lines(dw_http_request *request, const char *name, const char *type,
                                bool may_be_missing, dw_error *error)
{
    int64_t skipped = 0;
    DW_RPC_TRY(dw_query_count(request, "from_byte", &skipped, error));
    DW_RPC_TRY(dw_api_find_run(request, error));
    DW_RPC_TRY(check_seal(request, name, error));
    DW_AUTO_FREE char *path = path_of(request, name);
    if (dw_static_files_send_lines(request, path, skipped, type))
        return DW_RPC_OK;
    if (!may_be_missing)
        return DW_RPC_FAIL(error, DW_RPC_CONFLICT, "%s has not started, or has lost its %s",
                           request->run, name);
    dw_http_respond_text(request, MHD_HTTP_OK, type, dw_format("%s", ""));
    return DW_RPC_OK;
}

dw_rpc_status dw_api_get_journal(dw_http_request *request, dw_error *error)
{
    return send_lines(request, DW_LAYOUT_JOURNAL, DW_HTTP_JSON_LINES, false, error);
}

/* Leaves `*seconds` alone if the parameter is absent. */
static dw_rpc_status read_seconds(const dw_http_request *request, const char *name, double *seconds,
                                  dw_error *error)
{
    if (dw_query_text(request, name))
        DW_RPC_TRY(dw_query_number(request, name, seconds, error));
    return *seconds < 0 ? DW_RPC_FAIL_KEY(error, name, "%g is negative", *seconds) : DW_RPC_OK;
}

static dw_rpc_status send_selection(dw_http_request *request, dw_receptor_selection selection,
                                    dw_error *error)
{
    if (dw_query_text(request, "from_byte"))
        return DW_RPC_FAIL_KEY(error, "from_byte", "a selection starts at a time; use from_s");
    DW_RPC_TRY(dw_api_count_download(request, error));
    DW_RPC_TRY(dw_api_find_run(request, error));
    DW_RPC_TRY(check_seal(request, DW_LAYOUT_RECEPTORS, error));
    DW_AUTO_FREE char *folder = dw_api_run_folder(request);
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_RECEPTORS);
    json_auto_t *renames = NULL, *document = NULL;
    if (dw_receptor_names_read(folder, &renames, error) != DW_OK ||
        (selection.every_s > 0 && dw_definition_read_document(folder, &document, error) != DW_OK))
        return DW_RPC_CONFLICT;
    selection.renames = renames;
    selection.rows_are_means =
        json_is_true(json_object_get(json_object_get(document, "output"), "receptor_means"));
    dw_text_source series;
    if (!dw_receptor_series_open(path, selection, &series))
        return DW_RPC_FAIL(error, DW_RPC_CONFLICT, "%s has not started", request->run);
    dw_http_respond_chunked(request, DW_HTTP_CSV, series);
    return DW_RPC_OK;
}

dw_rpc_status dw_api_get_receptors(dw_http_request *request, dw_error *error)
{
    json_auto_t *receptors = dw_query_texts(request, "receptor");
    json_auto_t *species = dw_query_texts(request, "species");
    dw_receptor_selection selection = {receptors, species, .to_s = INFINITY};
    DW_RPC_TRY(read_seconds(request, "from_s", &selection.from_s, error));
    DW_RPC_TRY(read_seconds(request, "to_s", &selection.to_s, error));
    DW_RPC_TRY(read_seconds(request, "every_s", &selection.every_s, error));
    if (json_array_size(receptors) > 0 || json_array_size(species) > 0 || selection.from_s > 0 ||
        isfinite(selection.to_s) || selection.every_s > 0)
        return send_selection(request, selection, error);
    return send_lines(request, DW_LAYOUT_RECEPTORS, DW_HTTP_CSV, false, error);
}

/* The archive is removed once it is open, and so lasts until it has been sent. */
dw_rpc_status dw_api_get_archive(dw_http_request *request, dw_error *error)
{
    DW_RPC_TRY(dw_api_count_download(request, error));
    DW_RPC_TRY(dw_api_find_run(request, error));
    char *scratch = NULL;
    DW_RPC_TRY(dw_rpc_status_of_write(
        dw_uploads_create_folder(request->context->settings.data, &scratch, error)));
    DW_AUTO_FREE char *folder = dw_api_run_folder(request);
    DW_AUTO_FREE char *path = dw_path_join(scratch, "replay.zip");
    dw_status status = dw_archive_write(folder, request->run, path, error);
    if (status == DW_OK && !dw_static_files_send(request, path, DW_HTTP_ZIP))
        status = dw_file_cannot_write(path, errno, error);
    dw_uploads_clear(scratch);
    return status == DW_BAD_INPUT ? DW_RPC_CONFLICT : dw_rpc_status_of_write(status);
}

/* A run that no server has stepped has no samples, which is no error. */
dw_rpc_status dw_api_get_history(dw_http_request *request, dw_error *error)
{
    return send_lines(request, DW_LAYOUT_HISTORY, DW_HTTP_JSON_LINES, true, error);
}

dw_rpc_status dw_api_find_result(dw_http_request *request, const char *name, char **folder,
                                 dw_error *error)
{
    DW_RPC_TRY(dw_api_count_download(request, error));
    json_auto_t *found = NULL;
    DW_RPC_TRY(dw_api_call(request, DW_COMMAND_FIND_RESULT, json_pack("{ss}", "name", name), &found,
                           error));
    const char *data = request->context->settings.data, *id = dw_json_string_at(found, "run");
    free(request->run);
    request->run = dw_format("%s", id);
    const bool is_stored = json_is_true(json_object_get(found, "stored"));
    *folder = is_stored ? dw_layout_run_folder(data, id) : dw_layout_scratch_folder(data, id);
    if (is_stored && dw_seal_check(*folder, name, error) != DW_OK)
        return DW_RPC_CONFLICT;
    if (dw_layout_has(*folder, name))
        return DW_RPC_OK;
    const bool is_ground = strcmp(name, DW_LAYOUT_GROUND) == 0;
    return DW_RPC_FAIL(error, DW_RPC_NOT_FOUND, "%s has no %s%s", id, name,
                       is_ground ? "; a scenario keeps ground maps unless maps.cells is 0" : "");
}

static dw_rpc_status send_result(dw_http_request *request, const char *name, const char *type,
                                 dw_error *error)
{
    DW_AUTO_FREE char *folder = NULL;
    DW_RPC_TRY(dw_api_find_result(request, name, &folder, error));
    DW_AUTO_FREE char *path = dw_path_join(folder, name);
    if (dw_static_files_send(request, path, type))
        return DW_RPC_OK;
    return DW_RPC_FAIL(error, DW_RPC_NOT_FOUND, "%s has no %s", request->run, name);
}

dw_rpc_status dw_api_get_statistics(dw_http_request *request, dw_error *error)
{
    return send_result(request, DW_LAYOUT_STATISTICS, DW_HTTP_JSON, error);
}

dw_rpc_status dw_api_get_ground(dw_http_request *request, dw_error *error)
{
    DW_RPC_TRY(send_result(request, DW_LAYOUT_GROUND, DW_HTTP_NETCDF, error));
    dw_http_add_header(request, "Content-Disposition",
                       "attachment; filename=\"" DW_LAYOUT_GROUND "\"");
    return DW_RPC_OK;
}
