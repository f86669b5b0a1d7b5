/* Broadcasts rank 0's operations, and executes them on this rank's part of each run. */
#include "server/worker/workers.h"

#include <assert.h>
#include <malloc.h>
#include <math.h>
#include <unistd.h>

#include "server/store/layout.h"
#include "server/store/runs/folder_lock.h"
#include "server/worker/json_broadcast.h"
#include "server/worker/probe.h"
#include "server/worker/read_ahead.h"
#include "server/worker/unwatched_frame.h"
#include "solver/base/clock.h"
#include "solver/base/memory.h"

typedef struct {
    uint64_t number;
    dw_stored_run *stored;
    int lock; /* on its folder, held by rank 0; or -1 */
} run_slot;

typedef struct {
    uint64_t run;
    dw_read_ahead *reading;
} reading_slot;

struct dw_workers {
    dw_comm *comm;
    const char *data;
    DW_ARRAY(run_slot) runs;
    DW_ARRAY(reading_slot) readings;
    dw_trial_groups *trials;
    double memory_bytes;
    bool sleeping;

    dw_workers_interrupter *interrupter; /* on rank 0 */
    void *interrupter_context;
    uint64_t supervised_run;

    dw_socket *live, *exact;
    uint64_t snapshot_count;
    uint64_t sent_run, sent_revision; /* of the mesh that the view server has */
};

dw_status dw_workers_create(dw_comm *comm, dw_link *link, const char *data, double memory_bytes,
                            dw_workers **workers, dw_error *error)
{
    dw_workers *made = *workers = DW_NEW(dw_workers, 1);
    *made = (dw_workers){.comm = comm, .data = data, .memory_bytes = memory_bytes};
    made->trials = dw_trial_groups_create(comm);
    DW_TRY(dw_link_connect(link, DW_CHANNEL_LIVE, &made->live, error));
    return dw_link_connect(link, DW_CHANNEL_EXACT, &made->exact, error);
}

static void close_run(run_slot *slot)
{
    if (slot->stored)
        dw_stored_run_destroy(slot->stored);
    if (slot->lock >= 0)
        close(slot->lock);
}

/* Waits for the run's reading, and gives its scenario; or null if there is none, or it failed. */
static dw_status take_reading(dw_workers *workers, uint64_t run, dw_scenario **scenario,
                              dw_error *error)
{
    *scenario = NULL;
    for (size_t i = 0; i < workers->readings.count; i++) {
        const reading_slot slot = workers->readings.items[i];
        if (slot.run != run)
            continue;
        workers->readings.items[i] = workers->readings.items[--workers->readings.count];
        return dw_read_ahead_finish(slot.reading, scenario, error);
    }
    return DW_OK;
}

static void drop_reading(dw_workers *workers, uint64_t run)
{
    dw_scenario *scenario;
    take_reading(workers, run, &scenario, &(dw_error){0});
    dw_scenario_destroy(scenario);
}

void dw_workers_destroy(dw_workers *workers)
{
    while (workers->readings.count > 0)
        drop_reading(workers, workers->readings.items[0].run);
    free(workers->readings.items);
    for (size_t i = 0; i < workers->runs.count; i++)
        close_run(&workers->runs.items[i]);
    free(workers->runs.items);
    dw_trial_groups_destroy(workers->trials);
    dw_socket_close(workers->live);
    dw_socket_close(workers->exact);
    free(workers);
}

static run_slot *find(const dw_workers *workers, uint64_t number)
{
    for (size_t i = 0; i < workers->runs.count; i++)
        if (workers->runs.items[i].number == number)
            return &workers->runs.items[i];
    return NULL;
}

const dw_stored_run *dw_workers_stored_run(const dw_workers *workers, uint64_t run)
{
    const run_slot *slot = find(workers, run);
    return slot ? slot->stored : NULL;
}

size_t dw_workers_run_count(const dw_workers *workers)
{
    return workers->runs.count;
}

