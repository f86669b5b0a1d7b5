/* One receptor's period averages and ranked highs, in constant memory.
 *
 * Samples are integrated by the trapezium rule into doses (time-integrated concentrations). A
 * period's mean is over the part of it that the samples cover, outside the weather's gaps. */
#pragma once

#include "solver/io/serializer.h"
#include "solver/limits/hours.h"
#include "solver/scenario/schema/settings.h"

/* The averaging periods: three block averages, and the daily maximum of the running 8 h mean. */
typedef enum {
    DW_AVERAGER_1_H,
    DW_AVERAGER_8_H,
    DW_AVERAGER_24_H,
    DW_AVERAGER_RUNNING_8_H,
    DW_AVERAGER_PERIODS
} dw_averager_period;

enum { DW_AVERAGER_RUNNING_HOURS = 8, DW_AVERAGER_FEW_HIGHS = 2, DW_AVERAGER_MANY_HIGHS = 10 };

/* What all receptors' averagers share. */
typedef struct {
    dw_hours hours;
    size_t species_count, limit_count;
    const dw_limit *limits;
} dw_averager_settings;

/* The next four types are stored in checkpoints as they lie in memory. */
typedef struct {
    double ppb;
    int64_t end_hour; /* that starts as the period ends; 0 if there is no such mean */
} dw_averager_mean;

typedef struct {
    double last_ppb, dose_ppb_s; /* the last sample, and the hour's dose so far */
} dw_averager_current_hour;

typedef struct {
    double recent_ppb_s[DW_AVERAGER_RUNNING_HOURS]; /* hourly doses, in a ring buffer */
    double day_ppb_s, total_ppb_s;
    dw_averager_mean day_peak;
} dw_averager_past_hours;

/* A limit on 8 h blocks also counts the days on which a running mean is above it. */
static inline bool dw_averager_counts_days(const dw_limit_form *form)
{
    return form->minutes == DW_AVERAGER_RUNNING_HOURS * DW_MINUTES_PER_HOUR && !form->running &&
           !form->daily_max && form->species_count == 1;
}

typedef struct {
    int32_t periods, exceedances; /* only as read from a checkpoint that has no tallies */
    int32_t days, running_exceedances;
} dw_averager_counts;

typedef struct {
    double since_s; /* of the first sample; NaN before it */
    int depth;      /* highs kept for each averaging period */
    int32_t periods[DW_AVERAGER_PERIODS];
    dw_averager_current_hour *current; /* by species; all that most steps touch */
    dw_averager_past_hours *past;      /* by species */
    dw_averager_mean *highs;           /* see dw_averager_highs */
    dw_averager_counts *counts;        /* by limit */
} dw_averager;

dw_averager dw_averager_create(const dw_averager_settings *settings, int depth);
void dw_averager_destroy(dw_averager *averager);

/* Adds one sample of each species at `to_s`. The sample before, if any, was at `from_s`. */
void dw_averager_add(dw_averager *averager, const dw_averager_settings *settings, double from_s,
                     double to_s, const double *ppb);

/* Returns a copy as it would be if its last sample, at `time_s`, ended the run. */
dw_averager dw_averager_finalized_copy(const dw_averager *averager,
                                       const dw_averager_settings *settings, double time_s);

/* Returns a finalized averager's mean since its first sample, or NaN if it has none. */
double dw_averager_mean_ppb(const dw_averager *averager, dw_hours hours, size_t species,
                            double time_s);

/* Returns the dose so far of the block of 1, 8 or 24 h that is in progress at `time_s`. */
double dw_averager_block_dose_ppb_s(const dw_averager *averager, dw_hours hours, size_t species,
                                    dw_averager_period block, double time_s);

/* Returns `depth` means, highest first; the earlier of equal means comes first. */
dw_averager_mean *dw_averager_highs(const dw_averager *averager, size_t species,
                                    dw_averager_period period);

void dw_averager_serialize(dw_averager *averager, const dw_averager_settings *settings,
                           dw_serializer *serializer);
