/* Passes the cells to the stiff integrator in batches, and sums what the reactions produce. */
#include "solver/stepping/reaction.h"

#include <math.h>

#include "solver/comm/column_sums.h"
#include "solver/comm/supervisor.h"

/* Cells react as copies, in batches that fit in cache. */
enum { BATCH_CELLS = DW_COLUMN_SUMS_MAX_ROWS };

/* Two boxes of air that are this close differ only by round-off. */
#define SAME_AIR 1e-13

/* The most that a held background's drift adds to a tolerance, in its own relative tolerances. */
#define MOST_DRIFT_RTOLS 3

struct dw_reaction {
    dw_reactor *reactor;
    size_t reacting_count;
    int64_t accepted_steps; /* in the present call */

    /* The batch, with a row for each of its cells. The state keeps their earlier values. */
    size_t row_count, stride, extent_stride;
    size_t cells[BATCH_CELLS];
    double *ppb, step_s[BATCH_CELLS], volumes_m3[BATCH_CELLS];
    double *extents_ppb;         /* null unless the budget is by reaction */
    int32_t listed[BATCH_CELLS]; /* the rows to integrate */
    size_t listed_count;

    /* The background's values before the present call, and the extents of its reactions. */
    double *background_ppb, *background_extents_ppb;
    bool copies_background; /* to the cells that hold the same air, instead of integrating them */
    dw_exact_sum background_m3; /* of the cells that hold it to the bit, and join no batch */
};

dw_reaction *dw_reaction_create(const dw_chemistry_settings *chemistry, size_t stride)
{
    const dw_mechanism *mechanism = chemistry->mechanism;
    if (!mechanism)
        return NULL;
    dw_reaction *reaction = DW_NEW(dw_reaction, 1);
    reaction->reactor = dw_reactor_create(mechanism);
    reaction->reacting_count = mechanism->species_count;
    reaction->stride = dw_column_sums_stride(stride);
    reaction->ppb = DW_NEW(double, BATCH_CELLS * reaction->stride);
    reaction->background_ppb = DW_NEW(double, stride);
    if (chemistry->budget == DW_BUDGET_BY_REACTION) {
        reaction->extent_stride = dw_column_sums_stride(mechanism->kpp.reactions.count);
        reaction->extents_ppb = DW_NEW(double, BATCH_CELLS * reaction->extent_stride);
        reaction->background_extents_ppb = DW_NEW(double, reaction->extent_stride);
    }
    return reaction;
}

void dw_reaction_destroy(dw_reaction *reaction)
{
    if (!reaction)
        return;
    dw_reactor_destroy(reaction->reactor);
    free(reaction->ppb);
    free(reaction->extents_ppb);
    free(reaction->background_ppb);
    free(reaction->background_extents_ppb);
    free(reaction);
}

dw_status dw_reaction_error_at_cell(dw_error *error, const dw_mesh *mesh, size_t cell)
{
    if (cell == (size_t)mesh->owned_count)
        return dw_error_prefix(error, "in the background");
    const dw_vec3 at = dw_mesh_centroid(mesh, (dw_cell_index)cell);
    return dw_error_prefix(error, "in the cell at (%g, %g, %g) m", at.x, at.y, at.z);
}

DW_KERNEL bool differs(double ppb, double other_ppb)
{
    return fabs(ppb - other_ppb) > SAME_AIR * other_ppb;
}

/* `*telltale` is the species to try first, which is the last that was found to differ. */
DW_KERNEL bool is_same_air(const dw_reaction *reaction, const double *ppb, const double *other_ppb,
                           size_t *telltale)
{
    if (differs(ppb[*telltale], other_ppb[*telltale]))
        return false;
    for (size_t i = 0; i < reaction->reacting_count; i++)
        if (differs(ppb[i], other_ppb[i])) {
            *telltale = i;
            return false;
        }
    return true;
}

static void give_background(dw_reaction *reaction, const dw_state *state, size_t row)
{
    memcpy(reaction->ppb + row * reaction->stride, state->background_ppb,
           reaction->reacting_count * sizeof(double));
    reaction->step_s[row] = state->background_step_s;
    if (reaction->extents_ppb)
        memcpy(reaction->extents_ppb + row * reaction->extent_stride,
               reaction->background_extents_ppb, reaction->extent_stride * sizeof(double));
}

/* Fills the batch with cells from `cell` on, and returns the first that is left. While puffs carry
 * the plumes, most cells hold only the background, and just take its result. */
