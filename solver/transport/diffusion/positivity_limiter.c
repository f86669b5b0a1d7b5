/* Finds the factors that keep each cell non-negative, and applies the limited fluxes.
 *
 * Each pass computes a cell's fluxes anew, as storing them would double the work space. */
#include "solver/transport/diffusion/positivity_limiter.h"

#include <math.h>

/* A cell counts as stiff if the step times its row's bound on the eigenvalues is above this. Under
 * a hundredth of a contrast passes right through any other cell, so it takes no rounds. */
#define STIFF_ABOVE 0.25

/* The rounds read these rows of a cell whose factors may rise, in shares of its outflow: its
 * content, the factor beyond which it has nothing to gain, and each face's inflow. */
enum { CONTENT, ENOUGH, INFLOWS };

/* There is room to keep the rows of about a quarter of the cells. Any others are found anew in each
 * round, which bounds the memory. */
static const double KEPT_ROWS_PER_CELL = 1.5;

typedef struct {
    int32_t position;
    const double *rows; /* null if they are not kept */
} pending_cell;

typedef struct {
    DW_ARRAY(pending_cell) cells;
    double *rows;
    size_t value_count, capacity;
} pending_list;

/* Amounts are in ppb m3/s, and the content counts as spread over the step. */
typedef struct {
    double fluxes[DW_MAX_CELL_FACES * DW_MAX_WIDTH]; /* inwards */
    double content[DW_MAX_WIDTH], outflow[DW_MAX_WIDTH], enough[DW_MAX_WIDTH];
} cell_balance;

typedef struct {
    const dw_flux_stencil *stencil;
    const float *decays_per_s;
    const double *values, *negligible_ppb;
    double *at_nodes, *ppb, *factors;
    double step_s;
} kernel_args;

/* Returns where to keep the cell's rows, or null if there is no room. */
static double *add_pending(pending_list *pending, size_t position, size_t value_count)
{
    double *rows = NULL;
    if (pending->value_count + value_count <= pending->capacity) {
        rows = pending->rows + pending->value_count;
        pending->value_count += value_count;
    }
    DW_PUSH(&pending->cells, (pending_cell){(int32_t)position, rows});
    return rows;
}

DW_KERNEL size_t cell_at(const kernel_args *args, size_t position)
{
    return args->stencil->sweep->face_pass.items[position];
}

DW_KERNEL const double *factors_beyond(int width, const kernel_args *args, size_t position,
                                       int face)
{
    const dw_sweep *sweep = args->stencil->sweep;
    return args->factors +
           (size_t)sweep->neighbours[(size_t)sweep->first_face[position] + face] * width;
}

DW_KERNEL void find_balance(int width, int face_count, const kernel_args *args, size_t position,
                            cell_balance *restrict balance)
{
    const size_t cell = cell_at(args, position);
    double net[DW_MAX_WIDTH] = {0}, gross[DW_MAX_WIDTH] = {0};
    dw_flux_stencil_apply(width, face_count, args->stencil, position, args->values, args->at_nodes,
                          balance->fluxes);
    DW_UNROLLED
    for (int k = 0; k < face_count; k++)
        DW_EACH_LANE (lane, width) {
            const double flux = balance->fluxes[k * width + lane];
            net[lane] = k ? net[lane] + flux : flux;
            gross[lane] = k ? gross[lane] + fabs(flux) : fabs(flux);
        }
    const double m3_s = args->stencil->mesh->volumes_m3[cell] * (1 / args->step_s);
    DW_EACH_LANE (lane, width) {
        const double content = balance->content[lane] = args->ppb[cell * width + lane] * m3_s;
        const double outflow = balance->outflow[lane] = (gross[lane] - net[lane]) / 2;
        balance->enough[lane] =
            outflow + dw_min(content + net[lane], 0) - args->negligible_ppb[lane] * m3_s;
    }
}

