/* The two-stage, L-stable SDIRK method of Alexander (1977). No second-order method is always
 * positive, so a step that is too long for the shape, as at a puff's release or at the start of
 * fumigation, is taken again by backward Euler.
 *
 * The layers move with their winds before each stage, for gamma and 1 - gamma of the step. That is
 * second order, like Strang splitting, and also right where mixing is stiff. Strang's last half
 * step would leave the lowest layers behind at their own slow wind, although their air is renewed
 * from above within seconds.
 *
 * A tridiagonal solve is a chain of operations that each wait for the last. So several columns are
 * transposed into the lanes of vectors, and solved side by side. The first stage is eliminated
 * upwards and the second downwards, so that two of their four sweeps are one. */
#include "solver/puffs/motion/column_mixing.h"

#include <float.h>

#include "solver/puffs/motion/transpose.h"
#include "solver/puffs/motion/tridiagonal.h"

/* A second-order step stands if no more than this share of the mass comes out negative. */
#define MAX_NEGATIVE_SHARE 1e-3

/* A layer that the second stage leaves with less than this share of the first's mass, or of the
 * variance that the step adds, is the small difference of large numbers. It keeps the first stage's
 * shape. */
#define CANCELLED_SHARE 0.3

/* A row of each of `width` columns, at [layer * width + lane]. The spare layer keeps rows from
 * falling on the same sets of the cache. */
typedef double rows[(DW_PUFF_LAYERS + 1) * DW_PUFF_LANES];

enum { UP = DW_PUFF_MOMENTS, DOWN, EAST, NORTH, ROWS };

typedef struct {
    _Alignas(64) rows moments[DW_PUFF_MOMENTS]; /* at the start, and then of the second stage */
    rows first_stage[DW_PUFF_MOMENTS];
    rows up, down, east_m_s, north_m_s;
    rows per_pivot;
    dw_puff_lanes duration_s, variance_m2, last;
    dw_puff_lanes total, raised; /* the mass at the end, and how much of it was raised to zero */
    ptrdiff_t depth;             /* the most layers of any column, rounded up to whole vectors */
    const double *from[ROWS][DW_PUFF_LANES];
} batch;

/* What a sweep takes from one layer to the next. */
typedef struct {
    _Alignas(64) dw_puff_lanes moments[DW_PUFF_MOMENTS];
    dw_puff_lanes rate, per_pivot;
} carry;

/* NOLINTBEGIN(bugprone-macro-parentheses): `lane` is the name to declare */
#define EACH_LANE(lane, width) _Pragma("omp simd") for (ptrdiff_t lane = 0; lane < (width); lane++)
/* NOLINTEND(bugprone-macro-parentheses) */

#define GET(rows, i)                                                                               \
    ((dw_puff_moments){(rows)[0][i], (rows)[1][i], (rows)[2][i], (rows)[3][i], (rows)[4][i],       \
                       (rows)[5][i]})
#define PUT(rows, i, value)                                                                        \
    put(&(rows)[0][i], &(rows)[1][i], &(rows)[2][i], &(rows)[3][i], &(rows)[4][i], &(rows)[5][i],  \
        value)

DW_KERNEL void put(double *m, double *x, double *y, double *xx, double *yy, double *xy,
                   dw_puff_moments a)
{
    *m = a.m;
    *x = a.x;
    *y = a.y;
    *xx = a.xx;
    *yy = a.yy;
    *xy = a.xy;
}

DW_KERNEL dw_puff_moments scaled(double factor, dw_puff_moments a)
{
    return (dw_puff_moments){factor * a.m,  factor * a.x,  factor * a.y,
                             factor * a.xx, factor * a.yy, factor * a.xy};
}

/* Moves a layer with its wind, and spreads it. */
DW_KERNEL dw_puff_moments moved(dw_puff_moments a, double east_m_s, double north_m_s,
                                double duration_s, double variance_m2)
{
    const double dx = east_m_s * duration_s, dy = north_m_s * duration_s,
                 spread = variance_m2 * a.m;
    const double x = a.x + dx * a.m, y = a.y + dy * a.m;
    return (dw_puff_moments){a.m,
                             x,
                             y,
                             a.xx + (dx * (a.x + x) + spread),
                             a.yy + (dy * (a.y + y) + spread),
                             a.xy + (dx * a.y + dy * x)};
}

/* Does that for a share of the step, to the layer at `i` in the batch. */
DW_KERNEL dw_puff_moments moved_in(const batch *work, ptrdiff_t i, ptrdiff_t lane, double share,
                                   dw_puff_moments a)
{
    return moved(a, work->east_m_s[i], work->north_m_s[i], share * work->duration_s[lane],
                 share * work->variance_m2[lane]);
}

/* Returns a positive number if a layer's variance exceeds `least_m2` in every direction. */
DW_KERNEL double spread_beyond(dw_puff_moments a, double least_m2)
{
    const double xx = a.m * (a.xx - a.m * least_m2) - a.x * a.x,
                 yy = a.m * (a.yy - a.m * least_m2) - a.y * a.y, xy = a.m * a.xy - a.x * a.y;
    return dw_min(xx, xx * yy - xy * xy);
}

