/* Reads a command's arguments, and checks what many kinds of command require. */
#include "server/control/commands/command.h"

#include <inttypes.h>

#include "server/common/json.h"
#include "server/control/commands/actions.h"
#include "solver/base/clock.h"

dw_rpc_status dw_command_block(dw_command *command, dw_command_blockage blockage)
{
    command->blocked = blockage;
    return DW_RPC_UNAVAILABLE;
}

json_t *dw_command_argument(const dw_command *command, const char *key)
{
    return json_object_get(command->arguments, key);
}

double dw_command_number(const dw_command *command, const char *key)
{
    return json_number_value(dw_command_argument(command, key));
}

dw_rpc_status dw_command_require_loaded(dw_command *command, dw_error *error)
{
    dw_run_entry *entry = command->entry;
    entry->used_s = dw_clock_s();
    if (dw_run_entry_run(entry))
        return DW_RPC_OK;
    if (!dw_run_entry_has_started(entry))
        return DW_RPC_FAIL(error, DW_RPC_CONFLICT, "%s has not started", entry->id.text);
    return dw_command_block(command, DW_BLOCKED_ON_RELOAD);
}

dw_rpc_status dw_command_reply(dw_command *command, json_t *body)
{
    command->reply = body;
    return DW_RPC_OK;
}

dw_rpc_status dw_command_require_between_steps(const dw_commands *commands, dw_command *command)
{
    return commands->is_mid_step ? dw_command_block(command, DW_BLOCKED_ON_STEP) : DW_RPC_OK;
}

dw_rpc_status dw_command_require_unchanged(const dw_command *command, dw_error *error)
{
    const dw_run_entry *entry = command->entry;
    const json_t *if_changes = dw_command_argument(command, "if_changes");
    if (!if_changes || json_integer_value(if_changes) == entry->changes)
        return DW_RPC_OK;
    return DW_RPC_FAIL(error, DW_RPC_STALE,
                       "%s has had %" PRId64 " changes, which is not what If-Match expects; "
                       "read its parameters again",
                       entry->id.text, entry->changes);
}

dw_scenario_paths dw_command_paths(const dw_commands *commands, const dw_command *command)
{
    dw_scenario_paths paths = commands->paths;
    if (dw_command_argument(command, "staged_in"))
        paths.folder = dw_json_string_at(command->arguments, "staged_in");
    else if (json_is_true(dw_command_argument(command, "shipped")))
        paths.folder = paths.shipped;
    return paths;
}

/* `kinds` has a bit for each dw_action_kind. */
static bool is_action(const dw_command *command, unsigned kinds)
{
    dw_action action = {0};
    return command->kind == DW_COMMAND_ACTION &&
           dw_action_parse(dw_command_argument(command, "body"), &action, &(dw_error){0}) ==
               DW_RPC_OK &&
           (kinds >> action.kind & 1);
}

bool dw_command_halts(const dw_command *command)
{
    return is_action(command, 1U << DW_ACTION_PAUSE | 1U << DW_ACTION_STOP);
}

bool dw_command_activates(const dw_command *command)
{
    return is_action(command,
                     1U << DW_ACTION_RESUME | 1U << DW_ACTION_STEP | 1U << DW_ACTION_ADVANCE);
}

void dw_command_release(dw_commands *commands, dw_command *command)
{
    if (command->admission) {
        dw_admission_cancel(command->admission);
        commands->is_admitting = false;
    }
    dw_patch_inputs_end(command->inputs, false);
    json_decref(command->arguments);
}
