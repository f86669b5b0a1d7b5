/* Conservative remapping of puffs to a list of cells. */
#pragma once

#include "solver/comm/comm.h"
#include "solver/puffs/sampling/sampling.h"

/* A cell that some puff may reach. */
typedef struct {
    dw_puff_region region;
    double volume_m3;
    size_t index;
} dw_puff_cell;

typedef DW_ARRAY(dw_puff_cell) dw_puff_cells;

/* Sorts cells by height, so that a sampler makes each slice of a puff only once. */
void dw_puff_cells_sort(dw_puff_cells cells);

/* Adds those of `puffs` that `sampler` counts to the cells' values, at ppb[index * stride +
 * species], and leaves none negative. `excess_ppb_m3` gives by species what they hold in the
 * domain, and becomes what the cells could not take of that, usually round-off.
 *
 * It is collective over `comm`, which is null if one caller has all the cells. An interrupt ends it
 * early, with values that must be discarded. */
void dw_puff_cells_add(dw_comm *comm, dw_puff_cells cells, dw_puff_sampler *sampler,
                       const dw_puffs *puffs, size_t stride, double *ppb, double *excess_ppb_m3);
