/* Starts, steps, pauses, ends and reloads runs, and keeps their entries and clients up to date. */
#include "server/control/runs/lifecycle.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "server/common/json.h"
#include "server/common/warning.h"
#include "server/store/inputs.h"
#include "server/store/results/frame_store.h"
#include "solver/base/clock.h"
#include "solver/base/file.h"

/* Beside a step of this length a summary is cheap, so one is kept ready for those who ask. */
static const double SLOW_STEP_S = 0.25;

/* A paced run that has fallen behind the clock makes up this much at most. */
static const double MAX_LAG_S = 0.25;

/* Returns the run if it is in memory, even with steps left to replay. */
static const dw_stored_run *stored_run_of(const dw_run_entry *entry)
{
    return dw_workers_stored_run(entry->workers, entry->number);
}

static dw_progress progress_of(const dw_run_entry *entry)
{
    return dw_run_progress(dw_stored_run_run(stored_run_of(entry)));
}

static dw_status finalize(const dw_run_entry *entry, dw_error *error)
{
    return dw_run_entry_execute(entry, (dw_rank_op){.kind = DW_OP_FINALIZE}, error);
}

static void copy_parameters(dw_run_entry *entry)
{
    const dw_run *run = dw_run_entry_run(entry);
    json_decref(entry->parameters);
    entry->parameters = dw_inputs_stored_form(dw_run_scenario(run)->document);
    entry->changes = dw_run_progress(run).changes;
}

static void send_new_changes(dw_notifier *notifier, dw_run_entry *entry)
{
    const int64_t count = progress_of(entry).changes - entry->changes;
    if (count > 0)
        copy_parameters(entry);
    dw_notifier_send_changes(notifier, entry, count);
}

static void set_state(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_run_state state,
                      const char *halt_reason)
{
    dw_run_table_set_state(lifecycle->table, entry, state, halt_reason);
    entry->used_s = dw_clock_s();
    if (state != DW_RUNNING)
        entry->pause_at_s = 0;
    dw_run_entry_save(entry);
    dw_notifier_update_status(lifecycle->notifier);
    dw_run_table_post(lifecycle->table, entry);
    /* The run may be resumed or replaced before a frame is due, so show where it halted now. */
    if (entry == lifecycle->table->active && state != DW_RUNNING)
        dw_frame_pacer_send(lifecycle->pacer, entry);
    dw_notifier_send_status(lifecycle->notifier);
}

/* A failed write pauses the run. Any other error fails it, at its last good state. */
static void halt(dw_lifecycle *lifecycle, dw_run_entry *entry, const dw_error *cause)
{
    const dw_run_state state = cause->status == DW_SYSTEM_FAILED ? DW_PAUSED : DW_FAILED;
    fprintf(stderr, "downwind: %s %s: %s\n", entry->id.text, dw_run_state_name(state),
            cause->message);
    dw_error error;
    if (state == DW_FAILED && finalize(entry, &error) != DW_OK)
        dw_warning_print("%s", error.message);
    set_state(lifecycle, entry, state, cause->message);
}

static dw_status end(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_run_state state,
                     dw_error *error)
{
    const dw_status status = finalize(entry, error);
    if (status == DW_OK)
        set_state(lifecycle, entry, state, NULL);
    else
        halt(lifecycle, entry, error);
    return status;
}

static dw_run_state next_state(const dw_run_entry *entry, dw_progress progress)
{
    if (progress.finished)
        return DW_FINISHED;
    const bool arrived = entry->pause_at_s > 0 && progress.time_s >= entry->pause_at_s;
    return arrived || entry->state == DW_FINISHED ? DW_PAUSED : entry->state;
}

/* Executes an operation, and once more if it lacked the memory that idle runs and trials can
 * give up. */
