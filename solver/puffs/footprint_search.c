/* Searches a footprint's tree for the figures that a Gaussian brings to a place, and sums them. */
#include "solver/puffs/footprint_private.h"

#include "solver/base/units.h"
#include "solver/geo/figure_blur.h"
#include "solver/geo/rectangle_tree.h"

/* A group of figures that counts as a Gaussian has none beyond this many standard deviations, so
 * that a weak one is not drawn into a strong one. */
#define SMALL_SIGMAS 2.0

/* A mean over a few samples is rough in any case. So there the Gaussian ends sooner, which leaves
 * out 0.2% of it, and figures are grouped as if it had this many times its variance. */
#define MEAN_REACH 3.5
#define MEAN_COARSENESS 3.0

/* Returns where a figure must lie for the Gaussian to bring it into `box`. With `sigmas` below 0,
 * it brings all of it. */
static dw_rectangle origin_of(dw_rectangle box, dw_puff_gaussian g, double sigmas)
{
    const double east_m = sigmas * sqrt(g.xx), north_m = sigmas * sqrt(g.yy);
    return (dw_rectangle){{box.min.x - g.x - east_m, box.min.y - g.y - north_m},
                          {box.max.x - g.x + east_m, box.max.y - g.y + north_m}};
}

static bool contains(dw_rectangle outer, dw_rectangle inner)
{
    return outer.min.x <= inner.min.x && inner.max.x <= outer.max.x && outer.min.y <= inner.min.y &&
           inner.max.y <= outer.max.y;
}

DW_KERNEL bool is_small(const node *group, dw_puff_gaussian g)
{
    const dw_figure_moments *own = &group->moments;
    if (!dw_footprint_is_within(own, g, DW_FOOTPRINT_SMALL_VARIANCE))
        return false;
    const double east_m = dw_max(own->x - group->bounds.min.x, group->bounds.max.x - own->x),
                 north_m = dw_max(own->y - group->bounds.min.y, group->bounds.max.y - own->y);
    const dw_figure_moments corner = {
        .xx = east_m * east_m, .yy = north_m * north_m, .xy = copysign(east_m * north_m, own->xy)};
    return dw_footprint_is_within(&corner, g, SMALL_SIGMAS * SMALL_SIGMAS);
}

DW_KERNEL void visit_from(const dw_footprint *footprint, dw_puff_gaussian gaussian,
                          dw_rectangle origin, dw_footprint_visitor *visit, void *context)
{
    const node *nodes = footprint->nodes;
    for (const node *at = nodes; at < nodes + nodes->end;) {
        const bool is_near = dw_rectangles_meet(at->bounds, origin);
        if (is_near && !at->figure && !is_small(at, gaussian)) {
            at++;
            continue;
        }
        if (is_near)
            visit(context, at->figure, &at->moments, at->bounds);
        at = nodes + at->end;
    }
}

void dw_footprint_visit(const dw_footprint *footprint, dw_puff_gaussian gaussian,
                        dw_rectangle window, dw_footprint_visitor *visit, void *context)
{
    visit_from(footprint, gaussian, origin_of(window, gaussian, DW_PUFF_REACH), visit, context);
}

/* The Gaussian is centred where the air at the point came from, and its weight is the sum. */
static void add_density(void *context, const dw_figure *figure, const dw_figure_moments *moments,
                        dw_rectangle bounds __attribute__((unused)))
{
    dw_figure_moments *sum = context, g = *sum;
    g.weight = moments->weight;
    if (figure && !dw_footprint_is_within(moments, (dw_puff_gaussian){0, 0, g.xx, g.yy, g.xy},
                                          DW_FOOTPRINT_SMALL_VARIANCE)) {
        const dw_figure_blur blur = dw_figure_blur_prepare(figure, &g);
        sum->weight += dw_figure_blur_at(&blur, (dw_xy){g.x, g.y});
        return;
    }
    const double xx = g.xx + moments->xx, yy = g.yy + moments->yy, xy = g.xy + moments->xy;
    const double dx = g.x - moments->x, dy = g.y - moments->y, determinant = xx * yy - xy * xy;
    const double scaled_distance = yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy;
    if (scaled_distance < DW_PUFF_REACH * DW_PUFF_REACH * determinant)
        sum->weight +=
            g.weight * exp(-scaled_distance / (2 * determinant)) / (2 * DW_PI * sqrt(determinant));
}

