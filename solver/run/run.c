/* A run's set-up and its time loop. */
#include "solver/run/run_private.h"

#include <math.h>

#include "solver/base/clock.h"
#include "solver/comm/supervisor.h"
#include "solver/stepping/meteorology.h"

/* A time within this share of an interval counts as having reached its end. */
static const double TIME_TOLERANCE = 1e-9;

/* After a step of less than this share of the supervisor's patience, the next is not worth a
 * savepoint unless something changes. */
static const double QUICK_STEP_SHARE = 0.2;

double dw_run_intervals_in(double time_s, double interval_s)
{
    const double intervals = time_s / interval_s;
    return floor(intervals + TIME_TOLERANCE + 1e-15 * intervals);
}

static bool is_finished(const dw_run *run)
{
    const dw_scenario *scenario = run->scenario;
    return run->time_s >= scenario->time.duration_s - TIME_TOLERANCE * scenario->time.step_s;
}

/* Output is due at the start, at the end, and after each step that reaches a multiple of `every_s`,
 * if not 0. */
static bool is_due(const dw_run *run, double every_s)
{
    return run->step == 0 || is_finished(run) ||
           (every_s > 0 && dw_run_intervals_in(run->time_s, every_s) >
                               dw_run_intervals_in(run->previous_time_s, every_s));
}

dw_status dw_run_flush(dw_run *run, dw_error *error)
{
    const double started_s = dw_clock_s();
    const dw_status written =
        run->receptor_log ? dw_receptor_log_flush(run->receptor_log, error) : DW_OK;
    const dw_status status = dw_comm_agree(run->comm, written, error);
    run->seconds.output += dw_clock_s() - started_s;
    return status;
}

static void add_rows(dw_run *run, const double *samples_ppb)
{
    const dw_scenario *scenario = run->scenario;
    DW_AUTO_FREE double *ppb = DW_COPY(
        samples_ppb, run->statistics.settings.tracked.receptor_count * scenario->species_count);
    dw_statistics_take_row_means(&run->statistics, ppb);
    if (run->receptor_log)
        dw_receptor_log_add(run->receptor_log, scenario->receptors, scenario->receptor_count,
                            scenario->species, scenario->species_count, run->time_s, ppb);
}

/* Records the receptors and the deposits, and applies the schedule and the rules. */
static dw_status observe(dw_run *run, dw_error *error)
{
    const double started_s = dw_clock_s();
    const dw_scenario *scenario = run->scenario;
    const double every_s = scenario->output.receptors_every_s;
    const bool records = scenario->receptor_count > 0 && (every_s == 0 || is_due(run, every_s));
    DW_AUTO_FREE const dw_run_samples samples = dw_run_read_samples(run);
    const double *ppb = samples.receptors_ppb;
    dw_run_add_samples(run, samples, run->previous_time_s, run->time_s);
    if (records && ppb)
        add_rows(run, ppb);
    dw_maps_add_deposition(run->maps, &run->state);
    run->seconds.output += dw_clock_s() - started_s;

    dw_run_apply_schedule_and_rules(run, ppb);
    return records || run->step == 0 ? dw_run_flush(run, error) : DW_OK;
}

static dw_status integrate(dw_run *run, double end_s, bool has_savepoint, dw_error *error)
{
    dw_step_cost cost = {0};
    const dw_step step = {run->time_s,  end_s,         &run->state,
                          &run->budget, &run->sources, .has_savepoint = has_savepoint,
                          .cost = &cost};
    const double waited_s = dw_comm_traffic(run->comm).waited_s;
    DW_TRY(dw_integrator_advance(run->integrator, run->scenario, run->atmosphere, step, error));
    dw_rebalancer_record_step(run->rebalancer, run->state.mesh->owned_count, cost,
                              dw_comm_traffic(run->comm).waited_s - waited_s);
    run->seconds.transport += cost.transport_s;
    run->seconds.chemistry += cost.chemistry_s;
    run->seconds.puffs += cost.puffs_s;
    run->work.cell_steps += cost.transport_passes * run->state.mesh->forest->global_count;
    run->work.chemistry_steps += cost.chemistry_steps;

    run->previous_time_s = run->time_s;
    run->time_s = end_s;
    run->step++;
    return DW_OK;
}

static double end_of_step_s(const dw_run *run)
{
    const double step_s = run->scenario->time.step_s;
    return dw_min((dw_run_intervals_in(run->time_s, step_s) + 1) * step_s,
                  run->scenario->time.duration_s);
}

/* Applies the background of the coming step, if it is new. The maps and the statistics see both
 * sides of the jump, so that an hour's mean holds that hour's background and no other. The
 * samples after the jump are left in `*jumped`. */
