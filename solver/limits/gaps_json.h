/* The gaps in a run's weather as JSON: a list of [begin, end], in the run's time. */
#pragma once

#include <jansson.h>

#include "solver/base/gaps.h"

/* Returns a new list of what the gaps have before `time_s`. */
json_t *dw_gaps_save(const dw_gaps *gaps, double time_s);

/* Returns the new gaps of such a list, which may be null. */
dw_gaps dw_gaps_restore(const json_t *saved);
