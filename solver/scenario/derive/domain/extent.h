/* Measures what a scenario's domain has to hold, and how much of that a gridded wind covers. */
#pragma once

#include "solver/scenario/schema/settings.h"

typedef struct {
    dw_bounds box; /* of the sources, receptors and initial puffs; all 0 if there are none */
    size_t point_count, receptor_count;
    double source_top_m;    /* the z of the highest point source */
    double mixing_height_m; /* the greatest in the run; 0 without weather */
} dw_extent;

/* Surveys a bound scenario whose weather is known, with its schedule and its rules. Faults in those
 * two are passed over, since they are reported when each change is tried. */
dw_status dw_extent_survey(const dw_scenario *scenario, dw_extent *extent, dw_error *error);

/* Returns the box of the document's own sources, receptors and initial puffs, or without any, the
 * domain's if that is given. */
dw_extent dw_extent_of_positions(const dw_scenario *scenario);

/* Returns `box`, but with the ends of the scenario's grid lines along each axis that has some. */
dw_bounds dw_extent_of_grid(const dw_scenario *scenario, dw_bounds box);

/* Shrinks `wanted` towards `needed` until the scenario's gridded wind covers it. Returns `wanted`
 * if there is no such wind, or if shrinking does not help. */
dw_bounds dw_extent_within_wind(const dw_scenario *scenario, dw_bounds wanted, dw_bounds needed);

dw_bounds dw_extent_of_element(const dw_base_mesh *base, dw_element_index element);

/* Returns the mean, over the base cells, of the greater of their sizes along x and y. */
double dw_extent_cell_width_m(const dw_base_mesh *base);
