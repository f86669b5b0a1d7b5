/* The changes to the puffs' composition in a step: deposition, and chemistry in their rings. */
#pragma once

#include "solver/puffs/chemistry/ring_chemistry.h"

/* Collective. Completes a step after dw_puffs_disperse. `chemistry` may be null. A failure names
 * the place, and leaves the puffs of no use. */
dw_status dw_puffs_transform(dw_puffs *puffs, const dw_puff_chemistry *chemistry,
                             dw_puff_budget *budget, dw_error *error);
