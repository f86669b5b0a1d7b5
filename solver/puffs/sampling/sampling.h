/* The concentrations that puffs add at points, and in cells of the mesh. */
#pragma once

#include "solver/puffs/sampling/region.h"

/* Work space, valid until the puffs change. It is fastest for many points at one height. */
typedef struct dw_puff_sampler dw_puff_sampler;

/* If `chosen` is not null, it says by index which puffs count. It must outlive the sampler. */
dw_puff_sampler *dw_puff_sampler_create(const dw_puffs *puffs, const bool *chosen);
void dw_puff_sampler_destroy(dw_puff_sampler *sampler);

/* Returns a region with the centroid, vertical variance and horizontal covariance of a triangle or
 * a tetrahedron. */
dw_puff_region dw_puff_region_of(const dw_vec3 *corners_m, int corner_count);

/* Returns false if no puff adds anything to the region. */
bool dw_puff_sampler_reaches(dw_puff_sampler *sampler, dw_puff_region region);

/* Adds each species' excess to `ppb`. */
void dw_puff_sampler_add(dw_puff_sampler *sampler, dw_puff_region region, double *ppb);

/* Returns one species' excess. */
double dw_puff_sampler_excess_ppb(dw_puff_sampler *sampler, dw_puff_region region, size_t species);

typedef struct {
    double horizontal_m, vertical_m;
} dw_puff_size;

/* Returns the least horizontal and vertical standard deviations of the puffs that reach the share
 * `faint` of their peak in the region. They are infinite if there are none. */
dw_puff_size dw_puff_sampler_least_size(dw_puff_sampler *sampler, dw_puff_region region,
                                        double faint);
