/* Integrates samples, and ranks and counts the means as their periods end. */
#include "solver/results/limits/tally.h"

#include <assert.h>

#include "solver/base/limits.h"
#include "solver/base/memory.h"
#include "solver/base/simd.h"
#include "solver/limits/periods.h"

static dw_tally allocate(dw_tally like, size_t count)
{
    like.count = count;
    like.since_s = DW_NEW(double, count);
    like.last_ppb = DW_NEW(double, count);
    like.dose_ppb_s = DW_NEW(double, count);
    like.counts = DW_NEW(dw_tally_counts, count);
    like.recent_ppb_s = DW_NEW(double, count *like.window);
    like.highs_ppb = DW_NEW(double, count *like.room);
    like.lagged_ppb = DW_NEW(double, count *like.lag);
    for (size_t i = 0; i < count; i++)
        like.since_s[i] = like.counts[i].part_ppb = NAN;
    return like;
}

dw_tally dw_tally_create(const dw_limit_form *form, dw_hours hours, size_t count)
{
    const int window = dw_limit_window(form);
    return allocate((dw_tally){*form, hours, .window = window, .room = form->disjoint ? 2 : 1,
                               .lag = form->disjoint ? window : 0},
                    count);
}

dw_tally_arrays dw_tally_arrays_of(const dw_tally *tally)
{
    return (dw_tally_arrays){{{tally->since_s, sizeof(double)},
                              {tally->last_ppb, sizeof(double)},
                              {tally->dose_ppb_s, sizeof(double)},
                              {tally->counts, sizeof(dw_tally_counts)},
                              {tally->recent_ppb_s, tally->window * sizeof(double)},
                              {tally->highs_ppb, tally->room * sizeof(double)},
                              {tally->lagged_ppb, tally->lag * sizeof(double)}}};
}

void dw_tally_destroy(dw_tally *tally)
{
    const dw_tally_arrays arrays = dw_tally_arrays_of(tally);
    for (size_t i = 0; i < DW_COUNT(arrays.each); i++)
        free(arrays.each[i].values);
    *tally = (dw_tally){0};
}

dw_tally dw_tally_rearranged(const dw_tally *tally, const ptrdiff_t *origins, size_t count)
{
    const dw_tally made = allocate(*tally, count);
    const dw_tally_arrays from = dw_tally_arrays_of(tally), to = dw_tally_arrays_of(&made);
    for (size_t array = 0; array < DW_COUNT(to.each); array++) {
        const size_t size = to.each[array].item_size;
        for (size_t i = 0; i < count; i++) {
            const ptrdiff_t origin = origins ? origins[i] : (ptrdiff_t)i;
            if (origin >= 0)
                memcpy((char *)to.each[array].values + i * size,
                       (char *)from.each[array].values + origin * size, size);
        }
    }
    return made;
}

static int64_t full_depth(const dw_tally *tally)
{
    return dw_limit_depth(&tally->form, DW_MAX_TIME_S);
}

void dw_tally_widen(dw_tally *tally, int64_t room)
{
    if (room <= tally->room)
        return;
    double *highs_ppb = DW_NEW(double, tally->count *room);
    for (size_t i = 0; i < tally->count; i++)
        memcpy(highs_ppb + i * room, tally->highs_ppb + i * tally->room,
               tally->room * sizeof(double));
    free(tally->highs_ppb);
    tally->highs_ppb = highs_ppb;
    tally->room = room;
}

static bool exceeds(const dw_tally *tally, double ppb)
{
    return ppb > tally->form.ppb * DW_LIMIT_EXCEEDANCE_MARGIN;
}

/* Counts and ranks a valid mean, or a valid day's highest. */
static void record(dw_tally *tally, size_t place, double ppb)
{
    dw_tally_counts *counts = &tally->counts[place];
    if (counts->ranked == tally->room && tally->room < full_depth(tally))
        dw_tally_widen(tally, (int64_t)fmin(2 * (double)tally->room, (double)full_depth(tally)));
    double *highs_ppb = tally->highs_ppb + place * tally->room;
    int64_t at = counts->ranked < tally->room ? counts->ranked : tally->room;
    for (; at > 0 && ppb > highs_ppb[at - 1]; at--)
        if (at < tally->room)
            highs_ppb[at] = highs_ppb[at - 1];
    if (at < tally->room)
        highs_ppb[at] = ppb;
    counts->ranked++;
    counts->periods++;
    counts->exceedances += exceeds(tally, ppb);
}

/* Counts and ranks a running mean as the US EPA does for CO. The second high is the highest mean
 * that does not overlap some mean at least as high. A mean that is not valid comes as -INFINITY,
 * since it still parts those before it from those after. */
