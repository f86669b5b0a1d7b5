/* Integrates a receptor's samples, and ranks its means as each hour ends. */
#include "solver/results/receptors/averager.h"

#include <assert.h>
#include <string.h>

#include "solver/base/limits.h"
#include "solver/base/memory.h"
#include "solver/base/simd.h"

static const int LENGTHS_H[DW_AVERAGER_PERIODS] = {1, DW_AVERAGER_RUNNING_HOURS, DW_HOURS_PER_DAY,
                                                   DW_AVERAGER_RUNNING_HOURS};

static size_t high_count(const dw_averager_settings *settings, int depth)
{
    return settings->species_count * DW_AVERAGER_PERIODS * depth;
}

dw_averager dw_averager_create(const dw_averager_settings *settings, int depth)
{
    return (dw_averager){
        .since_s = NAN,
        .depth = depth,
        .current = DW_NEW(dw_averager_current_hour, settings->species_count),
        .past = DW_NEW(dw_averager_past_hours, settings->species_count),
        .highs = DW_NEW(dw_averager_mean, high_count(settings, depth)),
        .counts = DW_NEW(dw_averager_counts, settings->limit_count),
    };
}

void dw_averager_destroy(dw_averager *averager)
{
    free(averager->current);
    free(averager->past);
    free(averager->highs);
    free(averager->counts);
    *averager = (dw_averager){0};
}

dw_averager_mean *dw_averager_highs(const dw_averager *averager, size_t species,
                                    dw_averager_period period)
{
    return averager->highs + (species * DW_AVERAGER_PERIODS + period) * averager->depth;
}

static bool is_higher(dw_averager_mean mean, dw_averager_mean other)
{
    return mean.end_hour != 0 && (other.end_hour == 0 || mean.ppb > other.ppb);
}

static void insert_high(dw_averager_mean *highs, int depth, dw_averager_mean mean)
{
    for (int place = depth - 1; place >= 0 && is_higher(mean, highs[place]); place--) {
        if (place + 1 < depth)
            highs[place + 1] = highs[place];
        highs[place] = mean;
    }
}

/* The end of an hour, and the time that the samples cover of each period that ends with it: 0 if
 * there is none or it is not valid. */
typedef struct {
    int64_t end_hour;
    double covered_s[DW_AVERAGER_PERIODS];
    bool has_valid_day; /* a day ends, and enough of its running means were valid */
} hour_end;

static double covered_by(dw_averager_period period, dw_hours hours, int64_t end_hour,
                         double since_s, double until_s)
{
    const int length_h = LENGTHS_H[period];
    const bool ends = period == DW_AVERAGER_RUNNING_8_H
                          ? until_s > dw_hours_start_s(hours, end_hour - 1)
                          : end_hour % length_h == 0;
    if (!ends)
        return 0;
    const double covered_s = dw_gaps_observed_s(
        hours.gaps, dw_max(since_s, dw_hours_start_s(hours, end_hour - length_h)),
        dw_min(until_s, dw_hours_start_s(hours, end_hour)));
    return dw_hours_is_valid_period(covered_s, length_h) ? covered_s : 0;
}

static hour_end hour_end_at(dw_hours hours, int64_t end_hour, double since_s, double until_s)
{
    hour_end end = {.end_hour = end_hour};
    for (dw_averager_period period = 0; period < DW_AVERAGER_PERIODS; period++)
        end.covered_s[period] = covered_by(period, hours, end_hour, since_s, until_s);
    int valid_means = 0;
    for (int back = 0; end_hour % DW_HOURS_PER_DAY == 0 && back < DW_HOURS_PER_DAY; back++)
        valid_means +=
            covered_by(DW_AVERAGER_RUNNING_8_H, hours, end_hour - back, since_s, until_s) > 0;
    end.has_valid_day = valid_means >= DW_LIMIT_VALID_SHARE * DW_HOURS_PER_DAY;
    return end;
}

