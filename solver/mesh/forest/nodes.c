/* Creates nodes, and finds the midpoints of edges in a hash table. */
#include "solver/mesh/forest/nodes.h"

enum { FIRST_TABLE_BITS = 12, STRETCH_BITS = 10, SLOTS_PER_MIDPOINT = 4, LEAVES_PER_MIDPOINT = 5 };

dw_nodes dw_nodes_create(const dw_base_mesh *base, const dw_leaf *leaves, dw_cell_index count)
{
    size_t refined = 0;
    for (dw_cell_index i = 0; i < count; i++)
        refined += dw_leaf_level(leaves[i]) > 0;
    int bits = FIRST_TABLE_BITS;
    while (SLOTS_PER_MIDPOINT * (refined / LEAVES_PER_MIDPOINT) > (size_t)1 << bits)
        bits++;
    return (dw_nodes){.base = base,
                      .of_vertex = DW_NEW(int32_t, base->vertex_count),
                      .midpoints = DW_NEW(dw_node_index, (size_t)1 << bits),
                      .midpoint_bits = bits};
}

void dw_nodes_destroy(dw_nodes *nodes)
{
    free(nodes->points_m.items);
    free(nodes->origins.items);
    free(nodes->split_levels.items);
    free(nodes->edges.items);
    free(nodes->on_wall);
    free(nodes->of_vertex);
    free(nodes->midpoints);
}

static uint64_t edge_between(dw_node_index a, dw_node_index b)
{
    return a < b ? (uint64_t)a << 32 | (uint32_t)b : (uint64_t)b << 32 | (uint32_t)a;
}

/* The edge's slot, or the free one in which it belongs. The edges of a node to older ones hash to
 * one stretch of the table, which moves on with the nodes and so stays in cache. */
static dw_node_index *slot_of(const dw_nodes *nodes, uint64_t edge)
{
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    const size_t mask = ((size_t)1 << nodes->midpoint_bits) - 1;
    const size_t stretch = SLOTS_PER_MIDPOINT * (size_t)(uint32_t)edge;
    size_t slot = (stretch + (edge * golden_ratio >> (64 - STRETCH_BITS))) & mask;
    while (nodes->midpoints[slot] != 0 && nodes->edges.items[nodes->midpoints[slot]] != edge)
        slot = (slot + 1) & mask;
    return &nodes->midpoints[slot];
}

/* Keeps the table under half full. */
static void grow_midpoint_table(dw_nodes *nodes)
{
    if (2 * (nodes->midpoint_count + DW_EDGES) <= (size_t)1 << nodes->midpoint_bits)
        return;
    free(nodes->midpoints);
    nodes->midpoints = DW_NEW(dw_node_index, (size_t)1 << ++nodes->midpoint_bits);
    for (size_t node = 0; node < nodes->edges.count; node++)
        if (nodes->edges.items[node] != 0)
            *slot_of(nodes, nodes->edges.items[node]) = (dw_node_index)node;
}

static dw_node_index new_node(dw_nodes *nodes, dw_vec3 point_m, dw_node_origin origin,
                              uint64_t edge)
{
    DW_PUSH(&nodes->points_m, point_m);
    DW_PUSH(&nodes->origins, origin);
    DW_PUSH(&nodes->split_levels, 0);
    DW_PUSH(&nodes->edges, edge);
    return (int32_t)nodes->points_m.count - 1;
}

dw_node_index dw_nodes_at_corner(dw_nodes *nodes, dw_element_index element, int corner)
{
    const dw_vertex_index vertex = dw_base_mesh_vertex(nodes->base, element, corner);
    if (nodes->of_vertex[vertex] == 0)
        nodes->of_vertex[vertex] = 1 + new_node(nodes, nodes->base->vertices_m[vertex],
                                                dw_node_origin_at_corner(element, corner), 0);
    return nodes->of_vertex[vertex] - 1;
}

void dw_nodes_split(dw_nodes *nodes, const dw_node_origin origins[DW_CORNERS], int level,
                    dw_node_index points[DW_POINTS])
{
    grow_midpoint_table(nodes);
#pragma GCC unroll 6
    for (int point = DW_CORNERS; point < DW_POINTS; point++) {
        const dw_node_index a = points[dw_leaf_point_ends[point][0]],
                            b = points[dw_leaf_point_ends[point][1]];
        const uint64_t edge = edge_between(a, b);
        dw_node_index *slot = slot_of(nodes, edge);
        if (*slot == 0) {
            const dw_vec3 point_m = dw_midpoint(nodes->points_m.items[a], nodes->points_m.items[b]);
            *slot = new_node(nodes, point_m, dw_node_origin_at_point(origins, point), edge);
            nodes->midpoint_count++;
        }
        points[point] = *slot;
    }
    for (int corner = 0; corner < DW_CORNERS; corner++)
        nodes->split_levels.items[points[corner]] |= 1 << level;
}

void dw_nodes_finish(dw_nodes *nodes)
{
    nodes->on_wall = DW_NEW(bool, nodes->origins.count);
    for (size_t node = 0; node < nodes->origins.count; node++) {
        const dw_node_origin *origin = &nodes->origins.items[node];
        nodes->on_wall[node] =
            dw_base_mesh_is_on_wall(nodes->base, origin->element, origin->weights);
    }
    free(nodes->origins.items);
    free(nodes->of_vertex);
    memset(&nodes->origins, 0, sizeof nodes->origins);
    nodes->of_vertex = NULL;
    nodes->points_m.capacity = nodes->edges.capacity = nodes->points_m.count;
    nodes->points_m.items =
        dw_reallocate(nodes->points_m.items, nodes->points_m.count, sizeof(dw_vec3));
    nodes->edges.items = dw_reallocate(nodes->edges.items, nodes->edges.count, sizeof(uint64_t));
}

int dw_nodes_of_leaf(const dw_nodes *nodes, const dw_node_index corners[DW_CORNERS], int level,
                     dw_node_index points[DW_POINTS])
{
    int hanging = 0;
    memcpy(points, corners, DW_CORNERS * sizeof *points);
    for (int point = DW_CORNERS; point < DW_POINTS; point++) {
        const int32_t a = corners[dw_leaf_point_ends[point][0]],
                      b = corners[dw_leaf_point_ends[point][1]];
        points[point] = -1;
        if (!((nodes->split_levels.items[a] & nodes->split_levels.items[b]) >> level & 1))
            continue;
        const dw_node_index midpoint = *slot_of(nodes, edge_between(a, b));
        if (midpoint != 0) {
            points[point] = midpoint;
            hanging++;
        }
    }
    return hanging;
}
