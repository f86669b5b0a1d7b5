/* Stores each observed quantity as a time series, and interpolates it linearly. */
#include "solver/weather/station/observations.h"

#include <assert.h>
#include <math.h>
#include <stdbool.h>

#include "solver/base/memory.h"
#include "solver/base/units.h"

typedef struct {
    double utc_s, value;
} sample;

/* In order of time. */
typedef DW_ARRAY(sample) series;

struct dw_observations {
    dw_observations_extent extent;
    dw_gaps gaps;
    series observed[DW_OBSERVED_QUANTITIES]; /* directions differ by at most half a turn */
    series winds;                            /* the speeds that are not calm */
    series fallen;                           /* the rain since the record began, in mm */
};

dw_observation dw_observation_at(double utc_s)
{
    dw_observation observation = {.utc_s = utc_s};
    for (int quantity = 0; quantity < DW_OBSERVED_QUANTITIES; quantity++)
        observation.values[quantity] = NAN;
    return observation;
}

void dw_observations_destroy(dw_observations *record)
{
    if (!record)
        return;
    for (int quantity = 0; quantity < DW_OBSERVED_QUANTITIES; quantity++)
        free(record->observed[quantity].items);
    free(record->gaps.items);
    free(record->winds.items);
    free(record->fallen.items);
    free(record);
}

static void add(dw_observations *record, dw_observation kept)
{
    double *from_deg = &kept.values[DW_OBSERVED_FROM_DEG];
    if (kept.values[DW_OBSERVED_SPEED_M_S] > 0) {
        DW_PUSH(&record->winds, (sample){kept.utc_s, kept.values[DW_OBSERVED_SPEED_M_S]});
        const double last_deg = dw_observations_between(record, DW_OBSERVED_FROM_DEG, INFINITY, 0);
        *from_deg += 360 * round((last_deg - *from_deg) / 360);
    } else {
        *from_deg = NAN;
    }
    for (int quantity = 0; quantity < DW_OBSERVED_QUANTITIES; quantity++)
        if (!isnan(kept.values[quantity]))
            DW_PUSH(&record->observed[quantity], (sample){kept.utc_s, kept.values[quantity]});
}

static void accumulate_rain(dw_observations *record, double period_s)
{
    const series *rates = &record->observed[DW_OBSERVED_RAIN_MM_H];
    sample end = {-INFINITY, 0};
    for (size_t i = 0; i < rates->count; i++) {
        const sample *rate = &rates->items[i];
        if (rate->utc_s - period_s / 2 > end.utc_s) {
            end.utc_s = rate->utc_s - period_s / 2;
            DW_PUSH(&record->fallen, end);
        }
        const double end_utc_s = rate->utc_s + period_s / 2;
        end = (sample){end_utc_s,
                       end.value + rate->value * (end_utc_s - end.utc_s) / DW_SECONDS_PER_HOUR};
        DW_PUSH(&record->fallen, end);
    }
}

dw_status dw_observations_create(const dw_observation *observations, size_t count, double period_s,
                                 dw_lat_lon place, dw_gaps gaps, dw_observations **record,
                                 dw_error *error)
{
    dw_observations *made = DW_NEW(dw_observations, 1);
    made->gaps = gaps;
    for (size_t index = 0; index < count; index++)
        add(made, observations[index]);
    const bool has_speed = made->observed[DW_OBSERVED_SPEED_M_S].count > 0;
    if (!has_speed || (made->winds.count > 0 && made->observed[DW_OBSERVED_FROM_DEG].count == 0)) {
        dw_observations_destroy(made);
        return DW_FAIL(error, DW_BAD_INPUT, "no hour in this file has a wind %s",
                       has_speed ? "direction" : "speed");
    }
    accumulate_rain(made, period_s);
    made->extent =
        (dw_observations_extent){observations[0].utc_s - period_s / 2,
                                 observations[count - 1].utc_s + period_s / 2, place, count};
    *record = made;
    return DW_OK;
}

static size_t samples_before(const series *samples, double utc_s)
{
    size_t low = 0, high = samples->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (samples->items[middle].utc_s < utc_s)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool has_within(const series *samples, double begin_utc_s, double end_utc_s)
{
    const size_t first = samples_before(samples, begin_utc_s);
    return first < samples->count && samples->items[first].utc_s < end_utc_s;
}

static double interpolate(const series *samples, double utc_s, double otherwise)
{
    if (samples->count == 0)
        return otherwise;
    const size_t next = samples_before(samples, utc_s);
    if (next == 0)
        return samples->items[0].value;
    const sample before = samples->items[next - 1];
    if (next == samples->count)
        return before.value;
    const sample after = samples->items[next];
    const double remaining = (after.utc_s - utc_s) / (after.utc_s - before.utc_s);
    return after.value + remaining * (before.value - after.value);
}

double dw_observations_between(const dw_observations *record, dw_observed quantity, double utc_s,
                               double otherwise)
{
    return interpolate(&record->observed[quantity], utc_s, otherwise);
}

double dw_observations_rain_mm(const dw_observations *record, double from_utc_s, double to_utc_s)
{
    return interpolate(&record->fallen, to_utc_s, NAN) -
           interpolate(&record->fallen, from_utc_s, NAN);
}

double dw_observations_near(const dw_observations *record, dw_observed quantity, double utc_s)
{
    const double reach_s = DW_SECONDS_PER_HOUR / 2;
    return has_within(&record->observed[quantity], utc_s - reach_s, utc_s + reach_s)
               ? dw_observations_between(record, quantity, utc_s, NAN)
               : NAN;
}

dw_observations_extent dw_observations_covers(const dw_observations *record)
{
    return record->extent;
}

const dw_gaps *dw_observations_gaps(const dw_observations *record)
{
    return &record->gaps;
}

/* How many of the hours from `from_utc_s` to `to_utc_s` have a sample. */
static int64_t hours_with(const series *samples, double from_utc_s, double to_utc_s)
{
    int64_t hours = 0;
    double counted = -1;
    const size_t end = samples_before(samples, to_utc_s);
    for (size_t at = samples_before(samples, from_utc_s); at < end; at++) {
        const double hour = floor((samples->items[at].utc_s - from_utc_s) / DW_SECONDS_PER_HOUR);
        hours += hour > counted;
        counted = hour;
    }
    return hours;
}

dw_observations_counts dw_observations_count(const dw_observations *record, double begin_utc_s,
                                             double end_utc_s)
{
    assert(begin_utc_s <= end_utc_s);
    const double origin_utc_s = record->extent.begin_utc_s;
    const double first = floor((begin_utc_s - origin_utc_s) / DW_SECONDS_PER_HOUR);
    const double last = ceil((end_utc_s - origin_utc_s) / DW_SECONDS_PER_HOUR);
    const double from_s = origin_utc_s + first * DW_SECONDS_PER_HOUR;
    const double to_s = origin_utc_s + last * DW_SECONDS_PER_HOUR;

    const series *lengths = &record->observed[DW_OBSERVED_PER_OBUKHOV_M];
    const int64_t hours = (int64_t)(last - first);
    const int64_t speeds = hours_with(&record->observed[DW_OBSERVED_SPEED_M_S], from_s, to_s);
    const int64_t winds = hours_with(&record->winds, from_s, to_s);
    return (dw_observations_counts){
        .hours = hours,
        .calm = speeds - winds,
        .without_direction =
            winds - hours_with(&record->observed[DW_OBSERVED_FROM_DEG], from_s, to_s),
        .missing = hours - speeds,
        .without_turbulence = lengths->count > 0 ? hours - hours_with(lengths, from_s, to_s) : 0};
}