/* Adds an hour's dose, and fills in the means of the periods that end with it. */
static void update_means(dw_averager_past_hours *past, double hour_ppb_s, const hour_end *end,
                         dw_averager_mean means[DW_AVERAGER_PERIODS])
{
    past->total_ppb_s += hour_ppb_s;
    past->day_ppb_s += hour_ppb_s;
    past->recent_ppb_s[end->end_hour % DW_AVERAGER_RUNNING_HOURS] = hour_ppb_s;
    double recent_ppb_s = 0;
    for (int ahead = 1; ahead <= DW_AVERAGER_RUNNING_HOURS; ahead++)
        recent_ppb_s += past->recent_ppb_s[(end->end_hour + ahead) % DW_AVERAGER_RUNNING_HOURS];

    const double doses_ppb_s[] = {hour_ppb_s, recent_ppb_s, past->day_ppb_s, recent_ppb_s};
    for (dw_averager_period period = 0; period < DW_AVERAGER_PERIODS; period++)
        means[period] =
            end->covered_s[period] > 0
                ? (dw_averager_mean){doses_ppb_s[period] / end->covered_s[period], end->end_hour}
                : (dw_averager_mean){0};

    insert_high(&past->day_peak, 1, means[DW_AVERAGER_RUNNING_8_H]);
    means[DW_AVERAGER_RUNNING_8_H] = (dw_averager_mean){0};
    if (end->end_hour % DW_HOURS_PER_DAY == 0) {
        if (end->has_valid_day)
            means[DW_AVERAGER_RUNNING_8_H] = past->day_peak;
        past->day_peak = (dw_averager_mean){0};
        past->day_ppb_s = 0;
    }
}

static void count_day(dw_averager_counts *counts, const dw_limit_form *form, size_t species,
                      dw_averager_mean highest)
{
    if ((size_t)form->species[0] != species || !dw_averager_counts_days(form))
        return;
    counts->days++;
    counts->running_exceedances += highest.ppb > form->ppb * DW_LIMIT_EXCEEDANCE_MARGIN;
}

static void finish_hour(dw_averager *averager, const dw_averager_settings *settings, int64_t hour,
                        double until_s)
{
    const hour_end end = hour_end_at(settings->hours, hour + 1, averager->since_s, until_s);
    for (size_t species = 0; species < settings->species_count; species++) {
        dw_averager_mean means[DW_AVERAGER_PERIODS];
        update_means(&averager->past[species], averager->current[species].dose_ppb_s, &end, means);
        averager->current[species].dose_ppb_s = 0;
        for (dw_averager_period period = 0; period < DW_AVERAGER_PERIODS; period++) {
            insert_high(dw_averager_highs(averager, species, period), averager->depth,
                        means[period]);
            averager->periods[period] += species == 0 && means[period].end_hour != 0;
        }
        for (size_t i = 0; end.has_valid_day && i < settings->limit_count; i++)
            count_day(&averager->counts[i], &settings->limits[i].form, species,
                      means[DW_AVERAGER_RUNNING_8_H]);
    }
}

void dw_averager_add(dw_averager *averager, const dw_averager_settings *settings, double from_s,
                     double to_s, const double *ppb)
{
    assert(from_s <= to_s);
    if (isnan(averager->since_s) || from_s == to_s) { /* the first sample, or a jump */
        averager->since_s = fmin(averager->since_s, to_s);
        for (size_t species = 0; species < settings->species_count; species++)
            averager->current[species].last_ppb = ppb[species];
        return;
    }
    const dw_hours hours = settings->hours;
    for (int64_t hour = dw_hours_index_at(hours, from_s); from_s < to_s;) {
        const dw_stretch stretch = dw_gaps_stretch_from(hours.gaps, from_s);
        const double end_s = dw_hours_start_s(hours, hour + 1);
        const double until_s = dw_min(dw_min(end_s, stretch.end_s), to_s);
        const double observed_s = stretch.is_missing ? 0 : until_s - from_s;
        const double fraction_left = (to_s - until_s) / (to_s - from_s);
        for (size_t species = 0; species < settings->species_count; species++) {
            dw_averager_current_hour *current = &averager->current[species];
            const double then_ppb =
                ppb[species] + fraction_left * (current->last_ppb - ppb[species]);
            current->dose_ppb_s += (current->last_ppb + then_ppb) / 2 * observed_s;
            current->last_ppb = then_ppb;
        }
        if (until_s == end_s)
            finish_hour(averager, settings, hour++, until_s);
        from_s = until_s;
    }
}

