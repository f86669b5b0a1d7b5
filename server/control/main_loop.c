/* Creates the parts of rank 0's controller, and runs the event loop that calls them. */
#include "server/control/main_loop.h"

#include <math.h>

#include "server/common/stop_signal.h"
#include "server/control/commands/command_queue.h"
#include "server/control/runs/admission.h"
#include "solver/base/clock.h"
#include "solver/base/memory.h"

/* This includes the active run. Others are reloaded from disk when they are needed. */
enum { MAX_RUNS_IN_MEMORY = 5 };

/* The longest wait bounds how late a signal or a command's deadline is noticed. */
static const double MAX_WAIT_S = 0.1;

/* Sleeping ranks take milliseconds to wake, so they spin through a wait shorter than this. */
static const double MIN_SLEEP_S = 0.002;

/* Trials and a running run take turns of at least this long, so that switching costs them little.
 */
static const double MIN_TURN_S = 0.05;

struct dw_main_loop {
    dw_run_table *table;
    dw_frame_pacer pacer;
    dw_notifier notifier;
    dw_lifecycle lifecycle;
    dw_study_table studies;
    dw_command_queue *commands;
    double step_s; /* wall time of the last step */

    /* Clock times: the start of the last round of trials, and the end of a running run's turn. */
    double round_began_s, turn_ends_s;
};

static bool serve_mid_step(void *context, uint64_t run)
{
    dw_main_loop *loop = context;
    dw_notifier_tick(&loop->notifier);
    return dw_command_queue_serve_mid_step(loop->commands, run) || dw_stop_requested();
}

dw_status dw_main_loop_create(dw_main_loop_settings settings, dw_main_loop **loop, dw_error *error)
{
    dw_main_loop *made = *loop = DW_NEW(dw_main_loop, 1);
    made->table =
        dw_run_table_create(settings.workers, dw_link_bulletin(settings.link), settings.data);
    made->pacer.ranks = dw_workers_ranks(settings.workers);
    made->notifier = (dw_notifier){.link = settings.link, .table = made->table};
    made->lifecycle = (dw_lifecycle){made->table, &made->notifier, &made->pacer, .next_step_s = 0};
    made->studies =
        dw_study_table_create(made->table, &made->notifier, dw_link_study_bulletin(settings.link));
    const dw_scenario_paths paths = {settings.scenario_folder, settings.shipped, .confined = true};
    DW_TRY(dw_link_bind(settings.link, DW_CHANNEL_EVENTS, &made->notifier.socket, error));
    DW_TRY(dw_command_queue_create(settings.link, &made->lifecycle, &made->studies, paths,
                                   &made->commands, error));
    dw_workers_set_interrupter(settings.workers, serve_mid_step, made);
    dw_lifecycle_recover(&made->lifecycle);
    dw_notifier_send_status(&made->notifier);
    return DW_OK;
}

void dw_main_loop_destroy(dw_main_loop *loop)
{
    dw_command_queue_destroy(loop->commands);
    dw_socket_close(loop->notifier.socket);
    dw_study_table_destroy(&loop->studies);
    dw_run_table_destroy(loop->table);
    free(loop);
}

dw_status dw_main_loop_begin(dw_main_loop *loop, dw_scenario_input input, bool paused, double pace,
                             dw_error *error)
{
    dw_admission *admission;
    dw_run_entry *entry;
    if (dw_admission_begin_run(loop->table, input, paused, &admission, error) != DW_RPC_OK ||
        dw_admission_finish(admission, &entry, error) != DW_RPC_OK)
        return error->status;
    if (dw_lifecycle_start(&loop->lifecycle, entry, error) != DW_OK) {
        dw_run_table_discard(loop->table, entry);
        return error->status;
    }
    entry->pace = pace;
    dw_notifier_send_status(&loop->notifier);
    return DW_OK;
}

/* Does what a command or a step has left to do. Waits end first, so that clients hear of a run's
 * end before the next one is set up. */
static void follow_up(dw_main_loop *loop)
{
    dw_command_queue_retry(loop->commands);
    dw_lifecycle_start_next(&loop->lifecycle);
    dw_run_table_evict(loop->table, MAX_RUNS_IN_MEMORY);
}

/* Returns the clock time at which the active run next needs the ranks. */
static double run_due_s(const dw_main_loop *loop)
{
    return fmin(dw_lifecycle_step_due_s(&loop->lifecycle),
                dw_frame_pacer_due_s(&loop->pacer, loop->table->active));
}

static dw_round_wish serve_mid_round(void *context)
{
    dw_main_loop *loop = context;
    const dw_run_entry *active = loop->table->active;
    if (serve_mid_step(loop, active ? active->number : 0) ||
        dw_trial_queue_has_unwanted(&loop->studies.queue))
        return DW_ROUND_ENDS_AT_ONCE;
    const double now_s = dw_clock_s(), age_s = now_s - loop->round_began_s;
    const double patience_s = dw_command_queue_patience_s(loop->commands);
    if (patience_s == 0 || dw_trial_queue_can_start(&loop->studies.queue) ||
        (age_s > MIN_TURN_S && (age_s > patience_s || now_s >= run_due_s(loop))))
        return DW_ROUND_ENDS;
    return DW_ROUND_GOES_ON;
}

/* A running run then gets as much time as the round took. */
static void work_on_trials(dw_main_loop *loop)
{
    const double start_s = dw_clock_s();
    if (start_s < loop->turn_ends_s && start_s >= dw_lifecycle_step_due_s(&loop->lifecycle))
        return;
    loop->round_began_s = start_s;
    dw_study_table_work(&loop->studies, serve_mid_round, loop);
    loop->turn_ends_s = 2 * dw_clock_s() - start_s;
}

/* Waits for a command until other work is due. However many commands then come, they get about as
 * much time as the last step took, so that they cannot starve the solver. */
static void receive_commands(dw_main_loop *loop)
{
    const double patience_s = fmin(dw_command_queue_patience_s(loop->commands),
                                   dw_trial_queue_patience_s(&loop->studies.queue));
    const double wait_s = fmin(fmin(run_due_s(loop) - dw_clock_s(), MAX_WAIT_S), patience_s);
    if (wait_s > MIN_SLEEP_S)
        dw_workers_sleep(loop->table->workers);
    if (!dw_command_queue_receive(loop->commands, fmax(wait_s, 0)))
        return;
    const double until_s = dw_clock_s() + loop->step_s;
    do
        follow_up(loop);
    while (dw_clock_s() < until_s && dw_command_queue_receive(loop->commands, 0));
}

void dw_main_loop_serve(dw_main_loop *loop)
{
    while (!dw_stop_requested()) {
        receive_commands(loop);
        const double start_s = dw_clock_s();
        const bool step_is_due = start_s >= dw_lifecycle_step_due_s(&loop->lifecycle);
        if (step_is_due)
            dw_lifecycle_step_active(&loop->lifecycle);
        dw_command_queue_retry(loop->commands); /* some may have waited for that step */
        if (dw_command_queue_reload_runs(loop->commands) || step_is_due)
            loop->step_s = dw_clock_s() - start_s;
        if (dw_clock_s() >= dw_frame_pacer_due_s(&loop->pacer, loop->table->active))
            dw_frame_pacer_send(&loop->pacer, loop->table->active);
        dw_notifier_tick(&loop->notifier);
        follow_up(loop);
        work_on_trials(loop);
        follow_up(loop);
    }
    dw_lifecycle_shutdown(&loop->lifecycle);
    dw_command_queue_close(loop->commands);
}
