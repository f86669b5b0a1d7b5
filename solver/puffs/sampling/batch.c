/* Finds the puffs that reach a tile of points, and evaluates each over the tile in vectors. A plume
 * that has a footprint, or puffs that lie level, is left to the sampler, point by point. */
#include "solver/puffs/sampling/batch.h"

#include "solver/base/simd.h"
#include "solver/base/units.h"
#include "solver/base/vector_math.h"
#include "solver/puffs/sampling/point_sums.h"
#include "solver/puffs/sampling/sampling.h"

enum { TILE_POINTS = 64 };

/* a dx^2 + b dx dy + c dy^2 */
typedef struct {
    double a, b, c;
} quadratic;

/* A puff at the tile's height. */
typedef struct {
    bool is_known;
    double z_m;
    double peak_ppb; /* of its emissions; 0 if it has none there */
    dw_xy centre_m;
    quadratic distance; /* Mahalanobis's, squared */
    dw_puff_dilution dilution;
    double sharpness;
} slice;

struct dw_puff_batch {
    const dw_puffs *puffs;
    dw_puff_region region;
    size_t *species;

    size_t count; /* of the tile's points, which are all at the region's height */
    double x_m[TILE_POINTS], y_m[TILE_POINTS], *targets[TILE_POINTS];

    dw_puff_indices found;
    slice *slices;  /* each puff's latest */
    double *ratios; /* of those slices */
    dw_point_sums sums;

    bool *in_tiles, *by_point; /* for each puff */
    dw_puff_sampler *sampler;  /* of the latter; or null if there are none */
    double *point_ppb;
};

dw_puff_batch *dw_puff_batch_create(const dw_puffs *puffs, dw_puff_batch_settings settings)
{
    const size_t count = puffs->list.count;
    dw_puff_batch *batch = DW_NEW(dw_puff_batch, 1);
    batch->puffs = puffs;
    batch->region = settings.region;
    batch->species = DW_NEW(size_t, settings.species_count);
    for (size_t i = 0; i < settings.species_count; i++)
        batch->species[i] = settings.species ? settings.species[i] : i;
    batch->slices = DW_NEW(slice, count);
    batch->ratios = DW_NEW(double, count * puffs->stride);
    batch->sums = dw_point_sums_create(puffs, batch->species, settings.species_count, TILE_POINTS);
    batch->in_tiles = DW_NEW(bool, count);
    batch->by_point = DW_NEW(bool, count);
    batch->point_ppb = DW_NEW(double, puffs->stride);
    for (size_t first = 0, end = 0; first < count; first = end) {
        end = dw_puffs_plume_end(puffs, first);
        bool by_point = puffs->list.items[first]->footprint;
        if (by_point && settings.omits_footprints)
            continue;
        for (size_t i = first; i < end; i++)
            by_point |= dw_puffs_lies_level(puffs, puffs->list.items[i]);
        memset((by_point ? batch->by_point : batch->in_tiles) + first, true, end - first);
    }
    if (memchr(batch->by_point, true, count))
        batch->sampler = dw_puff_sampler_create(puffs, batch->by_point);
    return batch;
}

static const slice *slice_of(dw_puff_batch *batch, size_t index)
{
    const dw_puffs *puffs = batch->puffs;
    const dw_puff_region *region = &batch->region;
    slice *latest = &batch->slices[index];
    if (latest->is_known && latest->z_m == region->centre_m.z)
        return latest;
    *latest = (slice){.is_known = true, .z_m = region->centre_m.z};
    const dw_puff *puff = puffs->list.items[index];
    const dw_puff_moments moments =
        dw_puff_column_slice(&puff->column, puffs->grid, latest->z_m - puffs->grid.ground_m,
                             region->thickness_m, batch->ratios + index * puffs->stride);
    if (moments.m == 0)
        return latest;
    const dw_puff_gaussian own = dw_puff_moments_gaussian(moments),
                           g = dw_puff_region_blur(region, own);
    const double determinant = g.xx * g.yy - g.xy * g.xy, per_determinant = 1 / determinant;
    if (!(determinant > 0))
        return latest;
    latest->peak_ppb = puff->is.emitted_ppb_m3 * moments.m * sqrt(per_determinant) / (2 * DW_PI);
    latest->centre_m = (dw_xy){puff->is.source_m.x + g.x, puff->is.source_m.y + g.y};
    latest->distance =
        (quadratic){g.yy * per_determinant, -2 * g.xy * per_determinant, g.xx * per_determinant};
    if (dw_puffs_reacts(puffs, puff)) {
        latest->dilution = dw_puff_dilution_of(puff, moments.m, g);
        latest->sharpness = dw_puff_region_sharpness(region, puffs, puff, own);
    }
    return latest;
}

/* Adds a puff at the tile's first `count` points. Only those count whose regions meet its box, as
 * the sampler has it, so that it cannot matter where the others lie. */
