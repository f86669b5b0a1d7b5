/* What one sub-step does to a puff's column: advection by each layer's wind, horizontal spreading,
 * vertical diffusion and plume rise. */
#pragma once

#include "solver/puffs/motion/column_mixing.h"

typedef struct {
    double duration_s;
    dw_vec3 source_m;   /* from which the moments count */
    double variance_m2; /* added in every horizontal direction */
    double mixing;      /* the share of the ambient Kz that acts */

    /* The plume's own rise, and the vertical variance that it adds, which stop at `ceiling_m`. */
    double rise_m, rise_variance_m2, ceiling_m;

    int most_layers; /* in the window, if a coarser grid can make it so */
} dw_puff_motion;

/* Fits the column's window to the sub-step and strains it, and fills in the rest of the sub-step
 * for dw_puff_columns_mix. */
void dw_puff_column_prepare_step(dw_puff_column *column, dw_puff_weather *weather,
                                 const dw_puff_motion *motion, dw_puff_mixing *mixing);

/* Returns the greatest Kz within the column's window, where the mixing does not vary horizontally.
 */
double dw_puff_column_greatest_kz_m2_s(const dw_puff_column *column, dw_puff_weather *weather);
