/* map.png, the picture of its last step that a batch job leaves in its folder. */
#pragma once

#include "server/worker/stored_run.h"

/* Collective. Draws the run as it stands, with the defaults of GET map.png. It is only a picture of
 * the results, so a failure is no more than a warning. */
void dw_final_map_write(dw_comm *comm, dw_stored_run *stored, const char *folder);
