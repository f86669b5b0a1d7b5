/* How a program bounds the work of its ranks: it may limit a run's memory, and interrupt a step.
 *
 * Rank 0 decides on an interrupt, and sends it to the others. Ranks therefore see it at different
 * times, and must agree on it before they leave a loop that communicates. */
#pragma once

#include "solver/comm/comm.h"

/* All zeros, as a new communicator has, sets no bounds. */
typedef struct {
    double memory_limit_bytes; /* for the run at hand, summed over the ranks */

    /* Rank 0 calls this now and then in a step that has lasted `patience_s`. It must not
     * communicate. The other ranks only note whether there is such a function. */
    bool (*wants_interrupt)(void *context);
    void *context;
    double patience_s; /* with 0, it is asked at every chance */
} dw_supervisor;

/* A step that is shorter than this is better finished than abandoned. */
#define DW_SUPERVISOR_PATIENCE_S 0.25

/* Every rank must pass the same limit, and all or none a function. */
void dw_supervisor_set(dw_comm *comm, dw_supervisor supervisor);
dw_supervisor dw_supervisor_of(const dw_comm *comm);

/* Collective. These enclose work that may be interrupted. Outside them no interrupt is seen. */
void dw_supervisor_allow_interrupt(dw_comm *comm);
void dw_supervisor_forbid_interrupt(dw_comm *comm);

/* Returns whether this rank has learnt of an interrupt. It is cheap, and stays true once it is. */
bool dw_supervisor_sees_interrupt(dw_comm *comm);

/* Collective. Returns whether any rank has. Make it the first collective call after a long loop, so
 * that rank 0 can interrupt those that are still in it. */
bool dw_supervisor_is_interrupted(dw_comm *comm);

#define DW_FAIL_INTERRUPTED(error) DW_FAIL(error, DW_INTERRUPTED, "the step was abandoned")
