/* Executes the gateway's commands on rank 0. */
#pragma once

#include "server/control/commands/command.h"

/* The caller has found the command's run, if it names one. Unless the command is then blocked, this
 * returns its outcome, and the caller owns any reply. */
dw_rpc_status dw_commands_execute(dw_commands *commands, dw_command *command, dw_error *error);
