/* What a command works from: its options, the shipped files, and a scenario or a run's folder. */
#pragma once

#include "server/cli/arguments/options.h"
#include "server/store/runs/run_dir.h"

typedef struct {
    dw_options options;
    const char *shipped, *web; /* the folders of the shipped scenarios and of the dashboard */

    /* On rank 0, if there is an operand. */
    dw_scenario *scenario; /* with --set applied; or the run's initial one */
    json_t *as_written;    /* a scenario's document with --set applied, but without its defaults */
    char *folder;          /* where a scenario file's relative paths start */
    json_t *metadata;      /* for run.json */
    bool optimises; /* the command is `optimise`, or resumes it; the latter has none of the above */
} dw_invocation;

/* Reads and checks the operand, if there is one. With `warn`, prints its scenario's warnings. */
dw_status dw_invocation_load(dw_invocation *invocation, bool warn, dw_error *error);

/* Returns the scenario that the operand names. It lasts as long as the invocation. */
dw_scenario_input dw_invocation_input(const dw_invocation *invocation);

/* Puts the scenario's file before the message of an error that the user can mend there. */
dw_status dw_invocation_prefix_error(const dw_invocation *invocation, dw_status status,
                                     dw_error *error);

void dw_invocation_release(dw_invocation *invocation);
