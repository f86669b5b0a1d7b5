/* A source's file of hourly emissions. */
#pragma once

#include "solver/emissions/emissions.h"
#include "solver/scenario/derive/species/species_table.h"
#include "solver/scenario/files/file_cache.h"

/* Sets `source->emitter`, checks that the file covers the run, and adds warnings. The cache owns
 * `*emissions`. */
dw_status dw_derive_hourly(const dw_species_table *table, dw_file_cache *cache, dw_source *source,
                           const dw_emissions **emissions, dw_error *error);