static dw_status execute_with_room(dw_run_table *table, dw_run_entry *entry, dw_rank_op op,
                                   dw_error *error)
{
    const dw_status status = dw_run_entry_execute(entry, op, error);
    if (status != DW_NO_MEMORY)
        return status;
    const size_t loaded = dw_workers_run_count(table->workers);
    const bool had_trials = dw_workers_trial_bytes(table->workers) > 0;
    dw_run_table_evict(table, 0);
    dw_workers_execute(table->workers, (dw_rank_op){.kind = DW_OP_CLOSE_TRIALS}, &(dw_error){0});
    if (dw_workers_run_count(table->workers) == loaded && !had_trials)
        return status;
    if (op.kind == DW_OP_OPEN)
        dw_run_entry_execute(entry, (dw_rank_op){.kind = DW_OP_READ_RUN}, error);
    return dw_run_entry_execute(entry, op, error);
}

static dw_status open_run(dw_run_table *table, dw_run_entry *entry, dw_stored_run_options options,
                          dw_error *error)
{
    dw_run_entry_read_ahead(entry);
    entry->is_read_ahead = false;
    return execute_with_room(table, entry, (dw_rank_op){DW_OP_OPEN, .open = options}, error);
}

dw_rpc_status dw_lifecycle_execute(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_rank_op op,
                                   dw_error *error)
{
    assert(dw_run_entry_run(entry));
    const double start_s = dw_clock_s();
    const dw_status status = execute_with_room(lifecycle->table, entry, op, error);
    if (status == DW_INTERRUPTED) {
        dw_notifier_update_status(lifecycle->notifier);
        return DW_RPC_OK;
    }
    if (status != DW_OK && (op.kind == DW_OP_PATCH || op.kind == DW_OP_ADAPT))
        return dw_rpc_status_of_write(status);

    entry->generation++;
    const double took_s = dw_clock_s() - start_s;
    if (op.kind == DW_OP_STEP)
        dw_step_timer_add(&entry->timer, took_s);
    if (op.kind == DW_OP_STEP && took_s > SLOW_STEP_S)
        json_decref(dw_run_entry_summary(entry));
    if (op.kind == DW_OP_STEP && status == DW_OK)
        dw_frame_pacer_store_if_due(lifecycle->pacer, entry, took_s);
    const dw_progress progress = progress_of(entry);
    if (entry == lifecycle->table->active &&
        (op.kind != DW_OP_STEP || progress.changes > entry->changes))
        dw_frame_pacer_note_change(lifecycle->pacer, progress.step);
    send_new_changes(lifecycle->notifier, entry);

    const dw_run_state state = next_state(entry, progress);
    if (status != DW_OK) {
        halt(lifecycle, entry, error);
    } else if (state == DW_FINISHED) {
        end(lifecycle, entry, state, &(dw_error){0}); /* the operation itself has succeeded */
    } else if (state != entry->state || op.kind == DW_OP_FLUSH) {
        set_state(lifecycle, entry, state, NULL);
    } else if (state == DW_PAUSED) {
        /* Only the summary tells the next server of a step taken while paused. It costs a pass
         * over the cells, which a patch needs only if it may have changed the duration. */
        if (op.kind != DW_OP_PATCH || json_object_get(op.patch, "time"))
            dw_run_entry_save(entry);
        dw_notifier_send_status(lifecycle->notifier);
    } else {
        dw_notifier_update_status(lifecycle->notifier);
    }
    return dw_rpc_status_of_write(status);
}

void dw_lifecycle_pause(dw_lifecycle *lifecycle, dw_run_entry *entry)
{
    if (entry->state == DW_RUNNING)
        set_state(lifecycle, entry, DW_PAUSED, NULL);
}

dw_rpc_status dw_lifecycle_stop(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_error *error)
{
    dw_frame_pacer_store_beside_fields(entry);
    return dw_rpc_status_of_write(end(lifecycle, entry, DW_STOPPED, error));
}

void dw_lifecycle_shutdown(dw_lifecycle *lifecycle)
{
    for (size_t i = 0; i < lifecycle->table->entries.count; i++) {
        dw_run_entry *entry = lifecycle->table->entries.items[i];
        if (dw_run_entry_run(entry) && !entry->read_only && !dw_run_state_has_ended(entry->state))
            end(lifecycle, entry, DW_PAUSED, &(dw_error){0});
    }
}

