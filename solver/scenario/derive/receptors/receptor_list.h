/* A scenario's `receptor_list`: a table of receptors in a file. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Replaces the document's `receptor_list`, if any, by entries of `receptors`, and binds those
 * again. Receptors in `written`, which the current document or patch gives itself, win over listed
 * ones of the same name. The scenario must be bound and have its domain. */
dw_status dw_derive_receptor_list(dw_scenario *scenario, const json_t *written, dw_error *error);

/* Adds the rows of the document's `receptor_list` to `receptors`, as a document would have them.
 * They are checked against the domain if that is built. */
dw_status dw_derive_listed_receptors(dw_scenario *scenario, json_t *receptors, dw_error *error);
