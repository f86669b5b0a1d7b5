/* Keeps account of the time that dividing the work has saved or lost, and divides it only while
 * that is in credit. Every rank keeps the same account, from the gathered times of all.
 *
 * These messages are left out of the traffic, which would otherwise depend on the clock. */
#include "solver/comm/shared_work.h"

#include <math.h>

#include "solver/base/clock.h"
#include "solver/base/memory.h"
#include "solver/comm/comm_private.h"
#include "solver/comm/halo.h"

/* Dividing may lose this much at the start, and then this share of the work's time in trying again.
 */
#define ALLOWANCE_S 0.01
#define RETRY_SHARE 0.01

/* Savings beyond this are forgotten, so that they cannot hide a later loss for long. */
#define MOST_SAVED_S 0.5

/* Results are sent in whole blocks, so that their counts stay within an int. */
enum { BLOCK_BYTES = 64 };

/* More than this goes by messages, since a container may allow only 64 MiB of shared memory. */
enum { MOST_WINDOW_BYTES = 8 << 20 };

/* What a rank tells the others of its tasks. */
typedef struct {
    double work_s;
    int32_t blocks, has_failed;
} report;

static double cost_of(const dw_tasks *tasks, size_t task)
{
    return tasks->costs ? tasks->costs[task] : 1;
}

/* Returns each rank's first task, and then the end. A task goes where its middle falls. */
static size_t *divide(const dw_tasks *tasks, double total, int ranks)
{
    size_t *firsts = DW_NEW(size_t, ranks + 1), task = 0;
    double before = 0;
    for (int rank = 1; rank < ranks; rank++) {
        while (task < tasks->count && before + cost_of(tasks, task) / 2 < total * rank / ranks)
            before += cost_of(tasks, task++);
        firsts[rank] = task;
    }
    firsts[ranks] = tasks->count;
    return firsts;
}

static double undivided_s(const dw_shared_work *work, const dw_tasks *tasks, double total)
{
    return work->s_per_cost * (total + tasks->overhead);
}

static dw_task_range range_of(const size_t *firsts, int rank)
{
    return (dw_task_range){firsts[rank], firsts[rank + 1]};
}

/* Collective. */
static void gather_by_messages(dw_comm *comm, const dw_tasks *tasks, const size_t *firsts,
                               const report *reports)
{
    DW_AUTO_FREE int *counts = DW_NEW(int, comm->size);
    DW_AUTO_FREE int *offsets = DW_NEW(int, comm->size + 1);
    for (int rank = 0; rank < comm->size; rank++) {
        counts[rank] = reports[rank].blocks;
        offsets[rank + 1] = offsets[rank] + counts[rank];
    }
    DW_AUTO_FREE char(*blocks)[BLOCK_BYTES] = dw_reallocate(NULL, offsets[comm->size], BLOCK_BYTES);
    tasks->pack(tasks->context, range_of(firsts, comm->rank), blocks[offsets[comm->rank]]);
    MPI_Datatype block = dw_comm_item_type(BLOCK_BYTES);
    MPI_Allgatherv(MPI_IN_PLACE, 0, block, blocks, counts, offsets, block, comm->world);
    MPI_Type_free(&block);
    for (int rank = 0; rank < comm->size; rank++)
        if (rank != comm->rank)
            tasks->unpack(tasks->context, range_of(firsts, rank), blocks[offsets[rank]]);
}

/* Collective. */
static void gather_in_window(dw_comm *comm, const dw_tasks *tasks, const size_t *firsts,
                             size_t own_bytes, size_t most_bytes)
{
    dw_shared_window *window = dw_comm_window(comm);
    DW_AUTO_FREE char *bytes = dw_reallocate(NULL, own_bytes, 1);
    tasks->pack(tasks->context, range_of(firsts, comm->rank), bytes);
    dw_shared_window_publish(window, bytes, own_bytes, most_bytes);
    for (int rank = 0; rank < comm->size; rank++) {
        if (rank == comm->rank)
            continue;
        dw_shared_window_add_reader(window, rank);
        tasks->unpack(tasks->context, range_of(firsts, rank), dw_shared_window_read(window, rank));
    }
    dw_shared_window_end(window);
}

/* Collective. Shared memory is used if the halos use it, and spares MPI its own copies. */
static void gather_results(dw_comm *comm, const dw_tasks *tasks, const size_t *firsts,
                           const report *reports)
{
    size_t most_bytes = 0;
    for (int rank = 0; rank < comm->size; rank++)
        if ((size_t)reports[rank].blocks * BLOCK_BYTES > most_bytes)
            most_bytes = (size_t)reports[rank].blocks * BLOCK_BYTES;
    if (comm->halo_transport == DW_HALO_SHARED_MEMORY &&
        most_bytes * comm->size <= MOST_WINDOW_BYTES &&
        dw_shared_window_has_all(dw_comm_window(comm)))
        gather_in_window(comm, tasks, firsts, (size_t)reports[comm->rank].blocks * BLOCK_BYTES,
                         most_bytes);
    else
        gather_by_messages(comm, tasks, firsts, reports);
}

/* Collective. */
static dw_status do_divided(dw_shared_work *work, dw_comm *comm, const dw_tasks *tasks,
                            double total, dw_error *error)
{
    DW_AUTO_FREE size_t *firsts = divide(tasks, total, comm->size);
    const dw_task_range own = range_of(firsts, comm->rank);
    const double started_s = dw_clock_s();
    const dw_status status = tasks->work(tasks->context, own, error);
    const report mine = {dw_clock_s() - started_s,
                         (int32_t)(tasks->packed_size(tasks->context, own) / BLOCK_BYTES + 1),
                         status != DW_OK};
    DW_AUTO_FREE report *reports = DW_NEW(report, comm->size);
    dw_comm_gather(comm, &mine, sizeof mine, reports);
    double all_s = 0, longest_s = 0, all_cost = total;
    for (int rank = 0; rank < comm->size; rank++) {
        if (reports[rank].has_failed)
            return dw_comm_agree(comm, status, error);
        all_s += reports[rank].work_s;
        all_cost += firsts[rank] < firsts[rank + 1] ? tasks->overhead : 0;
        longest_s = fmax(longest_s, reports[rank].work_s);
    }

    const double gathering_s = dw_clock_s();
    gather_results(comm, tasks, firsts, reports);
    double gather_s = dw_clock_s() - gathering_s;
    MPI_Allreduce(MPI_IN_PLACE, &gather_s, 1, MPI_DOUBLE, MPI_MAX, comm->world);
    work->s_per_cost = all_s / all_cost;
    work->saved_s =
        fmin(work->saved_s + undivided_s(work, tasks, total) - longest_s - gather_s, MOST_SAVED_S);
    return DW_OK;
}

dw_status dw_shared_work_do(dw_shared_work *work, dw_comm *comm, const dw_tasks *tasks,
                            dw_error *error)
{
    if (comm->size > 1 && tasks->count > 1) {
        double total = 0;
        for (size_t task = 0; task < tasks->count; task++)
            total += cost_of(tasks, task);
        if (work->saved_s + ALLOWANCE_S > 0)
            return do_divided(work, comm, tasks, total, error);
        work->saved_s += RETRY_SHARE * undivided_s(work, tasks, total);
    }
    return tasks->work(tasks->context, (dw_task_range){0, tasks->count}, error);
}
