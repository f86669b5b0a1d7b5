/* Starting the MPI job, or joining one that has been started for us. */
#pragma once

#include <stdbool.h>

#include "solver/comm/comm.h"

/* Whether this process is a rank started by dw_launcher_run, which has checked the input. */
bool dw_launcher_started_job(void);

/* Whether this process's standard error ends up on a terminal. */
bool dw_launcher_has_terminal(void);

/* Runs `program` with `argv` on `ranks` ranks of this host, and waits. If this process is asked to
 * stop, or is killed, the job stops too. On success the ranks have reported for themselves, and
 * `*exit_status` is theirs. `loopback` is the path of the library that mpirun is to preload. */
dw_status dw_launcher_run(const char *program, const char *loopback, int argc, char **argv,
                          int ranks, int *exit_status, dw_error *error);

typedef struct {
    dw_comm *comm;
    int status_file; /* where rank 0 writes its exit status for the launcher, or -1 */
} dw_launcher_job;

/* Collective. Joins the job that started this process, or makes a job of one. */
dw_launcher_job dw_launcher_join(void);

/* Collective. Leaves the job, and returns the status that this process is to exit with. */
int dw_launcher_leave(dw_launcher_job job, int exit_status);
