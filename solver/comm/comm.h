/* The MPI communicator and its collective operations.
 *
 * A collective call must be made by every rank, in the same order, from the thread that started the
 * job. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "solver/base/error.h"

typedef struct dw_comm dw_comm;

/* Collective. Joins the MPI job that started this process, or makes a job of one. Call it once. */
dw_comm *dw_comm_start(void);

/* Collective. For a program that has started MPI itself: the ranks of one of its communicators. */
dw_comm *dw_comm_join(int fortran_communicator);

/* Collective. Returns a new communicator of the ranks that pass the same `colour`, in their order;
 * or null for a negative one. */
dw_comm *dw_comm_split(dw_comm *comm, int colour);

/* Collective. Leaves the job, and ends MPI if dw_comm_start began it. */
void dw_comm_finish(dw_comm *comm);

int dw_comm_rank(const dw_comm *comm);
int dw_comm_size(const dw_comm *comm);

/* For libraries that call MPI themselves: MPI_Comm_f2c turns it into the communicator. */
int dw_comm_fortran_handle(const dw_comm *comm);

/* This rank's communication since the job began. */
typedef struct {
    int64_t halo_updates, reductions;
    int64_t messages, bytes; /* of halo updates and exchanges */
    double waited_s;
    double latency_s; /* of the quickest reduction, in which this rank waited for no other */
} dw_comm_counters;

dw_comm_counters dw_comm_traffic(const dw_comm *comm);

/* Collective. If any rank passes a failure, all return the lowest such rank's status and error. */
dw_status dw_comm_agree(dw_comm *comm, dw_status status, dw_error *error);

/* Collective. Copies `size` bytes from `root` to every rank. */
void dw_comm_broadcast(dw_comm *comm, int root, void *bytes, size_t size);

/* Collective. Returns a new copy of rank 0's `text`, or null if that is null; the caller frees it.
 * With `sleep_wait` (the same on all), waiting ranks sleep instead of spinning. */
char *dw_comm_broadcast_text(dw_comm *comm, const char *text, bool sleep_wait);

/* Collective. `all` receives each rank's `size` bytes, in rank order. */
void dw_comm_gather(dw_comm *comm, const void *mine, size_t size, void *all);

/* Collective reductions. None depends on the order of the ranks; for doubles see exact_sum.h. */
bool dw_comm_any(dw_comm *comm, bool value);
double dw_comm_max(dw_comm *comm, double value);
int64_t dw_comm_sum(dw_comm *comm, int64_t value);

/* Collective. Element by element, in place; sums wrap on overflow. */
void dw_comm_sum_each(dw_comm *comm, int64_t *values, size_t count);
void dw_comm_min_each(dw_comm *comm, int64_t *values, size_t count);
void dw_comm_max_each(dw_comm *comm, double *values, size_t count);

/* Collective. Likewise, for elements that are zero on all but two ranks, so that the order of the
 * sum cannot matter. */
void dw_comm_sum_pairs(dw_comm *comm, double *values, size_t count);
