/* Discretely divergence-free volume flows through the faces, from a vector potential.
 *
 * A wind that varies in space is the curl of A = (integral of v dz, -integral of u dz, 0), so by
 * Stokes's theorem a face's flow is the circulation of A around its edges. A cell's faces traverse
 * each edge once in each direction, so its flows cancel whatever the wind and the mesh. */
#pragma once

#include "solver/mesh/forest/mesh.h"
#include "solver/weather/atmosphere.h"

/* It starts with only `mesh`, which must outlive it. */
typedef struct {
    const dw_mesh *mesh;

    /* These are null until a wind varies in space. */
    uint8_t *halved_edges; /* by face; bit i if a node hangs on the edge from its node i onwards */
    dw_vec3 *below_m2_s;   /* by node: the wind's integral over height */
} dw_face_flows;

void dw_face_flows_destroy(dw_face_flows *flows);

/* Returns a new array of each face's flow from left to right, in m3/s. */
double *dw_face_flows_find(dw_face_flows *flows, const dw_atmosphere *atmosphere);

/* Returns the flow out of the cell, in m3/s; negative for inflow. */
static inline double dw_face_flows_out(const double *flows_m3_s, const dw_cell_face *cell_face)
{
    return cell_face->outward * flows_m3_s[cell_face->face];
}
