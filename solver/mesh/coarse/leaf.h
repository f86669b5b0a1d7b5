/* Leaf ids in a forest of tetrahedral octrees, and red refinement (Bey 1995), which splits a
 * tetrahedron into eight. */
#pragma once

#include <assert.h>

#include "solver/base/limits.h"
#include "solver/base/simd.h"
#include "solver/mesh/coarse/index.h"

/* From the top bit: the base element, three bits of path for each level, and the level. Sorting ids
 * gives forest order, in which a tetrahedron comes just before its descendants. */
typedef int64_t dw_leaf;

enum { DW_LEVEL_BITS = 4, DW_ELEMENT_SHIFT = DW_LEVEL_BITS + 3 * DW_MAX_LEVEL, DW_CHILDREN = 8 };

static inline dw_leaf dw_leaf_root(dw_element_index element)
{
    return (dw_leaf)element << DW_ELEMENT_SHIFT;
}

static inline dw_element_index dw_leaf_element(dw_leaf leaf)
{
    return (dw_element_index)(leaf >> DW_ELEMENT_SHIFT);
}

static inline int dw_leaf_level(dw_leaf leaf)
{
    return (int)(leaf & ((1 << DW_LEVEL_BITS) - 1));
}

/* Which child the path to `leaf` takes to reach `level`, from 1 to the leaf's own. */
static inline int dw_leaf_child_id(dw_leaf leaf, int level)
{
    return (int)(leaf >> (DW_ELEMENT_SHIFT - 3 * level) & (DW_CHILDREN - 1));
}

static inline dw_leaf dw_leaf_child(dw_leaf leaf, int child)
{
    assert(dw_leaf_level(leaf) < DW_MAX_LEVEL);
    return leaf + ((dw_leaf)child << (DW_ELEMENT_SHIFT - 3 * (dw_leaf_level(leaf) + 1))) + 1;
}

static inline dw_leaf dw_leaf_ancestor(dw_leaf leaf, int level)
{
    const int shift = DW_ELEMENT_SHIFT - 3 * level;
    return leaf >> shift << shift | level;
}

/* No descendant of `leaf` has a larger id, and no other tetrahedron lies between the two. */
static inline dw_leaf dw_leaf_last(dw_leaf leaf)
{
    return leaf | (((dw_leaf)1 << (DW_ELEMENT_SHIFT - 3 * dw_leaf_level(leaf))) - 1);
}

/* Returns the index of the last of some ascending leaves that is at most `id`, or else 0. */
static inline int32_t dw_leaves_last_up_to(const dw_leaf *leaves, int32_t count, dw_leaf id)
{
    int32_t found = 0;
    for (int32_t span = count; span > 1; span -= span / 2)
        if (leaves[found + span / 2] <= id)
            found += span / 2;
    return found;
}

/* A tetrahedron has ten points: corners 0 to 3, then the midpoints of edges 0 to 5.
 * Side k is the triangle opposite corner k. */
enum { DW_CORNERS = 4, DW_EDGES = 6, DW_POINTS = DW_CORNERS + DW_EDGES };

/* The two corners that each point lies midway between; a corner lies between itself and itself. */
static const uint8_t dw_leaf_point_ends[DW_POINTS][2] = {{0, 0}, {1, 1}, {2, 2}, {3, 3}, {0, 1},
                                                         {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};

/* The reverse: the point midway between two corners. */
static const uint8_t dw_leaf_point_between[DW_CORNERS][DW_CORNERS] = {
    {0, 4, 5, 6}, {4, 1, 7, 8}, {5, 7, 2, 9}, {6, 8, 9, 3}};

/* Anticlockwise from outside, if the tetrahedron's corners give a positive volume. */
static const uint8_t dw_leaf_side_corners[DW_CORNERS][3] = {
    {1, 2, 3}, {0, 3, 2}, {0, 1, 3}, {0, 2, 1}};

/* Each child's corners among its parent's points, in the order of Bey (1995), which keeps all
 * descendants to three shapes. The children are listed from corner 0 to corner 3, so that
 * neighbours in forest order are neighbours in space. */
static const uint8_t dw_leaf_child_points[DW_CHILDREN][DW_CORNERS] = {
    {0, 4, 5, 6}, {4, 5, 6, 8}, {4, 5, 7, 8}, {4, 1, 7, 8},
    {5, 7, 2, 9}, {5, 7, 8, 9}, {5, 6, 8, 9}, {6, 8, 9, 3}};

/* Barycentric coordinates: weights of the corners that sum to 1. Outside, some are negative. */
typedef struct {
    double of[DW_CORNERS];
} dw_barycentric;

/* The same position as weights of a child's corners: the inverse of its row of
 * dw_leaf_child_points. Exact for the mesh's own nodes. */
static inline dw_barycentric dw_barycentric_in_child(dw_barycentric weights, int child)
{
    const double a = weights.of[0], b = weights.of[1], c = weights.of[2], d = weights.of[3];
    switch (child) {
    case 0:
        return (dw_barycentric){{a - b - c - d, 2 * b, 2 * c, 2 * d}};
    case 1:
        return (dw_barycentric){{a + b - c - d, 2 * c, a - b - c + d, b + c + d - a}};
    case 2:
        return (dw_barycentric){{a + b - c - d, a - b + c + d, b + c - a - d, 2 * d}};
    case 3:
        return (dw_barycentric){{2 * a, b - a - c - d, 2 * c, 2 * d}};
    case 4:
        return (dw_barycentric){{2 * a, 2 * b, c - a - b - d, 2 * d}};
    case 5:
        return (dw_barycentric){{2 * a, b + c - a - d, a + b - c + d, c + d - a - b}};
    case 6:
        return (dw_barycentric){{a + b + c - d, a - b - c + d, 2 * b, c + d - a - b}};
    default:
        return (dw_barycentric){{2 * a, 2 * b, 2 * c, d - a - b - c}};
    }
}

/* How far inside the position is: zero on the surface, negative outside. */
static inline double dw_barycentric_depth(dw_barycentric weights)
{
    return dw_min(dw_min(weights.of[0], weights.of[1]), dw_min(weights.of[2], weights.of[3]));
}
