/* Finds the runs in the data folder, and adds, looks up, evicts and removes entries. */
#include "server/control/runs/run_table.h"

#include <assert.h>
#include <string.h>

#include "server/common/warning.h"
#include "server/store/provenance.h"
#include "server/store/runs/data_dir.h"
#include "solver/base/file.h"
#include "solver/base/memory.h"

enum { MAX_LISTED = 10000 };

static dw_run_entry *create_entry(const dw_run_table *table, uint64_t number, const char *folder,
                                  json_t *metadata)
{
    dw_run_entry *entry = DW_NEW(dw_run_entry, 1);
    *entry = (dw_run_entry){table->workers,          number,   dw_run_id_of(number),
                            dw_format("%s", folder), metadata, .state = DW_QUEUED};
    json_object_set_new(metadata, "id", json_string(entry->id.text)); /* folders can be renamed */
    return entry;
}

bool dw_run_table_is_busy(const dw_run_table *table)
{
    return table->active && !dw_run_state_has_ended(table->active->state);
}

void dw_run_table_post(const dw_run_table *table, const dw_run_entry *entry)
{
    const char *active = table->active ? table->active->id.text : NULL;
    const bool is_moving = table->counts[DW_QUEUED] > 0 && !dw_run_table_is_busy(table);
    if (is_moving)
        dw_bulletin_set_active(table->bulletin, active, true);
    if (entry)
        dw_bulletin_post(table->bulletin, entry->id.text, dw_run_entry_bulletin(entry));
    if (!is_moving)
        dw_bulletin_set_active(table->bulletin, active, false);
}

void dw_run_table_add(dw_run_table *table, dw_run_entry *entry)
{
    DW_PUSH(&table->entries, entry);
    table->counts[entry->state]++;
    dw_run_table_post(table, entry);
}

/* A killed run's summary dates from its last change of state, which may be long ago. */
static void recover_position(dw_run_entry *entry)
{
    const dw_run_position last = dw_run_dir_last_position(entry->folder);
    if (last.step <= dw_run_entry_position(entry).step)
        return;
    json_auto_t *old = entry->solver_summary;
    entry->solver_summary =
        json_pack("{sI sf sO*}", "step", (json_int_t)last.step, "time_s", last.time_s, "duration_s",
                  json_object_get(old, "duration_s"));
    json_object_update_new(entry->solver_summary, dw_provenance_of(old ? old : entry->metadata));
}

static void recover_run(dw_run_table *table, uint64_t number)
{
    DW_AUTO_FREE char *folder = dw_layout_run_folder(table->data, dw_run_id_of(number).text);
    DW_AUTO_FREE char *reason = NULL;
    json_t *metadata;
    dw_error error;
    if (dw_run_metadata_read(folder, &metadata, &error) != DW_OK) {
        dw_warning_print("%s; it is not listed", error.message);
        return;
    }
    dw_run_entry *entry = create_entry(table, number, folder, metadata);
    dw_run_table_add(table, entry);
    dw_run_state state = DW_RUNNING;
    if (dw_summary_check(folder, &error) == DW_OK)
        dw_summary_read(folder, &state, &reason, &entry->solver_summary);
    else
        reason = dw_format("%s", error.message);
    entry->summary_is_stale =
        state == DW_RUNNING || (state == DW_PAUSED && !dw_run_entry_has_started(entry));
    entry->read_only = state != DW_QUEUED;
    entry->has_last_results =
        dw_run_state_has_ended(state) ||
        (entry->read_only && dw_provenance_is_other_method(dw_run_entry_stamp(entry)));
    if (entry->summary_is_stale)
        recover_position(entry);
    dw_run_table_set_state(table, entry, state == DW_RUNNING ? DW_PAUSED : state, reason);
    dw_run_table_post(table, entry);
}

dw_run_table *dw_run_table_create(dw_workers *workers, dw_bulletin *bulletin, const char *data)
{
    dw_run_table *table = DW_NEW(dw_run_table, 1);
    *table = (dw_run_table){.workers = workers, .bulletin = bulletin, .data = data};
    DW_AUTO_FREE const dw_run_numbers numbers = dw_data_dir_open(data, &table->last_number);
    for (size_t i = 0; i < numbers.count; i++)
        recover_run(table, numbers.items[i]);
    return table;
}

static void destroy_entry(dw_run_entry *entry)
{
    dw_scenario_destroy(entry->admitted);
    json_decref(entry->metadata);
    json_decref(entry->parameters);
    json_decref(entry->solver_summary);
    free(entry->halt_reason);
    free(entry->folder);
    free(entry);
}

void dw_run_table_destroy(dw_run_table *table)
{
    for (size_t i = 0; i < table->entries.count; i++)
        destroy_entry(table->entries.items[i]);
    dw_data_dir_clear_scratch(table->data);
    free(table->entries.items);
    free(table);
}

