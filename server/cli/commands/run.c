/* The batch commands: run, resume and replay. They differ only in how the folder comes to be.
 * With --verify, a finer run follows the first. */
#include "server/cli/commands/commands.h"

#include <inttypes.h>
#include <stdio.h>

#include "server/cli/commands/final_map.h"
#include "server/cli/commands/finer_scenario.h"
#include "server/cli/commands/out_folder.h"
#include "server/cli/launch/launcher.h"
#include "server/cli/printing/assumed_sun.h"
#include "server/cli/printing/limit_report.h"
#include "server/cli/printing/progress.h"
#include "server/cli/printing/verify_report.h"
#include "server/common/stop_signal.h"
#include "server/common/warning.h"
#include "server/store/provenance.h"
#include "server/store/summary.h"
#include "server/worker/memory_limit.h"
#include "server/worker/stored_run.h"
#include "solver/base/clock.h"
#include "solver/base/file.h"
#include "solver/comm/supervisor.h"

static bool is_asked_to_stop(void *context __attribute__((unused)))
{
    return dw_stop_requested();
}

/* Collective. Steps until the run finishes, fails or is asked to stop, and saves it. */
static dw_status run_to_end(dw_comm *comm, dw_stored_run *stored, dw_error *error)
{
    const dw_run *run = dw_stored_run_run(stored);
    dw_progress_line line = dw_progress_line_start(dw_launcher_has_terminal());
    dw_status status = DW_OK;
    dw_supervisor_set(comm,
                      (dw_supervisor){dw_supervisor_of(comm).memory_limit_bytes, is_asked_to_stop,
                                      .patience_s = DW_SUPERVISOR_PATIENCE_S});
    while (status == DW_OK && !dw_run_progress(run).finished &&
           !dw_comm_any(comm, dw_stop_requested())) {
        status = dw_stored_run_step(stored, error);
        if (dw_comm_rank(comm) == 0)
            dw_progress_line_update(&line, run);
    }
    dw_progress_line_end(&line);
    status = status == DW_INTERRUPTED ? DW_OK : status;

    dw_error later;
    const dw_status saved = dw_stored_run_finalize(stored, status == DW_OK ? error : &later);
    return status == DW_OK ? saved : status;
}

static void print_report(const dw_run *run, dw_run_state state, int ranks, double from_s,
                         double wall_s, const char *folder)
{
    const dw_progress progress = dw_run_progress(run);
    const dw_scenario *scenario = dw_run_scenario(run);
    printf("%s %s after %s", scenario->name, dw_run_state_name(state),
           dw_progress_format_duration(progress.time_s).text);
    if (state != DW_FINISHED)
        printf(" of %s", dw_progress_format_duration(scenario->time.duration_s).text);
    printf(": %" PRId64 " steps, ending on %" PRId64 " cells.\n", progress.step, progress.cells);
    printf("It took %s on %d rank%s", dw_progress_format_duration(wall_s).text, ranks,
           ranks == 1 ? "" : "s");
    const double speed = (progress.time_s - from_s) / wall_s;
    if (speed > 0)
        printf(speed < 10 ? ", %.2g times as fast as real time"
                          : ", %.0f times as fast as real time",
               speed);
    puts(".");
    printf("Results are in %s: " DW_LAYOUT_REPORT ", " DW_LAYOUT_MAP ", " DW_LAYOUT_SUMMARY
           ", " DW_LAYOUT_STATISTICS ", " DW_LAYOUT_RECEPTORS "%s%s and " DW_LAYOUT_FIELD_SERIES
           ".\n",
           folder, scenario->maps.cells > 0 ? ", " DW_LAYOUT_GROUND : "",
           dw_layout_has(folder, DW_LAYOUT_GIS) ? ", " DW_LAYOUT_GIS "/" : "");
    if (scenario->limit_count > 0)
        dw_limit_report_print(folder);
}

static void print_warnings_of_steps(const dw_run *run)
{
    const json_t *warnings = dw_run_warnings(run);
    for (size_t i = 0; i < json_array_size(warnings); i++)
        dw_warning_print("%s", json_string_value(json_array_get(warnings, i)));
}

static dw_run_state state_after(dw_status status, bool finished)
{
    if (status == DW_OK)
        return finished ? DW_FINISHED : DW_STOPPED;
    return status == DW_SYSTEM_FAILED || status == DW_NO_MEMORY ? DW_PAUSED : DW_FAILED;
}

/* The folder that a batch job works in. Rank 0 has the metadata. */
typedef struct {
    const char *folder;
    const json_t *metadata;
    const char *resumed_by; /* the folder to give `resume`: this one, or the run that it verifies */
    const char *original;   /* the folder that is being replayed, or null */
    bool fresh;             /* it has no summary yet */
} batch_job;

