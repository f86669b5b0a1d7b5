/* Paths to the keys of a scenario's document, for finding values and for error messages. */
#pragma once

#include <stdbool.h>

#include "solver/scenario/schema/phrase.h"

/* A key or list index, linked to its parent. Null stands for the whole document. */
typedef struct dw_key_place dw_key_place;
struct dw_key_place {
    const dw_key_place *parent;
    const char *key; /* null for an index */
    size_t index;
};

#define DW_KEY_IN(above, name) (&(dw_key_place){.parent = (above), .key = (name)})
#define DW_KEY(section, name) DW_KEY_IN(DW_KEY_IN(NULL, section), name)

/* The path as text, such as `schedule[2].at_s`. */
dw_phrase dw_key_path(const dw_key_place *place);

/* The value at a path without list indices, or null. */
json_t *dw_key_value(const json_t *document, const dw_key_place *place);

/* Whether there is such a value, and it is not JSON's null. */
bool dw_key_is_set(const json_t *document, const dw_key_place *place);

/* The value of `key` in `object`, which first gets an empty object there if it has none. */
json_t *dw_key_object(json_t *object, const char *key);

/* Records `place` as the key at fault. Returns the error's status. */
dw_status dw_key_error(dw_error *error, const dw_key_place *place);

/* Prefixes the error's key with `place`, the path of the patch that set it. Returns the status. */
dw_status dw_key_error_within(dw_error *error, const dw_key_place *place);

/* Fills `error` for bad input at `place`, and evaluates to its status. */
#define DW_KEY_FAIL(error, place, ...)                                                             \
    (dw_error_set(error, DW_BAD_INPUT, __VA_ARGS__), dw_key_error(error, place), DW_BAD_INPUT)
