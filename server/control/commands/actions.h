/* The actions of POST /runs/{id}/actions, such as pause, resume and step. */
#pragma once

#include "server/control/runs/lifecycle.h"

typedef enum {
    DW_ACTION_PAUSE,
    DW_ACTION_RESUME,
    DW_ACTION_STEP,
    DW_ACTION_ADVANCE, /* only sets the run going, with the entry's pause_at_s as its target */
    DW_ACTION_ADAPT,
    DW_ACTION_REBALANCE,
    DW_ACTION_CHECKPOINT,
    DW_ACTION_STOP,
} dw_action_kind;

typedef struct {
    dw_action_kind kind;
    const char *name, *author;
    const json_t *argument; /* "pace" or "to_s", unchecked; or null */
} dw_action;

/* Reads a request's body, into which `action` then points. It leaves the author alone. */
dw_rpc_status dw_action_parse(json_t *body, dw_action *action, dw_error *error);

/* The run must be loaded, and running or paused; but a queued run may be stopped. */
dw_rpc_status dw_action_perform(dw_action action, dw_lifecycle *lifecycle, dw_run_entry *entry,
                                dw_error *error);
