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
 * upwards and the second downwards, so that two of their four sweeps are one. Each stage's solution
 * is left undivided by its pivots until it is used. Horizontal spreading is the same in all layers,
 * so it commutes with the rest, and comes last. */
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

/* The second stage is computed in units of this, which spares a multiplication of each moment. */
#define SECOND_SCALE (DW_PUFF_EXTRAPOLATION - 1)

/* A row of each of `width` columns, at [layer * width + lane]. The spare layer also keeps rows
 * from falling on the same sets of the cache. */
typedef double rows[(DW_PUFF_LAYERS + 1) * DW_PUFF_LANES];

enum { HALF = DW_PUFF_LANES / 2 };
enum { UP = DW_PUFF_MOMENTS, DOWN, EAST, NORTH, ROWS };

typedef struct {
    union {
        struct {
            rows moments[DW_PUFF_MOMENTS]; /* at the start, and then of the second stage */
            rows up, down, east_m_s, north_m_s;
        };
        _Alignas(64) rows transposed[ROWS];
    };
    rows first_stage[DW_PUFF_MOMENTS];
    rows per_pivot, second_per_pivot;
    dw_puff_lanes duration_s, variance_m2, last;
    dw_puff_lanes total, raised; /* the mass at the end, and how much of it was raised to zero */
    ptrdiff_t depth;             /* the most layers of any column */
    const double *from[ROWS][DW_PUFF_LANES];
} batch;

