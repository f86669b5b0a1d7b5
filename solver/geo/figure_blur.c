/* Integrates a Gaussian over a segment by the error function, and over a polygon by Owen's T. */
#include "solver/geo/figure_blur.h"

#include <math.h>

#include "solver/base/units.h"

/* A Gaussian is taken to end at this many standard deviations. */
#define REACH 4.5

/* A strip's width is added to a Gaussian's covariance if its variance is under this share of that,
 * which changes the peak by 0.3%. A strip that is shorter than the second counts as a point. */
#define NARROW_SHARE 0.15
#define SHORT_SIGMAS 0.01

/* The forms for vectors serve a strip that is this long, and whose ends lean no more than this. */
#define LONG_SIGMAS 1.0
#define MOST_SKEW 2.0

DW_KERNEL dw_xy standardise(const dw_figure_blur *blur, dw_xy offset_m)
{
    return (dw_xy){dw_xy_dot(blur->ahead_per_m, offset_m), dw_xy_dot(blur->aside_per_m, offset_m)};
}

dw_figure_blur dw_figure_blur_prepare(const dw_figure *figure, const dw_figure_moments *gaussian)
{
    double xx = gaussian->xx, yy = gaussian->yy, xy = gaussian->xy;
    dw_xy along = dw_xy_offset(figure->from, figure->to);
    const double length_m2 = figure->corner_count > 0 ? 0 : dw_xy_dot(along, along);
    along = length_m2 > 0 ? along : (dw_xy){1, 0};
    const double east = along.x * along.x, north = along.y * along.y, both = along.x * along.y;
    const double widening = length_m2 > 0 ? figure->width * figure->width / (12 * length_m2) : 0;
    const bool is_narrow =
        widening * (xx * east + 2 * xy * both + yy * north) <= NARROW_SHARE * (xx * yy - xy * xy);
    if (is_narrow) {
        xx += widening * north;
        yy += widening * east;
        xy -= widening * both;
    }
    /* The strip's direction times the covariance's adjugate is normal to the standardised ends. */
    const dw_xy normal = {yy * along.x - xy * along.y, xx * along.y - xy * along.x};
    const double across = dw_xy_dot(along, normal), per_across = 1 / sqrt(across),
                 per_m2 = 1 / sqrt(xx * yy - xy * xy), per_ahead = per_across * per_m2;
    dw_figure_blur blur = {figure,
                           gaussian->weight * per_m2,
                           {normal.x * per_ahead, normal.y * per_ahead},
                           {-along.y * per_across, along.x * per_across},
                           .length = length_m2 > 0 ? across * per_ahead : 0};
    if (!is_narrow) {
        const dw_xy side = standardise(&blur, dw_figure_across(figure));
        blur.half_width = fabs(side.y) / 2;
        blur.skew = side.x / side.y;
    }
    return blur;
}

static double normal_tail(double score)
{
    return score > 1.5 * REACH ? 0 : score < -1.5 * REACH ? 1 : erfc(score * M_SQRT1_2) / 2;
}

/* Owen's (1956) T(h, t / h) for h > 0, by six-point Gauss-Legendre quadrature. */
static double owen_t(double h, double t)
{
    static const double nodes[] = {0.2386191860831969, 0.6612093864662645, 0.9324695142031521};
    static const double weights[] = {0.4679139345726910, 0.3607615730481386, 0.1713244923791704};
    if (t < 0)
        return -owen_t(h, -t);
    if (t > h) {
        const double beyond_h = normal_tail(h), beyond_t = normal_tail(t);
        return (beyond_h + beyond_t) / 2 - beyond_h * beyond_t - (t < REACH ? owen_t(t, h) : 0);
    }
    double sum = 0;
    for (size_t i = 0; i < 2 * DW_COUNT(nodes); i++) {
        const double x = t / h * (1 + (i % 2 ? nodes[i / 2] : -nodes[i / 2])) / 2;
        sum += weights[i / 2] * exp(-h * h * (1 + x * x) / 2) / (1 + x * x);
    }
    return sum * t / h / (4 * DW_PI);
}