/* Writes summary.json. A run's own failure, in `status`, outranks a failure to write. */
static dw_status write_summary(batch_job job, dw_run_state state, json_t *figures, dw_status status,
                               dw_error *error)
{
    json_auto_t *summary =
        dw_summary_create(job.metadata, state, status == DW_OK ? NULL : error->message, figures);
    dw_error ignored;
    const dw_status written =
        dw_summary_write(job.folder, summary, status == DW_OK ? error : &ignored);
    if (state == DW_PAUSED) {
        const dw_error cause = *error;
        dw_error_set(error, status, "%s; the run is paused, and `downwind resume %s` goes on",
                     cause.message, job.resumed_by);
    }
    return status == DW_OK ? written : status;
}

/* Says whether a replay ends in the state of its original. Under one method, a difference means
 * that an input was edited, or that the arithmetic differs. */
static void compare_with(const char *original, const json_t *figures)
{
    dw_run_state state;
    json_auto_t *recorded = NULL;
    if (!dw_summary_read(original, &state, NULL, &recorded) || state != DW_FINISHED)
        return;
    const json_t *first = json_array_get(json_object_get(recorded, "computed_by"), 0);
    if (json_equal(json_object_get(recorded, "state_hash"), json_object_get(figures, "state_hash")))
        printf("It ends in the same state as %s, bit for bit.\n", original);
    else if (dw_provenance_is_other_method(first) || dw_provenance_is_other_method(recorded))
        printf("It ends in another state than %s, as expected of another method.\n", original);
    else
        dw_warning_print("the replay ends in another state than %s did", original);
}

/* If the job is killed, nobody must take the summary of an earlier stop for the run's last. */
static void mark_running(batch_job job)
{
    json_auto_t *figures = NULL;
    if (dw_summary_read(job.folder, &(dw_run_state){0}, NULL, &figures))
        write_summary(job, DW_RUNNING, figures, DW_OK, &(dw_error){0});
}

/* Collective. Writes only those results of a finished run that are missing. */
static dw_status complete_finished(dw_comm *comm, dw_stored_run *stored, const char *folder,
                                   dw_error *error)
{
    DW_TRY(dw_stored_run_finalize(stored, error));
    dw_stored_run_seal(stored);
    if (dw_comm_rank(comm) == 0)
        printf("%s has finished already, and its results are in %s.\n",
               dw_run_scenario(dw_stored_run_run(stored))->name, folder);
    return DW_OK;
}

/* Collective, but only rank 0 learns of a failure to write the summary. */
static dw_status run_job(dw_comm *comm, batch_job job, bool *finished, dw_error *error)
{
    const bool is_root = dw_comm_rank(comm) == 0;
    const double start_s = dw_clock_s();
    dw_stored_run *stored;
    dw_status status =
        dw_stored_run_open(comm, job.folder, (dw_stored_run_options){0}, &stored, error);
    if (status != DW_OK)
        return is_root && job.fresh
                   ? write_summary(job, state_after(status, false), NULL, status, error)
                   : status;

    *finished = dw_stored_run_had_finished(stored);
    if (*finished) {
        status = complete_finished(comm, stored, job.folder, error);
        dw_stored_run_destroy(stored);
        return status;
    }
    if (is_root)
        mark_running(job);
    const dw_run *run = dw_stored_run_run(stored);
    const double from_s = dw_run_progress(run).time_s;
    status = run_to_end(comm, stored, error);
    const dw_run_state state = state_after(status, dw_run_progress(run).finished);
    *finished = state == DW_FINISHED;
    json_auto_t *figures = dw_stored_run_summary(stored);
    if (state != DW_PAUSED)
        dw_final_map_write(comm, stored, job.folder);
    if (is_root) {
        print_warnings_of_steps(run);
        status = write_summary(job, state, figures, status, error);
        if (status == DW_OK || state == DW_FAILED)
            print_report(run, state, dw_comm_size(comm), from_s, dw_clock_s() - start_s,
                         job.folder);
        if (status == DW_OK && state == DW_STOPPED)
            printf("To go on: downwind resume %s\n", job.resumed_by);
        if (job.original && state == DW_FINISHED)
            compare_with(job.original, figures);
    }
    if (!dw_comm_any(comm, status == DW_SYSTEM_FAILED))
        dw_stored_run_seal(stored);
    dw_stored_run_destroy(stored);
    return status;
}

/* Locks the folder on rank 0, and fills it unless it is the run's own. */
static dw_status prepare_folder(const dw_invocation *invocation, int ranks,
                                double memory_limit_bytes, dw_out_folder *out, dw_error *error)
{
    const dw_options *options = &invocation->options;
    if (options->verb == DW_RESUME)
        return dw_out_folder_reopen(options->operand, out, error);
    DW_TRY(dw_run_check_memory(invocation->scenario, ranks, memory_limit_bytes, error));
    dw_assumed_sun_print(invocation, stderr);
    DW_TRY(dw_out_folder_create(options->out, invocation->scenario->name, out, error));
    if (options->verb == DW_REPLAY)
        return dw_run_dir_copy(out->path, invocation->metadata, options->operand, INT64_MAX,
                               DW_FILE_COPY_CONTENTS, error);
    return dw_run_dir_create(out->path, invocation->metadata, dw_invocation_input(invocation),
                             error);
}

