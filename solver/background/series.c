/* Fills the gaps of a measured background, and averages it over a time step. */
#include "solver/background/series.h"

#include <math.h>

#include "solver/base/memory.h"
#include "solver/base/units.h"

/* Across a longer gap, a straight line would spread the luck of two periods over all of it. */
static const double LONGEST_INTERPOLATED_S = 3 * DW_SECONDS_PER_HOUR;

enum { DAYS_ON_EACH_SIDE = 15 };

void dw_background_series_free(dw_background_series *series)
{
    for (size_t i = 0; i < series->column_count; i++) {
        free(series->columns[i].ppb);
        free(series->columns[i].is_missing);
    }
    free(series->columns);
}

/* Returns the mean of what was measured at the time of day of period `at`, in the days round its
 * gap from `first` to `end`; or NaN if nothing was. */
static double usual_ppb(const dw_background_series *series, const dw_background_column *column,
                        ptrdiff_t first, ptrdiff_t at, ptrdiff_t end)
{
    const ptrdiff_t day = (ptrdiff_t)fmax(round(DW_SECONDS_PER_DAY / series->period_s), 1);
    const ptrdiff_t earliest = first + (at - first) % day, latest = end - 1 - (end - 1 - at) % day;
    double sum_ppb = 0, count = 0;
    for (ptrdiff_t days = -DAYS_ON_EACH_SIDE; days <= DAYS_ON_EACH_SIDE; days++) {
        const ptrdiff_t other = (days < 0 ? earliest : latest) + days * day;
        if (other >= 0 && (size_t)other < series->period_count && !column->is_missing[other]) {
            sum_ppb += column->ppb[other];
            count++;
        }
    }
    return count > 0 ? sum_ppb / count : NAN;
}

static void fill_column(const dw_background_series *series, dw_background_column *column)
{
    const ptrdiff_t count = (ptrdiff_t)series->period_count;
    double *ppb = column->ppb;
    column->is_missing = DW_NEW(bool, count);
    for (ptrdiff_t at = 0; at < count; at++)
        column->is_missing[at] = isnan(ppb[at]);
    for (ptrdiff_t first = 0, end = 0; first < count; first = ++end) {
        while (end < count && column->is_missing[end])
            end++;
        const double length = (double)(end - first), before = ppb[first > 0 ? first - 1 : end];
        const double after = end < count ? ppb[end] : before;
        const bool is_long = length > 1 && length * series->period_s > LONGEST_INTERPOLATED_S;
        for (ptrdiff_t at = first; at < end; at++) {
            ppb[at] = is_long ? usual_ppb(series, column, first, at, end) : NAN;
            if (isnan(ppb[at]))
                ppb[at] = before + (after - before) * (double)(at + 1 - first) / (length + 1);
        }
    }
}

void dw_background_series_fill_gaps(dw_background_series *series)
{
    for (size_t i = 0; i < series->column_count; i++)
        fill_column(series, &series->columns[i]);
}

/* An interval in periods since the beginning, and the first and last period that it overlaps. */
typedef struct {
    double from, to;
    size_t first, last;
} span;

static span span_of(const dw_background_series *series, double from_utc_s, double to_utc_s)
{
    const double from = (from_utc_s - series->begin_utc_s) / series->period_s;
    const double to = (to_utc_s - series->begin_utc_s) / series->period_s;
    const double latest = (double)series->period_count - 1;
    const double first = fmin(fmax(floor(from), 0), latest);
    return (span){from, to, (size_t)first, (size_t)fmin(fmax(ceil(to) - 1, first), latest)};
}

double dw_background_series_mean(const dw_background_series *series,
                                 const dw_background_column *column, double from_utc_s,
                                 double to_utc_s, double substitute_ppb)
{
    const span over = span_of(series, from_utc_s, to_utc_s);
    double mean_ppb = 0;
    for (size_t at = over.first; at <= over.last; at++) {
        const double ppb =
            column->is_missing[at] && !isnan(substitute_ppb) ? substitute_ppb : column->ppb[at];
        if (over.first == over.last)
            return ppb;
        const double overlap = fmin((double)at + 1, over.to) - fmax((double)at, over.from);
        mean_ppb += ppb * overlap / (over.to - over.from);
    }
    return mean_ppb;
}

dw_background_survey dw_background_series_survey(const dw_background_series *series,
                                                 const dw_background_column *column,
                                                 double from_utc_s, double to_utc_s)
{
    const span over = span_of(series, from_utc_s, to_utc_s);
    dw_background_survey survey = {over.last + 1 - over.first, 0, NAN, NAN};
    for (size_t at = over.first; at <= over.last; at++) {
        const double ppb = column->is_missing[at] ? NAN : column->ppb[at];
        survey.missing += column->is_missing[at];
        survey.least_ppb = fmin(survey.least_ppb, ppb);
        survey.most_ppb = fmax(survey.most_ppb, ppb);
    }
    return survey;
}
