/* A puff's concentration is the Gaussian of its slice at that height, times the composition that
 * its rings have at that dilution. */
#include "solver/puffs/sampling/sampling.h"

#include "solver/base/simd.h"
#include "solver/base/units.h"
#include "solver/puffs/sampling/slope_image.h"

/* A puff at one height. */
typedef struct {
    bool is_known;
    double z_m, floor_m, thickness_m; /* `floor_m` is the ground's height in its column */
    double per_m; /* its share of the mass per metre of height; 0 if it has none there */
    dw_puff_gaussian gaussian;
} slice;

/* What one puff has in a region. */
typedef struct {
    size_t index;
    double emitted_ppb;
    double relative;  /* its concentration over the peak across its plume */
    double sharpness; /* its volume over that of its blur with the region: 1 at a point */
} contribution;

struct dw_puff_sampler {
    const dw_puffs *puffs;
    const bool *chosen;
    dw_puff_indices found;
    DW_ARRAY(contribution) plume;
    slice *slices;          /* each puff's latest */
    double *ratios;         /* of those slices; see dw_puff_column_slice */
    double *means;          /* each puff's mean composition, once it has a slice */
    dw_slope_image *images; /* of the puffs that lie level; zeros until one is needed */
};

dw_puff_sampler *dw_puff_sampler_create(const dw_puffs *puffs, const bool *chosen)
{
    const dw_puff_sampler sampler = {puffs,
                                     chosen,
                                     .slices = DW_NEW(slice, puffs->list.count),
                                     .ratios = DW_NEW(double, puffs->list.count * puffs->stride),
                                     .means = DW_NEW(double, puffs->list.count * puffs->stride),
                                     .images = DW_NEW(dw_slope_image, puffs->list.count)};
    return DW_COPY(&sampler, 1);
}

void dw_puff_sampler_destroy(dw_puff_sampler *sampler)
{
    free(sampler->found.items);
    free(sampler->plume.items);
    free(sampler->slices);
    free(sampler->ratios);
    free(sampler->means);
    free(sampler->images);
    free(sampler);
}

/* The covariance of a simplex of n corners is the sum of their squared offsets over n (n + 1). */
dw_puff_region dw_puff_region_of(const dw_vec3 *corners_m, int corner_count)
{
    const double weight = 1.0 / (corner_count * (corner_count + 1));
    dw_puff_region region = {0};
    double zz = 0;
    for (int corner = 0; corner < corner_count; corner++)
        region.centre_m = dw_add(region.centre_m, corners_m[corner]);
    region.centre_m = dw_scale(1.0 / corner_count, region.centre_m);
    for (int corner = 0; corner < corner_count; corner++) {
        const dw_vec3 offset_m = dw_subtract(corners_m[corner], region.centre_m);
        region.xx += weight * offset_m.x * offset_m.x;
        region.yy += weight * offset_m.y * offset_m.y;
        region.xy += weight * offset_m.x * offset_m.y;
        zz += weight * offset_m.z * offset_m.z;
    }
    region.thickness_m = sqrt(12 * zz);
    return region;
}

static dw_slope_image image_of(dw_puff_sampler *sampler, size_t index)
{
    if (sampler->images[index].strength == 0) {
        const dw_puff *puff = sampler->puffs->list.items[index];
        dw_ground_survey survey;
        dw_ground_survey_take(&survey, sampler->puffs, puff);
        sampler->images[index] = dw_slope_image_of(&survey, &puff->outline);
    }
    return sampler->images[index];
}

