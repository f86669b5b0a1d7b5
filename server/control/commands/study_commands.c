/* Changes a study's state on disk at once, and answers when its trials have followed. */
#include "server/control/commands/study_commands.h"

#include "server/common/json.h"
#include "server/studies/request/request.h"
#include "solver/base/text.h"

dw_rpc_status dw_study_commands_add(dw_commands *commands, dw_command *command, dw_error *error)
{
    DW_RPC_TRY(dw_command_require_unchanged(command, error));
    DW_AUTO_FREE char *folder = dw_layout_scratch_folder(
        commands->lifecycle->table->data, dw_json_string_at(command->arguments, "folder"));
    dw_study *study;
    DW_RPC_TRY(dw_study_table_add(commands->studies, folder, &study, error));
    dw_notifier_send_study_change(commands->studies->notifier);
    return dw_command_reply(command, dw_study_describe(study, true));
}

static dw_rpc_status find(const dw_commands *commands, const dw_command *command, dw_study **study,
                          dw_error *error)
{
    return dw_study_table_find(commands->studies, dw_json_string_at(command->arguments, "study"),
                               study, error);
}

static dw_rpc_status require_closed(const dw_commands *commands, dw_command *command,
                                    const dw_study *study)
{
    const bool is_closing =
        !dw_study_is_live(study) && dw_trial_queue_is_working_on(&commands->studies->queue, study);
    return is_closing ? dw_command_block(command, DW_BLOCKED_ON_JOB) : DW_RPC_OK;
}

static dw_rpc_status act(json_t *body, dw_study *study, dw_error *error)
{
    static const char *const actions[] = {"pause", "resume", "cancel", NULL};
    static const dw_run_state states[] = {DW_PAUSED, DW_RUNNING, DW_STOPPED};
    DW_RPC_TRY(dw_rpc_status_of(dw_request_check_keys(body, NULL, "action", error)));
    const int action = dw_text_index(actions, dw_json_string_at(body, "action"));
    if (action < 0)
        return DW_RPC_FAIL_KEY(error, "action", "expected pause, resume or cancel");
    if (dw_run_state_has_ended(study->state))
        return DW_RPC_FAIL(error, DW_RPC_CONFLICT, "%s has %s", dw_study_id(study),
                           dw_run_state_name(study->state));
    return dw_rpc_status_of_write(dw_study_set_state(study, states[action], NULL, error));
}

dw_rpc_status dw_study_commands_act(dw_commands *commands, dw_command *command, dw_error *error)
{
    dw_study *study;
    DW_RPC_TRY(find(commands, command, &study, error));
    if (!command->begun) {
        DW_RPC_TRY(act(dw_command_argument(command, "body"), study, error));
        dw_study_table_post(commands->studies, study);
        dw_notifier_send_study_change(commands->studies->notifier);
    }
    command->begun = true;
    DW_RPC_TRY(require_closed(commands, command, study));
    return dw_command_reply(command, dw_study_describe(study, true));
}

dw_rpc_status dw_study_commands_remove(dw_commands *commands, dw_command *command, dw_error *error)
{
    dw_study *study;
    DW_RPC_TRY(find(commands, command, &study, error));
    if (dw_study_is_live(study)) /* even on a full disk, which this is to mend */
        dw_study_halt(study, &(dw_error){DW_SYSTEM_FAILED, .message = "it was to be deleted"});
    DW_RPC_TRY(require_closed(commands, command, study));
    DW_RPC_TRY(dw_study_table_remove(commands->studies, study, error));
    dw_notifier_send_study_change(commands->studies->notifier);
    return dw_command_reply(command, json_object());
}