DW_KERNEL size_t gather_lanes(int width, dw_reaction *reaction, dw_state *state, size_t cell)
{
    const size_t owned = state->mesh->owned_count;
    const size_t stride = width < DW_MAX_WIDTH ? (size_t)width : state->stride;
    size_t row = 0, listed_count = 0, telltale = 0;
    for (; cell < owned && row < BATCH_CELLS; cell++) {
        double *restrict ppb = state->ppb + cell * stride;
        const bool is_background = reaction->copies_background &&
                                   is_same_air(reaction, ppb, reaction->background_ppb, &telltale);
        if (is_background && memcmp(ppb, reaction->background_ppb, stride * sizeof *ppb) == 0) {
            memcpy(ppb, state->background_ppb, stride * sizeof *ppb);
            state->chemistry_steps_s[cell] = state->background_step_s;
            dw_exact_sum_add(&reaction->background_m3, state->mesh->volumes_m3[cell]);
            continue;
        }
        reaction->cells[row] = cell;
        reaction->step_s[row] = state->chemistry_steps_s[cell];
        double *copy = reaction->ppb + row * reaction->stride;
        for (size_t first = 0; first < stride; first += width)
            DW_EACH_LANE (lane, width)
                copy[first + lane] = ppb[first + lane];
        if (reaction->extents_ppb)
            memset(reaction->extents_ppb + row * reaction->extent_stride, 0,
                   reaction->extent_stride * sizeof(double));
        if (is_background)
            give_background(reaction, state, row);
        else
            reaction->listed[listed_count++] = (int32_t)row;
        row++;
    }
    reaction->row_count = row;
    reaction->listed_count = listed_count;
    return cell;
}

DW_VECTOR_PATHS static size_t gather(dw_reaction *reaction, dw_state *state, size_t cell)
{
    return DW_WITH_WIDTH(state->stride, gather_lanes, reaction, state, cell);
}

/* Writes the batch back to its cells, and leaves their gains in its place. */
DW_KERNEL void scatter_lanes(int width, dw_reaction *reaction, dw_state *state)
{
    const size_t stride = state->stride;
    for (size_t row = 0; row < reaction->row_count; row++) {
        const size_t cell = reaction->cells[row];
        double *ppb = state->ppb + cell * stride, *copy = reaction->ppb + row * reaction->stride;
        for (size_t first = 0; first < stride; first += width)
            DW_EACH_LANE (lane, width) {
                const double after = copy[first + lane];
                copy[first + lane] = after - ppb[first + lane];
                ppb[first + lane] = after;
            }
        state->chemistry_steps_s[cell] = reaction->step_s[row];
        reaction->volumes_m3[row] = state->mesh->volumes_m3[cell];
    }
}

DW_VECTOR_PATHS static void scatter(dw_reaction *reaction, dw_state *state)
{
    DW_WITH_WIDTH(state->stride, scatter_lanes, reaction, state);
}

static dw_status integrate(dw_reaction *reaction, const dw_mesh *mesh, dw_reactor_cells rows,
                           dw_reactor_report *report, dw_error *error)
{
    if (dw_reactor_advance(reaction->reactor, rows, report, error) != DW_OK)
        return dw_reaction_error_at_cell(error, mesh, reaction->cells[report->failed_cell]);
    reaction->accepted_steps += report->accepted_steps;
    return DW_OK;
}

/* Follows the real air of a batch with the counterfactual whose lanes begin at `lane`. Where that
 * held the real air or the background, it takes their result. Elsewhere it starts from the real
 * air's step size, so that the two have much the same error, and it needs none of its own. */
static dw_status react_counterfactual(dw_reaction *reaction, const dw_state *state, size_t lane,
                                      dw_error *error)
{
    double step_s[BATCH_CELLS];
    dw_reactor_cells rows = {reaction->ppb + lane, reaction->stride, step_s,
                             .list = reaction->listed};
    const size_t size = reaction->reacting_count * sizeof(double);
    for (size_t row = 0, telltale = 0; row < reaction->row_count; row++) {
        const size_t cell = reaction->cells[row], at = row * reaction->stride;
        step_s[row] = state->chemistry_steps_s[cell];
        if (is_same_air(reaction, rows.ppb + at, state->ppb + cell * state->stride, &telltale))
            memcpy(rows.ppb + at, reaction->ppb + at, size);
        else if (is_same_air(reaction, rows.ppb + at, reaction->background_ppb, &telltale))
            memcpy(rows.ppb + at, state->background_ppb, size);
        else
            reaction->listed[rows.count++] = (int32_t)row;
    }
    return integrate(reaction, state->mesh, rows, &(dw_reactor_report){0}, error);
}

