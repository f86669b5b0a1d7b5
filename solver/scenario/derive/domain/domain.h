/* The domain's base mesh. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Makes the base mesh that a bound scenario's `domain` describes; the caller owns it. Where grid
 * lines or a mesh overrule the box, their bounds replace it, in the document too. */
dw_status dw_domain_build(dw_scenario *scenario, dw_base_mesh **base, dw_error *error);

/* The base cells that an unchecked document's grid may ask for; 0 for a mesh from a file. Parsing
 * builds them, so a few bytes of a document can take much memory. */
double dw_domain_grid_cells(const json_t *document);
