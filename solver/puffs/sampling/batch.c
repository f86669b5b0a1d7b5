/* Finds the puffs that reach a tile of points, and evaluates each over the tile in vectors. A plume
 * with puffs that lie level is left to the sampler, point by point. */
#include "solver/puffs/sampling/batch.h"

#include "solver/base/simd.h"
#include "solver/base/units.h"
#include "solver/base/vector_math.h"
#include "solver/puffs/sampling/point_sums.h"
#include "solver/puffs/sampling/sampling.h"

enum { TILE_POINTS = DW_PUFF_BATCH_TILE_POINTS };

/* The tails of a footprint begin at this many standard deviations. */
#define TAIL_SIGMAS 2.5

/* a dx^2 + b dx dy + c dy^2 */
typedef struct {
    double a, b, c;
} quadratic;

/* A puff at the tile's height. */
typedef struct {
    bool is_known;
    double z_m;
    double ppb_m2; /* of its emissions, over the plane; 0 if it has none there */
    dw_puff_gaussian gaussian;
    double sharpness;

    /* The rest are of a puff from a point. */
    double peak_ppb;
    dw_xy centre_m;
    quadratic distance; /* Mahalanobis's, squared */
    dw_puff_dilution dilution;
} slice;

struct dw_puff_batch {
    const dw_puffs *puffs;
    dw_puff_region region;
    size_t *species;
    bool has_footprints;
    double footprint_sigmas; /* how far those reach */

    dw_footprint_tile tile; /* whose points are all at the region's height */
    double *targets[TILE_POINTS];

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
    batch->footprint_sigmas = settings.omits_tails ? TAIL_SIGMAS : DW_PUFF_REACH;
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
        if (puffs->list.items[first]->footprint && settings.omits_footprints)
            continue;
        batch->has_footprints |= puffs->list.items[first]->footprint != NULL;
        bool by_point = false;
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
    latest->ppb_m2 = puff->is.emitted_ppb_m3 * moments.m;
    latest->gaussian = g;
    if (puff->footprint) {
        latest->sharpness = dw_puff_region_footprint_sharpness(region, own);
        return latest;
    }
    latest->peak_ppb = latest->ppb_m2 * sqrt(per_determinant) / (2 * DW_PI);
    latest->centre_m = (dw_xy){puff->is.source_m.x + g.x, puff->is.source_m.y + g.y};
    latest->distance =
        (quadratic){g.yy * per_determinant, -2 * g.xy * per_determinant, g.xx * per_determinant};
    if (dw_puffs_reacts(puffs, puff)) {
        latest->dilution = dw_puff_dilution_of(puff, moments.m, g);
        latest->sharpness = dw_puff_region_sharpness(region, puffs, puff, own);
    }
    return latest;
}

/* Only those points count whose regions meet a puff's box, as the sampler has it, so that it cannot
 * matter where the others lie. */
static dw_bounds box_of(const dw_puff_batch *batch, size_t index)
{
    const dw_puffs *puffs = batch->puffs;
    return dw_puff_region_widen(&batch->region, puffs->boxes[puffs->first_leaf + index]);
}

DW_KERNEL double outside_m(dw_bounds box, double x_m, double y_m)
{
    return dw_max(dw_max(box.min_m.x - x_m, x_m - box.max_m.x),
                  dw_max(box.min_m.y - y_m, y_m - box.max_m.y));
}

static void take(dw_puff_batch *batch, size_t index, double *emitted_ppb, const double *relative,
                 size_t count)
{
    const dw_puffs *puffs = batch->puffs;
    dw_point_sums_begin_puff(&batch->sums, (dw_summed_puff){puffs->list.items[index],
                                                            batch->ratios + index * puffs->stride,
                                                            batch->slices[index].sharpness});
    dw_point_sums_take(&batch->sums, emitted_ppb, relative, 0, count);
}

/* This and the next add a puff at the tile's first `count` points. */
DW_VECTOR_PATHS static void add_footprint(dw_puff_batch *batch, size_t index, size_t count)
{
    const slice *at = slice_of(batch, index);
    const dw_footprint_tile *tile = &batch->tile;
    double emitted_ppb[TILE_POINTS] = {0};
    if (at->ppb_m2 == 0 ||
        !dw_footprint_add_densities(batch->puffs->list.items[index]->footprint, at->gaussian,
                                    batch->footprint_sigmas, tile, emitted_ppb))
        return;
    const dw_bounds box = box_of(batch, index);
    const double ppb_m2 = at->ppb_m2;
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        emitted_ppb[i] *= outside_m(box, tile->x_m[i], tile->y_m[i]) > 0 ? 0 : ppb_m2;
    take(batch, index, emitted_ppb, NULL, count);
}

