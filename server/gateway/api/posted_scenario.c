/* Validates the body of POST /runs, and gathers its scenario's files. */
#include "server/gateway/api/posted_scenario.h"

#include "server/common/json.h"
#include "server/gateway/api/uploads.h"
#include "solver/base/limits.h"
#include "solver/base/memory.h"
#include "solver/scenario/derive/domain/domain.h"
#include "solver/scenario/files/scenario_files.h"
#include "solver/scenario/scenario.h"

/* A name from the network is never taken as a path. */
static dw_rpc_status read_shipped(const char *shipped, const char *name, json_t **document,
                                  dw_error *error)
{
    DW_AUTO_FREE char *path = dw_scenario_files_shipped(shipped, name, ".json"), *folder = NULL;
    if (!path)
        return DW_RPC_FAIL_KEY(error, "scenario",
                               "\"%s\" is not a shipped scenario; GET /scenarios lists them", name);
    return dw_rpc_status_of(dw_scenario_read(path, shipped, document, &folder, error));
}

static dw_rpc_status check_form(json_t *body, dw_error *error)
{
    static const char *const known[] = {"scenario", "files", "paused", "replace", NULL};
    const char *unknown = dw_json_unknown_key(body, known);
    if (unknown)
        return DW_RPC_FAIL_KEY(error, unknown,
                               "unknown key; expected scenario, files, paused or replace");
    const json_t *scenario = json_object_get(body, "scenario");
    if (!json_is_string(scenario) && !json_is_object(scenario))
        return DW_RPC_FAIL_KEY(error, "scenario", "expected a shipped name or a scenario object");
    for (const char *const *flag = known + 2; *flag; flag++) {
        const json_t *value = json_object_get(body, *flag);
        if (value && !json_is_boolean(value))
            return DW_RPC_FAIL_KEY(error, *flag, "expected true or false");
    }
    return DW_RPC_OK;
}

/* Parsing builds the base mesh, so its size is checked against the memory first. A grid beyond the
 * solver's own limit is left to the parser, which refuses it unbuilt. */
static dw_rpc_status check_size(const dw_gateway_settings *settings, const json_t *document,
                                dw_error *error)
{
    const double cells = dw_domain_grid_cells(document);
    if (cells <= settings->most_cells || cells > DW_MAX_BASE_ELEMENTS)
        return DW_RPC_OK;
    return DW_RPC_FAIL_KEY(error, "domain.bricks",
                           "these make %.0f cells, and the server has memory for at most %.0f; ask "
                           "for fewer cells",
                           cells, settings->most_cells);
}

dw_rpc_status dw_posted_scenario_check(const dw_gateway_settings *settings, json_t *body,
                                       json_t **arguments, char **staged_in, dw_error *error)
{
    *staged_in = NULL;
    DW_RPC_TRY(check_form(body, error));
    const char *name = dw_json_string_at(body, "scenario");
    json_t *uploads = json_object_get(body, "files");
    json_auto_t *document = name ? NULL : json_incref(json_object_get(body, "scenario"));
    if (name && uploads)
        return DW_RPC_FAIL_KEY(error, "files", "a shipped scenario has its own");
    DW_RPC_TRY(name ? read_shipped(settings->shipped, name, &document, error)
                    : dw_uploads_gather(settings, document, uploads, staged_in, error));
    if (!name)
        DW_RPC_TRY(check_size(settings, document, error));

    *arguments = json_pack("{sO sb ss* sO* sO*}", "parameters", document, "shipped", name != NULL,
                           "staged_in", *staged_in, "paused", json_object_get(body, "paused"),
                           "replace", json_object_get(body, "replace"));
    return DW_RPC_OK;
}