static void record_disjoint(dw_tally *tally, size_t place, double ppb)
{
    dw_tally_counts *counts = &tally->counts[place];
    double *highs_ppb = tally->highs_ppb + place * tally->room;
    double *lagged_ppb = tally->lagged_ppb + place * tally->lag + counts->ranked % tally->lag;
    highs_ppb[0] = counts->ranked == 0 ? ppb : dw_max(highs_ppb[0], ppb);
    highs_ppb[1] =
        counts->ranked < tally->lag ? -INFINITY : dw_max(highs_ppb[1], dw_min(*lagged_ppb, ppb));
    *lagged_ppb = highs_ppb[0];
    counts->ranked++;
    counts->periods += ppb > -INFINITY;
    if (counts->overlapping > 0) {
        counts->overlapping--;
    } else if (exceeds(tally, ppb)) {
        counts->exceedances++;
        counts->overlapping = (int32_t)tally->lag - 1;
    }
}

static void end_day(dw_tally *tally, size_t place, const dw_periods_end *end)
{
    dw_tally_counts *counts = &tally->counts[place];
    if (counts->day_means >= end->means_needed ||
        (tally->form.keeps_short_days && exceeds(tally, counts->day_ppb)))
        record(tally, place, counts->day_ppb);
    counts->day_ppb = 0;
    counts->day_means = 0;
}

static void end_years(dw_tally *tally, size_t place, const dw_periods_end *end)
{
    dw_tally_counts *counts = &tally->counts[place];
    const int64_t rank = dw_limit_rank(&tally->form, counts->ranked, end->valid_years);
    const double ppb = rank <= counts->ranked && rank <= tally->room
                           ? tally->highs_ppb[place * tally->room + rank - 1]
                           : -INFINITY;
    counts->ranked = 0;
    if (ppb == -INFINITY)
        return;
    if (end->valid_years == 0 && tally->form.years != DW_YEARS_POOLED) {
        counts->part_ppb = fmax(counts->part_ppb, ppb);
        return;
    }
    counts->years_ppb = tally->form.years == DW_YEARS_MEAN || counts->years == 0
                            ? counts->years_ppb + ppb
                            : fmax(counts->years_ppb, ppb);
    counts->years++;
}

/* Moves the interval's dose to the ring buffer, and returns the sum of that, oldest first. */
static double shift_window(dw_tally *tally, size_t place, int64_t interval)
{
    double *recent_ppb_s = tally->recent_ppb_s + place * tally->window, sum = 0;
    const int64_t newest = interval % tally->window;
    recent_ppb_s[newest] = tally->dose_ppb_s[place];
    tally->dose_ppb_s[place] = 0;
    for (int64_t i = newest + 1; i < tally->window; i++)
        sum += recent_ppb_s[i];
    for (int64_t i = 0; i <= newest; i++)
        sum += recent_ppb_s[i];
    return sum;
}

static void end_interval(dw_tally *tally, int64_t interval, double until_s, bool is_last)
{
    dw_periods_end end = {0};
    double since_s = NAN; /* that `end` is for; most places share it */
    for (size_t place = 0; place < tally->count; place++) {
        if (isnan(tally->since_s[place]))
            continue;
        if (tally->since_s[place] != since_s) {
            since_s = tally->since_s[place];
            end =
                dw_periods_end_of(&tally->form, tally->hours, interval, since_s, until_s, is_last);
        }
        const double dose_ppb_s = shift_window(tally, place, interval);
        dw_tally_counts *counts = &tally->counts[place];
        const bool is_valid = end.covered_s > 0;
        const double ppb = is_valid ? dose_ppb_s / end.covered_s : -INFINITY;
        if (tally->form.disjoint)
            record_disjoint(tally, place, ppb);
        else if (is_valid && tally->form.daily_max)
            counts->day_ppb = counts->day_means++ == 0 ? ppb : dw_max(counts->day_ppb, ppb);
        else if (is_valid)
            record(tally, place, ppb);
        if (end.ends_day && tally->form.daily_max)
            end_day(tally, place, &end);
        if (end.ends_years)
            end_years(tally, place, &end);
    }
}

/* Integrates over `duration_s`, which leaves `fraction_left` of the way to the samples. */
DW_VECTOR_PATHS static void integrate(dw_tally *tally, const double *restrict ppb,
                                      double duration_s, double fraction_left)
{
    double *restrict last_ppb = tally->last_ppb, *restrict dose_ppb_s = tally->dose_ppb_s;
    for (size_t i = 0, count = tally->count; i < count; i++) {
        const double then_ppb = ppb[i] + fraction_left * (last_ppb[i] - ppb[i]);
        dose_ppb_s[i] += (last_ppb[i] + then_ppb) / 2 * duration_s;
        last_ppb[i] = then_ppb;
    }
}

/* Keeps the samples at `time_s`, and starts the places that had none before. */
DW_VECTOR_PATHS static void keep_samples(dw_tally *tally, double time_s, const double *restrict ppb)
{
    double *restrict since_s = tally->since_s, *restrict dose_ppb_s = tally->dose_ppb_s;
    memcpy(tally->last_ppb, ppb, tally->count * sizeof *ppb);
    for (size_t i = 0, count = tally->count; i < count; i++) {
        if (isnan(since_s[i])) {
            since_s[i] = isnan(ppb[i]) ? NAN : time_s;
            dose_ppb_s[i] = 0;
        }
    }
}

