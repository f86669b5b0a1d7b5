/* Each rank shows the last round that it has published and the last that it has ended, and the
 * others wait for those. */
#include "solver/comm/shared_window.h"

#include <sched.h>
#include <stdatomic.h>

#include "solver/base/memory.h"

typedef struct {
    atomic_uint_fast64_t published, ended;
    char padding[112]; /* keeps the items out of the counters' cache line */
    char items[];
} buffer;

struct dw_shared_window {
    MPI_Comm host;
    int host_rank, host_size;
    int *host_ranks; /* by rank in the job: its rank on this host, or -1 */
    bool has_all;
    MPI_Win handle;
    size_t capacity;  /* of each buffer, in bytes */
    buffer **buffers; /* by rank on this host */
    bool *readers;    /* likewise, of the last round */
    uint64_t round;
};

dw_shared_window *dw_shared_window_create(MPI_Comm world, int rank, int size)
{
    dw_shared_window *window = DW_NEW(dw_shared_window, 1);
    window->handle = MPI_WIN_NULL;
    MPI_Comm_split_type(world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &window->host);
    MPI_Comm_rank(window->host, &window->host_rank);
    MPI_Comm_size(window->host, &window->host_size);
    window->has_all = window->host_size == size;
    window->buffers = DW_NEW(buffer *, window->host_size);
    window->readers = DW_NEW(bool, window->host_size);
    window->host_ranks = memset(DW_NEW(int, size), -1, size * sizeof(int));

    DW_AUTO_FREE int *ranks = DW_NEW(int, window->host_size);
    MPI_Allgather(&rank, 1, MPI_INT, ranks, 1, MPI_INT, window->host);
    for (int i = 0; i < window->host_size; i++)
        window->host_ranks[ranks[i]] = i;
    return window;
}

static void free_buffers(dw_shared_window *window)
{
    if (window->handle == MPI_WIN_NULL)
        return;
    MPI_Barrier(window->host); /* no rank is still reading */
    MPI_Win_free(&window->handle);
}

void dw_shared_window_destroy(dw_shared_window *window)
{
    if (!window)
        return;
    free_buffers(window);
    MPI_Comm_free(&window->host);
    free(window->host_ranks);
    free(window->buffers);
    free(window->readers);
    free(window);
}

bool dw_shared_window_has(const dw_shared_window *window, int rank)
{
    return window->host_ranks[rank] >= 0;
}

bool dw_shared_window_has_all(const dw_shared_window *window)
{
    return window->has_all;
}

int64_t dw_shared_window_max(const dw_shared_window *window, int64_t value)
{
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, MPI_MAX, window->host);
    return value;
}

static void reserve(dw_shared_window *window, size_t bytes)
{
    enum { PAGE_BYTES = 4096 };
    if (window->handle != MPI_WIN_NULL && bytes <= window->capacity)
        return;
    free_buffers(window);
    buffer *mine;
    const size_t size = ((sizeof *mine + 2 * bytes) / PAGE_BYTES + 1) * PAGE_BYTES;
    window->capacity = size - sizeof *mine;
    MPI_Win_allocate_shared((MPI_Aint)size, 1, MPI_INFO_NULL, window->host, &mine, &window->handle);
    atomic_store(&mine->published, window->round);
    atomic_store(&mine->ended, window->round);
    for (int i = 0; i < window->host_size; i++)
        MPI_Win_shared_query(window->handle, i, &(MPI_Aint){0}, &(int){0}, &window->buffers[i]);
    MPI_Barrier(window->host);
}

/* Yielding lets the awaited rank run where there are more ranks than cores. */
static void await(atomic_uint_fast64_t *counter, uint64_t round)
{
    while (atomic_load_explicit(counter, memory_order_acquire) < round)
        sched_yield();
}

/* One long copy overwrites whole cache lines without first fetching them from their last reader.
 * Between cores that share no cache, packing in place takes four times as long. */
void dw_shared_window_publish(dw_shared_window *window, const void *bytes, size_t size,
                              size_t most_size)
{
    reserve(window, most_size);
    for (int i = 0; i < window->host_size; i++) {
        if (window->readers[i])
            await(&window->buffers[i]->ended, window->round);
        window->readers[i] = false;
    }
    buffer *mine = window->buffers[window->host_rank];
    memcpy(mine->items, bytes, size);
    atomic_store_explicit(&mine->published, ++window->round, memory_order_release);
}

void dw_shared_window_add_reader(dw_shared_window *window, int rank)
{
    window->readers[window->host_ranks[rank]] = true;
}

const char *dw_shared_window_read(const dw_shared_window *window, int rank)
{
    buffer *theirs = window->buffers[window->host_ranks[rank]];
    await(&theirs->published, window->round);
    return theirs->items;
}

void dw_shared_window_end(dw_shared_window *window)
{
    atomic_store_explicit(&window->buffers[window->host_rank]->ended, window->round,
                          memory_order_release);
}