static dw_status follow_background(dw_run *run, dw_run_samples *jumped, dw_error *error)
{
    dw_state *state = &run->state;
    DW_AUTO_FREE double *given_ppb = DW_NEW(double, state->species_count);
    dw_background_given(run->scenario, run->time_s, end_of_step_s(run), given_ppb);
    if (memcmp(given_ppb, state->given_ppb, state->species_count * sizeof *given_ppb) == 0)
        return DW_OK;
    if (state->mesh && !run->neglects_maps)
        dw_maps_add_concentrations(run->maps, state, run->time_s);
    DW_TRY(dw_background_set(dw_integrator_background(run->integrator), run->scenario, given_ppb,
                             run->time_s, state, &run->budget, error));
    if (state->mesh)
        *jumped = dw_run_read_samples(run);
    return DW_OK;
}

/* The statistics, which no savepoint covers, are changed only once the step is sure. */
static dw_status advance(dw_run *run, bool has_savepoint, dw_error *error)
{
    const double start_s = run->time_s, end_s = end_of_step_s(run);
    DW_AUTO_FREE dw_run_samples jumped = {0};
    DW_TRY(follow_background(run, &jumped, error));
    const double started_s = dw_clock_s();
    if (!run->neglects_maps)
        dw_maps_add_concentrations(run->maps, &run->state, (run->time_s + end_s) / 2);
    run->seconds.output += dw_clock_s() - started_s;
    DW_TRY(dw_run_remesh_if_due(run, error));
    DW_TRY(dw_run_check_wind(run, error));
    dw_piece_builder_trim(run->pieces, &run->state, DW_VIEW_CELLS);
    DW_TRY(integrate(run, end_s, has_savepoint, error));
    dw_run_add_samples(run, jumped, start_s, start_s);
    return DW_OK;
}

/* Collective. */
static bool may_be_abandoned(dw_run *run)
{
    const dw_supervisor supervisor = dw_supervisor_of(run->comm);
    if (!supervisor.wants_interrupt && supervisor.memory_limit_bytes == 0)
        return false;
    bool was_slow =
        run->last_step_s == 0 || run->last_step_s > QUICK_STEP_SHARE * supervisor.patience_s;
    dw_comm_broadcast(run->comm, 0, &was_slow, sizeof was_slow);
    return was_slow || run->steered || dw_run_is_adaptation_due(run);
}

static dw_status take_step(dw_run *run, dw_error *error)
{
    const double started_s = dw_clock_s();
    dw_savepoint *savepoint = may_be_abandoned(run) ? dw_savepoint_create(run) : NULL;
    if (savepoint)
        dw_supervisor_allow_interrupt(run->comm);
    const dw_status status = advance(run, savepoint != NULL, error);
    dw_supervisor_forbid_interrupt(run->comm);
    if (savepoint && status != DW_OK)
        dw_savepoint_restore(savepoint, run);
    dw_savepoint_destroy(savepoint);
    run->last_step_s = dw_clock_s() - started_s;
    return status == DW_OK ? observe(run, error) : status;
}

static void add_traffic(dw_comm_counters *total, dw_comm_counters before, dw_comm_counters after)
{
    total->halo_updates += after.halo_updates - before.halo_updates;
    total->reductions += after.reductions - before.reductions;
    total->messages += after.messages - before.messages;
    total->bytes += after.bytes - before.bytes;
    total->waited_s += after.waited_s - before.waited_s;
}

dw_status dw_run_step(dw_run *run, dw_error *error)
{
    const double started_s = dw_clock_s();
    json_array_clear(run->own_changes);
    dw_halo_choose_transport(run->comm, run->scenario->balance.halo);
    const dw_comm_counters before = dw_comm_traffic(run->comm);
    const dw_status status = take_step(run, error);
    add_traffic(&run->traffic, before, dw_comm_traffic(run->comm));
    run->seconds.loop += dw_clock_s() - started_s;
    return status;
}

void dw_run_locate_sources_and_receptors(dw_run *run)
{
    const dw_scenario *scenario = run->scenario;
    dw_sources_destroy(&run->sources);
    dw_sampler_destroy(&run->receptors);
    run->sources = dw_sources_create(scenario);
    run->receptors = dw_sampler_create(run->tracked.receptors, run->tracked.receptor_count,
                                       run->base, &run->state);
}

dw_run *dw_run_allocate(dw_comm *comm, dw_scenario *scenario)
{
    const dw_base_mesh *base = scenario->domain.base;
    dw_run *run = DW_NEW(dw_run, 1);
    *run = (dw_run){
        .comm = comm,
        .scenario = scenario,
        .base = base,
        .atmosphere = dw_atmosphere_create(base->min_m.z, base->max_m.z),
        .other_atmosphere = dw_atmosphere_create(base->min_m.z, base->max_m.z),
        .state = dw_state_create(scenario->species_count),
        .budget = dw_budget_create(scenario->species_count, &scenario->chemistry,
                                   scenario->air.mol_m3_per_ppb),
        .integrator = dw_integrator_create(scenario),
        .rebalancer = dw_rebalancer_create(comm),
        .pieces = dw_piece_builder_create(),
        .shown_background_ppb = DW_NEW(double, scenario->species_count),
        .tracked = dw_tracked_create(scenario),
        .rules_holding = json_object(),
        .own_changes = json_array(),
        .warnings = json_array(),
    };
    dw_run_revise_gaps(run);
    run->maps = dw_maps_create(comm, scenario, dw_run_hours(run));
    run->state.puffs =
        dw_puffs_create((dw_bounds){base->min_m, base->max_m}, scenario->species_count,
                        run->state.stride, scenario->chemistry.mechanism);
    run->state.impacts = run->state.puffs.impacts = scenario->impacts;
    run->state.puffs.ground = dw_scenario_ground(scenario);
    dw_run_locate_sources_and_receptors(run);
    dw_run_reset_statistics(run);
    return run;
}

