/* A step's emission becomes a train of puffs, or stages, whose ages grow geometrically. At the next
 * step the stages merge into a few groups of equal span. */
#pragma once

#include "solver/puffs/motion/puff_step.h"

typedef struct {
    double begin_s, end_s; /* of its ages */
    double spacing_s;      /* for its stretch; smooth in age, since a jump would leave a ripple */
    int group;
} dw_puff_stage;

typedef DW_ARRAY(dw_puff_stage) dw_puff_stages;

/* Appends the stages of a release, youngest first. With chemistry, all the step's releases that
 * have a footprint get the same stages, and so do all the others. */
void dw_puff_train_plan(const dw_puffs *puffs, const dw_puff_release *from,
                        const dw_puff_step *step, dw_puff_stages *stages);

/* Returns a puff of no age, which is to be marched to the middle of each stage in turn. */
dw_puff *dw_puff_train_start(dw_puffs *puffs, const dw_puff_release *from,
                             const dw_puff_step *step);

/* Returns the new puff of the stage that `marched` has reached. */
dw_puff *dw_puff_train_stage(dw_puffs *puffs, dw_puff *marched, const dw_puff_release *from,
                             const dw_puff_step *step, dw_puff_stage ages, int stage);