/* What a sweep takes from one layer to the next. */
typedef struct {
    _Alignas(64) dw_puff_lanes moments[DW_PUFF_MOMENTS];
    dw_puff_lanes share; /* of those, which the next layer gets: a rate over a pivot */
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

/* Moves a layer with its wind. */
DW_KERNEL dw_puff_moments moved(dw_puff_moments a, double east_m_s, double north_m_s,
                                double duration_s)
{
    const double dx = east_m_s * duration_s, dy = north_m_s * duration_s;
    const double x = a.x + dx * a.m, y = a.y + dy * a.m;
    return (dw_puff_moments){
        a.m, x, y, a.xx + dx * (a.x + x), a.yy + dy * (a.y + y), a.xy + (dx * a.y + dy * x)};
}

/* Does that for a share of the step, to the layer at `i` in the batch. */
DW_KERNEL dw_puff_moments moved_in(const batch *work, ptrdiff_t i, ptrdiff_t lane, double share,
                                   dw_puff_moments a)
{
    return moved(a, work->east_m_s[i], work->north_m_s[i], share * work->duration_s[lane]);
}

DW_KERNEL dw_puff_moments widened(dw_puff_moments a, double variance_m2)
{
    return (dw_puff_moments){a.m, a.x, a.y, a.xx + variance_m2 * a.m, a.yy + variance_m2 * a.m,
                             a.xy};
}

/* Returns a positive number if a layer's variance exceeds `least_m2` in every direction. */
DW_KERNEL double spread_beyond(dw_puff_moments a, double least_m2)
{
    a = widened(a, -least_m2);
    const double xx = a.m * a.xx - a.x * a.x, yy = a.m * a.yy - a.y * a.y,
                 xy = a.m * a.xy - a.x * a.y;
    return dw_min(xx, xx * yy - xy * xy);
}

/* Lanes without a column of their own repeat the last. */
DW_KERNEL void gather(int width, batch *work, dw_puff_mixing *const columns[], int count)
{
    int most = 0;
    for (int lane = 0; lane < width; lane++) {
        const dw_puff_mixing *own = columns[lane < count ? lane : count - 1];
        DW_EACH_MOMENT (moment)
            work->from[moment][lane] = own->column->moments[moment];
        work->from[UP][lane] = own->up;
        work->from[DOWN][lane] = own->down + 1;
        work->down[lane] = own->down[0];
        work->from[EAST][lane] = own->east_m_s;
        work->from[NORTH][lane] = own->north_m_s;
        work->duration_s[lane] = own->duration_s;
        work->variance_m2[lane] = own->variance_m2;
        work->last[lane] = own->column->count - 1;
        most = own->column->count > most ? own->column->count : most;
    }
    work->depth = most;
}

/* Transposes a vector's worth of one row's layers, from `first` on. */
DW_KERNEL void load(int width, batch *work, ptrdiff_t row, ptrdiff_t first)
{
    dw_puff_transpose_in(width, work->from[row], first,
                         work->transposed[row] + (row == DOWN ? width : 0));
}

/* Returns the rate at which layer k feeds the next. What leaves a column's top feeds none. */
DW_KERNEL double passed_up(const batch *work, ptrdiff_t k, ptrdiff_t i, ptrdiff_t lane)
{
    const double up = work->up[i];
    return dw_puff_layer_numbers[k] < work->last[lane] ? up : 0;
}

/* Makes the first move, and eliminates the first stage. While its divisions wait for each other, it
 * transposes the next vector's worth of layers, a row or two at a time. */
DW_KERNEL void sweep_up(int width, batch *work)
{
    carry below = {0};
    for (int row = 0; row < ROWS; row++)
        load(width, work, row, 0);
    for (ptrdiff_t k = 0; k < work->depth; k++) {
        const ptrdiff_t next = (k | (DW_PUFF_LANES - 1)) + 1;
        for (ptrdiff_t row = k % DW_PUFF_LANES; row < ROWS && next < work->depth;
             row += DW_PUFF_LANES)
            load(width, work, row, next);
        EACH_LANE (lane, width) {
            const ptrdiff_t i = k * width + lane;
            const dw_puff_moments start =
                moved_in(work, i, lane, DW_PUFF_GAMMA, GET(work->moments, i));
            const double up = DW_PUFF_GAMMA * work->up[i], down = DW_PUFF_GAMMA * work->down[i];
            const double per_pivot = 1 / (1 + up + down - down * below.share[lane]);
            const dw_puff_moments eliminated =
                dw_puff_moments_add(start, below.share[lane], GET(below.moments, lane));
            PUT(work->moments, i, start);
            PUT(work->first_stage, i, eliminated);
            PUT(below.moments, lane, eliminated);
            work->per_pivot[i] = per_pivot;
            below.share[lane] = DW_PUFF_GAMMA * passed_up(work, k, i, lane) * per_pivot;
        }
    }
}

/* Solves the first stage, makes the second move, and eliminates the second stage. It reads the
 * layer above back from the rows, since AVX2 has too few registers to carry both stages. */
DW_KERNEL void sweep_down(int width, batch *work)
{
    dw_puff_lanes first_share = {0}, second_share = {0};
    EACH_LANE (lane, width) {
        PUT(work->first_stage, work->depth * width + lane, (dw_puff_moments){0});
        PUT(work->moments, work->depth * width + lane, (dw_puff_moments){0});
    }
    for (ptrdiff_t k = work->depth - 1; k >= 0; k--) {
        EACH_LANE (lane, width) {
            const ptrdiff_t i = k * width + lane;
            const dw_puff_moments one = dw_puff_moments_add(
                GET(work->first_stage, i), first_share[lane], GET(work->first_stage, i + width));
            const dw_puff_moments extrapolated =
                dw_puff_moments_add(scaled(-1, GET(work->moments, i)),
                                    DW_PUFF_EXTRAPOLATION / SECOND_SCALE * work->per_pivot[i], one);
            const double up = DW_PUFF_GAMMA * work->up[i], down = DW_PUFF_GAMMA * work->down[i];
            const double per_pivot = 1 / (1 + up + down - up * second_share[lane]);
            const dw_puff_moments eliminated =
                dw_puff_moments_add(moved_in(work, i, lane, 1 - DW_PUFF_GAMMA, extrapolated),
                                    second_share[lane], GET(work->moments, i + width));
            PUT(work->first_stage, i, one);
            PUT(work->moments, i, eliminated);
            first_share[lane] = down * work->per_pivot[i];
            second_share[lane] = down * per_pivot;
            work->second_per_pivot[i] = per_pivot;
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
            const dw_puff_moments two = dw_puff_moments_add(
                GET(work->moments, i), below.share[lane], GET(below.moments, lane));
            const double scale = SECOND_SCALE * work->second_per_pivot[i], mass = scale * two.m;
            const double margin = dw_min(mass - CANCELLED_SHARE * work->per_pivot[i] * one.m,
                                         spread_beyond(two, (CANCELLED_SHARE - 1) * variance_m2));
            const double mended_scale = (one.m > 0 ? dw_max(mass, 0) : 0) / dw_max(one.m, DBL_MIN);
            const dw_puff_moments shape =
                either(margin > 0, two, moved_in(work, i, lane, 1 - DW_PUFF_GAMMA, one));
            const dw_puff_moments result =
                widened(scaled(margin > 0 ? scale : mended_scale, shape), variance_m2);
            PUT(below.moments, lane, two);
            PUT(work->moments, i, result);
            below.share[lane] =
                DW_PUFF_GAMMA * passed_up(work, k, i, lane) * work->second_per_pivot[i];
            total[lane] += result.m;
            raised[lane] += result.m - mass;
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
            widened(moved(GET(column->moments, k), own->east_m_s[k], own->north_m_s[k],
                          own->duration_s),
                    own->variance_m2));
    dw_tridiagonal lu;
    dw_tridiagonal_factorise(&lu, column->count, 1, own->up, own->down, NULL);
    dw_tridiagonal_solve(&lu, column->moments, DW_PUFF_MOMENTS);
    const double total = dw_puff_row_sum(column->m);
    for (int moment = 0; moment < DW_PUFF_MOMENTS; moment++)
        DW_EACH_LAYER (k)
            column->moments[moment][k] =
                1 / total * column->moments[moment][k] + 0.0; /* see store */
    note_result(own, false, total);
}

DW_KERNEL void mix(int width, batch *work, dw_puff_mixing *const columns[], int count)
{
    gather(width, work, columns, count);
    sweep_up(width, work);
    sweep_down(width, work);
    sweep_up_again(width, work);
    dw_puff_column *standing[DW_PUFF_LANES] = {0};
    for (int lane = 0; lane < count; lane++) {
        if (work->raised[lane] > MAX_NEGATIVE_SHARE * work->total[lane]) {
            mix_by_backward_euler(columns[lane]);
            continue;
        }
        standing[lane] = columns[lane]->column;
        note_result(columns[lane], true, work->total[lane] - work->raised[lane]);
    }
    store(width, work, standing);
}

/* These two take `work` from their caller. Were it their own, GCC could not tell it from what the
 * sweeps carry, and would keep that in memory. */
#ifdef DW_HAS_AVX512_PATH
__attribute__((target("avx512f"))) static void
mix_all_lanes(batch *work, dw_puff_mixing *const columns[], int count)
{
    mix(DW_PUFF_LANES, work, columns, count);
}
#endif

DW_VECTOR_PATHS static void mix_by_halves(batch *work, dw_puff_mixing *const columns[], int count)
{
    for (int first = 0; first < count; first += HALF)
        mix(HALF, work, columns + first, count - first < HALF ? count - first : HALF);
}

/* Columns side by side all take as long as the deepest. This sort has no branches to mispredict. */
static void sort_by_depth(dw_puff_mixing *columns, int count, dw_puff_mixing *deepest_first[])
{
    int keys[DW_PUFF_LANES] = {0};
    for (int i = 0; i < count; i++)
        keys[i] = columns[i].column->count * DW_PUFF_LANES + i;
    for (int i = 0; i < count; i++) {
        int deeper = 0;
        for (int j = 0; j < DW_PUFF_LANES; j++)
            deeper += keys[j] > keys[i];
        deepest_first[deeper] = &columns[i];
    }
}

/* A sweep's carried values stay in registers only if the lanes fit in one vector. */
void dw_puff_columns_mix(dw_puff_mixing *columns, int count)
{
    dw_puff_mixing *deepest_first[DW_PUFF_LANES];
    sort_by_depth(columns, count, deepest_first);
    batch work;
#ifdef DW_HAS_AVX512_PATH
    if (count > HALF && __builtin_cpu_supports("avx512f")) {
        mix_all_lanes(&work, deepest_first, count);
        return;
    }
#endif
    mix_by_halves(&work, deepest_first, count);
}