static const slice *slice_of(dw_puff_sampler *sampler, size_t index, const dw_puff_region *region)
{
    slice *latest = &sampler->slices[index];
    const dw_puffs *puffs = sampler->puffs;
    const dw_puff *puff = puffs->list.items[index];
    const bool is_level = dw_puffs_lies_level(puffs, puff);
    const double z_m = region->centre_m.z - puffs->grid.ground_m;
    const double floor_m = is_level
                               ? dw_puff_levelling_ground_m(puff->levelling, puffs->ground,
                                                            region->centre_m.x, region->centre_m.y)
                               : 0;
    if (latest->is_known && latest->z_m == z_m && latest->floor_m == floor_m &&
        latest->thickness_m == region->thickness_m)
        return latest;
    for (size_t s = 0; !latest->is_known && s < puffs->species_count; s++)
        sampler->means[index * puffs->stride + s] = dw_puffs_mean_composition(puffs, puff, s);
    const dw_puff_moments moments =
        dw_puff_column_slice(&puff->column, puffs->grid, fabs(floor_m + z_m), region->thickness_m,
                             sampler->ratios + index * puffs->stride);
    *latest = (slice){true, z_m, floor_m, region->thickness_m, .per_m = moments.m};
    if (is_level && moments.m > 0)
        latest->per_m *= dw_slope_image_factor(image_of(sampler, index), floor_m + z_m, z_m);
    if (moments.m > 0)
        latest->gaussian = dw_puff_moments_gaussian(moments);
    return latest;
}

/* A footprint has no one axis, so only the sum over its plume tells how dilute the air is. */
static void note_footprint(dw_puff_sampler *sampler, size_t index, const slice *at,
                           const dw_puff_region *region)
{
    const dw_puff *puff = sampler->puffs->list.items[index];
    const double per_m2 =
        dw_footprint_density(puff->footprint, dw_puff_region_blur(region, at->gaussian),
                             (dw_xy){region->centre_m.x, region->centre_m.y});
    if (per_m2 == 0)
        return;
    contribution part = {index, puff->is.emitted_ppb_m3 * at->per_m * per_m2, .sharpness = 1};
    if (dw_puffs_reacts(sampler->puffs, puff))
        part.sharpness = dw_puff_region_footprint_sharpness(region, at->gaussian);
    DW_PUSH(&sampler->plume, part);
}

static void note_contribution(dw_puff_sampler *sampler, size_t index, const dw_puff_region *region)
{
    const dw_puff *puff = sampler->puffs->list.items[index];
    const slice *at = slice_of(sampler, index, region);
    if (at->per_m == 0)
        return;
    if (puff->footprint) {
        note_footprint(sampler, index, at, region);
        return;
    }
    const dw_puff_gaussian own = at->gaussian, g = dw_puff_region_blur(region, own);
    const double determinant = g.xx * g.yy - g.xy * g.xy;
    const double dx = region->centre_m.x - puff->is.source_m.x - g.x,
                 dy = region->centre_m.y - puff->is.source_m.y - g.y;
    const double distance = dw_puff_distance_squared(g, dx, dy);
    if (!(determinant > 0 && distance < DW_PUFF_REACH * DW_PUFF_REACH))
        return;
    const double emitted_ppb =
        puff->is.emitted_ppb_m3 * at->per_m * exp(-distance / 2) / (2 * DW_PI * sqrt(determinant));
    contribution part = {index, emitted_ppb, .sharpness = 1};
    if (dw_puffs_reacts(sampler->puffs, puff)) {
        const dw_puff_dilution dilution = dw_puff_dilution_of(puff, at->per_m, g);
        part.relative = dilution.peak * exp(-dw_puff_dilution_distance(dilution, dx, dy) / 2);
        part.sharpness = dw_puff_region_sharpness(region, sampler->puffs, puff, own);
    }
    DW_PUSH(&sampler->plume, part);
}

/* Adds the contributions of one plume to `count` species from `first` on. Where the edge of one of
 * its puffs lies in the core of others, as in a calm, the air is as little diluted as their sum
 * says. A region that is wider than a puff takes its mean composition. */
