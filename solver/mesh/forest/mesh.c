/* Queries, checks and destroys a built mesh. */
#include "solver/mesh/forest/mesh.h"

void dw_mesh_destroy(dw_mesh *mesh)
{
    if (!mesh)
        return;
    dw_forest_destroy(mesh->forest);
    dw_halo_invalidate(mesh->halo);
    dw_halo_invalidate(mesh->face_halo);
    dw_nodes_destroy(&mesh->nodes);
    free(mesh->in_forest_order);
    free(mesh->corners);
    free(mesh->right_handed);
    free(mesh->hanging_counts);
    free(mesh->volumes_m3);
    free(mesh->used_nodes);
    free(mesh->first_around);
    free(mesh->cells_around);
    free(mesh->faces);
    free(mesh->cell_faces);
    free(mesh->first_cell_face);
    free(mesh->neighbourhoods);
    free(mesh);
}

/* If a leaf touches one that is two or more levels finer, then it has such a one at a corner or in
 * the middle of an edge, and so at one of its nodes. */
dw_status dw_mesh_check_local_balance(const dw_mesh *mesh, dw_error *error)
{
    for (int32_t i = 0; i < mesh->used_node_count; i++) {
        const dw_node_index node = mesh->used_nodes[i];
        int coarsest = DW_MAX_LEVEL, finest = 0;
        for (int32_t k = mesh->first_around[node]; k < mesh->first_around[node + 1]; k++) {
            const int level = dw_leaf_level(mesh->leaves[mesh->cells_around[k]]);
            coarsest = level < coarsest ? level : coarsest;
            finest = level > finest ? level : finest;
        }
        const dw_vec3 at_m = mesh->nodes.points_m.items[node];
        if (finest - coarsest > 1)
            return DW_FAIL(error, DW_BAD_INPUT,
                           "cells of levels %d and %d meet at (%g, %g, %g) m, and cells that touch "
                           "may differ by only one level",
                           coarsest, finest, at_m.x, at_m.y, at_m.z);
    }
    return DW_OK;
}

bool dw_mesh_is_valid(const dw_mesh *mesh)
{
    bool valid = dw_forest_is_valid(mesh->forest) &&
                 dw_mesh_check_local_balance(mesh, &(dw_error){0}) == DW_OK;
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
        for (int32_t i = mesh->first_cell_face[cell]; i < mesh->first_cell_face[cell + 1]; i++) {
            const dw_cell_face own = mesh->cell_faces[i];
            const dw_face face = mesh->faces[own.face];
            const bool is_boundary = own.face >= mesh->first_boundary_face;
            const bool is_shared = own.face >= mesh->first_shared_face && !is_boundary;
            valid &= cell == (own.outward > 0 ? face.left : face.right) &&
                     own.neighbour == (own.outward > 0 ? face.right : face.left) &&
                     is_boundary == (own.neighbour == cell) &&
                     is_shared == (own.neighbour >= mesh->owned_count);
        }
    }
    return valid;
}

int dw_mesh_cell_points(const dw_mesh *mesh, dw_cell_index cell, dw_node_index points[DW_POINTS])
{
    return dw_nodes_of_leaf(&mesh->nodes, mesh->corners[cell], dw_leaf_level(mesh->leaves[cell]),
                            points);
}
