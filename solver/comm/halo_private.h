/* A halo's communication pattern, and the entry points of its transports. */
#pragma once

#include "solver/comm/comm_private.h"
#include "solver/comm/halo.h"

/* A range of items that goes to, or comes from, one rank. */
typedef struct {
    int rank, count;
    int send_offset; /* in the sender's buffer */
    int copy_offset; /* among the receiver's copies; known only there */
} dw_halo_peer;

struct dw_halo {
    dw_comm *comm;
    dw_halo_peer *receivers, *senders; /* by rank */
    int receiver_count, sender_count;
    int32_t *sent_items; /* by receiver */
    size_t sent_count;
    int32_t first_copy, copy_count;

    /* The update under way. Both arrays are null between updates. */
    char *buffer, *copies;
    size_t item_size;
    MPI_Request *requests;
    int request_count;

    /* Made when their transport is first used. */
    MPI_Comm neighbourhood;
    int *counts_and_offsets;
    int64_t max_sent_on_host; /* -1 until known */
};

/* Starts point-to-point messages, from a packed `buffer`, with every peer that is not in `window`.
 * If that is null, it does so with every peer. */
void dw_halo_post(dw_halo *halo, const char *buffer, const dw_shared_window *window);

/* Each transport starts an update, and leaves in `requests` what is to be waited for. */
void dw_halo_begin_neighbourhood(dw_halo *halo, const char *buffer);
void dw_halo_begin_shared(dw_halo *halo, const char *buffer);

/* Once those requests are complete, copies from the ranks on this host. */
void dw_halo_end_shared(dw_halo *halo);
