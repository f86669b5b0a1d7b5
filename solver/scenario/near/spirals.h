/* The points round a source that acts as a point. */
#pragma once

#include "solver/scenario/near/origin.h"

/* Appends those of one origin, which has no figure. */
void dw_spiral_lay(const dw_near_origins *origins, const dw_near_origin *own,
                   dw_near_points *points);
