/* Builds the events' JSON, and publishes it to the gateway. */
#include "server/control/runs/notifier.h"

#include "server/worker/frame_metadata.h"
#include "solver/base/calendar.h"
#include "solver/base/clock.h"

static const double STATUS_INTERVAL_S = 0.25;

json_t *dw_notifier_describe_run(const dw_run_entry *entry)
{
    const dw_run *run = dw_run_entry_run(entry);
    const dw_scenario *scenario = dw_run_scenario(run);
    const dw_progress progress = dw_run_progress(run);

    json_t *species = json_array(), *impacts = json_array(), *background = json_object();
    const double *background_ppb = dw_run_background_ppb(run);
    for (size_t i = 0; i < scenario->species_count; i++) {
        const char *name = scenario->species[i].name;
        json_array_append_new(species, json_string(name));
        json_object_set_new(background, name, json_real(background_ppb[i]));
        if (dw_impacts_has(scenario->impacts, i))
            json_array_append_new(impacts, json_string(name));
    }
    const dw_timestamp now = dw_calendar_format(scenario->time.start_utc_s + progress.time_s);
    const dw_vec3 wind = progress.wind_m_s;
    json_t *more =
        json_pack("{ss sI sI sI sf s[fff] so so sI so}", "time_utc", now.text, "cells",
                  (json_int_t)progress.cells, "tetrahedra", (json_int_t)progress.tetrahedra,
                  "puffs", (json_int_t)progress.puffs, "imbalance", progress.imbalance, "wind_m_s",
                  wind.x, wind.y, wind.z, "species", species, "background_ppb", background,
                  "changes", (json_int_t)progress.changes, "pace",
                  entry->pace > 0 ? json_real(entry->pace) : json_null());
    json_t *object = dw_run_entry_describe(entry);
    json_object_update_new(object, more);
    json_object_set_new(object, "impacts", impacts);
    json_object_set_new(object, "bounds", dw_frame_metadata_bounds(scenario));
    json_object_set_new(object, "ug_m3_per_ppb", dw_frame_metadata_ug_m3_per_ppb(scenario));
    return object;
}

static json_t *create_status(const dw_notifier *notifier)
{
    json_t *counts = json_object();
    for (dw_run_state state = DW_QUEUED; state <= DW_FAILED; state++)
        json_object_set_new(counts, dw_run_state_name(state),
                            json_integer((json_int_t)notifier->table->counts[state]));
    const dw_run_entry *active = notifier->table->active;
    return json_pack("{ss ss si sI so sI so}", "type", "status", "version", DW_VERSION, "ranks",
                     dw_workers_ranks(notifier->table->workers), "snapshots",
                     (json_int_t)dw_workers_snapshot_count(notifier->table->workers), "runs",
                     counts, "study_changes", (json_int_t)notifier->study_changes, "run",
                     active ? dw_notifier_describe_run(active) : json_null());
}

/* Takes `status`. */
static void post(dw_notifier *notifier, json_t *status)
{
    dw_link_post_status(notifier->link, status);
    dw_run_table_post(notifier->table, notifier->table->active);
}

void dw_notifier_update_status(dw_notifier *notifier)
{
    post(notifier, create_status(notifier));
}

void dw_notifier_send_status(dw_notifier *notifier)
{
    json_t *status = create_status(notifier);
    post(notifier, json_deep_copy(status));
    dw_socket_send_json(notifier->socket, NULL, "status", status);
    notifier->next_status_s = dw_clock_s() + STATUS_INTERVAL_S;
}

void dw_notifier_send_study_change(dw_notifier *notifier)
{
    notifier->study_changes++;
    dw_notifier_send_status(notifier);
}

void dw_notifier_tick(dw_notifier *notifier)
{
    dw_socket_update_peers(notifier->socket);
    if (notifier->table->counts[DW_RUNNING] > 0 && dw_clock_s() >= notifier->next_status_s)
        dw_notifier_send_status(notifier);
}

void dw_notifier_send_action(dw_notifier *notifier, const dw_run_entry *entry, const char *action,
                             const char *author)
{
    const dw_run_position now = dw_run_entry_position(entry);
    dw_socket_send_json(notifier->socket, NULL, "action",
                        json_pack("{ss ss ss ss sI sf ss}", "type", "action", "run", entry->id.text,
                                  "action", action, "author", author, "step", (json_int_t)now.step,
                                  "time_s", now.time_s, "state", dw_run_state_name(entry->state)));
}

json_t *dw_notifier_describe_change(const dw_run_entry *entry)
{
    const dw_run_position now = dw_run_entry_position(entry);
    return json_pack("{ss sI sf sI sO}", "run", entry->id.text, "step", (json_int_t)now.step,
                     "time_s", now.time_s, "changes", (json_int_t)entry->changes, "parameters",
                     entry->parameters);
}

void dw_notifier_send_changes(dw_notifier *notifier, const dw_run_entry *entry, int64_t count)
{
    const json_t *journal =
        dw_stored_run_journal(dw_workers_stored_run(notifier->table->workers, entry->number));
    for (int64_t later = count - 1; later >= 0; later--) {
        const json_t *change =
            json_array_get(journal, json_array_size(journal) - 1 - (size_t)later);
        if (json_is_null(change)) /* it precedes the checkpoint at which the run was opened */
            continue;
        json_t *event = dw_notifier_describe_change(entry);
        json_object_update_new(event, json_pack("{ss sI sO sO}", "type", "change", "changes",
                                                (json_int_t)(entry->changes - later), "author",
                                                json_object_get(change, "author"), "set",
                                                json_object_get(change, "set")));
        dw_socket_send_json(notifier->socket, NULL, "change", event);
    }
}