DW_KERNEL void fill_rows(int width, int face_count, const cell_balance *balance,
                         double *restrict rows)
{
    double per_outflow[DW_MAX_WIDTH];
    DW_EACH_LANE (lane, width) {
        const double content = balance->content[lane], enough = balance->enough[lane];
        per_outflow[lane] = 1 / balance->outflow[lane];
        rows[CONTENT * width + lane] = content * per_outflow[lane];
        rows[ENOUGH * width + lane] = content < enough ? enough * per_outflow[lane] : 0;
    }
    DW_UNROLLED
    for (int k = 0; k < face_count; k++)
        DW_EACH_LANE (lane, width)
            rows[(INFLOWS + k) * width + lane] =
                dw_max(balance->fluxes[k * width + lane], 0) * per_outflow[lane];
}

/* Sets a cell's factors from its content alone; dw_min ignores the NaN of 0/0. */
DW_KERNEL void find_first_factor(int width, int face_count, const kernel_args *args,
                                 size_t position, pending_list *pending)
{
    const size_t cell = cell_at(args, position);
    cell_balance balance;
    find_balance(width, face_count, args, position, &balance);
    dw_sweep_prefetch(width, args->values + cell * width);
    DW_EACH_LANE (lane, width)
        args->factors[cell * width + lane] =
            dw_min(balance.content[lane] / balance.outflow[lane], 1);
    if (args->step_s * args->decays_per_s[cell] <= STIFF_ABOVE)
        return;
    int64_t may_rise = 0;
    DW_ANY_LANE (lane, width, may_rise)
        may_rise |= balance.content[lane] < balance.enough[lane];
    double *rows =
        may_rise ? add_pending(pending, position, (size_t)(INFLOWS + face_count) * width) : NULL;
    if (rows)
        fill_rows(width, face_count, &balance, rows);
}

/* Puts a cell's next factors in `raised`. Returns whether they may rise again. */
DW_KERNEL bool raise_factor(int width, int face_count, const kernel_args *args, pending_cell cell,
                            double *restrict raised)
{
    double found[(INFLOWS + DW_MAX_CELL_FACES) * DW_MAX_WIDTH];
    const double *rows = cell.rows ? cell.rows : found;
    if (!cell.rows) {
        cell_balance balance;
        find_balance(width, face_count, args, cell.position, &balance);
        fill_rows(width, face_count, &balance, found);
    }
    double sure[DW_MAX_WIDTH];
    DW_EACH_LANE (lane, width)
        sure[lane] = rows[CONTENT * width + lane];
    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        const double *beyond = factors_beyond(width, args, cell.position, k);
        DW_EACH_LANE (lane, width)
            sure[lane] += rows[(INFLOWS + k) * width + lane] * beyond[lane];
    }
    const double *factors = args->factors + cell_at(args, cell.position) * width;
    int64_t may_rise = 0;
    DW_ANY_LANE (lane, width, may_rise) {
        const double enough = rows[ENOUGH * width + lane], more = dw_min(sure[lane], 1);
        raised[lane] = factors[lane] < enough ? more : factors[lane];
        may_rise |= raised[lane] < enough;
    }
    return may_rise;
}

DW_KERNEL void update_cell(int width, int face_count, const kernel_args *args, size_t position)
{
    const size_t cell = cell_at(args, position);
    double fluxes[DW_MAX_CELL_FACES * DW_MAX_WIDTH], gain[DW_MAX_WIDTH] = {0};
    dw_flux_stencil_apply(width, face_count, args->stencil, position, args->values, args->at_nodes,
                          fluxes);
    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        const double *own = args->factors + cell * width,
                     *beyond = factors_beyond(width, args, position, k);
        DW_EACH_LANE (lane, width) {
            const double flux = fluxes[k * width + lane], inwards = beyond[lane],
                         outwards = own[lane];
            const double limited = flux * (flux > 0 ? inwards : outwards);
            gain[lane] = k ? gain[lane] + limited : limited;
        }
    }
    const double s_per_m3 = args->step_s / args->stencil->mesh->volumes_m3[cell];
    double *ppb = args->ppb + cell * width;
    dw_sweep_prefetch(width, args->values + cell * width);
    dw_sweep_prefetch(width, args->factors + cell * width);
    DW_EACH_LANE (lane, width)
        ppb[lane] = dw_drop_negligible(ppb[lane] + s_per_m3 * gain[lane]);
}

