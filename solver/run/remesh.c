/* When and how a run adapts and rebalances its mesh. */
#include "solver/run/run_private.h"

#include <inttypes.h>

#include "solver/adapt/handover.h"
#include "solver/adapt/marking.h"
#include "solver/base/clock.h"
#include "solver/comm/supervisor.h"
#include "solver/mesh/forest/closure.h"
#include "solver/stepping/initial_condition.h"
#include "solver/stepping/meteorology.h"

/* The first mesh is done once a pass adds less than this. */
static const double MIN_GROWTH = 1.02;

typedef enum { FIRST_MESH, FULL, REFINE_ONLY } pass_kind;

/* If the wind cannot be read, the air stands still, and dw_run_check_wind reports it. A wind file
 * need not be sound beyond the end of the run. */
static const dw_atmosphere *set_atmosphere(dw_run *run, dw_atmosphere *atmosphere, double time_s)
{
    dw_error fault;
    if (dw_meteorology_set(run->scenario, atmosphere, time_s, &fault) != DW_OK &&
        time_s <= run->scenario->time.duration_s && run->wind_fault.status == DW_OK) {
        dw_error_at_key(&fault, "wind.file");
        run->wind_fault = fault;
    }
    return atmosphere;
}

dw_status dw_run_check_wind(dw_run *run, dw_error *error)
{
    if (run->scenario->wind.type != DW_WIND_GRIDDED)
        return DW_OK;
    if (run->wind_fault.status != DW_OK)
        *error = run->wind_fault;
    return dw_comm_agree(run->comm, run->wind_fault.status, error);
}

/* Sets the wind of the coming step. */
static void set_wind(dw_run *run)
{
    const double middle_s = run->time_s + run->scenario->time.step_s / 2;
    dw_transport_set_wind(run->state.transport, set_atmosphere(run, run->atmosphere, middle_s));
}

static double horizon_s(const dw_run *run)
{
    return run->scenario->adaptation.every_steps * run->scenario->time.step_s;
}

/* Returns the points that need fine cells: where the sources that emit before the next adaptation
 * release, in the first step and in the last. The caller frees the items. */
static dw_marking_points points_for(dw_run *run, pass_kind kind)
{
    const dw_scenario *scenario = run->scenario;
    const double step_s = scenario->time.step_s, end_s = run->time_s + horizon_s(run);
    const double middles_s[] = {run->time_s + step_s / 2, end_s - step_s / 2};
    dw_sources *sources = &run->sources;
    dw_marking_points points = {0};
    for (size_t end = 0; end < DW_COUNT(middles_s); end++) {
        set_atmosphere(run, run->other_atmosphere, middles_s[end]);
        dw_sources_update(sources, scenario, run->other_atmosphere, middles_s[end] - step_s / 2,
                          middles_s[end] + step_s / 2);
        for (size_t i = 0; i < sources->point_count; i++) {
            const dw_source_point *at = &sources->points[i];
            const dw_source *source = &scenario->sources[at->source];
            if (at->weight > 0 && dw_sources_emits(scenario, source, run->time_s, end_s))
                DW_PUSH(&points, (dw_marking_point){at->point, source->level});
        }
    }
    /* A coarse cell's centroid could miss an initial puff altogether. */
    for (size_t i = 0; kind == FIRST_MESH && i < scenario->puff_count; i++) {
        dw_marking_point centre = {.level = scenario->adaptation.max_level};
        if (scenario->species[scenario->puffs[i].species].watched &&
            dw_base_mesh_locate(run->base, scenario->puffs[i].centre_m, &centre.point))
            DW_PUSH(&points, centre);
    }
    return points;
}

static void build(dw_run *run, dw_adapt_buffer buffer)
{
    const double started_s = dw_clock_s();
    dw_state_finish_adapt(&run->state, buffer);
    if (!run->state.mesh)
        return;
    set_wind(run);
    dw_rebalancer_record_build(run->rebalancer, run->state.mesh->owned_count,
                               dw_clock_s() - started_s);
    run->cells = run->state.mesh->forest->global_count;
    run->tetrahedra = dw_comm_sum(run->comm, dw_closure_count(run->state.mesh));
}

