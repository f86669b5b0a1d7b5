/* The puffs as bytes, for checkpoints, frames and the state's hash. */
#pragma once

#include "solver/io/serializer.h"
#include "solver/puffs/puffs.h"

/* Calls `visit` for each block of bytes that defines the puffs. */
void dw_puffs_visit_bytes(const dw_puffs *puffs,
                          void visit(void *context, const void *bytes, size_t size), void *context);

/* Writes the puffs, or reads them into an empty set. */
void dw_puffs_serialize(dw_puffs *puffs, dw_serializer *serializer);
