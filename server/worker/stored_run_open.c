/* Opens a run's folder: checks its files, restores the newest valid checkpoint, and records where
 * this program takes over from another. */
#include "server/worker/stored_run_private.h"

#include <math.h>
#include <stdio.h>

#include "server/common/json.h"
#include "server/common/warning.h"
#include "server/store/checkpoint_dir.h"
#include "server/store/inputs.h"
#include "server/store/provenance.h"
#include "server/store/results/history.h"
#include "server/store/results/receptor_file.h"
#include "server/store/runs/definition.h"
#include "server/store/runs/scenario_upgrade.h"
#include "server/store/seal.h"
#include "server/worker/json_broadcast.h"
#include "solver/base/file.h"
#include "solver/run/checkpoint.h"
#include "solver/scenario/scenario.h"

json_t *dw_stored_run_notes(const dw_stored_run *stored)
{
    return json_pack("{sf so sI sb sb sb sO sO}", "time_s", dw_run_progress(stored->run).time_s,
                     "scenario", dw_inputs_stored_form(dw_run_scenario(stored->run)->document),
                     "journal_entries", (json_int_t)stored->applied, "fields_owed",
                     stored->fields == DW_FIELDS_PENDING, "fields_written",
                     stored->fields == DW_FIELDS_WRITTEN, "mid_step", stored->mid_step, "warnings",
                     stored->warnings, "computed_by",
                     json_object_get(stored->provenance, "computed_by"));
}

static size_t entries_before(const json_t *notes)
{
    return (size_t)dw_json_integer_at(notes, "journal_entries");
}

static void apply_notes(dw_stored_run *stored, const json_t *notes)
{
    stored->applied = entries_before(notes);
    if (json_is_true(json_object_get(notes, "fields_owed")))
        stored->fields = DW_FIELDS_PENDING;
    if (json_is_true(json_object_get(notes, "fields_written")))
        stored->fields = DW_FIELDS_WRITTEN;
    stored->mid_step = json_is_true(json_object_get(notes, "mid_step"));
    json_array_extend(stored->warnings, json_object_get(notes, "warnings"));
    stored->checkpointed = true;
}

/* Collective, as is all that follows. */
static dw_status check_journal(dw_stored_run *stored, dw_error *error)
{
    const dw_status status =
        stored->is_root ? dw_journal_scan(stored->folder, NULL, NULL, &stored->extent, error)
                        : DW_OK;
    DW_TRY(dw_comm_agree(stored->comm, status, error));
    stored->journal_pending = dw_comm_any(stored->comm, stored->extent.torn);
    if (stored->journal_pending)
        dw_stored_run_warn(stored, dw_format(DW_JOURNAL_TORN_FORMAT, stored->folder));
    return DW_OK;
}

/* Rank 0 reads the entries that have yet to be applied, and the others get a copy. */
static dw_status read_journal(dw_stored_run *stored, dw_error *error)
{
    json_auto_t *entries = NULL;
    const dw_status status = stored->is_root ? dw_journal_read(stored->folder, stored->applied,
                                                               &entries, &stored->extent, error)
                                             : DW_OK;
    DW_TRY(dw_comm_agree(stored->comm, status, error));
    stored->entries = dw_json_broadcast(stored->comm, entries);
    return DW_OK;
}

/* Refuses a checkpoint that is not damaged, but cannot be used. If it is damaged, this gives null
 * notes, and the cause in `error`. */
static dw_status inspect(const dw_stored_run *stored, const char *path, json_t **notes,
                         dw_error *error)
{
    DW_TRY(dw_checkpoint_check_readable(path, error));
    dw_error_set(error, DW_BAD_INPUT, "%s is damaged: it has no notes", path);
    if (dw_checkpoint_read_notes(path, notes, error) != DW_OK ||
        entries_before(*notes) <= stored->extent.count)
        return DW_OK;
    return DW_FAIL(error, DW_BAD_INPUT,
                   "%s follows changes that " DW_LAYOUT_JOURNAL " has lost; restore that file, or "
                   "remove such checkpoints to go on without those changes",
                   path);
}

/* Going back would replace a finished run's results, so that is left to a branch or a replay. */
static dw_status keep_finished_results(const dw_stored_run *stored, const char *cause,
                                       dw_error *error)
{
    if (stored->read_only || stored->finished_step < 0)
        return DW_OK;
    return DW_FAIL(error, DW_BAD_INPUT,
                   "%s; the run has finished, so its results stay as they are, but a branch or a "
                   "replay can compute it again",
                   cause);
}

