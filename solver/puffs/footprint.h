/* The footprint of a puff from lines, areas or volumes: the weighted plane figures that emitted it.
 *
 * Where the weather is the same across them, every point of the figures has the same plume, only
 * shifted. So one column serves them all, and a layer's concentration is its Gaussian convolved
 * with the footprint. Figures that are close together on the scale of that Gaussian are taken as
 * one more Gaussian with their moments, as in the tree code of Barnes and Hut (1986).
 *
 * In this file a Gaussian's mean is a displacement from the footprint. */
#pragma once

#include "solver/base/vector_math.h"
#include "solver/geo/figure.h"
#include "solver/io/serializer.h"
#include "solver/puffs/column.h"

typedef struct {
    dw_figure figure;
    double weight;
} dw_footprint_part;

/* Immutable, and counts its owners. */
typedef struct dw_footprint dw_footprint;

/* Copies at least one part, and their corners. Their positive weights become shares of 1. */
dw_footprint *dw_footprint_create(const dw_footprint_part *parts, size_t count);

/* Both take null. */
dw_footprint *dw_footprint_retain(dw_footprint *footprint);
void dw_footprint_release(dw_footprint *footprint);

size_t dw_footprint_figure_count(const dw_footprint *footprint);
dw_figure_moments dw_footprint_moments(const dw_footprint *footprint);
dw_rectangle dw_footprint_bounds(const dw_footprint *footprint);

/* Returns about the width of its narrowest figure. */
double dw_footprint_least_width_m(const dw_footprint *footprint);

/* Returns a few points on the figures, each of which stands for an equal share of the weight. */
enum { DW_FOOTPRINT_SAMPLES = 8 };
const dw_xy *dw_footprint_samples(const dw_footprint *footprint);

/* Calls `visit` for the terms of the convolution that reach `window`. A term is one figure, with
 * its moments and bounds; or, with a null figure, several that count as a Gaussian. */
typedef void dw_footprint_visitor(void *context, const dw_figure *figure,
                                  const dw_figure_moments *moments, dw_rectangle bounds);
void dw_footprint_visit(const dw_footprint *footprint, dw_puff_gaussian gaussian,
                        dw_rectangle window, dw_footprint_visitor *visit, void *context);

/* A Gaussian stands for whatever has a smaller relative variance than this. Two equal points are
 * the worst case, with an error of 2%; a uniform figure has 1%. */
#define DW_FOOTPRINT_SMALL_VARIANCE 0.3

/* Returns the variance of `moments`, in the Gaussian's own units and summed over its two axes. */
static inline double dw_footprint_relative_variance(const dw_figure_moments *moments,
                                                    dw_puff_gaussian g)
{
    return (g.yy * moments->xx - 2 * g.xy * moments->xy + g.xx * moments->yy) /
           (g.xx * g.yy - g.xy * g.xy);
}

/* Returns whether that is at most `most`, without its division. */
static inline bool dw_footprint_is_within(const dw_figure_moments *moments, dw_puff_gaussian g,
                                          double most)
{
    return g.yy * moments->xx - 2 * g.xy * moments->xy + g.xx * moments->yy <=
           most * (g.xx * g.yy - g.xy * g.xy);
}

/* Returns the convolution at a point, per m2. */
double dw_footprint_density(const dw_footprint *footprint, dw_puff_gaussian gaussian, dw_xy at_m);

/* Points in vectors. Any that fill the last vector mean nothing, and are not within `bounds`. */
enum { DW_FOOTPRINT_TILE_POINTS = DW_VECTOR_LANES * DW_VECTOR_LANES };
typedef struct {
    size_t count;
    double x_m[DW_FOOTPRINT_TILE_POINTS], y_m[DW_FOOTPRINT_TILE_POINTS];
    dw_rectangle bounds;

    /* The bounds of each vector. */
    double west_m[DW_VECTOR_LANES], east_m[DW_VECTOR_LANES];
    double south_m[DW_VECTOR_LANES], north_m[DW_VECTOR_LANES];
} dw_footprint_tile;

void dw_footprint_tile_bound_vectors(dw_footprint_tile *tile);

/* Adds the convolution at each point to `per_m2`, without the terms that are over `sigmas` standard
 * deviations away. No point's value depends on the others. Returns false if it has added nothing.
 */
bool dw_footprint_add_densities(const dw_footprint *footprint, dw_puff_gaussian gaussian,
                                double sigmas, const dw_footprint_tile *tile, double *per_m2);

/* Returns its mean over another footprint, estimated at that one's samples. */
double dw_footprint_mean_density(const dw_footprint *footprint, dw_puff_gaussian gaussian,
                                 const dw_footprint *over);

/* Returns whether some figure, once displaced, is within about `sigmas` standard deviations. */
bool dw_footprint_is_near(const dw_footprint *footprint, dw_puff_gaussian gaussian, dw_xy at_m,
                          double sigmas);

/* Appends cells, none over `size_m` across, that share a weight of 1. */
void dw_footprint_divide(const dw_footprint *footprint, double size_m, dw_figure_cells *cells);

/* Returns the share of the convolution that is in `box`. The Gaussian's xy is not used. */
double dw_footprint_share_within(const dw_footprint *footprint, dw_puff_gaussian gaussian,
                                 dw_rectangle box);

/* Calls `visit` for each block of the bytes that define a footprint. */
void dw_footprint_visit_bytes(const dw_footprint *footprint,
                              void visit(void *context, const void *bytes, size_t size),
                              void *context);

/* Reads those bytes. Returns null if the serializer has failed. */
dw_footprint *dw_footprint_read(dw_serializer *serializer);
