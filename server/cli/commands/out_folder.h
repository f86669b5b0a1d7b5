/* The folder that a batch job writes to. No earlier result is ever overwritten. */
#pragma once

#include "solver/base/error.h"

typedef struct {
    char *path; /* null while it holds nothing */
    int lock;
} dw_out_folder;

/* Locks `asked`, moving a run that is in it to a new folder under earlier/ there. Any other file
 * that has the name of a result is refused. If `asked` is null, makes the first of
 * downwind-out/NAME, NAME-2, ... that does not exist. */
dw_status dw_out_folder_create(const char *asked, const char *name, dw_out_folder *folder,
                               dw_error *error);

/* Locks a run's own folder, to go on in it. */
dw_status dw_out_folder_reopen(const char *path, dw_out_folder *folder, dw_error *error);

/* Moves all that a run has written, but its inputs. Its metadata goes last. */
dw_status dw_out_folder_move_results(const char *folder, const char *target, dw_error *error);

/* Call this after either of those, even if it failed. */
void dw_out_folder_release(dw_out_folder *folder);
