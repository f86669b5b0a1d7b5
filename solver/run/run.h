/* A run: one scenario, advanced step by step on all ranks and steered between steps.
 *
 * Collective calls take the same arguments, and give the same result, on every rank. Several runs
 * may exist at once. */
#pragma once

#include "solver/base/file.h"
#include "solver/comm/comm.h"
#include "solver/puffs/puffs.h"
#include "solver/results/pieces/piece.h"
#include "solver/scenario/scenario.h"

typedef struct dw_run dw_run;

/* How far a run has got. */
typedef struct {
    int64_t step, cells, tetrahedra, puffs;
    double time_s;
    dw_vec3 wind_m_s;
    double imbalance;
    uint64_t revision; /* of the mesh */
    int64_t changes;   /* patches applied so far, scheduled ones included */
    bool finished;
    bool fields_due; /* the scenario asks for field files at this moment */
} dw_progress;

/* Refuses a scenario whose steps would need too many sub-steps, at the start or after any scheduled
 * change. dw_run_create does this too. */
dw_status dw_run_check_steps(const dw_scenario *initial, dw_error *error);

/* Returns about the most memory that the scenario as it stands could take, summed over `ranks`. */
double dw_run_memory_bytes(const dw_scenario *scenario, int ranks);

/* Returns the same for a mesh of `cells`. */
double dw_run_memory_bytes_with(const dw_scenario *scenario, int ranks, int64_t cells);

/* Fails with DW_NO_MEMORY if that is more than the communicator's supervisor allows. */
dw_status dw_run_check_cells(const dw_comm *comm, const dw_scenario *scenario, int64_t cells,
                             dw_error *error);

/* Refuses a scenario whose memory estimate could exceed `limit_bytes`, as it is or through its
 * schedule and rules. Errors name a key. */
dw_status dw_run_check_memory(const dw_scenario *scenario, int ranks, double limit_bytes,
                              dw_error *error);

/* Collective. Builds the mesh and the initial field. Owns `scenario` from now on, even if it fails.
 * Writes the receptors' time series as CSV to `receptors_path`, unless that is null. */
dw_status dw_run_create(dw_comm *comm, dw_scenario *scenario, const char *receptors_path,
                        dw_run **run, dw_error *error);
void dw_run_destroy(dw_run *run);

/* Collective. Advances an unfinished run by one step, and then applies its schedule and rules.
 *
 * After DW_SYSTEM_FAILED the step is done and the run is sound, but its receptor rows are still
 * waiting for the disk. After any other failure the state is as it was before the step.
 * After DW_INTERRUPTED and DW_NO_MEMORY (see solver/comm/supervisor.h) so are the mesh and the
 * results, and the run may go on as if the step had never been tried. */
dw_status dw_run_step(dw_run *run, dw_error *error);

/* Collective. Tries again to write the rows that are waiting, if there are any. */
dw_status dw_run_flush(dw_run *run, dw_error *error);

/* Returns, on rank 0, the digest of the receptor rows that the run has written. Its CRC-32 is
 * negative if a checkpoint recorded none, until the file is opened. */
dw_file_digest dw_run_logged(const dw_run *run);

/* Returns the first line of that file. Every other begins with a digit. */
const char *dw_run_log_heading(void);

/* Returns new text: a receptor's or a species' name as its rows have it, with the next comma. */
char *dw_run_log_field(const char *name);

/* Collective. Has a run that was restored without a file of receptor rows go on in this one, which
 * is cut back to dw_run_logged. It does nothing if the run has such a file. */
dw_status dw_run_open_log(dw_run *run, const char *receptors_path, dw_error *error);

/* The changes that the run made to itself in its last step, or at its creation: an array of
 * {"author": "schedule" or "rule NAME", "set": patch}. Valid until the next step. */
const json_t *dw_run_own_changes(const dw_run *run);

/* A JSON merge patch (RFC 7396) is applied in two phases, so that it can be journalled between. */
typedef struct dw_prepared_patch dw_prepared_patch;

/* Collective. Derives the patched scenario, reading any new files, and checks it: its keys, the
 * work of a step, and any growth of its memory estimate. The run is not changed. Commit or discard
 * `*prepared` before changing the run in any other way. */
dw_status dw_run_prepare_patch(const dw_run *run, const json_t *patch, double memory_limit_bytes,
                               dw_prepared_patch **prepared, dw_error *error);

/* Both free `prepared`. The commit is collective, and cannot fail. */
void dw_run_commit_patch(dw_run *run, dw_prepared_patch *prepared);
void dw_run_discard_patch(dw_prepared_patch *prepared);