/* A side from a to b, measured from the foot of the perpendicular from the origin. */
typedef struct {
    double distance; /* positive if the side runs anticlockwise */
    double begin, end;
    bool is_near;
} side_view;

static side_view view_side(dw_xy a, dw_xy b)
{
    const dw_xy along = dw_xy_offset(a, b);
    const double length = sqrt(dw_xy_dot(along, along));
    side_view side = {dw_xy_cross(a, b) / length, dw_xy_dot(a, along) / length,
                      dw_xy_dot(b, along) / length, false};
    const double nearest = dw_max(dw_max(side.begin, -side.end), 0);
    side.is_near = side.distance * side.distance + nearest * nearest < REACH * REACH;
    return side;
}

/* Returns the share of the Gaussian in the triangle between its centre and a side: that of its
 * angle, less what lies beyond the side. */
static double triangle_share(dw_xy a, dw_xy b)
{
    if (dw_xy_cross(a, b) == 0)
        return 0;
    const double share = atan2(dw_xy_cross(a, b), dw_xy_dot(a, b)) / (2 * DW_PI);
    const side_view side = view_side(a, b);
    if (!side.is_near)
        return share;
    return share - copysign(1, side.distance) * (owen_t(fabs(side.distance), side.end) -
                                                 owen_t(fabs(side.distance), side.begin));
}

/* Far from every side, the share is the polygon's winding number, which needs no angles. */
static double blur_polygon(const dw_figure_blur *blur, dw_xy at_m)
{
    dw_xy corners[DW_FIGURE_STRIP_CORNERS];
    const dw_figure polygon = dw_figure_as_polygon(blur->figure, corners);
    const size_t count = polygon.corner_count;
    double winding = 0, share = 0, area = 0;
    bool is_near = false;
    dw_xy a = standardise(blur, dw_xy_offset(at_m, polygon.corners[count - 1]));
    for (size_t i = 0; i < count; i++) {
        const dw_xy b = standardise(blur, dw_xy_offset(at_m, polygon.corners[i]));
        const double cross = dw_xy_cross(a, b);
        is_near = is_near || view_side(a, b).is_near;
        area += cross / 2;
        winding += (a.y <= 0 && b.y > 0 && cross > 0) - (a.y > 0 && b.y <= 0 && cross < 0);
        a = b;
    }
    for (size_t i = 0; is_near && i < count; i++) {
        const dw_xy b = standardise(blur, dw_xy_offset(at_m, polygon.corners[i]));
        share += triangle_share(a, b);
        a = b;
    }
    return area == 0 ? 0 : dw_max((is_near ? share : winding) / area, 0);
}

/* Returns the standard Gaussian's integral along a line, whose length is at least LONG_SIGMAS. The
 * point is within REACH to its side. */
DW_KERNEL double line_share(double ahead, double aside, double length)
{
    const double beyond = dw_max(-ahead, ahead - length);
    return dw_vector_exp(-aside * aside / 2) * (1 / sqrt(2 * DW_PI)) *
           (dw_vector_normal_tail(beyond) - dw_vector_normal_tail(beyond + length));
}

/* Returns the density near the end of a wide strip, by 16-point Gauss-Legendre quadrature across
 * it. That costs a tenth of Owen's T. */
DW_VECTOR_PATHS static double blur_strip(const dw_figure_blur *blur, dw_xy at)
{
    static const double nodes[DW_VECTOR_LANES] = {0.0950125098, 0.2816035508, 0.4580167777,
                                                  0.6178762444, 0.7554044084, 0.8656312024,
                                                  0.9445750231, 0.9894009350};
    static const double weights[DW_VECTOR_LANES] = {0.1894506105, 0.1826034150, 0.1691565194,
                                                    0.1495959888, 0.1246289713, 0.0951585117,
                                                    0.0622535239, 0.0271524594};
    const double low = dw_max(-blur->half_width, at.y - REACH),
                 half = (dw_min(blur->half_width, at.y + REACH) - low) / 2;
    double terms[DW_VECTOR_LANES] = {0}, sum = 0;
    for (int way = -1; way <= 1; way += 2) {
        DW_EACH_VECTOR_LANE (i) {
            const double across = low + half + way * half * nodes[i], aside = at.y - across;
            terms[i] += weights[i] * line_share(at.x - blur->skew * across, aside, blur->length);
        }
    }
    for (int i = 0; i < DW_VECTOR_LANES; i++)
        sum += terms[i];
    return blur->scale * sum * half / (2 * blur->half_width * blur->length);
}