/* Returns the wall time for one step of a paced run, or 0. */
static double paced_step_s(const dw_run_entry *entry)
{
    return entry->pace > 0 ? dw_run_scenario(dw_run_entry_run(entry))->time.step_s / entry->pace
                           : 0;
}

void dw_lifecycle_activate(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_run_state state)
{
    assert(dw_run_entry_run(entry));
    dw_run_entry *previous = lifecycle->table->active;
    if (previous && previous != entry) {
        dw_lifecycle_pause(lifecycle, previous);
        dw_frame_pacer_send(lifecycle->pacer, previous);
    }
    lifecycle->table->active = entry;
    lifecycle->next_step_s = dw_clock_s() + paced_step_s(entry);
    if (progress_of(entry).finished)
        end(lifecycle, entry, DW_FINISHED, &(dw_error){0});
    else
        set_state(lifecycle, entry, state, NULL);
}

double dw_lifecycle_step_due_s(const dw_lifecycle *lifecycle)
{
    return lifecycle->table->counts[DW_RUNNING] > 0 ? lifecycle->next_step_s : INFINITY;
}

/* Neither kind of step returns an error: it becomes the run's halt_reason. */
void dw_lifecycle_step_active(dw_lifecycle *lifecycle)
{
    dw_run_entry *active = lifecycle->table->active;
    lifecycle->next_step_s =
        fmax(lifecycle->next_step_s, dw_clock_s() - MAX_LAG_S) + paced_step_s(active);
    dw_lifecycle_execute(lifecycle, active, (dw_rank_op){.kind = DW_OP_STEP}, &(dw_error){0});
    dw_run_entry_sample(active);
}

void dw_lifecycle_single_step(dw_lifecycle *lifecycle, dw_run_entry *entry)
{
    if (entry != lifecycle->table->active)
        dw_lifecycle_activate(lifecycle, entry, DW_PAUSED);
    dw_lifecycle_pause(lifecycle, entry);
    dw_lifecycle_execute(lifecycle, entry, (dw_rank_op){.kind = DW_OP_STEP}, &(dw_error){0});
}

/* Drops the samples and frames after the present step, as the run may now take another course. */
static void drop_later_records(dw_run_entry *entry)
{
    const int64_t step = progress_of(entry).step;
    entry->history = dw_history_open(entry->folder, step);
    entry->history_generation = 0;
    dw_frame_store_trim(entry->folder, step);
}

/* Brings the entry up to date with a run that has replayed its last step. */
static void finish_reload(dw_lifecycle *lifecycle, dw_run_entry *entry)
{
    const dw_progress progress = progress_of(entry);
    const bool as_recorded =
        !entry->summary_is_stale &&
        (entry->read_only || json_array_size(dw_stored_run_warnings(stored_run_of(entry))) == 0) &&
        progress.step == dw_json_integer_at(entry->solver_summary, "step");
    entry->generation += !as_recorded || (entry->state == DW_PAUSED && !entry->read_only);
    entry->has_last_results &= as_recorded && entry->read_only;
    entry->summary_is_stale = false;
    entry->used_s = dw_clock_s();
    if (!entry->read_only)
        drop_later_records(entry);
    copy_parameters(entry);

    /* A killed server may not have recorded an end, or the raising of a duration. */
    if (entry->state == DW_PAUSED && progress.finished)
        end(lifecycle, entry, DW_FINISHED, &(dw_error){0});
    else if (entry->state == DW_FINISHED && !progress.finished)
        set_state(lifecycle, entry, DW_PAUSED, NULL);
    else if (!as_recorded)
        dw_run_entry_save(entry);
}

