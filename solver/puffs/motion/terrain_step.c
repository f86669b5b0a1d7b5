/* Follows the flow from a few heights in the column, interpolates between those, and remaps the
 * displaced layers conservatively. Differencing their vertical motion would diffuse a thin plume in
 * stable air many times faster than the air does. */
#include "solver/puffs/motion/terrain_step.h"

#include "solver/base/memory.h"
#include "solver/terrain/flow.h"

enum { TRACKS = 7, MAX_STRIDES = 64 };

/* Layers at either end with less than this share of the mass move with the nearest that count. */
#define TAIL_SHARE 1e-6

/* A sub-step brings no height down, and thins no layer, to less than this share. */
#define LEAST_SHARE 0.1

/* A puff begins to lie level when its centre is this many standard deviations above the ground, or
 * above a mixed layer that is not stable, and does so fully at one more. One that spreads from the
 * ground never gets so far. */
#define CLEAR_SIGMAS 1.5

/* What the terrain does in one sub-step to the air that starts at some height. */
typedef struct {
    dw_xy shift_m;
    dw_xy by_x, by_y; /* the shift's gradient */
    double lift_m;    /* away from the ground */
    double climb_m;   /* of the ground along its path */
} displacement;

static dw_xy add(dw_xy a, double factor, dw_xy b)
{
    return (dw_xy){a.x + factor * b.x, a.y + factor * b.y};
}

/* Averages and differences the flow over a Gaussian's extent. Along the path the span is at least
 * the stride, so that the lifts of successive sub-steps add up to the fall of the ground. */
static displacement sample_flow(dw_terrain_flow *flow, dw_puff_gaussian g, double height_m,
                                dw_xy stride_m, double duration_s)
{
    const double length_m = sqrt(dw_xy_dot(stride_m, stride_m));
    const dw_dem *ground = &dw_terrain_flow_terrain(flow)->ground;
    const double least_m = ground->spacing_m / 2;
    dw_xy axis = length_m > 0 ? add((dw_xy){0}, 1 / length_m, stride_m) : (dw_xy){1, 0};
    displacement sum = {0};
    for (int across = 0; across < 2; across++, axis = (dw_xy){-axis.y, axis.x}) {
        const double variance_m2 =
            g.xx * axis.x * axis.x + 2 * g.xy * axis.x * axis.y + g.yy * axis.y * axis.y;
        const double reach_m =
            dw_max(dw_max(sqrt(dw_max(variance_m2, 0)), least_m), across ? 0 : length_m / 2);
        for (int side = -1; side <= 1; side += 2) {
            const dw_xy at_m = add((dw_xy){g.x, g.y}, side * reach_m, axis);
            const dw_terrain_change change = dw_terrain_flow_at(flow, at_m.x, at_m.y, height_m);
            if (!across)
                sum.climb_m +=
                    side * length_m / (2 * reach_m) * dw_dem_elevation_m(ground, at_m.x, at_m.y);
            const double s_m = side * duration_s / (2 * reach_m);
            sum.shift_m = add(sum.shift_m, duration_s / 4, change.wind_m_s);
            sum.by_x = add(sum.by_x, s_m * axis.x, change.wind_m_s);
            sum.by_y = add(sum.by_y, s_m * axis.y, change.wind_m_s);
            sum.lift_m -= s_m * dw_xy_dot(axis, change.below_m2_s);
        }
    }
    return sum;
}

/* Takes two iterations of the implicit midpoint rule, the first from the wind at the start. */
static displacement track(const dw_atmosphere *atmosphere, dw_puff_gaussian g, double height_m,
                          double duration_s)
{
    dw_terrain_flow *flow = dw_atmosphere_terrain(atmosphere);
    const dw_xy start_m = {g.x, g.y};
    displacement moved = {.shift_m = add((dw_xy){0}, duration_s,
                                         dw_terrain_flow_at(flow, g.x, g.y, height_m).wind_m_s)};
    for (int iteration = 0; iteration < 2; iteration++) {
        const dw_vec3 middle_m = {start_m.x, start_m.y, height_m + moved.lift_m / 2};
        const dw_vec3 level_m_s = dw_atmosphere_wind(atmosphere, middle_m);
        const dw_xy stride_m = add(moved.shift_m, duration_s, (dw_xy){level_m_s.x, level_m_s.y});
        g.x = start_m.x + stride_m.x / 2;
        g.y = start_m.y + stride_m.y / 2;
        moved = sample_flow(flow, g, middle_m.z, stride_m, duration_s);
        moved.lift_m = dw_max(moved.lift_m, (LEAST_SHARE - 1) * height_m);
    }
    return moved;
}

