/* Starts and ends MPI, and wraps its broadcasts, gathers and reductions. */
#include "solver/comm/comm_private.h"

#include <string.h>
#include <time.h>

#include "solver/base/clock.h"
#include "solver/base/memory.h"

static dw_comm *duplicate(MPI_Comm ranks)
{
    dw_comm *comm = DW_NEW(dw_comm, 1);
    MPI_Comm_dup(ranks, &comm->world);
    MPI_Comm_rank(comm->world, &comm->rank);
    MPI_Comm_size(comm->world, &comm->size);
    return comm;
}

dw_comm *dw_comm_start(void)
{
    int started_already, granted;
    MPI_Initialized(&started_already);
    if (!started_already)
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &granted);
    dw_comm *comm = duplicate(MPI_COMM_WORLD);
    comm->ends_mpi = !started_already;
    return comm;
}

dw_comm *dw_comm_join(int fortran_communicator)
{
    return duplicate(MPI_Comm_f2c(fortran_communicator));
}

dw_comm *dw_comm_split(dw_comm *comm, int colour)
{
    MPI_Comm part;
    MPI_Comm_split(comm->world, colour < 0 ? MPI_UNDEFINED : colour, comm->rank, &part);
    if (colour < 0)
        return NULL;
    dw_comm *group = duplicate(part);
    MPI_Comm_free(&part);
    return group;
}

void dw_comm_finish(dw_comm *comm)
{
    dw_shared_window_destroy(comm->window);
    MPI_Comm_free(&comm->world);
    if (comm->ends_mpi)
        MPI_Finalize();
    free(comm->supervision);
    free(comm);
}

int dw_comm_rank(const dw_comm *comm)
{
    return comm->rank;
}

int dw_comm_size(const dw_comm *comm)
{
    return comm->size;
}

int dw_comm_fortran_handle(const dw_comm *comm)
{
    return MPI_Comm_c2f(comm->world);
}

dw_comm_counters dw_comm_traffic(const dw_comm *comm)
{
    return comm->traffic;
}

dw_shared_window *dw_comm_window(dw_comm *comm)
{
    if (!comm->window)
        comm->window = dw_shared_window_create(comm->world, comm->rank, comm->size);
    return comm->window;
}

MPI_Datatype dw_comm_item_type(size_t size)
{
    MPI_Datatype type;
    MPI_Type_contiguous((int)size, MPI_BYTE, &type);
    MPI_Type_commit(&type);
    return type;
}

dw_status dw_comm_agree(dw_comm *comm, dw_status status, dw_error *error)
{
    int64_t first_failed = status == DW_OK ? comm->size : comm->rank;
    dw_comm_min_each(comm, &first_failed, 1);
    if (first_failed == comm->size)
        return DW_OK;
    error->status = status;
    dw_comm_broadcast(comm, (int)first_failed, error, sizeof *error);
    return error->status;
}

void dw_comm_broadcast(dw_comm *comm, int root, void *bytes, size_t size)
{
    MPI_Bcast(bytes, (int)size, MPI_BYTE, root, comm->world);
}

/* MPI_Wait spins. Exponential backoff keeps a quick reply quick, and a long wait cheap. */
void dw_comm_sleep_until_done(MPI_Request request, void (*poll)(void *context), void *context)
{
    enum { MIN_SLEEP_NS = 20000, MAX_SLEEP_NS = 8000000 };
    for (long sleep_ns = MIN_SLEEP_NS;; sleep_ns += sleep_ns < MAX_SLEEP_NS ? sleep_ns / 4 : 0) {
        int done;
        MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE);
        if (done)
            return;
        if (poll)
            poll(context);
        nanosleep(&(struct timespec){.tv_nsec = sleep_ns}, NULL);
    }
}

char *dw_comm_broadcast_text(dw_comm *comm, const char *text, bool sleep_wait)
{
    const bool sending = comm->rank == 0 && text;
    uint64_t size = sending ? strlen(text) + 1 : 0;
    MPI_Request request;
    MPI_Ibcast(&size, 1, MPI_UINT64_T, 0, comm->world, &request);
    if (sleep_wait)
        dw_comm_sleep_until_done(request, NULL, NULL);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    if (size == 0)
        return NULL;

    char *copy = sending ? dw_format("%s", text) : DW_NEW(char, size);
    dw_comm_broadcast(comm, 0, copy, size);
    return copy;
}

void dw_comm_gather(dw_comm *comm, const void *mine, size_t size, void *all)
{
    MPI_Allgather(mine, (int)size, MPI_BYTE, all, (int)size, MPI_BYTE, comm->world);
}

static void reduce(dw_comm *comm, void *values, size_t count, MPI_Datatype type, MPI_Op operation)
{
    const double started_s = dw_clock_s();
    MPI_Allreduce(MPI_IN_PLACE, values, (int)count, type, operation, comm->world);
    const double took_s = dw_clock_s() - started_s;
    dw_comm_counters *traffic = &comm->traffic;
    traffic->waited_s += took_s;
    if (traffic->reductions++ == 0 || took_s < traffic->latency_s)
        traffic->latency_s = took_s;
}

bool dw_comm_any(dw_comm *comm, bool value)
{
    return dw_comm_sum(comm, value) > 0;
}

double dw_comm_max(dw_comm *comm, double value)
{
    dw_comm_max_each(comm, &value, 1);
    return value;
}

int64_t dw_comm_sum(dw_comm *comm, int64_t value)
{
    dw_comm_sum_each(comm, &value, 1);
    return value;
}

void dw_comm_sum_each(dw_comm *comm, int64_t *values, size_t count)
{
    reduce(comm, values, count, MPI_UINT64_T, MPI_SUM);
}

void dw_comm_min_each(dw_comm *comm, int64_t *values, size_t count)
{
    reduce(comm, values, count, MPI_INT64_T, MPI_MIN);
}

void dw_comm_max_each(dw_comm *comm, double *values, size_t count)
{
    reduce(comm, values, count, MPI_DOUBLE, MPI_MAX);
}

void dw_comm_sum_pairs(dw_comm *comm, double *values, size_t count)
{
    reduce(comm, values, count, MPI_DOUBLE, MPI_SUM);
}
