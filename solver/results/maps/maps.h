/* A run's ground maps of concentration and deposition. Calls that update or gather them are
 * collective. Null stands for no maps in all calls down to dw_maps_serialize. */
#pragma once

#include "solver/io/serializer.h"
#include "solver/limits/hours.h"
#include "solver/results/maps/cell_accumulator.h"
#include "solver/results/maps/near_sampler.h"
#include "solver/results/maps/raster.h"
#include "solver/scenario/schema/settings.h"

typedef struct dw_maps dw_maps;

/* Collective. Maps the `mapped` species over the base mesh, which it borrows. Returns null for 0
 * cells. */
dw_maps *dw_maps_create(dw_comm *comm, const dw_scenario *scenario, dw_hours hours);
void dw_maps_destroy(dw_maps *maps);

/* Integrates by the trapezium rule: the current state counts from the middle of the last step to
 * `middle_s` of the next. Call it before each step; a repeated call changes nothing. */
void dw_maps_add_concentrations(dw_maps *maps, dw_state *state, double middle_s);

/* Adds what the last step deposited. Call it after each step. */
void dw_maps_add_deposition(dw_maps *maps, const dw_state *state);

/* Moves the cells' doses to the pixels. Call it before each refinement or coarsening, but never for
 * a mere repartition, which must not change the results. */
void dw_maps_flush(dw_maps *maps, dw_state *state);

/* Lists the per-cell sums for a checkpoint, and returns how many there are. Those that are
 * allocated are first moved to the state's current mesh. */
enum { DW_MAPS_ACCUMULATORS = 3 };
size_t dw_maps_accumulators(dw_maps *maps, const dw_state *state,
                            dw_cell_accumulator *accumulators[DW_MAPS_ACCUMULATORS]);

/* The first returns a copy, which must be destroyed before `maps`. The second goes back to it. */
dw_maps *dw_maps_copy(const dw_maps *maps);
void dw_maps_swap(dw_maps *maps, dw_maps *copy);

/* Writes or reads the pixel sums. Per-cell sums are stored with the cells. */
void dw_maps_serialize(dw_maps *maps, dw_serializer *serializer);

/* Returns the maps as they would be if the run ended at `time_s`. Destroy them before `maps`. */
dw_maps *dw_maps_finalized_copy(dw_maps *maps, dw_state *state, double time_s);

/* Returns a new array of the present ppb[selected * places + place], in which only the `needed`
 * species are filled in. The places are those of dw_near_sampler_places. Call it after a step, if
 * at all. */
double *dw_maps_sample(dw_maps *maps, dw_state *state, const dw_near_sampler *near,
                       const bool *needed);

const dw_raster *dw_maps_raster(const dw_maps *maps);
const dw_pixels *dw_maps_pixels(const dw_maps *maps);
const dw_cell_accumulator_species *dw_maps_species(const dw_maps *maps);

typedef enum { DW_MAPS_MEAN, DW_MAPS_MAX_1H, DW_MAPS_DRY, DW_MAPS_WET } dw_maps_kind;

/* Fills rank 0's raster from finalized maps, with concentrations in ppb or deposition in ppb m3 per
 * m2. NaN marks a pixel without a value. */
void dw_maps_gather(const dw_maps *maps, dw_maps_kind kind, size_t selected, double *layer);
