/* A positivity-preserving flux limiter, in the manner of flux-corrected transport (Zalesak 1979).
 *
 * Each cell's outflows are first scaled by a factor, so that they do not exceed its content. Each
 * further round raises the factor by the inflow that the cell is by then sure to receive. Factors
 * only grow, so it is safe to stop after any round. */
#pragma once

#include "solver/transport/diffusion/diffusion_operator.h"
#include "solver/transport/kernel/species_block.h"

/* Collective. Advances the block by the limited fluxes of the values in its cell_work[0], which it
 * leaves there. `rounds` is how many cells a flux may pass right through; it passes only through
 * stiff ones. */
void dw_positivity_limiter_apply(const dw_diffusion_operator *diffusion,
                                 const dw_species_block *block, double step_s, int rounds);
