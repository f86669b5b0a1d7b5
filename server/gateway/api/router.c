/* The REST API as one table of routes, which both directs requests and makes the OpenAPI document.
 * The short routes about the server itself, which never wait for the solver, are handled here. */
#include "server/gateway/api/router.h"

#include <stdio.h>
#include <string.h>

#include "server/gateway/api/handlers.h"
#include "server/gateway/api/openapi.h"
#include "server/gateway/api/uploads.h"
#include "server/gateway/stream/stream.h"
#include "solver/base/memory.h"
#include "solver/limits/standards.h"
#include "solver/scenario/files/scenario_files.h"
#include "solver/scenario/scenario.h"

static dw_rpc_status get_status(dw_http_request *request, dw_error *error __attribute__((unused)))
{
    json_t *status = dw_link_read_status(request->context->settings.link);
    dw_http_annotate_status(request, status);
    dw_http_respond_json(request, MHD_HTTP_OK, status);
    return DW_RPC_OK;
}

static dw_rpc_status get_scenarios(dw_http_request *request,
                                   dw_error *error __attribute__((unused)))
{
    dw_http_respond_json(
        request, MHD_HTTP_OK,
        dw_scenario_files_shipped_names(request->context->settings.shipped, ".json"));
    return DW_RPC_OK;
}

static dw_rpc_status get_standards(dw_http_request *request,
                                   dw_error *error __attribute__((unused)))
{
    dw_http_respond_json(request, MHD_HTTP_OK, dw_standards_describe());
    return DW_RPC_OK;
}

static dw_rpc_status get_schema(dw_http_request *request, dw_error *error __attribute__((unused)))
{
    dw_http_respond_json(request, MHD_HTTP_OK, dw_scenario_schema());
    return DW_RPC_OK;
}

static dw_rpc_status get_view_token(dw_http_request *request,
                                    dw_error *error __attribute__((unused)))
{
    dw_http_respond_json(request, MHD_HTTP_OK,
                         json_pack("{ss}", "view_token", request->context->settings.view_token));
    return DW_RPC_OK;
}

static dw_route_handler get_openapi;

