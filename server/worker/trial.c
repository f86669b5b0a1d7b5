/* Prepares, opens, steps and ends a trial. */
#include "server/worker/trial.h"

#include <unistd.h>

#include "server/common/job.h"
#include "server/common/json.h"
#include "server/store/metadata.h"
#include "server/studies/least_cut/samples.h"
#include "server/studies/trials/record.h"
#include "server/studies/trials/trial_folder.h"
#include "server/studies/trials/trial_result.h"
#include "server/worker/read_ahead.h"
#include "server/worker/stored_run.h"
#include "solver/base/file.h"
#include "solver/comm/supervisor.h"

enum { POLL_JOBS_EVERY_US = 500 };

/* A change that is due within this share of a step is due now. */
static const double STEP_TOLERANCE = 1e-6;

struct dw_trial {
    dw_comm *group;
    bool is_root, is_base, keeps_run;
    json_t *order, *changes;
    const json_t *definition;
    char *folder, *run_folder;

    /* These follow one another. */
    dw_job *preparation; /* on the root, which alone may touch `prepared` until it is done */
    dw_read_ahead *reading;
    dw_stored_run *stored;

    struct {
        size_t changes_made;
        dw_error error; /* its status is that of the job */
    } prepared;
    dw_sample_log *samples; /* on the root of an optimisation's trial */
    bool has_stepped;
};

static void prepare(void *context)
{
    dw_trial *trial = context;
    trial->prepared.error.status = dw_trial_folder_prepare(
        trial->order, &trial->prepared.changes_made, &trial->prepared.error);
}

dw_trial *dw_trial_open(dw_comm *group, json_t *order)
{
    const char *study = dw_json_string_at(order, "study");
    const size_t number = (size_t)dw_json_integer_at(order, "number");
    dw_trial *trial = DW_NEW(dw_trial, 1);
    *trial = (dw_trial){group,
                        .is_root = dw_comm_rank(group) == 0,
                        .is_base = number == 0,
                        .order = json_incref(order),
                        .changes = json_array(),
                        .definition = json_object_get(order, "definition"),
                        .folder = dw_study_trial_path(study, number, NULL),
                        .run_folder = dw_study_trial_path(study, number, DW_LAYOUT_TRIAL_RUN)};
    trial->keeps_run =
        trial->is_base || json_is_true(json_object_get(trial->definition, "keeps_run"));
    json_t *set = json_object_get(order, "set");
    if (set && !trial->is_base)
        json_array_append_new(
            trial->changes,
            json_pack("{sO sO}", "at_s", json_object_get(order, "time_s"), "set", set));
    json_array_extend(trial->changes, json_object_get(trial->definition, "changes"));
    if (trial->is_root)
        trial->preparation = dw_job_start(prepare, trial);
    return trial;
}

static void destroy(dw_trial *trial)
{
    if (trial->is_root && !trial->has_stepped)
        dw_trial_folder_note_start(trial->folder);
    dw_sample_log_close(trial->samples);
    if (trial->stored)
        dw_stored_run_destroy(trial->stored);
    json_decref(trial->order);
    json_decref(trial->changes);
    free(trial->folder);
    free(trial->run_folder);
    free(trial);
}

/* Collective, as is all that follows. */
static dw_status begin_reading(dw_trial *trial, dw_error *error)
{
    dw_job_finish(trial->preparation);
    trial->preparation = NULL;
    dw_comm_broadcast(trial->group, 0, &trial->prepared, sizeof trial->prepared);
    *error = trial->prepared.error;
    DW_TRY(error->status);
    const double limit_bytes = dw_supervisor_of(trial->group).memory_limit_bytes;
    trial->reading = dw_read_ahead_folder(trial->run_folder,
                                          limit_bytes / dw_comm_size(trial->group), trial->is_root);
    return DW_OK;
}

