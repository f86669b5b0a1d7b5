/* Reads a run's progress, and keeps its cached summary and its history up to date. */
#include "server/control/runs/run_entry.h"

#include <math.h>
#include <unistd.h>

#include "server/common/json.h"
#include "server/common/warning.h"
#include "server/store/provenance.h"
#include "server/store/runs/folder_lock.h"
#include "server/store/seal.h"
#include "solver/base/clock.h"

bool dw_run_entry_has_started(const dw_run_entry *entry)
{
    return entry->summary_is_stale || json_object_get(entry->solver_summary, "state_hash");
}

const dw_run *dw_run_entry_run(const dw_run_entry *entry)
{
    const dw_stored_run *stored = dw_workers_stored_run(entry->workers, entry->number);
    return stored && !dw_stored_run_is_catching_up(stored) ? dw_stored_run_run(stored) : NULL;
}

dw_run_position dw_run_entry_position(const dw_run_entry *entry)
{
    const dw_run *run = dw_run_entry_run(entry);
    if (run)
        return (dw_run_position){dw_run_progress(run).step, dw_run_progress(run).time_s};
    return (dw_run_position){dw_json_integer_at(entry->solver_summary, "step"),
                             dw_json_number_at(entry->solver_summary, "time_s")};
}

dw_status dw_run_entry_execute(const dw_run_entry *entry, dw_rank_op op, dw_error *error)
{
    op.run = entry->number;
    return dw_workers_execute(entry->workers, op, error);
}

bool dw_run_entry_is_reading(const dw_run_entry *entry)
{
    bool is_reading = false;
    dw_run_entry_execute(entry, (dw_rank_op){DW_OP_POLL_READING, .is_reading = &is_reading},
                         &(dw_error){0});
    return is_reading;
}

bool dw_run_entry_read_ahead(dw_run_entry *entry)
{
    if (!entry->is_read_ahead)
        dw_run_entry_execute(entry, (dw_rank_op){DW_OP_READ_RUN, .scenario = entry->admitted},
                             &(dw_error){0});
    entry->admitted = NULL;
    entry->is_read_ahead = true;
    return !dw_run_entry_is_reading(entry);
}

const json_t *dw_run_entry_stamp(const dw_run_entry *entry)
{
    return json_object_get(entry->solver_summary, "method_revision") ? entry->solver_summary
                                                                     : entry->metadata;
}

/* Returns a new number for a running run that has been timed, or else null. */
static json_t *time_left_s(const dw_run_entry *entry)
{
    const dw_run *run = dw_run_entry_run(entry);
    if (!run || entry->state != DW_RUNNING || entry->timer.steps == 0)
        return NULL;
    const dw_time_settings *time = &dw_run_scenario(run)->time;
    const double steps = ceil((time->duration_s - dw_run_progress(run).time_s) / time->step_s);
    const double paced_s = entry->pace > 0 ? time->step_s / entry->pace : 0;
    return json_real(fmax(steps, 0) * fmax(dw_step_timer_mean_s(&entry->timer), paced_s));
}

bool dw_run_entry_needs_summary(const dw_run_entry *entry)
{
    return entry->summary_is_stale &&
           !(entry->read_only && dw_provenance_is_other_method(dw_run_entry_stamp(entry)));
}

bool dw_run_entry_has_result(const dw_run_entry *entry, const char *name)
{
    return (entry->has_last_results || dw_layout_has(entry->folder, DW_LAYOUT_SEAL)) &&
           dw_layout_has(entry->folder, name);
}

static void execute_quietly(const dw_run_entry *entry, dw_rank_op_kind kind)
{
    dw_run_entry_execute(entry, (dw_rank_op){.kind = kind}, &(dw_error){0});
}

bool dw_run_entry_drop_reading(dw_run_entry *entry)
{
    if (entry->is_read_ahead && dw_run_entry_is_reading(entry))
        return false;
    if (entry->is_read_ahead)
        execute_quietly(entry, DW_OP_DROP_READING);
    entry->is_read_ahead = false;
    dw_scenario_destroy(entry->admitted);
    entry->admitted = NULL;
    return true;
}

dw_status dw_run_entry_allow_writes(dw_run_entry *entry, dw_error *error)
{
    DW_TRY(dw_provenance_check(dw_run_entry_stamp(entry), entry->id.text, error));
    if (!entry->read_only)
        return DW_OK;
    int lock;
    DW_TRY(dw_folder_try_lock(entry->folder, &lock, error));
    if (lock >= 0)
        close(lock);
    execute_quietly(entry, DW_OP_CLOSE);
    entry->read_only = false;
    return DW_OK;
}

