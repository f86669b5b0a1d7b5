/* The statistics of all receptors, and statistics.json. Only rank 0 keeps them. */
#pragma once

#include "solver/results/limits/peaks.h"
#include "solver/results/limits/tally.h"
#include "solver/results/receptors/averager.h"
#include "solver/results/receptors/tracked.h"

/* The arrays are borrowed until the statistics are destroyed or reconfigured. */
typedef struct {
    double start_utc_s, utc_offset_h;
    dw_hours hours;
    const dw_species *species;
    const dw_receptor *receptors; /* sorted by name */
    const dw_limit *limits;       /* sorted by name */
    size_t species_count, receptor_count, limit_count;
    dw_tracked tracked; /* which begins with those receptors and limits */
    bool has_peaks, has_row_means;
} dw_statistics_settings;

/* What a species at a receptor has had since its last row in receptors.csv. */
typedef struct {
    double dose_ppb_s, covered_s;
} dw_row_dose;

/* A zeroed struct is valid, and has no receptors. */
typedef struct {
    dw_statistics_settings settings;
    dw_averager_settings averaging;
    dw_averager *averagers; /* by tracked receptor */
    double *limits_since_s; /* by tracked limit */
    dw_tally *tallies;      /* likewise, each of all the tracked receptors */
    dw_peak *peaks;         /* [receptor * species_count + species], if it has peaks */
    dw_row_dose *row_doses; /* likewise, if it has row means */
} dw_statistics;

dw_statistics dw_statistics_create(dw_statistics_settings settings);
void dw_statistics_destroy(dw_statistics *statistics);

/* Adds the tracked receptors' ppb[receptor * species_count + species] at `to_s`. The samples before
 * were at `from_s`. A species has arrived above its `thresholds_ppb`. */
void dw_statistics_add(dw_statistics *statistics, double from_s, double to_s, const double *ppb,
                       const double *thresholds_ppb);

/* Replaces the samples in `ppb`, which is laid out as above, by the means since the last call. A
 * receptor's first sample stays. Without row means, all do. */
void dw_statistics_take_row_means(dw_statistics *statistics, double *ppb);

/* Returns a new array that assesses each tracked receptor against a limit, at `time_s`. */
dw_assessment *dw_statistics_assess(const dw_statistics *statistics, size_t limit, double time_s);

/* Changes the receptors and limits at `time_s`. One that has no origin starts afresh. */
void dw_statistics_reconfigure(dw_statistics *statistics, dw_statistics_settings settings,
                               dw_tracked_origins origins, double time_s);

/* The first covers the averagers, and the second all the rest. */
void dw_statistics_serialize(dw_statistics *statistics, dw_serializer *serializer);
void dw_statistics_serialize_limits(dw_statistics *statistics, dw_serializer *serializer);

/* Fills the tallies from averagers that were read from a checkpoint of `time_s` without any. */
void dw_statistics_upgrade(dw_statistics *statistics, double time_s);

/* Prints statistics.json as of `time_s`, the time of the last samples. Each receptor has a line
 * of its own, so that a reader can take one at a time. `verdicts` are by the limits' names. */
void dw_statistics_print(const dw_statistics *statistics, double time_s, double mol_m3_per_ppb,
                         const json_t *verdicts, FILE *file);
