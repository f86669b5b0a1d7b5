/* Composes, writes and reads summary.json. */
#include "server/store/summary.h"

#include <errno.h>

#include "server/common/json.h"
#include "server/store/layout.h"
#include "server/store/provenance.h"
#include "server/store/seal.h"
#include "solver/base/file.h"

const char *dw_run_state_name(dw_run_state state)
{
    static const char *const names[] = {
        [DW_QUEUED] = "queued",     [DW_RUNNING] = "running", [DW_PAUSED] = "paused",
        [DW_FINISHED] = "finished", [DW_STOPPED] = "stopped", [DW_FAILED] = "failed",
    };
    return names[state];
}

static const char *cause_key(dw_run_state state)
{
    return state == DW_FAILED ? "error" : "reason";
}

void dw_summary_describe(json_t *description, const json_t *metadata, dw_run_state state,
                         const char *cause)
{
    static const char *const shown[] = {"id", "name", "parent", "branched_at_s", "study", "trial"};
    for (size_t i = 0; i < DW_COUNT(shown); i++)
        json_object_set(description, shown[i], json_object_get(metadata, shown[i])); /* if any */
    json_object_update_new(description, dw_provenance_of(metadata));
    json_object_set_new(description, "state", json_string(dw_run_state_name(state)));
    if (cause)
        json_object_set_new(description, cause_key(state), dw_json_text(cause));
}

/* The run's own scenario has lost its list of receptors, whose account is in its metadata. */
static void add_account(json_t *summary, json_t *account)
{
    json_t *inputs = json_array();
    json_array_extend(inputs, json_object_get(summary, "inputs"));
    bool has_it = false;
    for (size_t at = 0; at < json_array_size(inputs); at++)
        has_it |= json_equal(json_array_get(inputs, at), account);
    if (!has_it)
        json_array_append(inputs, account);
    json_object_set_new(summary, "inputs", inputs);
}

json_t *dw_summary_create(const json_t *metadata, dw_run_state state, const char *cause,
                          json_t *figures)
{
    json_t *summary = json_pack("{si}", "version", DW_LAYOUT_SUMMARY_VERSION);
    dw_summary_describe(summary, metadata, state, cause);
    json_object_update_new(summary, json_pack("{si sf}", "step", 0, "time_s", 0.0));
    if (figures)
        json_object_update(summary, figures);
    if (json_is_object(json_object_get(metadata, "receptor_list")))
        add_account(summary, json_object_get(metadata, "receptor_list"));
    return summary;
}

dw_status dw_summary_write(const char *folder, const json_t *summary, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_SUMMARY);
    DW_TRY(dw_seal_break(folder, error));
    return dw_json_write(path, summary, 0666, error);
}

dw_status dw_summary_check(const char *folder, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_SUMMARY);
    const int cause = dw_file_digest_read(path, 1, &(dw_file_digest){0});
    if (cause == ENOENT)
        return DW_OK;
    if (cause)
        return DW_FAIL(error, DW_BAD_INPUT, "cannot read %s: %s", path, strerror(cause));
    json_auto_t *summary = json_load_file(path, 0, NULL);
    if (dw_json_integer_at(summary, "version") > DW_LAYOUT_SUMMARY_VERSION)
        return DW_FAIL(error, DW_BAD_INPUT, "%s needs a later Downwind", path);
    return dw_seal_check(folder, DW_LAYOUT_SUMMARY, error);
}

bool dw_summary_read(const char *folder, dw_run_state *state, char **cause, json_t **figures)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_SUMMARY);
    json_auto_t *summary = json_load_file(path, 0, NULL);
    const char *name = dw_json_string_at(summary, "state");
    for (dw_run_state known = DW_QUEUED; name && known <= DW_FAILED; known++) {
        if (strcmp(name, dw_run_state_name(known)) != 0)
            continue;
        const char *text = dw_json_string_at(summary, cause_key(known));
        if (cause)
            *cause = text ? dw_format("%s", text) : NULL;
        *state = known;
        json_object_del(summary, cause_key(known));
        json_object_del(summary, "state");
        json_object_del(summary, "id");
        json_object_update_new(summary, dw_provenance_of(summary));
        if (json_object_get(summary, "state_hash"))
            json_object_set_new(summary, "computed_by", dw_provenance_computed_by(summary));
        *figures = json_incref(summary);
        return true;
    }
    return false;
}
