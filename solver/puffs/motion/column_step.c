/* Fits the column's window to the sub-step, and finds the wind and the exchange of its layers. */
#include "solver/puffs/motion/column_step.h"

#include <stdlib.h>
#include <string.h>

#include "solver/base/simd.h"

/* The window covers all but this share of the mass at either end, and then as far again as
 * MARGIN_SIGMAS standard deviations of the sub-step's vertical spreading. */
#define TAIL_SHARE 1e-5
#define MARGIN_SIGMAS 2.5
enum { SPARE_LAYERS = 8 };

/* Returns the layer at which a walk from `layer`, up if `way` is 1 and down if -1, has covered the
 * sub-step's margin and `drift_m`. It gives up after a window's length. */
DW_KERNEL int walk(dw_puff_weather *weather, int level, const dw_puff_motion *motion, int layer,
                   int way, double drift_m)
{
    const int last = way > 0 ? dw_puff_grid_layer_count(level) - 1 : 0;
    const double unit_m = dw_puff_grid_unit_m(weather->grid, level);
    const double spreading_s = 2 * motion->mixing * motion->duration_s,
                 own_m2 = motion->rise_variance_m2;
    double sigmas = 0;
    for (int n = 0; n < DW_PUFF_LAYERS && layer != last; n += DW_PUFF_LANES) {
        const int count = abs(last - layer) < DW_PUFF_LANES ? abs(last - layer) : DW_PUFF_LANES;
        const int lowest = way > 0 ? layer + 1 : layer - count, edge = lowest + (way < 0);
        const double *kz_m2_s = dw_puff_weather_layers(weather, level, edge, edge + count).kz_m2_s;
        dw_puff_lanes thickness_m, crossed;
        DW_EACH_PUFF_LANE (i) {
            thickness_m[i] = unit_m * (2 * (lowest + dw_puff_layer_numbers[i]) + 1);
            crossed[i] = thickness_m[i] / sqrt(spreading_s * kz_m2_s[i] + own_m2);
        }
        for (int i = 0; i < count; i++) {
            layer += way;
            drift_m -= thickness_m[layer - lowest];
            sigmas += drift_m > 0 ? 0 : crossed[layer - lowest];
            if (sigmas >= MARGIN_SIGMAS)
                return layer;
        }
    }
    return layer;
}

DW_KERNEL void fit_window(dw_puff_column *column, dw_puff_weather *weather,
                          const dw_puff_motion *motion, double drift_m)
{
    int level;
    do {
        level = column->level;
        int low = 0, high = column->count - 1;
        for (double tail = 0; low < high && (tail += column->m[low]) < TAIL_SHARE;)
            low++;
        for (double tail = 0; low < high && (tail += column->m[high]) < TAIL_SHARE;)
            high--;
        int first = walk(weather, level, motion, column->first + low, -1, -drift_m);
        int end = walk(weather, level, motion, column->first + high, 1, drift_m) + 1;
        /* A window that is only a little too large is kept, which spares moving the layers. */
        const int kept_end = column->first + column->count;
        if (end - column->first <= motion->most_layers && first > column->first &&
            first - column->first <= SPARE_LAYERS)
            first = column->first;
        if (kept_end - first <= motion->most_layers && end < kept_end &&
            kept_end - end <= SPARE_LAYERS)
            end = kept_end;
        dw_puff_column_set_window(column, first, end, motion->most_layers);
    } while (level != column->level);
}

/* The flow round a puff, beyond each layer's own wind. */
typedef struct {
    double upward_m_s,
        upward_per_s; /* the vertical wind is the first, plus the second times the height */
    double height_m;  /* of the puff's centre */
    dw_vec3 by_x_per_s, by_y_per_s; /* the horizontal wind's gradient */
} local_flow;

