/* The finer scenario against which `run --verify` measures a finished run. */
#pragma once

#include "solver/scenario/scenario.h"

/* Derives it from the run in `folder`, whose copies of the inputs it names. It has half the step,
 * twice the puffs' fineness and one more level. If that level is beyond a limit it has none, and
 * `level_refusal` says why; otherwise that is left as it is.
 *
 * Its schedule is the run's journal, and it has no rules. So every change comes at the same time in
 * both runs, and they differ by their resolution alone. */
dw_status dw_finer_scenario_create(const char *folder, dw_scenario **finer, dw_error *level_refusal,
                                   dw_error *error);
