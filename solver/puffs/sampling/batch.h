/* The concentrations that puffs add at many points, computed for a tile of them at a time. This is
 * fastest if consecutive points are near each other and at one height. A point's values do not
 * depend on which others are sampled, and are those of dw_puff_sampler_add to within 1e-6;
 * but for a footprint see dw_figure_blur_add_at. */
#pragma once

#include "solver/puffs/sampling/region.h"

enum { DW_PUFF_BATCH_TILE_POINTS = DW_FOOTPRINT_TILE_POINTS };

typedef struct dw_puff_batch dw_puff_batch;

typedef struct {
    dw_puff_region region; /* over which each value is the mean, once it is moved to its point */
    const size_t *species; /* borrowed; or null for the first `species_count` */
    size_t species_count;
    bool omits_footprints; /* which dw_footprint_map then gives */
    bool omits_tails;      /* of footprints, which are about 1% of them */
} dw_puff_batch_settings;

/* The puffs must not change until the batch is finished. */
dw_puff_batch *dw_puff_batch_create(const dw_puffs *puffs, dw_puff_batch_settings settings);

/* Adds the listed species' excess at a point to `ppb`, at the latest when the batch is finished. */
void dw_puff_batch_add(dw_puff_batch *batch, dw_vec3 at_m, double *ppb);

/* Adds it at once at a whole tile of points, to ppb[point * stride]. They lie within `bounds`, at
 * the height of the settings' region. This is quicker, but a batch must take all its points in one
 * way. */
void dw_puff_batch_add_tile(dw_puff_batch *batch, const dw_xy *points_m, size_t count,
                            dw_rectangle bounds, double *ppb, size_t stride);

/* Completes the sums, and frees the batch. */
void dw_puff_batch_finish(dw_puff_batch *batch);
