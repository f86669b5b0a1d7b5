/* Finds the factors that keep each cell non-negative, and applies the limited fluxes. */
#include "solver/transport/diffusion/positivity_limiter.h"

/* A cell counts as stiff if the step times its row's bound on the eigenvalues is above this. Under
 * a hundredth of a contrast passes right through any other cell, so it takes no rounds. */
#define STIFF_ABOVE 0.25

/* The floats' round-off in a cell's sums is below this share of them. */
#define ROUND_OFF 0x1p-18F

/* A copy on the stack stays in registers. */
typedef struct {
    dw_sweep sweep;
    const uint32_t *cell_faces;
    const double *volumes_m3;
    const float *decays_per_s, *fluxes;
    float *factors, stiff_per_s;
    double *ppb;
    double step_s, per_s, unit_ppb[DW_MAX_WIDTH], per_ppb[DW_MAX_WIDTH];
} kernel_args;

/* What a cell finds at one of its faces. */
typedef struct {
    const float *fluxes, *factors_beyond;
    float inwards; /* the sign of the fluxes into the cell */
} face_view;

DW_KERNEL face_view face_of(int width, const kernel_args *args, size_t position, int k)
{
    static const float signs[] = {1, -1};
    const size_t at = (size_t)args->sweep.first_face[position] + k, face = args->cell_faces[at];
    return (face_view){args->fluxes + face / 2 * width,
                       args->factors + (size_t)args->sweep.neighbours[at] * width, signs[face % 2]};
}

/* There are about two faces for each cell, and they lie in the cells' order. */
DW_KERNEL void prefetch(int width, const kernel_args *args, size_t position)
{
    const size_t at = (size_t)args->sweep.face_pass.items[position] * width;
    dw_sweep_prefetch(width, args->ppb + at, sizeof(double));
    dw_sweep_prefetch(width, args->factors + at, sizeof(float));
    dw_sweep_prefetch(width, args->fluxes + 2 * at, 2 * sizeof(float));
}

/* It ignores the NaN of 0/0. */
DW_KERNEL float at_most_one(float share)
{
    return share < 1 ? share : 1;
}

/* Finds a cell's next factors: from its content alone, or in a round also from its neighbours'
 * factors. Returns whether the cell is stiff, and any may yet rise by enough to pass one unit.
 * Amounts are in units times m3/s, and the content counts as spread over the step. */
DW_KERNEL bool find_factors(int width, int face_count, const kernel_args *args, size_t position,
                            bool is_round, float *next)
{
    const size_t cell = args->sweep.face_pass.items[position];
    const float m3_s = (float)(args->volumes_m3[cell] * args->per_s);
    if (!is_round)
        prefetch(width, args, position);
    float inflow[DW_MAX_WIDTH] = {0}, outflow[DW_MAX_WIDTH] = {0}, sure[DW_MAX_WIDTH] = {0};
    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        const face_view face = face_of(width, args, position, k);
        DW_EACH_LANE (lane, width) {
            const float flux = face.inwards * face.fluxes[lane], in = flux > 0 ? flux : 0;
            inflow[lane] = k ? inflow[lane] + in : in;
            outflow[lane] = k ? outflow[lane] + (in - flux) : in - flux;
            if (is_round)
                sure[lane] += in * face.factors_beyond[lane];
        }
    }
    float enough[DW_MAX_WIDTH];
    DW_EACH_LANE (lane, width) {
        const float content =
            m3_s * dw_excess_flush((float)(args->ppb[cell * width + lane] * args->per_ppb[lane]));
        const float per_outflow = (1 - ROUND_OFF) / outflow[lane];
        const float factor = args->factors[cell * width + lane];
        const float raised = at_most_one((is_round ? content + sure[lane] : content) * per_outflow);
        enough[lane] = at_most_one((content + inflow[lane] - m3_s) * per_outflow);
        next[lane] = !is_round || factor < enough[lane] ? raised : factor;
    }
    int may_rise = 0;
    if (is_round || args->decays_per_s[position] > args->stiff_per_s)
        DW_ANY_LANE (lane, width, may_rise)
            may_rise |= next[lane] < enough[lane];
    return may_rise;
}

/* Collective. Lists the positions whose factors may rise, and returns their number. */
DW_KERNEL size_t find_first_factors(int width, const dw_mesh *mesh, const kernel_args *args,
                                    int32_t *pending)
{
    size_t count = 0;
    for (int32_t position = 0, owned = mesh->owned_count; position < owned; position++) {
        float *factors = args->factors + (size_t)args->sweep.face_pass.items[position] * width;
        pending[count] = position;
        count += DW_WITH_FACE_COUNT(&args->sweep, position, width, find_factors, args, position,
                                    false, factors);
    }
    dw_halo_update(mesh->halo, (dw_array_ref){args->factors, width * sizeof(float)});
    return count;
}

