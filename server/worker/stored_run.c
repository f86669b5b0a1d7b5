/* Steps and steers an open stored run, and writes its journal, fields and checkpoints. */
#include "server/worker/stored_run_private.h"

#include <assert.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "server/common/json.h"
#include "server/common/warning.h"
#include "server/store/checkpoint_dir.h"
#include "server/store/inputs.h"
#include "server/store/metadata.h"
#include "server/store/provenance.h"
#include "server/worker/frame_metadata.h"
#include "solver/base/clock.h"
#include "solver/base/file.h"
#include "solver/run/checkpoint.h"

/* A periodic checkpoint is left out if it would bring their share of the wall time above this. */
static const double CHECKPOINT_SHARE = 0.05;

static int64_t step_of(const dw_stored_run *stored)
{
    return dw_run_progress(stored->run).step;
}

dw_run *dw_stored_run_run(const dw_stored_run *stored)
{
    return stored->run;
}

const json_t *dw_stored_run_journal(const dw_stored_run *stored)
{
    return stored->entries;
}

const json_t *dw_stored_run_warnings(const dw_stored_run *stored)
{
    return stored->warnings;
}

void dw_stored_run_warn(dw_stored_run *stored, char *text)
{
    if (stored->is_root)
        dw_warning_print("%s", text);
    json_array_append_new(stored->warnings, dw_json_text(text));
    free(text);
}

const json_t *dw_stored_run_provenance(const dw_stored_run *stored)
{
    return stored->provenance;
}

static bool has_entries_ahead(const dw_stored_run *stored)
{
    return stored->applied < json_array_size(stored->entries);
}

bool dw_stored_run_had_finished(const dw_stored_run *stored)
{
    return step_of(stored) == stored->finished_step && dw_run_progress(stored->run).finished;
}

bool dw_stored_run_is_catching_up(const dw_stored_run *stored)
{
    const dw_progress progress = dw_run_progress(stored->run);
    return has_entries_ahead(stored) ||
           (progress.step < stored->reached_step && !progress.finished);
}

static void add_entry(dw_stored_run *stored, const json_t *change)
{
    const dw_progress progress = dw_run_progress(stored->run);
    dw_journal_add(stored->entries, progress.step, progress.time_s, change);
}

static dw_status save_journal(dw_stored_run *stored, bool sync, dw_error *error)
{
    DW_TRY(dw_stored_run_claim(stored, error));
    const dw_status status = stored->is_root ? dw_journal_save(stored->folder, stored->entries,
                                                               sync, &stored->extent, error)
                                             : DW_OK;
    DW_TRY(dw_comm_agree(stored->comm, status, error));
    stored->journal_pending = false;
    return DW_OK;
}

/* The run's own changes are journalled the first time that it makes them, and passed over later. */
static void journal_own_changes(dw_stored_run *stored)
{
    const json_t *changes = dw_run_own_changes(stored->run);
    size_t known = 0;
    for (; dw_journal_step(stored->entries, stored->applied) == step_of(stored) &&
           dw_journal_is_automatic(json_array_get(stored->entries, stored->applied));
         stored->applied++)
        known++;
    for (; known < json_array_size(changes) && !has_entries_ahead(stored); known++) {
        const json_t *change = json_array_get(changes, known);
        json_auto_t *entry =
            json_pack("{sO so sb}", "author", json_object_get(change, "author"), "set",
                      dw_inputs_stored_form(json_object_get(change, "set")), "automatic", true);
        add_entry(stored, entry);
        stored->applied++;
        stored->journal_pending = true;
    }
    /* Under another method, rules are expected to act at other steps. */
    if (known != json_array_size(changes) && !dw_provenance_is_other_method(stored->original))
        dw_stored_run_warn(
            stored, dw_format("at step %" PRId64 " the schedule and rules did not act as the "
                              "journal says, so this is no longer the run that it records",
                              step_of(stored)));
}

