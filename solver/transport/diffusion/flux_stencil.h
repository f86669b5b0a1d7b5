/* Diffusive fluxes by the diamond scheme (Coudiere, Vila and Villedieu 1999).
 *
 * The flux is -(K n) . g. The gradient g is fixed by the face's two cells and its three nodes, and
 * a node's value is a least-squares fit to the cells around it. This is exact for linear fields on
 * cells of any shape, which a two-point flux is not. */
#pragma once

#include "solver/transport/diffusion/excess.h"
#include "solver/transport/kernel/sweep.h"
#include "solver/weather/atmosphere.h"

/* The flux into a face's left cell, in m3/s, for a unit excess of the right cell over it, and of
 * the face's second and third nodes over its first. */
typedef struct {
    float across, along[2];
} dw_conductance;

/* Returns a face's node `i` of three, in the order that its conductance has them. */
DW_KERNEL dw_node_index dw_conductance_node(const dw_mesh *mesh, dw_face face, int i)
{
    return mesh->corners[face.left][dw_leaf_side_corners[face.side][i]];
}

typedef struct {
    const dw_mesh *mesh;
    const dw_sweep *sweep;

    /* The weights of the cells around a node are from node_weights[first_weights[node]]. Most nodes
     * share theirs with others. */
    float *node_weights;
    int32_t *first_weights;
    float *node_magnitudes; /* the sum of each node's weights' magnitudes */

    dw_conductance *conductances; /* by face, up to the boundary */
    uint32_t *cell_faces; /* in the sweep's order: twice the face, plus 1 from its right cell */
    double *ground_per_m; /* by face on the ground: its area over its cell's volume */
} dw_flux_stencil;

/* The diffusivity starts at zero. `mesh` and `sweep` must outlive the stencil. */
dw_flux_stencil dw_flux_stencil_create(const dw_mesh *mesh, const dw_sweep *sweep);
void dw_flux_stencil_destroy(dw_flux_stencil *stencil);

void dw_flux_stencil_set(dw_flux_stencil *stencil, const dw_atmosphere *atmosphere);

/* Fits the nodes of one batch of the sweep. */
void dw_flux_stencil_fit_nodes(int width, const dw_flux_stencil *stencil, size_t batch,
                               const float *values, float *at_nodes);

/* Collective. Finds the fluxes of the values in in_cells[0]: into each face's left cell, in units
 * times m3/s. They are zero on the boundary. */
void dw_flux_stencil_find_fluxes(const dw_flux_stencil *stencil, const dw_excess *excess);
