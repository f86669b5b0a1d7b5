/* The background concentrations of a scenario's species. */
#pragma once

#include "solver/scenario/derive/species/species_table.h"
#include "solver/scenario/files/file_cache.h"

/* Returns a new merge patch that gives ozone to a derived background that lacks it, if a limit is
 * on NO2 or if `input` says nothing of the background. That is the document as written, and null
 * for a patch, which changes nothing here. Air without its own ozone gets a warning either way. */
json_t *dw_derive_default_ozone(dw_scenario *scenario, const json_t *input);

/* Sets the species' backgrounds, loads their file and adds warnings. */
dw_status dw_derive_background(const dw_species_table *table, dw_file_cache *cache,
                               dw_error *error);
