/* Spells out and follows key paths, and attaches them to errors. */
#include "solver/scenario/schema/key.h"

#include <stdio.h>

static void append_place(dw_phrase *phrase, const dw_key_place *place)
{
    if (place->parent)
        append_place(phrase, place->parent);
    char index[32];
    snprintf(index, sizeof index, "[%zu]", place->index);
    dw_phrase_append(phrase, place->parent && place->key ? "." : "");
    dw_phrase_append(phrase, place->key ? place->key : index);
}

json_t *dw_key_value(const json_t *document, const dw_key_place *place)
{
    return json_object_get(place->parent ? dw_key_value(document, place->parent) : document,
                           place->key);
}

bool dw_key_is_set(const json_t *document, const dw_key_place *place)
{
    const json_t *value = dw_key_value(document, place);
    return value && !json_is_null(value);
}

json_t *dw_key_object(json_t *object, const char *key)
{
    if (!json_object_get(object, key))
        json_object_set_new(object, key, json_object());
    return json_object_get(object, key);
}

dw_phrase dw_key_path(const dw_key_place *place)
{
    dw_phrase path = {{0}};
    append_place(&path, place);
    return path;
}

dw_status dw_key_error(dw_error *error, const dw_key_place *place)
{
    return place ? dw_error_at_key(error, "%s", dw_key_path(place).text) : error->status;
}

dw_status dw_key_error_within(dw_error *error, const dw_key_place *place)
{
    const dw_error cause = *error;
    dw_error_clear_key(error);
    return dw_key_error(error, cause.key[0] ? DW_KEY_IN(place, cause.key) : place);
}