static displacement between(const displacement *a, const displacement *b, double share)
{
    return (displacement){add(a->shift_m, share, dw_xy_offset(a->shift_m, b->shift_m)),
                          add(a->by_x, share, dw_xy_offset(a->by_x, b->by_x)),
                          add(a->by_y, share, dw_xy_offset(a->by_y, b->by_y)),
                          .lift_m = a->lift_m + share * (b->lift_m - a->lift_m)};
}

/* Shifts a layer, and strains it about its centroid by exp(gradient), to second order. */
static void move_layer(dw_puff_column *column, int k, const displacement *by)
{
    const double m = column->m[k];
    if (m < DW_PUFF_NEGLIGIBLE_SHARE)
        return;
    const dw_puff_gaussian g = dw_puff_gaussian_strain(
        dw_puff_moments_gaussian(dw_puff_column_layer(column, k)), by->by_x, by->by_y);
    const double x = g.x + by->shift_m.x, y = g.y + by->shift_m.y;
    column->x[k] = m * x;
    column->y[k] = m * y;
    column->xx[k] = m * (g.xx + x * x);
    column->yy[k] = m * (g.yy + y * y);
    column->xy[k] = m * (g.xy + x * y);
}

/* Returns how the puff will lie at the sub-step's end. */
static dw_puff_levelling next_levelling(const dw_puff *puff, const dw_puff_weather *weather)
{
    dw_terrain_flow *flow = dw_atmosphere_terrain(weather->atmosphere);
    const double stillness = 1 - dw_terrain_flow_alpha(flow);
    if (stillness == 0 || puff->footprint)
        return (dw_puff_levelling){0};
    const dw_puff_outline own = dw_puff_column_outline(&puff->column, weather->grid);
    const dw_vec3 at_m = {puff->is.source_m.x + own.layer.x, puff->is.source_m.y + own.layer.y,
                          own.height_m};
    const dw_boundary_layer layer = dw_atmosphere_layer(weather->atmosphere, at_m);
    const double mixed_m = layer.per_obukhov_m > 0 ? 0 : layer.mixing_height_m;
    const double clear = (own.height_m - mixed_m) / own.sigma_z_m - CLEAR_SIGMAS;
    if (clear <= 0)
        return (dw_puff_levelling){0};
    const dw_dem *ground = &dw_terrain_flow_terrain(flow)->ground;
    const double east_m = sqrt(own.east_m2), north_m = sqrt(own.north_m2);
    double lowest_m = INFINITY;
    for (int north = -1; north <= 1; north++)
        for (int east = -1; east <= 1; east++)
            lowest_m = dw_min(lowest_m, dw_dem_elevation_m(ground, at_m.x + east * east_m,
                                                           at_m.y + north * north_m));
    return (dw_puff_levelling){stillness * dw_min(clear, 1), lowest_m};
}