/* Fills `finer_folder` with the finer scenario of the run in `folder`, unless an earlier job did,
 * and locks it. */
static dw_status prepare_finer(const char *folder, const char *finer_folder, const json_t *metadata,
                               dw_out_folder *out, dw_error *error)
{
    if (dw_layout_has(finer_folder, DW_LAYOUT_RUN_METADATA))
        return dw_out_folder_reopen(finer_folder, out, error);
    dw_scenario *finer;
    dw_error refusal = {0};
    DW_TRY(dw_finer_scenario_create(folder, &finer, &refusal, error));
    if (refusal.status != DW_OK)
        dw_warning_print("--verify cannot refine the mesh: %s", refusal.message);
    printf("\nRunning it again with adaptation.max_level %d, adaptation.puff_fineness %d and steps "
           "of %g s.\n",
           finer->adaptation.max_level, finer->adaptation.puff_fineness, finer->time.step_s);
    fflush(stdout);
    DW_AUTO_FREE char *shipped = dw_path_join(folder, DW_LAYOUT_SHIPPED_INPUTS);
    const dw_scenario_input input = {finer->document, {.folder = folder, .shipped = shipped}};
    dw_status status = dw_out_folder_create(finer_folder, finer->name, out, error);
    if (status == DW_OK)
        status = dw_run_dir_create(finer_folder, metadata, input, error);
    dw_scenario_destroy(finer);
    return status;
}

static dw_status report_verification(const char *folder, const char *finer_folder, dw_error *error)
{
    dw_scenario *first = NULL, *finer = NULL;
    dw_status status = dw_run_dir_read_scenario(folder, &first, error);
    if (status == DW_OK)
        status = dw_run_dir_read_scenario(finer_folder, &finer, error);
    if (status == DW_OK)
        status = dw_verify_report(first, folder, finer, finer_folder, error);
    dw_scenario_destroy(first);
    dw_scenario_destroy(finer);
    return status;
}

/* Collective. Runs the finished `job` again, finer, and compares the two if that finishes too. */
static dw_status verify(dw_comm *comm, batch_job job, bool *finished, dw_error *error)
{
    const bool is_root = dw_comm_rank(comm) == 0;
    DW_AUTO_FREE char *finer_folder = dw_path_join(job.folder, DW_LAYOUT_VERIFY_RUN);
    json_auto_t *metadata = json_deep_copy(job.metadata);
    json_object_del(metadata, "verify");
    const batch_job finer = {finer_folder, metadata, job.folder,
                             .fresh = !dw_layout_has(finer_folder, DW_LAYOUT_RUN_METADATA)};
    dw_out_folder out = {0};
    dw_status status =
        is_root ? prepare_finer(job.folder, finer_folder, metadata, &out, error) : DW_OK;
    status = dw_comm_agree(comm, status, error);
    if (status == DW_OK)
        status = dw_comm_agree(comm, run_job(comm, finer, finished, error), error);
    if (status == DW_OK && *finished && is_root)
        status = report_verification(job.folder, finer_folder, error);
    dw_out_folder_release(&out);
    status = dw_comm_agree(comm, status, error);
    return status == DW_OK ? DW_OK : dw_error_prefix(error, "--verify");
}

dw_status dw_cli_run(dw_comm *comm, dw_invocation *invocation, dw_error *error)
{
    dw_out_folder out = {0};
    const double memory_limit_bytes = dw_memory_limit_bytes(comm);
    dw_supervisor_set(comm, (dw_supervisor){.memory_limit_bytes = memory_limit_bytes});
    dw_status status = dw_comm_rank(comm) == 0 ? prepare_folder(invocation, dw_comm_size(comm),
                                                                memory_limit_bytes, &out, error)
                                               : DW_OK;
    /* The run reads its own from the folder, and a second base mesh is not small. */
    dw_scenario_destroy(invocation->scenario);
    invocation->scenario = NULL;
    status = dw_comm_agree(comm, status, error);
    if (status == DW_OK) {
        DW_AUTO_FREE char *folder = dw_comm_broadcast_text(comm, out.path, false);
        const dw_options *options = &invocation->options;
        const batch_job job = {
            .folder = folder,
            .metadata = invocation->metadata,
            .resumed_by = folder,
            .original = options->verb == DW_REPLAY ? options->operand : NULL,
            .fresh = options->verb != DW_RESUME,
        };
        bool finished = false;
        status = dw_comm_agree(comm, run_job(comm, job, &finished, error), error);
        const bool verifies =
            dw_comm_any(comm, json_is_true(json_object_get(job.metadata, "verify")) &&
                                  !dw_layout_has(folder, DW_LAYOUT_VERIFY_REPORT));
        if (status == DW_OK && verifies && finished)
            status = verify(comm, job, &finished, error);
        if (status == DW_OK && verifies && !finished && dw_comm_rank(comm) == 0)
            puts("Nothing is verified yet; that command goes on to do it.");
    }
    dw_out_folder_release(&out);
    return dw_invocation_prefix_error(invocation, status, error);
}