double dw_footprint_density(const dw_footprint *footprint, dw_puff_gaussian gaussian, dw_xy at_m)
{
    dw_figure_moments sum = {0,           at_m.x - gaussian.x, at_m.y - gaussian.y,
                             gaussian.xx, gaussian.yy,         gaussian.xy};
    dw_footprint_visit(footprint, gaussian, (dw_rectangle){at_m, at_m}, add_density, &sum);
    return sum.weight;
}

/* Sets each point's distance beyond a box, along x or y, and returns the least. */
DW_KERNEL double find_gaps(dw_rectangle box, const double *x_m, const double *y_m, double *gaps_m)
{
    double least_m = INFINITY;
#pragma omp simd reduction(min : least_m)
    for (int i = 0; i < DW_FOOTPRINT_SAMPLES; i++) {
        gaps_m[i] = dw_max(dw_max(box.min.x - x_m[i], x_m[i] - box.max.x),
                           dw_max(box.min.y - y_m[i], y_m[i] - box.max.y));
        least_m = dw_min(least_m, gaps_m[i]);
    }
    return least_m;
}

void dw_footprint_tile_bound_vectors(dw_footprint_tile *tile)
{
    for (size_t vector = 0, i = 0; vector < DW_VECTOR_LANES; vector++) {
        dw_rectangle box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
        for (; i < tile->count && i < (vector + 1) * DW_VECTOR_LANES; i++)
            box =
                (dw_rectangle){{dw_min(box.min.x, tile->x_m[i]), dw_min(box.min.y, tile->y_m[i])},
                               {dw_max(box.max.x, tile->x_m[i]), dw_max(box.max.y, tile->y_m[i])}};
        tile->west_m[vector] = box.min.x;
        tile->east_m[vector] = box.max.x;
        tile->south_m[vector] = box.min.y;
        tile->north_m[vector] = box.max.y;
    }
}

typedef struct {
    const dw_footprint_tile *tile;
    dw_puff_gaussian gaussian;
    dw_xy reach_m;
    double *per_m2;
    bool has_any;
} tile_sum;

/* Adds a term that counts as a Gaussian at a vector of points, out to `reach` standard deviations.
 */
DW_KERNEL void add_gaussian(const dw_figure_moments *term, dw_puff_gaussian g, double reach,
                            const double *x_m, const double *y_m, double *sums)
{
    const double xx = g.xx + term->xx, yy = g.yy + term->yy, xy = g.xy + term->xy;
    const double per_m4 = 1 / (xx * yy - xy * xy),
                 peak = term->weight * sqrt(per_m4) * (1 / (2 * DW_PI));
    DW_EACH_VECTOR_LANE (i) {
        const double dx = x_m[i] - term->x, dy = y_m[i] - term->y;
        const double squared = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) * per_m4;
        sums[i] += squared < reach * reach ? peak * dw_vector_exp(-squared / 2) : 0;
    }
}