static void log_samples(dw_trial *trial)
{
    dw_run *run = dw_stored_run_run(trial->stored);
    DW_AUTO_FREE char *path = dw_path_join(trial->folder, DW_LAYOUT_TRIAL_SAMPLES);
    if (trial->is_root)
        trial->samples = dw_sample_log_open(path, json_object_get(trial->order, "goal"),
                                            json_object_get(trial->definition, "document"), run);
    dw_run_observe(run,
                   (dw_run_observer){trial->is_root ? dw_sample_log_append : NULL, trial->samples});
}

static dw_status open_run(dw_trial *trial, bool must_close, dw_error *error)
{
    dw_scenario *initial;
    dw_status status = dw_read_ahead_finish(trial->reading, &initial, error);
    trial->reading = NULL;
    if (initial)
        status =
            dw_run_check_cells(trial->group, initial, initial->domain.base->element_count, error);
    status = dw_comm_agree(trial->group, status, error);
    const dw_stored_run_options options = {
        .reached_step = trial->is_base ? dw_json_integer_at(trial->order, "step") : 0,
        .statistics_only = !trial->keeps_run,
        .initial = initial};
    if (status == DW_OK && !must_close)
        status =
            dw_stored_run_open(trial->group, trial->run_folder, options, &trial->stored, error);
    dw_scenario_destroy(initial);
    if (trial->stored && json_object_get(trial->order, "goal") && !trial->is_base)
        log_samples(trial);
    return status;
}

static dw_status make_due_changes(dw_trial *trial, dw_error *error)
{
    const dw_run *run = dw_stored_run_run(trial->stored);
    const double now_s =
        dw_run_progress(run).time_s + STEP_TOLERANCE * dw_run_scenario(run)->time.step_s;
    for (const json_t *change;
         !dw_stored_run_is_catching_up(trial->stored) &&
         (change = json_array_get(trial->changes, trial->prepared.changes_made)) &&
         dw_json_number_at(change, "at_s") <= now_s;
         trial->prepared.changes_made++)
        DW_TRY(dw_stored_run_patch(trial->stored, dw_json_string_at(trial->order, "id"),
                                   json_object_get(change, "set"),
                                   dw_supervisor_of(trial->group).memory_limit_bytes, error));
    return DW_OK;
}

static bool is_at_end(const dw_trial *trial)
{
    return !dw_stored_run_is_catching_up(trial->stored) &&
           (trial->is_base || dw_run_progress(dw_stored_run_run(trial->stored)).finished);
}

/* A trial ends in the round of its last step, or else the other groups would wait for it twice. But
 * a change that is still to come may lengthen it. */
static dw_status step(dw_trial *trial, bool *has_finished, dw_error *error)
{
    /* The changes have been checked for all but their cost, so more ranks may get one accepted. */
    const dw_status changed = make_due_changes(trial, error);
    DW_TRY(changed == DW_BAD_INPUT ? DW_NO_MEMORY : changed);
    *has_finished = is_at_end(trial);
    const dw_status status = *has_finished ? DW_OK : dw_stored_run_step(trial->stored, error);
    *has_finished |= status == DW_OK && is_at_end(trial) &&
                     trial->prepared.changes_made >= json_array_size(trial->changes);
    if (trial->is_root && !trial->has_stepped)
        dw_trial_folder_note_start(trial->folder);
    trial->has_stepped = true;
    DW_TRY(dw_comm_agree(trial->group, dw_sample_log_check(trial->samples, *has_finished, error),
                         error));
    return status == DW_INTERRUPTED ? DW_OK : status;
}

static dw_status save_run(dw_trial *trial, const char *failure, json_t *figures, dw_error *error)
{
    DW_TRY(dw_stored_run_finalize(trial->stored, error));
    json_auto_t *metadata = NULL;
    dw_status status =
        trial->is_root ? dw_run_metadata_read(trial->run_folder, &metadata, error) : DW_OK;
    if (metadata) {
        json_auto_t *summary =
            dw_summary_create(metadata, failure ? DW_FAILED : DW_FINISHED, failure, figures);
        status = dw_summary_write(trial->run_folder, summary, error);
    }
    DW_TRY(dw_comm_agree(trial->group, status, error));
    dw_stored_run_seal(trial->stored);
    return DW_OK;
}

