/* The hours over which concentrations are averaged: on the clock, in local standard time. They are
 * numbered from the midnight before the run's start. Means leave out the gaps in the weather. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "solver/base/gaps.h"
#include "solver/base/units.h"
#include "solver/limits/limit.h"

enum { DW_HOURS_PER_DAY = 24 };

typedef struct {
    double midnight_s;    /* in the run's time, so at most 0 */
    double start_local_s; /* the run's start, as Unix time on the local clock */
    const dw_gaps *gaps;  /* borrowed, in the run's time; null for none */
} dw_hours;

static inline dw_hours dw_hours_create(double start_utc_s, double utc_offset_h, const dw_gaps *gaps)
{
    const double local_s = start_utc_s + utc_offset_h * DW_SECONDS_PER_HOUR;
    return (dw_hours){floor(local_s / DW_SECONDS_PER_DAY) * DW_SECONDS_PER_DAY - local_s, local_s,
                      gaps};
}

static inline double dw_hours_start_s(dw_hours hours, int64_t hour)
{
    return hours.midnight_s + (double)hour * DW_SECONDS_PER_HOUR;
}

/* Returns the last hour that has started, in exact agreement with dw_hours_start_s. */
static inline int64_t dw_hours_index_at(dw_hours hours, double time_s)
{
    int64_t hour = (int64_t)((time_s - hours.midnight_s) / DW_SECONDS_PER_HOUR) + 1;
    while (dw_hours_start_s(hours, hour) > time_s)
        hour--;
    return hour;
}

/* A period has a valid mean if samples cover 75% of it, as for data from monitoring stations. */
static inline bool dw_hours_is_valid_period(double covered_s, int length_h)
{
    const double round_off_s = 1e-6;
    return covered_s >= DW_LIMIT_VALID_SHARE * length_h * DW_SECONDS_PER_HOUR - round_off_s;
}