static dw_status react_batch(dw_reaction *reaction, dw_state *state, dw_budget *budget,
                             dw_error *error)
{
    const dw_reactor_cells rows = {.ppb = reaction->ppb,
                                   .stride = reaction->stride,
                                   .step_s = reaction->step_s,
                                   .list = reaction->listed,
                                   .count = reaction->listed_count,
                                   .extents_ppb = reaction->extents_ppb,
                                   .extent_stride = reaction->extent_stride};
    dw_reactor_report report = {0};
    DW_TRY(integrate(reaction, state->mesh, rows, &report, error));
    for (size_t i = 0; i < dw_impacts_counterfactuals(state->impacts); i++)
        DW_TRY(react_counterfactual(reaction, state, dw_impacts_lane(state->impacts, i, 0), error));

    scatter(reaction, state);
    dw_column_sums_add(reaction->ppb, reaction->volumes_m3, reaction->row_count,
                       state->species_count, dw_budget_sums(budget, DW_BUDGET_CHEMISTRY));
    dw_column_sums_add(reaction->extents_ppb, reaction->volumes_m3, reaction->row_count,
                       budget->reaction_count, dw_budget_extents(budget));
    dw_budget_count_clips(budget, report.clipped_steps);
    return DW_OK;
}

static dw_status react_background(dw_reaction *reaction, dw_state *state, dw_error *error)
{
    const dw_reactor_cells background = {
        state->background_ppb, state->stride, &state->background_step_s,
        &(int32_t){0},         .count = 1,    .extents_ppb = reaction->background_extents_ppb};
    memcpy(reaction->background_ppb, background.ppb, state->stride * sizeof(double));
    if (background.extents_ppb)
        memset(background.extents_ppb, 0, reaction->extent_stride * sizeof(double));
    if (dw_reactor_advance(reaction->reactor, background, &(dw_reactor_report){0}, error) != DW_OK)
        return dw_reaction_error_at_cell(error, state->mesh, state->mesh->owned_count);
    dw_impacts_repeat(state->impacts, state->background_ppb);
    return DW_OK;
}

/* Holding the background takes its drift out of every cell, so each step begins with the same
 * transient of the short-lived species. Resolving that would take several steps in every cell, and
 * its error is the background's too, and is taken out with the drift. So the background reacts once
 * to find the drift, and again with the tolerances that the cells get. */
static dw_status react_held_background(dw_reaction *reaction, dw_state *state, double rtol,
                                       dw_error *error)
{
    const double *before_ppb = reaction->background_ppb, step_s = state->background_step_s;
    DW_TRY(react_background(reaction, state, error));
    for (size_t i = 0; i < reaction->reacting_count; i++)
        dw_reactor_raise_atol(reaction->reactor, i,
                              dw_min(fabs(state->background_ppb[i] - before_ppb[i]),
                                     MOST_DRIFT_RTOLS * rtol * before_ppb[i]));
    memcpy(state->background_ppb, before_ppb, state->stride * sizeof(double));
    state->background_step_s = step_s;
    return react_background(reaction, state, error);
}

/* Books the cells that joined no batch. */
static void budget_background(const dw_reaction *reaction, const dw_state *state, dw_budget *budget)
{
    for (size_t i = 0; i < state->species_count; i++)
        dw_exact_sum_add_multiple(&dw_budget_sums(budget, DW_BUDGET_CHEMISTRY)[i],
                                  reaction->background_m3,
                                  state->background_ppb[i] - reaction->background_ppb[i]);
    for (size_t i = 0; i < budget->reaction_count; i++)
        dw_exact_sum_add_multiple(&dw_budget_extents(budget)[i], reaction->background_m3,
                                  reaction->background_extents_ppb[i]);
}

static dw_status react_owned_cells(dw_reaction *reaction, const dw_conditions *conditions,
                                   dw_state *state, dw_budget *budget, dw_error *error)
{
    DW_TRY(dw_reactor_set_conditions(reaction->reactor, *conditions, error));
    DW_TRY(reaction->copies_background
               ? react_held_background(reaction, state, conditions->rtol, error)
               : react_background(reaction, state, error));
    reaction->background_m3 = (dw_exact_sum){0};
    for (size_t cell = 0; cell < (size_t)state->mesh->owned_count;) {
        if (dw_supervisor_sees_interrupt(state->mesh->comm))
            return DW_FAIL_INTERRUPTED(error);
        cell = gather(reaction, state, cell);
        DW_TRY(react_batch(reaction, state, budget, error));
    }
    budget_background(reaction, state, budget);
    return DW_OK;
}

dw_status dw_reaction_advance(dw_reaction *reaction, const dw_conditions *conditions,
                              bool holds_background, dw_state *state, dw_budget *budget,
                              int64_t *steps, dw_error *error)
{
    if (!reaction)
        return DW_OK;
    reaction->accepted_steps = 0;
    reaction->copies_background = holds_background;
    const dw_status status = react_owned_cells(reaction, conditions, state, budget, error);
    *steps += reaction->accepted_steps;
    if (dw_supervisor_is_interrupted(state->mesh->comm))
        return DW_FAIL_INTERRUPTED(error);
    return dw_comm_agree(state->mesh->comm, status, error);
}
