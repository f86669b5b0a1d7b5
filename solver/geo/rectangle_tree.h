/* Finds which of many rectangles meet a window, without looking at them all. */
#pragma once

#include "solver/geo/figure.h"

static inline bool dw_rectangles_meet(dw_rectangle a, dw_rectangle b)
{
    return a.min.x <= b.max.x && b.min.x <= a.max.x && a.min.y <= b.max.y && b.min.y <= a.max.y;
}

/* A binary tree of bounding rectangles. The root is node 1, and node i has children 2i and 2i + 1.
 */
typedef struct {
    dw_rectangle *nodes;
    size_t first_leaf;
    struct dw_rectangle_leaf *leaves;
} dw_rectangle_tree;

dw_rectangle_tree dw_rectangle_tree_create(const dw_rectangle *rectangles, size_t count);
void dw_rectangle_tree_destroy(dw_rectangle_tree *tree);

typedef struct {
    const dw_rectangle_tree *tree;
    dw_rectangle window;
    size_t node;  /* the next to look at; 0 at the end */
    size_t found; /* an index into the rectangles that the tree was made of */
} dw_rectangle_search;

/* Begins a search for those that meet `window`, once that is widened by `margin` on every side. */
dw_rectangle_search dw_rectangle_search_begin(const dw_rectangle_tree *tree, dw_rectangle window,
                                              double margin);

/* Sets `found` to the next of them, in no particular order. Returns false if there is none. */
bool dw_rectangle_search_next(dw_rectangle_search *search);
