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

/* Returns the value after the first `key` in a line, or null. */
static json_t *load_after(const char *line, const char *key)
{
    const char *found = strstr(line, key);
    return found ? load_first(found + strlen(key)) : NULL;
}

/* Returns the first object after `key` that has a member with `inner_key`, or null. That tells the
 * one that is sought from any receptor, species or limit of the same name. */
static json_t *find_object(const char *line, const char *key, const char *inner_key)
{
    for (const char *at = line; (at = strstr(at + 1, key));) {
        json_auto_t *found = load_first(at + strlen(key));
        for (void *member = json_object_iter(found); member;
             member = json_object_iter_next(found, member))
            if (json_object_get(json_object_iter_value(member), inner_key))
                return json_incref(found);
    }
    return NULL;
}

static json_t *find_species(const char *line, const json_t *names)
{
    if (json_array_size(names) == 0)
        return load_after(line, ",\"species\":");
    json_t *species = json_object();
    for (size_t i = 0; i < json_array_size(names); i++) {
        const json_t *name = json_array_get(names, i);
        DW_AUTO_FREE char *quoted = json_dumps(name, JSON_ENCODE_ANY);
        DW_AUTO_FREE char *key = dw_format("%s:", quoted ? quoted : "\"\"");
        json_object_set_new(species, json_string_value(name), find_object(line, key, "highs"));
    }
    return species;
}

json_t *dw_statistics_file_read_part(FILE *file, const json_t *species)
{
    DW_AUTO_FREE char *line = NULL;
    if (getline(&line, &(size_t){0}, file) <= 0)
        return NULL;
    json_auto_t *name = load_first(line + (line[0] == ','));
    if (!json_is_string(name))
        return NULL;
    return json_pack(
        "{sO so* so* so*}", "name", name, "position_m", load_after(line, "{\"position_m\":"),
        "since_s", load_after(line, "],\"since_s\":"), "part",
        species ? find_species(line, species) : find_object(line, "},\"limits\":", "exceedances"));
}
