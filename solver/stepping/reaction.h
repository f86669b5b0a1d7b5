/* The chemistry operator of a split step: reacts every cell, and the background. */
#pragma once

#include "solver/chemistry/integrators/reactor.h"
#include "solver/state/budget.h"

/* Work space only. Null stands for no chemistry. */
typedef struct dw_reaction dw_reaction;

/* The mechanism must outlive the result. */
dw_reaction *dw_reaction_create(const dw_chemistry_settings *chemistry, size_t stride);
void dw_reaction_destroy(dw_reaction *reaction);

/* Puts the position of an owned cell before the message; the cell after the last stands for the
 * background. Returns the error's status. */
dw_status dw_reaction_error_at_cell(dw_error *error, const dw_mesh *mesh, size_t cell);

/* Collective. Adds the net production to the budget, and this rank's accepted steps to `*steps`. */
dw_status dw_reaction_advance(dw_reaction *reaction, const dw_conditions *conditions,
                              bool holds_background, dw_state *state, dw_budget *budget,
                              int64_t *steps, dw_error *error);
