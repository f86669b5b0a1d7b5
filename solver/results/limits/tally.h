/* One limit's statistic at many places, from their samples through time.
 *
 * Samples are integrated by the trapezium rule into doses (time-integrated concentrations), except
 * in the weather's gaps. Of the means, only as many of the highest are kept as the statistic needs.
 */
#pragma once

#include "solver/comm/halo.h"
#include "solver/io/serializer.h"
#include "solver/limits/hours.h"
#include "solver/limits/limit.h"

/* What one place has counted. It is stored in checkpoints as it lies in memory. */
typedef struct {
    double day_ppb;   /* the highest mean of the day so far */
    double years_ppb; /* the worst statistic of the valid years that have ended, or their sum */
    double part_ppb;  /* the worst of the other years; NaN if none has one */
    int32_t periods, exceedances;
    int32_t day_means, ranked; /* valid means of this day, and values of this year */
    int32_t years;             /* in years_ppb */
    int32_t overlapping;       /* how many of the next means overlap the last exceedance */
} dw_tally_counts;

/* The arrays are by place. A zeroed struct is valid, and has no places. */
typedef struct {
    dw_limit_form form;
    dw_hours hours;
    size_t count;
    int64_t window, room;          /* doses and highs for each place; the room grows as needed */
    double *since_s;               /* NaN before the first sample */
    double *last_ppb, *dose_ppb_s; /* the last sample, and the interval's dose so far */
    dw_tally_counts *counts;
    double *recent_ppb_s; /* the last intervals' doses, in a ring buffer */
    double *highs_ppb;    /* of this year, highest first */
    int64_t lag;          /* the window if means must be disjoint; else 0 */
    double
        *lagged_ppb; /* the year's highest after each of the last `lag` means, in a ring buffer */
} dw_tally;

dw_tally dw_tally_create(const dw_limit_form *form, dw_hours hours, size_t count);
void dw_tally_destroy(dw_tally *tally);

/* Returns whether it was created, even if with no places. */
static inline bool dw_tally_exists(const dw_tally *tally)
{
    return tally->counts != NULL;
}

/* All of a tally's arrays, with the bytes that each has for a place. */
typedef struct {
    dw_array_ref each[7];
} dw_tally_arrays;

dw_tally_arrays dw_tally_arrays_of(const dw_tally *tally);

/* Makes room for so many highs at each place, if there is less. */
void dw_tally_widen(dw_tally *tally, int64_t room);

/* Returns a tally whose place i is the other's origins[i], or is new if that is negative. With null
 * `origins` it is a copy. */
dw_tally dw_tally_rearranged(const dw_tally *tally, const ptrdiff_t *origins, size_t count);

/* Adds each place's sample at `to_s`. The samples before were at `from_s`; if that is the same
 * time, the values have jumped. A place starts with its first sample that is not NaN. */
void dw_tally_add(dw_tally *tally, double from_s, double to_s, const double *ppb);

/* Assesses each place as if its last sample, at `time_s`, ended the run. */
void dw_tally_assess(const dw_tally *tally, double time_s, dw_assessment *by_place);

/* Raises each place's standing to where it lies between the lowest place, 0, and the highest, 1: by
 * its statistic, its highest mean, or its dose in the interval that has not yet ended. */
void dw_tally_raise_standings(const dw_tally *tally, double time_s, double *standings);

void dw_tally_serialize(dw_tally *tally, dw_serializer *serializer);
