/* Finds where a puff that lies level touches the slopes, so that it can deposit there. */
#pragma once

#include "solver/puffs/puffs.h"

enum { DW_PUFF_PATCHES_ACROSS = 4 };

/* The moments of the concentration on each patch of ground, for a puff of unit mass and about its
 * source. They count only the excess over the column's lowest air, which deposits by itself. */
typedef struct {
    dw_puff_moments patches[DW_PUFF_PATCHES_ACROSS * DW_PUFF_PATCHES_ACROSS];
} dw_puff_contact;

dw_puff_contact dw_puff_slope_contact(const dw_puffs *puffs, const dw_puff *puff);
