/* Whether places lie in the domain, once it is built. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Refuses a point outside the domain. The error names no key. */
dw_status dw_domain_check_point(const dw_scenario *scenario, dw_vec3 point_m, dw_error *error);

/* Checks the puffs, sources, receptors and adaptation.max_cells against the domain. Positions that
 * are unchanged from `parent`, which may be null, are not located again. */
dw_status dw_domain_check(const dw_scenario *scenario, const dw_scenario *parent, dw_error *error);
