/* The species that hold each tag's impact. */
#pragma once

#include "solver/scenario/derive/species/species_table.h"

/* Sets `*plan` to a new plan of the impacts, if the scenario has them, once it has its copies. As
 * with those, the first plan serves the whole run. */
dw_status dw_derive_impact_plan(const dw_scenario *scenario, json_t **plan, dw_error *error);

/* Adds the impacts to the species. `plan` may be null, and must otherwise outlive the scenario. */
dw_status dw_derive_impacts(dw_species_table *table, const json_t *plan, dw_error *error);
