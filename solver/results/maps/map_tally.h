/* A limit's tally on the map, as the ranks divide it.
 *
 * A rank's *part* has its rows of pixels, and then on rank 0 any points near the sources. The
 * *whole* is on rank 0, and has the raster's pixels and then those points. The other ranks' has no
 * places. */
#pragma once

#include "solver/results/limits/tally.h"
#include "solver/results/maps/pixels.h"

/* Both are collective, and return a new tally. The given one may gain room for highs. */
dw_tally dw_map_tally_gather(const dw_pixels *pixels, dw_tally *part);
dw_tally dw_map_tally_scatter(const dw_pixels *pixels, dw_tally *whole);

/* Collective. Returns a new array of the assessments at the places of the whole. */
dw_assessment *dw_map_tally_assess(const dw_pixels *pixels, const dw_tally *part, double time_s);
