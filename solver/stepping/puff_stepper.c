/* Gives the puffs their releases and their ambient air, and adds their changes to the budget. */
#include "solver/stepping/puff_stepper.h"

#include "solver/base/clock.h"
#include "solver/comm/supervisor.h"
#include "solver/puffs/chemistry/transformation.h"
#include "solver/puffs/motion/dispersion.h"
#include "solver/state/sampler.h"

struct dw_puff_stepper {
    dw_puff_weather weather;
    dw_reactor *reactor; /* null without chemistry */
    size_t reacting_count;
    dw_nox_cycle cycle;
    dw_shared_work marching, new_reacting, old_reacting;
};

dw_puff_stepper *dw_puff_stepper_create(const dw_base_mesh *base, const dw_mechanism *mechanism)
{
    const dw_puff_stepper stepper = {.weather = dw_puff_weather_create(dw_puffs_grid_over(base)),
                                     .reactor = mechanism ? dw_reactor_create(mechanism) : NULL,
                                     .reacting_count = mechanism ? mechanism->species_count : 0,
                                     .cycle = dw_nox_cycle_of(mechanism)};
    return DW_COPY(&stepper, 1);
}

void dw_puff_stepper_destroy(dw_puff_stepper *stepper)
{
    dw_puff_weather_destroy(&stepper->weather);
    dw_reactor_destroy(stepper->reactor);
    free(stepper);
}

/* A plume is known by the FNV-1a hash of its source's first name, which no patch of other
 * sources changes. A reacting plume is sampled and reacts as a whole, so it must be wholly in or
 * out of each counterfactual, and another tag begins another plume. Adding the tag's small number
 * keeps the plumes in the order that they have without impacts. */
static uint64_t plume_of(const dw_source *source, size_t branch, bool reacts)
{
    uint64_t hash = 0xCBF29CE484222325;
    for (const char *letter = source->first_name; *letter; letter++)
        hash = (hash ^ (unsigned char)*letter) * 0x100000001B3;
    return (hash + (reacts ? source->tag_number : 0)) * DW_PLUME_BRANCHES + branch;
}

/* Appends the releases, whose amounts go in ppb_m3[source * species_count], and adds them to
 * `emitted_ppb_m3`. */
static void find_releases(const dw_step *step, const dw_atmosphere *atmosphere,
                          size_t reacting_count, dw_puff_releases *releases, double *ppb_m3,
                          double *emitted_ppb_m3)
{
    const dw_sources *sources = step->sources;
    const double ppb_m3_per_mol_s = (step->to_s - step->from_s) / step->budget->mol_m3_per_ppb;
    const bool reacts = step->state->puffs.rings > 1;
    for (size_t i = 0; i < DW_PLUME_BRANCHES * sources->count; i++) {
        const dw_source_point *point = &sources->points[i];
        const dw_source *source = &sources->list[point->source];
        const size_t first = point->source * sources->species_count;
        double total_ppb_m3 = 0;
        for (size_t s = 0; source->in_puffs && s < sources->species_count; s++) {
            ppb_m3[first + s] = dw_drop_negligible(sources->mol_s[first + s] * ppb_m3_per_mol_s);
            emitted_ppb_m3[s] += point->weight * ppb_m3[first + s];
            total_ppb_m3 += point->weight * ppb_m3[first + s];
        }
        if (total_ppb_m3 > 0 && source->shape == DW_SOURCE_POINT)
            DW_PUSH(releases, (dw_puff_release){plume_of(source, i % DW_PLUME_BRANCHES, reacts),
                                                source->position_m, source->stack.diameter_m / 2,
                                                sources->rises[i], ppb_m3 + first,
                                                .youngest_s = step->to_s - source->active_to_s,
                                                .oldest_s = step->to_s - source->active_from_s});
    }
    dw_shared_plumes_release(sources->shared_plumes,
                             (dw_shared_emission){step->from_s, step->to_s, ppb_m3, atmosphere,
                                                  &step->state->puffs, reacting_count},
                             releases);
}

/* Collective. Returns a new array of the mesh's values at the puffs' centres, or at the nearest
 * points of the domain. */
static double *ambient_ppb(dw_state *state)
{
    const dw_puffs *puffs = &state->puffs;
    const dw_vec3 min_m = puffs->domain.min_m, max_m = puffs->domain.max_m;
    DW_AUTO_FREE dw_receptor *centres = DW_NEW(dw_receptor, puffs->list.count);
    for (size_t i = 0; i < puffs->list.count; i++) {
        const dw_vec3 at = dw_puff_centre_m(puffs->list.items[i], puffs->grid);
        centres[i].position_m = (dw_vec3){dw_max(dw_min(at.x, max_m.x), min_m.x),
                                          dw_max(dw_min(at.y, max_m.y), min_m.y), at.z};
    }
    dw_sampler sampler =
        dw_sampler_create(centres, puffs->list.count, state->mesh->forest->base, state);
    const double *sampled = dw_sampler_read_mesh(&sampler, state);
    double *ppb = DW_NEW(double, puffs->list.count * state->stride);
    for (size_t i = 0; i < puffs->list.count; i++)
        memcpy(ppb + i * state->stride, sampled + i * state->species_count,
               state->species_count * sizeof *ppb);
    dw_sampler_destroy(&sampler);
    return ppb;
}

