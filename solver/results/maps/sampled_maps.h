/* The ground maps that need every step's concentrations: each limit's statistic, and the peaks and
 * times of arrival. A pixel's centre is treated just as a receptor is. Limits are also tallied at
 * the points of the near field.
 *
 * Each rank has the results at its own pixels. No savepoint covers them, so add only steps that are
 * sure. */
#pragma once

#include "solver/limits/verdict.h"
#include "solver/results/limits/peaks.h"
#include "solver/results/limits/tally.h"
#include "solver/results/maps/maps.h"
#include "solver/results/maps/near_field.h"
#include "solver/results/receptors/tracked.h"

/* A zeroed struct is valid, and maps nothing. */
typedef struct {
    dw_hours hours;
    const dw_pixels *pixels; /* null without maps */
    size_t limit_count, peak_layers;
    dw_tally *tallies; /* this rank's parts, by tracked limit; zeroed if it is not mapped */
    dw_peak *peaks;    /* [mapped species * rows + row] */
    bool has_limits;   /* that are mapped */
    dw_near_field near;
} dw_sampled_maps;

/* Collective. `maps` may be null, and then so are the setting's raster and pixels. */
dw_sampled_maps dw_sampled_maps_create(dw_near_field_setting setting, const dw_maps *maps,
                                       const dw_tracked *tracked, dw_hours hours);
void dw_sampled_maps_destroy(dw_sampled_maps *sampled);

/* Collective. Follows a change of the sources and the limits. A limit that has no origin, or was
 * not mapped, starts afresh. */
void dw_sampled_maps_reconfigure(dw_sampled_maps *sampled, dw_near_field_setting setting,
                                 const dw_tracked *tracked, const ptrdiff_t *origins);

/* Collective. Returns a new array of the present ppb[mapped species * places + place],
 * with those species filled in that these maps need; or null at once if they need none. */
double *dw_sampled_maps_read(dw_sampled_maps *sampled, const dw_tracked *tracked, dw_maps *maps,
                             dw_state *state);

/* Adds such an array, or null, as the samples at `to_s`. Those before were at `from_s`. A species
 * has arrived above its `thresholds_ppb`. */
void dw_sampled_maps_add(dw_sampled_maps *sampled, const dw_maps *maps, double from_s, double to_s,
                         const double *ppb, const double *thresholds_ppb);

/* Collective. These return new arrays, which are empty except on rank 0: a mapped limit's
 * assessments at the raster's pixels and then the near field's points, and one species' peaks at
 * the pixels. */
dw_assessment *dw_sampled_maps_assess(const dw_sampled_maps *sampled, size_t limit, double time_s);
dw_peak *dw_sampled_maps_peaks(const dw_sampled_maps *sampled, size_t layer);

/* On rank 0. Sums up such assessments. */
dw_map_verdict dw_sampled_maps_verdict(const dw_sampled_maps *sampled, const dw_raster *raster,
                                       const dw_assessment *found);

/* Collective. */
void dw_sampled_maps_serialize(dw_sampled_maps *sampled, dw_near_field_setting setting,
                               dw_serializer *serializer);
