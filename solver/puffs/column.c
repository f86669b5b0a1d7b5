/* Regrids, merges and measures the columns of puffs. */
#include "solver/puffs/column.h"

#include <assert.h>
#include <string.h>

#include "solver/base/memory.h"
#include "solver/base/simd.h"

const dw_puff_row dw_puff_layer_numbers = {
    0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
    22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43,
    44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59, 60, 61, 62, 63};

static int clamp(int value, int least, int most)
{
    return value < least ? least : value > most ? most : value;
}

/* Two layers share the mass, so that its mean height varies smoothly with `height_m`. */
void dw_puff_column_start(dw_puff_column *column, dw_puff_grid grid, double height_m,
                          double variance_m2, size_t stride)
{
    const int level = DW_PUFF_FINEST_LEVEL;
    const double position = sqrt(height_m / dw_puff_grid_unit_m(grid, level)) - 0.5;
    const int first = clamp((int)position, 0, dw_puff_grid_layer_count(level) - 2);
    const double upper = dw_max(dw_min(position - first, 1), 0);
    *column = (dw_puff_column){level, first, 2, .stride = stride};
    for (int k = 0; k < 2; k++) {
        column->m[k] = k ? upper : 1 - upper;
        column->xx[k] = column->yy[k] = column->m[k] * variance_m2;
    }
}

void dw_puff_column_add_profiles(dw_puff_column *column)
{
    if (column->profiles)
        return;
    column->profiles = DW_NEW(double, DW_PUFF_LAYERS * column->stride);
    for (size_t i = 0; i < column->count * column->stride; i++)
        column->profiles[i] = column->m[i / column->stride];
}

/* Gives the layers of `to` from `first` up to `end` those of `from` that are `by` higher, and the
 * others zero. */
DW_KERNEL void copy_layers(ptrdiff_t length, dw_puff_row *to, dw_puff_row *from, ptrdiff_t by,
                           double first, double end)
{
    for (int moment = 0; moment < DW_PUFF_MOMENTS; moment++) {
        DW_EACH_LAYER_OF (k, length) {
            const double number = dw_puff_layer_numbers[k];
            to[moment][k] = ((number >= first) & (number < end)) ? from[moment][k + by] : 0;
        }
    }
}

/* Sums the layers in pairs, which takes the moments to the next coarser grid. An odd first layer
 * stays alone. What lies beyond the new layers is left for `shift` to clear. */
DW_KERNEL void coarsen(ptrdiff_t length, dw_puff_column *column)
{
    const int odd = column->first & 1;
    _Alignas(64) dw_puff_row paired[DW_PUFF_MOMENTS];
    copy_layers(length, paired, column->moments, odd, 0, column->count - odd);
    DW_EACH_LAYER_OF (j, length / 2)
        DW_EACH_MOMENT (moment)
            column->moments[moment][odd + j] = paired[moment][2 * j] + paired[moment][2 * j + 1];
    column->level--;
    column->count = (odd + column->count + 1) / 2;
    column->first /= 2;
}

/* Moves the moments to another window of their grid. */
DW_KERNEL void shift(ptrdiff_t length, dw_puff_column *column, int first, int count)
{
    const int by = first - column->first;
    double below[DW_PUFF_MOMENTS] = {0}, above[DW_PUFF_MOMENTS] = {0};
    for (int k = 0; k < clamp(by, 0, column->count); k++)
        DW_EACH_MOMENT (moment)
            below[moment] += column->moments[moment][k];
    for (int k = clamp(by + count, 0, column->count); k < column->count; k++)
        DW_EACH_MOMENT (moment)
            above[moment] += column->moments[moment][k];

    _Alignas(64) dw_puff_row moved[DW_PUFF_MOMENTS];
    if (by == 0) {
        copy_layers(length, column->moments, column->moments, 0, 0, dw_min(count, column->count));
    } else {
        copy_layers(length, moved, column->moments, by, -by, column->count - by);
        copy_layers(length, column->moments, moved, 0, 0, count);
    }
    DW_EACH_MOMENT (moment) {
        column->moments[moment][0] += below[moment];
        column->moments[moment][count - 1] += above[moment];
    }
}

