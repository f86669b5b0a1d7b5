/* Second-order, conservative, positivity-preserving diffusion, with dry deposition at the ground.
 *
 * Thin cells make it stiff, so it uses super-time-stepping by the Runge-Kutta-Legendre method RKL2
 * (Meyer, Balsara and Aslam 2014), in which s stages cover about s^2/4 explicit steps. */
#pragma once

#include "solver/transport/diffusion/diffusion_operator.h"

/* Returns the fewest steps into which `duration_s` must be cut, as a double since it may be huge.
 */
double dw_diffusion_steps(const dw_diffusion_operator *diffusion, double duration_s);

/* Collective. Advances `ppb` by one RKL2 step. `excess` has its units for that step. */
void dw_diffusion_step(const dw_diffusion_operator *diffusion, const dw_excess *excess, double *ppb,
                       dw_boundary boundary, double step_s);

/* Collective. Advances `ppb` by the limited fluxes of the values in excess->in_cells[0]: alone, a
 * forward Euler step. For `rounds`, see dw_positivity_limiter_apply. */
void dw_diffusion_apply_fluxes(const dw_diffusion_operator *diffusion, const dw_excess *excess,
                               double *ppb, dw_boundary boundary, double step_s, int rounds);
