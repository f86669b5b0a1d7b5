/* Sets up the ZeroMQ connections from the ranks to the gateway, on one host or on several. */
#pragma once

#include "server/messaging/link.h"
#include "solver/comm/comm.h"

/* Collective. Gives each rank its link, or fails on all. The caller destroys any `*link`.
 *
 * Ranks on rank 0's host use Unix sockets, and the others TCP with CURVE, at rank 0's host name. If
 * rank 0 passes a `link_address`, a name or number of its host, all the others use TCP there. */
dw_status dw_link_setup(dw_comm *comm, const char *link_address, dw_link **link, dw_error *error);
