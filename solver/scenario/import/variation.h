/* The ways in which AERMOD's EMISFACT varies an emission with time. */
#pragma once

#include <jansson.h>

typedef struct dw_import_variation dw_import_variation;

/* Returns the one with a name in upper case, such as HROFDY, or null. */
const dw_import_variation *dw_import_variation_named(const char *name);

/* Returns how many factors it takes. */
size_t dw_import_variation_count(const dw_import_variation *variation);

/* Returns a new `profile` of a source that means the same as those factors. */
json_t *dw_import_variation_profile(const dw_import_variation *variation, const double *factors);
