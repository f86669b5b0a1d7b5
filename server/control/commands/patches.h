/* What is asked of a client's patch, and added to it, so that it loses none of a run's results. */
#pragma once

#include "server/control/runs/run_entry.h"
#include "server/messaging/rpc.h"

/* Refuses a patch that does anything to a finished run but lengthen it, and completes its renames
 * in place. The run must be loaded. */
dw_rpc_status dw_patches_admit(const dw_run_entry *entry, json_t *patch, dw_error *error);
