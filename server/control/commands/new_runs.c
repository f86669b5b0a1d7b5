/* Takes a posted run or a branch through its admission, and then to its start or its queue. */
#include "server/control/commands/new_runs.h"

enum { MAX_QUEUED = 1000 };

/* Blocks the command until its admission is ready. The new run is then the command's. */
static dw_rpc_status require_admitted(dw_commands *commands, dw_command *command, dw_error *error)
{
    commands->is_admitting = !dw_admission_is_ready(command->admission);
    if (commands->is_admitting)
        return dw_command_block(command, DW_BLOCKED_ON_JOB);
    dw_admission *admission = command->admission;
    command->admission = NULL;
    DW_RPC_TRY(dw_admission_finish(admission, &command->entry, error));
    command->begun = true;
    return DW_RPC_OK;
}

static dw_rpc_status begin_run(dw_commands *commands, dw_command *command, dw_error *error)
{
    dw_run_table *table = commands->lifecycle->table;
    if (commands->is_admitting)
        return dw_command_block(command, DW_BLOCKED_ON_JOB);
    if (table->counts[DW_QUEUED] >= MAX_QUEUED &&
        !json_is_true(dw_command_argument(command, "replace")))
        return DW_RPC_FAIL(error, DW_RPC_CONFLICT, "%d runs are queued already; try again later",
                           MAX_QUEUED);
    const dw_scenario_input input = {dw_command_argument(command, "parameters"),
                                     dw_command_paths(commands, command)};
    return dw_admission_begin_run(table, input,
                                  json_is_true(dw_command_argument(command, "paused")),
                                  &command->admission, error);
}

/* A run that replaces another lets that go on until the ranks have read the new one. */
static dw_rpc_status start_now(dw_commands *commands, dw_command *command, dw_error *error)
{
    dw_lifecycle *lifecycle = commands->lifecycle;
    DW_RPC_TRY(dw_command_require_between_steps(commands, command));
    if (dw_run_table_is_busy(lifecycle->table) && !dw_run_entry_read_ahead(command->entry))
        return dw_command_block(command, DW_BLOCKED_ON_JOB);
    const dw_status status = dw_lifecycle_start(lifecycle, command->entry, error);
    if (status != DW_OK) {
        dw_run_table_discard(lifecycle->table, command->entry);
        dw_notifier_send_status(lifecycle->notifier);
    }
    return dw_rpc_status_of_write(status);
}

dw_rpc_status dw_new_runs_create(dw_commands *commands, dw_command *command, dw_error *error)
{
    dw_lifecycle *lifecycle = commands->lifecycle;
    if (!command->begun && !command->admission)
        DW_RPC_TRY(begin_run(commands, command, error));
    if (!command->begun)
        DW_RPC_TRY(require_admitted(commands, command, error));
    dw_run_entry *entry = command->entry;
    const bool is_next = lifecycle->table->counts[DW_QUEUED] == 1;
    if (entry->state == DW_QUEUED && (json_is_true(dw_command_argument(command, "replace")) ||
                                      (is_next && !dw_run_table_is_busy(lifecycle->table)))) {
        DW_RPC_TRY(start_now(commands, command, error));
    } else if (entry->state == DW_QUEUED) {
        if (!is_next) { /* a long queue could not hold all its runs' files */
            dw_scenario_destroy(entry->admitted);
            entry->admitted = NULL;
        }
        dw_notifier_send_status(lifecycle->notifier);
    } else {
        DW_RPC_TRY(dw_command_require_between_steps(commands, command));
    }
    return dw_command_reply(command, dw_run_entry_summary(entry));
}

static dw_rpc_status begin_branch(dw_commands *commands, dw_command *command, dw_error *error)
{
    const dw_run_entry *parent = command->entry;
    if (dw_run_entry_needs_summary(parent) || !dw_run_entry_has_started(parent))
        DW_RPC_TRY(dw_command_require_loaded(command, error));
    DW_RPC_TRY(dw_command_require_unchanged(command, error));
    if (commands->is_admitting)
        return dw_command_block(command, DW_BLOCKED_ON_JOB);
    return dw_admission_begin_branch(commands->lifecycle->table, parent,
                                     dw_command_number(command, "time_s"), &command->admission,
                                     error);
}

dw_rpc_status dw_new_runs_branch(dw_commands *commands, dw_command *command, dw_error *error)
{
    if (!command->begun && !command->admission)
        DW_RPC_TRY(begin_branch(commands, command, error));
    if (!command->begun)
        DW_RPC_TRY(require_admitted(commands, command, error));
    DW_RPC_TRY(dw_command_require_loaded(command, error));
    DW_RPC_TRY(dw_command_require_between_steps(commands, command));
    dw_lifecycle_activate(commands->lifecycle, command->entry, DW_PAUSED);
    return dw_command_reply(command, dw_run_entry_summary(command->entry));
}
