/* An MPI-3 shared-memory window with one send buffer for each rank of a host.
 *
 * The ranks use it in rounds, which all number alike. In a round each rank calls begin, fills its
 * buffer, calls publish, reads any of the others' buffers, and calls end. */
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

/* Returns this rank's buffer, once its readers have finished with it. It holds at least `bytes`,
 * which must be the same on all ranks of the host. */
char *dw_shared_window_begin(dw_shared_window *window, size_t bytes);

/* Notes that another rank of this host will read the buffer in this round. */
void dw_shared_window_add_reader(dw_shared_window *window, int rank);

void dw_shared_window_publish(dw_shared_window *window);

/* Returns another rank's buffer, once it is published. */
const char *dw_shared_window_read(const dw_shared_window *window, int rank);

void dw_shared_window_end(dw_shared_window *window);
