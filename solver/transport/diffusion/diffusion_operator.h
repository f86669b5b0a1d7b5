/* The discrete diffusion operator as a sparse matrix, with one row for each cell.
 *
 * The inner RKL2 stages need only each cell's rate of change. A row gives it with eight products,
 * where the fluxes take twelve. */
#pragma once

#include "solver/transport/diffusion/flux_stencil.h"

/* The flux into a cell is the sum, over its neighbours and nodes, of conductance times difference.
 * Its nodes are its corners, then any others on its faces, then padding with no conductance until
 * there are as many as faces. */
typedef struct {
    dw_flux_stencil stencil;
    float *node_conductances;   /* by cell face, in the sweep's order */
    dw_node_index *other_nodes; /* likewise, but without the first four of each cell */

    /* Bounds on the eigenvalues: each row's, by cell, and the greatest over all ranks. */
    float *decays_per_s;
    double fastest_decay_per_s;
} dw_diffusion_operator;

/* `mesh` and `sweep` must outlive the operator. */
dw_diffusion_operator *dw_diffusion_operator_create(const dw_mesh *mesh, const dw_sweep *sweep);
void dw_diffusion_operator_destroy(dw_diffusion_operator *diffusion);

/* Collective. Assembles the rows from the stencil. No species deposits faster than `dry_m_s`. */
void dw_diffusion_operator_assemble(dw_diffusion_operator *diffusion, double dry_m_s);

/* Returns the fraction of an owned cell's air that it exchanges with its neighbours in 1 s. */
double dw_diffusion_operator_exchange(const dw_diffusion_operator *diffusion, dw_cell_index cell);
