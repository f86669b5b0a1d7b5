/* Keeps an averager for each receptor and a tally for each limit, through changes of receptors and
 * limits. */
#include "solver/results/receptors/statistics.h"

#include <assert.h>

#include "solver/base/memory.h"

/* With more receptors times species than this, new receptors keep fewer highs. */
enum { MAX_DETAILED_SERIES = 20000 };

static dw_averager new_averager(const dw_statistics *statistics)
{
    const size_t series = statistics->settings.receptor_count * statistics->settings.species_count;
    const int depth = series > MAX_DETAILED_SERIES ? DW_AVERAGER_FEW_HIGHS : DW_AVERAGER_MANY_HIGHS;
    return dw_averager_create(&statistics->averaging, depth);
}

static size_t peak_count(const dw_statistics_settings *settings)
{
    return settings->has_peaks ? settings->tracked.receptor_count * settings->species_count : 0;
}

static size_t row_dose_count(const dw_statistics_settings *settings)
{
    return settings->has_row_means ? settings->tracked.receptor_count * settings->species_count : 0;
}

static dw_statistics allocate(dw_statistics_settings settings)
{
    const dw_statistics statistics = {settings,
                                      {settings.hours, settings.species_count,
                                       settings.tracked.limit_count, settings.tracked.limits},
                                      DW_NEW(dw_averager, settings.tracked.receptor_count),
                                      DW_NEW(double, settings.tracked.limit_count),
                                      DW_NEW(dw_tally, settings.tracked.limit_count),
                                      DW_NEW(dw_peak, peak_count(&settings)),
                                      DW_NEW(dw_row_dose, row_dose_count(&settings))};
    for (size_t i = 0; i < peak_count(&settings); i++)
        statistics.peaks[i] = DW_NO_PEAK;
    return statistics;
}

static dw_tally new_tally(const dw_statistics *statistics, size_t limit)
{
    const dw_tracked *tracked = &statistics->settings.tracked;
    return dw_tally_create(&tracked->limits[limit].form, statistics->averaging.hours,
                           tracked->receptor_count);
}

dw_statistics dw_statistics_create(dw_statistics_settings settings)
{
    const dw_statistics statistics = allocate(settings);
    for (size_t i = 0; i < settings.tracked.receptor_count; i++)
        statistics.averagers[i] = new_averager(&statistics);
    for (size_t i = 0; i < settings.tracked.limit_count; i++)
        statistics.tallies[i] = new_tally(&statistics, i);
    return statistics;
}

void dw_statistics_destroy(dw_statistics *statistics)
{
    for (size_t i = 0; i < statistics->settings.tracked.receptor_count; i++)
        dw_averager_destroy(&statistics->averagers[i]);
    for (size_t i = 0; i < statistics->settings.tracked.limit_count; i++)
        dw_tally_destroy(&statistics->tallies[i]);
    free(statistics->tallies);
    free(statistics->peaks);
    free(statistics->row_doses);
    free(statistics->averagers);
    free(statistics->limits_since_s);
}

static void add_to_tally(dw_tally *tally, size_t species_count, double from_s, double to_s,
                         const double *ppb)
{
    DW_AUTO_FREE double *sums = DW_NEW(double, tally->count);
    for (size_t i = 0; i < tally->count; i++)
        for (int32_t part = 0; part < tally->form.species_count; part++)
            sums[i] += ppb[i * species_count + tally->form.species[part]];
    dw_tally_add(tally, from_s, to_s, sums);
}

/* This takes the samples at the span's start from the averagers, so it comes before they change. */
static void add_to_rows(dw_statistics *statistics, double span_s, const double *ppb)
{
    const size_t species_count = statistics->settings.species_count;
    for (size_t i = 0; i < row_dose_count(&statistics->settings); i++) {
        const dw_averager *averager = &statistics->averagers[i / species_count];
        if (isnan(averager->since_s))
            continue;
        dw_row_dose *row = &statistics->row_doses[i];
        row->dose_ppb_s += (averager->current[i % species_count].last_ppb + ppb[i]) / 2 * span_s;
        row->covered_s += span_s;
    }
}

