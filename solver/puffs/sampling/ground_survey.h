/* The ground under a puff that lies level, on a grid of cells that spans the puff. */
#pragma once

#include "solver/puffs/puffs.h"

enum { DW_SURVEY_CELLS = 16 }; /* along each side */

/* A cell's side, in standard deviations of the puff. */
#define DW_SURVEY_SPACING 0.5

/* The share of the puff's variance that lies within the cells, and not between their centres
 * (Sheppard's correction). */
#define DW_SURVEY_CELL_VARIANCE (DW_SURVEY_SPACING * DW_SURVEY_SPACING / 12)

typedef struct {
    dw_puff_gaussian whole; /* the puff's, about its source */
    double cell_m2;
    struct dw_survey_cell {
        dw_xy at_m;
        double share;    /* of the puff's mass that is over it */
        double ground_m; /* the height in the puff's column that is at the ground */
        double relief_m; /* the rise of a uniform slope with the same variance of height */
    } cells[DW_SURVEY_CELLS][DW_SURVEY_CELLS];
} dw_ground_survey;

void dw_ground_survey_take(dw_ground_survey *survey, const dw_puffs *puffs, const dw_puff *puff);
