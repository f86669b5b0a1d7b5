/* Keeps a footprint's figures in a k-d tree, each node of which has the moments of those below it.
 */
#include "solver/puffs/footprint_private.h"

#include "solver/base/limits.h"
#include "solver/base/simd.h"

static int compare_leaves(double first_m, double second_m, const node *a, const node *b)
{
    if (first_m != second_m)
        return first_m < second_m ? -1 : 1;
    return (a->figure > b->figure) - (a->figure < b->figure);
}

static int by_x(const void *first, const void *second)
{
    const node *a = first, *b = second;
    return compare_leaves(a->moments.x, b->moments.x, a, b);
}

static int by_y(const void *first, const void *second)
{
    const node *a = first, *b = second;
    return compare_leaves(a->moments.y, b->moments.y, a, b);
}

static void build_subtree(node *nodes, size_t at, node *leaves, size_t count)
{
    node *root = &nodes[at];
    *root = leaves[0];
    root->end = at + 2 * count - 1;
    if (count == 1)
        return;
    root->figure = NULL;
    for (size_t i = 1; i < count; i++) {
        root->moments = dw_figure_moments_join(root->moments, leaves[i].moments);
        root->bounds = dw_rectangle_join(root->bounds, leaves[i].bounds);
    }
    qsort(leaves, count, sizeof *leaves, root->moments.xx > root->moments.yy ? by_x : by_y);
    build_subtree(nodes, at + 1, leaves, count / 2);
    build_subtree(nodes, nodes[at + 1].end, leaves + count / 2, count - count / 2);
}

/* Returns the point below which a leaf has the weight `quantile`, in the order of its cells. */
static dw_xy sample_of(const node *leaf, double quantile)
{
    DW_AUTO_FREE dw_figure_cells cells = {0};
    dw_figure_divide(leaf->figure, leaf->moments.weight,
                     LEAST_CELL_SHARE * dw_max(dw_rectangle_longer_side(leaf->bounds), 1), &cells);
    dw_xy at_m = {leaf->moments.x, leaf->moments.y};
    for (size_t i = 0; i < cells.count && quantile >= 0; quantile -= cells.items[i++].weight)
        at_m = (dw_xy){cells.items[i].x, cells.items[i].y};
    return at_m;
}

static void find_samples(dw_footprint *footprint)
{
    const node *nodes = footprint->nodes;
    for (int i = 0; i < DW_FOOTPRINT_SAMPLES; i++) {
        double quantile = (i + 0.5) / DW_FOOTPRINT_SAMPLES;
        const node *at = nodes;
        while (!at->figure) {
            at++;
            if (quantile > at->moments.weight) {
                quantile -= at->moments.weight;
                at = nodes + at->end;
            }
        }
        footprint->samples[i] = sample_of(at, quantile);
    }
}

/* Returns the parts' corners in one new array, to which they then point. */
static dw_xy *copy_corners(dw_footprint_part *parts, size_t count)
{
    size_t corner_count = 0;
    for (size_t i = 0; i < count; i++)
        corner_count += parts[i].figure.corner_count;
    dw_xy *corners = DW_NEW(dw_xy, corner_count), *next = corners;
    for (size_t i = 0; i < count; next += parts[i++].figure.corner_count) {
        dw_figure *figure = &parts[i].figure;
        if (figure->corner_count > 0)
            figure->corners = memcpy(next, figure->corners, figure->corner_count * sizeof *next);
    }
    return corners;
}

static double width_of(const node *leaf)
{
    const double length_m = sqrt(12 * (leaf->moments.xx + leaf->moments.yy));
    return length_m > 0 ? dw_figure_area(leaf->figure) / length_m : 0;
}

dw_footprint *dw_footprint_create(const dw_footprint_part *parts, size_t count)
{
    dw_footprint *footprint = DW_NEW(dw_footprint, 1);
    *footprint = (dw_footprint){1, count, DW_COPY(parts, count), .nodes = DW_NEW(node, 2 * count)};
    footprint->corners = copy_corners(footprint->parts, count);
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += parts[i].weight;
    DW_AUTO_FREE node *leaves = DW_NEW(node, count);
    footprint->least_width_m = INFINITY;
    for (size_t i = 0; i < count; i++) {
        const dw_figure *figure = &footprint->parts[i].figure;
        leaves[i] = (node){dw_figure_measure(figure, parts[i].weight / total),
                           dw_figure_bounds(figure), figure, 0};
        footprint->least_width_m = dw_min(footprint->least_width_m, width_of(&leaves[i]));
    }
    build_subtree(footprint->nodes, 0, leaves, count);
    find_samples(footprint);
    return footprint;
}

