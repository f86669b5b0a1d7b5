/* The concentrations that the puffs with footprints add on a level, regular grid. For a network of
 * roads this is far faster than sampling each point. */
#pragma once

#include "solver/puffs/sampling/footprint_raster.h"
#include "solver/puffs/sampling/region.h"

/* Returns a new array of the `count` listed species' excess, at [i * points + point]; or null if no
 * puff has a footprint. Each value is the mean over `region`, moved level to its point. */
double *dw_footprint_map(const dw_puffs *puffs, const dw_xy_grid *raster, dw_puff_region region,
                         const size_t *species, size_t count);
