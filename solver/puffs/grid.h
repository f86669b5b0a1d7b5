/* The vertical grids of puffs, and the wind and eddy diffusivity on them.
 *
 * The grid of level L divides the domain's depth into 64 * 2^L layers, whose heights grow as the
 * square of their number. That resolves the surface layer, and two layers of one level are exactly
 * one of the next coarser. */
#pragma once

#include <math.h>

#include "solver/puffs/rows.h"
#include "solver/weather/atmosphere.h"

enum { DW_PUFF_FINEST_LEVEL = 6 };

typedef struct {
    double ground_m, depth_m;
} dw_puff_grid;

static inline int dw_puff_grid_layer_count(int level)
{
    return DW_PUFF_LAYERS << level;
}

/* Layer i lies from i^2 to (i + 1)^2 times this height above the ground. */
static inline double dw_puff_grid_unit_m(dw_puff_grid grid, int level)
{
    static const double per_count_squared[DW_PUFF_FINEST_LEVEL + 1] = {
        0x1p-12, 0x1p-14, 0x1p-16, 0x1p-18, 0x1p-20, 0x1p-22, 0x1p-24};
    return grid.depth_m * per_count_squared[level];
}

/* Arrays by layer. */
typedef struct {
    double *east_m_s, *north_m_s; /* the mean wind, unless it varies horizontally */
    double *kz_m2_s;              /* at the layer's bottom */
    double *per_thickness_m;
    double *per_gap_m; /* of the distance from the centre of the layer below */
} dw_puff_layers;

/* One time step's weather on the grids, evaluated only where some puff needs it. */
typedef struct {
    dw_puff_grid grid;
    const dw_atmosphere *atmosphere;
    bool wind_varies, mixing_varies; /* horizontally */
    dw_boundary_layer local;         /* of the puff in hand, if the mixing varies */
    bool has_terrain;
    double upward_m_s;
    struct {
        dw_puff_layers layers;
        int first, end; /* of those that are evaluated */
    } levels[DW_PUFF_FINEST_LEVEL + 1];
} dw_puff_weather;

dw_puff_weather dw_puff_weather_create(dw_puff_grid grid);
void dw_puff_weather_destroy(dw_puff_weather *weather);

/* Borrows the atmosphere until the next call. */
void dw_puff_weather_set(dw_puff_weather *weather, const dw_atmosphere *atmosphere);

/* Makes the diffusivities those of a place, if they vary. */
void dw_puff_weather_move_to(dw_puff_weather *weather, dw_vec3 at_m);

/* Evaluates whichever of a level's layers from `first` up to `end` are not yet known. */
void dw_puff_weather_extend(dw_puff_weather *weather, int level, int first, int end);

/* Returns those layers, as arrays that begin with the first. Beyond `end` they have a row of finite
 * numbers that mean nothing. */
static inline dw_puff_layers dw_puff_weather_layers(dw_puff_weather *weather, int level, int first,
                                                    int end)
{
    if (first < weather->levels[level].first || end > weather->levels[level].end)
        dw_puff_weather_extend(weather, level, first, end);
    const dw_puff_layers all = weather->levels[level].layers;
    return (dw_puff_layers){all.east_m_s + first, all.north_m_s + first, all.kz_m2_s + first,
                            all.per_thickness_m + first, all.per_gap_m + first};
}