dw_status dw_lifecycle_reload(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_error *error)
{
    assert(dw_run_entry_has_started(entry) && !dw_run_entry_run(entry));
    if (!stored_run_of(entry) && !dw_run_entry_read_ahead(entry))
        return DW_OK;
    const dw_stored_run_options options = {.reached_step = dw_run_entry_position(entry).step,
                                           .as_it_failed = entry->state == DW_FAILED,
                                           .read_only = entry->read_only};
    const dw_status status =
        stored_run_of(entry)
            ? execute_with_room(lifecycle->table, entry, (dw_rank_op){.kind = DW_OP_STEP}, error)
            : open_run(lifecycle->table, entry, options, error);
    if (status == DW_INTERRUPTED)
        return DW_OK;
    if (status != DW_OK) {
        dw_run_entry_execute(entry, (dw_rank_op){.kind = DW_OP_CLOSE}, &(dw_error){0});
        entry->read_only = true;
    } else if (dw_run_entry_run(entry)) {
        finish_reload(lifecycle, entry);
    }
    return status;
}

/* A file names the run while it is opened, in case that ends the process. */
static dw_status open_queued(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_error *error)
{
    dw_run_table *table = lifecycle->table;
    DW_AUTO_FREE char *marker = dw_path_join(table->data, DW_LAYOUT_STARTING);
    dw_file_write(marker, entry->id.text, strlen(entry->id.text), 0666, &(dw_error){0});
    dw_status status = open_run(table, entry, (dw_stored_run_options){0}, error);
    if (status == DW_NO_MEMORY && table->active && !dw_run_table_is_busy(lifecycle->table)) {
        table->active = NULL;
        dw_run_table_evict(table, 0);
        dw_notifier_send_status(lifecycle->notifier);
        status = open_run(table, entry, (dw_stored_run_options){0}, error);
    }
    unlink(marker);
    return status;
}

dw_status dw_lifecycle_start(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_error *error)
{
    DW_TRY(open_queued(lifecycle, entry, error));
    if (!dw_run_entry_run(entry)) {
        dw_run_entry_execute(entry, (dw_rank_op){.kind = DW_OP_CLOSE}, error);
        return DW_FAIL(error, DW_SYSTEM_FAILED, "it has run before, but its summary was lost");
    }
    entry->generation++;
    drop_later_records(entry);
    send_new_changes(lifecycle->notifier, entry); /* any that were scheduled for time 0 */
    copy_parameters(entry);
    const bool paused = json_is_true(json_object_get(entry->metadata, "starts_paused"));
    dw_lifecycle_activate(lifecycle, entry, paused ? DW_PAUSED : DW_RUNNING);
    return DW_OK;
}

void dw_lifecycle_start_next(dw_lifecycle *lifecycle)
{
    const dw_run_table *table = lifecycle->table;
    for (size_t i = 0; table->counts[DW_QUEUED] > 0; i++) {
        dw_run_entry *entry = table->entries.items[i];
        if (entry->state != DW_QUEUED)
            continue;
        if (dw_run_table_is_busy(lifecycle->table)) {
            if (!entry->is_read_ahead)
                dw_run_entry_read_ahead(entry);
            return;
        }
        dw_error error;
        if (dw_lifecycle_start(lifecycle, entry, &error) != DW_OK) {
            entry->summary_is_stale = error.status == DW_SYSTEM_FAILED; /* `resume` tries again */
            halt(lifecycle, entry, &error);
        }
    }
}

void dw_lifecycle_recover(dw_lifecycle *lifecycle)
{
    DW_AUTO_FREE char *marker = dw_path_join(lifecycle->table->data, DW_LAYOUT_STARTING);
    DW_AUTO_FREE char *id = NULL;
    dw_run_entry *entry;
    dw_error cause;
    if (dw_file_read_unicode(marker, DW_MAX_TEXT_BYTES, &id, &cause) == DW_OK &&
        dw_run_table_find(lifecycle->table, id, &entry, &cause) == DW_RPC_OK &&
        entry->state == DW_QUEUED) {
        dw_error_set(&cause, DW_SYSTEM_FAILED,
                     "the last server ended while starting this run, perhaps for lack of memory; "
                     "resume it to try again");
        entry->summary_is_stale = true;
        halt(lifecycle, entry, &cause);
    }
    unlink(marker);
}