dw_file_digest dw_run_logged(const dw_run *run)
{
    return run->receptor_log ? dw_receptor_log_digest(run->receptor_log) : run->logged;
}

const char *dw_run_log_heading(void)
{
    return DW_RECEPTOR_LOG_HEADER;
}

char *dw_run_log_field(const char *name)
{
    return dw_receptor_log_field(name);
}

dw_status dw_run_open_log(dw_run *run, const char *receptors_path, dw_error *error)
{
    dw_status status = DW_OK;
    if (receptors_path && dw_comm_rank(run->comm) == 0 && !run->receptor_log)
        status = dw_receptor_log_open(receptors_path, run->logged, run->scenario->time.start_utc_s,
                                      run->budget.mol_m3_per_ppb, &run->receptor_log, error);
    if (status != DW_OK) {
        dw_receptor_log_close(run->receptor_log);
        run->receptor_log = NULL;
    }
    return dw_comm_agree(run->comm, status, error);
}

static dw_status set_up(dw_run *run, const char *receptors_path, dw_error *error)
{
    DW_TRY(dw_comm_agree(run->comm, dw_run_check_steps(run->scenario, error), error));
    DW_TRY(dw_partition_check(run->comm, run->scenario->balance.method, error));
    DW_TRY(dw_run_open_log(run, receptors_path, error));
    DW_TRY(follow_background(run, &(dw_run_samples){0}, error));
    DW_TRY(dw_run_build_first_mesh(run, error));
    DW_TRY(dw_run_check_wind(run, error));
    dw_budget_set_inventory(&run->budget, DW_BUDGET_INITIAL, &run->state);
    dw_maps_add_concentrations(run->maps, &run->state, 0);
    return observe(run, error);
}

dw_status dw_run_create(dw_comm *comm, dw_scenario *scenario, const char *receptors_path,
                        dw_run **run, dw_error *error)
{
    const double started_s = dw_clock_s();
    *run = dw_run_allocate(comm, scenario);
    if (set_up(*run, receptors_path, error) != DW_OK) {
        dw_run_destroy(*run);
        *run = NULL;
        return error->status;
    }
    (*run)->seconds = (dw_run_seconds){.setup = dw_clock_s() - started_s};
    (*run)->work = (dw_run_work){0};
    return DW_OK;
}

void dw_run_destroy(dw_run *run)
{
    if (!run)
        return;
    dw_maps_destroy(run->maps);
    dw_sampled_maps_destroy(&run->sampled_maps);
    dw_statistics_destroy(&run->statistics);
    dw_sampler_destroy(&run->receptors);
    dw_tracked_destroy(&run->tracked);
    dw_piece_builder_destroy(run->pieces);
    dw_rebalancer_destroy(run->rebalancer);
    json_decref(run->rules_holding);
    json_decref(run->own_changes);
    json_decref(run->warnings);
    dw_receptor_log_close(run->receptor_log);
    dw_integrator_destroy(run->integrator);
    dw_budget_destroy(&run->budget);
    dw_state_destroy(&run->state);
    dw_sources_destroy(&run->sources);
    dw_atmosphere_destroy(run->atmosphere);
    dw_atmosphere_destroy(run->other_atmosphere);
    dw_scenario_destroy(run->scenario);
    free(run->gaps.items);
    free(run->shown_background_ppb);
    free(run);
}

void dw_run_add_output_time(dw_run *run, double seconds)
{
    if (run->step == 0) {
        run->seconds.setup += seconds;
        return;
    }
    run->seconds.output += seconds;
    run->seconds.loop += seconds;
}

dw_progress dw_run_progress(const dw_run *run)
{
    return (dw_progress){
        .step = run->step,
        .cells = run->cells,
        .tetrahedra = run->tetrahedra,
        .puffs = (int64_t)run->state.puffs.list.count,
        .time_s = run->time_s,
        .wind_m_s = dw_wind_to_true(
            &run->scenario->wind,
            dw_meteorology_reported_wind(run->scenario, run->atmosphere, run->time_s)),
        .imbalance = dw_rebalancer_imbalance(run->rebalancer),
        .revision = run->state.revision,
        .changes = run->changes,
        .finished = is_finished(run),
        .fields_due = is_due(run, run->scenario->output.every_s),
    };
}
