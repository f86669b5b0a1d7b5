/* How much puffs overlap one another, and whole plumes. */
#pragma once

#include "solver/puffs/puffs.h"

/* Work space, valid until the puffs move. */
typedef struct dw_puff_overlaps dw_puff_overlaps;

dw_puff_overlaps *dw_puff_overlaps_create(const dw_puffs *puffs);
void dw_puff_overlaps_destroy(dw_puff_overlaps *overlaps);

/* Returns the integral of the product of two puffs of unit mass, per m3. Their columns are matched
 * as if they were Gaussian. */
double dw_puff_overlaps_per_m3(dw_puff_overlaps *overlaps, size_t one, size_t other);

/* A plume as one puff meets it. */
typedef struct {
    double ppb;          /* its mean over that puff's mass, of all that it emits */
    double reacting_ppb; /* likewise, of the mechanism's species */
    size_t nearest;      /* its puff that gives the most of the first */
} dw_puff_neighbour;

/* `near` lists, in order, the `count` puffs of one plume that may reach the puff at `index`. */
dw_puff_neighbour dw_puff_overlaps_plume(dw_puff_overlaps *overlaps, size_t index,
                                         const size_t *near, size_t count);
