/* An MPI-3 shared-memory window with one send buffer for each rank of a host.
 *
 * The ranks use it in rounds, which all number alike. In a round each rank publishes its bytes,
 * reads any of the others', and calls end. */
#pragma once

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct dw_shared_window dw_shared_window;

/* Both are collective. */
dw_shared_window *dw_shared_window_create(MPI_Comm world, int rank, int size);
void dw_shared_window_destroy(dw_shared_window *window);

/* Returns whether a rank of `world` is on this host, and whether all are. */
bool dw_shared_window_has(const dw_shared_window *window, int rank);
bool dw_shared_window_has_all(const dw_shared_window *window);

/* Collective on the host. Returns the greatest of its ranks' values. */
int64_t dw_shared_window_max(const dw_shared_window *window, int64_t value);

/* Begins a round, once the last one's readers have finished. `most_size` is the same on all ranks
 * of the host, and no `size` is greater. */
void dw_shared_window_publish(dw_shared_window *window, const void *bytes, size_t size,
                              size_t most_size);

/* Notes that another rank of this host reads those bytes. */
void dw_shared_window_add_reader(dw_shared_window *window, int rank);

/* Returns another rank's bytes, once they are published. */
const char *dw_shared_window_read(const dw_shared_window *window, int rank);

void dw_shared_window_end(dw_shared_window *window);
