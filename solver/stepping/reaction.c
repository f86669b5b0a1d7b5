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
#define MOST_DRIFT_RTOLS 10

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

    /* The background before the present call, and what the reactor's present conditions make of it.
     * `background_extents_ppb` are of the reactions that the state's background has undergone. */
    double *before_ppb, *after_ppb, after_step_s, *after_extents_ppb, *background_extents_ppb;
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
    reaction->before_ppb = DW_NEW(double, stride);
    reaction->after_ppb = DW_NEW(double, stride);
    if (chemistry->budget == DW_BUDGET_BY_REACTION) {
        reaction->extent_stride = dw_column_sums_stride(mechanism->kpp.reactions.count);
        reaction->extents_ppb = DW_NEW(double, BATCH_CELLS * reaction->extent_stride);
        reaction->after_extents_ppb = DW_NEW(double, reaction->extent_stride);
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
    free(reaction->before_ppb);
    free(reaction->after_ppb);
    free(reaction->after_extents_ppb);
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

DW_KERNEL bool is_same_air(const dw_reaction *reaction, const double *ppb, const double *other_ppb)
{
    for (size_t i = 0; i < reaction->reacting_count; i++)
        if (fabs(ppb[i] - other_ppb[i]) > SAME_AIR * other_ppb[i])
            return false;
    return true;
}

static void give_background(dw_reaction *reaction, size_t row)
{
    memcpy(reaction->ppb + row * reaction->stride, reaction->after_ppb,
           reaction->reacting_count * sizeof(double));
    reaction->step_s[row] = reaction->after_step_s;
    if (reaction->extents_ppb)
        memcpy(reaction->extents_ppb + row * reaction->extent_stride, reaction->after_extents_ppb,
               reaction->extent_stride * sizeof(double));
}

DW_KERNEL void add_row(dw_reaction *reaction, const dw_state *state, size_t cell,
                       bool is_background)
{
    const size_t row = reaction->row_count++, stride = state->stride;
    const double *ppb = state->ppb + cell * stride;
    double *copy = reaction->ppb + row * reaction->stride;
    reaction->cells[row] = cell;
    reaction->step_s[row] = state->chemistry_steps_s[cell];
#pragma omp simd
    for (size_t i = 0; i < stride; i++)
        copy[i] = ppb[i];
    if (reaction->extents_ppb)
        memset(reaction->extents_ppb + row * reaction->extent_stride, 0,
               reaction->extent_stride * sizeof(double));
    if (is_background)
        give_background(reaction, row);
    else
        reaction->listed[reaction->listed_count++] = (int32_t)row;
}

/* Adds the cells from `cell` to before `end` to the batch, and returns the first that does not fit.
 * While puffs carry the plumes, most cells hold only the background, and just take its result. */
DW_VECTOR_PATHS static size_t gather(dw_reaction *reaction, dw_state *state, size_t cell,
                                     size_t end)
{
    const size_t stride = state->stride;
    for (; cell < end && reaction->row_count < BATCH_CELLS; cell++) {
        double *ppb = state->ppb + cell * stride;
        const bool is_background =
            reaction->copies_background && is_same_air(reaction, ppb, reaction->before_ppb);
        if (is_background && memcmp(ppb, reaction->before_ppb, stride * sizeof *ppb) == 0) {
            memcpy(ppb, reaction->after_ppb, stride * sizeof *ppb);
            state->chemistry_steps_s[cell] = reaction->after_step_s;
            dw_exact_sum_add(&reaction->background_m3, state->mesh->volumes_m3[cell]);
        } else {
            add_row(reaction, state, cell, is_background);
        }
    }
    return cell;
}

/* Writes the batch back to its cells, and leaves their gains in its place. */
DW_VECTOR_PATHS static void scatter(dw_reaction *reaction, dw_state *state)
{
    const size_t stride = state->stride;
    for (size_t row = 0; row < reaction->row_count; row++) {
        const size_t cell = reaction->cells[row];
        double *ppb = state->ppb + cell * stride, *copy = reaction->ppb + row * reaction->stride;
#pragma omp simd
        for (size_t i = 0; i < stride; i++) {
            const double after = copy[i];
            copy[i] = after - ppb[i];
            ppb[i] = after;
        }
        state->chemistry_steps_s[cell] = reaction->step_s[row];
        reaction->volumes_m3[row] = state->mesh->volumes_m3[cell];
    }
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
    for (size_t row = 0; row < reaction->row_count; row++) {
        const size_t cell = reaction->cells[row], at = row * reaction->stride;
        step_s[row] = state->chemistry_steps_s[cell];
        if (is_same_air(reaction, rows.ppb + at, state->ppb + cell * state->stride))
            memcpy(rows.ppb + at, reaction->ppb + at, size);
        else if (is_same_air(reaction, rows.ppb + at, reaction->before_ppb))
            memcpy(rows.ppb + at, reaction->after_ppb, size);
        else
            reaction->listed[rows.count++] = (int32_t)row;
    }
    return integrate(reaction, state->mesh, rows, &(dw_reactor_report){0}, error);
}

/* Swaps the background of one row's air for the state's, as far as no value turns negative. Returns
 * the share of the change that it made. */
static double rebase_air(const dw_reaction *reaction, const double *to_ppb, double *ppb)
{
    const double *from_ppb = reaction->after_ppb;
    double share = 1;
    for (size_t i = 0; i < reaction->reacting_count; i++)
        if (from_ppb[i] - to_ppb[i] > ppb[i])
            share = dw_min(ppb[i] / (from_ppb[i] - to_ppb[i]), share);
    for (size_t i = 0; i < reaction->reacting_count; i++)
        ppb[i] = dw_drop_negligible(share < 1 ? ppb[i] + share * (to_ppb[i] - from_ppb[i])
                                              : to_ppb[i] + (ppb[i] - from_ppb[i]));
    return share;
}

static void rebase_batch(dw_reaction *reaction, const dw_state *state)
{
    for (size_t row = 0; row < reaction->row_count; row++) {
        double *ppb = reaction->ppb + row * reaction->stride;
        const double share = rebase_air(reaction, state->background_ppb, ppb);
        for (size_t i = 0; i < reaction->extent_stride; i++)
            reaction->extents_ppb[row * reaction->extent_stride + i] +=
                share * (reaction->background_extents_ppb[i] - reaction->after_extents_ppb[i]);
        for (size_t i = 0; i < dw_impacts_counterfactuals(state->impacts); i++)
            rebase_air(reaction, state->background_ppb,
                       ppb + dw_impacts_lane(state->impacts, i, 0));
    }
}

static dw_status react_batch(dw_reaction *reaction, bool rebases, dw_state *state,
                             dw_budget *budget, dw_error *error)
{
    if (dw_supervisor_sees_interrupt(state->mesh->comm))
        return DW_FAIL_INTERRUPTED(error);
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
    if (rebases)
        rebase_batch(reaction, state);

    scatter(reaction, state);
    dw_column_sums_add(reaction->ppb, reaction->volumes_m3, reaction->row_count,
                       state->species_count, dw_budget_sums(budget, DW_BUDGET_CHEMISTRY));
    dw_column_sums_add(reaction->extents_ppb, reaction->volumes_m3, reaction->row_count,
                       budget->reaction_count, dw_budget_extents(budget));
    dw_budget_count_clips(budget, report.clipped_steps);
    reaction->row_count = reaction->listed_count = 0;
    return DW_OK;
}

static dw_status react_background(dw_reaction *reaction, const dw_state *state, dw_error *error)
{
    const dw_reactor_cells box = {
        reaction->after_ppb, state->stride, &reaction->after_step_s,
        &(int32_t){0},       .count = 1,    .extents_ppb = reaction->after_extents_ppb};
    memcpy(box.ppb, reaction->before_ppb, state->stride * sizeof(double));
    reaction->after_step_s = state->background_step_s;
    if (box.extents_ppb)
        memset(box.extents_ppb, 0, reaction->extent_stride * sizeof(double));
    if (dw_reactor_advance(reaction->reactor, box, &(dw_reactor_report){0}, error) != DW_OK)
        return dw_reaction_error_at_cell(error, state->mesh, state->mesh->owned_count);
    dw_impacts_repeat(state->impacts, box.ppb);
    return DW_OK;
}

/* Holding the background takes its drift out of every cell, so each step begins with the same
 * transient of the short-lived species. Resolving that would take several steps in every cell, and
 * its error is the background's too, and is taken out with the drift. */
static void tolerate_drift(const dw_reaction *reaction, double rtol)
{
    for (size_t i = 0; i < reaction->reacting_count; i++)
        dw_reactor_raise_atol(reaction->reactor, i,
                              dw_min(fabs(reaction->after_ppb[i] - reaction->before_ppb[i]),
                                     MOST_DRIFT_RTOLS * rtol * reaction->before_ppb[i]));
}

static dw_status advance_background(dw_reaction *reaction, const dw_reaction_request *request,
                                    dw_state *state, dw_error *error)
{
    DW_TRY(dw_reactor_set_conditions(reaction->reactor, *request->elsewhere, error));
    DW_TRY(react_background(reaction, state, error));
    if (request->holds_background) {
        tolerate_drift(reaction, request->elsewhere->rtol);
        DW_TRY(react_background(reaction, state, error));
    }
    memcpy(state->background_ppb, reaction->after_ppb, state->stride * sizeof(double));
    state->background_step_s = reaction->after_step_s;
    for (size_t i = 0; i < reaction->extent_stride; i++)
        reaction->background_extents_ppb[i] = reaction->after_extents_ppb[i];
    return DW_OK;
}

/* Books the cells that joined no batch. */
static void budget_background(const dw_reaction *reaction, const dw_state *state, dw_budget *budget)
{
    for (size_t i = 0; i < state->species_count; i++)
        dw_exact_sum_add_multiple(&dw_budget_sums(budget, DW_BUDGET_CHEMISTRY)[i],
                                  reaction->background_m3,
                                  reaction->after_ppb[i] - reaction->before_ppb[i]);
    for (size_t i = 0; i < budget->reaction_count; i++)
        dw_exact_sum_add_multiple(&dw_budget_extents(budget)[i], reaction->background_m3,
                                  reaction->after_extents_ppb[i]);
}

static dw_status react_elsewhere(dw_reaction *reaction, const dw_reaction_request *request,
                                 dw_state *state, dw_budget *budget, dw_error *error)
{
    DW_TRY(advance_background(reaction, request, state, error));
    reaction->background_m3 = (dw_exact_sum){0};
    for (size_t i = 0, cell = 0; i <= request->source_count; i++, cell++) {
        const size_t end =
            i < request->source_count ? request->source_cells[i] : state->mesh->owned_count;
        while ((cell = gather(reaction, state, cell, end)) < end)
            DW_TRY(react_batch(reaction, false, state, budget, error));
    }
    budget_background(reaction, state, budget);
    return react_batch(reaction, false, state, budget, error);
}

static dw_status react_at_sources(dw_reaction *reaction, const dw_reaction_request *request,
                                  dw_state *state, dw_budget *budget, dw_error *error)
{
    DW_TRY(dw_reactor_set_conditions(reaction->reactor, *request->at_sources, error));
    DW_TRY(react_background(reaction, state, error));
    reaction->after_step_s = state->background_step_s; /* so that clean air stays uniform */
    for (size_t i = 0; i < request->source_count; i++) {
        const size_t cell = request->source_cells[i];
        add_row(reaction, state, cell,
                is_same_air(reaction, state->ppb + cell * state->stride, reaction->before_ppb));
        if (reaction->row_count == BATCH_CELLS || i + 1 == request->source_count)
            DW_TRY(react_batch(reaction, true, state, budget, error));
    }
    return DW_OK;
}

dw_status dw_reaction_advance(dw_reaction *reaction, const dw_reaction_request *request,
                              dw_state *state, dw_budget *budget, int64_t *steps, dw_error *error)
{
    if (!reaction)
        return DW_OK;
    reaction->accepted_steps = 0;
    reaction->row_count = reaction->listed_count = 0;
    reaction->copies_background = request->holds_background;
    memcpy(reaction->before_ppb, state->background_ppb, state->stride * sizeof(double));
    for (size_t i = 0; i < reaction->extent_stride; i++)
        reaction->background_extents_ppb[i] = 0;
    dw_status status =
        request->elsewhere ? react_elsewhere(reaction, request, state, budget, error) : DW_OK;
    if (status == DW_OK && request->source_count > 0)
        status = react_at_sources(reaction, request, state, budget, error);
    *steps += reaction->accepted_steps;
    return dw_comm_agree(state->mesh->comm, status, error);
}
