/* Executes each kind of command. */
#include "server/control/commands/commands.h"

#include "server/common/json.h"
#include "server/control/commands/actions.h"
#include "server/control/commands/new_runs.h"
#include "server/control/commands/patches.h"
#include "server/control/commands/study_commands.h"
#include "solver/base/memory.h"
#include "solver/run/estimate.h"

/* A patch draws a warning if a step could then take this many times as long, and this long. */
static const double COSTLY_RATIO = 4, COSTLY_STEP_S = 2;

static const char *author_of(const dw_command *command)
{
    const char *author = dw_json_string_at(command->arguments, "author");
    return author ? author : "unknown";
}

/* Refuses a run that is neither running nor paused. */
static dw_rpc_status require_live(const dw_run_entry *entry, dw_error *error)
{
    if (entry->state == DW_RUNNING || entry->state == DW_PAUSED)
        return DW_RPC_OK;
    const bool can_continue = entry->state == DW_FINISHED;
    return DW_RPC_FAIL(error, DW_RPC_CONFLICT, "%s %s %s%s", entry->id.text,
                       entry->state == DW_QUEUED ? "is" : "has", dw_run_state_name(entry->state),
                       can_continue ? "; to continue it, raise time.duration_s" : "");
}

/* Like dw_command_require_loaded, for a command that changes the run, which this program's method
 * then computes. */
static dw_rpc_status require_steerable(dw_command *command, dw_error *error)
{
    if (dw_run_entry_allow_writes(command->entry, error) != DW_OK)
        return DW_RPC_CONFLICT;
    return dw_command_require_loaded(command, error);
}

static dw_rpc_status get_parameters(dw_command *command, dw_error *error)
{
    dw_run_entry *entry = command->entry;
    if (!entry->parameters && dw_run_entry_has_started(entry))
        DW_RPC_TRY(dw_command_require_loaded(command, error));
    if (!entry->parameters &&
        dw_run_dir_read_document(entry->folder, &entry->parameters, error) != DW_OK)
        return DW_RPC_CONFLICT;
    return dw_command_reply(command,
                            json_pack("{ss sI sO}", "run", entry->id.text, "changes",
                                      (json_int_t)entry->changes, "parameters", entry->parameters));
}

static dw_estimate estimate_of(const dw_run_entry *entry)
{
    const dw_run *run = dw_run_entry_run(entry);
    return dw_estimate_from(dw_run_scenario(run), dw_workers_ranks(entry->workers),
                            dw_run_progress(run).time_s);
}

/* Replies with the change, and with what the run will now cost. */
static dw_rpc_status reply_to_patch(dw_command *command, dw_estimate before)
{
    dw_run_entry *entry = command->entry;
    const dw_estimate after = estimate_of(entry);
    json_t *body = dw_notifier_describe_change(entry);
    json_object_set_new(body, "estimate", dw_estimate_json(after));
    const double most_s = after.step.most_s, ratio = most_s / before.step.most_s;
    if (most_s > COSTLY_STEP_S && ratio > COSTLY_RATIO) {
        json_object_set_new(
            body, "warning",
            json_sprintf("a step may now take up to %.0f s of processor time, %.0f times as much "
                         "as before; pausing abandons a step that is too slow",
                         most_s, ratio));
        json_decref(dw_run_entry_summary(entry)); /* to be given out during such a step */
    }
    return dw_command_reply(command, body);
}

/* Blocks a patch until the files that it names have been copied and read. */
static dw_rpc_status require_inputs(const dw_commands *commands, dw_command *command,
                                    dw_error *error)
{
    if (!command->inputs)
        command->inputs =
            dw_patch_inputs_begin(command->entry, dw_command_argument(command, "patch"),
                                  dw_command_paths(commands, command));
    bool is_ready = true;
    if (command->inputs)
        DW_RPC_TRY(dw_rpc_status_of_write(dw_patch_inputs_poll(command->inputs, &is_ready, error)));
    return is_ready ? DW_RPC_OK : dw_command_block(command, DW_BLOCKED_ON_JOB);
}

/* Copies the files that a patch names into the run's folder, and then has the ranks prepare,
 * journal and commit it. */
