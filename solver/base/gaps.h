/* The gaps in a record of weather: spans of time for which nothing was observed. */
#pragma once

#include <stdbool.h>

#include "solver/base/memory.h"

typedef struct {
    double begin_s, end_s;
} dw_gap;

/* In order of time, and no two touch. Functions that only read them take null for none. */
typedef DW_ARRAY(dw_gap) dw_gaps;

/* Adds a gap, unless it has no length, and joins it to those that it touches. */
void dw_gaps_add(dw_gaps *gaps, dw_gap gap);

/* Adds what `others` have from `from_s` to `to_s`. Those times and `gaps` count from `origin_s` on
 * the others' clock. */
void dw_gaps_add_from(dw_gaps *gaps, const dw_gaps *others, double origin_s, double from_s,
                      double to_s);

/* Returns the new gaps between observations at `times_s`, which ascend and each stand for at least
 * `period_s`. They belong to a record that runs from `begin_s` to `end_s`. docs/weather.md gives
 * the rule. */
dw_gaps dw_gaps_find(const double *times_s, size_t count, double period_s, double begin_s,
                     double end_s);

/* Return how much of a span of time is in gaps, and how much is not. */
double dw_gaps_missing_s(const dw_gaps *gaps, double from_s, double to_s);
double dw_gaps_observed_s(const dw_gaps *gaps, double from_s, double to_s);

/* A time that is all in a gap, or all outside any. */
typedef struct {
    double end_s; /* may be infinite */
    bool is_missing;
} dw_stretch;

/* Returns the longest such time that begins at `time_s`. */
dw_stretch dw_gaps_stretch_from(const dw_gaps *gaps, double time_s);
