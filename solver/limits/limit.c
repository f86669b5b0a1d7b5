/* What follows from a limit's form: its intervals, its rank, its memory and its description. */
#include "solver/limits/limit.h"

#include <math.h>

#include "solver/base/memory.h"

enum { REALS = 3, INTEGERS = 14, MAX_JOINED_YEARS = 5 };
_Static_assert(sizeof(dw_limit_form) == REALS * sizeof(double) + INTEGERS * sizeof(int32_t),
               "a form has no padding");

const char *dw_assessment_status(const dw_assessment *assessment)
{
    if (assessment->verdict == DW_NOT_ASSESSED)
        return "not assessed";
    if (assessment->verdict == DW_MET)
        return assessment->so_far ? "met so far" : "met";
    return assessment->so_far ? "exceeded so far" : "exceeded";
}

int dw_limit_interval_minutes(const dw_limit_form *form)
{
    if (!form->running)
        return form->minutes;
    static const int intervals[] = {DW_MINUTES_PER_DAY, DW_MINUTES_PER_HOUR};
    for (size_t i = 0; i < DW_COUNT(intervals); i++)
        if (form->minutes > intervals[i] && form->minutes % intervals[i] == 0)
            return intervals[i];
    return 1;
}

int dw_limit_window(const dw_limit_form *form)
{
    return form->running ? form->minutes / dw_limit_interval_minutes(form) : 1;
}

bool dw_limit_can_be_disjoint(const dw_limit_form *form)
{
    return form->running && !form->daily_max && form->rank == 2 && form->percentile == 0 &&
           form->joined_years == 1;
}

/* A percentile is one of the values, as in 40 CFR part 50, appendices N, S and T: the 99th is the
 * highest of up to 100, the second of up to 200, and so on. */
int64_t dw_limit_rank(const dw_limit_form *form, int64_t periods, int years)
{
    const double round_off = 1e-7;
    if (form->percentile > 0)
        return (int64_t)fmax(1, ceil((double)periods * (100 - form->percentile) / 100 - round_off));
    return (int64_t)(form->rank - 1) * (years > 1 ? years : 1) + 1;
}

int64_t dw_limit_depth(const dw_limit_form *form, double duration_s)
{
    if (form->period != DW_OVER_MINUTES)
        return dw_limit_rank(form, 12, form->joined_years);
    const double minutes = form->daily_max ? DW_MINUTES_PER_DAY : dw_limit_interval_minutes(form);
    const double in_run = ceil(duration_s / 60 / minutes) + 2;
    const double in_year = fmin(in_run, ceil(DW_MINUTES_PER_LEAP_YEAR / minutes) + 2);
    return (int64_t)fmin(in_run, (double)dw_limit_rank(form, (int64_t)in_year, form->joined_years));
}

/* The state is copied to be assessed or stored, and the room for highs doubles as it grows. */
double dw_limit_bytes(const dw_limit_form *form, double duration_s)
{
    const double other_values = 16;
    return 2 * sizeof(double) *
           (other_values + (1 + form->disjoint) * dw_limit_window(form) +
            2 * (double)dw_limit_depth(form, duration_s));
}

static const char *ordinal_suffix(double number)
{
    const double last = fmod(number, 10), last_two = fmod(number, 100);
    if (last_two > 10 && last_two < 14)
        return "th";
    return last == 1 ? "st" : last == 2 ? "nd" : last == 3 ? "rd" : "th";
}

static char *describe_means(const dw_limit_form *form)
{
    static const char *const OTHERS[] = {[DW_OVER_STEP] = "instantaneous value",
                                         [DW_OVER_MONTH] = "monthly mean",
                                         [DW_OVER_YEAR] = "annual mean",
                                         [DW_OVER_RUN] = "mean over the run"};
    if (form->period != DW_OVER_MINUTES)
        return dw_format("%s", OTHERS[form->period]);
    const bool in_hours = form->minutes % DW_MINUTES_PER_HOUR == 0;
    return dw_format("%s%s%d %s mean", form->daily_max ? "daily maximum " : "",
                     form->disjoint  ? "non-overlapping "
                     : form->running ? "running "
                                     : "",
                     in_hours ? form->minutes / DW_MINUTES_PER_HOUR : form->minutes,
                     in_hours ? "h" : "min");
}

char *dw_limit_describe(const dw_limit_form *form)
{
    DW_AUTO_FREE char *means = describe_means(form);
    const bool is_single = form->period == DW_OVER_YEAR || form->period == DW_OVER_RUN;
    const char *years = form->years == DW_YEARS_MEAN                  ? ", averaged over the years"
                        : form->years == DW_YEARS_WORST && !is_single ? " in a year"
                                                                      : "";
    if (form->percentile > 0)
        return dw_format("%g%s percentile of the %ss%s", form->percentile,
                         ordinal_suffix(form->percentile), means, years);
    if (form->rank == 1)
        return dw_format("%s%s%s", is_single ? "" : "highest ", means, years);
    if (form->joined_years > 1)
        return dw_format("%d%s highest %s%s, with exceedances averaged over up to %d years",
                         form->rank, ordinal_suffix(form->rank), means, years, form->joined_years);
    return dw_format("%d%s highest %s%s", form->rank, ordinal_suffix(form->rank), means, years);
}

/* A form's members in their order. */
typedef union {
    dw_limit_form form;
    struct {
        double reals[REALS];
        int32_t integers[INTEGERS];
    };
} numbers;

json_t *dw_limit_form_save(const dw_limit_form *form)
{
    const numbers all = {*form};
    json_t *saved = json_array();
    for (size_t i = 0; i < REALS; i++)
        json_array_append_new(saved, json_real(all.reals[i]));
    for (size_t i = 0; i < INTEGERS; i++)
        json_array_append_new(saved, json_integer(all.integers[i]));
    return saved;
}

static bool is_within(double value, double least, double most)
{
    return least <= value && value <= most;
}

static bool has_possible_period(const dw_limit_form *form)
{
    if (form->period != DW_OVER_MINUTES)
        return is_within(form->period, 0, DW_OVER_RUN) && !form->running && !form->daily_max &&
               (form->years == DW_YEARS_POOLED || form->period != DW_OVER_RUN);
    return is_within(form->minutes, 1, DW_MINUTES_PER_LEAP_YEAR) &&
           dw_limit_window(form) <= DW_LIMIT_MAX_WINDOW;
}

bool dw_limit_form_restore(const json_t *saved, size_t species_count, dw_limit_form *form)
{
    numbers all;
    for (size_t i = 0; i < REALS; i++)
        all.reals[i] = json_number_value(json_array_get(saved, i));
    for (size_t i = 0; i < INTEGERS; i++)
        all.integers[i] = (int32_t)json_integer_value(json_array_get(saved, REALS + i));
    *form = all.form;
    return is_within(form->species_count, 1, 2) && (size_t)form->species[0] < species_count &&
           (size_t)form->species[1] < species_count && has_possible_period(form) &&
           is_within(form->percentile, 0, 100) && form->rank >= 1 &&
           is_within(form->day_start_h, 0, 23) && is_within(form->years, 0, DW_YEARS_MEAN) &&
           is_within(form->joined_years, 1, MAX_JOINED_YEARS) &&
           is_within(form->disjoint, 0, dw_limit_can_be_disjoint(form));
}
