/* Rank 0's table of a server's runs, oldest first. It owns their entries. */
#pragma once

#include "server/control/runs/run_entry.h"
#include "server/messaging/rpc.h"

typedef struct {
    dw_workers *workers;
    dw_bulletin *bulletin;
    const char *data;
    DW_ARRAY(dw_run_entry *) entries;
    uint64_t last_number;
    size_t counts[DW_RUN_STATE_COUNT]; /* of the entries in each state */

    /* Only the active run may be running. It is always loaded, and stays active after its end. */
    dw_run_entry *active;
} dw_run_table;

/* Lists the runs that earlier servers left in the folder `data`. Any that was running is paused. */
dw_run_table *dw_run_table_create(dw_workers *workers, dw_bulletin *bulletin, const char *data);
void dw_run_table_destroy(dw_run_table *table);

/* Gives the next run its entry and its folder, which the caller fills. Only one run at a time may
 * be reserved. It is then either listed, or cancelled without a trace. Neither executes an
 * operation. */
dw_rpc_status dw_run_table_reserve(dw_run_table *table, dw_run_entry **entry, dw_error *error);
void dw_run_table_add(dw_run_table *table, dw_run_entry *entry);
void dw_run_table_cancel(dw_run_table *table, dw_run_entry *entry);

/* Give out the next number, and list under it a run that has ended, by moving its folder. */
dw_rpc_status dw_run_table_take_number(dw_run_table *table, uint64_t *number, dw_error *error);
dw_status dw_run_table_adopt(dw_run_table *table, uint64_t number, const char *folder,
                             dw_error *error);

/* Both remove a run from the table, free it on all ranks, and withdraw its folder (see data_dir.h).
 * The second, for a run that never came to be, removes the files too. */
dw_rpc_status dw_run_table_remove(dw_run_table *table, dw_run_entry *entry, dw_error *error);
void dw_run_table_discard(dw_run_table *table, dw_run_entry *entry);

/* Changes only the entry and the counts. `halt_reason` may be null. */
void dw_run_table_set_state(dw_run_table *table, dw_run_entry *entry, dw_run_state state,
                            const char *halt_reason);

/* Finds a run by its id, or the active one by "current". */
dw_rpc_status dw_run_table_find(const dw_run_table *table, const char *id, dw_run_entry **entry,
                                dw_error *error);

/* Returns whether a new run must queue: the active one has not ended. */
bool dw_run_table_is_busy(const dw_run_table *table);

/* Posts the run as it now is, and which run is active, on the bulletin from which the gateway
 * answers. `entry` may be null. */
void dw_run_table_post(const dw_run_table *table, const dw_run_entry *entry);

/* Unloads the least recently used runs, until at most `kept` are in memory. The active one stays.
 */
void dw_run_table_evict(dw_run_table *table, size_t kept);