dw_rpc_status dw_run_table_take_number(dw_run_table *table, uint64_t *number, dw_error *error)
{
    if (table->entries.count >= MAX_LISTED)
        return DW_RPC_FAIL(error, DW_RPC_CONFLICT, "the server lists %d runs already; delete some",
                           MAX_LISTED);
    *number = ++table->last_number;
    return dw_rpc_status_of_write(dw_data_dir_record_number(table->data, *number, error));
}

dw_status dw_run_table_adopt(dw_run_table *table, uint64_t number, const char *folder,
                             dw_error *error)
{
    DW_AUTO_FREE char *path = dw_layout_run_folder(table->data, dw_run_id_of(number).text);
    DW_TRY(dw_data_dir_move(folder, path, error));
    recover_run(table, number);
    return DW_OK;
}

dw_rpc_status dw_run_table_reserve(dw_run_table *table, dw_run_entry **entry, dw_error *error)
{
    uint64_t number;
    DW_RPC_TRY(dw_run_table_take_number(table, &number, error));
    const dw_run_id id = dw_run_id_of(number);
    DW_AUTO_FREE char *folder = dw_layout_run_folder(table->data, id.text);
    DW_RPC_TRY(dw_rpc_status_of_write(dw_folder_create(folder, error)));
    DW_RPC_TRY(dw_rpc_status_of_write(dw_run_dir_begin(folder, error)));
    *entry = create_entry(table, number, folder, dw_run_metadata_create(id.text, ""));
    return DW_RPC_OK;
}

static bool remove_folder(const dw_run_table *table, const dw_run_entry *entry)
{
    DW_AUTO_FREE char *name = dw_format(DW_LAYOUT_DELETED_PREFIX "%s", entry->id.text);
    DW_AUTO_FREE char *withdrawn = dw_layout_run_folder(table->data, name);
    dw_error ignored;
    return dw_data_dir_withdraw(table->data, entry->id.text, true, &ignored) == DW_OK &&
           dw_folder_remove(withdrawn, &ignored) == DW_OK;
}

void dw_run_table_cancel(dw_run_table *table, dw_run_entry *entry)
{
    if (remove_folder(table, entry) && entry->number == table->last_number)
        table->last_number--;
    destroy_entry(entry);
}

static void remove_entry(dw_run_table *table, dw_run_entry *entry)
{
    dw_run_entry_execute(entry, (dw_rank_op){.kind = DW_OP_CLOSE}, &(dw_error){0});
    if (table->active == entry)
        table->active = NULL;
    size_t kept = 0;
    for (size_t i = 0; i < table->entries.count; i++)
        if (table->entries.items[i] != entry)
            table->entries.items[kept++] = table->entries.items[i];
    table->entries.count = kept;
    table->counts[entry->state]--;
    dw_bulletin_remove(table->bulletin, entry->id.text);
    destroy_entry(entry);
}

dw_rpc_status dw_run_table_remove(dw_run_table *table, dw_run_entry *entry, dw_error *error)
{
    const bool holds_lock =
        !entry->read_only && dw_workers_stored_run(table->workers, entry->number);
    if (dw_data_dir_withdraw(table->data, entry->id.text, holds_lock, error) != DW_OK)
        return DW_RPC_CONFLICT;
    remove_entry(table, entry);
    return DW_RPC_OK;
}

void dw_run_table_discard(dw_run_table *table, dw_run_entry *entry)
{
    remove_folder(table, entry);
    remove_entry(table, entry);
}

void dw_run_table_set_state(dw_run_table *table, dw_run_entry *entry, dw_run_state state,
                            const char *halt_reason)
{
    assert(state != DW_RUNNING || entry == table->active);
    table->counts[entry->state]--;
    table->counts[state]++;
    entry->state = state;
    free(entry->halt_reason);
    entry->halt_reason = halt_reason ? dw_format("%s", halt_reason) : NULL;
}

dw_rpc_status dw_run_table_find(const dw_run_table *table, const char *id, dw_run_entry **entry,
                                dw_error *error)
{
    if (strcmp(id, "current") == 0) {
        *entry = table->active;
        return *entry ? DW_RPC_OK : dw_rpc_no_such_run(id, error);
    }
    for (size_t i = 0; i < table->entries.count; i++) {
        *entry = table->entries.items[i];
        if (strcmp((*entry)->id.text, id) == 0)
            return DW_RPC_OK;
    }
    return dw_rpc_no_such_run(id, error);
}

void dw_run_table_evict(dw_run_table *table, size_t kept)
{
    while (dw_workers_run_count(table->workers) > kept) {
        dw_run_entry *least_recent = NULL;
        for (size_t i = 0; i < table->entries.count; i++) {
            dw_run_entry *entry = table->entries.items[i];
            if (entry != table->active && dw_run_entry_run(entry) && !entry->is_being_patched &&
                (!least_recent || entry->used_s < least_recent->used_s))
                least_recent = entry;
        }
        if (!least_recent)
            return;
        dw_run_entry_unload(least_recent);
        dw_run_table_post(table, least_recent);
    }
}
