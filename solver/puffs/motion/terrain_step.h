/* What terrain adds to a sub-step of a puff's column: its change to each layer's drift and strain,
 * and the motion of the layers towards the ground or away from it. */
#pragma once

#include "solver/puffs/puff.h"

/* The weather's atmosphere must have terrain. The wind over level ground is left to
 * dw_puff_column_step, which must follow. */
void dw_puff_follow_terrain(dw_puff *puff, const dw_puff_weather *weather, double duration_s);

/* Returns how many times a puff moves by its own size, or by the terrain's spacing if that is more.
 * With fewer sub-steps it would pass over hills that it can resolve. */
double dw_puff_terrain_strides(const dw_puff_weather *weather, const dw_puff_outline *outline,
                               dw_vec3 centre_m, double duration_s);