static void add_plume(const dw_puff_sampler *sampler, size_t first, size_t count, double *ppb)
{
    const dw_puffs *puffs = sampler->puffs;
    const contribution *parts = sampler->plume.items;
    double reacting_ppb = 0;
    for (size_t i = 0; i < sampler->plume.count; i++)
        reacting_ppb += parts[i].emitted_ppb * puffs->list.items[parts[i].index]->is.reacting_share;
    for (size_t i = 0; i < sampler->plume.count; i++) {
        const contribution part = parts[i];
        const dw_puff *puff = puffs->list.items[part.index];
        const double relative = dw_max(part.relative, dw_puff_relative(puff, reacting_ppb));
        const dw_ring_blend blend =
            relative > 0 ? dw_rings_blend(puff->section.relative, relative) : (dw_ring_blend){0};
        const double *ratios =
            puff->column.profiles ? sampler->ratios + part.index * puffs->stride : NULL;
        const double *means = sampler->means + part.index * puffs->stride;
        for (size_t s = first; s < first + count; s++) {
            double share =
                relative > 0 ? dw_puffs_composition(puffs, puff, blend, s) : puff->composition[s];
            if (part.sharpness < 1)
                share += (1 - part.sharpness) * (means[s] - share);
            ppb[s - first] += part.emitted_ppb * (ratios ? ratios[s] * share : share);
        }
    }
}

static void find_near(dw_puff_sampler *sampler, const dw_puff_region *region)
{
    dw_puff_indices *found = &sampler->found;
    found->count = 0;
    dw_puffs_find(sampler->puffs,
                  dw_puff_region_widen(region, (dw_bounds){region->centre_m, region->centre_m}),
                  found);
    if (!sampler->chosen)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < found->count; i++)
        if (sampler->chosen[found->items[i]])
            found->items[kept++] = found->items[i];
    found->count = kept;
}

bool dw_puff_sampler_reaches(dw_puff_sampler *sampler, dw_puff_region region)
{
    find_near(sampler, &region);
    return sampler->found.count > 0;
}

static void add_species(dw_puff_sampler *sampler, dw_puff_region region, size_t first, size_t count,
                        double *ppb)
{
    find_near(sampler, &region);
    dw_puff *const *list = sampler->puffs->list.items;
    const dw_puff_indices found = sampler->found;
    for (size_t i = 0; i < found.count; i++) {
        note_contribution(sampler, found.items[i], &region);
        if (i + 1 < found.count &&
            list[found.items[i + 1]]->is.plume == list[found.items[i]]->is.plume)
            continue;
        add_plume(sampler, first, count, ppb);
        sampler->plume.count = 0;
    }
}

void dw_puff_sampler_add(dw_puff_sampler *sampler, dw_puff_region region, double *ppb)
{
    add_species(sampler, region, 0, sampler->puffs->species_count, ppb);
}

double dw_puff_sampler_excess_ppb(dw_puff_sampler *sampler, dw_puff_region region, size_t species)
{
    double ppb = 0;
    add_species(sampler, region, species, 1, &ppb);
    return ppb;
}

dw_puff_size dw_puff_sampler_least_size(dw_puff_sampler *sampler, dw_puff_region region,
                                        double faint)
{
    dw_puff_size least = {INFINITY, INFINITY};
    find_near(sampler, &region);
    const double reach_squared = sampler->found.count > 0 ? -2 * log(faint) : 0;
    /* The youngest come first, since they rule out most of the rest. */
    for (size_t i = sampler->found.count; i-- > 0;) {
        const dw_puff *puff = sampler->puffs->list.items[sampler->found.items[i]];
        const dw_puff_size size = {sqrt(dw_puff_least_variance(puff->outline.layer)),
                                   dw_puff_vertical_scale_m(puff, sampler->puffs->grid)};
        if (size.horizontal_m >= least.horizontal_m && size.vertical_m >= least.vertical_m)
            continue;
        const slice *at = slice_of(sampler, sampler->found.items[i], &region);
        if (at->per_m < faint * dw_min(puff->outline.peak_per_m, 1 / region.thickness_m))
            continue;
        const dw_puff_gaussian g = dw_puff_region_blur(&region, at->gaussian);
        const dw_xy place_m = {region.centre_m.x, region.centre_m.y};
        if (puff->footprint
                ? dw_footprint_is_near(puff->footprint, g, place_m, sqrt(reach_squared))
                : dw_puff_distance_squared(g, place_m.x - puff->is.source_m.x - g.x,
                                           place_m.y - puff->is.source_m.y - g.y) < reach_squared)
            least = (dw_puff_size){dw_min(least.horizontal_m, size.horizontal_m),
                                   dw_min(least.vertical_m, size.vertical_m)};
    }
    return least;
}
