/* Node numbering: gives leaves that share a corner the same index for it.
 *
 * Every node is a base vertex or the midpoint of exactly one edge, between two older nodes. That
 * edge identifies it, and all ranks compute the same bits for its position from the edge's ends. */
#pragma once

#include "solver/base/memory.h"
#include "solver/mesh/coarse/base_mesh.h"

/* Where a node lies in one of the base elements that it touches. */
typedef struct {
    dw_element_index element;
    float weights[DW_CORNERS]; /* multiples of 2^-DW_MAX_LEVEL, and so exact */
} dw_node_origin;

static inline dw_node_origin dw_node_origin_at_corner(dw_element_index element, int corner)
{
    dw_node_origin origin = {.element = element};
    origin.weights[corner] = 1;
    return origin;
}

/* Returns the origin of one of a tetrahedron's ten points, from those of its corners. */
static inline dw_node_origin dw_node_origin_at_point(const dw_node_origin corners[DW_CORNERS],
                                                     int point)
{
    const uint8_t *ends = dw_leaf_point_ends[point];
    dw_node_origin origin = {.element = corners[0].element};
    for (int k = 0; k < DW_CORNERS; k++)
        origin.weights[k] = (corners[ends[0]].weights[k] + corners[ends[1]].weights[k]) / 2;
    return origin;
}

typedef struct {
    const dw_base_mesh *base;
    DW_ARRAY(dw_vec3) points_m;
    DW_ARRAY(uint16_t) split_levels; /* bit L: an edge of level L from this node has a midpoint */
    DW_ARRAY(uint64_t) edges;        /* the two ends of the one that it halves; 0 for a vertex */
    bool *on_wall;                   /* see dw_base_mesh_is_on_wall; null until all are made */

    /* These are kept only until then. */
    DW_ARRAY(dw_node_origin) origins;
    dw_node_index *of_vertex; /* one more than each base vertex's node, or 0 */

    /* An open-addressed hash table, by edge. Node 0 is a vertex, so it marks a free slot. */
    dw_node_index *midpoints;
    int midpoint_bits;
    size_t midpoint_count;
} dw_nodes;

/* Makes room for about as many nodes as `leaves` need. */
dw_nodes dw_nodes_create(const dw_base_mesh *base, const dw_leaf *leaves, dw_cell_index count);
void dw_nodes_destroy(dw_nodes *nodes);

/* Returns the node at a base element's corner, which it makes if that is new. */
dw_node_index dw_nodes_at_corner(dw_nodes *nodes, dw_element_index element, int corner);

/* Given the first four `points` of a tetrahedron and their `origins`, fills in its midpoints, and
 * makes those that are new. */
void dw_nodes_split(dw_nodes *nodes, const dw_node_origin origins[DW_CORNERS], int level,
                    dw_node_index points[DW_POINTS]);

/* Call this once all the nodes are made. */
void dw_nodes_finish(dw_nodes *nodes);

/* A quick test that is false of most leaves without hanging nodes, and of no other. */
static inline bool dw_nodes_may_hang(const dw_nodes *nodes, const dw_node_index corners[DW_CORNERS],
                                     int level)
{
    const uint16_t *split = nodes->split_levels.items;
    const int a = split[corners[0]], b = split[corners[1]];
    const int c = split[corners[2]], d = split[corners[3]];
    return ((a & b) | (c & d) | ((a | b) & (c | d))) >> level & 1;
}

/* Lists the nodes at a leaf's ten points, with -1 for the edges that are whole. Returns how many
 * are not: these are its hanging nodes, the corners of finer neighbours. */
int dw_nodes_of_leaf(const dw_nodes *nodes, const dw_node_index corners[DW_CORNERS], int level,
                     dw_node_index points[DW_POINTS]);