/* clang-format off */
static const dw_route ROUTES[] = {
    {"GET", "/status", get_status,
        "getStatus", "The server and its active run. It never waits for the solver.",
        .response = {.schema = "Status"}},
    {"GET", "/metrics", dw_api_get_metrics,
        "getMetrics", "Figures for Prometheus. It never waits for the solver.",
        .response = {.schema = "Text", .type = DW_HTTP_METRICS}},
    {"GET", "/view-token", get_view_token,
        "getViewToken", "The token that can watch but not steer, to share.",
        .response = {.schema = "ViewToken"}},
    {"GET", "/scenarios", get_scenarios,
        "listScenarios", "The names of the shipped scenarios.",
        .response = {.schema = "Names"}},
    {"GET", "/standards", get_standards,
        "listStandards", "The named standards, with their levels and statistics.",
        .response = {.schema = "Standards"}},
    {"GET", "/schema.json", get_schema,
        "getSchema", "The JSON Schema of a scenario.",
        .response = {.schema = "JsonSchema"}},
    {"GET", "/openapi.json", get_openapi,
        "getOpenApi", "This document.",
        .response = {.schema = "OpenApi"}},
    {"GET", "/stream", dw_stream_open,
        "openStream", "A WebSocket. Its text follows the schemas ClientMessage and ServerMessage.",
        .parameters = {"author"}, .response = {.status = MHD_HTTP_SWITCHING_PROTOCOLS},
        .errors = {DW_RPC_INVALID, MHD_HTTP_UPGRADE_REQUIRED, DW_RPC_UNAVAILABLE}},

    {"POST", "/files", dw_uploads_post_file,
        "uploadFile", "Keeps a file for a day, under a name that scenarios and patches may use.",
        .begin_upload = dw_uploads_begin_file, .parameters = {"name"},
        .response = {.schema = "Upload", .status = MHD_HTTP_CREATED}},
    {"POST", "/checks", dw_api_post_check,
        "check", "Reads a scenario, and tells what it gives, assumes and will cost. No run is made.",
        .body = "NewRun", .response = {.schema = "Check"}},
    {"POST", "/checks/weather", dw_api_post_weather_check,
        "checkWeather", "What a scenario's weather file gives, whatever the run's time.",
        .body = "NewRun", .response = {.schema = "Input"}},
    {"POST", "/checks/place", dw_api_post_place_check,
        "checkPlace", "The surroundings of a scenario that gives its site and its domain's corners.",
        .body = "NewPlace", .response = {.schema = "Surroundings"}},
    {"POST", "/images", dw_api_post_image,
        "warpImage", "Lays a georeferenced image on the map of a domain. Nothing is kept.",
        .body = "NewImage", .response = {.schema = "Image"}},
    {"POST", "/imports", dw_api_post_import,
        "import", "Makes a scenario of an AERMOD control file. No run is made.",
        .body = "NewImport", .response = {.schema = "Import"}},
    {"GET", "/runs", dw_api_get_runs,
        "listRuns", "The runs, oldest first. It never waits for the solver.",
        .response = {.schema = "RunList"}},
    {"POST", "/runs", dw_api_post_run,
        "createRun", "Starts a run, or queues it.",
        .body = "NewRun",
        .response = {.schema = "Summary", .status = MHD_HTTP_CREATED, .header = "Location"}},
    {"GET", "/runs/{id}", dw_api_get_run,
        "getRun", "A run's summary.",
        .parameters = {"wait_s"}, .response = {.schema = "Summary"}, .errors = {DW_RPC_INVALID}},
    {"GET", "/runs/{id}/status", dw_api_get_run_status,
        "getRunStatus", "What the status tells of the active run, for any run that has started.",
        .response = {.schema = "ActiveRun"}, .errors = {DW_RPC_CONFLICT}},
    {"DELETE", "/runs/{id}", dw_api_delete_run,
        "deleteRun", "Removes a run, in any state, and its folder.",
        .response = {.status = MHD_HTTP_NO_CONTENT}},

    {"GET", "/runs/{id}/parameters", dw_api_get_parameters,
        "getParameters", "The scenario as it stands, with its defaults.",
        .response = {.schema = "Scenario", .header = "ETag"}},
    {"PATCH", "/runs/{id}/parameters", dw_api_patch_parameters,
        "patchParameters", "Changes the scenario, and answers once that is journalled and applied.",
        .body = "ScenarioPatch", .response = {.schema = "Change", .header = "ETag"}},
    {"POST", "/runs/{id}/actions", dw_api_post_action,
        "act", "Takes an action, and answers when it is done.",
        .body = "Action", .response = {.schema = "Summary"}},
    {"POST", "/runs/{id}/branches", dw_api_post_branch,
        "branch", "Makes a new active run, paused at a past moment of this one.",
        .body = "NewBranch",
        .response = {.schema = "Summary", .status = MHD_HTTP_CREATED, .header = "Location"}},

    {"GET", "/runs/{id}/probe", dw_api_get_probe,
        "probe", "The concentrations and the wind at a point.",
        .parameters = {"x", "y", "z"}, .response = {.schema = "Probe"},
        .errors = {DW_RPC_CONFLICT, DW_RPC_INVALID}},
    {"GET", "/runs/{id}/journal", dw_api_get_journal,
        "getJournal", "The run's changes and actions so far, one JSON object a line.",
        .parameters = {"from_byte"}, .response = {.schema = "Journal", .type = DW_HTTP_JSON_LINES},
        .errors = {DW_RPC_CONFLICT, DW_RPC_INVALID}},
    {"GET", "/runs/{id}/receptors.csv", dw_api_get_receptors,
        "getReceptors", "The receptors' values so far, or a selection of them.",
        .parameters = {"from_byte", "receptor", "species", "from_s", "to_s", "every_s"},
        .response = {.schema = "Text", .type = DW_HTTP_CSV},
        .errors = {DW_RPC_CONFLICT, DW_RPC_INVALID}},
    {"GET", "/runs/{id}/history", dw_api_get_history,
        "getHistory", "Samples of the mesh, budget, load and timing, one JSON object a line.",
        .parameters = {"from_byte"}, .response = {.schema = "History", .type = DW_HTTP_JSON_LINES},
        .errors = {DW_RPC_INVALID}},
    {"GET", "/runs/{id}/statistics", dw_api_get_statistics,
        "getStatistics", "Means, ranked highs and exceedances at the receptors.",
        .response = {.schema = "Statistics"}, .errors = {DW_RPC_CONFLICT, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/ground.nc", dw_api_get_ground,
        "getGround", "Ground maps of mean, maximum and deposition, as CF netCDF.",
        .response = {.schema = "Bytes", .type = DW_HTTP_NETCDF},
        .errors = {DW_RPC_CONFLICT, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/limits", dw_api_get_limits,
        "getLimits", "Each limit's verdict, and its receptors from the highest.",
        .response = {.schema = "Limits"}, .errors = {DW_RPC_CONFLICT, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/limits.csv", dw_api_get_limit_table,
        "getLimitTable", "Every receptor's statistic, exceedances and status under each limit.",
        .response = {.schema = "Text", .type = DW_HTTP_CSV},
        .errors = {DW_RPC_CONFLICT, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/means.csv", dw_api_get_mean_table,
        "getMeanTable", "Every receptor's mean and highest hour, of each species.",
        .parameters = {"species"}, .response = {.schema = "Text", .type = DW_HTTP_CSV},
        .errors = {DW_RPC_CONFLICT, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/maps", dw_api_get_maps,
        "listGroundMaps", "The names and descriptions of the ground maps.",
        .response = {.schema = "GroundMaps"}, .errors = {DW_RPC_CONFLICT, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/map.json", dw_api_get_map_values,
        "getGroundMap", "The values of one ground map.",
        .parameters = {"ground_map"}, .response = {.schema = "GroundMap"},
        .errors = {DW_RPC_CONFLICT, DW_RPC_INVALID, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/map.tif", dw_api_get_geotiff,
        "getGeoTiff", "One ground map as GeoTIFF.",
        .parameters = {"ground_map"}, .response = {.schema = "Bytes", .type = DW_HTTP_TIFF},
        .errors = {DW_RPC_CONFLICT, DW_RPC_INVALID, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/contours.geojson", dw_api_get_contours,
        "getContours", "The contours of one ground map, in longitude and latitude.",
        .parameters = {"ground_map", "scale", "min", "max"},
        .response = {.schema = "Contours", .type = DW_HTTP_GEOJSON},
        .errors = {DW_RPC_CONFLICT, DW_RPC_INVALID, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/place.json", dw_api_get_place,
        "getPlace", "The run's surroundings, in its own coordinates.",
        .response = {.schema = "Surroundings"}, .errors = {DW_RPC_CONFLICT}},
    {"GET", "/runs/{id}/report.html", dw_api_get_report,
        "getReport", "The report of the run so far, as one file.",
        .response = {.schema = "Text", .type = DW_HTTP_HTML},
        .errors = {DW_RPC_CONFLICT, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/scenario.json", dw_api_get_steered,
        "getSteeredScenario", "The initial scenario, with the clients' changes in its schedule.",
        .response = {.schema = "Scenario"}},
    {"GET", "/runs/{id}/replay.zip", dw_api_get_archive,
        "getReplayArchive", "The scenario, inputs and journal, from which replay repeats the run.",
        .response = {.schema = "Bytes", .type = DW_HTTP_ZIP},
        .errors = {DW_RPC_CONFLICT, DW_RPC_NO_SPACE}},

    {"GET", "/runs/{id}/frames", dw_api_get_frames,
        "listFrames", "The stored frames, oldest first.",
        .response = {.schema = "Frames"}},
    {"GET", "/runs/{id}/view", dw_api_get_view,
        "getView", "One view of a frame, as the stream sends it.",
        .parameters = {"time_s", "kind", "field", "excess", "edges", "axis", "at_m", "from_m",
                       "to_m", "ppb", "pixels", "window_m", "smooth"},
        .response = {.schema = "Bytes", .type = DW_HTTP_OCTET_STREAM},
        .errors = {DW_RPC_CONFLICT, DW_RPC_INVALID}},
    {"GET", "/runs/{id}/map.png", dw_api_get_map,
        "getMap", "A picture of a frame or of a ground map, with its legend.",
        .parameters = {"time_s", "kind", "field", "excess", "axis", "at_m", "window_m", "width",
                       "smooth", "units", "scale", "min", "max", "map"},
        .response = {.schema = "Bytes", .type = DW_HTTP_PNG},
        .errors = {DW_RPC_CONFLICT, DW_RPC_INVALID, DW_RPC_NO_SPACE}},
    {"GET", "/runs/{id}/snapshot.vtu", dw_api_get_snapshot,
        "getSnapshot", "A frame as one VTK file. The present step is in full precision.",
        .parameters = {"time_s"}, .response = {.schema = "Bytes", .type = DW_HTTP_OCTET_STREAM},
        .errors = {DW_RPC_CONFLICT, DW_RPC_INVALID}},

    {"POST", "/runs/{id}/sweeps", dw_api_post_sweep,
        "sweep", "Queues a trial for each case, point of a grid and member of an ensemble.",
        .body = "NewSweep",
        .response = {.schema = "Study", .status = MHD_HTTP_CREATED, .header = "Location"}},
    {"POST", "/runs/{id}/optimisations", dw_api_post_optimisation,
        "optimise", "Begins a search for the least cut in emissions that meets the limits.",
        .body = "NewOptimisation",
        .response = {.schema = "Study", .status = MHD_HTTP_CREATED, .header = "Location"}},
    {"POST", "/runs/{id}/apportionments", dw_api_post_apportionment,
        "apportion", "Repeats the run to find each source's share of the limits' statistics.",
        .body = "NewApportionment",
        .response = {.schema = "Study", .status = MHD_HTTP_CREATED, .header = "Location"}},
    {"GET", "/studies", dw_api_get_studies,
        "listStudies", "The studies, oldest first. It never waits for the solver.",
        .response = {.schema = "StudyList"}},
    {"GET", "/studies/{study}", dw_api_get_study,
        "getStudy", "A study, with its table of trials. It never waits for the solver.",
        .parameters = {"wait_s"}, .response = {.schema = "Study"}, .errors = {DW_RPC_INVALID}},
    {"DELETE", "/studies/{study}", dw_api_delete_study,
        "deleteStudy", "Removes a study, in any state, but not the runs that it has listed.",
        .response = {.status = MHD_HTTP_NO_CONTENT}},
    {"POST", "/studies/{study}/actions", dw_api_post_study_action,
        "actOnStudy", "Pauses, resumes or cancels a study.",
        .body = "StudyAction", .response = {.schema = "Study"}},
    {"GET", "/studies/{study}/results.csv", dw_api_get_study_results,
        "getStudyResults", "Each finished trial's means, highest hours and limits at each receptor.",
        .response = {.schema = "Text", .type = DW_HTTP_CSV}, .errors = {DW_RPC_CONFLICT}},
    {0},
};
/* clang-format on */

static dw_rpc_status get_openapi(dw_http_request *request, dw_error *error __attribute__((unused)))
{
    dw_http_respond_json(request, MHD_HTTP_OK, dw_openapi_document(ROUTES));
    return DW_RPC_OK;
}

static bool matches(const char *pattern, const char *path)
{
    const size_t head = strcspn(pattern, "{");
    if (!pattern[head])
        return strcmp(pattern, path) == 0;
    if (strncmp(pattern, path, head) != 0)
        return false;
    const size_t id = strcspn(path + head, "/");
    return id > 0 && strcmp(strchr(pattern, '}') + 1, path + head + id) == 0;
}

const dw_route *dw_router_find(dw_http_request *request)
{
    const char *path = request->path + strlen(DW_API_PREFIX);
    char allowed[64] = "";
    for (const dw_route *route = ROUTES; route->method; route++) {
        if (!matches(route->pattern, path))
            continue;
        if (strcmp(route->method, request->method) == 0) {
            const char *id = path + strcspn(route->pattern, "{");
            *(dw_route_names_study(route) ? &request->study : &request->run) =
                *id ? dw_format("%.*s", (int)strcspn(id, "/"), id) : NULL;
            return route;
        }
        const size_t used = strlen(allowed);
        snprintf(allowed + used, sizeof allowed - used, "%s%s%s", used ? ", " : "", route->method,
                 dw_route_steers(route) ? "" : ", HEAD");
    }
    if (allowed[0])
        dw_http_respond_wrong_method(request, allowed);
    else
        dw_http_respond_problem(request, MHD_HTTP_NOT_FOUND, "there is no route %s", request->path);
    return NULL;
}
