/* A server's studies: it lists them, gives their trials the ranks, and lists the runs that they
 * keep.
 */
#pragma once

#include "server/control/runs/notifier.h"
#include "server/control/studies/trial_queue.h"

typedef struct {
    dw_trial_queue queue;
    dw_run_table *runs;
    dw_notifier *notifier;
    dw_bulletin *bulletin;
    uint64_t last_number;
} dw_study_table;

/* Lists the studies that earlier servers left. Those that were queued or running go on. */
dw_study_table dw_study_table_create(dw_run_table *runs, dw_notifier *notifier,
                                     dw_bulletin *bulletin);
void dw_study_table_destroy(dw_study_table *table);

/* None of the next four executes an operation. */

/* Moves a new study's `folder` into the data folder, and queues the study. */
dw_rpc_status dw_study_table_add(dw_study_table *table, const char *folder, dw_study **study,
                                 dw_error *error);

dw_rpc_status dw_study_table_find(const dw_study_table *table, const char *id, dw_study **study,
                                  dw_error *error);

/* Frees a study that has no open trial, and makes its folder the scratch folder of its id. The
 * caller removes that. */
dw_rpc_status dw_study_table_remove(dw_study_table *table, dw_study *study, dw_error *error);

void dw_study_table_post(const dw_study_table *table, dw_study *study);

/* Has the ranks work for a round, if there are trials, and takes every study as far as it can go.
 * `poll` is as in dw_round. */
void dw_study_table_work(dw_study_table *table, dw_round_wish (*poll)(void *context),
                         void *context);
