/* The vertical mixing and dry deposition of each species' own profile in a puff's column. */
#pragma once

#include "solver/puffs/motion/column_mixing.h"

/* Deposition velocities apply to the mean concentration below this height. */
#define DW_PUFF_DEPOSITION_HEIGHT_M 2.0

/* Takes the profiles through the sub-step that their column has just taken from the shares
 * `before`. Sets `dry_shares` to the share of each species that is deposited. `dry_m_s` may be
 * null. */
void dw_puff_profiles_mix(const dw_puff_mixing *mixed, const dw_puff_row before, dw_puff_grid grid,
                          const double *dry_m_s, double *dry_shares);
