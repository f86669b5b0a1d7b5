/* The program's commands. Rank 0 has already loaded the invocation, and the caller shows errors. */
#pragma once

#include "server/cli/arguments/invocation.h"
#include "solver/comm/comm.h"

/* Finishes the checks that loading began, and describes the scenario. */
dw_status dw_cli_check(const dw_invocation *invocation, dw_error *error);

/* Collective. dw_cli_run carries out `run`, `resume` and `replay`. */
dw_status dw_cli_run(dw_comm *comm, dw_invocation *invocation, dw_error *error);
dw_status dw_cli_optimise(dw_comm *comm, dw_invocation *invocation, dw_error *error);
dw_status dw_cli_serve(dw_comm *comm, const dw_invocation *invocation, dw_error *error);

/* Makes the standard output its owner's alone if it is a file, since `serve` prints a token. Call
 * it in the process that the user started. */
void dw_cli_serve_guard_output(void);

/* Runs `downwind box`, which needs no MPI; argv[0] is "box". A mechanism that is not a file is
 * looked for as `shipped`/mechanisms/NAME.def. */
dw_status dw_cli_box(int argc, char **argv, const char *shipped, dw_error *error);

/* Runs `downwind import` likewise. */
dw_status dw_cli_import(int argc, char **argv, const char *shipped, dw_error *error);

/* Runs `downwind export` likewise. */
dw_status dw_cli_export(int argc, char **argv, dw_error *error);
