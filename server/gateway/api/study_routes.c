/* The routes of studies. A study's folder is made on the request's own thread, and
 * only then handed to rank 0. */
#include "server/gateway/api/handlers.h"

#include "server/common/json.h"
#include "server/gateway/api/command_client.h"
#include "server/gateway/api/uploads.h"
#include "server/gateway/http/chunked.h"
#include "server/store/inputs.h"
#include "server/studies/new_study.h"
#include "server/studies/results_table.h"
#include "solver/base/file.h"

/* Each holds a scenario with all its files in memory. */
enum { MAX_BEING_MADE = 2 };

static dw_bulletin *bulletin_of(const dw_http_request *request)
{
    return dw_link_study_bulletin(request->context->settings.link);
}

static dw_status store_files(const void *context, json_t *patch, const char *folder,
                             dw_error *error)
{
    const dw_gateway_settings *settings = context;
    char *staged_in;
    dw_status status = DW_OK;
    if (dw_uploads_gather_for_patch(settings, patch, &staged_in, error) != DW_RPC_OK)
        status = error->status;
    const dw_scenario_paths from = {staged_in ? staged_in : settings->scenario_folder,
                                    settings->shipped, .confined = true};
    if (status == DW_OK)
        status = dw_inputs_store(patch, &from, folder, NULL, error);
    dw_uploads_clear(staged_in);
    return status;
}

static dw_rpc_status make(dw_http_request *request, dw_study_kind kind, const char *folder,
                          json_t **study, dw_error *error)
{
    const dw_gateway_settings *settings = &request->context->settings;
    json_auto_t *parent = dw_bulletin_item(dw_link_bulletin(settings->link), request->run);
    if (!parent)
        return dw_rpc_no_such_run(request->run, error);
    DW_AUTO_FREE char *parent_folder = dw_api_run_folder(request);
    const dw_new_study asked = {
        kind,
        request->body,
        store_files,
        settings,
        parent_folder,
        request->run,
        {dw_json_integer_at(parent, "step"), dw_json_number_at(parent, "time_s")},
        dw_json_number_at(parent, "duration_s"),
        strcmp(dw_json_string_at(parent, "state"), dw_run_state_name(DW_FINISHED)) == 0};
    DW_RPC_TRY(dw_rpc_status_of_write(dw_new_study_create(folder, asked, error)));
    return dw_api_call(request, DW_COMMAND_ADD_STUDY,
                       json_pack("{ss}", "folder", strrchr(folder, '/') + 1), study, error);
}

static dw_rpc_status create(dw_http_request *request, dw_study_kind kind, dw_error *error)
{
    DW_RPC_TRY(dw_api_find_run(request, error));
    DW_RPC_TRY(dw_http_take_slot(request, &request->context->new_studies, MAX_BEING_MADE,
                                 "studies being made", error));
    char *folder = NULL;
    DW_RPC_TRY(dw_rpc_status_of_write(
        dw_uploads_create_folder(request->context->settings.data, &folder, error)));
    json_auto_t *study = NULL;
    const dw_rpc_status outcome = make(request, kind, folder, &study, error);
    dw_uploads_clear(folder);
    DW_RPC_TRY(outcome);
    dw_http_respond_json(request, MHD_HTTP_CREATED, json_incref(study));
    dw_http_add_header(request, "Location", DW_API_PREFIX "/studies/%s",
                       dw_json_string_at(study, "id"));
    return DW_RPC_OK;
}

dw_rpc_status dw_api_post_sweep(dw_http_request *request, dw_error *error)
{
    return create(request, DW_STUDY_SWEEP, error);
}

dw_rpc_status dw_api_post_optimisation(dw_http_request *request, dw_error *error)
{
    return create(request, DW_STUDY_OPTIMISATION, error);
}

dw_rpc_status dw_api_post_apportionment(dw_http_request *request, dw_error *error)
{
    return create(request, DW_STUDY_APPORTIONMENT, error);
}

dw_rpc_status dw_api_get_studies(dw_http_request *request, dw_error *error __attribute__((unused)))
{
    json_t *list = dw_bulletin_list(bulletin_of(request));
    for (size_t i = 0; i < json_array_size(list); i++)
        json_object_del(json_array_get(list, i), "active");
    dw_http_respond_json(request, MHD_HTTP_OK, list);
    return DW_RPC_OK;
}

/* Once this has passed, the request's id is fit for JSON and for a path. */
static dw_rpc_status require_listed(const dw_http_request *request, dw_error *error)
{
    json_auto_t *item = dw_bulletin_item(bulletin_of(request), request->study);
    return item ? DW_RPC_OK : dw_rpc_no_such_study(request->study, error);
}

dw_rpc_status dw_api_get_study(dw_http_request *request, dw_error *error)
{
    DW_RPC_TRY(dw_api_wait_for_end(request, bulletin_of(request), request->study, error));
    json_t *study =
        dw_bulletin_summary(bulletin_of(request), request->study, &(dw_bulletin_summary_age){0});
    if (!study)
        return dw_rpc_no_such_study(request->study, error);
    dw_http_respond_json(request, MHD_HTTP_OK, study);
    return DW_RPC_OK;
}

dw_rpc_status dw_api_post_study_action(dw_http_request *request, dw_error *error)
{
    json_t *study;
    DW_RPC_TRY(require_listed(request, error));
    DW_RPC_TRY(dw_api_call(request, DW_COMMAND_ACT_ON_STUDY,
                           json_pack("{ss sO}", "study", request->study, "body", request->body),
                           &study, error));
    dw_http_respond_json(request, MHD_HTTP_OK, study);
    return DW_RPC_OK;
}

dw_rpc_status dw_api_delete_study(dw_http_request *request, dw_error *error)
{
    json_auto_t *reply = NULL;
    DW_RPC_TRY(require_listed(request, error));
    DW_RPC_TRY(dw_api_call(request, DW_COMMAND_REMOVE_STUDY,
                           json_pack("{ss}", "study", request->study), &reply, error));
    dw_uploads_clear(dw_layout_scratch_folder(request->context->settings.data, request->study));
    dw_http_respond_empty(request, MHD_HTTP_NO_CONTENT);
    return DW_RPC_OK;
}

dw_rpc_status dw_api_get_study_results(dw_http_request *request, dw_error *error)
{
    DW_RPC_TRY(require_listed(request, error));
    DW_RPC_TRY(dw_api_count_download(request, error));
    DW_AUTO_FREE char *folder =
        dw_layout_study_folder(request->context->settings.data, request->study);
    dw_text_source table;
    if (dw_results_table_open(folder, &table, error) != DW_OK)
        return DW_RPC_CONFLICT;
    dw_http_respond_chunked(request, DW_HTTP_CSV, table);
    return DW_RPC_OK;
}
