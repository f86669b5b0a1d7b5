/* Walks a document for file names, and resolves them to absolute paths or shipped files. */
#include "solver/scenario/files/scenario_files.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "solver/base/file.h"
#include "solver/base/folder_list.h"
#include "solver/base/memory.h"
#include "solver/base/text.h"
#include "solver/scenario/schema/key.h"
#include "solver/weather/gridded/formats/formats.h"

static bool is_plain_file(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode);
}

static bool is_bare_word(const char *name)
{
    return !strpbrk(name, "/.");
}

char *dw_scenario_files_shipped(const char *folder, const char *name, const char *ending)
{
    if (!folder || !is_bare_word(name))
        return NULL;
    char *path = dw_format("%s/%s%s", folder, name, ending);
    if (is_plain_file(path))
        return path;
    free(path);
    return NULL;
}

json_t *dw_scenario_files_shipped_names(const char *folder, const char *ending)
{
    json_t *names = json_array();
    if (!folder)
        return names;
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(folder);
    for (size_t i = 0; i < list.count; i++) {
        const char *file = list.names[i];
        const size_t stem = strcspn(file, ".");
        if (strcmp(file + stem, ending) == 0)
            json_array_append_new(names, json_stringn(file, stem));
    }
    return names;
}

/* Where the shipped files for this key are, or null. The caller frees it. */
static char *shipped_folder(const dw_parameter *parameter, const dw_scenario_paths *paths)
{
    if (!parameter->shipped_in || !paths->shipped)
        return NULL;
    return dw_path_join(paths->shipped, parameter->shipped_in);
}

static char *find_shipped(const dw_parameter *parameter, const char *name,
                          const dw_scenario_paths *paths)
{
    DW_AUTO_FREE char *folder = shipped_folder(parameter, paths);
    return dw_scenario_files_shipped(folder, name, parameter->shipped_ending);
}

static dw_status refuse_name(const dw_parameter *parameter, const json_t *name,
                             const dw_scenario_paths *paths, dw_error *error)
{
    DW_AUTO_FREE char *folder = shipped_folder(parameter, paths);
    json_t *known = dw_phrase_words(parameter->words);
    json_t *shipped = dw_scenario_files_shipped_names(folder, parameter->shipped_ending);
    json_array_extend(known, shipped);
    json_decref(shipped);
    return DW_FAIL(error, DW_BAD_INPUT, "%s is neither a shipped name nor a file; %s",
                   dw_phrase_of(name).text, dw_phrase_suggest(json_string_value(name), known).text);
}

static dw_status make_absolute(const dw_parameter *parameter, json_t *value,
                               const dw_scenario_paths *paths, dw_error *error)
{
    DW_AUTO_FREE char *joined = dw_path_join(paths->folder, json_string_value(value));
    DW_AUTO_FREE char *real = realpath(joined, NULL);
    const int cause = errno;
    const bool allowed = real && (!paths->confined || dw_path_is_within(real, paths->folder));
    if (!allowed && parameter->shipped_in && is_bare_word(json_string_value(value)))
        return refuse_name(parameter, value, paths, error);
    if (!allowed && paths->confined) /* one answer, so as not to tell what exists outside */
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s is not a file inside the scenario folder; put the file there",
                       dw_phrase_of(value).text);
    if (!allowed)
        return DW_FAIL(error, DW_BAD_INPUT, "%s: %s (paths start at the scenario's folder)", joined,
                       strerror(cause));
    if (!is_plain_file(real))
        return DW_FAIL(error, DW_BAD_INPUT, "%s is not a plain file", dw_phrase_of(value).text);
    if (json_string_set(value, real) != 0)
        return DW_FAIL(error, DW_BAD_INPUT, "the full path of %s is not UTF-8; move the file",
                       dw_phrase_of(value).text);
    return DW_OK;
}

dw_status dw_scenario_files_locate(const dw_parameter *parameter, json_t *value,
                                   const dw_scenario_paths *paths, dw_error *error)
{
    const char *name = json_string_value(value);
    DW_AUTO_FREE char *shipped = find_shipped(parameter, name, paths);
    if (shipped && parameter->is_raster) { /* it is then a file like any other */
        json_string_set(value, shipped);
        return make_absolute(parameter, value, &(dw_scenario_paths){.folder = "."}, error);
    }
    const bool is_name = shipped || dw_text_index(parameter->words, name) >= 0;
    return is_name ? DW_OK : make_absolute(parameter, value, paths, error);
}

