/* What the other plumes add to the boxes in which a puff reacts. */
#pragma once

#include "solver/puffs/chemistry/overlap.h"

/* The air that reacts, and work space. It is valid until the puffs move. */
typedef struct {
    const dw_puffs *puffs;
    size_t lane;          /* the first of a counterfactual, or 0 for the real air */
    size_t species_count; /* of the mechanism */
    dw_puff_overlaps *overlaps;
    dw_puff_indices found;
} dw_puff_neighbours;

dw_puff_neighbours dw_puff_neighbours_create(const dw_puffs *puffs, size_t species_count);

/* Takes zeros too. */
void dw_puff_neighbours_destroy(dw_puff_neighbours *air);

/* Returns whether a puff has anything that reacts in that air. */
bool dw_puff_neighbours_have(const dw_puff_neighbours *air, const dw_puff *puff);

/* Adds the other plumes to boxes_ppb[box * species_count + species] of the puff at `index`: its
 * rings, whose concentrations over their mean are `dilutions`, and then the ambient air. Adds their
 * reacting emissions to reacting_ppb[ring], and returns the mean concentration of its own plume. */
double dw_puff_neighbours_add(dw_puff_neighbours *air, size_t index, const double *dilutions,
                              double *boxes_ppb, double *reacting_ppb);