/* Follows layer k. Its lift is within the column, which is to lie as `next` says. */
static displacement follow_layer(const dw_puff *puff, const dw_puff_weather *weather, int k,
                                 dw_puff_levelling next, double duration_s)
{
    const dw_puff_column *column = &puff->column;
    const dw_dem *ground =
        &dw_terrain_flow_terrain(dw_atmosphere_terrain(weather->atmosphere))->ground;
    dw_puff_gaussian g = dw_puff_moments_gaussian(column->m[k] >= DW_PUFF_NEGLIGIBLE_SHARE
                                                      ? dw_puff_column_layer(column, k)
                                                      : dw_puff_column_total(column));
    g.x += puff->is.source_m.x;
    g.y += puff->is.source_m.y;
    if (puff->footprint) {
        const dw_figure_moments spread = dw_footprint_moments(puff->footprint);
        g = (dw_puff_gaussian){g.x, g.y, g.xx + spread.xx, g.yy + spread.yy, g.xy + spread.xy};
    }
    const double i = column->first + k,
                 height_m = dw_puff_grid_unit_m(weather->grid, column->level) * (i * i + i + 0.5);
    const double floor_m = dw_puff_levelling_ground_m(puff->levelling, ground, g.x, g.y);
    const double above_m = dw_max(height_m - floor_m, LEAST_SHARE * height_m);
    displacement moved = track(weather->atmosphere, g, above_m, duration_s);
    const dw_vec3 middle_m = {g.x, g.y, above_m + moved.lift_m / 2};
    moved.lift_m +=
        dw_puff_levelling_ground_m(next, ground, g.x, g.y) + next.share * moved.climb_m - floor_m;
    /* The column's own step will take the wind at the layer's new height in the column. */
    const dw_vec3 surplus_m_s = dw_subtract(
        dw_atmosphere_wind(weather->atmosphere, middle_m),
        dw_atmosphere_wind(weather->atmosphere, (dw_vec3){g.x, g.y, height_m + moved.lift_m}));
    moved.shift_m = add(moved.shift_m, duration_s, (dw_xy){surplus_m_s.x, surplus_m_s.y});
    return moved;
}

/* Moves the layers from `low` to `high` horizontally, and gives the new heights of their faces. */
static void displace(dw_puff *puff, const dw_puff_weather *weather, double duration_s, int low,
                     int high, double *faces_m)
{
    dw_puff_column *column = &puff->column;
    const dw_puff_levelling levelling = next_levelling(puff, weather);
    const double unit_m = dw_puff_grid_unit_m(weather->grid, column->level);
    const int gaps = high - low < TRACKS - 1 ? high - low : TRACKS - 1;
    int layers[TRACKS] = {0};
    displacement moved[TRACKS] = {0};
    for (int t = 0; t <= gaps; t++) {
        layers[t] = gaps > 0 ? low + t * (high - low) / gaps : low;
        moved[t] = follow_layer(puff, weather, layers[t], levelling, duration_s);
    }
    puff->levelling = levelling;
    for (int k = low, t = 0; k <= high + 1; k++) {
        t += t + 1 < gaps && k > layers[t + 1];
        const int next = t + (gaps > 0);
        const double i = column->first + k, one = column->first + layers[t],
                     other = column->first + layers[next];
        const double base = one * one + one + 0.5;
        const double per_span = gaps > 0 ? 1 / (other * other + other + 0.5 - base) : 0;
        const double lift_m = between(&moved[t], &moved[next], (i * i - base) * per_span).lift_m;
        const double least_m = k == low ? LEAST_SHARE * unit_m * i * i
                                        : faces_m[k - 1] + LEAST_SHARE * unit_m * (2 * i - 1);
        faces_m[k] = i > 0 ? dw_max(unit_m * i * i + lift_m, least_m) : 0;
        if (k > high)
            break;
        const displacement own =
            between(&moved[t], &moved[next], gaps > 0 ? (i - one) / (other - one) : 0);
        move_layer(column, k, &own);
    }
}

/* Returns the rise in density across a layer, over its mean: a central difference, limited to keep
 * the density positive. */
static double relative_slope(const dw_puff_column *column, int k)
{
    const double i = column->first + k, own = column->m[k] / (2 * i + 1);
    const double below = k > 0 ? column->m[k - 1] / (2 * i - 1) : i > 0 ? 0 : own;
    const double above = k + 1 < column->count ? column->m[k + 1] / (2 * i + 3) : own;
    return own > 0 ? dw_max(dw_min((above - below) / (2 * own), 2), -2) : 0;
}