/* Collective. Prepares a patch, with no limit on memory, and commits it. */
dw_status dw_run_patch(dw_run *run, const json_t *patch, dw_error *error);

/* Collective. The same for a patch that the run accepted once before, perhaps in another release.
 * Its cost is not judged again. */
dw_status dw_run_repeat_patch(dw_run *run, const json_t *patch, dw_error *error);

/* Collective. Fails if the mesh has been adapted without a wind that it needed, since the wind's
 * file could not be read. A replay would then differ, so every later step fails too. */
dw_status dw_run_check_wind(dw_run *run, dw_error *error);

/* Collective. Adapt the mesh, or rebalance it, now. */
void dw_run_adapt(dw_run *run);
void dw_run_rebalance(dw_run *run);

/* Collective. Fills one value for each species. Fails outside the domain. */
dw_status dw_run_probe(dw_run *run, dw_vec3 position_m, double *ppb, dw_error *error);

/* Gives the present wind at `count` positions. Returns false if its file can no longer be read. */
bool dw_run_wind_at(dw_run *run, const dw_vec3 *positions_m, size_t count, dw_vec3 *winds_m_s);

/* Collective. Returns a new object with all of summary.json but `id` and `state`. It passes once
 * over the cells, so use dw_run_progress for anything frequent. */
json_t *dw_run_summary(dw_run *run);

/* Returns the list of the warnings that its steps have given, without the scenario's own. */
const json_t *dw_run_warnings(const dw_run *run);

/* Collective. Stops sampling the ground maps, which can be most of a step's work, for a run whose
 * maps will never be read. Nothing else of the run changes. */
void dw_run_neglect_maps(dw_run *run);

/* Takes every sample that the statistics do, as ppb[receptor * species_count + species] at `to_s`.
 * The sample before was at `from_s`; if that is the same time, the values have jumped. */
typedef struct {
    void (*take)(void *context, double from_s, double to_s, const double *ppb);
    void *context;
} dw_run_observer;

/* Collective. Sets the observer, which only rank 0 may have, and shows it the present values. */
void dw_run_observe(dw_run *run, dw_run_observer observer);

/* Returns a new list of the gaps in its weather so far; see solver/limits/gaps_json.h. */
json_t *dw_run_gaps(const dw_run *run);

/* Collective. Assesses each of the scenario's receptors against its limit number `limit`, as if the
 * run ended now. It changes nothing. */
void dw_run_assess(dw_run *run, size_t limit, dw_assessment *by_receptor);

/* Collective. Returns a new object with each limit's verdict (solver/limits/verdict.h), likewise.
 * The receptors that count are the keys of `receptors`, or all if it is null. */
json_t *dw_run_verdicts(dw_run *run, const json_t *receptors);

/* Collective. Rank 0 replaces the file at `path`, in one step, with the receptors' statistics as
 * JSON, or with the ground maps as netCDF. Both are of the run so far, and writing them changes
 * nothing. Maps need `maps.cells` above 0. */
dw_status dw_run_write_statistics(dw_run *run, const char *path, dw_error *error);
dw_status dw_run_write_maps(dw_run *run, const char *path, dw_error *error);

/* Counts time that the caller spent on files and snapshots as part of the loop, or before the first
 * step as part of the set-up. */
void dw_run_add_output_time(dw_run *run, double seconds);

/* A supervisor may call this even during a step. */
dw_progress dw_run_progress(const dw_run *run);

/* These are valid until the next call that changes the run. */
const dw_scenario *dw_run_scenario(const dw_run *run);
const double *dw_run_background_ppb(const dw_run *run);

/* The most cells that the gateway is sent. */
enum { DW_VIEW_CELLS = 1000000 };

/* Collective. This rank's piece, until the next piece is taken or the run changes. A mesh of more
 * than `max_cells` is shown with its finest levels merged until it fits, or is the base mesh. */
dw_piece dw_run_view(dw_run *run, int64_t max_cells);

/* Collective. The same of the mesh alone, which is far cheaper. The puffs add to it. */
dw_piece dw_run_view_without_puffs(dw_run *run, int64_t max_cells);

/* Returns a copy of those puffs, which the caller destroys. Like a piece, it holds the impacts. */
dw_puffs dw_run_copy_puffs(const dw_run *run);

/* Collective. The whole mesh, in one piece for each of `output.writers`. Returns whether this rank
 * is one of them, as rank 0 always is. */
bool dw_run_file_piece(dw_run *run, dw_piece *piece);
