/* Zoltan's partitioners: recursive coordinate bisection (RCB) and graph partitioning (PHG). */
#pragma once

#include "solver/partition/load.h"
#include "solver/partition/zoltan_module.h"

/* Collective. Loads the module on every rank. */
dw_status dw_zoltan_load(dw_comm *comm, dw_error *error);

/* Collective, once that has succeeded. Changes the owners in `cut`. Returns false, and changes
 * nothing, if Zoltan fails. */
bool dw_zoltan_assign(dw_load load, dw_chunk_loads *cut, dw_zoltan_options options);