DW_VECTOR_PATHS static void add_to_tile(void *context, const dw_figure *figure,
                                        const dw_figure_moments *moments, dw_rectangle bounds)
{
    tile_sum *sum = context;
    const dw_puff_gaussian g = sum->gaussian;
    const dw_footprint_tile *tile = sum->tile;
    const dw_rectangle box = {{bounds.min.x - sum->reach_m.x, bounds.min.y - sum->reach_m.y},
                              {bounds.max.x + sum->reach_m.x, bounds.max.y + sum->reach_m.y}};
    int64_t near = 0; /* a bit for each vector */
#pragma omp simd reduction(| : near)
    for (int64_t i = 0; i < DW_VECTOR_LANES; i++) {
        const double gap_m = dw_max(
            dw_max(box.min.x - (tile->east_m[i] - g.x), tile->west_m[i] - g.x - box.max.x),
            dw_max(box.min.y - (tile->north_m[i] - g.y), tile->south_m[i] - g.y - box.max.y));
        near |= (int64_t)(gap_m <= 0) << i;
    }
    const bool is_gaussian =
        !figure || dw_footprint_is_within(moments, g, DW_FOOTPRINT_SMALL_VARIANCE);
    dw_figure_blur blur = {0};
    for (; near != 0; near &= near - 1) {
        const size_t first = (size_t)__builtin_ctzll(near) * DW_VECTOR_LANES;
        double x_m[DW_VECTOR_LANES], y_m[DW_VECTOR_LANES], gaps_m[DW_VECTOR_LANES];
        DW_EACH_VECTOR_LANE (i) {
            x_m[i] = tile->x_m[first + i] - g.x;
            y_m[i] = tile->y_m[first + i] - g.y;
        }
        if (find_gaps(box, x_m, y_m, gaps_m) > 0)
            continue;
        sum->has_any = true;
        if (is_gaussian) {
            double values[DW_VECTOR_LANES] = {0};
            add_gaussian(moments, g, DW_PUFF_REACH, x_m, y_m, values);
            DW_EACH_VECTOR_LANE (i)
                sum->per_m2[first + i] += gaps_m[i] <= 0 ? values[i] : 0;
            continue;
        }
        if (!blur.figure)
            blur = dw_figure_blur_prepare(
                figure, &(dw_figure_moments){moments->weight, 0, 0, g.xx, g.yy, g.xy});
        dw_figure_blur_add_at(&blur, x_m, y_m, gaps_m, sum->per_m2 + first);
    }
}

/* The search goes a little further than the terms reach, so that round-off cannot decide. */
bool dw_footprint_add_densities(const dw_footprint *footprint, dw_puff_gaussian gaussian,
                                double sigmas, const dw_footprint_tile *tile, double *per_m2)
{
    const double margin = 1e-3;
    tile_sum sum = {
        tile, gaussian, {sigmas * sqrt(gaussian.xx), sigmas * sqrt(gaussian.yy)}, .per_m2 = per_m2};
    visit_from(footprint, gaussian, origin_of(tile->bounds, gaussian, sigmas + margin), add_to_tile,
               &sum);
    return sum.has_any;
}

_Static_assert((int)DW_FOOTPRINT_SAMPLES == DW_VECTOR_LANES, "the samples fill one vector");

/* The points go down the tree together, as a vector. */
DW_VECTOR_PATHS double dw_footprint_mean_density(const dw_footprint *footprint, dw_puff_gaussian g,
                                                 const dw_footprint *over)
{
    double x_m[DW_FOOTPRINT_SAMPLES], y_m[DW_FOOTPRINT_SAMPLES], gaps_m[DW_FOOTPRINT_SAMPLES],
        sums[DW_FOOTPRINT_SAMPLES] = {0}, total = 0;
    DW_EACH_VECTOR_LANE (i) {
        x_m[i] = over->samples[i].x - g.x;
        y_m[i] = over->samples[i].y - g.y;
    }
    const dw_puff_gaussian coarse = {
        .xx = MEAN_COARSENESS * g.xx, .yy = MEAN_COARSENESS * g.yy, .xy = MEAN_COARSENESS * g.xy};
    const dw_xy reach_m = {MEAN_REACH * sqrt(g.xx), MEAN_REACH * sqrt(g.yy)};
    const node *nodes = footprint->nodes;
    for (const node *at = nodes; at < nodes + nodes->end;) {
        const dw_rectangle box = {{at->bounds.min.x - reach_m.x, at->bounds.min.y - reach_m.y},
                                  {at->bounds.max.x + reach_m.x, at->bounds.max.y + reach_m.y}};
        const bool is_near = find_gaps(box, x_m, y_m, gaps_m) <= 0;
        if (is_near && !at->figure && !is_small(at, coarse)) {
            at++;
            continue;
        }
        const dw_figure_moments *own = &at->moments;
        if (is_near && dw_footprint_is_within(own, coarse, DW_FOOTPRINT_SMALL_VARIANCE)) {
            add_gaussian(own, g, MEAN_REACH, x_m, y_m, sums);
        } else if (is_near) {
            const dw_figure_blur blur = dw_figure_blur_prepare(
                at->figure, &(dw_figure_moments){own->weight, 0, 0, g.xx, g.yy, g.xy});
            for (int i = 0; i < DW_FOOTPRINT_SAMPLES; i++)
                total += gaps_m[i] <= 0 ? dw_figure_blur_at(&blur, (dw_xy){x_m[i], y_m[i]}) : 0;
        }
        at = nodes + at->end;
    }
    for (int i = 0; i < DW_FOOTPRINT_SAMPLES; i++)
        total += sums[i];
    return total / DW_FOOTPRINT_SAMPLES;
}