/* Returns whether the buffer was repartitioned. */
static bool check_balance(dw_run *run, dw_adapt_buffer *buffer, bool remeshing, bool forced)
{
    const dw_rebalancer_request request = {&run->scenario->balance,
                                           run->scenario->time.step_s,
                                           run->scenario->adaptation.every_steps,
                                           run->state.mesh,
                                           remeshing,
                                           forced};
    const int64_t moved = dw_rebalancer_check(run->rebalancer, request, buffer);
    run->work.rebalances += moved >= 0;
    run->work.cells_moved += moved > 0 ? moved : 0;
    return moved >= 0;
}

void dw_run_install_mesh(dw_run *run, dw_adapt_buffer buffer)
{
    const double started_s = dw_clock_s();
    check_balance(run, &buffer, true, false);
    run->seconds.balance += dw_clock_s() - started_s;
    build(run, buffer);
}

/* Checks the balance of a mesh that is not about to be rebuilt in any case. */
static void rebalance(dw_run *run, bool forced)
{
    if (!forced && dw_comm_size(run->comm) == 1)
        return;
    const double started_s = dw_clock_s();
    dw_adapt_buffer buffer = dw_state_begin_adapt(&run->state, NULL);
    if (check_balance(run, &buffer, false, forced))
        build(run, buffer);
    else
        dw_adapt_buffer_destroy(buffer);
    run->seconds.balance += dw_clock_s() - started_s;
}

static const dw_atmosphere *present_atmosphere(dw_run *run)
{
    return set_atmosphere(run, run->other_atmosphere, run->time_s);
}

/* Warns the first time. A checkpoint keeps the warning, and with it the fact that it was given. */
static void warn_of_budget(dw_run *run)
{
    static const char key[] = "adaptation.max_cells:";
    for (size_t i = 0; i < json_array_size(run->warnings); i++)
        if (strncmp(json_string_value(json_array_get(run->warnings, i)), key, strlen(key)) == 0)
            return;
    json_array_append_new(run->warnings,
                          json_sprintf("%s at %g s the mesh first needed more than these %" PRId64
                                       " cells, so it is coarser than asked; raise the budget",
                                       key, run->time_s, run->scenario->adaptation.max_cells));
}

static dw_status apply_marking(dw_run *run, const dw_marking *marking, dw_error *error)
{
    if (dw_supervisor_is_interrupted(run->comm))
        return DW_FAIL_INTERRUPTED(error);
    if (marking->is_over_budget)
        warn_of_budget(run);
    if (!marking->changes)
        return DW_OK;
    DW_TRY(dw_run_check_cells(run->comm, run->scenario, marking->cells, error));
    dw_maps_flush(run->maps, &run->state);
    dw_run_install_mesh(run, dw_state_begin_adapt(&run->state, marking->targets));
    return dw_supervisor_is_interrupted(run->comm) ? DW_FAIL_INTERRUPTED(error) : DW_OK;
}

/* Changes cells by at most one level. `*again` tells whether another pass is wanted. */
static dw_status adapt_once(dw_run *run, pass_kind kind, bool *again, dw_error *error)
{
    dw_transport_free_workspace(run->state.transport);
    set_wind(run);
    const dw_mechanism *mechanism = run->scenario->chemistry.mechanism;
    DW_AUTO_FREE bool *ready_puffs = dw_handover_ready(&run->state, present_atmosphere(run),
                                                       run->scenario->adaptation.max_level);
    const dw_marking_request request = {
        &run->scenario->adaptation,
        {run->scenario->species, mechanism ? mechanism->species_count : 0,
         run->scenario->adaptation.floor_ppb, dw_budget_sums(&run->budget, DW_BUDGET_EMITTED)},
        points_for(run, kind),
        horizon_s(run),
        .may_coarsen = kind == FULL,
        .ready_puffs = ready_puffs};
    const dw_marking marking = dw_marking_create(&run->state, request);
    free(request.points.items);
    const dw_status status = apply_marking(run, &marking, error);
    free(marking.targets);
    *again = marking.changes && marking.unfinished;
    return status;
}

