/* Chooses the keys that a scenario leaves out: the domain, its grid,
 * the finest level and the step. A key that is set always wins.
 *
 * Each choice is a new merge patch of the document, which is empty if nothing is left to choose.
 * The caller writes it into the document, so that a stored run never depends on these rules. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* No chosen grid has more bricks along x or y, or more layers, than these. */
enum { DW_DEFAULTS_MOST_BRICKS = 32, DW_DEFAULTS_MOST_LAYERS = 8 };

/* Decides for each source whether it emits into puffs. Until the base
 * mesh is built, it is taken to have no walls. */
void dw_defaults_route_sources(dw_scenario *scenario);

/* Chooses the box of a bound scenario whose weather is known, and warns if a gridded wind cuts it
 * short. */
dw_status dw_defaults_box(dw_scenario *scenario, json_t **choice, dw_error *error);

/* Chooses the bricks and the layers of that box. */
json_t *dw_defaults_grid(const dw_scenario *scenario);

json_t *dw_defaults_step(const dw_scenario *scenario);

/* Chooses adaptation.max_level and output.puff_level, once the base mesh, the step and the wind are
 * known. */
json_t *dw_defaults_levels(const dw_scenario *scenario);
