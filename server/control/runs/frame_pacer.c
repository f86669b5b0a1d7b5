/* Decides when the next frame is due, from the frame rate and from what frames cost. */
#include "server/control/runs/frame_pacer.h"

#include <math.h>

#include "server/store/results/frame_store.h"
#include "solver/base/clock.h"

static const double FRAME_INTERVAL_S = 1.0 / 12;

/* While the solver is at full speed, frames are spaced so that they take no more than these parts
 * of the ranks' time, and of the time of a core that the view server shares with a rank. */
static const double RANKS_SHARE = 0.04, VIEW_SERVER_SHARE = 0.1;

/* The rate and those parts are averages over this long, as steps and frames differ in cost. */
static const double AVERAGING_S = 1;

/* At most one in this many frames is sent early. */
enum { FRAMES_PER_EARLY_FRAME = 4 };

/* An unwatched run stores between half this many frames and all of them, however quick it is. It
 * stores more while they take no more than this part of its time, and none if it writes
 * enough field files. */
enum { UNWATCHED_FRAMES = 16, ENOUGH_FIELD_FILES = 4 };
static const double UNWATCHED_SHARE = 0.02;

void dw_frame_pacer_start(dw_frame_pacer *pacer)
{
    *pacer = (dw_frame_pacer){.ranks = pacer->ranks,
                              .has_viewers = true,
                              .acknowledged = true,
                              .serial = pacer->serial,
                              .rate_due_s = pacer->rate_due_s,
                              .cost_due_s = pacer->cost_due_s};
}

void dw_frame_pacer_acknowledge(dw_frame_pacer *pacer, uint64_t serial, double busy_s, int cores)
{
    if (serial != pacer->serial || pacer->run == 0)
        return;
    pacer->acknowledged = pacer->has_mesh = true;
    const double shared_s = cores > pacer->ranks ? 0 : busy_s;
    const double further_s = fmax(0, shared_s / VIEW_SERVER_SHARE - pacer->spacing_s);
    pacer->spacing_s += further_s;
    pacer->cost_due_s += further_s;
}

static bool has_new_frame(const dw_frame_pacer *pacer, const dw_run_entry *active)
{
    return pacer->has_viewers && active &&
           (active->number != pacer->run || active->generation != pacer->generation);
}

void dw_frame_pacer_note_change(dw_frame_pacer *pacer, int64_t step)
{
    if (pacer->awaited_step == 0)
        pacer->awaited_step = step + 1;
}

static bool is_worth_sending_early(const dw_frame_pacer *pacer, const dw_run *run, double spacing_s)
{
    const int64_t step = dw_run_progress(run).step;
    const int64_t priority = dw_frame_store_priority(step, dw_run_scenario(run)->time.steps);
    const double steps_per_s = (double)(step - pacer->step) / (dw_clock_s() - pacer->sent_s);
    return step > pacer->step && priority > 0 &&
           (double)priority >= FRAMES_PER_EARLY_FRAME * spacing_s * steps_per_s;
}

double dw_frame_pacer_due_s(const dw_frame_pacer *pacer, const dw_run_entry *active)
{
    if (!has_new_frame(pacer, active))
        return INFINITY;
    const bool busy = active->state == DW_RUNNING && active->pace == 0;
    const double spacing_s = fmax(FRAME_INTERVAL_S, busy ? pacer->spacing_s : 0);
    const bool same_run = active->number == pacer->run;
    if (same_run && (pacer->acknowledged || !pacer->sent_early) &&
        is_worth_sending_early(pacer, dw_run_entry_run(active), spacing_s))
        return 0;
    if (!pacer->acknowledged)
        return INFINITY;
    if (same_run && pacer->awaited_step > 0) {
        const bool waits =
            active->state == DW_RUNNING && dw_run_entry_position(active).step < pacer->awaited_step;
        return waits ? INFINITY : 0;
    }
    return fmax(pacer->rate_due_s, busy ? pacer->cost_due_s : 0);
}

void dw_frame_pacer_store_beside_fields(const dw_run_entry *entry)
{
    const dw_run *run = dw_run_entry_run(entry);
    if (run && dw_run_progress(run).puffs > 0)
        dw_run_entry_execute(entry, (dw_rank_op){.kind = DW_OP_STORE_FRAME}, &(dw_error){0});
}

void dw_frame_pacer_store_if_due(dw_frame_pacer *pacer, const dw_run_entry *entry, double step_s)
{
    const dw_run *run = dw_run_entry_run(entry);
    const dw_progress progress = dw_run_progress(run);
    const dw_scenario *scenario = dw_run_scenario(run);
    const double every_s = scenario->output.every_s;
    const bool has_fields =
        every_s > 0 && every_s * ENOUGH_FIELD_FILES <= scenario->time.duration_s;
    const int64_t steps = scenario->time.steps;
    const int64_t priority = dw_frame_store_priority(progress.step, steps);
    pacer->stepped_s += step_s;
    const bool writes_fields = progress.fields_due || progress.finished;
    if (writes_fields)
        dw_frame_pacer_store_beside_fields(entry);
    if (pacer->has_viewers || has_fields || priority == 0 || writes_fields)
        return;
    const bool is_affordable =
        pacer->store_s > 0 && pacer->store_s <= UNWATCHED_SHARE * pacer->stepped_s;
    if (steps / priority > UNWATCHED_FRAMES && !is_affordable)
        return;
    const double start_s = dw_clock_s();
    dw_run_entry_execute(entry, (dw_rank_op){.kind = DW_OP_STORE_FRAME}, &(dw_error){0});
    pacer->store_s = dw_clock_s() - start_s;
    pacer->stepped_s = 0;
}

/* Returns when the next frame is due, if one that was due at `due_s` goes now. Up to AVERAGING_S of
 * lateness is made up, and an early frame puts off the next by no more than `spacing_s`. */
static double next_due_s(double due_s, double now_s, double spacing_s)
{
    return fmin(fmax(due_s, now_s - AVERAGING_S), now_s) + spacing_s;
}

void dw_frame_pacer_send(dw_frame_pacer *pacer, const dw_run_entry *active)
{
    if (!has_new_frame(pacer, active))
        return;
    const uint64_t serial = pacer->serial + 1;
    const dw_rank_op op = {DW_OP_SNAPSHOT,
                           .snapshot = {.serial = serial, .with_mesh = !pacer->has_mesh}};
    const double start_s = dw_clock_s();
    const dw_status status = dw_run_entry_execute(active, op, &(dw_error){0});
    const double spacing_s = (dw_clock_s() - start_s) / RANKS_SHARE;
    *pacer = (dw_frame_pacer){
        .ranks = pacer->ranks,
        .has_viewers = true,
        .serial = serial,
        .run = active->number,
        .generation = active->generation,
        .step = dw_run_entry_position(active).step,
        .sent_early = !pacer->acknowledged,
        .sent_s = start_s,
        .spacing_s = spacing_s,
        .rate_due_s = next_due_s(pacer->rate_due_s, start_s, FRAME_INTERVAL_S),
        .cost_due_s = next_due_s(pacer->cost_due_s, start_s, spacing_s),
    };
    if (status != DW_OK)
        dw_frame_pacer_start(pacer);
}
