/* Sums puffs' concentrations at many points, a vector of consecutive points at a time. A puff gives
 * its emissions only where it has any. They are kept until its plume is complete, since the
 * composition at a point follows the whole plume's dilution there. */
#pragma once

#include "solver/base/vector_math.h"
#include "solver/puffs/puffs.h"

/* A puff at the points' height. */
typedef struct {
    const dw_puff *puff;
    const double *ratios; /* see dw_puff_column_slice; borrowed until its plume ends */
    double sharpness;     /* the weight of its rings, against their mean */
} dw_summed_puff;

typedef struct {
    const dw_puffs *puffs;
    const size_t *species;
    size_t species_count, points;  /* which are a whole number of vectors */
    double *ppb;                   /* the sums, at [i * points + point] for species[i] */
    struct dw_summed_plume *plume; /* private */
} dw_point_sums;

/* Borrows the list of `count` species. The sums start at 0. */
dw_point_sums dw_point_sums_create(const dw_puffs *puffs, const size_t *species, size_t count,
                                   size_t points);
void dw_point_sums_destroy(dw_point_sums *sums);

/* Ends the last puff's plume if this one is of another. */
void dw_point_sums_begin_puff(dw_point_sums *sums, dw_summed_puff puff);

/* Takes that puff's emissions from `emitted_ppb[point]`, in the vectors that hold the points from
 * `first` up to `end`, and leaves zeros there. `relative` has its concentration at each point over
 * the peak across its plume. It is null for a puff that has a footprint, or does not react. */
void dw_point_sums_take(dw_point_sums *sums, double *emitted_ppb, const double *relative,
                        size_t first, size_t end);

/* Call this before reading the sums. */
void dw_point_sums_end_plume(dw_point_sums *sums);
