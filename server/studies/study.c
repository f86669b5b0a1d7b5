/* Reads, advances and describes a study. */
#include "server/studies/study.h"

#include <stdio.h>

#include "server/common/job.h"
#include "server/common/json.h"
#include "server/studies/apportionment.h"
#include "server/studies/least_cut/search.h"
#include "server/studies/trials/trial_result.h"
#include "solver/base/file.h"

/* Until the job is done, others may touch only `is_abandoned`. */
struct dw_study_planning {
    dw_job *job;
    const char *folder;
    json_t *record, *plan;
    _Atomic bool is_abandoned;
    dw_error error; /* its status is that of the job */
};

const char *dw_study_id(const dw_study *study)
{
    return dw_json_string_at(study->record, "id");
}

json_t *dw_study_definition(const dw_study *study, size_t trial)
{
    return json_array_get(json_object_get(study->record, "trials"), trial);
}

bool dw_study_is_live(const dw_study *study)
{
    return study->state == DW_QUEUED || study->state == DW_RUNNING;
}

static bool is_of_kind(const json_t *record, const char *kind)
{
    return strcmp(dw_json_string_at(record, "kind"), kind) == 0;
}

static bool is_sweep(const dw_study *study)
{
    return is_of_kind(study->record, "sweep");
}

bool dw_study_take_result(dw_study *study, size_t trial)
{
    DW_AUTO_FREE char *folder = dw_study_trial_path(study->folder, trial, NULL);
    dw_study_trial *ended = &study->trials.items[trial];
    if (dw_trial_result_read(folder, &ended->result, &(dw_error){0}) != DW_OK)
        return false;
    ended->state = json_object_get(ended->result, "error") ? DW_FAILED : DW_FINISHED;
    dw_trial_result_count(ended->result, study->exceedances);
    study->has_changed = true;
    return true;
}

static void add_defined_trials(dw_study *study)
{
    while (dw_study_definition(study, study->trials.count)) {
        DW_PUSH(&study->trials, (dw_study_trial){.state = DW_QUEUED, .least_ranks = 1});
        dw_study_take_result(study, study->trials.count - 1);
    }
}

dw_status dw_study_open(const char *folder, const char *id, dw_study **study, dw_error *error)
{
    json_t *record;
    DW_TRY(dw_study_read_record(folder, &record, error));
    json_object_set_new(record, "id", json_string(id));
    dw_study *opened = *study = DW_NEW(dw_study, 1);
    *opened = (dw_study){dw_format("%s", folder), record, .exceedances = json_object(),
                         .has_changed = true};
    for (dw_run_state state = DW_QUEUED; state <= DW_FAILED; state++)
        if (strcmp(dw_json_string_at(record, "state"), dw_run_state_name(state)) == 0)
            opened->state = state;
    add_defined_trials(opened);
    if (dw_json_number_at(record, "time_s") == 0)
        opened->trials.items[0].state = DW_FINISHED; /* the base has no step to take */
    return DW_OK;
}

static void end_planning(dw_study *study)
{
    if (!study->planning)
        return;
    study->planning->is_abandoned = true;
    dw_job_finish(study->planning->job);
    json_decref(study->planning->record);
    json_decref(study->planning->plan);
    free(study->planning);
    study->planning = NULL;
}

void dw_study_destroy(dw_study *study)
{
    if (!study)
        return;
    end_planning(study);
    for (size_t i = 0; i < study->trials.count; i++)
        json_decref(study->trials.items[i].result);
    free(study->trials.items);
    json_decref(study->exceedances);
    json_decref(study->record);
    free(study->folder);
    free(study);
}

static void put_state(json_t *record, dw_run_state state, const char *cause)
{
    json_object_set_new(record, "state", json_string(dw_run_state_name(state)));
    json_object_del(record, "reason");
    if (cause)
        json_object_set_new(record, state == DW_FAILED ? "error" : "reason", dw_json_text(cause));
}

/* Replaces the record with `revised`, which it takes, unless that cannot be written. */
static dw_status revise(dw_study *study, json_t *revised, dw_run_state state, const char *cause,
                        dw_error *error)
{
    json_auto_t *record = revised;
    put_state(record, state, cause);
    DW_TRY(dw_study_write_record(study->folder, record, error));
    DW_SWAP(study->record, record);
    study->state = state;
    study->has_changed = true;
    return DW_OK;
}

dw_status dw_study_set_state(dw_study *study, dw_run_state state, const char *cause,
                             dw_error *error)
{
    return revise(study, json_copy(study->record), state, cause, error);
}

void dw_study_halt(dw_study *study, const dw_error *cause)
{
    study->state = cause->status == DW_SYSTEM_FAILED ? DW_PAUSED : DW_FAILED;
    study->fault = cause->status;
    study->has_changed = true;
    put_state(study->record, study->state, cause->message);
    dw_study_write_record(study->folder, study->record, &(dw_error){0});
}

static void plan(void *context)
{
    struct dw_study_planning *self = context;
    self->error.status = (is_of_kind(self->record, "apportionment") ? dw_apportionment_conclude
                                                                    : dw_least_cut_search)(
        self->folder, self->record, &self->is_abandoned, &self->plan, &self->error);
}

