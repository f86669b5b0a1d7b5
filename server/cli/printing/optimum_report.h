/* What `downwind optimise` prints: a line for each trial, and then the optimum. */
#pragma once

#include "server/studies/study.h"

typedef struct {
    size_t printed; /* trials */
    bool has_terminal;
} dw_optimum_report;

dw_optimum_report dw_optimum_report_start(void);

/* Prints the trials that have ended since the last call, in order, and to a terminal the progress
 * of the next. */
void dw_optimum_report_trials(dw_optimum_report *report, const dw_study *study);

/* `optimum` is the finished study's description. */
void dw_optimum_report_end(const dw_study *study, json_t *optimum, const char *folder);
