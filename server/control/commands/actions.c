/* Parses an action, and turns it into calls on the life cycle. */
#include "server/control/commands/actions.h"

#include <string.h>

#include "server/common/json.h"
#include "solver/base/memory.h"

static const struct {
    const char *name, *argument; /* the one key that it takes besides "action", or "" */
} ACTIONS[] = {
    [DW_ACTION_PAUSE] = {"pause", ""},
    [DW_ACTION_RESUME] = {"resume", "pace"},
    [DW_ACTION_STEP] = {"step", ""},
    [DW_ACTION_ADVANCE] = {"advance", "to_s"},
    [DW_ACTION_ADAPT] = {"adapt", ""},
    [DW_ACTION_REBALANCE] = {"rebalance", ""},
    [DW_ACTION_CHECKPOINT] = {"checkpoint", ""},
    [DW_ACTION_STOP] = {"stop", ""},
};

dw_rpc_status dw_action_parse(json_t *body, dw_action *action, dw_error *error)
{
    const char *name = dw_json_string_at(body, "action");
    for (dw_action_kind kind = 0; name && kind < DW_COUNT(ACTIONS); kind++) {
        if (strcmp(name, ACTIONS[kind].name) != 0)
            continue;
        const char *const known[] = {"action", ACTIONS[kind].argument, NULL};
        *action = (dw_action){kind, name, action->author, json_object_get(body, known[1])};
        const char *unknown = dw_json_unknown_key(body, known);
        return unknown ? DW_RPC_FAIL_KEY(error, unknown, "%s takes no such key", name) : DW_RPC_OK;
    }
    return DW_RPC_FAIL_KEY(
        error, "action",
        "expected pause, resume, step, advance, adapt, rebalance, checkpoint or stop");
}

/* A run that a failed write has paused goes on only once that write has succeeded. */
static dw_rpc_status retry_writes(dw_lifecycle *lifecycle, dw_run_entry *entry, dw_error *error)
{
    const dw_rank_op flush = {.kind = DW_OP_FLUSH};
    return entry->halt_reason ? dw_lifecycle_execute(lifecycle, entry, flush, error) : DW_RPC_OK;
}

static dw_rpc_status resume(dw_lifecycle *lifecycle, dw_run_entry *entry, double pace,
                            double pause_at_s, dw_error *error)
{
    DW_RPC_TRY(retry_writes(lifecycle, entry, error));
    entry->pace = pace;
    entry->pause_at_s = pause_at_s;
    dw_lifecycle_activate(lifecycle, entry, DW_RUNNING);
    return DW_RPC_OK;
}

static dw_rpc_status advance(dw_lifecycle *lifecycle, dw_run_entry *entry, const json_t *to_s,
                             dw_error *error)
{
    if (!json_is_number(to_s))
        return DW_RPC_FAIL_KEY(error, "to_s", "expected the time to reach, in seconds");
    const dw_time_settings *time = &dw_run_scenario(dw_run_entry_run(entry))->time;
    const double now_s = dw_run_entry_position(entry).time_s, asked_s = json_number_value(to_s);
    const double target_s = (double)dw_time_steps_to(time, asked_s) * time->step_s;
    if (asked_s < 0 || target_s < now_s)
        return DW_RPC_FAIL_KEY(error, "to_s", "%g s has passed; the run is at %g s", asked_s,
                               now_s);
    if (asked_s > now_s && target_s > now_s)
        return resume(lifecycle, entry, 0, target_s, error);
    dw_lifecycle_pause(lifecycle, entry);
    return DW_RPC_OK;
}

/* Unlike a step's adaptation, this one is journalled first, and so cannot be undone. */
static dw_rpc_status check_room_to_adapt(const dw_run_entry *entry, dw_error *error)
{
    const dw_scenario *scenario = dw_run_scenario(dw_run_entry_run(entry));
    if (dw_run_memory_bytes(scenario, dw_workers_ranks(entry->workers)) <=
        dw_workers_memory_bytes(entry->workers))
        return DW_RPC_OK;
    return DW_RPC_FAIL(error, DW_RPC_CONFLICT,
                       "the mesh could outgrow the server's memory; lower adaptation.max_cells");
}

dw_rpc_status dw_action_perform(dw_action action, dw_lifecycle *lifecycle, dw_run_entry *entry,
                                dw_error *error)
{
    const json_t *argument = action.argument;
    switch (action.kind) {
    case DW_ACTION_PAUSE:
        dw_lifecycle_pause(lifecycle, entry);
        break;
    case DW_ACTION_RESUME:
        if (argument && !json_is_null(argument) && !(json_number_value(argument) > 0))
            return DW_RPC_FAIL_KEY(error, "pace",
                                   "expected a positive number of simulated seconds per second");
        return resume(lifecycle, entry, json_number_value(argument), 0, error);
    case DW_ACTION_STEP:
        DW_RPC_TRY(retry_writes(lifecycle, entry, error));
        dw_lifecycle_single_step(lifecycle, entry);
        break;
    case DW_ACTION_ADVANCE:
        return advance(lifecycle, entry, argument, error);
    case DW_ACTION_ADAPT:
        DW_RPC_TRY(check_room_to_adapt(entry, error));
        return dw_lifecycle_execute(lifecycle, entry,
                                    (dw_rank_op){DW_OP_ADAPT, .author = action.author}, error);
    case DW_ACTION_REBALANCE:
        return dw_lifecycle_execute(lifecycle, entry, (dw_rank_op){.kind = DW_OP_REBALANCE}, error);
    case DW_ACTION_CHECKPOINT:
        return dw_rpc_status_of_write(
            dw_run_entry_execute(entry, (dw_rank_op){.kind = DW_OP_CHECKPOINT}, error));
    case DW_ACTION_STOP:
        return dw_lifecycle_stop(lifecycle, entry, error);
    }
    return DW_RPC_OK;
}
