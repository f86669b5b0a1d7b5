/* A scenario's species: those that it lists, and those that its other keys imply. */
#pragma once

#include "solver/scenario/derive/species/species_table.h"

/* Returns a new merge patch that chooses a mechanism if a limit on NO2 needs the emitted NO to turn
 * into it, and `input`, the document as written, leaves that open. */
json_t *dw_derive_implied_mechanism(const dw_scenario *scenario, const json_t *input);

/* Returns a new merge patch that adds to `tracers` each known gas that a source emits, now or after
 * a scheduled change or a rule, and that the scenario lacks. The mechanism must be read. */
json_t *dw_derive_implied_tracers(const dw_scenario *scenario);

/* Adds the mechanism's species and the tracers to an empty table, with their molar masses and
 * deposition, and looks up each puff's species. */
dw_status dw_derive_species(dw_species_table *table, dw_error *error);

/* Sets which species drive adaptation, and which are mapped. The sources and their tags
 * must be known. `parent` may be null. */
dw_status dw_derive_species_uses(const dw_species_table *table, const dw_scenario *parent,
                                 dw_error *error);
