/* Asks the program whether to interrupt, and passes its answer from rank 0 to the other ranks. */
#include "solver/comm/supervisor.h"

#include "solver/base/clock.h"
#include "solver/base/memory.h"
#include "solver/comm/comm_private.h"

/* In each stretch of its patience, the supervisor is asked at most this many times. */
enum { POLLS_PER_PATIENCE = 25 };

struct dw_supervision {
    dw_supervisor supervisor;
    bool may_interrupt, has_seen_interrupt;
    double next_poll_s; /* clock time */
};

void dw_supervisor_set(dw_comm *comm, dw_supervisor supervisor)
{
    if (!comm->supervision)
        comm->supervision = DW_NEW(struct dw_supervision, 1);
    *comm->supervision = (struct dw_supervision){.supervisor = supervisor};
}

dw_supervisor dw_supervisor_of(const dw_comm *comm)
{
    return comm->supervision ? comm->supervision->supervisor : (dw_supervisor){0};
}

void dw_supervisor_allow_interrupt(dw_comm *comm)
{
    if (!dw_supervisor_of(comm).wants_interrupt)
        return;
    comm->supervision->may_interrupt = true;
    comm->supervision->next_poll_s = dw_clock_s() + dw_supervisor_of(comm).patience_s;
}

static bool may_interrupt(const dw_comm *comm)
{
    return comm->supervision && comm->supervision->may_interrupt;
}

void dw_supervisor_forbid_interrupt(dw_comm *comm)
{
    if (!may_interrupt(comm))
        return;
    dw_supervisor_is_interrupted(comm); /* which leaves no message for the next step to find */
    dw_supervisor_set(comm, dw_supervisor_of(comm));
}

/* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): a freed request needs no wait */
static void send_interrupt(dw_comm *comm)
{
    for (int rank = 1; rank < comm->size; rank++) {
        MPI_Request request;
        MPI_Isend(NULL, 0, MPI_BYTE, rank, DW_COMM_TAG_INTERRUPT, comm->world, &request);
        MPI_Request_free(&request);
    }
    comm->supervision->has_seen_interrupt = true;
}
/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */

static void receive_interrupt(dw_comm *comm)
{
    MPI_Recv(NULL, 0, MPI_BYTE, 0, DW_COMM_TAG_INTERRUPT, comm->world, MPI_STATUS_IGNORE);
    comm->supervision->has_seen_interrupt = true;
}

bool dw_supervisor_sees_interrupt(dw_comm *comm)
{
    if (!may_interrupt(comm))
        return false;
    struct dw_supervision *self = comm->supervision;
    if (self->has_seen_interrupt || dw_clock_s() < self->next_poll_s)
        return self->has_seen_interrupt;
    int has_come = false;
    if (comm->rank > 0)
        MPI_Iprobe(0, DW_COMM_TAG_INTERRUPT, comm->world, &has_come, MPI_STATUS_IGNORE);
    else if (self->supervisor.wants_interrupt(self->supervisor.context))
        send_interrupt(comm);
    if (has_come)
        receive_interrupt(comm);
    self->next_poll_s = dw_clock_s() + self->supervisor.patience_s / POLLS_PER_PATIENCE;
    return self->has_seen_interrupt;
}

/* Rank 0 goes on asking while it waits, since the rank with the most work ends only when told. */
static void await_all_ranks(dw_comm *comm)
{
    MPI_Request barrier;
    MPI_Ibarrier(comm->world, &barrier);
    for (int done = 0; MPI_Test(&barrier, &done, MPI_STATUS_IGNORE), !done;)
        dw_supervisor_sees_interrupt(comm);
}

bool dw_supervisor_is_interrupted(dw_comm *comm)
{
    if (!may_interrupt(comm))
        return false;
    await_all_ranks(comm);
    /* This reduction is left out of the traffic, which would otherwise depend on the clock. */
    int is_seen = dw_supervisor_sees_interrupt(comm);
    MPI_Allreduce(MPI_IN_PLACE, &is_seen, 1, MPI_INT, MPI_LOR, comm->world);
    if (is_seen && !comm->supervision->has_seen_interrupt)
        receive_interrupt(comm);
    return is_seen;
}