static void regrid_profiles(dw_puff_column *column, int coarser, int first, int count)
{
    const size_t stride = column->stride;
    DW_AUTO_FREE double *from = column->profiles;
    column->profiles = DW_NEW(double, DW_PUFF_LAYERS *stride);
    for (int k = 0; k < column->count; k++) {
        const int j = clamp(((column->first + k) >> coarser) - first, 0, count - 1);
        for (size_t s = 0; s < stride; s++)
            column->profiles[j * stride + s] += from[k * stride + s];
    }
}

DW_VECTOR_PATHS static void regrid(dw_puff_column *column, int coarser, int first, int last)
{
    const int count = last - first + 1;
    assert(count >= 1 && count <= DW_PUFF_LAYERS && coarser <= column->level);
    const bool moves = coarser > 0 || first != column->first || count < column->count;
    const int most = count > column->count ? count : column->count;
    if (moves && column->profiles)
        regrid_profiles(column, coarser, first, count);
    for (int i = 0; i < coarser; i++)
        DW_WITH_LENGTH(column->count, coarsen, column);
    if (moves)
        DW_WITH_LENGTH(most, shift, column, first, count);
    column->first = first;
    column->count = count;
}

static int levels_to_fit(int level, int first, int last, int most_layers)
{
    int coarser = 0;
    while (coarser < level && (last >> coarser) - (first >> coarser) >= most_layers)
        coarser++;
    return coarser;
}

void dw_puff_column_set_window(dw_puff_column *column, int first, int end, int most_layers)
{
    const int coarser = levels_to_fit(column->level, first, end - 1, most_layers);
    regrid(column, coarser, first >> coarser, (end - 1) >> coarser);
}

void dw_puff_column_deepen(dw_puff_column *column, dw_puff_grid grid, double height_m,
                           double depth_m)
{
    const double low_m = height_m - depth_m / 2,
                 high_m = dw_min(height_m + depth_m / 2, grid.depth_m);
    const double variance_m2 = dw_puff_column_total(column).xx;
    const double finest_m = dw_puff_grid_unit_m(grid, column->level);
    const int first = (int)sqrt(dw_max(low_m, 0) / finest_m);
    const int last =
        clamp((int)sqrt(high_m / finest_m), 0, dw_puff_grid_layer_count(column->level) - 1);
    if (last <= first) /* it is no deeper than its layers */
        return;
    dw_puff_column_set_window(column, first, last + 1, DW_PUFF_LAYERS);
    const double unit_m = dw_puff_grid_unit_m(grid, column->level);
    double total_m = 0;
    for (int k = 0, i = column->first; k < column->count; k++, i++) {
        const double bottom_m = unit_m * i * i, top_m = unit_m * (i + 1) * (i + 1);
        column->m[k] = dw_max(dw_min(top_m, high_m) - dw_max(bottom_m, low_m), 0) +
                       dw_max(dw_min(top_m, -low_m) - bottom_m, 0);
        total_m += column->m[k];
    }
    for (int k = 0; k < column->count; k++) {
        column->m[k] /= total_m;
        column->xx[k] = column->yy[k] = column->m[k] * variance_m2;
    }
}

/* The other's window lies within the column's. */
DW_KERNEL void blend(ptrdiff_t length, dw_puff_column *column, const dw_puff_column *other,
                     double share)
{
    const ptrdiff_t by = other->first - column->first;
    const double low = (double)by;
    DW_EACH_MOMENT (moment) {
        double *row = column->moments[moment];
        const double *added = other->moments[moment];
        DW_EACH_LAYER_OF (k, length)
            row[k] = (1 - share) * row[k] +
                     share * (dw_puff_layer_numbers[k] >= low ? added[k - by] : 0);
    }
}

DW_VECTOR_PATHS void dw_puff_column_merge(dw_puff_column *column, dw_puff_column *other,
                                          double share)
{
    dw_puff_column *const both[] = {column, other};
    const int level = column->level < other->level ? column->level : other->level;
    int first = dw_puff_grid_layer_count(level), last = 0;
    for (size_t i = 0; i < DW_COUNT(both); i++) {
        const int finer = both[i]->level - level;
        first = clamp(both[i]->first >> finer, 0, first);
        last = clamp((both[i]->first + both[i]->count - 1) >> finer, last, INT32_MAX);
    }
    const int coarser = levels_to_fit(level, first, last, DW_PUFF_LAYERS);
    if (column->profiles || other->profiles) {
        dw_puff_column_add_profiles(column);
        dw_puff_column_add_profiles(other);
    }
    regrid(column, column->level - level + coarser, first >> coarser, last >> coarser);
    const int finer = other->level - column->level;
    regrid(other, finer, other->first >> finer, (other->first + other->count - 1) >> finer);

    DW_WITH_LENGTH(column->count, blend, column, other, share);
    const size_t stride = column->stride, skipped = (other->first - column->first) * stride;
    for (size_t i = 0; column->profiles && i < column->count * stride; i++)
        column->profiles[i] =
            (1 - share) * column->profiles[i] + (i >= skipped && i < skipped + other->count * stride
                                                     ? share * other->profiles[i - skipped]
                                                     : 0);
}

