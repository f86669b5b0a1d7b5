/* Compares a patch with a finished run's parameters, and has its renames completed. */
#include "server/control/commands/patches.h"

#include "solver/scenario/renames.h"
#include "solver/scenario/schema/resolve.h"

/* Returns a new path of the first key in `patch` that changes `value`, or null. */
static char *first_change(const json_t *value, json_t *patch, const char *path)
{
    if (json_is_null(patch) ? !value : json_equal(value, patch))
        return NULL;
    if (!json_is_object(patch) || !json_is_object(value))
        return dw_format("%s", path);
    const char *key;
    json_t *change;
    json_object_foreach (patch, key, change) {
        DW_AUTO_FREE char *inner = dw_format("%s%s%s", path, *path ? "." : "", key);
        char *changed = first_change(json_object_get(value, key), change, inner);
        if (changed)
            return changed;
    }
    return NULL;
}

static dw_rpc_status check_only_lengthens(const dw_run_entry *entry, const json_t *patch,
                                          dw_error *error)
{
    json_auto_t *rest = dw_canonical_copy(patch);
    const double duration_s = json_number_value(dw_key_value(rest, DW_KEY("time", "duration_s")));
    json_object_del(json_object_get(rest, "time"), "duration_s");
    DW_AUTO_FREE char *changed = first_change(entry->parameters, rest, "");
    if (changed)
        return DW_RPC_FAIL(error, DW_RPC_CONFLICT,
                           "%s has finished, so it can only be lengthened, and this changes %s; "
                           "raise time.duration_s alone first, or branch it",
                           entry->id.text, changed);
    const double time_s = dw_run_entry_position(entry).time_s;
    if (!(duration_s > time_s))
        return DW_RPC_FAIL(error, DW_RPC_CONFLICT,
                           "%s has finished; to continue it, raise time.duration_s above %.15g",
                           entry->id.text, time_s);
    return DW_RPC_OK;
}

dw_rpc_status dw_patches_admit(const dw_run_entry *entry, json_t *patch, dw_error *error)
{
    if (entry->state == DW_FINISHED)
        return check_only_lengthens(entry, patch, error);
    return dw_rpc_status_of(
        dw_renames_complete(dw_run_scenario(dw_run_entry_run(entry)), patch, error));
}
