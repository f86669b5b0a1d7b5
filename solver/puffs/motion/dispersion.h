/* The merging, transport and release of puffs over one time step. */
#pragma once

#include "solver/comm/shared_work.h"
#include "solver/puffs/motion/puff_step.h"

/* Drops the puffs that have left the domain, and adds their excess to `outflow_ppb_m3`. */
void dw_puffs_drop_outside(dw_puffs *puffs, double *outflow_ppb_m3);

/* Collective. Merges and moves the puffs, and releases new ones. Compositions are left to
 * dw_puffs_transform.
 */
void dw_puffs_disperse(dw_puffs *puffs, const dw_puff_step *step, dw_comm *comm,
                       dw_shared_work *sharing);

/* Drops the new puffs that have no mass, since their source did not emit throughout the step. They
 * serve dw_puffs_transform as stages in the history of older ones. */
void dw_puffs_drop_empty(dw_puffs *puffs);
