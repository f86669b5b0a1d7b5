/* Second-order, bounded, conservative advection by the MUSCL-Hancock scheme (van Leer 1984).
 *
 * A face's value is the upwind cell's limited reconstruction, advanced by half a step. A cell's new
 * value is then a weighted mean of its corner values and its inflow values. The weights are not
 * negative under the CFL condition that the Courant number, the cell's outflow in a step over its
 * volume, is at most 0.75. */
#pragma once

#include "solver/base/limits.h"
#include "solver/transport/advection/upwinding.h"
#include "solver/transport/kernel/boundary.h"

/* Collective. `mesh` and `sweep` must outlive the result, which needs flows before its first step.
 * It serves blocks of `width` lanes. */
dw_upwinding dw_advection_create(const dw_mesh *mesh, const dw_sweep *sweep, int width);
void dw_advection_destroy(dw_upwinding *upwinding);

/* Collective. Takes what it needs of the faces' flows. Returns the largest Courant number of a 1 s
 * step. */
double dw_advection_set_flows(dw_upwinding *upwinding, const double *flows_m3_s);

/* Collective. Finds the clean air in the block's present values. */
void dw_advection_find_clean_air(dw_upwinding *upwinding, const dw_species_block *block,
                                 const double *background_ppb);

/* Collective. The block's clean air must have been found, and `step_s` must obey DW_MAX_COURANT.
 * Without the predictor it is forward Euler. */
void dw_advection_step(dw_upwinding *upwinding, const dw_species_block *block, dw_boundary boundary,
                       double step_s, bool use_predictor);
