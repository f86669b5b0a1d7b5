/* The commands that add, pause, resume, cancel and remove studies. */
#pragma once

#include "server/control/commands/command.h"

/* These are executed as dw_commands_execute describes, and may be during a step. */
dw_rpc_status dw_study_commands_add(dw_commands *commands, dw_command *command, dw_error *error);
dw_rpc_status dw_study_commands_act(dw_commands *commands, dw_command *command, dw_error *error);
dw_rpc_status dw_study_commands_remove(dw_commands *commands, dw_command *command, dw_error *error);
