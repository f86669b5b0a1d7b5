/* The maps that ground.nc holds, each in one unit: their names, their descriptions and their
 * values.
 */
#pragma once

#include "solver/results/maps/sampled_maps.h"

/* What they are made from. */
typedef struct {
    const dw_scenario *scenario;
    const dw_maps *maps; /* finalized at `time_s` */
    const dw_sampled_maps *sampled;
    double time_s, mol_m3_per_ppb;
} dw_ground_sources;

typedef struct {
    char *name;         /* fit for netCDF, and unique */
    json_t *attributes; /* texts and numbers */
    int kind;
    size_t index; /* among the mapped species, or the limits */
    double scale;
} dw_ground_layer;

typedef DW_ARRAY(dw_ground_layer) dw_ground_layers;

/* Collective. Every rank gets the same layers, but only rank 0 has all their attributes. */
dw_ground_layers dw_ground_layers_list(const dw_ground_sources *sources);
void dw_ground_layers_destroy(dw_ground_layers *layers);

/* Returns new JSON text with the places of the sources and the receptors, for pictures. */
char *dw_ground_layers_marks(const dw_scenario *scenario);

/* Collective. Fills a raster on rank 0, with NaN where there is no value. Each is still to be
 * multiplied by the layer's scale, so layers of one kind and index have the same. */
void dw_ground_layers_fill(const dw_ground_sources *sources, const dw_ground_layer *layer,
                           double *values);