typedef struct {
    dw_scenario_files_visitor *visit;
    const void *context;
} visitor;

/* Passes over whatever the table does not expect, which dw_resolve refuses. */
static dw_status walk(const dw_parameter *parameter, const dw_key_place *place, json_t *value,
                      const json_t *known, visitor callback, dw_error *error)
{
    if (!parameter || json_equal(value, known))
        return DW_OK;
    if (parameter->has_shorthand && json_is_string(value))
        parameter = dw_parameter_shorthand(parameter, json_string_value(value));
    if (parameter->kind == DW_KIND_FILE && json_is_string(value) &&
        callback.visit(parameter, value, callback.context, error) != DW_OK)
        return dw_key_error(error, place);
    if (parameter->kind == DW_KIND_PATCH)
        parameter = &dw_parameters;

    const char *key;
    size_t index;
    json_t *part;
    json_object_foreach (value, key, part)
        DW_TRY(walk(dw_parameter_inner(parameter, key), DW_KEY_IN(place, key), part,
                    json_object_get(known, key), callback, error));
    json_array_foreach (value, index, part)
        DW_TRY(walk(parameter->item, &(dw_key_place){.parent = place, .index = index}, part, NULL,
                    callback, error));
    return DW_OK;
}

dw_status dw_scenario_files_visit(json_t *document, const json_t *known,
                                  dw_scenario_files_visitor *visit, const void *context,
                                  dw_error *error)
{
    return walk(&dw_parameters, NULL, document, known, (visitor){visit, context}, error);
}

static dw_status try_gridded(const dw_parameter *parameter, json_t *value, const void *folder,
                             dw_error *error)
{
    const bool is_wind = parameter->for_type && strcmp(parameter->for_type, "gridded") == 0;
    const bool is_weather =
        parameter == dw_parameter_member(dw_parameter_member(&dw_parameters, "weather"), "file");
    DW_AUTO_FREE char *path = dw_path_join(folder, json_string_value(value));
    if (!(is_wind || is_weather) || !is_plain_file(path))
        return DW_OK;
    return is_wind || dw_formats_detect(path) ? dw_formats_try(path, error) : DW_OK;
}

dw_status dw_scenario_files_try_gridded(json_t *document, const char *folder, dw_error *error)
{
    return dw_scenario_files_visit(document, NULL, try_gridded, folder, error);
}

static dw_status locate(const dw_parameter *parameter, json_t *value, const void *paths,
                        dw_error *error)
{
    return dw_scenario_files_locate(parameter, value, paths, error);
}

dw_status dw_scenario_files_locate_all(json_t *document, const json_t *located,
                                       const dw_scenario_paths *paths, dw_error *error)
{
    return dw_scenario_files_visit(document, located, locate, paths, error);
}

static const dw_parameter *chemistry_parameter(const char *key)
{
    return dw_parameter_member(dw_parameter_member(&dw_parameters, "chemistry"), key);
}

dw_status dw_scenario_files_read_photolysis(const json_t *document, const dw_scenario_paths *paths,
                                            dw_photolysis_table *table, dw_error *error)
{
    *table = (dw_photolysis_table){0};
    json_auto_t *name = json_deep_copy(dw_key_value(document, DW_KEY("chemistry", "photolysis")));
    if (!json_is_string(name))
        return DW_OK;
    if (make_absolute(chemistry_parameter("photolysis"), name, paths, error) != DW_OK ||
        dw_photolysis_table_read(json_string_value(name), table, error) != DW_OK)
        return dw_error_at_key(error, "chemistry.photolysis");
    return DW_OK;
}

dw_status dw_scenario_files_read_mechanism(const char *name, const dw_scenario_paths *paths,
                                           dw_photolysis_table *photolysis,
                                           dw_mechanism **mechanism, dw_error *error)
{
    const dw_parameter *parameter = chemistry_parameter("mechanism");
    *mechanism = NULL;
    if (dw_text_index(parameter->words, name) >= 0)
        return DW_OK;
    DW_AUTO_FREE char *shipped = find_shipped(parameter, name, paths);
    const char *folder = paths->confined && !shipped ? paths->folder : NULL;
    return dw_mechanism_read_with_table(shipped ? shipped : name, folder, photolysis, mechanism,
                                        error);
}
