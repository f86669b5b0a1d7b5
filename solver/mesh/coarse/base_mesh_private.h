/* Private functions that the base mesh's constructors share. */
#pragma once

#include "solver/mesh/coarse/base_mesh.h"

/* Given the vertices and elements, builds what finds elements by position. */
void dw_base_mesh_index(dw_base_mesh *base);

/* Refuses an indexed mesh that does not conform, naming elements by their `numbers`. Fills in
 * `on_wall`. */
dw_status dw_base_mesh_match_faces(dw_base_mesh *base, const int64_t *numbers, dw_error *error);

/* The first element that holds the position, or -1. */
dw_element_index dw_base_mesh_find(const dw_base_mesh *base, dw_vec3 position_m,
                                   dw_barycentric *weights);

static inline void dw_base_mesh_element_corners(const dw_base_mesh *base, dw_element_index element,
                                                dw_vec3 corners_m[DW_CORNERS])
{
    for (int corner = 0; corner < DW_CORNERS; corner++)
        corners_m[corner] = base->vertices_m[dw_base_mesh_vertex(base, element, corner)];
}
