/* Rank 0's server for the gateway's commands. It receives them, replies to them, and keeps those
 * that are blocked (see command.h) in their order of arrival. */
#pragma once

#include "server/control/runs/lifecycle.h"
#include "server/control/studies/study_table.h"

typedef struct dw_command_queue dw_command_queue;

/* `paths` are the folders whose files clients may name. */
dw_status dw_command_queue_create(dw_link *link, dw_lifecycle *lifecycle, dw_study_table *studies,
                                  dw_scenario_paths paths, dw_command_queue **queue,
                                  dw_error *error);

/* Answers the commands that were waiting for a time, and drops the others. Call it while the ranks
 * still execute operations. */
void dw_command_queue_close(dw_command_queue *queue);

/* Null is allowed. */
void dw_command_queue_destroy(dw_command_queue *queue);

/* Waits up to `timeout_s` for a command, and executes or blocks it. Returns whether one came. */
bool dw_command_queue_receive(dw_command_queue *queue, double timeout_s);

/* Tries the blocked commands again, but for those that wait for a reload. */
void dw_command_queue_retry(dw_command_queue *queue);

/* Takes the runs that those wait for a step further, and executes the commands whose run is then
 * loaded. Returns whether any was waiting. */
bool dw_command_queue_reload_runs(dw_command_queue *queue);

/* Returns how long the blocked commands can do without those two calls. */
double dw_command_queue_patience_s(const dw_command_queue *queue);

/* Serves the commands that need no ranks, in the middle of a step of `run`. Returns whether any of
 * the others asks for that step to be abandoned. */
bool dw_command_queue_serve_mid_step(dw_command_queue *queue, uint64_t run);
