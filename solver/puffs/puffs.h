/* A run's puffs: the Lagrangian part of its plume-in-grid model. The concentration anywhere is the
 * mesh's plus the puffs'. Every rank holds all of them, with the same bits. */
#pragma once

#include "solver/base/memory.h"
#include "solver/emissions/impacts.h"
#include "solver/mesh/coarse/base_mesh.h"
#include "solver/puffs/puff.h"

typedef enum { DW_PUFF_DRY, DW_PUFF_WET, DW_PUFF_CARRIED_OUT } dw_puff_loss_kind;

/* What a puff lost in a sub-step, and the horizontal Gaussian over which it did. */
typedef struct {
    dw_puff_loss_kind kind;
    dw_puff_gaussian at;
    const dw_footprint *footprint; /* its plume's, which is centred on that Gaussian; or null */
    size_t puff;                   /* its index in the list, until the step is done */
} dw_puff_loss;

/* Returns the Gaussian of a loss that has a footprint, as a displacement from that. */
static inline dw_puff_gaussian dw_puff_loss_gaussian(const dw_puff_loss *loss)
{
    const dw_figure_moments centre = dw_footprint_moments(loss->footprint);
    dw_puff_gaussian displacement = loss->at;
    displacement.x -= centre.x;
    displacement.y -= centre.y;
    return displacement;
}

typedef struct {
    size_t species_count, stride;
    int rings; /* DW_RINGS, or 1 without chemistry */
    dw_bounds domain;
    dw_puff_grid grid;
    dw_impacts impacts;       /* a puff has nothing in the counterfactuals that lack its source */
    const dw_dem *ground;     /* borrowed; without it, every puff follows the ground */
    DW_ARRAY(dw_puff *) list; /* by plume, and then oldest first */

    /* A binary tree of boxes over the list, from box 1: box b holds 2b and 2b + 1. */
    dw_bounds *boxes;
    size_t first_leaf;

    /* These are of the latest step. A loss's amounts are at [loss * stride + species]: first as
     * shares of the puff, and in ppb m3 once the step is done. */
    DW_ARRAY(dw_puff_loss) losses;
    DW_ARRAY(double) lost;

    DW_ARRAY(dw_puff *) spare; /* the memory of removed puffs, for as many again as the list has */
} dw_puffs;

static inline dw_puff_grid dw_puffs_grid_over(const dw_base_mesh *base)
{
    return (dw_puff_grid){base->min_m.z, base->max_m.z - base->min_m.z};
}

dw_puffs dw_puffs_create(dw_bounds domain, size_t species_count, size_t stride, bool reacts);
void dw_puffs_destroy(dw_puffs *puffs);
dw_puffs dw_puffs_copy(const dw_puffs *puffs);

/* Returns an indexed copy whose compositions have been through dw_impacts_subtract or
 * dw_impacts_restore. */
dw_puffs dw_puffs_converted(const dw_puffs *puffs, void convert(dw_impacts impacts, double *values,
                                                                size_t rows, size_t stride));

/* Returns a copy of `puff`, or with null a puff of zeros. It must be put in the list, or released.
 */
dw_puff *dw_puffs_create_puff(dw_puffs *puffs, const dw_puff *puff);
void dw_puffs_release_puff(dw_puffs *puffs, dw_puff *puff);

/* Appends such a copy to the list, and returns it. */
dw_puff *dw_puffs_append(dw_puffs *puffs, const dw_puff *puff);

/* Frees a puff, and leaves a null in the list for dw_puffs_compact to close up. */
void dw_puffs_remove(dw_puffs *puffs, size_t index);
void dw_puffs_compact(dw_puffs *puffs);

/* Appends a loss, and returns its shares, which are zeros. */
double *dw_puffs_add_loss(dw_puffs *puffs, dw_puff_loss loss);

/* Puts the losses in the order of their puffs, and tells each puff which are its own. */
void dw_puffs_sort_losses(dw_puffs *puffs);

/* Closes up the list, and rebuilds the tree and the sections. Call it after any change to
 * the list or the outlines, before sampling. */
void dw_puffs_index(dw_puffs *puffs);

/* Returns the `chosen` puffs, indexed for sampling. It borrows them, until they change. */
dw_puffs dw_puffs_subset(const dw_puffs *puffs, const bool *chosen);
void dw_puffs_destroy_subset(dw_puffs *subset);

/* Appends to `found`, in order, the indices of the puffs whose boxes meet `box`. */
typedef DW_ARRAY(size_t) dw_puff_indices;
void dw_puffs_find(const dw_puffs *puffs, dw_bounds box, dw_puff_indices *found);

/* Returns the footprint of a plume, or null if it has none or no puffs. */
dw_footprint *dw_puffs_footprint(const dw_puffs *puffs, uint64_t plume);

/* Returns the index that follows the last puff of the plume of the one at `index`. */
static inline size_t dw_puffs_plume_end(const dw_puffs *puffs, size_t index)
{
    const uint64_t plume = puffs->list.items[index]->is.plume;
    while (index < puffs->list.count && puffs->list.items[index]->is.plume == plume)
        index++;
    return index;
}

static inline bool dw_puffs_reacts(const dw_puffs *puffs, const dw_puff *puff)
{
    return puffs->rings > 1 && puff->is.reacting_share > 0;
}

static inline bool dw_puffs_lies_level(const dw_puffs *puffs, const dw_puff *puff)
{
    return puffs->ground && puff->levelling.share > 0;
}

/* Returns how many rows a puff's composition has. */
static inline size_t dw_puffs_rows(const dw_puffs *puffs)
{
    return puffs->rings == 1 ? 1 : DW_RINGS + 1;
}

/* Returns the size of a puff with its composition. */
static inline size_t dw_puffs_bytes_each(const dw_puffs *puffs)
{
    return sizeof(dw_puff) + dw_puffs_rows(puffs) * puffs->stride * sizeof(double);
}

/* Returns a species' excess for each unit emitted, at one place in a puff that has rings. */
static inline double dw_puffs_composition(const dw_puffs *puffs, const dw_puff *puff,
                                          dw_ring_blend blend, size_t species)
{
    const double *rows = puff->composition + species;
    return blend.weights[0] * rows[blend.inner * puffs->stride] +
           blend.weights[1] * rows[(blend.inner + 1) * puffs->stride] +
           blend.unreacted * rows[DW_RINGS * puffs->stride];
}

/* Returns a species' excess for each unit emitted, averaged over the rings. */
static inline double dw_puffs_mean_composition(const dw_puffs *puffs, const dw_puff *puff,
                                               size_t species)
{
    if (puffs->rings == 1)
        return puff->composition[species];
    double mean = 0;
    for (int ring = 0; ring < DW_RINGS; ring++)
        mean += dw_ring_shares[ring] * puff->composition[ring * puffs->stride + species];
    return mean;
}

/* Returns the share of a normal distribution that lies between `low` and `high`. */
double dw_puffs_normal_share(double mean, double sigma, double low, double high);

/* Returns the share of a puff, or of a loss, that is over the domain. */
double dw_puffs_share_inside(const dw_puffs *puffs, const dw_puff *puff);
double dw_puffs_loss_share_inside(const dw_puffs *puffs, const dw_puff_loss *loss);

/* Adds each species' excess, in ppb m3, to `inside` the domain and `outside` it. */
void dw_puffs_inventory(const dw_puffs *puffs, double *inside, double *outside);
