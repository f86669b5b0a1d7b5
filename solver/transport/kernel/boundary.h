/* Boundary conditions and source terms of a transport step, with one lane for each species. Amounts
 * are in ppb m3, and the step adds to them. */
#pragma once

#include "solver/comm/exact_sum.h"
#include "solver/mesh/forest/mesh.h"

typedef struct {
    const double *background_ppb; /* the inflow value */
    dw_exact_sum *inflow, *outflow;

    /* Both null without dry deposition. */
    const double *dry_m_s;
    double *deposited; /* [(face - first_ground_face) * stride + lane] */
    size_t stride;

    /* Unless this is null, the air on the ground gets back what the background deposits, so that
     * only an excess is depleted. It sums what is given back. */
    dw_exact_sum *restored;

    /* Emissions that diffusion is to spread as they come; see dw_transport_mixed_share. */
    const dw_cell_index *source_cells;
    const double *source_ppb_s; /* [source * stride + lane] */
    size_t source_count;
} dw_boundary;