double dw_figure_blur_at(const dw_figure_blur *blur, dw_xy at_m)
{
    if (blur->figure->corner_count > 0)
        return blur->scale * blur_polygon(blur, at_m);
    const dw_xy at = standardise(blur, dw_xy_offset(blur->figure->from, at_m));
    const double aside = fabs(at.y), ahead = at.x;
    const double beyond = dw_max(-ahead, ahead - blur->length); /* the nearer end */
    const double half_skew = fabs(blur->skew) * blur->half_width;
    if (aside - blur->half_width > REACH || beyond - half_skew > REACH)
        return 0;
    if (blur->half_width > 0 && beyond + half_skew > -REACH)
        return blur->length >= LONG_SIGMAS && fabs(blur->skew) <= MOST_SKEW
                   ? blur_strip(blur, at)
                   : blur->scale * blur_polygon(blur, at_m);
    if (blur->half_width > 0)
        return blur->scale / (2 * blur->half_width * blur->length) *
               (normal_tail(aside - blur->half_width) - normal_tail(aside + blur->half_width));
    const double centred = beyond + blur->length / 2;
    const double lengthwise =
        blur->length < SHORT_SIGMAS
            ? exp(-centred * centred / 2) / sqrt(2 * DW_PI)
            : (normal_tail(beyond) - normal_tail(beyond + blur->length)) / blur->length;
    return blur->scale * lengthwise * exp(-aside * aside / 2) / sqrt(2 * DW_PI);
}

/* Returns the standard Gaussian's integral over a wide strip that is not short. Across the strip it
 * is a truncated normal distribution, whose mean and variance say where the leaning ends cut it. */
DW_KERNEL double strip_share(dw_xy at, double length, double half_width, double skew)
{
    const double low = -half_width - at.y, high = half_width - at.y;
    const double across = dw_max(dw_vector_normal_tail(low) - dw_vector_normal_tail(high), 1e-9);
    const double at_low = dw_vector_normal_density(low), at_high = dw_vector_normal_density(high),
                 per_across = 1 / across, mean = (at_low - at_high) * per_across;
    const double variance = 1 + (low * at_low - high * at_high) * per_across - mean * mean,
                 per_sigma = 1 / sqrt(1 + skew * skew * dw_min(dw_max(variance, 0), 1));
    const double ahead = at.x - skew * (at.y + dw_min(dw_max(mean, low), high)),
                 beyond = dw_max(-ahead, ahead - length);
    return across * (dw_vector_normal_tail(beyond * per_sigma) -
                     dw_vector_normal_tail((beyond + length) * per_sigma));
}

