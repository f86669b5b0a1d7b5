/* The motion, spreading and losses of puffs. None depends on another. */
#pragma once

#include "solver/puffs/motion/puff_step.h"

/* No puff or loss is narrower than this. */
#define DW_PUFF_MIN_SIGMA_M 0.1

/* A puff that is being marched. */
typedef struct {
    dw_puff *puff;
    dw_plume_rise_stage rise; /* at its age */
    double duration_s;        /* of its next sub-step */
    int ky_points;            /* at how many ages in that sub-step Ky is evaluated */
    size_t index;             /* in the list, of the puff to which that sub-step's losses belong */
} dw_marching_puff;

/* Leaves the sub-step's duration to the caller. */
dw_marching_puff dw_puff_begin_marching(dw_puff *puff, size_t index);

/* Divides an old puff's step into equal sub-steps, and returns their number. */
int dw_puff_divide_step(const dw_puffs *puffs, const dw_puff_step *step, dw_marching_puff *own);

/* Takes one sub-step of each of up to DW_PUFF_LANES puffs, and appends their losses. Their outlines
 * stay as they were. */
void dw_puffs_take_substep(dw_puffs *puffs, const dw_puff_step *step, dw_marching_puff *marching,
                           int count);

/* Measures a puff after its sub-steps, and notes how much its cross-section has grown since the
 * outline that it had. */
void dw_puff_measure(const dw_puffs *puffs, dw_puff *puff);

/* A puff is stretched along its plume by a variance of this times its spacing squared. The
 * true 1/12 of a uniform release would leave ripples of 40% in a row of Gaussians, and this leaves
 * 0.5%.
 */
#define DW_PUFF_STRETCH 0.3

/* Returns the stretch along its mean velocity that joins a new puff to neighbours that are
 * `spacing_s` older and younger. `g` has its centroid, and a covariance whose excess of length over
 * width is the stretch that it has already. */
static inline dw_xy dw_puff_stretch_m(dw_puff_gaussian g, double age_s, double spacing_s)
{
    const double gone_m2 = g.x * g.x + g.y * g.y, spacing = spacing_s / age_s;
    if (gone_m2 * spacing * spacing < DW_PUFF_MIN_SIGMA_M * DW_PUFF_MIN_SIGMA_M)
        return (dw_xy){0};
    const double excess_m4 = (g.xx - g.yy) * (g.x * g.x - g.y * g.y) + 4 * g.xy * g.x * g.y;
    const double present = excess_m4 > 0 ? excess_m4 / (gone_m2 * gone_m2) : 0;
    const double added = sqrt(dw_max(DW_PUFF_STRETCH * spacing * spacing - present, 0));
    return (dw_xy){added * g.x, added * g.y};
}