/* Collective. */
DW_KERNEL void find_first_factors(int width, const kernel_args *args, dw_array_ref values,
                                  pending_list *pending)
{
    dw_halo *halo = args->stencil->mesh->halo;
    const dw_sweep *sweep = args->stencil->sweep;
    const int32_t *first = sweep->face_pass.first;
    dw_halo_update_begin(halo, values);
    for (int32_t batch = 0; batch < sweep->last_batch; batch++, first += 2) {
        if (batch == sweep->border_batch)
            dw_halo_update_end(halo);
        dw_flux_stencil_fit_nodes(width, args->stencil, batch, args->values, args->at_nodes);
        for (int32_t position = first[0], end = first[2]; position < end; position++)
            DW_WITH_FACE_COUNT(sweep, position, width, find_first_factor, args, position, pending);
    }
    dw_halo_update(halo, (dw_array_ref){args->factors, width * sizeof(double)});
}

/* Collective. A round reads only the last round's factors, so the cells' order does not matter. */
DW_KERNEL void raise_factors(int width, const kernel_args *args, pending_list pending, int rounds)
{
    const dw_mesh *mesh = args->stencil->mesh;
    pending_cell *cells = pending.cells.items;
    size_t count = pending.cells.count;
    if (!dw_comm_any(mesh->comm, count > 0))
        return;
    DW_AUTO_FREE bool *may_rise = DW_NEW(bool, count);
    DW_AUTO_FREE double *raised = dw_reallocate(NULL, count, width * sizeof *raised);
    for (int round = 0; round < rounds; round++) {
        for (size_t i = 0; i < count; i++)
            may_rise[i] = DW_WITH_FACE_COUNT(args->stencil->sweep, cells[i].position, width,
                                             raise_factor, args, cells[i], raised + i * width);
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            memcpy(args->factors + cell_at(args, cells[i].position) * width, raised + i * width,
                   width * sizeof(double));
            cells[kept] = cells[i];
            kept += may_rise[i];
        }
        count = kept;
        dw_halo_update(mesh->halo, (dw_array_ref){args->factors, width * sizeof(double)});
    }
}

DW_KERNEL void limit_and_update(int width, const dw_diffusion_operator *diffusion,
                                const dw_species_block *block, double step_s, int rounds)
{
    /* Copies on the stack stay in registers. */
    dw_flux_stencil stencil = diffusion->stencil;
    const dw_mesh mesh = *stencil.mesh;
    const dw_sweep sweep = *stencil.sweep;
    stencil.mesh = &mesh;
    stencil.sweep = &sweep;
    const kernel_args args = {&stencil,
                              diffusion->decays_per_s,
                              block->cell_work[0],
                              block->negligible_ppb,
                              block->node_work,
                              block->ppb,
                              block->cell_work[1],
                              step_s};

    const size_t capacity = (size_t)(KEPT_ROWS_PER_CELL * mesh.owned_count) * width;
    pending_list pending = {.rows = dw_reallocate(NULL, capacity, sizeof(double)),
                            .capacity = capacity};
    find_first_factors(width, &args, (dw_array_ref){block->cell_work[0], width * sizeof(double)},
                       &pending);
    raise_factors(width, &args, pending, rounds);
    free(pending.cells.items);
    free(pending.rows);
    for (int32_t position = 0; position < mesh.owned_count; position++)
        DW_WITH_FACE_COUNT(&sweep, position, width, update_cell, &args, position);
}

DW_VECTOR_PATHS void dw_positivity_limiter_apply(const dw_diffusion_operator *diffusion,
                                                 const dw_species_block *block, double step_s,
                                                 int rounds)
{
    DW_WITH_WIDTH(block->width, limit_and_update, diffusion, block, step_s, rounds);
}
