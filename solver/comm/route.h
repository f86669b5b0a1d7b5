/* A fixed pattern in which the ranks send each other rows of arrays. Each of a rank's rows goes to
 * one row of one rank, which may be itself. */
#pragma once

#include "solver/comm/comm.h"

typedef struct dw_route dw_route;

typedef struct {
    int32_t rank, row;
} dw_route_end;

/* Collective. This rank's row i will go to ends[i]. No two rows may have the same end. */
dw_route *dw_route_create(dw_comm *comm, const dw_route_end *ends, size_t count);
void dw_route_destroy(dw_route *route);

/* Collective. Copies each row of `size` > 0 bytes in `from` to its end in `to`. A rank that passes
 * a null `from` sends nothing, and leaves its rows' ends as they were. */
void dw_route_send(const dw_route *route, const void *from, size_t size, void *to);

/* Collective. Copies the other way, from the ends to the rows. */
void dw_route_send_back(const dw_route *route, const void *from, size_t size, void *to);
