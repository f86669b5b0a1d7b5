/* Makes, reads and writes run.json. */
#include "server/store/metadata.h"

#include <errno.h>
#include <stdio.h>

#include "server/common/json.h"
#include "server/store/layout.h"
#include "server/store/provenance.h"
#include "solver/base/file.h"
#include "solver/scenario/derive/weather/default_types.h"

json_t *dw_run_metadata_create(const char *id, const char *name)
{
    json_t *metadata =
        json_pack("{si ss ss}", "version", DW_LAYOUT_RUN_METADATA_VERSION, "id", id, "name", name);
    json_object_update_new(metadata, dw_provenance_present());
    return metadata;
}

void dw_run_metadata_add_given(json_t *metadata, const dw_scenario *given,
                               const dw_scenario *restored)
{
    json_t *warnings = json_array();
    for (size_t i = 0; i < given->warning_count; i++) {
        bool is_own = true;
        for (size_t k = 0; k < restored->warning_count; k++)
            is_own &= strcmp(given->warnings[i], restored->warnings[k]) != 0;
        if (is_own)
            json_array_append_new(warnings, dw_json_text(given->warnings[i]));
    }
    json_object_set_new(metadata, "warnings", warnings);
    json_object_set_new(metadata, "chosen", json_deep_copy(given->chosen));
    json_object_set(metadata, "receptor_list",
                    dw_scenario_receptor_list_account(given)); /* if any */
}

void dw_run_metadata_add_first_warnings(const json_t *metadata, const json_t *document,
                                        json_t *warnings)
{
    const json_t *first = json_object_get(metadata, "warnings");
    for (size_t i = json_array_size(first); i-- > 0;) {
        json_t *warning = json_array_get(first, i);
        bool is_due = json_is_string(warning) &&
                      dw_default_types_warning_holds(document, json_string_value(warning));
        for (size_t given = 0; given < json_array_size(warnings); given++)
            is_due &= !json_equal(warning, json_array_get(warnings, given));
        if (is_due)
            json_array_insert(warnings, 0, warning);
    }
}

const json_t *dw_run_metadata_original(const json_t *metadata)
{
    const json_t *original = json_object_get(metadata, "original");
    return original ? original : metadata;
}

dw_status dw_metadata_read_json(const char *folder, const char *name, json_t **value,
                                dw_error *error)
{
    *value = NULL;
    DW_AUTO_FREE char *path = dw_path_join(folder, name), *text = NULL;
    if (!dw_layout_has(folder, name))
        return DW_FAIL(error, DW_BAD_INPUT, "%s is not the folder of a run: it has no %s", folder,
                       name);
    DW_TRY(dw_file_read_unicode(path, DW_MAX_TEXT_BYTES, &text, error));
    json_error_t fault;
    *value = json_loads(text, 0, &fault);
    if (*value)
        return DW_OK;
    return DW_FAIL(error, DW_BAD_INPUT, "%s is damaged: line %d: %s", path, fault.line, fault.text);
}

dw_status dw_run_metadata_read(const char *folder, json_t **metadata, dw_error *error)
{
    json_auto_t *read = NULL;
    DW_TRY(dw_metadata_read_json(folder, DW_LAYOUT_RUN_METADATA, &read, error));
    const json_int_t version = dw_json_integer_at(read, "version");
    if (version > DW_LAYOUT_RUN_METADATA_VERSION)
        return DW_FAIL(error, DW_BAD_INPUT, "%s/" DW_LAYOUT_RUN_METADATA " needs a later Downwind",
                       folder);
    if (version < 1 || !dw_json_string_at(read, "id") || !dw_json_string_at(read, "name"))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s/" DW_LAYOUT_RUN_METADATA
                       " is damaged: it needs a version, an id and a name",
                       folder);
    *metadata = json_incref(read);
    return DW_OK;
}

/* The rename also removes the mark of an unfinished folder. */
dw_status dw_run_metadata_write(const char *folder, const json_t *metadata, dw_error *error)
{
    DW_AUTO_FREE char *unfinished = dw_path_join(folder, DW_LAYOUT_UNFINISHED);
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_RUN_METADATA);
    DW_TRY(dw_json_write(unfinished, metadata, 0666, error));
    DW_TRY(dw_file_fsync(unfinished, error));
    if (rename(unfinished, path) != 0)
        return dw_file_cannot_write(path, errno, error);
    return dw_file_fsync(folder, error);
}
