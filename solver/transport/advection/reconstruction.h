/* MUSCL reconstruction (van Leer 1979) with the vertex-based slope limiter of Kuzmin (2010).
 *
 * A cell's linear reconstruction is held as four deltas, which sum to zero: the value at each
 * corner less the cell's mean. They come from the least-squares gradient over the face neighbours.
 * The limiter is the largest factor, up to 1, that keeps every corner within the bounds of the
 * cells around that corner. */
#pragma once

#include <math.h>

#include "solver/transport/advection/gradient_weights.h"
#include "solver/transport/kernel/lanes.h"

/* Computes one owned cell's limited deltas[corner * stride + species], for prolongation and
 * sampling, from values[cell * stride + species], ghosts included. */
void dw_reconstruction_of_cell(const dw_mesh *mesh, dw_cell_index cell, const double *values,
                               size_t stride, double *deltas);

/* Fills `bounds` with the lowest values around a node, then the highest. */
DW_KERNEL void dw_reconstruction_bounds(int width, const dw_mesh *mesh, dw_node_index node,
                                        const double *values, size_t stride,
                                        double *restrict bounds)
{
    const dw_cell_index *around = mesh->cells_around + mesh->first_around[node];
    const dw_cell_index *end = mesh->cells_around + mesh->first_around[node + 1];
    double lowest[DW_MAX_WIDTH], highest[DW_MAX_WIDTH];
    DW_EACH_LANE (lane, width) {
        lowest[lane] = INFINITY;
        highest[lane] = -INFINITY;
    }
    for (; around + 4 <= end; around += 4) {
        const double *a = values + around[0] * stride, *b = values + around[1] * stride;
        const double *c = values + around[2] * stride, *d = values + around[3] * stride;
        DW_EACH_LANE (lane, width) {
            const double low = dw_min(dw_min(a[lane], b[lane]), dw_min(c[lane], d[lane]));
            const double high = dw_max(dw_max(a[lane], b[lane]), dw_max(c[lane], d[lane]));
            lowest[lane] = dw_min(lowest[lane], low);
            highest[lane] = dw_max(highest[lane], high);
        }
    }
    for (; around < end; around++) {
        const double *a = values + *around * stride;
        DW_EACH_LANE (lane, width) {
            lowest[lane] = dw_min(lowest[lane], a[lane]);
            highest[lane] = dw_max(highest[lane], a[lane]);
        }
    }
    DW_EACH_LANE (lane, width) {
        bounds[lane] = lowest[lane];
        bounds[width + lane] = highest[lane];
    }
}

/* Computes the unlimited deltas[corner * width + lane]. A single species fills the vectors with its
 * four corners instead of with lanes, and does the same arithmetic in the same order. */
DW_KERNEL void dw_reconstruction_fit(int width, const dw_cell_index *neighbours,
                                     const dw_gradient_weight *weights, int face_count,
                                     const double *values, size_t stride, const double *mean,
                                     double *restrict deltas)
{
    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        const double *neighbour = values + neighbours[k] * stride;
        const double *weight = weights[k].at;
        if (width == 1) {
            const double difference = *mean - *neighbour;
            DW_EACH_LANE (corner, DW_CORNERS)
                deltas[corner] =
                    k ? deltas[corner] + weight[corner] * difference : weight[corner] * difference;
            continue;
        }
        DW_UNROLLED
        for (int corner = 0; corner < DW_CORNERS; corner++) {
            double *delta = deltas + (ptrdiff_t)corner * width;
            DW_EACH_LANE (lane, width) {
                const double part = weight[corner] * (mean[lane] - neighbour[lane]);
                delta[lane] = k ? delta[lane] + part : part;
            }
        }
    }
}

/* Returns the factor that takes `delta` just to its bound, or `limiter` if that is less. dw_min
 * ignores the NaN of 0/0. */
DW_KERNEL double dw_reconstruction_limit_corner(double limiter, double mean, double delta,
                                                double lowest, double highest)
{
    return dw_min(fabs(((delta > 0 ? highest : lowest) - mean) / delta), limiter);
}

/* Computes the limiter, given each corner's bounds from dw_reconstruction_bounds. */
DW_KERNEL void dw_reconstruction_limit(int width, const double *const bounds[DW_CORNERS],
                                       const double *mean, const double *deltas,
                                       double *restrict limiter)
{
    DW_UNROLLED
    for (int corner = 0; corner < DW_CORNERS; corner++) {
        const double *lowest = bounds[corner], *highest = lowest + width;
        const double *delta = deltas + (ptrdiff_t)corner * width;
        DW_EACH_LANE (lane, width)
            limiter[lane] = dw_reconstruction_limit_corner(
                corner ? limiter[lane] : 1, mean[lane], delta[lane], lowest[lane], highest[lane]);
    }
}
