/* What all integrators share: a step's weather, emissions, deposition and puffs, and rollback. */
#include "solver/stepping/integrator.h"

#include "solver/base/clock.h"
#include "solver/scenario/air.h"
#include "solver/stepping/meteorology.h"
#include "solver/stepping/puff_stepper.h"
#include "solver/stepping/split.h"
#include "solver/stepping/theta.h"

static const dw_integrator_ops *const integrators[] = {
    [DW_INTEGRATOR_SPLIT] = &dw_split_ops,
    [DW_INTEGRATOR_THETA] = &dw_theta_ops,
};

struct dw_integrator {
    const dw_integrator_ops *ops;
    void *workspace;
    dw_puff_stepper *puffs;
    dw_background *background;
};

dw_integrator *dw_integrator_create(const dw_scenario *scenario)
{
    dw_integrator *integrator = DW_NEW(dw_integrator, 1);
    integrator->ops = integrators[scenario->time.integrator];
    integrator->workspace =
        integrator->ops->create(&scenario->chemistry, dw_transport_stride(scenario->species_count));
    integrator->puffs =
        dw_puff_stepper_create(scenario->domain.base, scenario->chemistry.mechanism);
    integrator->background = dw_background_create(scenario->chemistry.mechanism);
    return integrator;
}

void dw_integrator_destroy(dw_integrator *integrator)
{
    integrator->ops->destroy(integrator->workspace);
    dw_puff_stepper_destroy(integrator->puffs);
    dw_background_destroy(integrator->background);
    free(integrator);
}

/* Copies of the arrays that a failed step may have changed. */
typedef struct {
    void *live, *copy;
    size_t size;
} saved_array;

typedef DW_ARRAY(saved_array) saved_state;

static void save_array(saved_state *saved, void *live, size_t size)
{
    DW_PUSH(saved, (saved_array){live, memcpy(dw_reallocate(NULL, size, 1), live, size), size});
}

static saved_state save_state(dw_state *state, dw_budget *budget)
{
    saved_state saved = {0};
    save_array(&saved, budget->sums, budget->sum_count * sizeof *budget->sums);
    save_array(&saved, state->background_ppb, state->stride * sizeof(double));
    save_array(&saved, &state->background_step_s, sizeof(double));
    save_array(&saved, &state->theta_step_s, sizeof(double));
    for (dw_field field = 0; field < DW_FIELD_COUNT; field++)
        save_array(&saved, state->fields[field],
                   state->mesh->owned_count * dw_field_width(field, state->stride) *
                       sizeof(double));
    return saved;
}

static void release_state(saved_state saved, bool restores)
{
    for (size_t i = 0; i < saved.count; i++) {
        if (restores)
            memcpy(saved.items[i].live, saved.items[i].copy, saved.items[i].size);
        free(saved.items[i].copy);
    }
    free(saved.items);
}

/* Compares each value with the next, which memcmp does in whole vectors. */
static bool are_zeros(const double *values, size_t count)
{
    return count == 0 ||
           (values[0] == 0 && memcmp(values, values + 1, (count - 1) * sizeof *values) == 0);
}

/* Collective. Returns whether the cells hold nothing and will gain nothing, as while puffs carry
 * all of an inert plume. */
static bool is_mesh_empty(const dw_step *step, const dw_mechanism *mechanism)
{
    const dw_state *state = step->state;
    bool empty = !mechanism;
    for (size_t species = 0; species < state->species_count; species++)
        empty &= state->background_ppb[species] == 0;
    if (!empty)
        return false;
    empty = step->sources->cell_count == 0 &&
            are_zeros(state->ppb, state->mesh->owned_count * state->stride);
    return !dw_comm_any(state->mesh->comm, !empty);
}

dw_background *dw_integrator_background(const dw_integrator *integrator)
{
    return integrator->background;
}

dw_status dw_integrator_advance(dw_integrator *integrator, const dw_scenario *scenario,
                                dw_atmosphere *atmosphere, dw_step step, dw_error *error)
{
    const double started_s = dw_clock_s(), middle_s = (step.from_s + step.to_s) / 2;
    DW_TRY(
        dw_meteorology_set_together(step.state->mesh->comm, scenario, atmosphere, middle_s, error));
    dw_sources_update(step.sources, scenario, atmosphere, step.from_s, step.to_s);
    dw_sources_find_cells(step.sources, step.state->mesh, step.budget->mol_m3_per_ppb);
    const bool is_empty = is_mesh_empty(&step, scenario->chemistry.mechanism);
    if (!is_empty) {
        dw_transport_set_wind(step.state->transport, atmosphere);
        dw_meteorology_set_mixing(scenario->species, atmosphere, step.state);
    }
    dw_deposition deposition = dw_deposition_begin(
        scenario->species, dw_meteorology_rain(scenario, atmosphere, step.from_s, step.to_s),
        step.state);
    step.deposition = &deposition;
    step.species = scenario->species;
    step.site = &scenario->site;
    step.start_utc_s = scenario->time.start_utc_s;
    step.conditions = dw_scenario_conditions(scenario, step.from_s, step.to_s);
    step.holds_background = !scenario->background.evolves;
    const bool may_fail = scenario->chemistry.mechanism || integrator->ops->fails_without_chemistry;
    const saved_state saved =
        may_fail && !step.has_savepoint ? save_state(step.state, step.budget) : (saved_state){0};
    step.cost->transport_s += dw_clock_s() - started_s;

    dw_status status =
        is_empty ? DW_OK : integrator->ops->advance(integrator->workspace, &step, error);
    if (status == DW_OK && step.holds_background)
        status = dw_background_set(integrator->background, scenario, step.state->given_ppb,
                                   step.to_s, step.state, step.budget, error);
    if (status == DW_OK)
        status = dw_puff_stepper_advance(integrator->puffs, &step, atmosphere,
                                         scenario->adaptation.puff_fineness, error);
    if (status == DW_OK)
        dw_deposition_add_to_budget(step.state, step.budget);
    release_state(saved, status != DW_OK);
    dw_deposition_destroy(&deposition);
    return status;
}