/* Reports a checkpoint that cannot be used for the cause in `error`, which is no failure. */
static dw_status skip_damaged(dw_stored_run *stored, int64_t step, dw_error *error)
{
    const dw_error cause = *error;
    if (cause.status != DW_BAD_INPUT)
        return cause.status;
    DW_TRY(keep_finished_results(stored, cause.message, error));
    dw_stored_run_warn(stored,
                       dw_format("%s; going back to before that checkpoint", cause.message));
    DW_PUSH(&stored->damaged, step);
    return DW_OK;
}

/* Refuses rows that are not the run's own. Says whether some from before `logged` are missing. */
static dw_status check_rows(const dw_stored_run *stored, dw_file_digest logged, bool *are_lost,
                            dw_error *error)
{
    bool is_short = false;
    const dw_status status = stored->is_root && !stored->read_only
                                 ? dw_receptor_file_check(stored->folder, logged, &is_short, error)
                                 : DW_OK;
    *are_lost = dw_comm_any(stored->comm, is_short);
    return dw_comm_agree(stored->comm, status, error);
}

/* Leaves `stored->run` null if the checkpoint is skipped. */
static dw_status restore(dw_stored_run *stored, const dw_scenario *initial, int64_t step,
                         const char *path, const json_t *notes, dw_error *error)
{
    /* Notes without provenance are from the program that first computed the run. */
    json_t *computed_by =
        dw_provenance_computed_by(json_object_get(notes, "computed_by") ? notes : stored->original);
    const json_t *last = json_array_get(computed_by, json_array_size(computed_by) - 1);
    json_object_set_new(stored->provenance, "computed_by", computed_by);
    DW_TRY(dw_provenance_check(last, stored->folder, error));

    dw_scenario_upgrade(json_object_get(notes, "scenario"));
    dw_scenario *steered = NULL;
    const dw_status parsed =
        dw_scenario_restore(initial, json_object_get(notes, "scenario"), &steered, error);
    if (dw_comm_agree(stored->comm, parsed, error) != DW_OK) {
        dw_scenario_destroy(steered);
        return dw_error_prefix(error, "%s", path);
    }
    if (dw_checkpoint_restore(stored->comm, steered, NULL, path, &stored->run, error) != DW_OK)
        return skip_damaged(stored, step, error);
    bool rows_are_lost;
    DW_TRY(check_rows(stored, dw_run_logged(stored->run), &rows_are_lost, error));
    if (!rows_are_lost) {
        apply_notes(stored, notes);
        return DW_OK;
    }
    dw_run_destroy(stored->run);
    stored->run = NULL;
    dw_error_set(error, DW_BAD_INPUT, "%s has lost rows from before %s", stored->receptors_path,
                 path);
    return skip_damaged(stored, step, error);
}

static dw_status try_checkpoint(dw_stored_run *stored, const dw_scenario *initial, int64_t step,
                                bool as_it_failed, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_checkpoint_dir_path(stored->folder, step);
    json_auto_t *read = NULL;
    DW_TRY(dw_comm_agree(stored->comm,
                         stored->is_root ? inspect(stored, path, &read, error) : DW_OK, error));
    if (dw_comm_agree(stored->comm, stored->is_root && !read ? DW_BAD_INPUT : DW_OK, error) !=
        DW_OK)
        return skip_damaged(stored, step, error);
    json_auto_t *notes = dw_json_broadcast(stored->comm, read);
    if (as_it_failed || !json_is_true(json_object_get(notes, "mid_step")))
        return restore(stored, initial, step, path, notes, error);
    DW_PUSH(&stored->superseded, step); /* the run may now take another course */
    return DW_OK;
}

static bool is_saved_step(const dw_stored_run *stored, int64_t step)
{
    return stored->saved_summary && dw_json_integer_at(stored->saved_summary, "step") == step;
}