/* Collective. */
static bool is_checkpoint_due(dw_stored_run *stored)
{
    const dw_output_settings *output = &dw_run_scenario(stored->run)->output;
    if (output->checkpoint_every_steps == 0 || step_of(stored) == 0)
        return false;
    const bool is_due = step_of(stored) % output->checkpoint_every_steps == 0 ||
                        stored->computed_s >= output->checkpoint_every_wall_s;
    const double since_s = dw_clock_s() - stored->checkpointed_s;
    return dw_comm_any(stored->comm,
                       is_due && since_s * CHECKPOINT_SHARE >= stored->checkpoint_cost_s);
}

static void note_new_state(dw_stored_run *stored)
{
    stored->checkpointed = stored->results_written = stored->results_exported = false;
}

void dw_stored_run_after_step(dw_stored_run *stored)
{
    journal_own_changes(stored);
    stored->fields =
        dw_run_progress(stored->run).fields_due ? DW_FIELDS_PENDING : DW_FIELDS_NOT_DUE;
    note_new_state(stored);
    stored->checkpoint_pending = is_checkpoint_due(stored);
}

/* Returns new text on rank 0, which alone sends the scene, and otherwise null. */
static char *scene_of(dw_stored_run *stored)
{
    return stored->is_root ? dw_frame_metadata_text(stored->run) : NULL;
}

void *dw_stored_run_snapshot(dw_stored_run *stored, dw_snapshot_options options, uint64_t *revision,
                             size_t *size)
{
    dw_puffs puffs = dw_run_copy_puffs(stored->run);
    const bool apart = !options.puffs_in_cells && puffs.list.count > 0 &&
                       puffs.list.count <= DW_PUFF_MESSAGE_MAX_PUFFS;
    const dw_piece piece = apart ? dw_run_view_without_puffs(stored->run, DW_VIEW_CELLS)
                                 : dw_run_view(stored->run, DW_VIEW_CELLS);
    options.puffs = apart && stored->is_root ? &puffs : NULL;
    options.with_mesh |= piece.revision != *revision;
    *revision = piece.revision;
    DW_AUTO_FREE char *scene = scene_of(stored);
    options.metadata =
        (dw_frame_metadata){.background_ppb = dw_run_background_ppb(stored->run), .scene = scene};
    void *message = dw_snapshot_encode(&piece, options, size);
    dw_puffs_destroy(&puffs);
    return message;
}

static dw_status write_piece(dw_stored_run *stored, const dw_piece *piece, dw_error *error)
{
    DW_AUTO_FREE char *scene = scene_of(stored);
    const dw_frame_metadata metadata = {.background_ppb = dw_run_background_ppb(stored->run),
                                        .ground = dw_scenario_ground(dw_run_scenario(stored->run)),
                                        .scene = scene};
    DW_TRY(dw_field_files_write_piece(stored->folder, piece, metadata, error));
    DW_PUSH(&stored->unsynced, (dw_stored_run_piece){piece->step, piece->rank});
    return DW_OK;
}

static dw_status write_fields(dw_stored_run *stored, dw_error *error)
{
    const double start_s = dw_clock_s();
    dw_comm *comm = stored->comm;
    DW_TRY(dw_stored_run_claim(stored, error));
    dw_piece piece;
    const bool writes = dw_run_file_piece(stored->run, &piece);
    DW_TRY(dw_comm_agree(comm, writes ? write_piece(stored, &piece, error) : DW_OK, error));
    const dw_status listed =
        stored->series ? dw_field_series_add(stored->series, &piece, error) : DW_OK;
    DW_TRY(dw_comm_agree(comm, listed, error));
    stored->fields = DW_FIELDS_WRITTEN;
    dw_run_add_output_time(stored->run, dw_clock_s() - start_s);
    return DW_OK;
}

/* Collective. */
static dw_status fsync_fields(dw_stored_run *stored, dw_error *error)
{
    dw_status status = DW_OK;
    for (size_t i = 0; status == DW_OK && i < stored->unsynced.count; i++) {
        const dw_stored_run_piece piece = stored->unsynced.items[i];
        status = dw_field_files_fsync_piece(stored->folder, piece.step, piece.writer, error);
    }
    if (status == DW_OK && stored->series && stored->unsynced.count > 0)
        status = dw_field_series_fsync(stored->series, error);
    if (status == DW_OK)
        stored->unsynced.count = 0;
    return dw_comm_agree(stored->comm, status, error);
}