void dw_statistics_take_row_means(dw_statistics *statistics, double *ppb)
{
    for (size_t i = 0; i < row_dose_count(&statistics->settings); i++) {
        dw_row_dose *row = &statistics->row_doses[i];
        if (row->covered_s > 0)
            ppb[i] = row->dose_ppb_s / row->covered_s;
        *row = (dw_row_dose){0};
    }
}

void dw_statistics_add(dw_statistics *statistics, double from_s, double to_s, const double *ppb,
                       const double *thresholds_ppb)
{
    enum { AHEAD = 8 }; /* averagers' arrays lie far apart in memory */
    const dw_statistics_settings *settings = &statistics->settings;
    const size_t count = settings->tracked.receptor_count, species_count = settings->species_count;
    dw_averager *averagers = statistics->averagers;
    add_to_rows(statistics, to_s - from_s, ppb);
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count)
            __builtin_prefetch(averagers[i + AHEAD].current);
        dw_averager_add(&averagers[i], &statistics->averaging, from_s, to_s,
                        ppb + i * species_count);
    }
    for (size_t i = 0; i < settings->tracked.limit_count; i++)
        add_to_tally(&statistics->tallies[i], species_count, from_s, to_s, ppb);
    for (size_t i = 0; i < peak_count(settings); i++)
        dw_peak_add(&statistics->peaks[i], from_s, to_s, ppb[i], thresholds_ppb[i % species_count]);
}

dw_assessment *dw_statistics_assess(const dw_statistics *statistics, size_t limit, double time_s)
{
    const dw_tally *tally = &statistics->tallies[limit];
    dw_assessment *assessments = DW_NEW(dw_assessment, tally->count);
    dw_tally_assess(tally, time_s, assessments);
    for (dw_assessment *at = assessments; at < assessments + tally->count; at++)
        at->since_s = dw_max(statistics->limits_since_s[limit], at->since_s);
    return assessments;
}

/* Returns a new array of the last samples, with NaN for a receptor that has had none. */
static double *last_samples(const dw_statistics *statistics)
{
    const size_t count = statistics->settings.tracked.receptor_count;
    const size_t species_count = statistics->settings.species_count;
    double *ppb = DW_NEW(double, count *species_count);
    for (size_t i = 0; i < count * species_count; i++) {
        const dw_averager *averager = &statistics->averagers[i / species_count];
        ppb[i] = isnan(averager->since_s) ? NAN : averager->current[i % species_count].last_ppb;
    }
    return ppb;
}

/* A new limit starts from the receptors' last samples. */
static void carry_tallies(const dw_statistics *before, const dw_statistics *updated,
                          dw_tracked_origins origins, double time_s)
{
    const dw_tracked *tracked = &updated->settings.tracked;
    DW_AUTO_FREE double *last_ppb = NULL;
    for (size_t i = 0; i < tracked->limit_count; i++) {
        const ptrdiff_t former = origins.limits[i];
        updated->limits_since_s[i] = former >= 0 ? before->limits_since_s[former] : time_s;
        if (former >= 0) {
            updated->tallies[i] = dw_tally_rearranged(&before->tallies[former], origins.receptors,
                                                      tracked->receptor_count);
            continue;
        }
        updated->tallies[i] = new_tally(updated, i);
        last_ppb = last_ppb ? last_ppb : last_samples(updated);
        add_to_tally(&updated->tallies[i], updated->settings.species_count, time_s, time_s,
                     last_ppb);
    }
}

static void rearrange_counts(dw_averager *averager, const ptrdiff_t *formers, size_t count)
{
    dw_averager_counts *counts = DW_NEW(dw_averager_counts, count);
    for (size_t i = 0; i < count; i++)
        if (formers[i] >= 0)
            counts[i] = averager->counts[formers[i]];
    free(averager->counts);
    averager->counts = counts;
}