/* Leaves `stored->run` null if no checkpoint can be restored. */
static dw_status try_checkpoints(dw_stored_run *stored, const dw_scenario *initial,
                                 dw_stored_run_options options, dw_error *error)
{
    /* What another method computed is not computed again merely to be looked at. */
    const bool needs_last = stored->read_only && dw_provenance_is_other_method(stored->provenance);
    const int64_t earliest = stored->read_only ? -1 : stored->finished_step;
    DW_AUTO_FREE dw_layout_step_names steps = {0};
    if (stored->is_root)
        steps = dw_checkpoint_dir_list(stored->folder);
    while (!stored->run) {
        int64_t step = steps.count > 0 ? steps.items[--steps.count].step : -1;
        dw_comm_broadcast(stored->comm, 0, &step, sizeof step);
        if (step < 0 || step < earliest || (needs_last && !is_saved_step(stored, step)))
            break;
        DW_TRY(try_checkpoint(stored, initial, step, options.as_it_failed, error));
    }
    if (stored->run)
        return DW_OK;
    DW_AUTO_FREE char *lack =
        dw_format("%s/" DW_LAYOUT_CHECKPOINTS " has no sound checkpoint of the "
                  "run's last state",
                  stored->folder);
    if (needs_last)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s, which another method computed; resume, branch or replay the run to "
                       "compute that by the present one",
                       lack);
    return keep_finished_results(stored, lack, error);
}

/* Takes over `initial`. A run that is refused must not have lost its results for nothing. */
static dw_status create(dw_stored_run *stored, dw_scenario *initial, dw_error *error)
{
    dw_status status = check_rows(stored, (dw_file_digest){0}, &(bool){false}, error);
    if (status == DW_OK &&
        dw_comm_any(stored->comm, dw_layout_has(stored->folder, DW_LAYOUT_RECEPTORS)))
        status = dw_comm_agree(stored->comm, dw_run_check_steps(initial, error), error);
    if (status == DW_OK && !stored->read_only)
        status = dw_stored_run_claim(stored, error);
    if (status != DW_OK) {
        dw_scenario_destroy(initial);
        return status;
    }
    return dw_run_create(stored->comm, initial, stored->read_only ? NULL : stored->receptors_path,
                         &stored->run, error);
}

static dw_status restore_or_create(dw_stored_run *stored, dw_stored_run_options options,
                                   dw_error *error)
{
    dw_scenario *initial = options.initial ? dw_scenario_retain(options.initial) : NULL;
    dw_status status = dw_comm_agree(
        stored->comm, initial ? DW_OK : dw_run_dir_read_scenario(stored->folder, &initial, error),
        error);
    if (status == DW_OK)
        status = try_checkpoints(stored, initial, options, error);
    if (status == DW_OK)
        status = read_journal(stored, error);
    if (status != DW_OK || stored->run) {
        dw_scenario_destroy(initial);
        return status;
    }
    json_object_set_new(stored->provenance, "computed_by", json_array());
    json_decref(stored->saved_summary);
    stored->saved_summary = NULL;
    DW_TRY(create(stored, initial, error));
    dw_stored_run_after_step(stored);
    return DW_OK;
}

void dw_stored_run_take_over(dw_stored_run *stored)
{
    json_decref(stored->saved_summary);
    stored->saved_summary = NULL;
    json_t *computed_by = json_object_get(stored->provenance, "computed_by");
    const json_t *last = json_array_get(computed_by, json_array_size(computed_by) - 1);
    const double time_s = dw_run_progress(stored->run).time_s;
    if (!last || !dw_provenance_is_present(last)) {
        if (last && !dw_provenance_is_other_method(last) && stored->is_root)
            fprintf(stderr,
                    "downwind: another version computed this run up to %.15g s; " DW_VERSION
                    " goes on by the same method\n",
                    time_s);
        json_t *stamp = dw_provenance_present();
        json_object_set_new(stamp, "from_s", json_real(time_s));
        json_array_append_new(computed_by, stamp);
        stored->checkpointed = false;
    }
    json_object_update_new(stored->provenance, dw_provenance_present());
    DW_AUTO_FREE char *warning = dw_provenance_warning(computed_by, stored->original);
    if (warning)
        json_object_set_new(stored->provenance, "method_warning", dw_json_text(warning));
    if (warning && stored->is_root)
        dw_warning_print("%s", warning);
}

static dw_status check_folder(const dw_stored_run *stored, bool is_verified, dw_run_record *record,
                              dw_error *error)
{
    DW_TRY(dw_run_dir_open(stored->folder, record, error));
    if (!is_verified)
        DW_TRY(dw_definition_verify(stored->folder, error));
    if (stored->read_only)
        return DW_OK;
    DW_TRY(dw_history_check_version(stored->folder, error));
    return dw_seal_check_results(stored->folder, error);
}

