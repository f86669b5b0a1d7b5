/* The types of wind and of diffusion in a scenario that leaves them out. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Returns a new merge patch that chooses wind.type and diffusion.type for `merged`, the unchecked
 * result of applying `input` to `before`. `before` is null if `input` is a whole document. */
json_t *dw_default_types_choose(const json_t *merged, const json_t *before, const json_t *input);

/* Warns if `input`, the whole document of a bound scenario, leaves a plume without wind or mixing
 * and does not say that it means to. */
void dw_default_types_warn_of_still_air(dw_scenario *scenario, const json_t *input);

/* Returns false for such a warning once the resolved `document` has what it missed. */
bool dw_default_types_warning_holds(const json_t *document, const char *warning);