/* Returns how many more cells there are than base elements. */
static int64_t refined_cells(const dw_run *run)
{
    return run->state.mesh->forest->global_count - run->base->element_count;
}

static bool can_change(const dw_run *run)
{
    bool refines = run->scenario->adaptation.max_level > 0;
    for (size_t i = 0; i < run->scenario->source_count; i++)
        refines |= run->scenario->sources[i].level > 0;
    return refines || refined_cells(run) > 0;
}

static dw_status adapt(dw_run *run, pass_kind first, dw_error *error)
{
    if (!can_change(run))
        return DW_OK;
    const double started_s = dw_clock_s() - run->seconds.balance;
    bool again = true;
    for (int pass = 0; again && pass < DW_MAX_LEVEL; pass++)
        DW_TRY(adapt_once(run, pass == 0 ? first : REFINE_ONLY, &again, error));
    dw_transport_prepare(run->state.transport);
    run->work.adaptations++;
    run->seconds.adapt += dw_clock_s() - run->seconds.balance - started_s;
    return DW_OK;
}

static void set_initial_condition(dw_run *run)
{
    const dw_scenario *scenario = run->scenario;
    dw_initial_condition_set(&run->state, scenario->puffs, scenario->puff_count);
}

dw_status dw_run_build_first_mesh(dw_run *run, dw_error *error)
{
    dw_run_install_mesh(
        run, dw_adapt_buffer_create(dw_forest_create(run->comm, run->base), run->state.stride));
    set_initial_condition(run);
    /* Each pass samples the puffs more finely. The last few would each add a handful of cells. */
    for (bool growing = can_change(run); growing;) {
        const int64_t before = refined_cells(run);
        DW_TRY(adapt_once(run, FIRST_MESH, &growing, error));
        growing |= (double)refined_cells(run) > MIN_GROWTH * (double)before;
        set_initial_condition(run);
    }
    dw_transport_prepare(run->state.transport);
    return DW_OK;
}

static bool is_too_coarse(dw_run *run)
{
    const dw_marking_points points = points_for(run, REFINE_ONLY);
    const bool too_coarse = dw_marking_is_too_coarse(run->state.mesh, points);
    free(points.items);
    return too_coarse;
}

static void hand_over(dw_run *run)
{
    const double started_s = dw_clock_s();
    dw_handover(&run->state, present_atmosphere(run), &run->budget);
    run->seconds.puffs += dw_clock_s() - started_s;
}

static bool is_periodic(const dw_run *run)
{
    return run->step > 0 && run->step % run->scenario->adaptation.every_steps == 0;
}

bool dw_run_is_adaptation_due(const dw_run *run)
{
    return is_periodic(run) && can_change(run);
}

dw_status dw_run_remesh_if_due(dw_run *run, dw_error *error)
{
    const bool periodic = is_periodic(run);
    const uint64_t revision = run->state.revision;
    if (periodic)
        DW_TRY(adapt(run, FULL, error));
    else if (run->steered && is_too_coarse(run)) /* a new source must not smear meanwhile */
        DW_TRY(adapt(run, REFINE_ONLY, error));
    if (periodic && !dw_supervisor_is_interrupted(run->comm))
        hand_over(run);
    if (dw_supervisor_is_interrupted(run->comm))
        return DW_FAIL_INTERRUPTED(error);
    if ((periodic || run->steered) && run->state.revision == revision)
        rebalance(run, false);
    run->steered = false;
    return run->state.mesh ? DW_OK : DW_FAIL_INTERRUPTED(error);
}

void dw_run_adapt(dw_run *run)
{
    const double started_s = dw_clock_s();
    /* It has been journalled by now, so no limit may stop it. */
    const dw_supervisor supervisor = dw_supervisor_of(run->comm);
    dw_supervisor_set(run->comm, (dw_supervisor){0});
    adapt(run, FULL, &(dw_error){0});
    dw_supervisor_set(run->comm, supervisor);
    run->seconds.loop += dw_clock_s() - started_s;
}

void dw_run_rebalance(dw_run *run)
{
    const double started_s = dw_clock_s();
    rebalance(run, true);
    run->seconds.loop += dw_clock_s() - started_s;
}
