/* The shape of a puff: a column of layers, each with its share of the mass and the first and second
 * horizontal moments of that share (Aris 1956). Within a layer the puff is taken to be Gaussian.
 *
 * Moments are linear in the concentration, so columns merge by addition and layers by summing. */
#pragma once

#include <stddef.h>

#include "solver/geo/figure.h"
#include "solver/puffs/grid.h"

/* The integrals of 1, x, y, x^2, y^2 and x y over some mass, with x and y from the puff's source.
 */
typedef struct {
    double m, x, y, xx, yy, xy;
} dw_puff_moments;

/* A layer with less than this share of a puff's mass has no meaningful centroid. */
#define DW_PUFF_NEGLIGIBLE_SHARE 1e-9

/* Returns a + factor * b. */
static inline dw_puff_moments dw_puff_moments_add(dw_puff_moments a, double factor,
                                                  dw_puff_moments b)
{
    return (dw_puff_moments){a.m + factor * b.m,   a.x + factor * b.x,   a.y + factor * b.y,
                             a.xx + factor * b.xx, a.yy + factor * b.yy, a.xy + factor * b.xy};
}

/* A horizontal Gaussian: its mean, in m, and its covariance, in m2. */
typedef struct {
    double x, y, xx, yy, xy;
} dw_puff_gaussian;

/* The mass must be positive. */
static inline dw_puff_gaussian dw_puff_moments_gaussian(dw_puff_moments a)
{
    const double per_m = 1 / a.m, x = a.x * per_m, y = a.y * per_m;
    return (dw_puff_gaussian){x, y, a.xx * per_m - x * x, a.yy * per_m - y * y,
                              a.xy * per_m - x * y};
}

/* Strains a Gaussian about its mean, by the exponential of a displacement's gradient, to second
 * order. */
static inline dw_puff_gaussian dw_puff_gaussian_strain(dw_puff_gaussian g, dw_xy by_x, dw_xy by_y)
{
    const double half_trace = (by_x.x + by_y.y) / 2, crossed = by_x.y * by_y.x;
    const double a = 1 + by_x.x + (by_x.x * by_x.x + crossed) / 2, b = by_y.x * (1 + half_trace);
    const double d = 1 + by_y.y + (by_y.y * by_y.y + crossed) / 2, c = by_x.y * (1 + half_trace);
    return (dw_puff_gaussian){g.x, g.y, a * a * g.xx + 2 * a * b * g.xy + b * b * g.yy,
                              c * c * g.xx + 2 * c * d * g.xy + d * d * g.yy,
                              a * c * g.xx + (a * d + b * c) * g.xy + b * d * g.yy};
}

enum { DW_PUFF_MOMENTS = 6 };

/* NOLINTNEXTLINE(bugprone-macro-parentheses): `i` is the name to declare */
#define DW_EACH_MOMENT(i) _Pragma("GCC unroll 6") for (int i = 0; i < DW_PUFF_MOMENTS; i++)

/* A window of consecutive layers of one grid. The shares add up to 1. */
typedef struct {
    int level, first, count;

    /* Dry deposition thins each species at the ground by its own rate. From then on, each has its
     * own shares of the mass, at [layer * stride + species]. Until then this is null. */
    double *profiles;
    size_t stride;

    union { /* by layer; zero beyond `count` */
        struct {
            dw_puff_row m, x, y, xx, yy, xy;
        };
        _Alignas(64) dw_puff_row moments[DW_PUFF_MOMENTS];
    };
} dw_puff_column;

static inline dw_puff_moments dw_puff_column_layer(const dw_puff_column *column, int k)
{
    return (dw_puff_moments){column->m[k],  column->x[k],  column->y[k],
                             column->xx[k], column->yy[k], column->xy[k]};
}

/* Puts all the mass at `height_m`, with a horizontal variance of `variance_m2`. */
void dw_puff_column_start(dw_puff_column *column, dw_puff_grid grid, double height_m,
                          double variance_m2, size_t stride);

/* Spreads a column that was just started evenly over `depth_m` round `height_m`. What would lie
 * below the ground is reflected in it, and what would lie above the top is left out. */
void dw_puff_column_deepen(dw_puff_column *column, dw_puff_grid grid, double height_m,
                           double depth_m);

/* Overwrites `to`, which gets profiles of its own. */
void dw_puff_column_copy(dw_puff_column *to, const dw_puff_column *from);

/* Gives every species the column's shares as its own, unless it has profiles already. */
void dw_puff_column_add_profiles(dw_puff_column *column);

/* Moves the window to the layers from `first` up to `end` of the column's grid, after coarsening
 * that until they are at most `most_layers`, or it is the coarsest. Mass outside them goes to the
 * nearest. */
void dw_puff_column_set_window(dw_puff_column *column, int first, int end, int most_layers);

/* Makes `column` the mean of itself and `other`, which has the weight `share` and is spoilt. */
void dw_puff_column_merge(dw_puff_column *column, dw_puff_column *other, double share);

dw_puff_moments dw_puff_column_total(const dw_puff_column *column);
dw_xy dw_puff_column_centroid(const dw_puff_column *column);

/* Returns the moments per metre of height, averaged over `thickness_m` round `height_m`, or over
 * one layer's thickness if that is more. If there are profiles, `ratios` gets each species' share
 * over the column's, unless it is null. */
dw_puff_moments dw_puff_column_slice(const dw_puff_column *column, dw_puff_grid grid,
                                     double height_m, double thickness_m, double *ratios);

/* The position and size of a whole column. */
typedef struct {
    dw_puff_gaussian
        layer; /* the column's centroid, and the layers' mean covariance about theirs */
    double east_m2, north_m2; /* the variances of the whole, which include its tilt by shear */
    double height_m, sigma_z_m;
    double peak_per_m,
        mean_per_m;       /* of the share per metre of height: greatest, and mean by mass */
    dw_vec3 min_m, max_m; /* a box beyond which it is negligible; z is the height */
} dw_puff_outline;

/* A Gaussian is cut off at this many standard deviations, where it is 4e-5 of its peak. */
#define DW_PUFF_REACH 4.5

dw_puff_outline dw_puff_column_outline(const dw_puff_column *column, dw_puff_grid grid);

/* Adds to every layer the covariance of a displacement (dx, dy) times a standard normal variable.
 */
void dw_puff_column_stretch(dw_puff_column *column, double dx, double dy);
