/* One stage of the RKL2 recurrence. */
#pragma once

#include "solver/transport/diffusion/diffusion_operator.h"

/* A stage sets `next` to `start`, plus the weighted differences of `values` and `older` from that,
 * plus the rate of change of `values` for a time. */
typedef struct {
    const float *start, *older;
    float *values;
    float *next; /* may be `older` */
    float of_values, of_older, of_change_s;
} dw_rkl2_stage;

/* Collective. Refreshes the ghosts of `values`. */
void dw_rkl2_stage_take(const dw_rkl2_stage *stage, const dw_diffusion_operator *diffusion,
                        const dw_excess *excess, const dw_boundary *boundary);
