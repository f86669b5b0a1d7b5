/* One of the gateway's commands, which server/messaging/rpc.h lists, as rank 0 holds it.
 *
 * The gateway has checked a command's form; whether it suits its run is checked on rank 0. None
 * makes the solver wait: a command that cannot be finished yet is *blocked*, which means that it is
 * kept (see command_queue.h) and executed again from the top. */
#pragma once

#include "server/control/commands/patch_inputs.h"
#include "server/control/runs/admission.h"
#include "server/control/runs/lifecycle.h"
#include "server/control/studies/study_table.h"

/* What all commands work with. */
typedef struct {
    dw_lifecycle *lifecycle;
    dw_study_table *studies;
    dw_scenario_paths paths; /* the folders whose files clients may name */
    uint64_t export_count;
    bool is_admitting; /* a new run */
    bool is_mid_step;  /* so no operation may be executed */
} dw_commands;

typedef enum {
    DW_NOT_BLOCKED,
    DW_BLOCKED_ON_RELOAD,   /* of its run */
    DW_BLOCKED_ON_PROGRESS, /* of its run, to a time */
    DW_BLOCKED_ON_JOB,      /* its own or an earlier command's, on another thread */
    DW_BLOCKED_ON_STEP,     /* which is under way */
} dw_command_blockage;

typedef struct {
    dw_command_kind kind;
    json_t *arguments;
    bool begun;      /* a run or a branch has been added, or an action performed */
    double target_s; /* the simulated time that an `advance` is to reach */
    dw_admission *admission;
    dw_patch_inputs *inputs;

    /* These are set anew by each attempt. */
    dw_run_entry *entry;
    json_t *reply;
    dw_command_blockage blocked;
} dw_command;

/* These give an argument, or null; a number, or 0; and the folders whose files it may name. */
json_t *dw_command_argument(const dw_command *command, const char *key);
double dw_command_number(const dw_command *command, const char *key);
dw_scenario_paths dw_command_paths(const dw_commands *commands, const dw_command *command);

/* Sets the reply, which it takes, and returns DW_RPC_OK. */
dw_rpc_status dw_command_reply(dw_command *command, json_t *body);

/* These block the command unless its run is loaded, and while a step is under way. It will be
 * executed again from the top, so call them before changing anything. */
dw_rpc_status dw_command_require_loaded(dw_command *command, dw_error *error);
dw_rpc_status dw_command_require_between_steps(const dw_commands *commands, dw_command *command);

/* Refuses a command whose client has not seen the run's latest change. */
dw_rpc_status dw_command_require_unchanged(const dw_command *command, dw_error *error);

/* Marks the command as blocked, and returns an outcome that is not DW_RPC_OK. */
dw_rpc_status dw_command_block(dw_command *command, dw_command_blockage blockage);

/* These return whether the command is a pause or a stop; and a resume, a step or an advance. */
bool dw_command_halts(const dw_command *command);
bool dw_command_activates(const dw_command *command);

/* Frees what the command holds, and undoes what it had only begun. */
void dw_command_release(dw_commands *commands, dw_command *command);
