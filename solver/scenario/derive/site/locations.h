/* Sources and receptors that are placed by latitude and longitude. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Returns the first `location` of a resolved document's sources, or else of its receptors; or NaN.
 */
dw_lat_lon dw_locations_first(const json_t *document);

/* Replaces each `location` by a `position_m`, in the schedule and the rules too, and binds the
 * sources and receptors again. So a stored run does not depend on PROJ's data. Nothing may have
 * been derived from the sources yet. */
dw_status dw_locations_convert(dw_scenario *scenario, bool is_patched, dw_error *error);
