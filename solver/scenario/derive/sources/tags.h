/* The inert copies of pollutants by which each tag's share is followed. */
#pragma once

#include "solver/scenario/derive/species/species_table.h"

/* Returns a new plan of the copies that the sources need, once their rates are known. The plan of a
 * run's first scenario serves all that derive from it. */
json_t *dw_derive_tag_plan(const dw_species_table *table);

/* Adds the copies to the species, and has the sources emit them. `plan` must outlive the scenario.
 * Refuses a tagged source whose copy is not in it. */
dw_status dw_derive_tags(dw_species_table *table, const json_t *plan, dw_error *error);

/* Replaces each value of {species: {tag: value}} with a name, SPECIES_INFIX_TAG, that no other has.
 */
void dw_derive_names_by_tag(json_t *plan, const char *infix);