static dw_status follow_plan(dw_study *study, dw_error *error)
{
    *error = study->planning->error;
    DW_TRY(error->status);
    json_t *revised = json_deep_copy(study->record), *planned = study->planning->plan;
    const bool is_optimum = json_is_object(planned);
    if (is_optimum)
        json_object_set(revised, "optimum", planned);
    else
        json_array_extend(json_object_get(revised, "trials"), planned);
    DW_TRY(revise(study, revised, is_optimum ? DW_FINISHED : DW_RUNNING, NULL, error));
    add_defined_trials(study);
    return DW_OK;
}

static dw_status advance(dw_study *study, bool may_plan, dw_error *error)
{
    const char *failure = dw_json_string_at(study->trials.items[0].result, "error");
    if (failure)
        return DW_FAIL(error, DW_SOLVER_FAILED, "the run could not be restored: %s", failure);
    for (size_t i = 0; i < study->trials.count; i++)
        if (!dw_run_state_has_ended(study->trials.items[i].state))
            return DW_OK;
    if (is_sweep(study))
        return dw_study_set_state(study, DW_FINISHED, NULL, error);
    if (!study->planning && may_plan) {
        study->planning = DW_NEW(struct dw_study_planning, 1);
        study->planning->folder = study->folder;
        study->planning->record = json_deep_copy(study->record);
        study->planning->job = dw_job_start(plan, study->planning);
    }
    if (!study->planning || !dw_job_is_done(study->planning->job))
        return DW_OK;
    const dw_status status = follow_plan(study, error);
    end_planning(study);
    return status;
}

void dw_study_advance(dw_study *study, bool may_plan)
{
    dw_error error;
    if (!dw_study_is_live(study))
        end_planning(study);
    else if (advance(study, may_plan, &error) != DW_OK)
        dw_study_halt(study, &error);
}

static size_t optimal_trial(const dw_study *study)
{
    const json_t *optimum = json_object_get(study->record, "optimum");
    return (size_t)dw_json_integer_at(optimum, "trial");
}

size_t dw_study_next_to_collect(dw_study *study)
{
    for (size_t i = 1; i < study->trials.count; i++) {
        dw_study_trial *trial = &study->trials.items[i];
        if (!trial->result || trial->is_collected ||
            !(is_sweep(study) || i == optimal_trial(study)))
            continue;
        trial->is_collected = true;
        DW_AUTO_FREE char *run = dw_study_trial_path(study->folder, i, DW_LAYOUT_TRIAL_RUN);
        if (json_is_true(json_object_get(dw_study_definition(study, i), "keeps_run")) &&
            dw_layout_has(run, DW_LAYOUT_RUN_METADATA))
            return i;
    }
    return 0;
}

/* `keys` ends in null. */
static void copy_keys(json_t *to, const json_t *from, const char *const *keys)
{
    for (; *keys; keys++)
        json_object_set_new(to, *keys, json_deep_copy(json_object_get(from, *keys))); /* if any */
}

static json_t *describe_trial(const dw_study *study, size_t number)
{
    const dw_study_trial *trial = &study->trials.items[number];
    const bool is_cancelled = !trial->result && dw_run_state_has_ended(study->state);
    json_t *row = json_pack("{sI ss}", "trial", (json_int_t)number, "state",
                            dw_run_state_name(is_cancelled ? DW_STOPPED : trial->state));
    copy_keys(row, dw_study_definition(study, number), (const char *[]){"values", "cost", NULL});
    if (trial->ranks > 0)
        json_object_update_new(
            row, json_pack("{sf si}", "time_s", trial->time_s, "ranks", trial->ranks));
    copy_keys(row, trial->result,
              (const char *[]){"time_s", "ranks", "state_hash", "limits", "error", "run", NULL});
    return row;
}

json_t *dw_study_describe(const dw_study *study, bool whole)
{
    json_t *description = json_object();
    copy_keys(description, study->record,
              (const char *[]){"version", "id", "kind", "state", "reason", "error", "parent",
                               "time_s", "duration_s", "priority", "changes_kept", NULL});
    const json_t *optimum = json_object_get(study->record, "optimum");
    copy_keys(description, optimum,
              (const char *[]){"feasible", "scales", "cost", "trial", "converged", NULL});
    if (optimal_trial(study) > 0)
        copy_keys(description, study->trials.items[optimal_trial(study)].result,
                  (const char *[]){"limits", "state_hash", "run", NULL});
    json_int_t ended = 0;
    for (size_t i = 1; i < study->trials.count; i++)
        ended += study->trials.items[i].result != NULL;
    json_object_update_new(
        description,
        json_pack("{sI sI}", "trials", (json_int_t)study->trials.count - 1, "trials_ended", ended));
    if (!whole)
        return description;
    copy_keys(description, study->record, (const char *[]){"request", "sources", NULL});
    copy_keys(description, optimum, (const char *[]){"shares", NULL});
    if (is_sweep(study))
        json_object_set_new(description, "exceedance",
                            dw_trial_result_probabilities(study->exceedances));
    json_t *table = json_array();
    for (size_t i = 1; i < study->trials.count; i++)
        json_array_append_new(table, describe_trial(study, i));
    json_object_set_new(description, "table", table);
    return description;
}