dw_footprint *dw_footprint_retain(dw_footprint *footprint)
{
    if (footprint)
        footprint->owners++;
    return footprint;
}

void dw_footprint_release(dw_footprint *footprint)
{
    if (!footprint || --footprint->owners > 0)
        return;
    free(footprint->parts);
    free(footprint->corners);
    free(footprint->nodes);
    free(footprint);
}

size_t dw_footprint_figure_count(const dw_footprint *footprint)
{
    return footprint->count;
}

dw_figure_moments dw_footprint_moments(const dw_footprint *footprint)
{
    return footprint->nodes->moments;
}

dw_rectangle dw_footprint_bounds(const dw_footprint *footprint)
{
    return footprint->nodes->bounds;
}

double dw_footprint_least_width_m(const dw_footprint *footprint)
{
    return footprint->least_width_m;
}

const dw_xy *dw_footprint_samples(const dw_footprint *footprint)
{
    return footprint->samples;
}

/* A part as checkpoints hold it, before its corners. */
typedef struct {
    double weight;
    dw_xy from, to;
    double width;
    uint64_t corner_count;
} stored_part;

void dw_footprint_visit_bytes(const dw_footprint *footprint,
                              void visit(void *context, const void *bytes, size_t size),
                              void *context)
{
    visit(context, &(uint64_t){footprint->count}, sizeof(uint64_t));
    for (size_t i = 0; i < footprint->count; i++) {
        const dw_figure *figure = &footprint->parts[i].figure;
        const stored_part part = {footprint->parts[i].weight, figure->from, figure->to,
                                  figure->width, figure->corner_count};
        visit(context, &part, sizeof part);
        if (figure->corner_count > 0)
            visit(context, figure->corners, figure->corner_count * sizeof(dw_xy));
    }
}

static bool is_place(dw_xy at_m)
{
    return fabs(at_m.x) <= 2 * DW_MAX_COORDINATE_M && fabs(at_m.y) <= 2 * DW_MAX_COORDINATE_M;
}

/* The caller frees the part's corners. */
static dw_footprint_part read_part(dw_serializer *serializer)
{
    stored_part stored = {0};
    DW_SERIALIZE(serializer, &stored, 1);
    dw_serializer_require(serializer, stored.weight > 0 && stored.weight <= 1 &&
                                          is_place(stored.from) && is_place(stored.to) &&
                                          stored.width >= 0 &&
                                          stored.width <= DW_MAX_COORDINATE_M &&
                                          stored.corner_count <= DW_MAX_POLYGON_CORNERS);
    const size_t count = serializer->failure ? 0 : stored.corner_count;
    dw_xy *corners = DW_NEW(dw_xy, count);
    DW_SERIALIZE(serializer, corners, count);
    for (size_t i = 0; i < count; i++)
        dw_serializer_require(serializer, is_place(corners[i]));
    const dw_figure figure = {stored.from, stored.to, stored.width, corners, count};
    dw_serializer_require(serializer,
                          (count == 0 && figure.width == 0) || dw_figure_area(&figure) > 0);
    return (dw_footprint_part){figure, stored.weight};
}

dw_footprint *dw_footprint_read(dw_serializer *serializer)
{
    uint64_t count = 0;
    DW_SERIALIZE(serializer, &count, 1);
    dw_serializer_require(serializer, count > 0);
    DW_AUTO_FREE DW_ARRAY(dw_footprint_part) parts = {0};
    while (parts.count < count && !serializer->failure)
        DW_PUSH(&parts, read_part(serializer));
    dw_footprint *footprint =
        serializer->failure || !parts.items ? NULL : dw_footprint_create(parts.items, parts.count);
    for (size_t i = 0; i < parts.count; i++)
        free((void *)parts.items[i].figure.corners);
    return footprint;
}
