/* The file's first line is its heading, and each receptor has a line of its own. */
#include "server/store/results/statistics_file.h"

#include <string.h>

#include "solver/base/memory.h"

/* Returns the value with which the text begins, or null. */
static json_t *load_first(const char *text)
{
    return json_loads(text, JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK, NULL);
}

json_t *dw_statistics_file_read_heading(FILE *file)
{
    DW_AUTO_FREE char *line = NULL;
    if (getline(&line, &(size_t){0}, file) <= 0)
        return NULL;
    DW_AUTO_FREE char *text = dw_format("%s}}", line);
    return json_loads(text, 0, NULL);
}

json_t *dw_statistics_file_read_receptor(FILE *file, const json_t *wanted)
{
    DW_AUTO_FREE char *line = NULL;
    for (size_t room = 0; getline(&line, &room, file) > 0;) {
        const char *start = line + (line[0] == ',');
        json_auto_t *name = load_first(start);
        if (!json_is_string(name) || (wanted && !json_object_get(wanted, json_string_value(name))))
            continue;
        DW_AUTO_FREE char *text = dw_format("{%s}", start);
        return json_loads(text, 0, NULL);
    }
    return NULL;
}

/* A species may be named "limits" too, but its members have no exceedances. */
static json_t *find_limits(const char *line)
{
    static const char KEY[] = "},\"limits\":";
    for (const char *at = line; (at = strstr(at + 1, KEY));) {
        json_auto_t *found = load_first(at + strlen(KEY));
        if (json_object_get(json_object_iter_value(json_object_iter(found)), "exceedances"))
            return json_incref(found);
    }
    return json_object();
}

json_t *dw_statistics_file_read_assessments(FILE *file)
{
    static const char KEY[] = "{\"position_m\":";
    DW_AUTO_FREE char *line = NULL;
    const char *position = getline(&line, &(size_t){0}, file) > 0 ? strstr(line, KEY) : NULL;
    json_auto_t *name = position ? load_first(line + (line[0] == ',')) : NULL;
    if (!json_is_string(name))
        return NULL;
    return json_pack("{sO so* so}", "name", name, "position_m", load_first(position + strlen(KEY)),
                     "limits", find_limits(line));
}
