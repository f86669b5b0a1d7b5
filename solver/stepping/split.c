/* Strang splitting round each sub-step of advection, so that the smaller the cells are, the more
 * often transport and chemistry alternate. */
#include "solver/stepping/split.h"

#include "solver/base/clock.h"
#include "solver/comm/supervisor.h"
#include "solver/stepping/reaction.h"

static dw_status react(dw_reaction *reaction, const dw_step *step, double from_s, double to_s,
                       dw_error *error)
{
    const double started_s = dw_clock_s();
    const dw_conditions conditions = dw_step_conditions(step, from_s, to_s);
    const dw_status status =
        dw_reaction_advance(reaction, &conditions, step->holds_background, step->state,
                            step->budget, &step->cost->chemistry_steps, error);
    step->cost->chemistry_s += dw_clock_s() - started_s;
    return status == DW_OK ? DW_OK : dw_error_prefix(error, "chemistry failed at %g s", from_s);
}

static void emit(const dw_step *step, const double *ppb_s, double duration_s)
{
    dw_sources_add(step->sources, ppb_s, duration_s, step->state->ppb);
    dw_sources_impose_fixed(step->sources, step->state->ppb);
    dw_sources_budget_fixed(step->sources, step->state->mesh, step->budget);
}

/* Part of each emission is a source term of the diffusion; see dw_transport_mixed_share. The rest
 * is added half before the sub-step and half after. */
static void transport(const dw_step *step, double duration_s)
{
    const double started_s = dw_clock_s();
    dw_state *state = step->state;
    const dw_sources *sources = step->sources;
    const size_t stride = state->stride, count = sources->cell_count * stride;
    double *mixed_ppb_s = DW_NEW(double, 2 * count), *other_ppb_s = mixed_ppb_s + count;
    for (size_t i = 0; i < sources->cell_count; i++) {
        const double share =
            dw_transport_mixed_share(state->transport, sources->cells[i], duration_s);
        for (size_t at = i * stride; at < (i + 1) * stride; at++) {
            mixed_ppb_s[at] = share * sources->ppb_s[at];
            other_ppb_s[at] = (1 - share) * sources->ppb_s[at];
        }
    }
    dw_exact_sum *restored = dw_budget_sums(step->budget, DW_BUDGET_BACKGROUND);
    const dw_boundary boundary = {.background_ppb = state->background_ppb,
                                  .inflow = dw_budget_sums(step->budget, DW_BUDGET_INFLOW),
                                  .outflow = dw_budget_sums(step->budget, DW_BUDGET_OUTFLOW),
                                  .dry_m_s = step->deposition->dry_m_s,
                                  .deposited = state->dry_ppb_m3,
                                  .stride = stride,
                                  .restored = step->holds_background ? restored : NULL,
                                  .source_cells = sources->cells,
                                  .source_ppb_s = mixed_ppb_s,
                                  .source_count = sources->cell_count};
    dw_sources_budget_rates(sources, duration_s, step->budget);
    emit(step, other_ppb_s, duration_s / 2);
    dw_transport_advance(state->transport, state->ppb, boundary, duration_s);
    dw_deposition_wash_out(step->deposition, state, duration_s);
    emit(step, other_ppb_s, duration_s / 2);
    free(mixed_ppb_s);
    step->cost->transport_passes++;
    step->cost->transport_s += dw_clock_s() - started_s;
}

/* The half steps of chemistry between two sub-steps are taken as one. */
static dw_status advance(void *reaction, const dw_step *step, dw_error *error)
{
    int substeps;
    const double step_s = step->to_s - step->from_s;
    if (dw_transport_plan(step->state->transport, step_s, &substeps, error) != DW_OK)
        return dw_error_at_key(error, "time.step_s");
    const double substep_s = step_s / substeps;
    double reacted_s = step->from_s;
    for (int substep = 0; substep < substeps; substep++) {
        const double middle_s = step->from_s + (substep + 0.5) * substep_s;
        DW_TRY(react(reaction, step, reacted_s, middle_s, error));
        transport(step, substep_s);
        if (dw_supervisor_is_interrupted(step->state->mesh->comm))
            return DW_FAIL_INTERRUPTED(error);
        reacted_s = middle_s;
    }
    return react(reaction, step, reacted_s, step->to_s, error);
}

static void *create(const dw_chemistry_settings *chemistry, size_t stride)
{
    return dw_reaction_create(chemistry, stride);
}

static void destroy(void *reaction)
{
    dw_reaction_destroy(reaction);
}

const dw_integrator_ops dw_split_ops = {create, destroy, advance, .fails_without_chemistry = false};
