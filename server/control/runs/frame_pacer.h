/* Flow control and rate limiting of the snapshots that the ranks send for the stream's viewers.
 *
 * The protocol is stop-and-wait: a frame is sent only once the view server has acknowledged the
 * last, so a slow view server gets fewer frames, never a backlog. None is sent without viewers, or
 * for an unchanged run. Steps worth storing (see server/store/results/frame_store.h) are sent
 * early, and while nobody watches the ranks store some of them themselves. */
#pragma once

#include "server/control/runs/run_entry.h"

/* Start with `ranks` set, and zeros. */
typedef struct {
    int ranks;
    bool has_viewers;                 /* clear it to stop frames */
    bool acknowledged;                /* the view server has finished with the last frame */
    bool has_mesh;                    /* and so holds the mesh that was last sent */
    uint64_t serial, run, generation; /* of the last frame */
    int64_t step;
    bool sent_early; /* it went before the frame ahead of it was acknowledged */
    double sent_s;
    double spacing_s;              /* between frames that cost as much */
    double rate_due_s, cost_due_s; /* clock times from which the rate and the cost allow another */
    int64_t awaited_step;          /* the first to show a change, until it has been sent; or 0 */

    double stepped_s, store_s; /* wall time of the steps since a frame was stored, and of that */
} dw_frame_pacer;

/* Starts frames, or starts them again for a view server that has lost its mesh. */
void dw_frame_pacer_start(dw_frame_pacer *pacer);

/* Notes that the view server, which may use `cores`, has spent `busy_s` on a frame and is done. */
void dw_frame_pacer_acknowledge(dw_frame_pacer *pacer, uint64_t serial, double busy_s, int cores);

/* Notes that the active run was changed at `step`. The next frame waits for the step that shows the
 * effect, if the run is running, and for nothing else. */
void dw_frame_pacer_note_change(dw_frame_pacer *pacer, int64_t step);

/* Returns the clock time at which a frame is due, or infinity. `active` may be null. */
double dw_frame_pacer_due_s(const dw_frame_pacer *pacer, const dw_run_entry *active);

/* Stores the frame of a step that gets a field file, if it has puffs, which that file blurs. */
void dw_frame_pacer_store_beside_fields(const dw_run_entry *entry);

/* Call this after each step, which took `step_s`. It stores that step's frame, if it is due. */
void dw_frame_pacer_store_if_due(dw_frame_pacer *pacer, const dw_run_entry *entry, double step_s);

/* Sends a frame now, due or not, unless viewers have this one or there are none. */
void dw_frame_pacer_send(dw_frame_pacer *pacer, const dw_run_entry *active);
