/* Keeps the blocked commands in a list, and decides when each may be tried again. */
#include "server/control/commands/command_queue.h"

#include <math.h>
#include <sys/queue.h>

#include "server/common/json.h"
#include "server/control/commands/commands.h"

/* Each run takes memory, so the commands for further runs wait their turn. */
enum { MAX_RELOADS_AT_ONCE = 4 };

/* A flood of commands must not hold up the step that they interrupt. */
enum { MAX_RECEIVED_MID_STEP = 16 };

static const double POLL_JOBS_EVERY_S = 0.003;

typedef struct item {
    TAILQ_ENTRY(item) links;
    dw_command command;
    dw_caller caller;
    uint64_t held_run; /* which later commands may not change before this one has; or 0 */
    bool is_executing; /* it may be taking a step, in the middle of which others are served */
} item;

struct dw_command_queue {
    dw_commands commands;
    dw_socket *socket;
    TAILQ_HEAD(, item) items; /* oldest first */
    bool is_replaying;        /* the last reload had steps to take, not just files to wait for */
};

dw_status dw_command_queue_create(dw_link *link, dw_lifecycle *lifecycle, dw_study_table *studies,
                                  dw_scenario_paths paths, dw_command_queue **queue,
                                  dw_error *error)
{
    dw_socket *socket;
    DW_TRY(dw_link_bind(link, DW_CHANNEL_COMMANDS, &socket, error));
    *queue = DW_NEW(dw_command_queue, 1);
    **queue = (dw_command_queue){{lifecycle, studies, .paths = paths}, .socket = socket};
    TAILQ_INIT(&(*queue)->items);
    return DW_OK;
}

static void drop(dw_command_queue *queue, item *done)
{
    TAILQ_REMOVE(&queue->items, done, links);
    dw_command_release(&queue->commands, &done->command);
    free(done);
}

void dw_command_queue_destroy(dw_command_queue *queue)
{
    if (!queue)
        return;
    dw_socket_close(queue->socket);
    free(queue);
}

/* The runs that have been taken a step further in one call of dw_command_queue_reload_runs. */
typedef struct {
    uint64_t runs[MAX_RELOADS_AT_ONCE];
    size_t count;
} reload_round;

/* Takes the command's run a step towards being loaded, if the round allows. The command stays
 * blocked until the run is loaded or has failed to load. */
static dw_rpc_status reload(dw_command_queue *queue, dw_command *command, reload_round *round,
                            dw_error *error)
{
    dw_lifecycle *lifecycle = queue->commands.lifecycle;
    dw_run_entry *entry = command->entry;
    bool has_turn = !dw_run_entry_run(entry) && round->count < MAX_RELOADS_AT_ONCE;
    for (size_t i = 0; i < round->count; i++)
        has_turn &= round->runs[i] != entry->number;
    if (has_turn)
        round->runs[round->count++] = entry->number;
    if (!has_turn || dw_lifecycle_reload(lifecycle, entry, error) == DW_OK) {
        queue->is_replaying |= has_turn && !entry->is_read_ahead;
        return dw_run_entry_run(entry) ? DW_RPC_OK
                                       : dw_command_block(command, DW_BLOCKED_ON_RELOAD);
    }

    if (command->kind == DW_COMMAND_BRANCH && command->begun)
        dw_run_table_discard(lifecycle->table, entry);
    error->key[0] = '\0'; /* the folder is at fault, not the request */
    return error->status == DW_SYSTEM_FAILED ? DW_RPC_NO_SPACE : DW_RPC_CONFLICT;
}

/* Changes to a run keep their order while an earlier one waits for its files. Only another client's
 * pause or stop may overtake. */
static bool must_wait_turn(const dw_command_queue *queue, const item *later)
{
    const dw_command *command = &later->command;
    if (command->begun ||
        (command->kind != DW_COMMAND_PATCH && command->kind != DW_COMMAND_ACTION &&
         command->kind != DW_COMMAND_BRANCH && command->kind != DW_COMMAND_REMOVE_RUN))
        return false;
    for (const item *each = TAILQ_FIRST(&queue->items); each != later;
         each = TAILQ_NEXT(each, links))
        if (each->held_run == command->entry->number &&
            (!dw_command_halts(command) || dw_caller_is_same(&each->caller, &later->caller)))
            return true;
    return false;
}

static dw_rpc_status execute(dw_command_queue *queue, item *tried, reload_round *round,
                             dw_error *error)
{
    dw_command *command = &tried->command;
    const char *id = dw_json_string_at(command->arguments, "run");
    command->blocked = DW_NOT_BLOCKED;
    command->entry = NULL;
    if (!id)
        return dw_commands_execute(&queue->commands, command, error);
    DW_RPC_TRY(dw_run_table_find(queue->commands.lifecycle->table, id, &command->entry, error));
    if (round)
        DW_RPC_TRY(reload(queue, command, round, error));
    if (must_wait_turn(queue, tried))
        return dw_command_block(command, DW_BLOCKED_ON_JOB);
    return dw_commands_execute(&queue->commands, command, error);
}

/* Tries a command, and replies unless it is then blocked. `round` is null unless its run is to be
 * reloaded first. Returns whether the command is done. */
