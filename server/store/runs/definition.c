/* Compares a run's scenario and inputs with their checksums, or with a checkpoint. */
#include "server/store/runs/definition.h"

#include "server/common/json.h"
#include "server/store/checkpoint_dir.h"
#include "server/store/inputs.h"
#include "server/store/journal.h"
#include "server/store/metadata.h"
#include "server/store/seal.h"
#include "solver/run/checkpoint.h"

static json_int_t file_checksum(const char *folder, const char *name)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, name);
    dw_file_digest digest;
    return dw_file_digest_read(path, INT64_MAX, &digest) == 0 ? digest.crc32 : -1;
}

dw_status dw_definition_checksums(const char *folder, json_t **checksums, dw_error *error)
{
    json_auto_t *document = NULL, *names = json_object();
    DW_TRY(dw_metadata_read_json(folder, DW_LAYOUT_SCENARIO, &document, error));
    *checksums = json_pack("{sI}", DW_LAYOUT_SCENARIO, dw_journal_checksum(document));
    dw_inputs_list(document, names);
    const char *name;
    const json_t *unused;
    json_object_foreach (names, name, unused)
        if (!dw_inputs_has_digest(name))
            json_object_set_new(*checksums, name, json_integer(file_checksum(folder, name)));
    return DW_OK;
}

static dw_status refuse(const char *folder, const char *name, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, name);
    return DW_FAIL(error, DW_BAD_INPUT, DW_INPUTS_ALTERED_FORMAT, path);
}

/* Marks in `changed` the keys that `patch` sets: a true stands for a key and all within it. */
static void mark_changed(json_t *changed, json_t *patch)
{
    const char *key;
    json_t *value;
    json_object_foreach (patch, key, value) {
        if (!json_is_object(value) || json_object_get(value, "type"))
            json_object_set_new(changed, key, json_true());
        else if (!json_object_get(changed, key))
            json_object_set_new(changed, key, json_object());
        mark_changed(json_object_get(changed, key), value);
    }
}

static void mark_entry(void *changed, json_t *entry,
                       dw_journal_extent extent __attribute__((unused)))
{
    json_t *patch = json_object_get(entry, "set");
    mark_changed(changed, patch);
    if (json_object_get(patch, "receptor_list"))
        json_object_set_new(changed, "receptors", json_true());
    if (json_object_get(patch, "weather") || json_object_get(patch, "wind"))
        json_object_update_new(
            changed, json_pack("{sb sb sb}", "wind", true, "weather", true, "diffusion", true));
}

static bool agree_unless_changed(const json_t *initial, const json_t *later, const json_t *changed)
{
    if (json_is_true(changed) || (changed && (!initial || !later)))
        return true;
    if (!json_is_object(initial) || !json_is_object(later))
        return dw_journal_checksum(initial) == dw_journal_checksum(later);
    const char *key;
    const json_t *value;
    bool agree = true;
    json_object_foreach ((json_t *)initial, key, value)
        if (json_object_get(later, key) || !changed) /* a change may displace other keys */
            agree &= agree_unless_changed(value, json_object_get(later, key),
                                          json_object_get(changed, key));
    return agree;
}

/* Release 0.1.0 kept no checksum, but each checkpoint holds the scenario as it had been steered. */
static bool agrees_with_checkpoint(const char *folder, const json_t *document)
{
    DW_AUTO_FREE const dw_layout_step_names steps = dw_checkpoint_dir_list(folder);
    json_auto_t *notes = NULL, *changed = json_object();
    dw_error damage; /* which is reported when the run is opened */
    for (size_t i = 0; !notes && i < steps.count; i++) {
        DW_AUTO_FREE char *path = dw_checkpoint_dir_path(folder, steps.items[i].step);
        dw_checkpoint_read_notes(path, &notes, &damage);
    }
    dw_journal_extent extent;
    return !notes || dw_journal_scan(folder, mark_entry, changed, &extent, &damage) != DW_OK ||
           (json_int_t)extent.count < dw_json_integer_at(notes, "journal_entries") ||
           agree_unless_changed(document, json_object_get(notes, "scenario"), changed);
}

static const json_t *checksum_in(const json_t *metadata, const char *name)
{
    return json_object_get(json_object_get(metadata, "checksums"), name);
}

dw_status dw_definition_read_document(const char *folder, json_t **document, dw_error *error)
{
    json_auto_t *metadata = NULL, *read = NULL;
    DW_TRY(dw_run_metadata_read(folder, &metadata, error));
    DW_TRY(dw_metadata_read_json(folder, DW_LAYOUT_SCENARIO, &read, error));
    const json_t *checksum = checksum_in(metadata, DW_LAYOUT_SCENARIO);
    if (checksum ? json_integer_value(checksum) != dw_journal_checksum(read)
                 : !agrees_with_checkpoint(folder, read))
        return refuse(folder, DW_LAYOUT_SCENARIO, error);
    *document = json_incref(read);
    return DW_OK;
}

static void list_entry(void *names, json_t *entry, dw_journal_extent extent __attribute__((unused)))
{
    dw_inputs_list(json_object_get(entry, "set"), names);
}

dw_status dw_definition_list_inputs(const char *folder, json_t **names, dw_error *error)
{
    json_auto_t *document = NULL, *listed = json_object();
    DW_TRY(dw_definition_read_document(folder, &document, error));
    dw_inputs_list(document, listed);
    DW_TRY(dw_journal_scan(folder, list_entry, listed, &(dw_journal_extent){0}, error));
    *names = json_incref(listed);
    return DW_OK;
}

dw_status dw_definition_verify(const char *folder, dw_error *error)
{
    json_auto_t *metadata = NULL, *names = NULL;
    DW_TRY(dw_run_metadata_read(folder, &metadata, error));
    DW_TRY(dw_definition_list_inputs(folder, &names, error));
    DW_TRY(dw_seal_check(folder, DW_LAYOUT_JOURNAL, error));
    const char *name;
    const json_t *unused;
    json_object_foreach (names, name, unused) {
        const json_t *checksum = checksum_in(metadata, name);
        if (dw_inputs_has_digest(name))
            DW_TRY(dw_inputs_verify(folder, name, error));
        else if (checksum && json_integer_value(checksum) != file_checksum(folder, name))
            return refuse(folder, name, error);
    }
    return DW_OK;
}