void dw_tally_add(dw_tally *tally, double from_s, double to_s, const double *ppb)
{
    assert(from_s <= to_s);
    if (tally->count == 0)
        return;
    const dw_limit_form *form = &tally->form;
    dw_stretch stretch = dw_gaps_stretch_from(tally->hours.gaps, from_s);
    for (int64_t interval = dw_periods_interval_at(form, tally->hours, from_s); from_s < to_s;) {
        stretch = dw_gaps_stretch_from(tally->hours.gaps, from_s);
        const double end_s = dw_periods_start_s(form, tally->hours, interval + 1);
        const double until_s = dw_min(dw_min(end_s, stretch.end_s), to_s);
        integrate(tally, ppb, stretch.is_missing ? 0 : until_s - from_s,
                  (to_s - until_s) / (to_s - from_s));
        if (until_s == end_s)
            end_interval(tally, interval++, until_s, false);
        from_s = until_s;
    }
    keep_samples(tally, to_s, ppb);
    if (form->period != DW_OVER_STEP || stretch.is_missing)
        return;
    for (size_t place = 0; place < tally->count; place++)
        if (!isnan(ppb[place]))
            record(tally, place, ppb[place]);
}

static dw_assessment assess(const dw_tally *tally, size_t place, double time_s)
{
    const dw_limit_form *form = &tally->form;
    const dw_tally_counts *counts = &tally->counts[place];
    /* The rest of a year can only raise its nth highest value. */
    const bool part_is_lower_bound =
        form->years == DW_YEARS_WORST && form->percentile == 0 && form->joined_years == 1;
    double ppb = counts->part_ppb;
    if (counts->years > 0 && form->years == DW_YEARS_MEAN)
        ppb = counts->years_ppb / counts->years;
    else if (counts->years > 0)
        ppb = part_is_lower_bound ? fmax(counts->years_ppb, ppb) : counts->years_ppb;
    const dw_verdict verdict = isnan(ppb) || !dw_limit_has_level(form) ? DW_NOT_ASSESSED
                               : exceeds(tally, ppb)                   ? DW_EXCEEDED
                                                                       : DW_MET;
    const bool is_open = verdict == DW_MET || (verdict == DW_EXCEEDED && !part_is_lower_bound);
    const bool rests_on_too_little =
        verdict == DW_MET && form->years == DW_YEARS_POOLED &&
        !dw_periods_are_complete(form, tally->hours, tally->since_s[place], time_s);
    return (dw_assessment){verdict,
                           (counts->years == 0 && is_open) || rests_on_too_little,
                           ppb,
                           tally->since_s[place],
                           counts->periods,
                           counts->exceedances};
}

void dw_tally_assess(const dw_tally *tally, double time_s, dw_assessment *by_place)
{
    dw_tally ended = dw_tally_rearranged(tally, NULL, tally->count);
    end_interval(&ended, dw_periods_interval_at(&ended.form, ended.hours, time_s), time_s, true);
    for (size_t place = 0; place < ended.count; place++)
        by_place[place] = assess(&ended, place, time_s);
    dw_tally_destroy(&ended);
}

static void raise_by(const double *values, size_t stride, size_t count, double *standings)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        least = values[i * stride] > -INFINITY ? fmin(least, values[i * stride]) : least;
        most = fmax(most, values[i * stride]);
    }
    for (size_t i = 0; most > least && i < count; i++)
        standings[i] = fmax(standings[i], (values[i * stride] - least) / (most - least));
}

void dw_tally_raise_standings(const dw_tally *tally, double time_s, double *standings)
{
    if (tally->count == 0)
        return;
    DW_AUTO_FREE dw_assessment *found = DW_NEW(dw_assessment, tally->count);
    DW_AUTO_FREE double *ppb = DW_NEW(double, tally->count);
    dw_tally_assess(tally, time_s, found);
    for (size_t i = 0; i < tally->count; i++)
        ppb[i] = found[i].ppb;
    raise_by(ppb, 1, tally->count, standings);
    raise_by(tally->highs_ppb, tally->room, tally->count, standings);
    raise_by(tally->dose_ppb_s, 1, tally->count, standings);
}

static bool is_count(int32_t count)
{
    return count >= 0 && count < INT32_MAX / 2;
}

void dw_tally_serialize(dw_tally *tally, dw_serializer *serializer)
{
    if (tally->count == 0)
        return;
    int64_t room = tally->room;
    DW_SERIALIZE(serializer, &room, 1);
    dw_serializer_require(serializer, room >= tally->room && room <= full_depth(tally));
    if (!serializer->failure)
        dw_tally_widen(tally, room);
    const dw_tally_arrays arrays = dw_tally_arrays_of(tally);
    for (size_t i = 0; i < DW_COUNT(arrays.each); i++)
        dw_serializer_transfer(serializer, arrays.each[i].values,
                               tally->count * arrays.each[i].item_size);
    for (const dw_tally_counts *at = tally->counts; at < tally->counts + tally->count; at++)
        dw_serializer_require(serializer, is_count(at->periods) && is_count(at->exceedances) &&
                                              is_count(at->day_means) && is_count(at->ranked) &&
                                              is_count(at->years));
}