static dw_status write_checkpoint(dw_stored_run *stored, const char *path, dw_error *error)
{
    const double start_s = dw_clock_s();
    DW_TRY(dw_stored_run_claim(stored, error));
    /* A checkpoint is of no use without the entries that led to it. */
    if (json_array_size(stored->entries) > 0)
        DW_TRY(save_journal(stored, true, error));
    /* Nor would a run that goes on from it write the earlier fields again. */
    DW_TRY(fsync_fields(stored, error));
    json_auto_t *notes = dw_stored_run_notes(stored);
    DW_TRY(dw_checkpoint_write(stored->run, path, notes, error));

    const int kept = dw_run_scenario(stored->run)->output.checkpoints_kept;
    if (stored->is_root)
        dw_checkpoint_dir_thin(stored->folder, (size_t)kept);
    stored->checkpointed = true;
    stored->checkpoint_pending = false;
    stored->computed_s = 0;
    stored->checkpointed_s = dw_clock_s();
    stored->checkpoint_cost_s = stored->checkpointed_s - start_s;
    return DW_OK;
}

dw_status dw_stored_run_checkpoint(dw_stored_run *stored, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_checkpoint_dir_path(stored->folder, step_of(stored));
    const bool lacking = !stored->checkpointed || (stored->is_root && access(path, F_OK) != 0);
    return dw_comm_any(stored->comm, lacking) ? write_checkpoint(stored, path, error) : DW_OK;
}

static void mark_entry_applied(dw_stored_run *stored)
{
    stored->applied++;
    note_new_state(stored);
}

/* Collective. Does what the next entry says. */
static dw_status apply_entry(dw_stored_run *stored, dw_error *error)
{
    const json_t *entry = json_array_get(stored->entries, stored->applied);
    const json_t *patch = json_object_get(entry, "set");
    const char *action = dw_json_string_at(entry, "action");
    if (patch) {
        DW_TRY(dw_run_repeat_patch(stored->run, patch, error));
    } else if (action && strcmp(action, "adapt") == 0) {
        dw_run_adapt(stored->run);
        stored->mid_step |= dw_run_check_wind(stored->run, &(dw_error){0}) != DW_OK;
        if (stored->fields == DW_FIELDS_WRITTEN)
            stored->fields = DW_FIELDS_NOT_DUE;
    } else {
        return DW_FAIL(error, DW_BAD_INPUT, "it has no change, and no known action");
    }
    mark_entry_applied(stored);
    return DW_OK;
}

static dw_status apply_due_entries(dw_stored_run *stored, dw_error *error)
{
    dw_status status = DW_OK;
    while (status == DW_OK && dw_journal_step(stored->entries, stored->applied) <= step_of(stored))
        status = apply_entry(stored, error);
    if (status == DW_OK && has_entries_ahead(stored) && dw_run_progress(stored->run).finished)
        status = DW_FAIL(error, DW_BAD_INPUT, "it comes after the end of the run");
    if (status != DW_OK)
        dw_error_prefix(error, "%s/" DW_LAYOUT_JOURNAL ": entry %zu", stored->folder,
                        stored->applied + 1);
    return status;
}

dw_status dw_stored_run_flush(dw_stored_run *stored, dw_error *error)
{
    if (stored->read_only)
        return apply_due_entries(stored, error);
    if (stored->rows_pending)
        DW_TRY(dw_run_flush(stored->run, error));
    stored->rows_pending = false;
    if (stored->journal_pending)
        DW_TRY(save_journal(stored, false, error));
    if (stored->fields == DW_FIELDS_PENDING && !stored->statistics_only)
        DW_TRY(write_fields(stored, error));
    if (stored->checkpoint_pending)
        DW_TRY(dw_stored_run_checkpoint(stored, error));
    return apply_due_entries(stored, error);
}

/* Frees the entries that are on disk, lest a run that is steered for weeks grow without end. */
static void release_old_entries(dw_stored_run *stored)
{
    while ((stored->read_only || !stored->journal_pending) && stored->released < stored->applied)
        json_array_set_new(stored->entries, stored->released++, json_null());
}

