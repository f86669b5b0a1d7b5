/* The receivers learn once where the rows go, so that later only their contents are sent. */
#include "solver/comm/route.h"

#include <string.h>

#include "solver/base/memory.h"
#include "solver/comm/comm_private.h"
#include "solver/comm/exchange.h"

/* More goes in several rounds, so that the messages are never a second copy of a large array. */
enum { MESSAGE_BYTES = 1 << 20 };

/* The rows that go to one rank, or come from it, in the order of their message. */
typedef DW_ARRAY(int32_t) row_list;

struct dw_route {
    dw_comm *comm;
    row_list *sent, *received; /* by rank */
};

dw_route *dw_route_create(dw_comm *comm, const dw_route_end *ends, size_t count)
{
    dw_route route = {comm, DW_NEW(row_list, comm->size), .received = DW_NEW(row_list, comm->size)};
    DW_AUTO_FREE dw_route_end *notices = DW_NEW(dw_route_end, count);
    DW_AUTO_FREE int *destinations = DW_NEW(int, count);
    for (size_t i = 0; i < count; i++) {
        DW_PUSH(&route.sent[ends[i].rank], (int32_t)i);
        notices[i] = (dw_route_end){comm->rank, ends[i].row};
        destinations[i] = ends[i].rank;
    }
    const dw_exchange_result told =
        dw_exchange(comm, notices, sizeof *notices, destinations, count);
    DW_AUTO_FREE const dw_route_end *senders = told.items;
    for (size_t i = 0; i < told.count; i++)
        DW_PUSH(&route.received[senders[i].rank], senders[i].row);
    return DW_COPY(&route, 1);
}

void dw_route_destroy(dw_route *route)
{
    if (!route)
        return;
    for (int rank = 0; rank < route->comm->size; rank++) {
        free(route->sent[rank].items);
        free(route->received[rank].items);
    }
    free(route->sent);
    free(route->received);
    free(route);
}

/* Null lists stand for consecutive rows. A single number is copied without a call. */
static inline void copy_rows(char *to, const int32_t *to_rows, const char *from,
                             const int32_t *from_rows, size_t count, size_t size)
{
    for (size_t i = 0; i < count; i++) {
        const size_t to_row = to_rows ? (size_t)to_rows[i] : i,
                     from_row = from_rows ? (size_t)from_rows[i] : i;
        if (size == sizeof(double))
            memcpy(to + to_row * size, from + from_row * size, sizeof(double));
        else
            memcpy(to + to_row * size, from + from_row * size, size);
    }
}

/* One round of a send: of each list, at most `count` rows from the `first`. */
typedef struct {
    size_t first, count, row_bytes;
    MPI_Datatype row_type;
} send_round;

static row_list rows_in(send_round round, row_list all)
{
    if (all.count <= round.first)
        return (row_list){0};
    const size_t left = all.count - round.first;
    return (row_list){all.items + round.first, .count = left < round.count ? left : round.count};
}

static void receive(const dw_route *route, int rank, send_round round, void *to)
{
    const row_list rows = rows_in(round, route->received[rank]);
    if (rows.count == 0)
        return;
    DW_AUTO_FREE char *message = dw_reallocate(NULL, rows.count, round.row_bytes);
    MPI_Status status;
    int count;
    MPI_Recv(message, (int)rows.count, round.row_type, rank, DW_COMM_TAG_ROUTE, route->comm->world,
             &status);
    MPI_Get_count(&status, round.row_type, &count);
    copy_rows(to, rows.items, message, NULL, count, round.row_bytes);
}

static void send_and_receive(const dw_route *route, send_round round, const void *from, void *to)
{
    dw_comm *comm = route->comm;
    const size_t size = round.row_bytes;
    DW_AUTO_FREE MPI_Request *requests = DW_NEW(MPI_Request, comm->size);
    DW_AUTO_FREE char **messages = DW_NEW(char *, comm->size);
    int sends = 0;
    for (int rank = 0; rank < comm->size; rank++) {
        const row_list rows = rows_in(round, route->sent[rank]);
        if (rank == comm->rank || rows.count == 0)
            continue;
        const size_t count = from ? rows.count : 0;
        messages[sends] = dw_reallocate(NULL, count, size);
        copy_rows(messages[sends], NULL, from, rows.items, count, size);
        MPI_Isend(messages[sends], (int)count, round.row_type, rank, DW_COMM_TAG_ROUTE, comm->world,
                  &requests[sends]);
        comm->traffic.bytes += (int64_t)(count * size);
        sends++;
    }
    comm->traffic.messages += sends;

    const row_list own = rows_in(round, route->sent[comm->rank]);
    copy_rows(to, rows_in(round, route->received[comm->rank]).items, from, own.items,
              from ? own.count : 0, size);
    for (int rank = 0; rank < comm->size; rank++)
        if (rank != comm->rank)
            receive(route, rank, round, to);
    MPI_Waitall(sends, requests, MPI_STATUSES_IGNORE);
    for (int i = 0; i < sends; i++)
        free(messages[i]);
}

static bool has_rows(const dw_route *route, send_round round)
{
    for (int rank = 0; rank < route->comm->size; rank++)
        if (route->sent[rank].count > round.first || route->received[rank].count > round.first)
            return true;
    return false;
}

void dw_route_send(const dw_route *route, const void *from, size_t size, void *to)
{
    send_round round = {0, MESSAGE_BYTES / size + 1, size, dw_comm_item_type(size)};
    for (; has_rows(route, round); round.first += round.count)
        send_and_receive(route, round, from, to);
    MPI_Type_free(&round.row_type);
}

void dw_route_send_back(const dw_route *route, const void *from, size_t size, void *to)
{
    dw_route_send(&(dw_route){route->comm, route->received, route->sent}, from, size, to);
}
