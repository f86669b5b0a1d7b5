/* Brings the files that a patch names into its run, off the solver's thread: rank 0 copies and
 * hashes them, and then every rank parses the copies. */
#pragma once

#include "server/control/runs/run_entry.h"

typedef struct dw_patch_inputs dw_patch_inputs;

/* Returns null if the patch names no file. Otherwise `patch` becomes a stored one (see inputs.h) on
 * another thread, and must be left alone until that is ready. The run must be loaded. */
dw_patch_inputs *dw_patch_inputs_begin(dw_run_entry *entry, json_t *patch, dw_scenario_paths from);

/* Takes the work a stage further if it can, and tells whether the patch can now be executed. */
dw_status dw_patch_inputs_poll(dw_patch_inputs *inputs, bool *is_ready, dw_error *error);

/* Frees `inputs`, which may be null, and removes the new copies unless the patch `is_applied`. */
void dw_patch_inputs_end(dw_patch_inputs *inputs, bool is_applied);