dw_status dw_stored_run_step(dw_stored_run *stored, dw_error *error)
{
    DW_TRY(dw_stored_run_flush(stored, error));
    if (dw_run_progress(stored->run).finished)
        return DW_OK;
    if (!stored->read_only)
        DW_TRY(dw_stored_run_claim(stored, error));
    if (stored->saved_summary)
        dw_stored_run_take_over(stored);
    release_old_entries(stored);
    const double start_s = dw_clock_s();
    const dw_status status = dw_run_step(stored->run, error);
    stored->computed_s += dw_clock_s() - start_s;
    if (status != DW_OK && status != DW_SYSTEM_FAILED) {
        stored->mid_step = status != DW_INTERRUPTED && status != DW_NO_MEMORY;
        return status;
    }
    stored->rows_pending = status == DW_SYSTEM_FAILED;
    dw_stored_run_after_step(stored);
    return status == DW_OK ? dw_stored_run_flush(stored, error) : status;
}

/* Collective. Appends a client's `change`, which it takes, to the journal, and syncs that to disk.
 * After a failure the journal is as it was. */
static dw_status write_ahead(dw_stored_run *stored, json_t *change, dw_error *error)
{
    assert(!dw_stored_run_is_catching_up(stored));
    release_old_entries(stored);
    const dw_journal_extent before = stored->extent;
    add_entry(stored, change);
    json_decref(change);
    const dw_status status = save_journal(stored, true, error);
    if (status != DW_OK) {
        json_array_remove(stored->entries, stored->applied);
        stored->extent = before;
        stored->journal_pending = save_journal(stored, true, &(dw_error){0}) != DW_OK;
    } else if (stored->saved_summary) {
        dw_stored_run_take_over(stored);
    }
    return status;
}

dw_status dw_stored_run_patch(dw_stored_run *stored, const char *author, const json_t *patch,
                              double memory_limit_bytes, dw_error *error)
{
    dw_prepared_patch *prepared;
    DW_TRY(dw_run_prepare_patch(stored->run, patch, memory_limit_bytes, &prepared, error));
    if (write_ahead(stored, json_pack("{ss sO}", "author", author, "set", patch), error) != DW_OK) {
        dw_run_discard_patch(prepared);
        return error->status;
    }
    dw_run_commit_patch(stored->run, prepared);
    mark_entry_applied(stored);
    return DW_OK;
}

dw_status dw_stored_run_adapt(dw_stored_run *stored, const char *author, dw_error *error)
{
    DW_TRY(write_ahead(stored, json_pack("{ss ss}", "author", author, "action", "adapt"), error));
    return apply_entry(stored, error);
}

dw_status dw_stored_run_finalize(dw_stored_run *stored, dw_error *error)
{
    if (stored->read_only)
        return DW_OK;
    dw_status status = DW_OK;
    if (stored->fields != DW_FIELDS_WRITTEN && !stored->saved_summary) {
        stored->checkpointed = false;
        status = write_fields(stored, error);
    }
    /* There may be room for the checkpoint even so. */
    dw_error later;
    const dw_status saved = dw_stored_run_checkpoint(stored, status == DW_OK ? error : &later);
    DW_TRY(status);
    DW_TRY(saved);
    return dw_stored_run_write_results(stored, error);
}

json_t *dw_stored_run_summary(dw_stored_run *stored)
{
    if (stored->saved_summary)
        return json_deep_copy(stored->saved_summary);
    json_t *figures = dw_run_summary(stored->run);
    json_object_update_new(figures, json_deep_copy(stored->provenance));
    json_object_set_new(figures, "duration_s",
                        json_real(dw_run_scenario(stored->run)->time.duration_s));
    json_t *warnings = json_object_get(figures, "warnings");
    dw_run_metadata_add_first_warnings(stored->metadata, dw_run_scenario(stored->run)->document,
                                       warnings);
    json_array_extend(warnings, stored->warnings);
    json_array_append(warnings, json_object_get(figures, "method_warning")); /* if there is one */
    return figures;
}