/* Collective. A round reads only the last round's factors, so the cells' order does not matter. */
DW_KERNEL void raise_factors(int width, const dw_mesh *mesh, const kernel_args *args,
                             int32_t *pending, size_t count, int rounds)
{
    if (!dw_comm_any(mesh->comm, count > 0))
        return;
    DW_AUTO_FREE bool *may_rise = DW_NEW(bool, count);
    DW_AUTO_FREE float *raised = dw_reallocate(NULL, count, width * sizeof *raised);
    for (int round = 0; round < rounds; round++) {
        for (size_t i = 0; i < count; i++)
            may_rise[i] = DW_WITH_FACE_COUNT(&args->sweep, pending[i], width, find_factors, args,
                                             pending[i], true, raised + i * width);
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            memcpy(args->factors + (size_t)args->sweep.face_pass.items[pending[i]] * width,
                   raised + i * width, width * sizeof *raised);
            pending[kept] = pending[i];
            kept += may_rise[i];
        }
        count = kept;
        dw_halo_update(mesh->halo, (dw_array_ref){args->factors, width * sizeof(float)});
    }
}

/* A face's two cells find the same limited flux, to the bit. */
DW_KERNEL double limited_inflow(face_view face, int lane, float own_factor)
{
    const float flux = face.inwards * face.fluxes[lane], beyond = face.factors_beyond[lane];
    return flux * (flux > 0 ? beyond : own_factor);
}

/* The first face is left to the last loop. With only doubles, that would take wider vectors than
 * the others, and wait for their stores. */
DW_KERNEL void update_cell(int width, int face_count, const kernel_args *args, size_t position)
{
    const size_t cell = args->sweep.face_pass.items[position];
    const float *own = args->factors + cell * width;
    prefetch(width, args, position);
    double gain[DW_MAX_WIDTH] = {0}, *ppb = args->ppb + cell * width;
    DW_UNROLLED
    for (int k = 1; k < face_count; k++) {
        const face_view face = face_of(width, args, position, k);
        DW_EACH_LANE (lane, width) {
            const double inflow = limited_inflow(face, lane, own[lane]);
            gain[lane] = k > 1 ? gain[lane] + inflow : inflow;
        }
    }
    const face_view first = face_of(width, args, position, 0);
    const double s_per_m3 = args->step_s / args->volumes_m3[cell];
    DW_EACH_LANE (lane, width) {
        const double total = gain[lane] + limited_inflow(first, lane, own[lane]);
        ppb[lane] = dw_drop_negligible(ppb[lane] + s_per_m3 * args->unit_ppb[lane] * total);
    }
}

DW_KERNEL void limit_and_update(int width, const dw_mesh *mesh, kernel_args args, int rounds)
{
    DW_AUTO_FREE int32_t *pending = dw_reallocate(NULL, mesh->owned_count, sizeof *pending);
    const size_t count = find_first_factors(width, mesh, &args, pending);
    raise_factors(width, mesh, &args, pending, count, rounds);
    for (int32_t position = 0, owned = mesh->owned_count; position < owned; position++)
        DW_WITH_FACE_COUNT(&args.sweep, position, width, update_cell, &args, position);
}

DW_VECTOR_PATHS void dw_positivity_limiter_apply(const dw_diffusion_operator *diffusion,
                                                 const dw_excess *excess, double *ppb,
                                                 double step_s, int rounds)
{
    const dw_flux_stencil *stencil = &diffusion->stencil;
    kernel_args args = {.sweep = *stencil->sweep,
                        .cell_faces = stencil->cell_faces,
                        .volumes_m3 = stencil->mesh->volumes_m3,
                        .decays_per_s = diffusion->decays_per_s,
                        .fluxes = excess->fluxes,
                        .factors = excess->in_cells[0],
                        .stiff_per_s = (float)(STIFF_ABOVE / step_s),
                        .ppb = ppb,
                        .step_s = step_s,
                        .per_s = 1 / step_s};
    for (int lane = 0; lane < excess->width; lane++) {
        args.unit_ppb[lane] = excess->unit_ppb[lane];
        args.per_ppb[lane] = 1 / excess->unit_ppb[lane];
    }
    DW_WITH_WIDTH(excess->width, limit_and_update, stencil->mesh, args, rounds);
}