static dw_rpc_status patch_run(dw_commands *commands, dw_command *command, dw_error *error)
{
    dw_run_entry *entry = command->entry;
    json_t *patch = dw_command_argument(command, "patch");
    const bool sets_duration = json_object_get(json_object_get(patch, "time"), "duration_s");
    if (entry->state != DW_FINISHED || !sets_duration)
        DW_RPC_TRY(require_live(entry, error));
    DW_RPC_TRY(require_steerable(command, error));
    DW_RPC_TRY(dw_command_require_unchanged(command, error));
    if (!command->inputs)
        DW_RPC_TRY(dw_patches_admit(entry, patch, error));
    DW_RPC_TRY(require_inputs(commands, command, error));
    if (entry->state == DW_FINISHED) /* which it may have done meanwhile */
        DW_RPC_TRY(dw_patches_admit(entry, patch, error));

    const dw_estimate before = estimate_of(entry);
    const dw_rank_op op = {DW_OP_PATCH, .author = author_of(command), .patch = patch};
    DW_RPC_TRY(dw_lifecycle_execute(commands->lifecycle, entry, op, error));
    dw_patch_inputs_end(command->inputs, true);
    command->inputs = NULL;
    return reply_to_patch(command, before);
}

/* Frees what has been read of a run that will not be opened after all, without waiting for it. */
static dw_rpc_status drop_reading(dw_command *command)
{
    if (dw_run_entry_drop_reading(command->entry))
        return DW_RPC_OK;
    return dw_command_block(command, DW_BLOCKED_ON_JOB);
}

static dw_rpc_status perform_action(dw_commands *commands, dw_command *command, dw_error *error)
{
    dw_run_entry *entry = command->entry;
    dw_action action = {.author = author_of(command)};
    DW_RPC_TRY(dw_action_parse(dw_command_argument(command, "body"), &action, error));
    if (!command->begun) {
        if (entry->state != DW_QUEUED || action.kind != DW_ACTION_STOP) {
            DW_RPC_TRY(require_live(entry, error));
            DW_RPC_TRY(require_steerable(command, error));
        }
        DW_RPC_TRY(dw_command_require_unchanged(command, error));
        DW_RPC_TRY(drop_reading(command));
        DW_RPC_TRY(dw_action_perform(action, commands->lifecycle, entry, error));
        command->begun = true;
        command->target_s = action.kind == DW_ACTION_ADVANCE ? entry->pause_at_s : 0;
    }
    /* An advance is over when the run arrives, or when another action takes its place. */
    if (command->target_s > 0 && command->target_s == entry->pause_at_s)
        return dw_command_block(command, DW_BLOCKED_ON_PROGRESS);
    dw_notifier_send_action(commands->lifecycle->notifier, entry, action.name, action.author);
    return dw_command_reply(command, dw_run_entry_summary(entry));
}

static dw_rpc_status probe(dw_command *command, dw_error *error)
{
    DW_RPC_TRY(dw_command_require_loaded(command, error));
    const dw_vec3 at_m = {dw_command_number(command, "x"), dw_command_number(command, "y"),
                          dw_command_number(command, "z")};
    const dw_rank_op op = {DW_OP_PROBE, .position_m = at_m, .result = &command->reply};
    return dw_rpc_status_of(dw_run_entry_execute(command->entry, op, error));
}

static dw_rpc_status export_frame(dw_commands *commands, dw_command *command, dw_error *error)
{
    DW_RPC_TRY(dw_command_require_loaded(command, error));
    const uint64_t serial = ++commands->export_count;
    const dw_rank_op op = {DW_OP_SNAPSHOT,
                           .snapshot = {.serial = serial,
                                        .with_mesh = true,
                                        .exact = true,
                                        .puffs_in_cells = json_is_true(
                                            dw_command_argument(command, "puffs_in_cells"))}};
    if (dw_run_entry_execute(command->entry, op, error) != DW_OK)
        return DW_RPC_UNAVAILABLE;
    return dw_command_reply(command, json_integer((json_int_t)serial));
}

static dw_rpc_status find_result(dw_commands *commands, dw_command *command, dw_error *error)
{
    dw_run_entry *entry = command->entry;
    const bool is_stored =
        dw_run_entry_has_result(entry, dw_json_string_at(command->arguments, "name"));
    if (!is_stored) {
        DW_RPC_TRY(dw_command_require_between_steps(commands, command));
        DW_RPC_TRY(dw_command_require_loaded(command, error));
        DW_RPC_TRY(dw_rpc_status_of_write(
            dw_run_entry_execute(entry, (dw_rank_op){.kind = DW_OP_EXPORT_RESULTS}, error)));
    }
    return dw_command_reply(command,
                            json_pack("{ss sb}", "run", entry->id.text, "stored", is_stored));
}