DW_VECTOR_PATHS static void add_puff(dw_puff_batch *batch, size_t index, size_t count)
{
    const slice at = *slice_of(batch, index);
    if (at.peak_ppb == 0)
        return;
    const dw_puffs *puffs = batch->puffs;
    const dw_bounds box =
        dw_puff_region_widen(&batch->region, puffs->boxes[puffs->first_leaf + index]);
    const double *x_m = batch->x_m, *y_m = batch->y_m, reach = DW_PUFF_REACH * DW_PUFF_REACH;
    double squared[TILE_POINTS], least = reach;
#pragma omp simd reduction(min : least)
    for (size_t i = 0; i < count; i++) {
        const double dx = x_m[i] - at.centre_m.x, dy = y_m[i] - at.centre_m.y;
        const double outside_m = dw_max(dw_max(box.min_m.x - x_m[i], x_m[i] - box.max_m.x),
                                        dw_max(box.min_m.y - y_m[i], y_m[i] - box.max_m.y));
        const double distance =
            (at.distance.a * dx + at.distance.b * dy) * dx + at.distance.c * dy * dy;
        squared[i] = outside_m > 0 ? reach : dw_min(distance, reach);
        least = dw_min(least, squared[i]);
    }
    if (least == reach)
        return;

    const dw_puff *puff = puffs->list.items[index];
    const bool reacts = dw_puffs_reacts(puffs, puff);
    double emitted_ppb[TILE_POINTS], relative[TILE_POINTS];
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        emitted_ppb[i] = squared[i] < reach ? at.peak_ppb * dw_vector_exp(-squared[i] / 2) : 0;
    if (reacts) {
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            const double distance = dw_puff_dilution_distance(at.dilution, x_m[i] - at.centre_m.x,
                                                              y_m[i] - at.centre_m.y);
            relative[i] = at.dilution.peak * dw_vector_exp(-dw_min(distance, 2 * reach) / 2);
        }
    }
    dw_point_sums_begin_puff(
        &batch->sums, (dw_summed_puff){puff, batch->ratios + index * puffs->stride, at.sharpness});
    dw_point_sums_take(&batch->sums, emitted_ppb, reacts ? relative : NULL, 0, count);
}

static void add_by_point(dw_puff_batch *batch)
{
    dw_puff_region region = batch->region;
    for (size_t point = 0; point < batch->count; point++) {
        region.centre_m.x = batch->x_m[point];
        region.centre_m.y = batch->y_m[point];
        if (batch->sums.species_count == 1) {
            *batch->targets[point] +=
                dw_puff_sampler_excess_ppb(batch->sampler, region, *batch->species);
            continue;
        }
        memset(batch->point_ppb, 0, batch->puffs->stride * sizeof(double));
        dw_puff_sampler_add(batch->sampler, region, batch->point_ppb);
        for (size_t i = 0; i < batch->sums.species_count; i++)
            batch->targets[point][i] += batch->point_ppb[batch->species[i]];
    }
}

static dw_bounds tile_bounds(const dw_puff_batch *batch)
{
    const dw_vec3 first_m = {batch->x_m[0], batch->y_m[0], batch->region.centre_m.z};
    dw_bounds box = {first_m, first_m};
    for (size_t i = 1; i < batch->count; i++) {
        box.min_m.x = dw_min(box.min_m.x, batch->x_m[i]);
        box.max_m.x = dw_max(box.max_m.x, batch->x_m[i]);
        box.min_m.y = dw_min(box.min_m.y, batch->y_m[i]);
        box.max_m.y = dw_max(box.max_m.y, batch->y_m[i]);
    }
    return box;
}

static void add_tile(dw_puff_batch *batch)
{
    if (batch->count == 0)
        return;
    batch->found.count = 0;
    dw_puffs_find(batch->puffs, dw_puff_region_widen(&batch->region, tile_bounds(batch)),
                  &batch->found);
    /* The points that fill the last vector are those of an earlier tile, and go unused. */
    const size_t padded = dw_vector_round_up(batch->count);
    bool has_by_point = false;
    for (size_t i = 0; i < batch->found.count; i++) {
        has_by_point |= batch->by_point[batch->found.items[i]];
        if (batch->in_tiles[batch->found.items[i]])
            add_puff(batch, batch->found.items[i], padded);
    }
    dw_point_sums_end_plume(&batch->sums);
    for (size_t i = 0; batch->found.count > 0 && i < batch->sums.species_count; i++) {
        double *ppb = batch->sums.ppb + i * TILE_POINTS;
        for (size_t point = 0; point < batch->count; point++)
            batch->targets[point][i] += ppb[point];
        memset(ppb, 0, padded * sizeof *ppb);
    }
    if (has_by_point)
        add_by_point(batch);
    batch->count = 0;
}

void dw_puff_batch_add(dw_puff_batch *batch, dw_vec3 at_m, double *ppb)
{
    if (batch->count == TILE_POINTS || at_m.z != batch->region.centre_m.z)
        add_tile(batch);
    batch->region.centre_m.z = at_m.z;
    batch->x_m[batch->count] = at_m.x;
    batch->y_m[batch->count] = at_m.y;
    batch->targets[batch->count++] = ppb;
}

void dw_puff_batch_finish(dw_puff_batch *batch)
{
    add_tile(batch);
    dw_point_sums_destroy(&batch->sums);
    if (batch->sampler)
        dw_puff_sampler_destroy(batch->sampler);
    void *const arrays[] = {batch->species,  batch->found.items, batch->slices,    batch->ratios,
                            batch->in_tiles, batch->by_point,    batch->point_ppb, batch};
    for (size_t i = 0; i < DW_COUNT(arrays); i++)
        free(arrays[i]);
}
