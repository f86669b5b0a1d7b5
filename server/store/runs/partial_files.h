/* Removes what a killed job left half written in a run's folder. The caller must hold its lock. */
#pragma once

#include "solver/base/error.h"

/* Removes the partial files and checkpoints of a run, and nothing else. */
void dw_partial_files_remove(const char *folder);

/* Removes a folder that is marked as unfinished. The mark goes last, in case of another kill. */
dw_status dw_partial_files_remove_unfinished(const char *folder, dw_error *error);
