/* The merging of puffs, which keeps their number bounded. */
#pragma once

#include "solver/puffs/motion/puff_step.h"

/* Merges each group of the last step's new puffs, and then neighbours that have grown together. The
 * list stays in order. The outlines are only near enough for marching, which measures them anew. */
void dw_puffs_merge(dw_puffs *puffs, const dw_puff_step *step);