uint64_t dw_workers_snapshot_count(const dw_workers *workers)
{
    return workers->snapshot_count;
}

int dw_workers_ranks(const dw_workers *workers)
{
    return dw_comm_size(workers->comm);
}

double dw_workers_memory_bytes(const dw_workers *workers)
{
    return workers->memory_bytes;
}

double dw_workers_trial_bytes(const dw_workers *workers)
{
    return dw_trial_groups_memory_bytes(workers->trials);
}

void dw_workers_set_interrupter(dw_workers *workers, dw_workers_interrupter *ask, void *context)
{
    workers->interrupter = ask;
    workers->interrupter_context = context;
}

static bool wants_interrupt(void *context)
{
    const dw_workers *workers = context;
    return workers->interrupter &&
           workers->interrupter(workers->interrupter_context, workers->supervised_run);
}

/* Returns the memory that all runs but that one leave. */
static double bytes_left_for(const dw_workers *workers, uint64_t number)
{
    double left_bytes = workers->memory_bytes;
    for (size_t i = 0; i < workers->runs.count; i++) {
        const dw_run *run = dw_stored_run_run(workers->runs.items[i].stored);
        if (workers->runs.items[i].number != number)
            left_bytes -= dw_run_memory_bytes_with(dw_run_scenario(run), dw_workers_ranks(workers),
                                                   dw_run_progress(run).cells);
    }
    return left_bytes;
}

static void supervise(dw_workers *workers, uint64_t number)
{
    const double left_bytes = bytes_left_for(workers, number) - dw_workers_trial_bytes(workers);
    workers->supervised_run = number;
    dw_supervisor_set(workers->comm, (dw_supervisor){fmax(left_bytes, 1), wants_interrupt, workers,
                                                     DW_SUPERVISOR_PATIENCE_S});
}

static char *folder_of(const dw_workers *workers, uint64_t run)
{
    return dw_layout_run_folder(workers->data, dw_run_id_of(run).text);
}

static void read_ahead(dw_workers *workers, const run_slot *slot, const dw_rank_op *op)
{
    drop_reading(workers, op->run);
    DW_AUTO_FREE char *folder = folder_of(workers, op->run);
    dw_read_ahead *reading;
    if (op->kind == DW_OP_READ_PATCH) {
        json_auto_t *patch = dw_json_broadcast(workers->comm, op->patch);
        reading = dw_read_ahead_patch(dw_run_scenario(dw_stored_run_run(slot->stored)), patch);
    } else if (op->scenario) {
        reading = dw_read_ahead_of(op->scenario);
    } else {
        reading = dw_read_ahead_folder(folder, workers->memory_bytes / dw_workers_ranks(workers),
                                       dw_comm_rank(workers->comm) == 0);
    }
    DW_PUSH(&workers->readings, (reading_slot){op->run, reading});
}

static void poll_reading(const dw_workers *workers, const dw_rank_op *op)
{
    bool is_reading = false;
    for (size_t i = 0; i < workers->readings.count; i++)
        is_reading |= workers->readings.items[i].run == op->run &&
                      !dw_read_ahead_is_done(workers->readings.items[i].reading);
    is_reading = dw_comm_any(workers->comm, is_reading);
    if (op->is_reading)
        *op->is_reading = is_reading;
}

static dw_status open_stored_run(dw_workers *workers, const dw_rank_op *op, dw_error *error)
{
    run_slot slot = {.number = op->run, .lock = -1};
    DW_AUTO_FREE char *folder = folder_of(workers, op->run);
    dw_stored_run_options options = op->open;
    dw_scenario *initial;
    dw_status status = take_reading(workers, op->run, &initial, error);
    if (initial)
        status =
            dw_run_check_cells(workers->comm, initial, initial->domain.base->element_count, error);
    if (status == DW_OK && dw_comm_rank(workers->comm) == 0 && !options.read_only)
        status = dw_folder_lock(folder, 0, "wait for it to end", &slot.lock, error);
    status = dw_comm_agree(workers->comm, status, error);
    options.initial = initial;
    if (status == DW_OK)
        status = dw_stored_run_open(workers->comm, folder, options, &slot.stored, error);
    dw_scenario_destroy(initial);
    if (status == DW_OK)
        DW_PUSH(&workers->runs, slot);
    else
        close_run(&slot);
    return status;
}