/* For so many bytes memcpy uses a string instruction, whose results the next loads would wait for.
 */
DW_VECTOR_PATHS void dw_puff_column_copy(dw_puff_column *to, const dw_puff_column *from)
{
    memcpy(to, from, offsetof(dw_puff_column, moments));
    DW_EACH_LAYER (k)
        DW_EACH_MOMENT (moment)
            to->moments[moment][k] = from->moments[moment][k];
    if (from->profiles)
        to->profiles = DW_COPY(from->profiles, DW_PUFF_LAYERS * from->stride);
}

DW_KERNEL void stretch(ptrdiff_t length, dw_puff_column *column, double dx, double dy)
{
    DW_EACH_LAYER_OF (k, length) {
        column->xx[k] += column->m[k] * (dx * dx);
        column->yy[k] += column->m[k] * (dy * dy);
        column->xy[k] += column->m[k] * (dx * dy);
    }
}

DW_VECTOR_PATHS void dw_puff_column_stretch(dw_puff_column *column, double dx, double dy)
{
    DW_WITH_LENGTH(column->count, stretch, column, dx, dy);
}

DW_VECTOR_PATHS dw_puff_moments dw_puff_column_total(const dw_puff_column *column)
{
    return (dw_puff_moments){dw_puff_row_sum(column->m),  dw_puff_row_sum(column->x),
                             dw_puff_row_sum(column->y),  dw_puff_row_sum(column->xx),
                             dw_puff_row_sum(column->yy), dw_puff_row_sum(column->xy)};
}

DW_VECTOR_PATHS dw_xy dw_puff_column_centroid(const dw_puff_column *column)
{
    return (dw_xy){dw_puff_row_sum(column->x), dw_puff_row_sum(column->y)};
}

/* The mean over one layer's thickness interpolates linearly between the layers' centres. */
dw_puff_moments dw_puff_column_slice(const dw_puff_column *column, dw_puff_grid grid,
                                     double height_m, double thickness_m, double *ratios)
{
    const double unit_m = dw_puff_grid_unit_m(grid, column->level), top = grid.depth_m / unit_m;
    const double at = dw_max(dw_min(height_m / unit_m, top), 0);
    const double half = dw_max(thickness_m / (2 * unit_m), dw_max(sqrt(at), 0.5));
    const double low = dw_max(at - half, 0), high = dw_min(at + half, top);
    const int window_end = column->first + column->count;
    const int end = clamp((int)sqrt(high) + 1, 0, window_end);
    if (ratios && column->profiles)
        memset(ratios, 0, column->stride * sizeof *ratios);

    dw_puff_moments sum = {0};
    for (int i = clamp((int)sqrt(low), column->first, window_end); i < end; i++) {
        const double covered =
            (dw_min(high, (i + 1.0) * (i + 1)) - dw_max(low, 1.0 * i * i)) / (2 * i + 1);
        const size_t k = i - column->first;
        sum = dw_puff_moments_add(sum, covered, dw_puff_column_layer(column, (int)k));
        for (size_t s = 0; ratios && column->profiles && s < column->stride; s++)
            ratios[s] += covered * column->profiles[k * column->stride + s];
    }
    if (sum.m < DW_PUFF_NEGLIGIBLE_SHARE)
        return (dw_puff_moments){0};
    for (size_t s = 0; ratios && column->profiles && s < column->stride; s++)
        ratios[s] /= sum.m;
    return dw_puff_moments_add((dw_puff_moments){0}, 1 / ((high - low) * unit_m), sum);
}

