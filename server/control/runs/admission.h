/* Makes the folder of a new run on another thread, which copies, hashes and parses its files, and
 * then lists the run. A refused run leaves no trace. One admission at a time may be under way.
 *
 * Nothing here executes an operation, so all of it may be called during a step. */
#pragma once

#include "server/control/runs/run_table.h"

typedef struct dw_admission dw_admission;

/* Begins to admit a queued run, whose unchecked scenario must keep within the server's limits.
 * What `input` points to must last until the admission is finished. */
dw_rpc_status dw_admission_begin_run(dw_run_table *table, dw_scenario_input input,
                                     bool starts_paused, dw_admission **admission, dw_error *error);

/* Begins to admit a paused run, not yet loaded, that shares the history of `parent` up to `time_s`.
 * The parent may step on meanwhile, but must be neither steered nor removed. */
dw_rpc_status dw_admission_begin_branch(dw_run_table *table, const dw_run_entry *parent,
                                        double time_s, dw_admission **admission, dw_error *error);

bool dw_admission_is_ready(const dw_admission *admission);

/* Both wait until it is ready, and free it. The first lists the run, unless it is refused. */
dw_rpc_status dw_admission_finish(dw_admission *admission, dw_run_entry **entry, dw_error *error);
void dw_admission_cancel(dw_admission *admission);
