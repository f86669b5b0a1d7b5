/* Tells clients what happens to the runs: the stream's "status", "action" and "change" events, and
 * the status that GET /status reads. */
#pragma once

#include "server/control/runs/run_table.h"

typedef struct {
    dw_link *link;
    const dw_run_table *table;
    dw_socket *socket;     /* bound to DW_CHANNEL_EVENTS */
    double next_status_s;  /* clock time; start with 0 */
    int64_t study_changes; /* that clients have made */
} dw_notifier;

/* Both update the status that GET /status reads, and the active run on the bulletin. The second
 * also sends the status as an event. */
void dw_notifier_update_status(dw_notifier *notifier);
void dw_notifier_send_status(dw_notifier *notifier);

/* Sends the status, so that clients know to read the list of studies again. */
void dw_notifier_send_study_change(dw_notifier *notifier);

/* Sends a running run's periodic status, if it is due. Call this on every pass of the main loop. */
void dw_notifier_tick(dw_notifier *notifier);

void dw_notifier_send_action(dw_notifier *notifier, const dw_run_entry *entry, const char *action,
                             const char *author);

/* Sends an event for each of the last `count` entries of a loaded run's journal. */
void dw_notifier_send_changes(dw_notifier *notifier, const dw_run_entry *entry, int64_t count);

/* Returns a new object with what a "change" event and the reply to a patch have in common. */
json_t *dw_notifier_describe_change(const dw_run_entry *entry);

/* Returns a new object with what the status tells of a run, which must be loaded. */
json_t *dw_notifier_describe_run(const dw_run_entry *entry);
