/* Second-order, conservative, positivity-preserving diffusion, with dry deposition at the ground.
 *
 * Thin cells make it stiff, so it uses super-time-stepping by the Runge-Kutta-Legendre method RKL2
 * (Meyer, Balsara and Aslam 2014), in which s stages cover about s^2/4 explicit steps. */
#pragma once

#include "solver/transport/diffusion/diffusion_operator.h"
#include "solver/transport/kernel/boundary.h"
#include "solver/transport/kernel/species_block.h"

/* Returns the fewest stages that are stable for `step_s`, as a double since it may be huge. */
double dw_diffusion_stages(const dw_diffusion_operator *diffusion, double step_s);

/* Collective. Takes one RKL2 step. */
void dw_diffusion_step(const dw_diffusion_operator *diffusion, const dw_species_block *block,
                       dw_boundary boundary, double step_s);

/* Collective. Advances the block by the limited fluxes of the values in its cell_work[0]: alone, a
 * forward Euler step. For `rounds`, see dw_positivity_limiter_apply. */
void dw_diffusion_apply_fluxes(const dw_diffusion_operator *diffusion,
                               const dw_species_block *block, dw_boundary boundary, double step_s,
                               int rounds);
