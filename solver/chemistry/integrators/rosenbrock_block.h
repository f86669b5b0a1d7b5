/* The data on which a Rosenbrock step works, for one block of cells. */
#pragma once

#include "solver/chemistry/integrators/cell_lanes.h"
#include "solver/chemistry/integrators/clipper.h"
#include "solver/chemistry/integrators/folded_kinetics.h"
#include "solver/chemistry/mechanism/rate_table.h"

enum { DW_ROSENBROCK_STAGES = 3 };

typedef struct {
    /* The cells. Any lane may be given a new one between steps. */
    dw_cell_lanes time_s; /* since the start of the segment; exactly its duration once there */
    dw_cell_lanes step_s; /* to try next, if the segment has room for it */
    dw_cell_lanes *state; /* extended, as `folded` describes */

    /* What the last step did. */
    dw_cell_lanes accepted; /* 1 if it was, or else 0 */
    dw_cell_lanes clipped;  /* likewise, if it also clipped a negative value */
    dw_cell_lanes *extents; /* how far each reaction ran, if it was accepted */
    bool wants_extents;

    /* The current segment of the rate table. */
    double duration_s, rtol, atol;
    double *extra_atols;               /* by species of the mechanism */
    dw_folded_kinetics folded;         /* holds the constants that do not vary in time */
    const dw_rate_table_cubic *cubics; /* of those that vary */

    /* Work space. */
    const dw_kinetics *kinetics;
    dw_clipper *clipper;
    dw_cell_lanes *trial, *stages[DW_ROSENBROCK_STAGES], *factors;
} dw_rosenbrock_block;
