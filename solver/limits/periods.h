/* When a limit's means, days and years end, and which of them the samples cover well enough.
 *
 * Time is cut into *intervals*, numbered from 0, and a mean ends with each. A block mean is of one
 * interval, and a running mean of the last several. Years count from the local midnight nearest to
 * the run's start, so they are calendar years for a run from 1 January. */
#pragma once

#include "solver/limits/hours.h"
#include "solver/limits/limit.h"

int64_t dw_periods_interval_at(const dw_limit_form *form, dw_hours hours, double time_s);
double dw_periods_start_s(const dw_limit_form *form, dw_hours hours, int64_t interval);

/* What ends with an interval, for samples from `since_s` to `until_s`. */
typedef struct {
    double covered_s; /* by which the mean's dose is divided; 0 if it is not valid */
    bool ends_day;
    int means_needed; /* for a valid day */
    bool ends_years;  /* the year, or the joined years, within which values are ranked */
    int valid_years;  /* among those */
} dw_periods_end;

/* With `is_last`, the run ends too, and with it the day and the year. */
dw_periods_end dw_periods_end_of(const dw_limit_form *form, dw_hours hours, int64_t interval,
                                 double since_s, double until_s, bool is_last);

/* Returns whether the gaps leave enough of a span of time to show that a limit is met in it. */
bool dw_periods_are_complete(const dw_limit_form *form, dw_hours hours, double since_s,
                             double until_s);

/* Returns false if a run of `duration_s` has too few valid periods for the limit's statistic. */
bool dw_periods_suffice(const dw_limit_form *form, dw_hours hours, double duration_s);