/* Heights are in the grid's unit. Layers of negligible mass count only in the vertical. */
DW_VECTOR_PATHS dw_puff_outline dw_puff_column_outline(const dw_puff_column *column,
                                                       dw_puff_grid grid)
{
    const double lowest = column->first, nowhere = -1e30;
    dw_puff_lanes mass = {0}, all_x = {0}, all_y = {0}, all_xx = {0}, all_yy = {0};
    dw_puff_lanes xx = {0}, yy = {0}, xy = {0}, z = {0}, zz = {0}, peak = {0}, mean = {0};
    dw_puff_lanes west, east, south, north, widest_x = {0}, widest_y = {0};
    DW_EACH_PUFF_LANE (lane)
        west[lane] = east[lane] = south[lane] = north[lane] = nowhere;
    for (ptrdiff_t first = 0; first < column->count; first += DW_PUFF_LANES) {
        DW_EACH_PUFF_LANE (lane) {
            const ptrdiff_t k = first + lane;
            const double m = column->m[k], i = lowest + dw_puff_layer_numbers[k];
            const double centre = i * i + i + 0.5, thickness = 2 * i + 1;
            const double never_zero = m + 1e-100, per_both = 1 / (never_zero * thickness);
            const double counts = m >= DW_PUFF_NEGLIGIBLE_SHARE ? 1 : 0,
                         left_out = (1 - counts) * nowhere;
            const double per_m = counts * thickness * per_both, density = m * never_zero * per_both;
            const double x = column->x[k] * per_m, y = column->y[k] * per_m;
            const double own_xx = counts * column->xx[k] - column->x[k] * x,
                         own_yy = counts * column->yy[k] - column->y[k] * y;
            mass[lane] += m;
            all_x[lane] += column->x[k];
            all_y[lane] += column->y[k];
            all_xx[lane] += column->xx[k];
            all_yy[lane] += column->yy[k];
            xx[lane] += own_xx;
            yy[lane] += own_yy;
            xy[lane] += counts * column->xy[k] - column->x[k] * y;
            z[lane] += m * centre;
            zz[lane] += m * (centre * centre + thickness * thickness * (1.0 / 12));
            peak[lane] = dw_max(peak[lane], density);
            mean[lane] += m * density;
            west[lane] = dw_max(west[lane], left_out - x);
            east[lane] = dw_max(east[lane], left_out + x);
            south[lane] = dw_max(south[lane], left_out - y);
            north[lane] = dw_max(north[lane], left_out + y);
            widest_x[lane] = dw_max(widest_x[lane], own_xx * per_m);
            widest_y[lane] = dw_max(widest_y[lane], own_yy * per_m);
        }
    }
    const dw_puff_moments total = {dw_puff_lanes_sum(mass), dw_puff_lanes_sum(all_x),
                                   dw_puff_lanes_sum(all_y), dw_puff_lanes_sum(all_xx),
                                   .yy = dw_puff_lanes_sum(all_yy)};
    const dw_puff_gaussian whole = dw_puff_moments_gaussian(total);
    const double unit_m = dw_puff_grid_unit_m(grid, column->level),
                 height = dw_puff_lanes_sum(z) / total.m;
    const double reach_x = DW_PUFF_REACH * sqrt(dw_puff_lanes_max(widest_x)),
                 reach_y = DW_PUFF_REACH * sqrt(dw_puff_lanes_max(widest_y));
    const double bottom = dw_max(column->first - 1, 0), top = column->first + column->count + 1;
    return (dw_puff_outline){
        .layer = {whole.x, whole.y, dw_puff_lanes_sum(xx), dw_puff_lanes_sum(yy),
                  dw_puff_lanes_sum(xy)},
        .east_m2 = whole.xx,
        .north_m2 = whole.yy,
        .height_m = unit_m * height,
        .sigma_z_m = unit_m * sqrt(dw_puff_lanes_sum(zz) / total.m - height * height),
        .peak_per_m = dw_puff_lanes_max(peak) / unit_m,
        .mean_per_m = dw_puff_lanes_sum(mean) / unit_m,
        .min_m = {-dw_puff_lanes_max(west) - reach_x, -dw_puff_lanes_max(south) - reach_y,
                  unit_m * bottom * bottom},
        .max_m = {dw_puff_lanes_max(east) + reach_x, dw_puff_lanes_max(north) + reach_y,
                  unit_m * top * top},
    };
}
