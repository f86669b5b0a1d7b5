/* The ground maps of concentration: the mean, and the highest hourly mean, at each pixel's centre.
 *
 * Each cell sums its dose (time-integrated concentration) until the hour ends or the mesh adapts.
 * Only then are the doses sampled at the pixels. */
#pragma once

#include "solver/io/serializer.h"
#include "solver/limits/hours.h"
#include "solver/results/maps/pixels.h"

/* The values that a pixel holds for each species. */
typedef enum {
    DW_CONCENTRATION_MAP_HOUR_DOSE,  /* of the hour in progress, in ppb s */
    DW_CONCENTRATION_MAP_TOTAL_DOSE, /* of the completed hours; this and the next hold impacts */
    DW_CONCENTRATION_MAP_MAX_1H,     /* in ppb; NaN until there is a valid hour */
    DW_CONCENTRATION_MAP_FIELDS
} dw_concentration_map_field;

typedef struct {
    dw_hours hours;
    double time_s;             /* up to which the doses are integrated */
    dw_cell_accumulator doses; /* of the cells near the maps' level */

    dw_pixels *pixels;
    double *fields[DW_CONCENTRATION_MAP_FIELDS]; /* this rank's rows of those */
    double *puffs_ppb; /* likewise, kept from a sample to the next advance; or null */
} dw_concentration_map;

/* Borrows `pixels` and `species`. The map is of the plane z = `level_m`. */
dw_concentration_map dw_concentration_map_create(dw_pixels *pixels,
                                                 const dw_cell_accumulator_species *species,
                                                 dw_hours hours, double level_m);
void dw_concentration_map_destroy(dw_concentration_map *map);
dw_concentration_map dw_concentration_map_copy(const dw_concentration_map *map);

/* The rest are collective. */

/* Moves the cells' doses to the state's current mesh. */
void dw_concentration_map_migrate(dw_concentration_map *map, const dw_state *state);

/* Integrates the current concentrations, held constant, up to `to_s` if that is later. */
void dw_concentration_map_advance(dw_concentration_map *map, dw_state *state, double to_s);

/* Fills layers[selected * places + row] with the present concentrations of the `needed` species.
 * The puffs must not change before the next advance or flush. */
void dw_concentration_map_sample(dw_concentration_map *map, dw_state *state, const bool *needed,
                                 size_t places, double *layers);

/* Moves the cells' doses to the pixels and frees the rows. Call it before the mesh adapts. */
void dw_concentration_map_flush(dw_concentration_map *map, dw_state *state);

/* Returns a copy that is integrated up to `time_s`, with its last hour ended there. */
dw_concentration_map dw_concentration_map_finalized_copy(dw_concentration_map *map, dw_state *state,
                                                         double time_s);

/* Fills the raster `layer` on rank 0, with NaN outside the mesh. */
void dw_concentration_map_gather(const dw_concentration_map *map, dw_concentration_map_field field,
                                 size_t selected, double *layer);

/* Writes or reads the pixel sums. Per-cell sums are stored with the cells. */
void dw_concentration_map_serialize(dw_concentration_map *map, dw_serializer *serializer);
