/* The commands that add a run. Once it is listed, it becomes the command's run. */
#pragma once

#include "server/control/commands/command.h"

/* These are executed as dw_commands_execute describes, and may be during a step. */
dw_rpc_status dw_new_runs_create(dw_commands *commands, dw_command *command, dw_error *error);
dw_rpc_status dw_new_runs_branch(dw_commands *commands, dw_command *command, dw_error *error);
