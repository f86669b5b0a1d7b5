/* The chemistry of the puffs' rings. */
#pragma once

#include "solver/chemistry/integrators/reactor.h"
#include "solver/chemistry/mechanism/nox_cycle.h"
#include "solver/comm/shared_work.h"
#include "solver/puffs/puffs.h"

/* What the puffs' chemistry needs. */
typedef struct {
    dw_reactor *reactor;
    size_t species_count;     /* of the mechanism */
    size_t reaction_count;    /* whose extents are wanted: all or none */
    dw_conditions conditions; /* of the whole step */
    const double
        *ambient_ppb; /* the mesh's values at each puff's centre: [puff * stride + species] */
    dw_nox_cycle cycle;

    /* Asked between batches, unless it is null. If it returns true, the step is abandoned. */
    bool (*is_interrupted)(void *context);
    void *context;

    dw_comm *comm;
    dw_shared_work *new_puffs, *old_puffs; /* accounts of the two kinds of round */
} dw_puff_chemistry;

/* Each array is by species or by reaction, in ppb m3. All are added to. */
typedef struct {
    double *deposited, *outflow, *produced, *extents;
} dw_puff_budget;

/* Work space for one step. It borrows its arguments, and is valid until the puffs move. */
typedef struct dw_ring_chemistry dw_ring_chemistry;

dw_ring_chemistry *dw_ring_chemistry_create(dw_puffs *puffs, const dw_puff_chemistry *chemistry,
                                            dw_puff_budget *budget, dw_error *error);

/* Collective. Takes a round, in which some puffs react over the last `duration_s` of the step. Each
 * meets the others as they were before it.
 *
 * After a failure a round does nothing. Every rank must still take them all, since ranks learn of
 * an interrupt at different times. */
void dw_ring_chemistry_react(dw_ring_chemistry *work, dw_puff_indices indices, double duration_s);

/* Frees the work space, and returns the failure, if there was one. */
dw_status dw_ring_chemistry_finish(dw_ring_chemistry *work);
