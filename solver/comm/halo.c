/* Builds a halo's pattern, and updates it by the chosen transport or by plain messages. */
#include "solver/comm/halo_private.h"

#include <string.h>

#include "solver/base/clock.h"
#include "solver/base/memory.h"
#include "solver/base/simd.h"
#include "solver/comm/exchange.h"

void dw_halo_choose_transport(dw_comm *comm, dw_halo_transport transport)
{
    comm->halo_transport = transport;
}

static void list_receivers(dw_halo *halo, const dw_halo_send *sends)
{
    const int ranks = halo->comm->size;
    DW_AUTO_FREE int *next = DW_NEW(int, ranks + 1);
    for (size_t i = 0; i < halo->sent_count; i++)
        next[sends[i].rank + 1]++;

    halo->receivers = DW_NEW(dw_halo_peer, ranks);
    for (int rank = 0; rank < ranks; rank++) {
        if (next[rank + 1] > 0)
            halo->receivers[halo->receiver_count++] =
                (dw_halo_peer){rank, next[rank + 1], .send_offset = next[rank]};
        next[rank + 1] += next[rank];
    }

    halo->sent_items = DW_NEW(int32_t, halo->sent_count);
    for (size_t i = 0; i < halo->sent_count; i++)
        halo->sent_items[next[sends[i].rank]++] = sends[i].item;
}

static void find_senders(dw_halo *halo)
{
    DW_AUTO_FREE dw_halo_peer *notices = DW_COPY(halo->receivers, halo->receiver_count);
    DW_AUTO_FREE int *destinations = DW_NEW(int, halo->receiver_count);
    for (int i = 0; i < halo->receiver_count; i++) {
        notices[i].rank = halo->comm->rank;
        destinations[i] = halo->receivers[i].rank;
    }
    const dw_exchange_result received =
        dw_exchange(halo->comm, notices, sizeof *notices, destinations, halo->receiver_count);
    halo->senders = received.items;
    halo->sender_count = (int)received.count;
    for (int i = 0; i < halo->sender_count; i++) {
        halo->senders[i].copy_offset = halo->copy_count;
        halo->copy_count += halo->senders[i].count;
    }
}

dw_halo *dw_halo_fetch(dw_comm *comm, const dw_halo_send *sends, size_t send_count,
                       int32_t first_copy)
{
    dw_halo *halo = DW_NEW(dw_halo, 1);
    *halo = (dw_halo){.comm = comm,
                      .sent_count = send_count,
                      .first_copy = first_copy,
                      .neighbourhood = MPI_COMM_NULL,
                      .max_sent_on_host = -1};
    list_receivers(halo, sends);
    find_senders(halo);
    halo->requests = DW_NEW(MPI_Request, halo->receiver_count + halo->sender_count + 1);
    return halo;
}

void dw_halo_invalidate(dw_halo *halo)
{
    if (!halo)
        return;
    assert(!halo->copies);
    if (halo->neighbourhood != MPI_COMM_NULL)
        MPI_Comm_free(&halo->neighbourhood);
    free(halo->counts_and_offsets);
    free(halo->receivers);
    free(halo->senders);
    free(halo->sent_items);
    free(halo->requests);
    free(halo);
}

int32_t dw_halo_copy_count(const dw_halo *halo)
{
    return halo->copy_count;
}

int dw_halo_neighbour_count(const dw_halo *halo)
{
    return halo->sender_count;
}

DW_KERNEL void pack_items(size_t size, const dw_halo *halo, const char *values,
                          char *restrict buffer)
{
    for (size_t i = 0; i < halo->sent_count; i++)
        memcpy(buffer + i * size, values + halo->sent_items[i] * size, size);
}

/* The usual sizes, of one double and of a block of eight, are copied without a call. */
static const char *pack_send_buffer(dw_halo *halo, dw_array_ref field)
{
    char *buffer = halo->buffer = dw_reallocate(NULL, halo->sent_count, field.item_size);
    if (field.item_size == sizeof(double))
        pack_items(sizeof(double), halo, field.values, buffer);
    else if (field.item_size == 8 * sizeof(double))
        pack_items(8 * sizeof(double), halo, field.values, buffer);
    else
        pack_items(field.item_size, halo, field.values, buffer);
    return buffer;
}

void dw_halo_post(dw_halo *halo, const char *buffer, const dw_shared_window *window)
{
    MPI_Comm world = halo->comm->world;
    MPI_Datatype type = dw_comm_item_type(halo->item_size);
    for (const dw_halo_peer *from = halo->senders; from < halo->senders + halo->sender_count;
         from++)
        if (!window || !dw_shared_window_has(window, from->rank))
            MPI_Irecv(halo->copies + from->copy_offset * halo->item_size, from->count, type,
                      from->rank, DW_COMM_TAG_HALO, world, &halo->requests[halo->request_count++]);
    for (const dw_halo_peer *to = halo->receivers; to < halo->receivers + halo->receiver_count;
         to++)
        if (!window || !dw_shared_window_has(window, to->rank))
            MPI_Isend(buffer + to->send_offset * halo->item_size, to->count, type, to->rank,
                      DW_COMM_TAG_HALO, world, &halo->requests[halo->request_count++]);
    MPI_Type_free(&type);
}

void dw_halo_update_begin(dw_halo *halo, dw_array_ref field)
{
    assert(!halo->copies);
    dw_comm *comm = halo->comm;
    halo->item_size = field.item_size;
    halo->copies = (char *)field.values + halo->first_copy * field.item_size;
    halo->request_count = 0;
    comm->traffic.halo_updates++;
    comm->traffic.messages += halo->receiver_count;
    comm->traffic.bytes += (int64_t)(halo->sent_count * field.item_size);

    const char *buffer = pack_send_buffer(halo, field);
    if (comm->size == 1 || comm->halo_transport == DW_HALO_POINT_TO_POINT)
        dw_halo_post(halo, buffer, NULL);
    else if (comm->halo_transport == DW_HALO_NEIGHBOURHOOD)
        dw_halo_begin_neighbourhood(halo, buffer);
    else
        dw_halo_begin_shared(halo, buffer);
}

void dw_halo_update_end(dw_halo *halo)
{
    assert(halo->copies);
    dw_comm *comm = halo->comm;
    const double started_s = dw_clock_s();
    MPI_Waitall(halo->request_count, halo->requests, MPI_STATUSES_IGNORE);
    if (comm->size > 1 && comm->halo_transport == DW_HALO_SHARED_MEMORY)
        dw_halo_end_shared(halo);
    comm->traffic.waited_s += dw_clock_s() - started_s;
    free(halo->buffer);
    halo->buffer = halo->copies = NULL;
}

void dw_halo_update(dw_halo *halo, dw_array_ref field)
{
    dw_halo_update_begin(halo, field);
    dw_halo_update_end(halo);
}
