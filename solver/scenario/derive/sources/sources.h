/* What a scenario's sources emit, by species. */
#pragma once

#include "solver/scenario/derive/species/species_table.h"
#include "solver/scenario/files/file_cache.h"

/* Gives every source its emission rates and fixed mixing ratios. */
dw_status dw_derive_sources(const dw_species_table *table, dw_file_cache *cache, dw_error *error);

void dw_derive_add_rate(dw_source *source, dw_source_rate rate);
