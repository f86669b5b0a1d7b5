/* Reads a new file in a child process, because damage can make GDAL, netCDF, HDF5 and ecCodes
 * crash, loop or take all memory. */
#pragma once

#include <stddef.h>

#include "solver/base/error.h"

typedef struct {
    void *at;
    size_t bytes;
} dw_child_read_output;

typedef struct {
    dw_status (*read)(const void *context, dw_error *error);
    const void *context;
    size_t cpu_s, bytes; /* the child's limits; the second is beyond what the process has */
    /* Memory that is copied back from a child that succeeds. Its other writes are lost. One
     * whose address is null is passed over. */
    dw_child_read_output outputs[4];
} dw_child_read;

/* Calls `read` in a child, and returns its status. A file that the child does not survive is
 * DW_BAD_INPUT. The calling thread must not be blocking forks. */
dw_status dw_child_read_run(const dw_child_read *reading, dw_error *error);

/* A child inherits the locks of other threads, and nobody there to release them. So these bracket
 * every call of a library that a child may use. Calls may nest, and never wait for each other. */
void dw_child_read_block_forks(void);
void dw_child_read_allow_forks(void);
