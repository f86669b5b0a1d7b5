/* Finds the gaps among observations, and keeps and searches lists of them. */
#include "solver/base/gaps.h"

#include <math.h>
#include <string.h>

#include "solver/base/units.h"

/* Interpolation may fill an isolated hour (US EPA 2000, Meteorological Monitoring Guidance for
 * Regulatory Modeling Applications, section 6.8). */
static const double LONGEST_FILLED_S = DW_SECONDS_PER_HOUR;

/* Synoptic reports and reanalyses are at most this far apart. */
static const double LONGEST_ROUTINE_S = 6 * DW_SECONDS_PER_HOUR;

/* The routine interval is the median of one, and of this many on each side of it. */
enum { NEIGHBOURS = 3 };

static size_t count_of(const dw_gaps *gaps)
{
    return gaps ? gaps->count : 0;
}

static size_t first_ending_after(const dw_gaps *gaps, double time_s)
{
    size_t low = 0, high = count_of(gaps);
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (gaps->items[middle].end_s <= time_s)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void dw_gaps_add(dw_gaps *gaps, dw_gap gap)
{
    if (gap.end_s <= gap.begin_s)
        return;
    const size_t count = gaps->count,
                 first = first_ending_after(gaps, nextafter(gap.begin_s, -INFINITY));
    size_t next = first;
    for (; next < count && gaps->items[next].begin_s <= gap.end_s; next++)
        gap = (dw_gap){fmin(gap.begin_s, gaps->items[next].begin_s),
                       fmax(gap.end_s, gaps->items[next].end_s)};
    DW_PUSH(gaps, gap); /* for the room */
    memmove(gaps->items + first + 1, gaps->items + next, (count - next) * sizeof gap);
    gaps->items[first] = gap;
    gaps->count = first + 1 + count - next;
}

void dw_gaps_add_from(dw_gaps *gaps, const dw_gaps *others, double origin_s, double from_s,
                      double to_s)
{
    for (size_t i = first_ending_after(others, origin_s + from_s);
         i < count_of(others) && others->items[i].begin_s - origin_s < to_s; i++)
        dw_gaps_add(gaps, (dw_gap){fmax(others->items[i].begin_s - origin_s, from_s),
                                   fmin(others->items[i].end_s - origin_s, to_s)});
}

static int ascending(const void *one, const void *other)
{
    const double a = *(const double *)one, b = *(const double *)other;
    return (a > b) - (a < b);
}

/* Returns the usual time between the observations round the interval that ends with number `next`.
 * It is local, since a forecast's steps lengthen and some stations report less often at night. */
static double routine_interval_s(const double *times_s, size_t count, size_t next)
{
    double intervals_s[2 * NEIGHBOURS + 1] = {0};
    size_t found = 0;
    for (size_t i = next > NEIGHBOURS ? next - NEIGHBOURS : 1; i <= next + NEIGHBOURS && i < count;
         i++)
        intervals_s[found++] = times_s[i] - times_s[i - 1];
    qsort(intervals_s, found, sizeof *intervals_s, ascending);
    return fmin(intervals_s[found > 0 ? (found - 1) / 2 : 0], LONGEST_ROUTINE_S);
}

dw_gaps dw_gaps_find(const double *times_s, size_t count, double period_s, double begin_s,
                     double end_s)
{
    dw_gaps gaps = {0};
    for (size_t next = 0; next <= count; next++) {
        const double before_s = next > 0 ? times_s[next - 1] : begin_s - period_s / 2,
                     after_s = next < count ? times_s[next] : end_s + period_s / 2;
        const double share_s = fmax(period_s, routine_interval_s(times_s, count, next));
        if (after_s - before_s - share_s > LONGEST_FILLED_S)
            dw_gaps_add(&gaps, (dw_gap){next > 0 ? before_s + share_s / 2 : begin_s,
                                        next < count ? after_s - share_s / 2 : end_s});
    }
    return gaps;
}

double dw_gaps_missing_s(const dw_gaps *gaps, double from_s, double to_s)
{
    double missing_s = 0;
    for (size_t i = first_ending_after(gaps, from_s);
         from_s < to_s && i < count_of(gaps) && gaps->items[i].begin_s < to_s; i++)
        missing_s += fmin(gaps->items[i].end_s, to_s) - fmax(gaps->items[i].begin_s, from_s);
    return missing_s;
}

double dw_gaps_observed_s(const dw_gaps *gaps, double from_s, double to_s)
{
    return to_s - from_s - dw_gaps_missing_s(gaps, from_s, to_s);
}

dw_stretch dw_gaps_stretch_from(const dw_gaps *gaps, double time_s)
{
    const size_t next = first_ending_after(gaps, time_s);
    if (next == count_of(gaps))
        return (dw_stretch){INFINITY, false};
    const dw_gap gap = gaps->items[next];
    return gap.begin_s <= time_s ? (dw_stretch){gap.end_s, true} : (dw_stretch){gap.begin_s, false};
}
