/* One stage of the RKL2 recurrence. */
#pragma once

#include "solver/transport/diffusion/diffusion_operator.h"
#include "solver/transport/kernel/boundary.h"
#include "solver/transport/kernel/species_block.h"

/* A stage sets `next` to the block's ppb, plus the weighted excesses of `values` and `older` over
 * that, plus the rate of change of `values` for a time. */
typedef struct {
    double *values;
    const double *older;
    double *next; /* may be `older` */
    double of_values, of_older, of_change_s;
} dw_rkl2_stage;

/* Collective. Refreshes the ghosts of `values`. */
void dw_rkl2_stage_take(const dw_rkl2_stage *stage, const dw_diffusion_operator *diffusion,
                        const dw_species_block *block, const dw_boundary *boundary);
