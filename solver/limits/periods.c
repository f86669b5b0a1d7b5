/* The calendar of a limit's periods, in local standard time. */
#include "solver/limits/periods.h"

#include "solver/base/calendar.h"

enum { MONTHS_PER_YEAR = 12 };

static const double ROUND_OFF_S = 1e-6;

/* Returns the local date on which a time of the run falls. */
static dw_date date_at(dw_hours hours, double time_s)
{
    return dw_calendar_date_of(hours.start_local_s + time_s);
}

static double year_start_s(dw_hours hours, int64_t year)
{
    const dw_date first = date_at(hours, DW_SECONDS_PER_DAY / 2);
    return dw_calendar_month_s(first.year + (int)year, first.month) +
           (first.day - 1) * DW_SECONDS_PER_DAY - hours.start_local_s;
}

/* The hours before the first year's midnight belong to it too. */
static int64_t year_at(dw_hours hours, double time_s)
{
    int64_t year = (int64_t)(time_s / (365 * DW_SECONDS_PER_DAY)) + 1;
    while (year > 0 && year_start_s(hours, year) > time_s)
        year--;
    return year;
}

double dw_periods_start_s(const dw_limit_form *form, dw_hours hours, int64_t interval)
{
    if (form->period == DW_OVER_MINUTES)
        return hours.midnight_s + (double)interval * 60 * dw_limit_interval_minutes(form);
    if (form->period == DW_OVER_YEAR)
        return year_start_s(hours, interval);
    if (form->period != DW_OVER_MONTH)
        return interval == 0 ? 0 : INFINITY;
    const dw_date first = date_at(hours, 0);
    const int months = first.month - 1 + (int)interval;
    return dw_calendar_month_s(first.year + months / MONTHS_PER_YEAR,
                               months % MONTHS_PER_YEAR + 1) -
           hours.start_local_s;
}

int64_t dw_periods_interval_at(const dw_limit_form *form, dw_hours hours, double time_s)
{
    if (form->period == DW_OVER_YEAR)
        return year_at(hours, time_s);
    if (form->period != DW_OVER_MINUTES && form->period != DW_OVER_MONTH)
        return 0;
    const double length_s = form->period == DW_OVER_MONTH ? 30 * DW_SECONDS_PER_DAY
                                                          : 60.0 * dw_limit_interval_minutes(form);
    int64_t interval = (int64_t)((time_s - hours.midnight_s) / length_s) + 2;
    while (interval > 0 && dw_periods_start_s(form, hours, interval) > time_s)
        interval--;
    return interval;
}

/* A mean that runs by the minute must be whole. A cloud at the start would otherwise be averaged
 * over less than its period, and come out too high. */
static double needed_share(const dw_limit_form *form)
{
    if (form->period == DW_OVER_STEP ||
        (form->running && dw_limit_interval_minutes(form) < DW_MINUTES_PER_HOUR))
        return 1;
    return form->period == DW_OVER_YEAR ? form->year_share : DW_LIMIT_VALID_SHARE;
}

static double covered_by_mean_s(const dw_limit_form *form, dw_hours hours, int64_t interval,
                                double since_s, double until_s)
{
    if (form->period == DW_OVER_RUN || form->period == DW_OVER_STEP)
        return form->period == DW_OVER_RUN ? dw_gaps_observed_s(hours.gaps, since_s, until_s) : 0;
    if (until_s <= dw_periods_start_s(form, hours, interval))
        return 0;
    const double start_s = dw_periods_start_s(form, hours, interval + 1 - dw_limit_window(form));
    const double end_s = dw_periods_start_s(form, hours, interval + 1);
    const bool has_early_hours = form->period == DW_OVER_YEAR && interval == 0;
    const double from_s = has_early_hours ? since_s : fmax(since_s, start_s);
    const double covered_s = dw_gaps_observed_s(hours.gaps, from_s, until_s);
    const double needed_s = needed_share(form) * (end_s - start_s) - ROUND_OFF_S;
    if (covered_s >= needed_s)
        return covered_s;
    if (!form->keeps_incomplete || form->period == DW_OVER_YEAR || covered_s <= 0 ||
        until_s - from_s < needed_s)
        return 0;
    /* AERMOD's subroutine AVER divides by no less than 75% of the period, in whole hours. */
    return fmin(ceil(needed_s / DW_SECONDS_PER_HOUR) * DW_SECONDS_PER_HOUR, end_s - start_s);
}