/* Vertical motion is differenced centrally, or upwind where the cell Peclet number is above 2. */
DW_KERNEL void find_exchange(ptrdiff_t length, const dw_puff_column *column, double unit_m,
                             const dw_puff_layers *known, const dw_puff_motion *motion,
                             const local_flow *flow, dw_puff_mixing *shares)
{
    const dw_puff_layers layers = *known;
    const double duration_s = motion->duration_s, mixing_s = motion->mixing * duration_s;
    const double lifted_m = flow->upward_m_s * duration_s,
                 lifted_share = flow->upward_per_s * duration_s;
    const double first = column->first, ceiling_m = motion->ceiling_m, rise_m = motion->rise_m,
                 own_m2 = motion->rise_variance_m2 / 2;
    const int last = column->count - 1;
    const double *faces = dw_puff_row_of_ones(last);
    DW_EACH_LAYER_OF (k, length) { /* the face above it */
        const double number = dw_puff_layer_numbers[k], above_per_m = layers.per_thickness_m[k + 1];
        const double height_m = unit_m * (first + 1 + number) * (first + 1 + number);
        /* The rise fades over the last layer below the ceiling, so the result is continuous. */
        const double room = (ceiling_m - height_m) * above_per_m, is_face = faces[k];
        const double rising = dw_min(dw_max(room, 0), is_face);
        const double half_drift_m = (rising * rise_m + (lifted_m + lifted_share * height_m)) / 2;
        const double mixed_m =
            (mixing_s * layers.kz_m2_s[k + 1] + rising * own_m2) * layers.per_gap_m[k + 1];
        const double even_m = dw_max(mixed_m, fabs(half_drift_m));
        shares->up[k] = (even_m + half_drift_m) * (is_face * layers.per_thickness_m[k]);
        shares->down[k + 1] = (even_m - half_drift_m) * (is_face * above_per_m);
    }
    DW_UNROLLED
    for (ptrdiff_t k = length; k < DW_PUFF_LAYERS; k += DW_PUFF_LANES)
        DW_EACH_PUFF_LANE (i)
            shares->up[k + i] = shares->down[k + i + 1] = 0;
    const double end = first + column->count,
                 at_top_m = lifted_m + lifted_share * unit_m * end * end;
    if (end == dw_puff_grid_layer_count(column->level))
        shares->up[last] = dw_max(at_top_m, 0) * layers.per_thickness_m[last];
    shares->down[0] = first == 0 ? dw_max(-lifted_m, 0) * layers.per_thickness_m[0] : 0;
}

/* Differences a wind that varies horizontally across the puff. Its vertical part follows from
 * continuity, as on the mesh. */
static local_flow local_flow_of(const dw_puff_column *column, const dw_puff_weather *weather,
                                dw_vec3 source_m)
{
    if (!weather->wind_varies)
        return (local_flow){.upward_m_s = weather->upward_m_s};
    const dw_puff_outline outline = dw_puff_column_outline(column, weather->grid);
    const dw_vec3 centre_m = {source_m.x + outline.layer.x, source_m.y + outline.layer.y,
                              weather->grid.ground_m + outline.height_m};
    const double reach_m = sqrt(outline.layer.xx + outline.layer.yy);
    local_flow flow = {.height_m = outline.height_m};
    for (int side = -1; side <= 1; side += 2) {
        const double per_m = side / (2 * reach_m);
        const dw_vec3 along_x = dw_add(centre_m, (dw_vec3){side * reach_m, 0, 0}),
                      along_y = dw_add(centre_m, (dw_vec3){0, side * reach_m, 0});
        flow.by_x_per_s = dw_add(flow.by_x_per_s,
                                 dw_scale(per_m, dw_atmosphere_wind(weather->atmosphere, along_x)));
        flow.by_y_per_s = dw_add(flow.by_y_per_s,
                                 dw_scale(per_m, dw_atmosphere_wind(weather->atmosphere, along_y)));
        flow.upward_per_s -= per_m / outline.height_m *
                             (dw_atmosphere_wind_integral(weather->atmosphere, along_x).x +
                              dw_atmosphere_wind_integral(weather->atmosphere, along_y).y);
    }
    return flow;
}