DW_VECTOR_PATHS static void add_puff(dw_puff_batch *batch, size_t index, size_t count)
{
    const slice at = *slice_of(batch, index);
    if (at.ppb_m2 == 0)
        return;
    const dw_puffs *puffs = batch->puffs;
    const dw_bounds box = box_of(batch, index);
    const double *x_m = batch->tile.x_m, *y_m = batch->tile.y_m,
                 reach = DW_PUFF_REACH * DW_PUFF_REACH;
    double squared[TILE_POINTS], least = reach;
#pragma omp simd reduction(min : least)
    for (size_t i = 0; i < count; i++) {
        const double dx = x_m[i] - at.centre_m.x, dy = y_m[i] - at.centre_m.y;
        const double distance =
            (at.distance.a * dx + at.distance.b * dy) * dx + at.distance.c * dy * dy;
        squared[i] = outside_m(box, x_m[i], y_m[i]) > 0 ? reach : dw_min(distance, reach);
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
    take(batch, index, emitted_ppb, reacts ? relative : NULL, count);
}

static void add_by_point(dw_puff_batch *batch)
{
    dw_puff_region region = batch->region;
    for (size_t point = 0; point < batch->tile.count; point++) {
        region.centre_m.x = batch->tile.x_m[point];
        region.centre_m.y = batch->tile.y_m[point];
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

DW_VECTOR_PATHS static dw_rectangle bounds_of(const dw_footprint_tile *tile)
{
    double west = INFINITY, east = -INFINITY, south = INFINITY, north = -INFINITY;
#pragma omp simd reduction(min : west, south) reduction(max : east, north)
    for (size_t i = 0; i < tile->count; i++) {
        west = dw_min(west, tile->x_m[i]);
        east = dw_max(east, tile->x_m[i]);
        south = dw_min(south, tile->y_m[i]);
        north = dw_max(north, tile->y_m[i]);
    }
    return (dw_rectangle){{west, south}, {east, north}};
}

/* Finds the puffs that reach a tile with these bounds, and returns whether there are any. */
static bool find_puffs(dw_puff_batch *batch, dw_rectangle plan)
{
    const double z_m = batch->region.centre_m.z;
    const dw_bounds box = {{plan.min.x, plan.min.y, z_m}, {plan.max.x, plan.max.y, z_m}};
    batch->tile.bounds = plan;
    batch->found.count = 0;
    dw_puffs_find(batch->puffs, dw_puff_region_widen(&batch->region, box), &batch->found);
    return batch->found.count > 0;
}

static void add_found(dw_puff_batch *batch)
{
    if (batch->has_footprints)
        dw_footprint_tile_bound_vectors(&batch->tile);
    /* The points that fill the last vector are those of an earlier tile, and go unused. */
    const size_t padded = dw_vector_round_up(batch->tile.count);
    bool has_by_point = false;
    for (size_t i = 0; i < batch->found.count; i++) {
        const size_t index = batch->found.items[i];
        has_by_point |= batch->by_point[index];
        if (batch->in_tiles[index])
            (batch->puffs->list.items[index]->footprint ? add_footprint : add_puff)(batch, index,
                                                                                    padded);
    }
    dw_point_sums_end_plume(&batch->sums);
    for (size_t i = 0; i < batch->sums.species_count; i++) {
        double *ppb = batch->sums.ppb + i * TILE_POINTS;
        for (size_t point = 0; point < batch->tile.count; point++)
            batch->targets[point][i] += ppb[point];
        memset(ppb, 0, padded * sizeof *ppb);
    }
    if (has_by_point)
        add_by_point(batch);
}

static void add_tile(dw_puff_batch *batch)
{
    if (batch->tile.count > 0 && find_puffs(batch, bounds_of(&batch->tile)))
        add_found(batch);
    batch->tile.count = 0;
}

void dw_puff_batch_add_tile(dw_puff_batch *batch, const dw_xy *points_m, size_t count,
                            dw_rectangle bounds, double *ppb, size_t stride)
{
    if (!find_puffs(batch, bounds))
        return;
    for (size_t i = 0; i < count; i++) {
        batch->tile.x_m[i] = points_m[i].x;
        batch->tile.y_m[i] = points_m[i].y;
        batch->targets[i] = ppb + i * stride;
    }
    batch->tile.count = count;
    add_found(batch);
    batch->tile.count = 0;
}

void dw_puff_batch_add(dw_puff_batch *batch, dw_vec3 at_m, double *ppb)
{
    if (batch->tile.count == TILE_POINTS || at_m.z != batch->region.centre_m.z)
        add_tile(batch);
    batch->region.centre_m.z = at_m.z;
    batch->tile.x_m[batch->tile.count] = at_m.x;
    batch->tile.y_m[batch->tile.count] = at_m.y;
    batch->targets[batch->tile.count++] = ppb;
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
