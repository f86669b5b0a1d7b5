/* The refinement trees above a rank's cells. They give the cells their corners and show which are
 * neighbours, and exist only while a mesh is built. */
#pragma once

#include "solver/mesh/forest/mesh.h"

/* A tetrahedron of a tree: a cell's index, the complement of a family's index, or DW_NO_SUBTREE if
 * this rank has no cell in it. */
typedef int32_t dw_subtree;

#define DW_NO_SUBTREE INT32_MIN

/* A tetrahedron that is split. */
typedef struct {
    dw_node_index corners[DW_CORNERS];
    dw_subtree children[DW_CHILDREN];
} dw_family;

/* A base element. */
typedef struct {
    dw_node_index corners[DW_CORNERS];
    dw_subtree subtree;
    dw_element_index element;
} dw_root;

typedef struct {
    dw_mesh *mesh;       /* borrowed */
    int32_t *of_element; /* one more than each base element's root, or 0 */
    DW_ARRAY(dw_root) roots;
    DW_ARRAY(dw_family) families;
} dw_trees;

dw_trees dw_trees_create(dw_mesh *mesh);
void dw_trees_destroy(dw_trees *trees);

/* Adds the mesh's cells from `first` up to `end`, fills in their corners, volumes and handedness,
 * and makes the nodes that are new. It is fastest in forest order. */
void dw_trees_add(dw_trees *trees, dw_cell_index first, dw_cell_index end);
