/* The members of a run, for the files that implement run.h. */
#pragma once

#include "solver/adapt/rebalancer.h"
#include "solver/partition/partition.h"
#include "solver/results/maps/sampled_maps.h"
#include "solver/results/pieces/piece_builder.h"
#include "solver/results/receptors/receptor_log.h"
#include "solver/results/receptors/statistics.h"
#include "solver/run/run.h"
#include "solver/state/sampler.h"
#include "solver/stepping/integrator.h"

/* Wall time on this rank. All but the first two are parts of `loop`. */
typedef struct {
    double setup, loop, transport, chemistry, puffs, adapt, balance, output;
} dw_run_seconds;

typedef struct {
    int64_t cell_steps, adaptations, rebalances, cells_moved; /* over all ranks */
    int64_t chemistry_steps;                                  /* on this one */
} dw_run_work;

struct dw_run {
    dw_comm *comm;
    dw_scenario *scenario;
    const dw_base_mesh *base;        /* the scenario's */
    dw_atmosphere *atmosphere;       /* of the latest or the coming step */
    dw_atmosphere *other_atmosphere; /* for any other time, so that transport need not follow it */
    dw_sources sources;
    dw_state state;
    double *shown_background_ppb; /* see dw_run_background_ppb */
    dw_budget budget;
    dw_integrator *integrator;
    dw_rebalancer *rebalancer;
    dw_piece_builder *pieces;
    dw_gaps gaps; /* of the weather that each step so far had, and then of the scenario's */
    dw_tracked tracked;
    dw_sampler receptors;     /* those that are tracked */
    dw_statistics statistics; /* on rank 0 */
    dw_run_observer observer;
    bool neglects_maps;
    dw_maps *maps; /* null for none */
    dw_sampled_maps sampled_maps;
    dw_receptor_log *receptor_log; /* on rank 0, if there is a path for it */
    dw_file_digest logged;         /* what that file held when the run was created or restored */
    dw_error wind_fault;           /* the first failure of this rank to read a wind for the mesh */

    int64_t step;
    double time_s, previous_time_s;

    int64_t next_scheduled, changes;
    bool steered;          /* since remeshing was last considered */
    json_t *rules_holding; /* by name, the condition of each rule that was true when last tried */
    json_t *own_changes, *warnings;

    int64_t cells, tetrahedra; /* of the last whole mesh */
    dw_run_seconds seconds;
    double last_step_s; /* wall time on this rank; 0 before its first step */
    dw_run_work work;
    dw_comm_counters traffic; /* of this rank's steps, since the run was created or restored */
};

/* run.c */

/* Collective. Returns a run that has no mesh yet. It takes over `scenario`. */
dw_run *dw_run_allocate(dw_comm *comm, dw_scenario *scenario);

/* Call this whenever the scenario has been replaced. */
void dw_run_locate_sources_and_receptors(dw_run *run);

/* Returns how many whole intervals the time has reached, allowing for round-off. */
double dw_run_intervals_in(double time_s, double interval_s);

/* savepoint.c */

/* A copy of all that a step changes before it is complete, so that it can be abandoned. */
typedef struct dw_savepoint dw_savepoint;

/* Collective, between steps. */
dw_savepoint *dw_savepoint_create(dw_run *run);

/* Collective, at most once. Puts the run back as it was, bit for bit, though perhaps on another
 * partition. */
void dw_savepoint_restore(dw_savepoint *savepoint, dw_run *run);

/* Null is allowed. */
void dw_savepoint_destroy(dw_savepoint *savepoint);

/* results.c */

/* Returns the hours of the run's means. They point to its gaps. */
dw_hours dw_run_hours(const dw_run *run);

/* Takes the gaps from the present time on from the scenario, and keeps those of the past. */
void dw_run_revise_gaps(dw_run *run);

dw_near_field_setting dw_run_near_field_setting(const dw_run *run);

/* Starts the statistics and the sampled maps afresh, for what the run tracks. */
void dw_run_reset_statistics(dw_run *run);

/* Collective. Carries them over to the run's new scenario. The old one must still be there. */
void dw_run_revise_tracked(dw_run *run);

/* The concentrations at the tracked receptors, and at the pixels that are sampled. Either may be
 * null. The first are valid until the next read, and the caller frees the second. */
typedef struct {
    double *pixels_ppb;
    const double *receptors_ppb;
} dw_run_samples;

/* Collective. */
dw_run_samples dw_run_read_samples(dw_run *run);

/* Adds samples of `to_s` to the statistics and the sampled maps. Those before were of `from_s`. */
void dw_run_add_samples(dw_run *run, dw_run_samples samples, double from_s, double to_s);

/* steering.c */

/* Collective. Applies the scheduled changes that are due, and the rules that the receptors' values
 * set off: ppb[receptor * species_count + species], which may be null if there are no rules. */
void dw_run_apply_schedule_and_rules(dw_run *run, const double *ppb);

/* remesh.c; all collective */

/* Refines the base mesh round the sources and initial puffs, and sets the initial condition. */
dw_status dw_run_build_first_mesh(dw_run *run, dw_error *error);

/* Takes over the buffer as the run's mesh, after rebalancing it if the trigger says so. */
void dw_run_install_mesh(dw_run *run, dw_adapt_buffer buffer);

/* Returns whether the coming step begins with a periodic adaptation. This one is not collective. */
bool dw_run_is_adaptation_due(const dw_run *run);

/* Adapts, hands puffs over and rebalances, if the coming step calls for it. The supervisor may stop
 * it half way, with DW_INTERRUPTED or DW_NO_MEMORY. */
dw_status dw_run_remesh_if_due(dw_run *run, dw_error *error);
