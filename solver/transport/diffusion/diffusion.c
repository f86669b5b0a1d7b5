/* The RKL2 recurrence, in a form that ends with face fluxes.
 *
 * The operator L is linear, so each stage can be written c + t L z, where t is its time and z is a
 * weighted mean of the stages before it. The recurrence is run on z. The fluxes of the last z are
 * then those of the whole step, ready for the positivity limiter. */
#include "solver/transport/diffusion/diffusion.h"

#include <math.h>

#include "solver/comm/supervisor.h"
#include "solver/transport/diffusion/positivity_limiter.h"
#include "solver/transport/diffusion/rkl2_stage.h"

enum { STAGES_PER_POLL = 8 };

double dw_diffusion_stages(const dw_diffusion_operator *diffusion, double step_s)
{
    /* Stable while step * decay <= (s^2 + s - 2) / 2. */
    return dw_max(2, ceil((sqrt(9 + 8 * step_s * diffusion->fastest_decay_per_s) - 1) / 2));
}

/* These two are the b_j and w_1 of Meyer, Balsara and Aslam. */
static double legendre_weight(double j)
{
    return j < 2 ? 1.0 / 3 : (j * j + j - 2) / (2 * j * (j + 1));
}

static double stage_length(double stages)
{
    return 4 / (stages * stages + stages - 2);
}

/* Returns the share of the step at which stage j stands. */
static double stage_time(double j, double stages)
{
    return legendre_weight(j) * j * (j + 1) / 2 * stage_length(stages);
}

/* The weights that make a stage's z from the two before it. */
static dw_rkl2_stage stage_weights(double j, double stages, double step_s)
{
    const double b = legendre_weight(j), time = stage_time(j, stages);
    const double mu = (2 * j - 1) / j * b / legendre_weight(j - 1);
    const double nu = (1 - j) / j * b / legendre_weight(j - 2);
    const double of_values = mu * stage_time(j - 1, stages) / time;
    return (dw_rkl2_stage){.of_values = of_values,
                           .of_older = nu * stage_time(j - 2, stages) / time,
                           .of_change_s = of_values * stage_length(stages) * step_s};
}

/* The flux into the ground is the deposition velocity times the value in cell_work[0] of the cell
 * on it. That may be negative, but the flux must not be, nor more than the cell has left. */
static void deposit(const dw_flux_stencil *stencil, const dw_species_block *block,
                    const dw_boundary *boundary, double step_s)
{
    const dw_mesh *mesh = stencil->mesh;
    for (size_t lane = 0; lane < (size_t)block->width; lane++) {
        const double depth_m = boundary->dry_m_s[lane] * step_s;
        const double held_ppb = boundary->restored ? boundary->background_ppb[lane] : 0;
        for (size_t i = 0; depth_m > 0 && i < dw_mesh_ground_count(mesh); i++) {
            const size_t cell = mesh->faces[mesh->first_ground_face + i].left;
            const size_t at = cell * block->width + lane;
            const double volume_m3 = mesh->volumes_m3[cell];
            const double share = depth_m * stencil->ground_areas_m2[i] / volume_m3;
            const double restored = share * held_ppb;
            const double lost =
                dw_min(share * dw_max(block->cell_work[0][at], 0), block->ppb[at] + restored);
            block->ppb[at] = dw_drop_negligible(block->ppb[at] + (restored - lost));
            boundary->deposited[i * boundary->stride + lane] += lost * volume_m3;
            if (boundary->restored && restored > 0)
                dw_exact_sum_add(&boundary->restored[lane], restored * volume_m3);
        }
    }
}

void dw_diffusion_apply_fluxes(const dw_diffusion_operator *diffusion,
                               const dw_species_block *block, dw_boundary boundary, double step_s,
                               int rounds)
{
    dw_positivity_limiter_apply(diffusion, block, step_s, rounds);
    if (boundary.deposited)
        deposit(&diffusion->stencil, block, &boundary, step_s);
}

void dw_diffusion_step(const dw_diffusion_operator *diffusion, const dw_species_block *block,
                       dw_boundary boundary, double step_s)
{
    const dw_mesh *mesh = diffusion->stencil.mesh;
    const int stages = (int)dw_diffusion_stages(diffusion, step_s);
    /* Stage j is in z[j % 2], and so the last is in cell_work[0]. The first two are the start. */
    double *const z[] = {block->cell_work[stages % 2], block->cell_work[1 - stages % 2]};
    for (int j = 2; j <= stages; j++) {
        if (j % STAGES_PER_POLL == 0 && dw_supervisor_is_interrupted(mesh->comm))
            return; /* the caller sees that too, and discards the values */
        dw_rkl2_stage stage = stage_weights(j, stages, step_s);
        stage.values = j > 2 ? z[(j - 1) % 2] : block->ppb;
        stage.older = j > 3 ? z[j % 2] : block->ppb;
        stage.next = z[j % 2];
        dw_rkl2_stage_take(&stage, diffusion, block, &boundary);
    }
    dw_boundary_emit(&boundary, block->width, step_s, block->ppb);
    dw_diffusion_apply_fluxes(diffusion, block, boundary, step_s, stages - 1);
}