json_t *dw_run_entry_describe(const dw_run_entry *entry)
{
    const dw_run_position now = dw_run_entry_position(entry);
    const json_t *time =
        entry->parameters ? json_object_get(entry->parameters, "time") : entry->solver_summary;
    json_t *object = json_object();
    dw_summary_describe(object, entry->metadata, entry->state, entry->halt_reason);
    const dw_stored_run *stored = dw_workers_stored_run(entry->workers, entry->number);
    const json_t *stamp = stored ? dw_stored_run_provenance(stored) : dw_run_entry_stamp(entry);
    json_object_update_new(object, dw_provenance_of(stamp));
    json_object_set(object, "method_warning",
                    json_object_get(stamp, "method_warning")); /* if any */
    json_object_update_new(object, json_pack("{sI sf sf}", "step", (json_int_t)now.step, "time_s",
                                             now.time_s, "duration_s",
                                             dw_json_number_at(time, "duration_s")));
    json_object_set_new(object, "time_left_s", time_left_s(entry)); /* if any */
    return object;
}

static void refresh_summary(dw_run_entry *entry)
{
    if (!dw_run_entry_run(entry) || entry->summary_generation == entry->generation)
        return;
    json_decref(entry->solver_summary);
    const dw_rank_op op = {DW_OP_SUMMARISE, .result = &entry->solver_summary};
    dw_run_entry_execute(entry, op, &(dw_error){0});
    json_object_set(entry->solver_summary, "estimate",
                    json_object_get(entry->metadata, "estimate"));
    entry->summary_generation = entry->generation;
}

json_t *dw_run_entry_summary(dw_run_entry *entry)
{
    refresh_summary(entry);
    return dw_summary_create(entry->metadata, entry->state, entry->halt_reason,
                             entry->solver_summary);
}

dw_bulletin_run dw_run_entry_bulletin(const dw_run_entry *entry)
{
    dw_bulletin_summary_age age = DW_BULLETIN_SUMMARY_CURRENT;
    if (dw_run_entry_needs_summary(entry))
        age = DW_BULLETIN_SUMMARY_LOST;
    else if (dw_run_entry_run(entry) && entry->summary_generation != entry->generation)
        age = DW_BULLETIN_SUMMARY_EARLIER;
    return (dw_bulletin_run){
        dw_run_entry_describe(entry),
        dw_summary_create(entry->metadata, entry->state, entry->halt_reason, entry->solver_summary),
        age, dw_run_state_has_ended(entry->state)};
}

static void add_to_history(dw_run_entry *entry)
{
    if (!dw_run_entry_run(entry) || entry->history_generation == entry->generation)
        return;
    const double start_s = dw_clock_s();
    refresh_summary(entry);
    dw_history_add(&entry->history, entry->folder, entry->solver_summary, dw_clock_s() - start_s);
    entry->history_generation = entry->generation;
}

void dw_run_entry_sample(dw_run_entry *entry)
{
    const dw_run *run = dw_run_entry_run(entry);
    if (!run)
        return;
    const dw_scenario *scenario = dw_run_scenario(run);
    const dw_progress progress = dw_run_progress(run);

    /* A sample costs little beside field files, and gives the figures that go with them. */
    const bool are_fields_few =
        scenario->output.every_s * DW_HISTORY_SAMPLES_PER_RUN >= scenario->time.duration_s;
    if ((progress.fields_due && are_fields_few) ||
        dw_history_is_due(&entry->history, progress.step, scenario->time.steps))
        add_to_history(entry);
}

void dw_run_entry_save(dw_run_entry *entry)
{
    if (entry->read_only)
        return;
    dw_error error;
    if (dw_seal_break(entry->folder, &error) == DW_OK)
        add_to_history(entry);
    json_auto_t *summary = dw_run_entry_summary(entry);
    if (dw_summary_write(entry->folder, summary, &error) != DW_OK)
        dw_warning_print("%s", error.message);
    else if (entry->state != DW_RUNNING)
        execute_quietly(entry, DW_OP_SEAL);
}

void dw_run_entry_unload(dw_run_entry *entry)
{
    refresh_summary(entry);
    if (!entry->read_only) {
        /* Without the checkpoint, a reload just replays more of the journal. */
        execute_quietly(entry, DW_OP_CHECKPOINT);
        execute_quietly(entry, DW_OP_WRITE_RESULTS);
        execute_quietly(entry, DW_OP_SEAL);
    }
    execute_quietly(entry, DW_OP_CLOSE);
    entry->read_only = true;
}