/* Lanes without a column of their own repeat the last. */
DW_KERNEL void gather(int width, batch *work, const dw_puff_mixing *columns, int count)
{
    int most = 0;
    for (int lane = 0; lane < width; lane++) {
        const dw_puff_mixing *own = &columns[lane < count ? lane : count - 1];
        DW_EACH_MOMENT (moment)
            work->from[moment][lane] = own->column->moments[moment];
        work->from[UP][lane] = own->up;
        work->from[DOWN][lane] = own->down;
        work->from[EAST][lane] = own->east_m_s;
        work->from[NORTH][lane] = own->north_m_s;
        work->duration_s[lane] = own->duration_s;
        work->variance_m2[lane] = own->variance_m2;
        work->last[lane] = own->column->count - 1;
        most = own->column->count > most ? own->column->count : most;
    }
    work->depth = (ptrdiff_t)(most + DW_PUFF_LANES - 1) / DW_PUFF_LANES * DW_PUFF_LANES;
}

/* Transposes a vector's worth of layers, from `first` on. */
DW_KERNEL void load(int width, batch *work, ptrdiff_t first)
{
    double *const others[] = {work->up, work->down, work->east_m_s, work->north_m_s};
    for (int row = 0; row < ROWS; row++)
        dw_puff_transpose_in(width, work->from[row], first,
                             row < UP ? work->moments[row] : others[row - UP]);
}

/* Returns the rate at which layer k feeds the next. What leaves a column's top feeds none. */
DW_KERNEL double passed_up(const batch *work, ptrdiff_t k, ptrdiff_t i, ptrdiff_t lane)
{
    const double up = work->up[i];
    return dw_puff_layer_numbers[k] < work->last[lane] ? up : 0;
}

/* Makes the first move, and eliminates the first stage. */
DW_KERNEL void sweep_up(int width, batch *work)
{
    carry below = {0};
    for (ptrdiff_t k = 0; k < work->depth; k++) {
        if (k % DW_PUFF_LANES == 0)
            load(width, work, k);
        EACH_LANE (lane, width) {
            const ptrdiff_t i = k * width + lane;
            const dw_puff_moments start =
                moved_in(work, i, lane, DW_PUFF_GAMMA, GET(work->moments, i));
            const double up = DW_PUFF_GAMMA * work->up[i], down = DW_PUFF_GAMMA * work->down[i];
            const double per_pivot =
                1 / (1 + up + down - down * below.rate[lane] * below.per_pivot[lane]);
            const dw_puff_moments eliminated = dw_puff_moments_add(
                start, below.rate[lane] * below.per_pivot[lane], GET(below.moments, lane));
            PUT(work->moments, i, start);
            PUT(work->first_stage, i, eliminated);
            PUT(below.moments, lane, eliminated);
            work->per_pivot[i] = below.per_pivot[lane] = per_pivot;
            below.rate[lane] = DW_PUFF_GAMMA * passed_up(work, k, i, lane);
        }
    }
}

/* Solves the first stage, makes the second move, and eliminates the second stage. */
DW_KERNEL void sweep_down(int width, batch *work)
{
    carry first = {0}, above = {0};
    for (ptrdiff_t k = work->depth - 1; k >= 0; k--) {
        EACH_LANE (lane, width) {
            const ptrdiff_t i = k * width + lane;
            const dw_puff_moments start = GET(work->moments, i);
            const dw_puff_moments one = scaled(
                work->per_pivot[i], dw_puff_moments_add(GET(work->first_stage, i), above.rate[lane],
                                                        GET(first.moments, lane)));
            const dw_puff_moments extrapolated = dw_puff_moments_add(
                start, DW_PUFF_EXTRAPOLATION, dw_puff_moments_add(one, -1, start));
            const double up = DW_PUFF_GAMMA * work->up[i], down = DW_PUFF_GAMMA * work->down[i];
            const double per_pivot =
                1 / (1 + up + down - up * above.rate[lane] * above.per_pivot[lane]);
            const dw_puff_moments eliminated = dw_puff_moments_add(
                moved_in(work, i, lane, 1 - DW_PUFF_GAMMA, extrapolated),
                above.rate[lane] * above.per_pivot[lane], GET(above.moments, lane));
            PUT(work->first_stage, i, one);
            PUT(first.moments, lane, one);
            PUT(work->moments, i, eliminated);
            PUT(above.moments, lane, eliminated);
            work->per_pivot[i] = above.per_pivot[lane] = per_pivot;
            above.rate[lane] = down;
        }
    }
}

DW_KERNEL dw_puff_moments either(bool is_first, dw_puff_moments a, dw_puff_moments b)
{
    return (dw_puff_moments){is_first ? a.m : b.m,   is_first ? a.x : b.x,
                             is_first ? a.y : b.y,   is_first ? a.xx : b.xx,
                             is_first ? a.yy : b.yy, is_first ? a.xy : b.xy};
}

