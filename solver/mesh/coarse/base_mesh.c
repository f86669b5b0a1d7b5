/* Builds the base mesh of a box of bricks, and gives the geometry of any leaf. */
#include "solver/mesh/coarse/base_mesh.h"

#include <math.h>
#include <string.h>

#include "solver/base/memory.h"
#include "solver/mesh/coarse/base_mesh_private.h"

/* Kuhn's triangulation: the six paths along edges from a brick's lowest vertex to its highest. */
static void cut_brick(const int32_t stride[3], int32_t (*offsets)[DW_CORNERS])
{
    static const int paths[DW_BRICK_ELEMENTS][3] = {{0, 1, 2}, {0, 2, 1}, {2, 0, 1},
                                                    {2, 1, 0}, {1, 2, 0}, {1, 0, 2}};
    for (int path = 0; path < DW_BRICK_ELEMENTS; path++)
        for (int leg = 0; leg < 3; leg++)
            offsets[path][leg + 1] = offsets[path][leg] + stride[paths[path][leg]];
}

/* Returns a box with a power of two of bricks along each edge, so the curve follows the bricks. */
static dw_hilbert_box curve_over(dw_vec3 min, dw_vec3 max, const int bricks[3])
{
    double edge = 1;
    while (edge < bricks[0] || edge < bricks[1] || edge < bricks[2])
        edge *= 2;
    const dw_vec3 size = dw_subtract(max, min);
    const dw_vec3 brick = {size.x / bricks[0], size.y / bricks[1], size.z / bricks[2]};
    return (dw_hilbert_box){min, dw_scale(edge, brick)};
}

dw_base_mesh *dw_base_mesh_grid(const double *const lines_m[3], const int bricks[3])
{
    const int32_t stride[3] = {1, bricks[0] + 1, (bricks[0] + 1) * (bricks[1] + 1)};
    const size_t brick_count = (size_t)bricks[0] * bricks[1] * bricks[2];
    dw_base_mesh *base = DW_NEW(dw_base_mesh, 1);
    base->vertex_count = stride[2] * (bricks[2] + 1);
    base->element_count = (int32_t)(DW_BRICK_ELEMENTS * brick_count);
    base->vertices_m = DW_NEW(dw_vec3, base->vertex_count);
    base->bricks = DW_NEW(dw_vertex_index, brick_count);
    cut_brick(stride, base->brick_offsets);

    DW_AUTO_FREE int32_t *lowest = DW_NEW(int32_t, brick_count);
    DW_AUTO_FREE dw_vec3 *centres = DW_NEW(dw_vec3, brick_count); /* counted in bricks */
    for (int32_t vertex = 0, brick = 0; vertex < base->vertex_count; vertex++) {
        const int x = vertex % stride[1], y = vertex % stride[2] / stride[1];
        const int z = vertex / stride[2];
        base->vertices_m[vertex] = (dw_vec3){lines_m[0][x], lines_m[1][y], lines_m[2][z]};
        if (x < bricks[0] && y < bricks[1] && z < bricks[2]) {
            centres[brick] = (dw_vec3){x + 0.5, y + 0.5, z + 0.5};
            lowest[brick++] = vertex;
        }
    }
    base->min_m = base->vertices_m[0];
    base->max_m = base->vertices_m[base->vertex_count - 1];
    base->curve = curve_over(base->min_m, base->max_m, bricks);

    const dw_vec3 counts = {bricks[0], bricks[1], bricks[2]};
    DW_AUTO_FREE int32_t *order =
        dw_hilbert_order(curve_over((dw_vec3){0}, counts, bricks), centres, brick_count);
    for (size_t brick = 0; brick < brick_count; brick++)
        base->bricks[brick] = lowest[order[brick]];
    dw_base_mesh_index(base);
    return base;
}

static double *even_lines(double min_m, double max_m, int bricks)
{
    double *lines_m = DW_NEW(double, bricks + 1);
    for (int line = 0; line < bricks; line++)
        lines_m[line] = min_m + (max_m - min_m) * line / bricks;
    lines_m[bricks] = max_m;
    return lines_m;
}

dw_base_mesh *dw_base_mesh_box(dw_vec3 min_m, dw_vec3 max_m, const int bricks[3])
{
    DW_AUTO_FREE double *x_m = even_lines(min_m.x, max_m.x, bricks[0]);
    DW_AUTO_FREE double *y_m = even_lines(min_m.y, max_m.y, bricks[1]);
    DW_AUTO_FREE double *z_m = even_lines(min_m.z, max_m.z, bricks[2]);
    return dw_base_mesh_grid((const double *[]){x_m, y_m, z_m}, bricks);
}

void dw_base_mesh_destroy(dw_base_mesh *base)
{
    if (!base)
        return;
    free(base->vertices_m);
    free(base->elements);
    free(base->bricks);
    free(base->boxes);
    free(base->on_wall);
    free(base);
}

dw_elements_around dw_base_mesh_elements_around(const dw_base_mesh *base, const bool *chosen)
{
    int32_t *first = DW_NEW(int32_t, base->vertex_count + 1);
    for (dw_element_index element = 0; element < base->element_count; element++)
        for (int corner = 0; (!chosen || chosen[element]) && corner < DW_CORNERS; corner++)
            first[dw_base_mesh_vertex(base, element, corner)]++;
    for (dw_vertex_index vertex = 0; vertex < base->vertex_count; vertex++)
        first[vertex + 1] += first[vertex];

    dw_element_index *elements = DW_NEW(dw_element_index, first[base->vertex_count]);
    for (dw_element_index element = 0; element < base->element_count; element++)
        for (int corner = 0; (!chosen || chosen[element]) && corner < DW_CORNERS; corner++)
            elements[--first[dw_base_mesh_vertex(base, element, corner)]] = element;
    return (dw_elements_around){first, elements};
}

double dw_base_mesh_volume_m3(const dw_base_mesh *base, dw_element_index element)
{
    dw_vec3 at[DW_CORNERS];
    dw_base_mesh_element_corners(base, element, at);
    return fabs(dw_signed_volume(at[0], at[1], at[2], at[3]));
}

void dw_base_mesh_corners(const dw_base_mesh *base, dw_leaf leaf, dw_vec3 corners_m[DW_CORNERS])
{
    dw_vec3 parent[DW_CORNERS];
    dw_base_mesh_element_corners(base, dw_leaf_element(leaf), corners_m);
    for (int level = 1; level <= dw_leaf_level(leaf); level++) {
        memcpy(parent, corners_m, sizeof parent);
        for (int corner = 0; corner < DW_CORNERS; corner++) {
            const uint8_t *ends =
                dw_leaf_point_ends[dw_leaf_child_points[dw_leaf_child_id(leaf, level)][corner]];
            corners_m[corner] = dw_midpoint(parent[ends[0]], parent[ends[1]]);
        }
    }
}

dw_vec3 dw_base_mesh_centroid(const dw_base_mesh *base, dw_leaf leaf)
{
    dw_vec3 at[DW_CORNERS];
    dw_base_mesh_corners(base, leaf, at);
    return dw_midpoint(dw_midpoint(at[0], at[1]), dw_midpoint(at[2], at[3]));
}