dw_averager dw_averager_finalized_copy(const dw_averager *averager,
                                       const dw_averager_settings *settings, double time_s)
{
    dw_averager copy = *averager;
    copy.current = DW_COPY(averager->current, settings->species_count);
    copy.past = DW_COPY(averager->past, settings->species_count);
    copy.highs = DW_COPY(averager->highs, high_count(settings, averager->depth));
    copy.counts = DW_COPY(averager->counts, settings->limit_count);
    if (isnan(copy.since_s))
        return copy;
    int64_t hour = dw_hours_index_at(settings->hours, time_s);
    do
        finish_hour(&copy, settings, hour++, time_s);
    while (hour % DW_HOURS_PER_DAY != 0);
    return copy;
}

double dw_averager_mean_ppb(const dw_averager *averager, dw_hours hours, size_t species,
                            double time_s)
{
    return time_s == averager->since_s
               ? averager->current[species].last_ppb
               : averager->past[species].total_ppb_s /
                     dw_gaps_observed_s(hours.gaps, averager->since_s, time_s);
}

double dw_averager_block_dose_ppb_s(const dw_averager *averager, dw_hours hours, size_t species,
                                    dw_averager_period block, double time_s)
{
    const dw_averager_past_hours *past = &averager->past[species];
    double dose_ppb_s = block == DW_AVERAGER_24_H ? past->day_ppb_s : 0;
    const int64_t hours_done = dw_hours_index_at(hours, time_s) % DW_AVERAGER_RUNNING_HOURS;
    for (int64_t hour = 1; block == DW_AVERAGER_8_H && hour <= hours_done; hour++)
        dose_ppb_s += past->recent_ppb_s[hour];
    return dose_ppb_s + averager->current[species].dose_ppb_s;
}

static bool is_count(int32_t periods)
{
    return periods >= 0 && periods <= 2 * DW_MAX_TIME_S / DW_SECONDS_PER_HOUR;
}

static bool has_valid_counts(const dw_averager *averager, size_t limit_count)
{
    bool valid = true;
    for (dw_averager_period period = 0; period < DW_AVERAGER_PERIODS; period++)
        valid &= is_count(averager->periods[period]);
    for (const dw_averager_counts *counts = averager->counts;
         counts < averager->counts + limit_count; counts++)
        valid &= is_count(counts->periods) && is_count(counts->exceedances) &&
                 is_count(counts->days) && is_count(counts->running_exceedances);
    return valid;
}

void dw_averager_serialize(dw_averager *averager, const dw_averager_settings *settings,
                           dw_serializer *serializer)
{
    int64_t depth = averager->depth;
    DW_SERIALIZE(serializer, &depth, 1);
    if (depth != averager->depth) {
        dw_averager_destroy(averager);
        *averager =
            dw_averager_create(settings, depth == DW_AVERAGER_FEW_HIGHS ? DW_AVERAGER_FEW_HIGHS
                                                                        : DW_AVERAGER_MANY_HIGHS);
    }
    DW_SERIALIZE(serializer, &averager->since_s, 1);
    DW_SERIALIZE(serializer, averager->periods, DW_AVERAGER_PERIODS);
    DW_SERIALIZE(serializer, averager->current, settings->species_count);
    DW_SERIALIZE(serializer, averager->past, settings->species_count);
    DW_SERIALIZE(serializer, averager->highs, high_count(settings, averager->depth));
    DW_SERIALIZE(serializer, averager->counts, settings->limit_count);
    dw_serializer_require(serializer, has_valid_counts(averager, settings->limit_count));
}
