/* Samples the concentrations at the points near the sources, at a cost for each that depends on its
 * neighbourhood alone.
 *
 * Only the mesh and the puffs that are narrower than a pixel are sampled, at the points and at the
 * pixels round them. What else those pixels have is smooth, and is interpolated to the points. A
 * few points are quicker to sample whole, and so they are. */
#pragma once

#include "solver/results/maps/pixels.h"
#include "solver/scenario/near/origin.h"
#include "solver/state/sampler.h"

/* A zeroed struct has no points. */
typedef struct {
    const dw_raster *raster;
    size_t count; /* of the points */

    /* Those and the pixels round them. A pixel has its own number, and the points' follow. */
    DW_ARRAY(dw_sampler_point) sampled;
    struct dw_near_stencil *stencils; /* by point; null if they are sampled whole */
} dw_near_sampler;

/* Borrows `raster`. The points must lie in `base` at the height `level_m`. */
dw_near_sampler dw_near_sampler_create(const dw_near_points *points, const dw_raster *raster,
                                       const dw_base_mesh *base, double level_m);
void dw_near_sampler_destroy(dw_near_sampler *sampler);

/* Returns the number of this rank's *places*: its rows of pixels, and then on rank 0 the points. */
size_t dw_near_sampler_places(const dw_near_sampler *sampler, const dw_pixels *pixels);

/* Collective. Each of the `needed` species has its pixels' values at layers[selected * places], and
 * gets the points' after them. The ghosts must be up to date. */
void dw_near_sampler_read(const dw_near_sampler *sampler, const dw_pixels *pixels,
                          const dw_state *state, const dw_cell_accumulator_species *mapped,
                          const bool *needed, double *layers);