void dw_statistics_reconfigure(dw_statistics *statistics, dw_statistics_settings settings,
                               dw_tracked_origins origins, double time_s)
{
    assert(settings.species_count == statistics->settings.species_count);
    const dw_statistics updated = allocate(settings);
    for (size_t i = 0; i < settings.tracked.receptor_count; i++) {
        const ptrdiff_t former = origins.receptors[i];
        if (former < 0) {
            updated.averagers[i] = new_averager(&updated);
            continue;
        }
        DW_SWAP(updated.averagers[i], statistics->averagers[former]);
        rearrange_counts(&updated.averagers[i], origins.limits, settings.tracked.limit_count);
        if (settings.has_peaks)
            memcpy(updated.peaks + i * settings.species_count,
                   statistics->peaks + former * settings.species_count,
                   settings.species_count * sizeof(dw_peak));
        if (settings.has_row_means)
            memcpy(updated.row_doses + i * settings.species_count,
                   statistics->row_doses + former * settings.species_count,
                   settings.species_count * sizeof(dw_row_dose));
    }
    carry_tallies(statistics, &updated, origins, time_s);
    dw_statistics_destroy(statistics);
    *statistics = updated;
}

void dw_statistics_serialize(dw_statistics *statistics, dw_serializer *serializer)
{
    DW_SERIALIZE(serializer, statistics->limits_since_s, statistics->settings.tracked.limit_count);
    for (size_t i = 0; i < statistics->settings.tracked.receptor_count; i++)
        dw_averager_serialize(&statistics->averagers[i], &statistics->averaging, serializer);
}

void dw_statistics_serialize_limits(dw_statistics *statistics, dw_serializer *serializer)
{
    for (size_t i = 0; i < statistics->settings.tracked.limit_count; i++)
        dw_tally_serialize(&statistics->tallies[i], serializer);
    DW_SERIALIZE(serializer, statistics->peaks, peak_count(&statistics->settings));
    DW_SERIALIZE(serializer, statistics->row_doses, row_dose_count(&statistics->settings));
}

/* Such a checkpoint's limits were all on the highest block of 1, 8 or 24 h. If a limit came after
 * all the highs that were kept, the lowest of those stands in as an upper bound. */
static void upgrade_place(dw_statistics *statistics, size_t limit, size_t place, double time_s)
{
    dw_tally *tally = &statistics->tallies[limit];
    const dw_averager *averager = &statistics->averagers[place];
    const size_t species = tally->form.species[0];
    const dw_averager_period block = tally->form.minutes == DW_MINUTES_PER_HOUR  ? DW_AVERAGER_1_H
                                     : tally->form.minutes == DW_MINUTES_PER_DAY ? DW_AVERAGER_24_H
                                                                                 : DW_AVERAGER_8_H;
    const dw_averager_mean *high = dw_averager_highs(averager, species, block);
    for (const dw_averager_mean *last = high + averager->depth - 1;
         high < last &&
         dw_hours_start_s(tally->hours, high->end_hour) <= statistics->limits_since_s[limit];)
        high++;
    tally->since_s[place] = averager->since_s;
    tally->last_ppb[place] = averager->current[species].last_ppb;
    tally->dose_ppb_s[place] =
        dw_averager_block_dose_ppb_s(averager, tally->hours, species, block, time_s);
    tally->highs_ppb[place * tally->room] = high->ppb;
    tally->counts[place].periods = tally->counts[place].ranked = averager->counts[limit].periods;
    tally->counts[place].exceedances = averager->counts[limit].exceedances;
}

void dw_statistics_upgrade(dw_statistics *statistics, double time_s)
{
    for (size_t limit = 0; limit < statistics->settings.tracked.limit_count; limit++)
        for (size_t place = 0; place < statistics->settings.tracked.receptor_count; place++)
            upgrade_place(statistics, limit, place, time_s);
}
