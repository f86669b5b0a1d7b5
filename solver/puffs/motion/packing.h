/* Puffs and their losses as bytes, for another rank of the same job. Each function that writes or
 * reads them returns where they end. */
#pragma once

#include "solver/puffs/puffs.h"

size_t dw_puff_packed_size(const dw_puffs *puffs, const dw_puff *puff);
char *dw_puff_pack(const dw_puffs *puffs, const dw_puff *puff, char *bytes);

/* Overwrites `puff`, except for its footprint. */
const char *dw_puff_unpack(const dw_puffs *puffs, dw_puff *puff, const char *bytes);

size_t dw_puffs_packed_losses_size(const dw_puffs *puffs);
char *dw_puffs_pack_losses(const dw_puffs *puffs, char *bytes);

/* Appends losses, whose puffs must be in the list. */
const char *dw_puffs_unpack_losses(dw_puffs *puffs, const char *bytes);
