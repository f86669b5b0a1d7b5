/* Loads the scenario or the run's folder that the command line names. */
#include "server/cli/arguments/invocation.h"

#include <sys/stat.h>

#include "server/common/warning.h"
#include "server/store/journal.h"
#include "server/store/provenance.h"
#include "server/store/runs/definition.h"
#include "solver/scenario/files/scenario_files.h"

dw_status dw_invocation_prefix_error(const dw_invocation *invocation, dw_status status,
                                     dw_error *error)
{
    if (status == DW_BAD_INPUT && invocation->options.verb & DW_SCENARIO_VERBS)
        dw_error_prefix(error, "%s", invocation->options.operand);
    return status;
}

dw_scenario_input dw_invocation_input(const dw_invocation *invocation)
{
    return (dw_scenario_input){invocation->scenario->document,
                               {.folder = invocation->folder, .shipped = invocation->shipped}};
}

static dw_status load_scenario(dw_invocation *invocation, dw_error *error)
{
    const dw_options *options = &invocation->options;
    json_auto_t *document = NULL;
    DW_TRY(dw_scenario_read(options->operand, invocation->shipped, &document, &invocation->folder,
                            error));
    for (size_t i = 0; i < options->assignments.count; i++)
        DW_TRY(dw_scenario_set(document, options->assignments.items[i], error));
    invocation->as_written = json_incref(document);
    const dw_scenario_paths paths = {invocation->folder, invocation->shipped, .is_new = true};
    dw_status status = dw_scenario_files_try_gridded(document, invocation->folder, error);
    if (status == DW_OK)
        status = dw_scenario_parse(document, &paths, &invocation->scenario, error);
    DW_TRY(dw_invocation_prefix_error(invocation, status, error));
    const char *name = invocation->scenario->name;
    invocation->metadata = dw_run_metadata_create(name, name);
    const dw_scenario *given = invocation->scenario;
    dw_scenario *restored = NULL;
    if (given->warning_count > 0)
        DW_TRY(dw_scenario_restore(given, given->document, &restored, error));
    dw_run_metadata_add_given(invocation->metadata, given, restored ? restored : given);
    dw_scenario_destroy(restored);
    if (options->verify)
        json_object_set_new(invocation->metadata, "verify", json_true());
    return DW_OK;
}

static bool is_same_folder(const char *path, const char *other_path)
{
    struct stat one, other;
    return stat(path, &one) == 0 && stat(other_path, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

static dw_status load_folder(dw_invocation *invocation, bool warn, dw_error *error)
{
    const dw_options *options = &invocation->options;
    DW_TRY(dw_run_metadata_read(options->operand, &invocation->metadata, error));
    if (options->out && is_same_folder(options->operand, options->out))
        return DW_FAIL(error, DW_BAD_INPUT, "--out is the run's own folder; choose another");
    if (options->verb == DW_REPLAY) {
        json_object_update_new(invocation->metadata, dw_provenance_present());
        json_object_del(invocation->metadata, "verify");
    }
    DW_TRY(dw_definition_verify(options->operand, error));
    dw_journal_extent extent;
    DW_TRY(dw_journal_scan(options->operand, NULL, NULL, &extent, error));
    if (warn && extent.torn && options->verb == DW_REPLAY) /* `resume` says so as it mends it */
        dw_warning_print(DW_JOURNAL_TORN_FORMAT, options->operand);
    return dw_run_dir_read_scenario(options->operand, &invocation->scenario, error);
}

static bool is_unfinished_search(const char *folder)
{
    return dw_layout_has(folder, DW_LAYOUT_STUDY) && !dw_layout_has(folder, DW_LAYOUT_RUN_METADATA);
}

dw_status dw_invocation_load(dw_invocation *invocation, bool warn, dw_error *error)
{
    const dw_options *options = &invocation->options;
    if (!options->operand && options->assignments.count > 0)
        return DW_FAIL(error, DW_BAD_INPUT, "--set needs a scenario to change");
    if (!options->operand)
        return DW_OK;

    invocation->optimises = options->verb == DW_OPTIMISE ||
                            (options->verb == DW_RESUME && is_unfinished_search(options->operand));
    if (invocation->optimises && options->verb == DW_RESUME)
        return DW_OK;
    DW_TRY(options->verb & DW_FOLDER_VERBS ? load_folder(invocation, warn, error)
                                           : load_scenario(invocation, error));
    const dw_scenario *scenario = invocation->scenario;
    for (size_t i = 0; warn && i < scenario->warning_count; i++)
        dw_warning_print("%s: %s", options->operand, scenario->warnings[i]);
    return DW_OK;
}

void dw_invocation_release(dw_invocation *invocation)
{
    dw_scenario_destroy(invocation->scenario);
    json_decref(invocation->as_written);
    json_decref(invocation->metadata);
    free(invocation->folder);
    free(invocation->options.assignments.items);
    free(invocation->options.limits.items);
}