static bool attempt(dw_command_queue *queue, item *tried, reload_round *round)
{
    dw_command *command = &tried->command;
    dw_error error;
    tried->is_executing = true;
    const dw_rpc_status status = execute(queue, tried, round, &error);
    tried->is_executing = false;

    const bool is_untried = command->blocked == DW_BLOCKED_ON_STEP && !command->begun;
    if (command->blocked != DW_NOT_BLOCKED && command->entry && !is_untried) {
        /* By the next attempt, "current" may mean another run. */
        json_object_set_new(command->arguments, "run", json_string(command->entry->id.text));
        tried->held_run =
            command->blocked == DW_BLOCKED_ON_JOB && !command->begun ? command->entry->number : 0;
    }
    if (command->blocked != DW_NOT_BLOCKED)
        return false;
    if (status == DW_RPC_OK && command->entry && command->kind != DW_COMMAND_REMOVE_RUN)
        dw_run_table_post(queue->commands.lifecycle->table, command->entry);
    dw_patch_inputs_end(command->inputs, false); /* before its client can look */
    command->inputs = NULL;
    if (status != DW_RPC_OK)
        dw_rpc_reply_error(queue->socket, &tried->caller, status, &error);
    else if (command->reply)
        dw_rpc_reply(queue->socket, &tried->caller, command->reply);
    return true;
}

bool dw_command_queue_receive(dw_command_queue *queue, double timeout_s)
{
    dw_message message;
    if (!dw_socket_receive(queue->socket, timeout_s, &message))
        return false;
    item *received = DW_NEW(item, 1);
    received->caller = message.caller;
    received->command.kind = dw_rpc_decode(&message, &received->command.arguments);
    dw_message_release(&message);
    TAILQ_INSERT_TAIL(&queue->items, received, links);
    if (attempt(queue, received, NULL))
        drop(queue, received);
    return true;
}

/* An attempt may add or drop other items, so the next is looked for only after it. */
static void retry(dw_command_queue *queue, reload_round *round)
{
    for (item *each = TAILQ_FIRST(&queue->items), *next; each; each = next) {
        const bool reloads = each->command.blocked == DW_BLOCKED_ON_RELOAD;
        const bool is_due = !each->is_executing && reloads == (round != NULL) &&
                            (!queue->commands.is_mid_step || !each->command.inputs);
        const bool is_done = is_due && attempt(queue, each, round);
        next = TAILQ_NEXT(each, links);
        if (is_done)
            drop(queue, each);
    }
}

void dw_command_queue_retry(dw_command_queue *queue)
{
    retry(queue, NULL);
}

void dw_command_queue_close(dw_command_queue *queue)
{
    for (item *each = TAILQ_FIRST(&queue->items), *next; each; each = next) {
        if (each->command.kind == DW_COMMAND_ACTION && each->command.begun)
            attempt(queue, each, NULL);
        next = TAILQ_NEXT(each, links);
        drop(queue, each);
    }
}

static bool has_blocked(const dw_command_queue *queue, dw_command_blockage blockage)
{
    const item *each = TAILQ_FIRST(&queue->items);
    while (each && each->command.blocked != blockage)
        each = TAILQ_NEXT(each, links);
    return each != NULL;
}

bool dw_command_queue_reload_runs(dw_command_queue *queue)
{
    const bool is_needed = has_blocked(queue, DW_BLOCKED_ON_RELOAD);
    queue->is_replaying = false;
    retry(queue, &(reload_round){0});
    return is_needed;
}

double dw_command_queue_patience_s(const dw_command_queue *queue)
{
    const bool reloads = has_blocked(queue, DW_BLOCKED_ON_RELOAD);
    if (has_blocked(queue, DW_BLOCKED_ON_STEP) || (reloads && queue->is_replaying))
        return 0;
    return reloads || has_blocked(queue, DW_BLOCKED_ON_JOB) ? POLL_JOBS_EVERY_S : INFINITY;
}

/* Returns whether a waiting command would halt the active run, or put another in its place. Only
 * the former ends a step of some other run, which is being reloaded. */
static bool ends_step(const dw_run_table *table, const dw_command *command, uint64_t run)
{
    const dw_run_entry *active = table->active;
    const char *id = dw_json_string_at(command->arguments, "run");
    dw_run_entry *entry;
    if (!active || !id || dw_run_table_find(table, id, &entry, &(dw_error){0}) != DW_RPC_OK)
        return false;
    if (entry == active) {
        const json_t *if_changes = json_object_get(command->arguments, "if_changes");
        return (!if_changes || json_integer_value(if_changes) == active->changes) &&
               command->blocked == DW_BLOCKED_ON_STEP &&
               (dw_command_halts(command) || command->kind == DW_COMMAND_REMOVE_RUN);
    }
    if (run != active->number)
        return false;
    if (command->kind == DW_COMMAND_CREATE_RUN || command->kind == DW_COMMAND_BRANCH)
        return command->begun;
    return dw_command_activates(command) && entry->state == DW_PAUSED;
}

bool dw_command_queue_serve_mid_step(dw_command_queue *queue, uint64_t run)
{
    queue->commands.is_mid_step = true;
    retry(queue, NULL);
    for (int taken = 0; taken < MAX_RECEIVED_MID_STEP && dw_command_queue_receive(queue, 0);
         taken++)
        ;
    queue->commands.is_mid_step = false;
    const item *each = TAILQ_FIRST(&queue->items);
    while (each && (each->is_executing ||
                    !ends_step(queue->commands.lifecycle->table, &each->command, run)))
        each = TAILQ_NEXT(each, links);
    return each != NULL;
}
