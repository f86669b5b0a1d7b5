/* One puff: what a source emitted over a short time, as an excess over the air on the mesh. */
#pragma once

#include <stdint.h>

#include "solver/mesh/coarse/base_mesh.h"
#include "solver/puffs/column.h"
#include "solver/puffs/footprint.h"
#include "solver/puffs/levelling.h"
#include "solver/puffs/rings.h"
#include "solver/weather/boundary_layer/plume_rise.h"

/* The numbers that define a puff, besides its column and composition. They have no padding. */
typedef struct {
    uint64_t plume;   /* the same for all the puffs of one branch of one source's plume */
    dw_vec3 source_m; /* where it was released */
    dw_plume_rise rise;
    double age_s, span_s;  /* its mean age, and for how long it was being emitted */
    double emitted_ppb_m3; /* of all species of the real air together */
    double reacting_share; /* of that, in the mechanism's species */
    double peak_ppb; /* of its plume's reacting emissions, when it last reacted; or 0 if it never
                        has */
    double chemistry_step_s;
    int64_t group; /* of a puff from the latest step, with which others it merges; or -1 */
} dw_puff_values;

/* How a reacting puff's composition varies across the plume. */
typedef struct {
    double along_x, along_y;   /* the unit vector along the plume */
    double roundness;          /* from 0 in a slender plume to 1 in a calm, where it has no axis */
    double dimensions;         /* see dw_rings_locate */
    double relative[DW_RINGS]; /* likewise */
} dw_puff_section;

typedef struct {
    dw_puff_column column; /* first, since it is copied apart from the rest */
    dw_puff_values is;
    dw_footprint *footprint;     /* null from a point; the same for all the puffs of a plume */
    dw_puff_levelling levelling; /* zeros unless it lies level */

    /* The rest, but for the composition, follows from those to the bit, as a resumed run needs. */
    dw_puff_outline outline;
    dw_puff_section section;

    /* These serve only within a step. */
    int stage;            /* the place among its plume's new puffs, youngest first; or -1 */
    double cohort_ppb_m3; /* all that is emitted and goes through this puff's changes in the step */
    double growth;        /* see dw_rings_mix */
    size_t first_loss, end_loss;

    /* Each species' excess for each unit of `emitted_ppb_m3`, at [ring * stride + species]. It is
     * negative for a species that the plume uses up. With rings, a last row is what it would be had
     * nothing reacted. */
    double composition[];
} dw_puff;

/* Returns whether a plume can reach people within a few metres of its source, as a road's or a low
 * vent's can. Its train then begins with shorter stages. */
static inline bool dw_puff_starts_low(const dw_footprint *footprint, const dw_plume_rise *rise)
{
    const double lowest_stack_m = 15;
    return footprint || rise->start_m < lowest_stack_m;
}

static inline dw_vec3 dw_puff_centre_m(const dw_puff *puff, dw_puff_grid grid)
{
    return (dw_vec3){puff->is.source_m.x + puff->outline.layer.x,
                     puff->is.source_m.y + puff->outline.layer.y,
                     grid.ground_m + puff->outline.height_m};
}

/* Returns the box that holds a puff's footprint, relative to its source. */
static inline dw_bounds dw_puff_footprint_box(const dw_puff *puff)
{
    if (!puff->footprint)
        return (dw_bounds){0};
    const dw_rectangle box = dw_footprint_bounds(puff->footprint);
    const dw_vec3 at_m = puff->is.source_m;
    return (dw_bounds){{box.min.x - at_m.x, box.min.y - at_m.y, 0},
                       {box.max.x - at_m.x, box.max.y - at_m.y, 0}};
}

/* Returns a concentration of its plume's reacting emissions, relative to their peak at the puff. */
static inline double dw_puff_relative(const dw_puff *puff, double reacting_ppb)
{
    return puff->is.peak_ppb > 0 ? reacting_ppb / puff->is.peak_ppb : 0;
}

/* Returns the smaller eigenvalue of a Gaussian's covariance. */
static inline double dw_puff_least_variance(dw_puff_gaussian g)
{
    const double half_gap = (g.xx - g.yy) / 2,
                 greatest = (g.xx + g.yy) / 2 + sqrt(half_gap * half_gap + g.xy * g.xy);
    return (g.xx * g.yy - g.xy * g.xy) / greatest;
}

/* Returns the square of the Mahalanobis distance of an offset, under a Gaussian's covariance. */
static inline double dw_puff_distance_squared(dw_puff_gaussian g, double dx, double dy)
{
    return (g.yy * dx * dx - 2 * g.xy * dx * dy + g.xx * dy * dy) / (g.xx * g.yy - g.xy * g.xy);
}

/* Returns the vertical scale that cells must resolve. A puff that is mixed through the whole depth
 * of the domain has none. */
static inline double dw_puff_vertical_scale_m(const dw_puff *puff, dw_puff_grid grid)
{
    const double evenness = 0.8; /* the mean over the depth, as a share of the peak */
    return puff->outline.peak_per_m * grid.depth_m * evenness <= 1 ? INFINITY
                                                                   : puff->outline.sigma_z_m;
}
