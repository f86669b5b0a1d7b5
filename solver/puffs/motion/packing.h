/* Puffs that have just been marched, and their losses, as bytes for other ranks. */
#pragma once

#include "solver/puffs/puffs.h"

/* These take the list from `first` up to `end`, and all the losses so far. */
size_t dw_puffs_packed_size(const dw_puffs *puffs, size_t first, size_t end);
void dw_puffs_pack(const dw_puffs *puffs, size_t first, size_t end, char *bytes);

/* Overwrites those puffs but for their footprints, and appends the losses. */
void dw_puffs_unpack(dw_puffs *puffs, size_t first, size_t end, const char *bytes);
