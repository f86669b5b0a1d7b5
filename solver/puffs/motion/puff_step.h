/* What one time step gives the puffs: its weather, deposition and releases. */
#pragma once

#include "solver/puffs/puffs.h"
#include "solver/weather/washout.h"

/* A new puff and a merged one each span at most about this share of their age. */
#define DW_PUFF_AGE_SHARE 0.2

/* One branch of a source's plume during a step. */
typedef struct {
    uint64_t plume; /* see dw_puff_values */
    dw_vec3 source_m;
    double radius_m; /* of the stack */
    dw_plume_rise rise;
    double *ppb_m3; /* what it emits of each species, of which it takes `rise.share` */

    /* It emits only what has these ages at the step's end. They may lie beyond the step. */
    double youngest_s, oldest_s;

    /* Of a line, area or volume. `source_m` is then the footprint's centroid. */
    dw_footprint *footprint;
    double depth_m;
} dw_puff_release;

typedef DW_ARRAY(dw_puff_release) dw_puff_releases;

typedef struct {
    double duration_s;
    int fineness; /* divides the puffs' spacing and sub-steps; 1 by default */
    dw_puff_weather *weather;
    const double *dry_m_s;     /* by species; or null */
    const dw_washout *washout; /* or null */
    size_t reacting_count;     /* of the first species */
    const dw_puff_release *releases;
    size_t release_count;
    double *dry_shares; /* work space, for the stride of species */
} dw_puff_step;
