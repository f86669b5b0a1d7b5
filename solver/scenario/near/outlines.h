/* The points on and round a line, area or volume. */
#pragma once

#include "solver/scenario/near/origin.h"

/* Appends those of one origin, which has a figure. */
void dw_outline_lay(const dw_near_origins *origins, const dw_near_origin *own,
                    dw_near_points *points);
