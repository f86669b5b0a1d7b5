/* The merging of puffs, which keeps their number bounded. */
#pragma once

#include "solver/puffs/motion/puff_step.h"

/* Merges each group of the last step's new puffs, and then neighbours that have grown together. The
 * list stays in order. The outlines are only near enough for marching, which measures them anew. */
void dw_puffs_merge(dw_puffs *puffs, const dw_puff_step *step);

/* Returns an indexed copy of puffs with footprints, in which neighbours are merged. It is for
 * sampling, and gives the peak at a figure's edge up to 2% too low. */
dw_puffs dw_puffs_coarsened(const dw_puffs *puffs);
