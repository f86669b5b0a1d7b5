/* The pixels of the maps of concentrations and limits, as they are divided among the ranks.
 *
 * Every rank has all the puffs, and they cost the most. So the pixels are dealt to the ranks in
 * small square tiles, which divides a plume evenly wherever it goes. The mesh is sampled by the
 * ranks that own its cells, and they send the values on. A rank's *rows* are its pixels' values,
 * tile by tile. Pixels outside the mesh have none. */
#pragma once

#include "solver/results/maps/cell_accumulator.h"
#include "solver/results/maps/raster.h"

typedef struct dw_pixels dw_pixels;

/* Collective. Borrows `raster`. The pixels lie in the plane z = `level_m`. */
dw_pixels *dw_pixels_create(dw_comm *comm, const dw_base_mesh *base, const dw_raster *raster,
                            double level_m);
void dw_pixels_destroy(dw_pixels *pixels);

dw_comm *dw_pixels_comm(const dw_pixels *pixels);
size_t dw_pixels_row_count(const dw_pixels *pixels);

/* Returns the size of a whole raster on rank 0, which alone gathers them, and otherwise 0. */
size_t dw_pixels_gathered_count(const dw_pixels *pixels);

/* Returns new rows of the puffs' excess of the mapped species, with their stride. */
double *dw_pixels_sample_puffs(const dw_pixels *pixels, const dw_puffs *puffs,
                               const dw_cell_accumulator_species *mapped);

/* The rest are collective. */

/* These fill the rows: from a field that is at values[cell * stride], and from one species. The
 * ghosts must be up to date. */
void dw_pixels_sample_field(dw_pixels *pixels, const dw_state *state, const double *values,
                            size_t stride, double *rows);
void dw_pixels_sample_species(dw_pixels *pixels, const dw_state *state, size_t species,
                              double *rows);

/* These copy rows of `size` bytes to their pixels in rank 0's `raster`, and back. */
void dw_pixels_gather(const dw_pixels *pixels, const void *rows, size_t size, void *raster);
void dw_pixels_scatter(const dw_pixels *pixels, const void *raster, size_t size, void *rows);
