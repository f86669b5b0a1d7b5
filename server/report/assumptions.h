/* What the model takes for granted in a scenario, in sentences for its user. */
#pragma once

#include <stdbool.h>

#include <jansson.h>

/* Returns a new array of sentences about a resolved document, and the `inputs` that account for its
 * files. `has_background` says that some species has one, even if the document does not give it in
 * ppb or by a file. */
json_t *dw_assumptions_of(const json_t *document, const json_t *inputs, bool has_background);
