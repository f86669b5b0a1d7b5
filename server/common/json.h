/* Small additions to jansson. */
#pragma once

#include <jansson.h>

#include "solver/base/error.h"

/* Returns a new string. If `text` is not UTF-8, as a path may not be, "?" replaces non-ASCII. */
json_t *dw_json_text(const char *text);

/* Returns the string under `key`, or null if there is none. */
const char *dw_json_string_at(const json_t *object, const char *key);

/* These return the number under `key`, or 0 if there is none. The second takes no real number. */
double dw_json_number_at(const json_t *object, const char *key);
json_int_t dw_json_integer_at(const json_t *object, const char *key);

/* Writes an indented file atomically. `mode` is as for open(2). */
dw_status dw_json_write(const char *path, const json_t *value, unsigned mode, dw_error *error);

/* Returns the first key of `object` that is not in the null-ended list `known`, or null. */
const char *dw_json_unknown_key(json_t *object, const char *const *known);
