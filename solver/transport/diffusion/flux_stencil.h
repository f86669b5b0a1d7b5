/* Diffusive fluxes by the diamond scheme (Coudiere, Vila and Villedieu 1999).
 *
 * The flux is -(K n) . g. The gradient g is fixed by the face's two cells and its three nodes, and
 * a node's value is a least-squares fit to the cells around it. This is exact for linear fields on
 * cells of any shape, which a two-point flux is not. */
#pragma once

#include "solver/transport/kernel/lanes.h"
#include "solver/transport/kernel/sweep.h"
#include "solver/weather/atmosphere.h"

typedef struct {
    const dw_mesh *mesh;
    const dw_sweep *sweep;

    /* The weights of the cells around a node are from node_weights[first_weights[node]]. Most nodes
     * share theirs with others. */
    float *node_weights;
    int32_t *first_weights;
    double *node_magnitudes; /* the sum of each node's weights' magnitudes */
    double *ground_areas_m2; /* from the first face on the ground */

    /* Conductances, by cell face in the sweep's order: the flux into the cell, in m3/s, for a unit
     * excess of the neighbour over it, and of the face's second and third nodes over its first. A
     * face's two cells have exactly opposite ones, so rounding them to floats costs no mass. They
     * are zero on the boundary. */
    float *across, *along; /* one and two entries for each */

    dw_node_index *face_nodes; /* of the cells with more than four faces */
} dw_flux_stencil;

/* The diffusivity starts at zero. `mesh` and `sweep` must outlive the stencil. */
dw_flux_stencil dw_flux_stencil_create(const dw_mesh *mesh, const dw_sweep *sweep);
void dw_flux_stencil_destroy(dw_flux_stencil *stencil);

void dw_flux_stencil_set(dw_flux_stencil *stencil, const dw_atmosphere *atmosphere);

/* Fits the nodes of one batch of the sweep. */
void dw_flux_stencil_fit_nodes(int width, const dw_flux_stencil *stencil, size_t batch,
                               const double *values, double *at_nodes);

/* The nodes of face k of a cell with four faces are its corners but for k, in their order. Those of
 * other cells' faces are as the mesh lists them. */
DW_KERNEL int dw_flux_stencil_corner(int face, int node)
{
    return node + (node >= face);
}

/* A cell with more than four faces has at least three more, so this leaves room for all its nodes.
 */
enum { DW_NODES_PER_EXTRA_FACE = 7 };

/* Returns the three nodes of each face of such a cell. */
DW_KERNEL dw_node_index *dw_flux_stencil_face_nodes(const dw_flux_stencil *stencil, size_t position)
{
    return stencil->face_nodes +
           DW_NODES_PER_EXTRA_FACE * dw_sweep_extra_faces(stencil->sweep, position);
}

/* Computes fluxes[face * width + lane] into the cell at `position`, in ppb m3/s. */
DW_KERNEL void dw_flux_stencil_apply(int width, int face_count, const dw_flux_stencil *stencil,
                                     size_t position, const double *values, const double *at_nodes,
                                     double *restrict fluxes)
{
    const dw_mesh *mesh = stencil->mesh;
    const size_t cell = stencil->sweep->face_pass.items[position];
    const size_t first = stencil->sweep->first_face[position];
    const double *own = values + cell * width;
    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        const double *beyond = values + (size_t)stencil->sweep->neighbours[first + k] * width;
        const double *on[3];
        DW_UNROLLED
        for (int i = 0; i < 3; i++) {
            const size_t node = face_count == DW_CORNERS
                                    ? mesh->corners[cell][dw_flux_stencil_corner(k, i)]
                                    : dw_flux_stencil_face_nodes(stencil, position)[3 * k + i];
            on[i] = at_nodes + node * width;
        }
        const float *along = stencil->along + 2 * (first + k);
        DW_EACH_LANE (lane, width)
            fluxes[k * width + lane] =
                stencil->across[first + k] * (beyond[lane] - own[lane]) +
                (along[0] * (on[1][lane] - on[0][lane]) + along[1] * (on[2][lane] - on[0][lane]));
    }
}
