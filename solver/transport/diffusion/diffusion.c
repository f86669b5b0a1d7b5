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

/* Round-off grows faster than the square of the stages. These keep it under 1e-3 of the excess. */
enum { MOST_STAGES = 128 };

/* Returns the fewest that are stable, which s are while step * decay <= (s^2 + s - 2) / 2. */
static int stage_count(const dw_diffusion_operator *diffusion, double step_s)
{
    return (int)dw_max(2, ceil((sqrt(9 + 8 * step_s * diffusion->fastest_decay_per_s) - 1) / 2));
}

double dw_diffusion_steps(const dw_diffusion_operator *diffusion, double duration_s)
{
    return ceil(2 * duration_s * diffusion->fastest_decay_per_s / (MOST_STAGES * MOST_STAGES));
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
    return (dw_rkl2_stage){.of_values = (float)of_values,
                           .of_older = (float)(nu * stage_time(j - 2, stages) / time),
                           .of_change_s = (float)(of_values * stage_length(stages) * step_s)};
}

/* Returns a new array of the values in in_cells[0], by face on the ground. */
static float *ground_values(const dw_mesh *mesh, const dw_excess *excess)
{
    const size_t width = excess->width;
    const dw_face *faces = mesh->faces + mesh->first_ground_face;
    float *values = DW_NEW(float, dw_mesh_ground_count(mesh) * width);
    for (size_t i = 0; i < dw_mesh_ground_count(mesh); i++)
        memcpy(values + i * width, excess->in_cells[0] + faces[i].left * width,
               width * sizeof *values);
    return values;
}

/* The flux into the ground is the deposition velocity times the value there. That may be negative,
 * but the flux must not be, nor more than the cell has left. */
static void deposit(const dw_flux_stencil *stencil, const dw_excess *excess, const float *values,
                    double *ppb, const dw_boundary *boundary, double step_s)
{
    const dw_mesh *mesh = stencil->mesh;
    const size_t width = excess->width;
    for (size_t lane = 0; lane < width; lane++) {
        const double depth_m = boundary->dry_m_s[lane] * step_s;
        const double background_ppb = excess->background_ppb[lane];
        const double held_ppb = boundary->restored ? background_ppb : 0;
        for (size_t i = 0; depth_m > 0 && i < dw_mesh_ground_count(mesh); i++) {
            const size_t cell = mesh->faces[mesh->first_ground_face + i].left;
            const size_t at = cell * width + lane;
            const double volume_m3 = mesh->volumes_m3[cell];
            const double share = depth_m * stencil->ground_per_m[i], restored = share * held_ppb;
            const double ground_ppb =
                background_ppb + excess->unit_ppb[lane] * values[i * width + lane];
            const double lost = dw_min(share * dw_max(ground_ppb, 0), ppb[at] + restored);
            ppb[at] = dw_drop_negligible(ppb[at] + (restored - lost));
            boundary->deposited[i * boundary->stride + lane] += lost * volume_m3;
            if (boundary->restored && restored > 0)
                dw_exact_sum_add(&boundary->restored[lane], restored * volume_m3);
        }
    }
}

static void emit(const dw_boundary *boundary, size_t width, double step_s, double *ppb)
{
    for (size_t i = 0; i < boundary->source_count; i++)
        for (size_t lane = 0; lane < width; lane++)
            ppb[boundary->source_cells[i] * width + lane] +=
                step_s * boundary->source_ppb_s[i * boundary->stride + lane];
}

void dw_diffusion_apply_fluxes(const dw_diffusion_operator *diffusion, const dw_excess *excess,
                               double *ppb, dw_boundary boundary, double step_s, int rounds)
{
    const dw_flux_stencil *stencil = &diffusion->stencil;
    dw_flux_stencil_find_fluxes(stencil, excess);
    DW_AUTO_FREE float *on_ground =
        boundary.deposited ? ground_values(stencil->mesh, excess) : NULL;
    dw_positivity_limiter_apply(diffusion, excess, ppb, step_s, rounds);
    if (on_ground)
        deposit(stencil, excess, on_ground, ppb, &boundary, step_s);
}

void dw_diffusion_step(const dw_diffusion_operator *diffusion, const dw_excess *excess, double *ppb,
                       dw_boundary boundary, double step_s)
{
    const dw_mesh *mesh = diffusion->stencil.mesh;
    const int stages = stage_count(diffusion, step_s);
    /* Stage j is in z[j % 2], and so the last is in in_cells[0]. The first two are the start. */
    float *const z[] = {excess->in_cells[stages % 2], excess->in_cells[1 - stages % 2]};
    float *start = excess->in_cells[2];
    dw_excess_convert(excess, ppb, mesh->owned_count, start);
    for (int j = 2; j <= stages; j++) {
        if (j % STAGES_PER_POLL == 0 && dw_supervisor_is_interrupted(mesh->comm))
            return; /* the caller sees that too, and discards the values */
        dw_rkl2_stage stage = stage_weights(j, stages, step_s);
        stage.start = start;
        stage.values = j > 2 ? z[(j - 1) % 2] : start;
        stage.older = j > 3 ? z[j % 2] : start;
        stage.next = z[j % 2];
        dw_rkl2_stage_take(&stage, diffusion, excess, &boundary);
    }
    emit(&boundary, excess->width, step_s, ppb);
    dw_diffusion_apply_fluxes(diffusion, excess, ppb, boundary, step_s, stages - 1);
}
