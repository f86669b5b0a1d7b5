/* Point location in the base mesh, by a bounding volume hierarchy. Elements that are close along
 * the Hilbert curve are close in space, so halving their list recursively gives tight boxes. */
#include <math.h>

#include "solver/base/memory.h"
#include "solver/base/simd.h"
#include "solver/mesh/coarse/base_mesh_private.h"

/* A position this far outside, as a share of an element, is on the boundary but for round-off. */
static const double LOCATE_TOLERANCE = 1e-9;

/* A bucket holds one brick of a grid, or up to 16 in a large mesh, where memory matters more. */
static int bucket_size(const dw_base_mesh *base)
{
    enum { MANY_BUCKETS = 1 << 15 };
    int size = DW_BRICK_ELEMENTS;
    while (size < 16 * DW_BRICK_ELEMENTS && base->element_count > size * MANY_BUCKETS)
        size *= 2;
    return size;
}

static const dw_bounds EMPTY = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};

dw_bounds dw_bounds_of(const dw_vec3 *points_m, size_t count)
{
    dw_bounds bounds = EMPTY;
    for (size_t i = 0; i < count; i++)
        bounds = dw_bounds_join(bounds, (dw_bounds){points_m[i], points_m[i]});
    return bounds;
}

/* Returns the element's bounding box, widened by the tolerance. */
static dw_bounds element_bounds(const dw_base_mesh *base, dw_element_index element)
{
    dw_vec3 at[DW_CORNERS];
    dw_base_mesh_element_corners(base, element, at);
    const dw_bounds tight = dw_bounds_of(at, DW_CORNERS);
    const dw_vec3 margin_m =
        dw_scale(DW_CORNERS * LOCATE_TOLERANCE, dw_subtract(tight.max_m, tight.min_m));
    return (dw_bounds){dw_subtract(tight.min_m, margin_m), dw_add(tight.max_m, margin_m)};
}

void dw_base_mesh_index(dw_base_mesh *base)
{
    const int size = bucket_size(base);
    int32_t first = 1;
    while (first * size < base->element_count)
        first *= 2;
    base->first_bucket = first;
    dw_bounds *boxes = base->boxes = DW_NEW(dw_bounds, 2 * (size_t)first);
    for (int32_t bucket = first; bucket < 2 * first; bucket++)
        boxes[bucket] = EMPTY;
    for (dw_element_index element = 0; element < base->element_count; element++) {
        dw_bounds *bucket = &boxes[first + element / size];
        *bucket = dw_bounds_join(*bucket, element_bounds(base, element));
    }
    for (size_t box = first - 1; box > 0; box--)
        boxes[box] = dw_bounds_join(boxes[2 * box], boxes[2 * box + 1]);
}

static bool contains(const dw_bounds *box, dw_vec3 at_m)
{
    return at_m.x >= box->min_m.x && at_m.x <= box->max_m.x && at_m.y >= box->min_m.y &&
           at_m.y <= box->max_m.y && at_m.z >= box->min_m.z && at_m.z <= box->max_m.z;
}

static dw_barycentric barycentric_in(const dw_base_mesh *base, dw_element_index element,
                                     dw_vec3 position_m)
{
    dw_vec3 at[DW_CORNERS];
    dw_base_mesh_element_corners(base, element, at);
    const double whole = dw_signed_volume(at[0], at[1], at[2], at[3]);
    return (dw_barycentric){{dw_signed_volume(position_m, at[1], at[2], at[3]) / whole,
                             dw_signed_volume(at[0], position_m, at[2], at[3]) / whole,
                             dw_signed_volume(at[0], at[1], position_m, at[3]) / whole,
                             dw_signed_volume(at[0], at[1], at[2], position_m) / whole}};
}

static dw_element_index search(const dw_base_mesh *base, int32_t box, dw_vec3 at_m,
                               dw_barycentric *weights)
{
    if (!contains(&base->boxes[box], at_m))
        return -1;
    if (box < base->first_bucket) {
        const int32_t found = search(base, 2 * box, at_m, weights);
        return found >= 0 ? found : search(base, 2 * box + 1, at_m, weights);
    }
    const int32_t size = bucket_size(base), first = (box - base->first_bucket) * size;
    for (int32_t i = first; i < first + size && i < base->element_count; i++) {
        *weights = barycentric_in(base, i, at_m);
        if (dw_barycentric_depth(*weights) >= -LOCATE_TOLERANCE)
            return i;
    }
    return -1;
}

dw_element_index dw_base_mesh_find(const dw_base_mesh *base, dw_vec3 position_m,
                                   dw_barycentric *weights)
{
    return search(base, 1, position_m, weights);
}

/* Trying all eight without a branch is quicker than stopping at the one that holds it. */
static int deepest_child(dw_barycentric weights)
{
    int best = 0;
    double deepest = -INFINITY;
#pragma GCC unroll 8
    for (int child = 0; child < DW_CHILDREN; child++) {
        const double depth = dw_barycentric_depth(dw_barycentric_in_child(weights, child));
        best = depth > deepest ? child : best;
        deepest = dw_max(depth, deepest);
    }
    return best;
}

bool dw_base_mesh_locate(const dw_base_mesh *base, dw_vec3 position_m, dw_forest_point *point)
{
    dw_barycentric weights;
    const dw_element_index element = dw_base_mesh_find(base, position_m, &weights);
    if (element < 0)
        return false;
    *point = (dw_forest_point){dw_leaf_root(element)};
    for (int level = 1; level <= DW_MAX_LEVEL; level++) {
        const int child = deepest_child(weights);
        weights = dw_barycentric_in_child(weights, child);
        point->finest = dw_leaf_child(point->finest, child);
    }
    return true;
}