static dw_rpc_status remove_run(dw_commands *commands, dw_command *command, dw_error *error)
{
    const dw_run_id id = command->entry->id;
    DW_RPC_TRY(dw_command_require_unchanged(command, error));
    DW_RPC_TRY(drop_reading(command));
    DW_RPC_TRY(dw_run_table_remove(commands->lifecycle->table, command->entry, error));
    dw_notifier_send_status(commands->lifecycle->notifier);
    return dw_command_reply(command, json_string(id.text));
}

/* Returns false for the commands that have no need of the ranks, or see to that themselves. */
static bool needs_ranks(dw_command_kind kind)
{
    return kind != DW_COMMAND_CREATE_RUN && kind != DW_COMMAND_BRANCH &&
           kind != DW_COMMAND_GET_PARAMETERS && kind != DW_COMMAND_FIND_RESULT &&
           kind != DW_COMMAND_ADD_STUDY && kind != DW_COMMAND_ACT_ON_STUDY &&
           kind != DW_COMMAND_REMOVE_STUDY && kind != DW_COMMAND_START_FRAMES &&
           kind != DW_COMMAND_STOP_FRAMES && kind != DW_COMMAND_ACKNOWLEDGE_FRAME;
}

dw_rpc_status dw_commands_execute(dw_commands *commands, dw_command *command, dw_error *error)
{
    const dw_lifecycle *lifecycle = commands->lifecycle;
    dw_run_entry *entry = command->entry;
    if (needs_ranks(command->kind))
        DW_RPC_TRY(dw_command_require_between_steps(commands, command));
    switch (command->kind) {
    case DW_COMMAND_CREATE_RUN:
        return dw_new_runs_create(commands, command, error);
    case DW_COMMAND_BRANCH:
        return dw_new_runs_branch(commands, command, error);
    case DW_COMMAND_GET_SUMMARY:
        if (dw_run_entry_needs_summary(entry))
            DW_RPC_TRY(dw_command_require_loaded(command, error));
        return dw_command_reply(command, dw_run_entry_summary(entry));
    case DW_COMMAND_DESCRIBE_RUN:
        DW_RPC_TRY(dw_command_require_loaded(command, error));
        return dw_command_reply(command, dw_notifier_describe_run(entry));
    case DW_COMMAND_GET_PARAMETERS:
        return get_parameters(command, error);
    case DW_COMMAND_PATCH:
        return patch_run(commands, command, error);
    case DW_COMMAND_ACTION:
        return perform_action(commands, command, error);
    case DW_COMMAND_PROBE:
        return probe(command, error);
    case DW_COMMAND_EXPORT:
        return export_frame(commands, command, error);
    case DW_COMMAND_LOAD_RUN:
        DW_RPC_TRY(dw_command_require_loaded(command, error));
        return dw_command_reply(command, json_string(entry->id.text));
    case DW_COMMAND_FIND_RESULT:
        return find_result(commands, command, error);
    case DW_COMMAND_REMOVE_RUN:
        return remove_run(commands, command, error);
    case DW_COMMAND_ADD_STUDY:
        return dw_study_commands_add(commands, command, error);
    case DW_COMMAND_ACT_ON_STUDY:
        return dw_study_commands_act(commands, command, error);
    case DW_COMMAND_REMOVE_STUDY:
        return dw_study_commands_remove(commands, command, error);
    case DW_COMMAND_START_FRAMES:
        dw_frame_pacer_start(lifecycle->pacer);
        break;
    case DW_COMMAND_STOP_FRAMES:
        lifecycle->pacer->has_viewers = false;
        break;
    case DW_COMMAND_ACKNOWLEDGE_FRAME:
        dw_frame_pacer_acknowledge(lifecycle->pacer, (uint64_t)dw_command_number(command, "serial"),
                                   dw_command_number(command, "busy_s"),
                                   (int)dw_command_number(command, "cores"));
        break;
    }
    return DW_RPC_OK;
}
