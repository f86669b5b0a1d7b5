/* Rank 0's record of one run, which outlasts the run's stays in memory. */
#pragma once

#include "server/common/step_timer.h"
#include "server/store/layout.h"
#include "server/store/results/history.h"
#include "server/store/runs/run_dir.h"
#include "server/store/summary.h"
#include "server/worker/workers.h"

typedef struct {
    dw_workers *workers;
    uint64_t number;
    dw_run_id id;
    char *folder;
    json_t *metadata;   /* run.json */
    dw_run_state state; /* set only by dw_run_table_set_state */
    char *halt_reason;  /* why it failed, or why it paused by itself; or null */

    /* No client has asked to go on with the run since it was last in memory. It is then opened
     * only to be looked at, and its folder is left as it is. */
    bool read_only;
    bool has_last_results; /* its statistics and maps on disk are the last that it computed */

    double pace;         /* simulated seconds per second, or 0 for full speed */
    double pause_at_s;   /* simulated time, or 0 to run on */
    double used_s;       /* clock time at which it was last needed in memory */
    uint64_t generation; /* counts the operations that may have changed it */
    dw_step_timer timer;

    dw_scenario *admitted; /* its initial scenario, if rank 0 has kept that for its start */
    bool is_read_ahead;    /* the ranks have begun to read its scenario, to open it */
    bool is_being_patched; /* they are reading a patch's files, so it must stay in memory */

    json_t *parameters; /* in their stored form; null until this server has loaded the run */
    int64_t changes;
    json_t *solver_summary; /* from dw_stored_run_summary; before the start, just the times */
    bool summary_is_stale;  /* the run may have got further than that says */
    dw_history history;     /* valid while the run is in memory */
    uint64_t summary_generation, history_generation;
} dw_run_entry;

bool dw_run_entry_has_started(const dw_run_entry *entry);

/* Returns the run if it is loaded: in memory, with no steps left to replay. Otherwise null. */
const dw_run *dw_run_entry_run(const dw_run_entry *entry);

/* Returns how far the run is known to have got. */
dw_run_position dw_run_entry_position(const dw_run_entry *entry);

/* Has all ranks execute `op` on this run. */
dw_status dw_run_entry_execute(const dw_run_entry *entry, dw_rank_op op, dw_error *error);

/* Has the ranks read the scenario of a run that is not in memory, on other threads, unless they are
 * doing so. Returns whether they have finished, in which case opening the run need not wait. */
bool dw_run_entry_read_ahead(dw_run_entry *entry);

/* Frees what was read ahead, if anything. Returns false, and does nothing, while that goes on. */
bool dw_run_entry_drop_reading(dw_run_entry *entry);

/* Returns whether any rank is still reading for this run. */
bool dw_run_entry_is_reading(const dw_run_entry *entry);

/* Returns the stamp (provenance.h) of the program that computed the summary or made the run. */
const json_t *dw_run_entry_stamp(const dw_run_entry *entry);

/* Whether the summary must be computed anew before it is used. That is never done for a run of
 * another method, unless a client goes on with it. */
bool dw_run_entry_needs_summary(const dw_run_entry *entry);

/* Whether the run's folder has the statistics or the maps, by their file's name, up to date. */
bool dw_run_entry_has_result(const dw_run_entry *entry, const char *name);

/* Ends `read_only`, unless this program cannot go on with the run, or another job is doing so. A
 * run that was opened to be looked at is closed, and must be reloaded. */
dw_status dw_run_entry_allow_writes(dw_run_entry *entry, dw_error *error);

/* Returns a new object with the run's id, name, state, position, duration and stamp, cheaply. */
json_t *dw_run_entry_describe(const dw_run_entry *entry);

/* Returns a new summary. That costs a pass over the cells if the run has changed since the last. */
json_t *dw_run_entry_summary(dw_run_entry *entry);

/* Returns the run as the gateway is to see it, with the summary that it has. It executes nothing.
 */
dw_bulletin_run dw_run_entry_bulletin(const dw_run_entry *entry);

/* Adds a sample to the run's history, if one is due. */
void dw_run_entry_sample(dw_run_entry *entry);

/* Writes summary.json, or warns that it cannot, and adds a sample to the history. It then seals the
 * folder of a run that has been finalized. */
void dw_run_entry_save(dw_run_entry *entry);

/* Writes a loaded run's checkpoint and results, unless it is read-only, and frees it on all ranks.
 */
void dw_run_entry_unload(dw_run_entry *entry);