/* A figure is near if its blur there is that share of its blur on its own centroid. */
bool dw_footprint_is_near(const dw_footprint *footprint, dw_puff_gaussian g, dw_xy at_m,
                          double sigmas)
{
    const dw_rectangle origin = origin_of((dw_rectangle){at_m, at_m}, g, sigmas);
    const node *nodes = footprint->nodes;
    for (const node *at = nodes; at < nodes + nodes->end;) {
        const bool may_be_near = dw_rectangles_meet(at->bounds, origin);
        if (may_be_near && at->figure) {
            const dw_figure_blur blur =
                dw_figure_blur_prepare(at->figure, &(dw_figure_moments){1, 0, 0, g.xx, g.yy, g.xy});
            if (dw_figure_blur_at(&blur, (dw_xy){at_m.x - g.x, at_m.y - g.y}) >
                exp(-sigmas * sigmas / 2) *
                    dw_figure_blur_at(&blur, (dw_xy){at->moments.x, at->moments.y}))
                return true;
        }
        at = may_be_near ? at + 1 : nodes + at->end;
    }
    return false;
}

/* Divides a node, unless it is a branch that is too large. Returns whether it did. */
static bool divide_node(const node *at, double size_m, dw_figure_cells *cells)
{
    const bool fits = dw_rectangle_longer_side(at->bounds) <= size_m;
    if (fits)
        DW_PUSH(cells, at->moments);
    else if (at->figure)
        dw_figure_divide(at->figure, at->moments.weight, size_m, cells);
    return fits || at->figure;
}

void dw_footprint_divide(const dw_footprint *footprint, double size_m, dw_figure_cells *cells)
{
    const node *nodes = footprint->nodes;
    for (const node *at = nodes; at < nodes + nodes->end;)
        at = divide_node(at, size_m, cells) ? nodes + at->end : at + 1;
}

static double normal_share(double mean, double variance, double low, double high)
{
    const double per_m = 1 / sqrt(2 * variance);
    return (erf((high - mean) * per_m) - erf((low - mean) * per_m)) / 2;
}

double dw_footprint_share_within(const dw_footprint *footprint, dw_puff_gaussian g,
                                 dw_rectangle box)
{
    const node *nodes = footprint->nodes;
    const dw_rectangle partly = origin_of(box, g, DW_PUFF_REACH),
                       wholly = origin_of(box, g, -DW_PUFF_REACH);
    if (contains(wholly, nodes->bounds))
        return 1;
    const double size_m = dw_max(2 * sqrt(dw_min(g.xx, g.yy)),
                                 LEAST_CELL_SHARE * dw_rectangle_longer_side(nodes->bounds));
    DW_AUTO_FREE dw_figure_cells cells = {0};
    double share = 0;
    for (const node *at = nodes; at < nodes + nodes->end;) {
        const bool is_inside = contains(wholly, at->bounds);
        share += is_inside ? at->moments.weight : 0;
        const bool is_done =
            is_inside || !dw_rectangles_meet(partly, at->bounds) || divide_node(at, size_m, &cells);
        at = is_done ? nodes + at->end : at + 1;
    }
    for (const dw_figure_moments *cell = cells.items; cell < DW_END(&cells); cell++)
        share += cell->weight * normal_share(cell->x + g.x, cell->xx + g.xx, box.min.x, box.max.x) *
                 normal_share(cell->y + g.y, cell->yy + g.yy, box.min.y, box.max.y);
    return dw_min(share, 1);
}