/* Broadcasts the author and any patch, and makes the journalled change. */
static dw_status steer(dw_workers *workers, dw_stored_run *stored, const dw_rank_op *op,
                       dw_error *error)
{
    dw_comm *comm = workers->comm;
    DW_AUTO_FREE char *author = dw_comm_broadcast_text(comm, op->author, false);
    if (op->kind == DW_OP_ADAPT)
        return dw_stored_run_adapt(stored, author, error);

    /* The schedule or a rule may have changed the run since the reading began, so only its files
     * are used. */
    dw_scenario *patched;
    const dw_status status = take_reading(workers, op->run, &patched, error);
    if (patched)
        dw_scenario_share_files(dw_run_scenario(dw_stored_run_run(stored)), patched);
    dw_scenario_destroy(patched);
    DW_TRY(dw_comm_agree(comm, status, error));
    json_auto_t *patch = dw_json_broadcast(comm, op->patch);
    return dw_stored_run_patch(stored, author, patch, workers->memory_bytes, error);
}

static void set_result(const dw_rank_op *op, json_t *result)
{
    if (op->result)
        *op->result = result;
    else
        json_decref(result);
}

static dw_status probe(dw_run *run, const dw_rank_op *op, dw_error *error)
{
    json_t *values;
    DW_TRY(dw_probe_describe(run, op->position_m, &values, error));
    set_result(op, values);
    return DW_OK;
}

static dw_status snapshot(dw_workers *workers, run_slot *slot, dw_snapshot_options options,
                          dw_error *error)
{
    const double start_s = dw_clock_s();
    dw_stored_run *stored = slot->stored;
    options.run = slot->number;
    workers->snapshot_count++;
    if (!options.exact) {
        options.with_mesh |= options.run != workers->sent_run;
        workers->sent_run = options.run;
    }
    size_t size;
    void *bytes = dw_stored_run_snapshot(
        stored, options, options.exact ? &(uint64_t){0} : &workers->sent_revision, &size);
    dw_socket *socket = options.exact ? workers->exact : workers->live;
    const bool dropped =
        dw_comm_any(workers->comm, !dw_socket_send(socket, NULL, "piece", bytes, size));
    dw_run_add_output_time(dw_stored_run_run(stored), dw_clock_s() - start_s);
    if (dropped)
        return DW_FAIL(error, DW_SYSTEM_FAILED, "the gateway is behind with snapshots; try again");
    return DW_OK;
}

static void store_frame(const dw_workers *workers, const run_slot *slot)
{
    DW_AUTO_FREE char *folder = folder_of(workers, slot->number);
    dw_unwatched_frame_store(workers->comm, slot->stored, folder);
}

static dw_status export_results(const dw_workers *workers, run_slot *slot, dw_error *error)
{
    DW_AUTO_FREE char *folder =
        dw_layout_scratch_folder(workers->data, dw_run_id_of(slot->number).text);
    return dw_stored_run_export_results(slot->stored, folder, error);
}

