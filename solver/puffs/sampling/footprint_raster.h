/* A footprint's convolution with a Gaussian, at all the points of a level, regular grid. */
#pragma once

#include "solver/geo/figure_blur.h"
#include "solver/puffs/footprint.h"

/* The points from the first column and row up to, but not including, the end ones. */
typedef struct {
    int first_column, end_column, first_row, end_row;
} dw_footprint_block;

/* Adds `factor` times dw_footprint_density to values[point], and returns a block that holds all the
 * points that it changed. The array needs DW_VECTOR_LANES more values than there are points. */
dw_footprint_block dw_footprint_raster_add(const dw_xy_grid *raster, const dw_footprint *footprint,
                                           dw_puff_gaussian gaussian, double factor,
                                           double *values);