/* Solves the second stage, and mends the layers that it cancels. */
DW_KERNEL void sweep_up_again(int width, batch *work)
{
    carry below = {0};
    dw_puff_lanes total = {0}, raised = {0};
    for (ptrdiff_t k = 0; k < work->depth; k++) {
        EACH_LANE (lane, width) {
            const ptrdiff_t i = k * width + lane;
            const double variance_m2 = work->variance_m2[lane];
            const dw_puff_moments one = GET(work->first_stage, i);
            const dw_puff_moments two = scaled(
                work->per_pivot[i], dw_puff_moments_add(GET(work->moments, i), below.rate[lane],
                                                        GET(below.moments, lane)));
            const double margin = dw_min(two.m - CANCELLED_SHARE * one.m,
                                         spread_beyond(two, CANCELLED_SHARE * variance_m2));
            const double mass = one.m > 0 ? dw_max(two.m, 0) : 0;
            const dw_puff_moments mended = scaled(mass / dw_max(one.m, DBL_MIN),
                                                  moved_in(work, i, lane, 1 - DW_PUFF_GAMMA, one));
            const dw_puff_moments result = either(margin > 0, two, mended);
            PUT(below.moments, lane, two);
            PUT(work->moments, i, result);
            below.rate[lane] = DW_PUFF_GAMMA * passed_up(work, k, i, lane);
            total[lane] += result.m;
            raised[lane] += result.m - two.m;
        }
    }
    memcpy(work->total, total, sizeof total);
    memcpy(work->raised, raised, sizeof raised);
}

/* Scales each lane to a mass of 1. Those whose `to` is null are left out. No zero keeps its sign,
 * which is all that could depend on what lies beyond a column's layers. */
DW_KERNEL void store(int width, const batch *work, dw_puff_column *const to[])
{
    _Alignas(64) dw_puff_row unwanted;
    const ptrdiff_t depth = work->depth;
    dw_puff_lanes scales;
    EACH_LANE (lane, width)
        scales[lane] = 1 / work->total[lane];
    for (int moment = 0; moment < DW_PUFF_MOMENTS; moment++) {
        double *rows_to[DW_PUFF_LANES];
        for (int lane = 0; lane < width; lane++)
            rows_to[lane] = to[lane] ? to[lane]->moments[moment] : unwanted;
        for (ptrdiff_t first = 0; first < depth; first += DW_PUFF_LANES)
            dw_puff_transpose_out(width, work->moments[moment], scales, first, rows_to);
    }
}

static void note_result(dw_puff_mixing *own, bool was_second_order, double left)
{
    const bool is_open = own->down[0] + own->up[own->column->count - 1] > 0;
    own->was_second_order = was_second_order;
    own->carried_out = is_open ? dw_max(1 - left, 0) : 0;
}

DW_VECTOR_PATHS static void mix_by_backward_euler(dw_puff_mixing *own)
{
    dw_puff_column *column = own->column;
    DW_EACH_LAYER (k)
        PUT(column->moments, k,
            moved(GET(column->moments, k), own->east_m_s[k], own->north_m_s[k], own->duration_s,
                  own->variance_m2));
    dw_tridiagonal lu;
    dw_tridiagonal_factorise(&lu, column->count, 1, own->up, own->down, NULL);
    for (int moment = 0; moment < DW_PUFF_MOMENTS; moment++)
        dw_tridiagonal_solve(&lu, column->moments[moment]);
    const double total = dw_puff_row_sum(column->m);
    for (int moment = 0; moment < DW_PUFF_MOMENTS; moment++)
        DW_EACH_LAYER (k)
            column->moments[moment][k] =
                1 / total * column->moments[moment][k] + 0.0; /* see store */
    note_result(own, false, total);
}

DW_KERNEL void mix(int width, batch *work, dw_puff_mixing *columns, int count)
{
    gather(width, work, columns, count);
    sweep_up(width, work);
    sweep_down(width, work);
    sweep_up_again(width, work);
    dw_puff_column *standing[DW_PUFF_LANES] = {0};
    for (int lane = 0; lane < count; lane++) {
        if (work->raised[lane] > MAX_NEGATIVE_SHARE * work->total[lane]) {
            mix_by_backward_euler(&columns[lane]);
            continue;
        }
        standing[lane] = columns[lane].column;
        note_result(&columns[lane], true, work->total[lane] - work->raised[lane]);
    }
    store(width, work, standing);
}

/* A sweep's carried values stay in registers only if the lanes fit in one vector. */
DW_VECTOR_PATHS void dw_puff_columns_mix(dw_puff_mixing *columns, int count)
{
    enum { HALF = DW_PUFF_LANES / 2 };
    batch work;
#if DW_HAS_VECTOR_PATHS
    if (count > HALF && __builtin_cpu_supports("avx512f")) {
        mix(DW_PUFF_LANES, &work, columns, count);
        return;
    }
#endif
    for (int first = 0; first < count; first += HALF)
        mix(HALF, &work, columns + first, count - first < HALF ? count - first : HALF);
}
