/* Remapping of puffs to the cells of a mesh, and the levels of refinement that they need. */
#pragma once

#include "solver/mesh/forest/mesh.h"
#include "solver/puffs/puffs.h"

/* Returns the most cells that refinement round the puffs may add, for files and views, if each has
 * `stride` values. With many species it falls, so that their memory stays the same. */
int64_t dw_puff_remap_max_cells(size_t stride);

/* Collective. Adds puffs to the owned cells of `ppb`, as dw_puff_cells_add does. `chosen` says by
 * index which puffs count, or is null for all. */
void dw_puff_remap(const dw_puffs *puffs, const bool *chosen, const dw_mesh *mesh, double *ppb,
                   double *excess_ppb_m3);

/* Returns the sides of a cell's bounding box. */
dw_vec3 dw_puff_remap_cell_size_m(const dw_mesh *mesh, dw_cell_index cell);

/* How many cells a standard deviation spans. */
typedef struct {
    double horizontally, vertically;
} dw_puff_resolution;

/* Returns a new array of the level at which each owned cell would give the chosen puffs in it that
 * resolution. It is 0 in a cell without any, and in those that are `skipped`, which may be null. */
int8_t *dw_puff_remap_levels(const dw_puffs *puffs, const bool *chosen, const dw_mesh *mesh,
                             const bool *skipped, dw_puff_resolution resolution);

/* Finds such levels again, for all the puffs, in the cells that are coarser than `levels` says. */
void dw_puff_remap_revise_levels(const dw_puffs *puffs, const dw_mesh *mesh,
                                 dw_puff_resolution resolution, int8_t *levels);
