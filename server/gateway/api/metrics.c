/* GET /metrics: the job's, the active run's and the gateway's metrics, in Prometheus's text format.
 * They come from the posted status and the gateway's counters, so it never waits. */
#include "server/gateway/api/handlers.h"

#include <stdio.h>
#include <unistd.h>

#include "server/common/json.h"
#include "solver/base/memory.h"

static const struct {
    const char *key, *name, *type, *help;
} RUN_METRICS[] = {
    {"step", "downwind_run_steps_total", "counter", "Steps that the active run has taken."},
    {"changes", "downwind_run_changes_total", "counter", "Changes to its parameters."},
    {"time_s", "downwind_run_time_seconds", "gauge", "Its simulated time."},
    {"duration_s", "downwind_run_duration_seconds", "gauge", "The simulated time of its end."},
    {"cells", "downwind_run_cells", "gauge", "Its cells, on all ranks."},
    {"tetrahedra", "downwind_run_tetrahedra", "gauge", "Tetrahedra in its conforming mesh."},
    {"puffs", "downwind_run_puffs", "gauge", "The puffs that carry its young plumes."},
    {"imbalance", "downwind_run_imbalance_ratio", "gauge", "Its greatest load over the mean."},
};

static void begin_family(FILE *out, const char *name, const char *type, const char *help)
{
    fprintf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static void put_single(FILE *out, const char *name, const char *type, const char *help,
                       double value)
{
    begin_family(out, name, type, help);
    fprintf(out, "%s %.17g\n", name, value);
}

static double resident_bytes(void)
{
    FILE *file = fopen("/proc/self/statm", "re");
    if (!file)
        return 0;
    double pages;
    const bool found = fscanf(file, "%*s %lf", &pages) == 1;
    fclose(file);
    return found ? pages * (double)sysconf(_SC_PAGESIZE) : 0;
}

static void put_gateway(FILE *out, const dw_gateway_context *context)
{
    put_single(out, "downwind_streams", "gauge", "Open WebSockets.", context->streams);
    put_single(out, "downwind_frames_total", "counter", "Live frames put together.",
               (double)dw_view_server_frame_count(context->view_server));
    put_single(out, "process_resident_memory_bytes", "gauge",
               "Memory in use by rank 0, which holds the gateway.", resident_bytes());
    begin_family(out, "downwind_http_responses_total", "counter", "Responses, by status.");
    for (size_t code = 0; code < DW_COUNT(context->responses); code++)
        if (context->responses[code] > 0)
            fprintf(out, "downwind_http_responses_total{code=\"%zu\"} %.17g\n", code,
                    (double)context->responses[code]);
}

/* Ids and states are the server's own words, so labels need no escaping. */
static void put_run(FILE *out, const json_t *run)
{
    const char *id = dw_json_string_at(run, "id");
    begin_family(out, "downwind_run_state", "gauge", "The active run's state.");
    fprintf(out, "downwind_run_state{run=\"%s\",state=\"%s\"} 1\n", id,
            dw_json_string_at(run, "state"));
    for (size_t i = 0; i < DW_COUNT(RUN_METRICS); i++) {
        begin_family(out, RUN_METRICS[i].name, RUN_METRICS[i].type, RUN_METRICS[i].help);
        fprintf(out, "%s{run=\"%s\"} %.17g\n", RUN_METRICS[i].name, id,
                dw_json_number_at(run, RUN_METRICS[i].key));
    }
}

static void put_job(FILE *out, const json_t *status)
{
    begin_family(out, "downwind_build_info", "gauge", "The program's version.");
    fprintf(out, "downwind_build_info{version=\"" DW_VERSION "\"} 1\n");
    put_single(out, "downwind_ranks", "gauge", "MPI ranks.", dw_json_number_at(status, "ranks"));

    begin_family(out, "downwind_runs", "gauge", "Listed runs, by state.");
    const char *state;
    const json_t *count;
    json_object_foreach (json_object_get(status, "runs"), state, count)
        fprintf(out, "downwind_runs{state=\"%s\"} %.17g\n", state, json_number_value(count));

    const json_t *run = json_object_get(status, "run");
    if (json_is_object(run))
        put_run(out, run);
}

dw_rpc_status dw_api_get_metrics(dw_http_request *request, dw_error *error __attribute__((unused)))
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    json_auto_t *status = dw_link_read_status(request->context->settings.link);
    put_job(out, status);
    put_gateway(out, request->context);
    fclose(out);
    dw_http_respond_text(request, MHD_HTTP_OK, DW_HTTP_METRICS, text);
    return DW_RPC_OK;
}