static dw_status execute(dw_workers *workers, run_slot *slot, const dw_rank_op *op, dw_error *error)
{
    dw_run *run = dw_stored_run_run(slot->stored);
    switch (op->kind) {
    case DW_OP_STEP:
        return dw_stored_run_step(slot->stored, error);
    case DW_OP_FLUSH:
        return dw_stored_run_flush(slot->stored, error);
    case DW_OP_PATCH:
    case DW_OP_ADAPT:
        return steer(workers, slot->stored, op, error);
    case DW_OP_PROBE:
        return probe(run, op, error);
    case DW_OP_SNAPSHOT:
        return snapshot(workers, slot, op->snapshot, error);
    case DW_OP_CHECKPOINT:
        return dw_stored_run_checkpoint(slot->stored, error);
    case DW_OP_WRITE_RESULTS:
        return dw_stored_run_write_results(slot->stored, error);
    case DW_OP_EXPORT_RESULTS:
        return export_results(workers, slot, error);
    case DW_OP_FINALIZE:
        return dw_stored_run_finalize(slot->stored, error);
    case DW_OP_SEAL:
        dw_stored_run_seal(slot->stored);
        break;
    case DW_OP_READ_PATCH:
        read_ahead(workers, slot, op);
        break;
    case DW_OP_STORE_FRAME:
        store_frame(workers, slot);
        break;
    case DW_OP_REBALANCE:
        dw_run_rebalance(run);
        break;
    case DW_OP_SUMMARISE:
        set_result(op, dw_stored_run_summary(slot->stored));
        break;
    case DW_OP_CLOSE:
        if (workers->sent_run == slot->number) /* if reopened, its mesh revisions restart */
            workers->sent_run = 0;
        close_run(slot);
        *slot = workers->runs.items[--workers->runs.count];
        malloc_trim(0); /* freed memory is otherwise kept, for adaptation to use again */
        break;
    case DW_OP_READ_RUN:
    case DW_OP_POLL_READING:
    case DW_OP_DROP_READING:
    case DW_OP_OPEN:
    case DW_OP_WORK_ON_TRIALS:
    case DW_OP_CLOSE_TRIALS:
    case DW_OP_SLEEP:
    case DW_OP_EXIT:
        break;
    }
    return DW_OK;
}

/* Collective. Replaces `op` with rank 0's, and executes it. */
static dw_status broadcast_and_execute(dw_workers *workers, dw_rank_op *op, dw_error *error)
{
    if (workers->sleeping)
        free(dw_comm_broadcast_text(workers->comm, NULL, true));
    dw_comm_broadcast(workers->comm, 0, op, offsetof(dw_rank_op, author));
    workers->sleeping = op->kind == DW_OP_SLEEP;

    if (op->kind == DW_OP_OPEN || op->kind == DW_OP_STEP)
        supervise(workers, op->run);
    else if (op->kind == DW_OP_READ_RUN)
        read_ahead(workers, NULL, op);
    else if (op->kind == DW_OP_POLL_READING)
        poll_reading(workers, op);
    else if (op->kind == DW_OP_DROP_READING || op->kind == DW_OP_CLOSE)
        drop_reading(workers, op->run);
    else if (op->kind == DW_OP_WORK_ON_TRIALS)
        dw_trial_groups_work(workers->trials, op->round, bytes_left_for(workers, 0));
    else if (op->kind == DW_OP_CLOSE_TRIALS || op->kind == DW_OP_EXIT)
        dw_trial_groups_close(workers->trials);
    if (op->kind == DW_OP_OPEN)
        return open_stored_run(workers, op, error);
    run_slot *slot = find(workers, op->run);
    return slot ? execute(workers, slot, op, error) : DW_OK;
}

void dw_workers_loop(dw_workers *workers)
{
    dw_rank_op op = {0};
    dw_error error; /* rank 0 gets the same one, and decides what follows */
    while (op.kind != DW_OP_EXIT)
        broadcast_and_execute(workers, &op, &error);
}

dw_status dw_workers_execute(dw_workers *workers, dw_rank_op op, dw_error *error)
{
    assert(dw_comm_rank(workers->comm) == 0);
    return broadcast_and_execute(workers, &op, error);
}

void dw_workers_sleep(dw_workers *workers)
{
    if (!workers->sleeping)
        dw_workers_execute(workers, (dw_rank_op){.kind = DW_OP_SLEEP}, &(dw_error){0});
}
