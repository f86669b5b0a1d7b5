/* The communicator's fields and message tags, for the files of this folder. */
#pragma once

#include <assert.h>
#include <mpi.h>

#include "solver/comm/comm.h"
#include "solver/comm/shared_window.h"

struct dw_comm {
    MPI_Comm world;
    int rank, size;
    bool ends_mpi;
    unsigned exchanges; /* done so far */
    dw_comm_counters traffic;
    int halo_transport;                 /* a dw_halo_transport */
    dw_shared_window *window;           /* made on first use */
    struct dw_supervision *supervision; /* null until a supervisor is set */
};

/* A fast rank may start the next exchange while a slow one is still probing for messages of this
 * one, so exchanges use two tags in turn. */
enum {
    DW_COMM_TAG_EXCHANGE_EVEN,
    DW_COMM_TAG_EXCHANGE_ODD,
    DW_COMM_TAG_HALO,
    DW_COMM_TAG_ROUTE,
    DW_COMM_TAG_INTERRUPT,
    DW_COMM_TAG_FLAG
};

/* Returns the window, which the first call makes. That call is collective. */
dw_shared_window *dw_comm_window(dw_comm *comm);

/* Sleeps until MPI_Wait would return at once, and calls `poll`, if any, whenever it wakes. */
void dw_comm_sleep_until_done(MPI_Request request, void (*poll)(void *context), void *context);

/* A committed type of `size` bytes, so that counts are in items and stay within an int. The caller
 * frees it, which it may do while messages are under way. */
MPI_Datatype dw_comm_item_type(size_t size);