static dw_status read_record(dw_stored_run *stored, bool is_verified, dw_error *error)
{
    DW_AUTO_RECORD record = {0};
    DW_TRY(dw_comm_agree(
        stored->comm, stored->is_root ? check_folder(stored, is_verified, &record, error) : DW_OK,
        error));
    stored->metadata = json_incref(record.metadata);
    json_auto_t *original = dw_provenance_of(dw_run_metadata_original(record.metadata));
    stored->original = dw_json_broadcast(stored->comm, original);
    const json_t *figures = record.figures;
    json_auto_t *stamp = dw_provenance_of(figures ? figures : record.metadata);
    stored->provenance = dw_json_broadcast(stored->comm, stamp);
    if (dw_comm_any(stored->comm,
                    json_object_get(figures, "state_hash") && !dw_provenance_is_present(figures)))
        stored->saved_summary = dw_json_broadcast(stored->comm, figures);
    stored->finished_step = record.state == DW_FINISHED ? dw_json_integer_at(figures, "step") : -1;
    dw_comm_broadcast(stored->comm, 0, &stored->finished_step, sizeof stored->finished_step);
    return DW_OK;
}

/* Whether statistics.json and any ground.nc are in the folder, and of the present time. */
static bool has_results(const dw_stored_run *stored)
{
    DW_AUTO_FREE char *path = dw_path_join(stored->folder, DW_LAYOUT_STATISTICS);
    json_auto_t *statistics = json_load_file(path, 0, NULL);
    const double time_s = dw_json_number_at(statistics, "time_s");
    return statistics && fabs(time_s - dw_run_progress(stored->run).time_s) <= 1e-12 * time_s &&
           (dw_run_scenario(stored->run)->maps.cells == 0 ||
            dw_layout_has(stored->folder, DW_LAYOUT_GROUND));
}

static bool needs_repair(const dw_stored_run *stored)
{
    return stored->damaged.count + stored->superseded.count > 0 ||
           dw_field_files_list_is_damaged(stored->folder);
}

static dw_status load(dw_stored_run *stored, dw_stored_run_options options, dw_error *error)
{
    DW_TRY(read_record(stored, options.initial != NULL, error));
    DW_TRY(check_journal(stored, error));
    DW_TRY(restore_or_create(stored, options, error));
    if (stored->statistics_only)
        dw_run_neglect_maps(stored->run);
    if (!stored->read_only && !stored->claimed &&
        dw_comm_any(stored->comm, stored->is_root && needs_repair(stored)))
        DW_TRY(dw_stored_run_claim(stored, error));
    DW_TRY(dw_stored_run_flush(stored, error));
    const bool is_as_saved = is_saved_step(stored, dw_run_progress(stored->run).step);
    if (!stored->read_only && (is_as_saved || dw_stored_run_had_finished(stored)))
        stored->results_written = dw_comm_any(stored->comm, stored->is_root && has_results(stored));
    if (!is_as_saved)
        dw_stored_run_take_over(stored);
    return DW_OK;
}

dw_status dw_stored_run_open(dw_comm *comm, const char *folder, dw_stored_run_options options,
                             dw_stored_run **stored, dw_error *error)
{
    dw_stored_run *opened = DW_NEW(dw_stored_run, 1);
    *opened = (dw_stored_run){
        .comm = comm,
        .is_root = dw_comm_rank(comm) == 0,
        .folder = dw_format("%s", folder),
        .receptors_path = dw_path_join(folder, DW_LAYOUT_RECEPTORS),
        .reached_step = options.reached_step,
        .read_only = options.read_only,
        .statistics_only = options.statistics_only,
        .warnings = json_array(),
    };
    const dw_status status = load(opened, options, error);
    if (status == DW_OK)
        *stored = opened;
    else
        dw_stored_run_destroy(opened);
    return status;
}

void dw_stored_run_destroy(dw_stored_run *stored)
{
    dw_field_series_destroy(stored->series);
    dw_run_destroy(stored->run);
    json_decref(stored->entries);
    json_decref(stored->warnings);
    json_decref(stored->metadata);
    json_decref(stored->original);
    json_decref(stored->provenance);
    json_decref(stored->saved_summary);
    free(stored->unsynced.items);
    free(stored->damaged.items);
    free(stored->superseded.items);
    free(stored->receptors_path);
    free(stored->folder);
    free(stored);
}
