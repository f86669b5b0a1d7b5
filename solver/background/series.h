/* Measured background concentrations through time. They are immutable, so threads may share them.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* One species' values, each of which holds for one period. */
typedef struct {
    size_t species;
    double *ppb;      /* per period; NaN for a missing one, until dw_background_series_fill_gaps */
    bool *is_missing; /* per period */
} dw_background_column;

/* A zeroed struct is empty. */
typedef struct {
    double begin_utc_s, period_s;
    size_t period_count, column_count;
    dw_background_column *columns;
} dw_background_series;

void dw_background_series_free(dw_background_series *series);

/* Marks the missing values, and estimates them as docs/background.md says. Every column must have a
 * value. */
void dw_background_series_fill_gaps(dw_background_series *series);

/* Returns a column's mean between two times, or its value from then on if they are equal. Missing
 * periods count as `substitute_ppb`, unless that is NaN. */
double dw_background_series_mean(const dw_background_series *series,
                                 const dw_background_column *column, double from_utc_s,
                                 double to_utc_s, double substitute_ppb);

typedef struct {
    size_t periods, missing;
    double least_ppb, most_ppb; /* of those that are not missing */
} dw_background_survey;

/* Describes the periods of a column that overlap two times. */
dw_background_survey dw_background_series_survey(const dw_background_series *series,
                                                 const dw_background_column *column,
                                                 double from_utc_s, double to_utc_s);
