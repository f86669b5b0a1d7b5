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

/* Adds the emissions of `duration_s` to values[cell * width + lane]. */
static inline void dw_boundary_emit(const dw_boundary *boundary, size_t width, double duration_s,
                                    double *values)
{
    for (size_t i = 0; i < boundary->source_count; i++)
        for (size_t lane = 0; lane < width; lane++)
            values[boundary->source_cells[i] * width + lane] +=
                duration_s * boundary->source_ppb_s[i * boundary->stride + lane];
}
