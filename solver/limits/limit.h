/* A limit on concentrations: its level, and the statistic of the means that is compared with it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <jansson.h>

enum { DW_MINUTES_PER_HOUR = 60, DW_MINUTES_PER_DAY = 1440, DW_MINUTES_PER_LEAP_YEAR = 527040 };

/* A period, a day or a year counts if the samples cover this share of it, unless a law says more.
 */
#define DW_LIMIT_VALID_SHARE 0.75

/* A steady concentration that equals a limit does not exceed it by the round-off in its mean. */
#define DW_LIMIT_EXCEEDANCE_MARGIN (1 + 1e-12)

/* The level of a limit that has only a statistic. It is finite so that JSON can hold it. */
#define DW_LIMIT_NO_LEVEL_PPB 1e30

/* A running mean is made of at most this many intervals. */
enum { DW_LIMIT_MAX_WINDOW = 1440 };

/* The first four are in the order of the words of the key `mean_over`. */
typedef enum {
    DW_OVER_STEP, /* no mean: each sample counts */
    DW_OVER_MONTH,
    DW_OVER_YEAR,
    DW_OVER_RUN,
    DW_OVER_MINUTES
} dw_limit_period;

/* How the years of a run are combined, in the order of the words of the key `years`. */
typedef enum { DW_YEARS_POOLED, DW_YEARS_WORST, DW_YEARS_MEAN } dw_limit_years;

/* All that decides a limit's results. It has no padding, so equal forms have equal bytes. */
typedef struct {
    double ppb;         /* the level */
    double percentile;  /* 0 if `rank` applies */
    double year_share;  /* of a year, that the samples must cover for it to count */
    int32_t species[2]; /* NOx is the sum of two */
    int32_t species_count;
    int32_t period, minutes; /* a dw_limit_period, and the length of DW_OVER_MINUTES */
    int32_t running, daily_max;
    int32_t day_start_h; /* unless 0, a day starts then, and has only the means wholly within it */
    int32_t keeps_short_days; /* a day with too few means counts if one is above the level */
    int32_t rank;             /* from 1 for the highest */
    int32_t years;            /* a dw_limit_years */
    int32_t joined_years;     /* that share their allowed exceedances; 1 if each stands alone */
    int32_t disjoint;         /* running means that overlap count as one; only for a rank of 2 */
    int32_t keeps_incomplete; /* a mean or a day counts whatever its gaps, as in AERMOD */
} dw_limit_form;

static inline bool dw_limit_has_level(const dw_limit_form *form)
{
    return form->ppb < DW_LIMIT_NO_LEVEL_PPB;
}

typedef struct {
    const char *name;
    const struct dw_standard *standard; /* or null */
    const char *pollutant;              /* the species' name, or NOx */
    dw_limit_form form;
    double reference_k;   /* 0 if masses are for the run's own air */
    double ug_m3_per_ppb; /* at that reference; 0 without a molar mass */
    bool in_ppb;          /* its level is stated so, and not by mass */
    bool mapped;
} dw_limit;

typedef enum { DW_NOT_ASSESSED, DW_MET, DW_EXCEEDED } dw_verdict;

/* How one place stands against a limit. */
typedef struct {
    dw_verdict verdict;
    bool so_far;    /* the rest of the year, or the time in gaps, could change the verdict */
    double ppb;     /* the statistic; NaN if there is none */
    double since_s; /* NaN before the first sample */
    int32_t periods, exceedances; /* the valid means or days, and those above the level */
} dw_assessment;

/* Returns "met", "exceeded so far", "not assessed" or the like. */
const char *dw_assessment_status(const dw_assessment *assessment);

/* Returns the time from one mean's end to the next's, for DW_OVER_MINUTES. */
int dw_limit_interval_minutes(const dw_limit_form *form);

/* Returns how many such intervals a mean is made of; 1 for any mean that is not running. */
int dw_limit_window(const dw_limit_form *form);

bool dw_limit_can_be_disjoint(const dw_limit_form *form);

/* Returns the place of the statistic among `periods` values from `years` joined years. */
int64_t dw_limit_rank(const dw_limit_form *form, int64_t periods, int years);

/* Returns the most highs that the statistic needs at each place, in a run of `duration_s`. */
int64_t dw_limit_depth(const dw_limit_form *form, double duration_s);

/* Returns about the most memory that the limit takes for each place, in such a run. */
double dw_limit_bytes(const dw_limit_form *form, double duration_s);

/* Returns new text such as "99th percentile of the daily maximum 1 h means, averaged over years".
 */
char *dw_limit_describe(const dw_limit_form *form);

/* The first returns the form as a new list of numbers. The second reads such a list, and returns
 * false if no scenario with `species_count` species could have that form. */
json_t *dw_limit_form_save(const dw_limit_form *form);
bool dw_limit_form_restore(const json_t *saved, size_t species_count, dw_limit_form *form);