/* Strains each layer about its centroid. */
static void deform(dw_puff_column *column, const local_flow *flow, double duration_s)
{
    const dw_xy by_x = {duration_s * flow->by_x_per_s.x, duration_s * flow->by_x_per_s.y},
                by_y = {duration_s * flow->by_y_per_s.x, duration_s * flow->by_y_per_s.y};
    for (int k = 0; k < column->count; k++) {
        const double m = column->m[k];
        if (m < DW_PUFF_NEGLIGIBLE_SHARE)
            continue;
        const dw_puff_gaussian g = dw_puff_moments_gaussian(dw_puff_column_layer(column, k));
        const dw_puff_gaussian strained = dw_puff_gaussian_strain(g, by_x, by_y);
        column->xx[k] += m * (strained.xx - g.xx);
        column->yy[k] += m * (strained.yy - g.yy);
        column->xy[k] += m * (strained.xy - g.xy);
    }
}

/* Gives each layer the wind at the midpoint of its centroid's path. */
static void find_local_winds(const dw_puff_column *column, const dw_puff_weather *weather,
                             const dw_puff_motion *motion, dw_puff_mixing *mixing)
{
    memset(mixing->local_winds_m_s, 0, sizeof mixing->local_winds_m_s);
    mixing->east_m_s = mixing->local_winds_m_s[0];
    mixing->north_m_s = mixing->local_winds_m_s[1];
    const double unit_m = dw_puff_grid_unit_m(weather->grid, column->level);
    const dw_puff_moments total = dw_puff_column_total(column);
    for (int k = 0; k < column->count; k++) {
        const double i = column->first + k;
        const dw_puff_moments at =
            column->m[k] > DW_PUFF_NEGLIGIBLE_SHARE ? dw_puff_column_layer(column, k) : total;
        const dw_vec3 start_m = {motion->source_m.x + at.x / at.m, motion->source_m.y + at.y / at.m,
                                 weather->grid.ground_m + unit_m * (i * i + i + 0.5)};
        const dw_vec3 half_way_m =
            dw_scale(motion->duration_s / 2, dw_atmosphere_wind(weather->atmosphere, start_m));
        const dw_vec3 wind_m_s =
            dw_atmosphere_wind(weather->atmosphere, dw_add(start_m, half_way_m));
        mixing->local_winds_m_s[0][k] = wind_m_s.x;
        mixing->local_winds_m_s[1][k] = wind_m_s.y;
    }
}

DW_VECTOR_PATHS void dw_puff_column_prepare_step(dw_puff_column *column, dw_puff_weather *weather,
                                                 const dw_puff_motion *motion,
                                                 dw_puff_mixing *mixing)
{
    const local_flow flow = local_flow_of(column, weather, motion->source_m);
    const double lifted_m =
        (flow.upward_m_s + flow.upward_per_s * flow.height_m) * motion->duration_s;
    fit_window(column, weather, motion, motion->rise_m + lifted_m);
    const int first = column->first, count = column->count;
    const dw_puff_layers layers =
        dw_puff_weather_layers(weather, column->level, first, first + count);
    if (weather->wind_varies) {
        find_local_winds(column, weather, motion, mixing);
        deform(column, &flow, motion->duration_s);
    } else {
        mixing->east_m_s = layers.east_m_s;
        mixing->north_m_s = layers.north_m_s;
    }
    DW_WITH_LENGTH(count, find_exchange, column, dw_puff_grid_unit_m(weather->grid, column->level),
                   &layers, motion, &flow, mixing);
    mixing->duration_s = motion->duration_s;
    mixing->variance_m2 = motion->variance_m2;
    mixing->column = column;
}

DW_VECTOR_PATHS double dw_puff_column_greatest_kz_m2_s(const dw_puff_column *column,
                                                       dw_puff_weather *weather)
{
    const double *counts = dw_puff_row_of_ones(column->count);
    const double *kz_m2_s =
        dw_puff_weather_layers(weather, column->level, column->first, column->first + column->count)
            .kz_m2_s;
    dw_puff_lanes greatest_m2_s = {0};
    for (ptrdiff_t k = 0; k < DW_PUFF_LAYERS; k += DW_PUFF_LANES)
        DW_EACH_PUFF_LANE (i)
            greatest_m2_s[i] = dw_max(greatest_m2_s[i], kz_m2_s[k + i] * counts[k + i]);
    return dw_puff_lanes_max(greatest_m2_s);
}
