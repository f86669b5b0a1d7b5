/* The region over which a puff's concentration is averaged, and how the puff looks from there. */
#pragma once

#include "solver/base/simd.h"
#include "solver/puffs/puffs.h"

/* With zeros after `centre_m`, it is a point. */
typedef struct {
    dw_vec3 centre_m;
    double thickness_m;
    double xx, yy, xy; /* its horizontal covariance, in m2 */
} dw_puff_region;

static inline dw_puff_gaussian dw_puff_region_blur(const dw_puff_region *region, dw_puff_gaussian g)
{
    return (dw_puff_gaussian){g.x, g.y, g.xx + region->xx, g.yy + region->yy, g.xy + region->xy};
}

/* Returns a box that is larger on each side by the region's reach. */
static inline dw_bounds dw_puff_region_widen(const dw_puff_region *region, dw_bounds box)
{
    const dw_vec3 reach_m = {3 * sqrt(region->xx), 3 * sqrt(region->yy), region->thickness_m / 2};
    return (dw_bounds){dw_subtract(box.min_m, reach_m), dw_add(box.max_m, reach_m)};
}

/* Returns the volume of a puff from a point, whose slice is `own`, over that of its blur with the
 * region. It is 1 at a point. */
static inline double dw_puff_region_sharpness(const dw_puff_region *region, const dw_puffs *puffs,
                                              const dw_puff *puff, dw_puff_gaussian own)
{
    const dw_puff_gaussian g = dw_puff_region_blur(region, own);
    const double depths = region->thickness_m / dw_puff_vertical_scale_m(puff, puffs->grid);
    return sqrt(dw_max(own.xx * own.yy - own.xy * own.xy, 0) /
                ((g.xx * g.yy - g.xy * g.xy) * (1 + depths * depths / 12)));
}

/* The same for a puff with a footprint, which varies only across that. */
static inline double dw_puff_region_footprint_sharpness(const dw_puff_region *region,
                                                        dw_puff_gaussian own)
{
    const double least_m2 = dw_puff_least_variance(own);
    return sqrt(least_m2 / (least_m2 + (region->xx + region->yy) / 2));
}

/* A slice's concentration over the peak across its plume is `peak` * exp(-distance / 2). */
typedef struct {
    double peak;
    dw_xy axis;
    double along_per_m2, across_per_m2;
} dw_puff_dilution;

/* The slice has the share `per_m` of the puff's mass in each metre of height. */
static inline dw_puff_dilution dw_puff_dilution_of(const dw_puff *puff, double per_m,
                                                   dw_puff_gaussian g)
{
    const dw_xy axis = {puff->section.along_x, puff->section.along_y};
    const double along_m2 =
        g.xx * axis.x * axis.x + 2 * g.xy * axis.x * axis.y + g.yy * axis.y * axis.y;
    return (dw_puff_dilution){per_m / puff->outline.peak_per_m, axis,
                              puff->section.roundness / along_m2, 1 / (g.xx + g.yy - along_m2)};
}

/* Returns that distance at an offset from the slice's centroid. */
DW_KERNEL double dw_puff_dilution_distance(dw_puff_dilution dilution, double dx, double dy)
{
    const double along_m = dx * dilution.axis.x + dy * dilution.axis.y,
                 across_m = dy * dilution.axis.x - dx * dilution.axis.y;
    return across_m * across_m * dilution.across_per_m2 + along_m * along_m * dilution.along_per_m2;
}
