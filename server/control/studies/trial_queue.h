/* The one queue of all studies' trials, on rank 0. It decides which ranks work on which.
 *
 * Trials start by their study's priority, then by its age, and then in their own order. The idle
 * ranks are shared equally among as many as are waiting. */
#pragma once

#include "server/studies/study.h"
#include "server/worker/trial_groups.h"

typedef struct {
    dw_study *study; /* null for an idle rank */
    size_t trial;
} dw_trial_assignment;

typedef struct {
    DW_ARRAY(dw_study *) studies; /* oldest first; the queue owns them */
    size_t ranks;
    dw_trial_assignment *assignments; /* by rank */
    dw_trial_report *reports;         /* by rank, for a round to fill in */
} dw_trial_queue;

dw_trial_queue dw_trial_queue_create(int ranks);
void dw_trial_queue_destroy(dw_trial_queue *queue);

/* Returns new orders for a round, or null if no trial is open or can start. */
json_t *dw_trial_queue_orders(dw_trial_queue *queue);

/* Takes in that round's reports. Returns whether a trial has lacked memory. */
bool dw_trial_queue_take_reports(dw_trial_queue *queue);

/* Whether any rank has a trial of this study open; and of one that is no longer live. */
bool dw_trial_queue_is_working_on(const dw_trial_queue *queue, const dw_study *study);
bool dw_trial_queue_has_unwanted(const dw_trial_queue *queue);

/* Whether a round would start a trial. */
bool dw_trial_queue_can_start(const dw_trial_queue *queue);

/* Returns how long the queue can do without a round, or a call of dw_study_advance. */
double dw_trial_queue_patience_s(const dw_trial_queue *queue);
