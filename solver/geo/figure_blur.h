/* The convolution of a plane figure with a Gaussian, in closed form. */
#pragma once

#include "solver/base/vector_math.h"
#include "solver/geo/figure.h"

/* Its members are private. Lengths are in the Gaussian's standard deviations. */
typedef struct {
    const dw_figure *figure;
    double scale;

    /* An offset's products with these are its standardised coordinates, along a strip and across.
     * There the strip is a parallelogram, whose ends lean along it by `skew` for each unit across.
     */
    dw_xy ahead_per_m, aside_per_m;
    double length, half_width, skew;
} dw_figure_blur;

/* Spreads the weight of `gaussian` evenly over the figure, which is borrowed, and blurs it by its
 * covariance. Its centroid is not used. */
dw_figure_blur dw_figure_blur_prepare(const dw_figure *figure, const dw_figure_moments *gaussian);

/* Returns the density at a point, per m2. */
double dw_figure_blur_at(const dw_figure_blur *blur, dw_xy at_m);

/* Adds the density at a vector of points to `values`, but not where `gaps_m` is positive. Near the
 * ends of a wide strip it is within 1% of the strip's peak, and elsewhere within 1e-6. */
void dw_figure_blur_add_at(const dw_figure_blur *blur, const double *x_m, const double *y_m,
                           const double *gaps_m, double *values);

/* Adds the density on a grid to values[row * stride + column]. Up to DW_VECTOR_LANES - 1 values
 * after each row must exist, and keep what they have. */
void dw_figure_blur_add(const dw_figure_blur *blur, dw_xy_grid grid, double *values, size_t stride);