static int layer_at(dw_puff_grid grid, int level, double height_m)
{
    return (int)dw_min(sqrt(height_m / dw_puff_grid_unit_m(grid, level)),
                       dw_puff_grid_layer_count(level) - 1);
}

/* Returns an empty column that spans the heights. It is finer than `like` if they are few. */
static dw_puff_column window_for(const dw_puff_column *like, dw_puff_grid grid, double bottom_m,
                                 double top_m)
{
    int level = like->level;
    const int spanned = layer_at(grid, level, top_m) - layer_at(grid, level, bottom_m);
    level += level < DW_PUFF_FINEST_LEVEL && spanned < DW_PUFF_LAYERS / 5;
    while (layer_at(grid, level, top_m) - layer_at(grid, level, bottom_m) >= DW_PUFF_LAYERS)
        level--;
    const int first = layer_at(grid, level, bottom_m);
    dw_puff_column column = {level, first, layer_at(grid, level, top_m) - first + 1,
                             .stride = like->stride};
    if (like->profiles)
        column.profiles = DW_NEW(double, DW_PUFF_LAYERS * like->stride);
    return column;
}

static void add_share(dw_puff_column *to, int j, const dw_puff_column *from, int k, double share)
{
    for (int moment = 0; moment < DW_PUFF_MOMENTS; moment++)
        to->moments[moment][j] += share * from->moments[moment][k];
    for (size_t s = 0; to->profiles && s < to->stride; s++)
        to->profiles[j * to->stride + s] += share * from->profiles[k * to->stride + s];
}

/* What is lifted above the domain stays in its top layer. */
static void remap(dw_puff_column *column, dw_puff_grid grid, int low, int high,
                  const double *faces_m)
{
    dw_puff_column to = window_for(column, grid, faces_m[low], faces_m[high + 1]);
    const double unit_m = dw_puff_grid_unit_m(grid, to.level);
    for (int k = 0; k < low; k++)
        add_share(&to, 0, column, k, 1);
    for (int k = low, j = 0; k <= high; k++) {
        const double slope = relative_slope(column, k);
        double given = 0;
        for (; j < to.count - 1; j++) {
            const double next = to.first + j + 1, top_m = unit_m * next * next;
            if (top_m >= faces_m[k + 1])
                break;
            const double part = dw_max(top_m - faces_m[k], 0) / (faces_m[k + 1] - faces_m[k]);
            const double below = dw_max(part + slope * part * (part - 1) / 2, given);
            add_share(&to, j, column, k, below - given);
            given = below;
        }
        add_share(&to, j, column, k, dw_max(1 - given, 0));
    }
    for (int k = high + 1; k < column->count; k++)
        add_share(&to, to.count - 1, column, k, 1);
    free(column->profiles);
    *column = to;
}

void dw_puff_follow_terrain(dw_puff *puff, const dw_puff_weather *weather, double duration_s)
{
    dw_puff_column *column = &puff->column;
    int low = 0, high = column->count - 1;
    for (double tail = 0; low < high && (tail += column->m[low]) < TAIL_SHARE;)
        low++;
    for (double tail = 0; low < high && (tail += column->m[high]) < TAIL_SHARE;)
        high--;
    double faces_m[DW_PUFF_LAYERS + 1] = {0};
    displace(puff, weather, duration_s, low, high, faces_m);
    remap(column, weather->grid, low, high, faces_m);
}

double dw_puff_terrain_strides(const dw_puff_weather *weather, const dw_puff_outline *outline,
                               dw_vec3 centre_m, double duration_s)
{
    const dw_terrain *terrain = dw_terrain_flow_terrain(dw_atmosphere_terrain(weather->atmosphere));
    const dw_vec3 wind_m_s = dw_atmosphere_wind(weather->atmosphere, centre_m);
    const double stride_m =
        dw_max(terrain->ground.spacing_m, 2 * sqrt(outline->layer.xx + outline->layer.yy));
    return dw_min(sqrt(dw_dot(wind_m_s, wind_m_s)) * duration_s / stride_m, MAX_STRIDES);
}
