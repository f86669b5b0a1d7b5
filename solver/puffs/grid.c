/* Evaluates the atmosphere in the layers of the puffs' grids. */
#include "solver/puffs/grid.h"

#include "solver/base/memory.h"

/* Layers are evaluated so many at a time. */
enum { BATCH = 8 };

dw_puff_weather dw_puff_weather_create(dw_puff_grid grid)
{
    return (dw_puff_weather){.grid = grid};
}

void dw_puff_weather_destroy(dw_puff_weather *weather)
{
    for (int level = 0; level <= DW_PUFF_FINEST_LEVEL; level++)
        free(weather->levels[level].layers.east_m_s);
}

static void forget_layers(dw_puff_weather *weather)
{
    for (int level = 0; level <= DW_PUFF_FINEST_LEVEL; level++)
        weather->levels[level].first = weather->levels[level].end = 0;
}

void dw_puff_weather_set(dw_puff_weather *weather, const dw_atmosphere *atmosphere)
{
    weather->atmosphere = atmosphere;
    weather->wind_varies = dw_atmosphere_describe(atmosphere).wind_varies_horizontally;
    weather->mixing_varies = dw_atmosphere_describe(atmosphere).mixing_varies_horizontally;
    weather->has_terrain = dw_atmosphere_terrain(atmosphere);
    weather->upward_m_s =
        weather->wind_varies
            ? 0
            : dw_atmosphere_wind(atmosphere, (dw_vec3){.z = weather->grid.ground_m}).z;
    forget_layers(weather);
}

void dw_puff_weather_move_to(dw_puff_weather *weather, dw_vec3 at_m)
{
    if (!weather->mixing_varies)
        return;
    weather->local = dw_atmosphere_mixing_layer(weather->atmosphere, at_m);
    forget_layers(weather);
}

/* Evaluates a batch of layers, from `first` on. */
static void evaluate(dw_puff_weather *weather, int level, int first)
{
    const dw_puff_layers layers = weather->levels[level].layers;
    const double unit_m = dw_puff_grid_unit_m(weather->grid, level);
    double bottoms_m[BATCH + 1];
    for (int k = 0, i = first; k <= BATCH; k++, i++)
        bottoms_m[k] = unit_m * i * i;
    if (weather->mixing_varies)
        dw_boundary_layer_kz_profile(&weather->local, bottoms_m, BATCH, layers.kz_m2_s + first);
    else
        dw_atmosphere_kz_profile(weather->atmosphere, bottoms_m, BATCH, layers.kz_m2_s + first);
    if (weather->wind_varies)
        return;
    dw_vec3 below_m2_s[BATCH + 1];
    dw_atmosphere_wind_integrals(weather->atmosphere, bottoms_m, BATCH + 1, below_m2_s);
    for (int k = 0, i = first; k < BATCH; k++, i++) {
        layers.east_m_s[i] = (below_m2_s[k + 1].x - below_m2_s[k].x) * layers.per_thickness_m[i];
        layers.north_m_s[i] = (below_m2_s[k + 1].y - below_m2_s[k].y) * layers.per_thickness_m[i];
    }
}

/* A row that begins at any layer lies within the arrays. */
static dw_puff_layers create_layers(dw_puff_grid grid, int level)
{
    const size_t count = dw_puff_grid_layer_count(level) + DW_PUFF_LAYERS + 1;
    const double unit_m = dw_puff_grid_unit_m(grid, level);
    double *all = DW_NEW(double, 5 * count);
    const dw_puff_layers layers = {all, all + count, all + 2 * count, all + 3 * count,
                                   all + 4 * count};
    for (int i = 0; i < (int)count; i++) {
        layers.per_thickness_m[i] = 1 / (unit_m * (2 * i + 1));
        layers.per_gap_m[i] = i > 0 ? 1 / (unit_m * 2 * i) : 0;
    }
    return layers;
}

void dw_puff_weather_extend(dw_puff_weather *weather, int level, int first, int end)
{
    __typeof__(*weather->levels) *known = &weather->levels[level];
    if (!known->layers.east_m_s)
        known->layers = create_layers(weather->grid, level);
    if (known->first == known->end)
        known->first = known->end = first / BATCH * BATCH;
    while (first < known->first)
        evaluate(weather, level, known->first -= BATCH);
    for (; known->end < end; known->end += BATCH)
        evaluate(weather, level, known->end);
}
