/* Triangulates each side of a leaf at its hanging nodes, and joins the triangles to an apex. */
#include "solver/mesh/forest/closure.h"

/* The leaf being closed. */
typedef struct {
    dw_closure *closure;
    dw_cell_index cell;
    bool right_handed;
    int32_t apex; /* the point that all its tetrahedra share */
} cone;

int32_t dw_closure_count(const dw_mesh *mesh)
{
    /* Each hanging node adds a triangle to each of the two sides at its edge. */
    int32_t count = 0;
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++)
        count += mesh->hanging_counts[cell] ? DW_CORNERS + 2 * mesh->hanging_counts[cell] : 1;
    return count;
}

/* a, b and c have the orientation of the side that they lie in. */
static inline void add_triangle(cone *leaf, int32_t a, int32_t b, int32_t c)
{
    dw_closure *closure = leaf->closure;
    int32_t *corners = closure->tetrahedra[closure->count];
    corners[0] = leaf->apex;
    corners[1] = a;
    corners[3 - leaf->right_handed] = b;
    corners[2 + leaf->right_handed] = c;
    closure->cells[closure->count++] = leaf->cell;
}

/* An order of points on which all ranks agree. */
static bool comes_before(dw_vec3 a, dw_vec3 b)
{
    return a.x != b.x ? a.x < b.x : a.y != b.y ? a.y < b.y : a.z < b.z;
}

/* `facing[i]` is the hanging node on the edge opposite `corner[i]`, or -1. */
static void add_side(cone *leaf, const int32_t corner[3], const int32_t facing[3])
{
    const int hanging = (facing[0] >= 0) + (facing[1] >= 0) + (facing[2] >= 0);
    int odd = 0; /* the edge that is unlike the other two, if one is */
    while (odd < 2 && (facing[odd] >= 0) != (hanging == 1))
        odd++;
    const int32_t a = corner[odd], b = corner[(odd + 1) % 3], c = corner[(odd + 2) % 3];
    const int32_t bc = facing[odd], ca = facing[(odd + 1) % 3], ab = facing[(odd + 2) % 3];
    const dw_vec3 *at = leaf->closure->points_m.items;

    if (hanging == 0) {
        add_triangle(leaf, a, b, c);
    } else if (hanging == 1) {
        add_triangle(leaf, a, b, bc);
        add_triangle(leaf, a, bc, c);
    } else if (hanging == 2) {
        const bool from_b = comes_before(at[b], at[c]); /* the neighbour picks this diagonal too */
        add_triangle(leaf, a, ab, ca);
        add_triangle(leaf, ab, from_b ? b : c, ca);
        add_triangle(leaf, b, c, from_b ? ca : ab);
    } else {
        add_triangle(leaf, a, ab, ca);
        add_triangle(leaf, b, bc, ab);
        add_triangle(leaf, c, ca, bc);
        add_triangle(leaf, ab, bc, ca);
    }
}

static void close_cell(const dw_mesh *mesh, dw_cell_index cell, const int32_t *point_of_node,
                       dw_closure *closure)
{
    dw_node_index points[DW_POINTS];
    dw_mesh_cell_points(mesh, cell, points);
    for (int point = 0; point < DW_POINTS; point++)
        points[point] = points[point] < 0 ? -1 : point_of_node[points[point]];

    cone leaf = {closure, cell, mesh->right_handed[cell], (int32_t)closure->points_m.count};
    DW_PUSH(&closure->points_m, dw_mesh_centroid(mesh, cell));
    for (int side = 0; side < DW_CORNERS; side++) {
        const uint8_t *on = dw_leaf_side_corners[side];
        int32_t corner[3], facing[3];
        for (int i = 0; i < 3; i++) {
            corner[i] = points[on[i]];
            facing[i] = points[dw_leaf_point_between[on[(i + 1) % 3]][on[(i + 2) % 3]]];
        }
        add_side(&leaf, corner, facing);
    }
}

dw_closure *dw_closure_build(const dw_mesh *mesh)
{
    const int32_t count = dw_closure_count(mesh);
    dw_closure *closure = DW_NEW(dw_closure, 1);
    closure->tetrahedra = dw_reallocate(NULL, count, sizeof *closure->tetrahedra);
    closure->cells = dw_reallocate(NULL, count, sizeof *closure->cells);
    /* A leaf that needs its centroid becomes at least six tetrahedra. */
    closure->points_m.capacity = mesh->used_node_count + (count - mesh->owned_count) / 5;
    closure->points_m.items = dw_reallocate(NULL, closure->points_m.capacity, sizeof(dw_vec3));

    DW_AUTO_FREE int32_t *point_of_node = DW_NEW(int32_t, mesh->node_count);
    for (int32_t point = 0; point < mesh->used_node_count; point++) {
        point_of_node[mesh->used_nodes[point]] = point;
        DW_PUSH(&closure->points_m, mesh->nodes.points_m.items[mesh->used_nodes[point]]);
    }
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
        if (mesh->hanging_counts[cell] > 0) {
            close_cell(mesh, cell, point_of_node, closure);
            continue;
        }
        const dw_node_index *at = mesh->corners[cell];
        add_triangle(&(cone){closure, cell, mesh->right_handed[cell], point_of_node[at[0]]},
                     point_of_node[at[1]], point_of_node[at[2]], point_of_node[at[3]]);
    }
    return closure;
}

void dw_closure_destroy(dw_closure *closure)
{
    if (!closure)
        return;
    free(closure->points_m.items);
    free(closure->tetrahedra);
    free(closure->cells);
    free(closure);
}
