/* The state machine of a server's runs. Every change to a run, or to its state, is made here.
 *
 *     queued -> running <-> paused -> finished, stopped or failed
 *
 * A finished run is paused again when its duration is raised. A run that cannot write pauses. */
#pragma once

#include "server/control/runs/frame_pacer.h"
#include "server/control/runs/notifier.h"

typedef struct {
    dw_run_table *table;
    dw_notifier *notifier;
    dw_frame_pacer *pacer;
    double next_step_s; /* clock time; start with 0 */
} dw_lifecycle;

/* Opens a queued run and makes it the active one, waiting if the ranks have yet to read it. After a
 * failure it is still queued. */
dw_status dw_lifecycle_start(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_error *error);

/* Has the ranks read the oldest queued run, and starts it if the active one has ended. */
void dw_lifecycle_start_next(dw_lifecycle *lifecycle);

/* Pauses any run that the last server was starting when it died, lest this one die of it too. */
void dw_lifecycle_recover(dw_lifecycle *lifecycle);

/* Returns the clock time at which the active run's next step is due, or infinity. */
double dw_lifecycle_step_due_s(const dw_lifecycle *lifecycle);
void dw_lifecycle_step_active(dw_lifecycle *lifecycle);

/* Reloads a run: calls have the ranks read it until they are done, the next opens its checkpoint,
 * and each later call replays one step. After a failure it is out of memory again. */
dw_status dw_lifecycle_reload(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_error *error);

/* Stops a loaded or queued run. One that cannot write its last results is paused instead. */
dw_rpc_status dw_lifecycle_stop(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_error *error);

/* Pauses and saves every loaded run that has not ended, for the next server to find. */
void dw_lifecycle_shutdown(dw_lifecycle *lifecycle);

/* The calls below need a loaded run. */

/* Executes an operation that changes the run, and updates its state and its clients. A failed step
 * fails the run, and a failed write pauses it. An abandoned step, or a refused PATCH or ADAPT,
 * changes nothing. */
dw_rpc_status dw_lifecycle_execute(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_rank_op op,
                                   dw_error *error);

/* Makes the run the active one, pausing any other, and sets it running or paused. One that is at
 * its end finishes instead. */
void dw_lifecycle_activate(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_run_state state);

void dw_lifecycle_pause(dw_lifecycle *lifecycle, dw_run_entry *entry);

/* Makes the run the active one, pauses it and takes one step. */
void dw_lifecycle_single_step(dw_lifecycle *lifecycle, dw_run_entry *entry);