static void end_day(const dw_limit_form *form, int64_t interval, dw_periods_end *end)
{
    const int minutes = dw_limit_interval_minutes(form), per_day = DW_MINUTES_PER_DAY / minutes;
    const int first = form->day_start_h * DW_MINUTES_PER_HOUR / minutes;
    const int place = (int)((interval + per_day - first) % per_day);
    const int straddling = form->day_start_h != 0 ? dw_limit_window(form) - 1 : 0;
    end->covered_s = place < straddling ? 0 : end->covered_s;
    end->ends_day |= place == per_day - 1;
    end->means_needed =
        form->keeps_incomplete ? 1 : (int)ceil(DW_LIMIT_VALID_SHARE * (per_day - straddling));
}

static int count_valid_years(const dw_limit_form *form, dw_hours hours, int64_t first,
                             double since_s, double until_s)
{
    int valid = 0;
    for (int64_t year = first; year < first + form->joined_years; year++) {
        const double start_s = year_start_s(hours, year), end_s = year_start_s(hours, year + 1);
        valid += dw_gaps_observed_s(hours.gaps, fmax(since_s, start_s), fmin(until_s, end_s)) >=
                 form->year_share * (end_s - start_s) - ROUND_OFF_S;
    }
    return valid;
}

dw_periods_end dw_periods_end_of(const dw_limit_form *form, dw_hours hours, int64_t interval,
                                 double since_s, double until_s, bool is_last)
{
    dw_periods_end end = {covered_by_mean_s(form, hours, interval, since_s, until_s),
                          .ends_day = is_last, .ends_years = is_last};
    if (form->daily_max)
        end_day(form, interval, &end);
    if (form->years == DW_YEARS_POOLED)
        return end;
    const double late_s = form->day_start_h * DW_SECONDS_PER_HOUR;
    const int64_t joined =
        year_at(hours, dw_periods_start_s(form, hours, interval) - late_s) / form->joined_years;
    end.ends_years |= year_at(hours, until_s - late_s) / form->joined_years > joined;
    if (end.ends_years)
        end.valid_years =
            count_valid_years(form, hours, joined * form->joined_years, since_s, until_s);
    return end;
}

bool dw_periods_are_complete(const dw_limit_form *form, dw_hours hours, double since_s,
                             double until_s)
{
    return dw_gaps_missing_s(hours.gaps, since_s, until_s) <=
           (1 - needed_share(form)) * (until_s - since_s);
}

/* It counts the values as a tally would, but gives a very long run the benefit of the doubt. */
bool dw_periods_suffice(const dw_limit_form *form, dw_hours hours, double duration_s)
{
    enum { MOST_INTERVALS = 100000 };
    if (form->period == DW_OVER_STEP || form->period == DW_OVER_RUN)
        return duration_s == 0 || dw_gaps_observed_s(hours.gaps, 0, duration_s) > 0;
    const int64_t last = dw_periods_interval_at(form, hours, duration_s);
    int values = 0, day_means = 0;
    for (int64_t interval = 0; interval <= last && values < form->rank; interval++) {
        if (interval > MOST_INTERVALS)
            return true;
        const double until_s = fmin(dw_periods_start_s(form, hours, interval + 1), duration_s);
        dw_periods_end end = {covered_by_mean_s(form, hours, interval, 0, until_s),
                              .ends_day = interval == last};
        if (form->daily_max) {
            end_day(form, interval, &end);
            day_means += end.covered_s > 0;
            values += end.ends_day && day_means >= end.means_needed;
            day_means = end.ends_day ? 0 : day_means;
        } else if (end.covered_s > 0) {
            values++;
            interval += form->disjoint ? dw_limit_window(form) - 1 : 0;
        }
    }
    return values >= form->rank;
}