static bool sees_interrupt(void *comm)
{
    return dw_supervisor_sees_interrupt(comm);
}

/* Collective. */
static dw_status transform(dw_puff_stepper *stepper, const dw_step *step, dw_puff_budget *changes,
                           dw_error *error)
{
    dw_state *state = step->state;
    if (!stepper->reactor)
        return dw_puffs_transform(&state->puffs, NULL, changes, error);
    DW_AUTO_FREE double *ambient = ambient_ppb(state);
    const dw_puff_chemistry chemistry = {stepper->reactor,
                                         stepper->reacting_count,
                                         step->budget->reaction_count,
                                         step->conditions,
                                         ambient,
                                         stepper->cycle,
                                         sees_interrupt,
                                         state->mesh->comm,
                                         state->mesh->comm,
                                         &stepper->new_reacting,
                                         &stepper->old_reacting};
    const dw_status status = dw_puffs_transform(&state->puffs, &chemistry, changes, error);
    if (dw_supervisor_is_interrupted(state->mesh->comm))
        return DW_FAIL_INTERRUPTED(error);
    if (status != DW_OK)
        return dw_error_prefix(error, "chemistry failed at %g s", step->from_s);
    return DW_OK;
}

static void add_to_budget(const dw_step *step, const double *emitted_ppb_m3,
                          const dw_puff_budget *changes)
{
    dw_comm *comm = step->state->mesh->comm;
    dw_budget_add_once(step->budget, comm, DW_BUDGET_EMITTED, emitted_ppb_m3);
    dw_budget_add_once(step->budget, comm, DW_BUDGET_DEPOSITED, changes->deposited);
    dw_budget_add_once(step->budget, comm, DW_BUDGET_OUTFLOW, changes->outflow);
    dw_budget_add_once(step->budget, comm, DW_BUDGET_CHEMISTRY, changes->produced);
    for (size_t i = 0; dw_comm_rank(comm) == 0 && i < step->budget->reaction_count; i++)
        dw_exact_sum_add(&dw_budget_extents(step->budget)[i], changes->extents[i]);
}

dw_status dw_puff_stepper_advance(dw_puff_stepper *stepper, const dw_step *step,
                                  const dw_atmosphere *atmosphere, int fineness, dw_error *error)
{
    const double started_s = dw_clock_s();
    dw_puffs *puffs = &step->state->puffs;
    const size_t count = puffs->species_count;
    DW_AUTO_FREE double *terms = DW_NEW(double, 4 * count + step->budget->reaction_count);
    DW_AUTO_FREE double *amounts = DW_NEW(double, step->sources->count *count);
    DW_AUTO_FREE double *dry_shares = DW_NEW(double, puffs->stride);
    DW_AUTO_FREE dw_puff_releases releases = {0};
    double *emitted = terms;
    dw_puff_budget changes = {terms + count, terms + 2 * count, terms + 3 * count,
                              terms + 4 * count};
    find_releases(step, atmosphere, stepper->reacting_count, &releases, amounts, emitted);
    const dw_puff_step plan = {step->to_s - step->from_s,
                               fineness,
                               &stepper->weather,
                               step->deposition->dry_m_s,
                               step->deposition->washout.per_s ? &step->deposition->washout : NULL,
                               stepper->reacting_count,
                               releases.items,
                               releases.count,
                               dry_shares};
    puffs->losses.count = 0;
    if (plan.release_count == 0 && puffs->list.count == 0)
        return DW_OK;

    dw_puffs before = stepper->reactor ? dw_puffs_copy(puffs) : (dw_puffs){0};
    dw_puff_weather_set(&stepper->weather, atmosphere);
    dw_puffs_drop_outside(puffs, changes.outflow);
    dw_puffs_disperse(puffs, &plan, step->state->mesh->comm, &stepper->marching);
    const dw_status status = transform(stepper, step, &changes, error);
    if (status == DW_OK) {
        dw_puffs_drop_empty(puffs);
        add_to_budget(step, emitted, &changes);
    } else {
        DW_SWAP(*puffs, before);
        dw_puffs_index(puffs);
    }
    dw_puffs_destroy(&before);
    step->cost->puffs_s += dw_clock_s() - started_s;
    return status;
}