DW_VECTOR_PATHS void dw_figure_blur_add_at(const dw_figure_blur *blur, const double *x_m,
                                           const double *y_m, const double *gaps_m, double *values)
{
    if (blur->length < LONG_SIGMAS || fabs(blur->skew) > MOST_SKEW) {
        for (int i = 0; i < DW_VECTOR_LANES; i++)
            values[i] += gaps_m[i] <= 0 ? dw_figure_blur_at(blur, (dw_xy){x_m[i], y_m[i]}) : 0;
        return;
    }
    const double length = blur->length, half_width = blur->half_width, skew = blur->skew;
    const dw_xy from_m = blur->figure->from;
    double ahead[DW_VECTOR_LANES], aside[DW_VECTOR_LANES], outside[DW_VECTOR_LANES], least = 1;
#pragma omp simd reduction(min : least)
    for (int i = 0; i < DW_VECTOR_LANES; i++) {
        const double dx = x_m[i] - from_m.x, dy = y_m[i] - from_m.y;
        ahead[i] = blur->ahead_per_m.x * dx + blur->ahead_per_m.y * dy;
        aside[i] = blur->aside_per_m.x * dx + blur->aside_per_m.y * dy;
        const double beyond = dw_max(-ahead[i], ahead[i] - length) - fabs(skew) * half_width;
        outside[i] = dw_max(gaps_m[i], dw_max(fabs(aside[i]) - half_width, beyond) - REACH);
        least = dw_min(least, outside[i]);
    }
    if (least > 0)
        return;
    const double peak = blur->scale / (half_width > 0 ? 2 * half_width * length : length);
    if (half_width > 0) {
        DW_EACH_VECTOR_LANE (i) {
            const double share = strip_share((dw_xy){ahead[i], aside[i]}, length, half_width, skew);
            values[i] += outside[i] <= 0 ? peak * share : 0;
        }
        return;
    }
    DW_EACH_VECTOR_LANE (i) {
        const double share = line_share(ahead[i], dw_min(fabs(aside[i]), REACH), length);
        values[i] += outside[i] <= 0 ? peak * share : 0;
    }
}

/* Adds the density of a strip that is narrow, but not short, along a row of points from `at` in
 * steps of `step`. Both are standardised. */
DW_KERNEL void add_row(const dw_figure_blur *blur, dw_xy at, dw_xy step, int count, double *values)
{
    const double length = blur->length, peak = blur->scale / length;
    for (int first = 0; first < count; first += DW_VECTOR_LANES, values += DW_VECTOR_LANES) {
        const double from = first, to = count;
        DW_EACH_VECTOR_LANE (lane) {
            const double column = from + dw_vector_index[lane];
            const double ahead = at.x + column * step.x, aside = at.y + column * step.y;
            const double beyond = dw_max(-ahead, ahead - length);
            const double density = peak * line_share(ahead, dw_min(fabs(aside), REACH), length);
            values[lane] +=
                dw_max(column - to, dw_max(fabs(aside), beyond) - REACH) < 0 ? density : 0;
        }
    }
}

/* Adds the density at a grid's points, which fill the vectors row after row. */
DW_KERNEL void add_packed(const dw_figure_blur *blur, dw_xy_grid grid, double *values,
                          size_t stride)
{
    for (int row = 0, column = 0; row < grid.rows;) {
        double x_m[DW_VECTOR_LANES] = {0}, y_m[DW_VECTOR_LANES] = {0}, gaps_m[DW_VECTOR_LANES],
               sums[DW_VECTOR_LANES] = {0}, *targets[DW_VECTOR_LANES];
        int count = 0;
        for (; count < DW_VECTOR_LANES && row < grid.rows; count++) {
            x_m[count] = grid.first_m.x + column * grid.spacing_m.x;
            y_m[count] = grid.first_m.y + row * grid.spacing_m.y;
            targets[count] = values + row * stride + column;
            column = column + 1 < grid.columns ? column + 1 : 0;
            row += column == 0;
        }
        DW_EACH_VECTOR_LANE (lane)
            gaps_m[lane] = dw_vector_index[lane] - (count - 1);
        dw_figure_blur_add_at(blur, x_m, y_m, gaps_m, sums);
        for (int lane = 0; lane < count; lane++)
            *targets[lane] += sums[lane];
    }
}

DW_VECTOR_PATHS void dw_figure_blur_add(const dw_figure_blur *blur, dw_xy_grid grid, double *values,
                                        size_t stride)
{
    if (blur->half_width > 0 || blur->length < LONG_SIGMAS || 2 * grid.columns <= DW_VECTOR_LANES) {
        add_packed(blur, grid, values, stride);
        return;
    }
    const dw_xy step = standardise(blur, (dw_xy){grid.spacing_m.x, 0});
    for (int row = 0; row < grid.rows; row++) {
        const dw_xy west_m = {grid.first_m.x, grid.first_m.y + row * grid.spacing_m.y};
        add_row(blur, standardise(blur, dw_xy_offset(blur->figure->from, west_m)), step,
                grid.columns, values + row * stride);
    }
}