/* Adds to `result` what the finished run gave. */
static dw_status assess(dw_trial *trial, const json_t *figures, json_t *result, dw_error *error)
{
    dw_run *run = dw_stored_run_run(trial->stored);
    json_object_set(result, "state_hash", json_object_get(figures, "state_hash"));
    dw_trial_result_assess(run, json_object_get(trial->order, "goal"), result);
    DW_AUTO_FREE char *path = dw_path_join(trial->folder, DW_LAYOUT_STATISTICS);
    DW_TRY(dw_run_write_statistics(run, path, error));
    return dw_comm_agree(trial->group, trial->is_root ? dw_file_fsync(path, error) : DW_OK, error);
}

/* `failure` is null if the run has finished. */
static dw_status end(dw_trial *trial, const char *failure, dw_error *error)
{
    json_auto_t *result = json_pack("{si so*}", "ranks", dw_comm_size(trial->group), "error",
                                    failure ? dw_json_text(failure) : NULL);
    if (trial->stored && trial->is_base) {
        DW_TRY(dw_stored_run_checkpoint(trial->stored, error));
    } else if (trial->stored) {
        json_auto_t *figures = dw_stored_run_summary(trial->stored);
        json_object_set(result, "time_s", json_object_get(figures, "time_s"));
        if (!failure)
            DW_TRY(assess(trial, figures, result, error));
        if (trial->keeps_run)
            DW_TRY(save_run(trial, failure, figures, error));
    }
    const dw_status status =
        trial->is_root ? dw_trial_result_write(trial->folder, result, error) : DW_OK;
    if (trial->is_root && status == DW_OK && !trial->is_base &&
        !(trial->keeps_run && trial->stored))
        dw_folder_remove(trial->run_folder, &(dw_error){0});
    return dw_comm_agree(trial->group, status, error);
}

static bool is_waiting(const dw_trial *trial)
{
    return !trial->stored &&
           dw_comm_any(trial->group,
                       !dw_job_is_done(trial->preparation) ||
                           (trial->reading && !dw_read_ahead_is_done(trial->reading)));
}

/* Returns the trial's next state. */
static dw_run_state advance(dw_trial *trial, bool must_close, dw_error *error)
{
    if (is_waiting(trial)) {
        usleep(POLL_JOBS_EVERY_US);
        return DW_RUNNING;
    }
    bool has_finished = false;
    dw_status status = DW_OK;
    if (trial->reading)
        status = open_run(trial, must_close, error);
    else if (!trial->stored)
        status = begin_reading(trial, error);
    else if (!must_close)
        status = step(trial, &has_finished, error);

    const bool retries =
        status == DW_NO_MEMORY && json_is_true(json_object_get(trial->order, "may_retry"));
    if (retries || (status == DW_OK && must_close && !trial->reading)) {
        error->status = status;
        if (trial->stored) /* without this, it just has more steps to take again */
            dw_stored_run_checkpoint(trial->stored, &(dw_error){0});
        return DW_QUEUED;
    }
    if (status == DW_OK && !has_finished)
        return DW_RUNNING;
    const dw_error cause = *error;
    if (status == DW_SYSTEM_FAILED ||
        end(trial, status == DW_OK ? NULL : cause.message, error) != DW_OK)
        return DW_PAUSED;
    return DW_FINISHED;
}

dw_trial_report dw_trial_advance(dw_trial *trial, bool must_close)
{
    dw_trial_report report = {0};
    report.state = advance(trial, must_close, &report.error);
    if (trial->stored) {
        const dw_run *run = dw_stored_run_run(trial->stored);
        const dw_progress progress = dw_run_progress(run);
        report.time_s = progress.time_s;
        report.memory_bytes = dw_run_memory_bytes_with(dw_run_scenario(run),
                                                       dw_comm_size(trial->group), progress.cells);
    }
    if (report.state != DW_RUNNING)
        destroy(trial);
    return report;
}
