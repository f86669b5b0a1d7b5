/* Makes, finds and writes JSON values. */
#include "server/common/json.h"

#include <ctype.h>
#include <string.h>

#include "solver/base/file.h"
#include "solver/base/memory.h"
#include "solver/base/text.h"

json_t *dw_json_text(const char *text)
{
    json_t *string = json_string(text);
    if (string)
        return string;
    DW_AUTO_FREE char *ascii = dw_format("%s", text);
    for (char *byte = ascii; *byte; byte++)
        if (!isascii(*byte))
            *byte = '?';
    return json_string(ascii);
}

const char *dw_json_string_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

double dw_json_number_at(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

json_int_t dw_json_integer_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

dw_status dw_json_write(const char *path, const json_t *value, unsigned mode, dw_error *error)
{
    DW_AUTO_FREE char *dumped = json_dumps(value, JSON_INDENT(2));
    DW_AUTO_FREE char *text = dw_format("%s\n", dumped);
    return dw_file_write(path, text, strlen(text), mode, error);
}

const char *dw_json_unknown_key(json_t *object, const char *const *known)
{
    const char *key;
    const json_t *value;
    json_object_foreach (object, key, value)
        if (dw_text_index(known, key) < 0)
            return key;
    return NULL;
}
