/* How the limits' statistics respond to the sources' scales, as far as the trials have shown.
 *
 * It holds each known point's time series at each receptor. A weighted sum of those is a series
 * too, and the solver's own code takes the statistic of it, so every form of limit is followed
 * exactly.
 *
 * A *constraint* is one limit at one receptor. Its *excess* is how far its statistic is above the
 * level, as a share of the level. */
#pragma once

#include <jansson.h>

#include "solver/base/error.h"
#include "solver/limits/limit.h"

typedef struct dw_response dw_response;

/* Returns the length of the intervals whose means make up a limit's series. */
double dw_response_interval_s(const dw_limit_form *form, double step_s);

/* `result` is that of a trial that ran from the start. */
dw_status dw_response_create(json_t *goal, const json_t *result, dw_response **response,
                             dw_error *error);
void dw_response_destroy(dw_response *response);

/* Reads a trial's samples.bin as that `point`, which is a new one or replaces an old. The first
 * must be of the trial that ran from the start, and any later one takes its past from there. */
dw_status dw_response_add_trial(dw_response *response, const char *path, size_t point,
                                dw_error *error);

/* Adds the survey's point as the first, then one for each of the `sources` with that source shut,
 * and if it has their interaction, one with all of them shut. */
dw_status dw_response_add_survey(dw_response *response, const char *path, size_t sources,
                                 dw_error *error);

size_t dw_response_point_count(const dw_response *response);

/* Call this once, after the last point. It corrects each point's worst excess to the true one,
 * unless that is NaN, and drops the constraints that are well within their level at every point. */
void dw_response_calibrate(dw_response *response, const double *true_excess);

size_t dw_response_constraint_count(const dw_response *response);

/* These are the goal's own keys. */
typedef struct {
    const char *limit, *receptor;
} dw_constraint_names;

dw_constraint_names dw_response_names(const dw_response *response, size_t constraint);

/* Tell how many of the highest means may lie above the level, and whether any may anywhere. */
bool dw_response_allows_exceedances(const dw_response *response);
int dw_response_allowance(const dw_response *response, size_t constraint);

/* Gives the statistic for each of `count` sets of weights, each with a weight for every point. With
 * `lift`, it is that many places nearer to the highest mean. */
void dw_response_statistic(const dw_response *response, size_t constraint, int lift,
                           const double *weights, size_t count, double *ppb);

/* The same for the excess, as calibrated. Returns the work done. */
double dw_response_excess(const dw_response *response, size_t constraint, int lift,
                          const double *weights, size_t count, double *excess);

/* Returns the excess of a statistic over a level. */
static inline double dw_response_excess_of(double ppb, double level_ppb)
{
    return (ppb - level_ppb) / (level_ppb > 0 ? level_ppb : 1);
}
