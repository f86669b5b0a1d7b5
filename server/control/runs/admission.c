/* Creates a run's entry and folder, from a scenario or as a branch of another run. */
#include "server/control/runs/admission.h"

#include "server/common/job.h"
#include "server/common/json.h"
#include "server/store/inputs.h"
#include "solver/base/file.h"
#include "solver/run/estimate.h"
#include "solver/scenario/files/scenario_files.h"

/* Until the job is done, only it may touch `entry` and `error`, and it may not touch `table`. */
struct dw_admission {
    dw_run_table *table;
    dw_run_entry *entry;
    dw_job *job;
    dw_error error; /* its status is that of the job */

    dw_scenario_input input;
    int ranks;
    double memory_limit_bytes;

    char *parent_folder;
    dw_run_position reached; /* by the parent */
    double time_s;
};

/* Unlike a later summary, the first must be written: without one, a run is taken to have begun. */
static dw_status write_first_summary(dw_run_entry *entry, dw_run_position start, json_t *warnings,
                                     dw_error *error)
{
    json_auto_t *document = NULL;
    DW_TRY(dw_run_dir_read_document(entry->folder, &document, error));
    const json_t *duration_s = json_object_get(json_object_get(document, "time"), "duration_s");
    entry->solver_summary =
        json_pack("{sI sf sf sO* sO*}", "step", (json_int_t)start.step, "time_s", start.time_s,
                  "duration_s", json_number_value(duration_s), "estimate",
                  json_object_get(entry->metadata, "estimate"), "warnings", warnings);
    json_auto_t *summary =
        dw_summary_create(entry->metadata, entry->state, NULL, entry->solver_summary);
    return dw_summary_write(entry->folder, summary, error);
}

/* The copies go with the refused run, so an error names a file without their folders. */
static void shorten_paths(const char *folder, dw_error *error)
{
    DW_AUTO_FREE char *real = realpath(folder, NULL);
    DW_AUTO_FREE char *inputs = dw_format("%s/" DW_LAYOUT_INPUTS "/", real ? real : folder);
    for (char *path, *name;
         (path = strstr(error->message, inputs)) && (name = strchr(path + strlen(inputs), '/'));)
        memmove(path, name + 1, strlen(name + 1) + 1);
}

static json_t *warnings_of(const dw_scenario *scenario)
{
    json_t *warnings = json_array();
    for (size_t i = 0; i < scenario->warning_count; i++)
        json_array_append_new(warnings, dw_json_text(scenario->warnings[i]));
    return warnings;
}

/* A mechanism that is chosen for the scenario has no copy until the run is written. */
static dw_scenario_paths paths_of(const dw_admission *admission)
{
    return (dw_scenario_paths){admission->entry->folder, admission->input.paths.shipped,
                               .confined = true};
}

/* The run starts from the resolved document, as it does on the other ranks and in any replay. */
static dw_status write_run(dw_admission *admission, const dw_scenario *given, dw_error *error)
{
    dw_run_entry *entry = admission->entry;
    DW_TRY(dw_run_check_memory(given, admission->ranks, admission->memory_limit_bytes, error));
    DW_TRY(dw_run_check_steps(given, error));
    DW_TRY(dw_scenario_restore(given, given->document, &entry->admitted, error));
    json_object_update_new(entry->metadata,
                           json_pack("{ss so}", "name", given->name, "estimate",
                                     dw_estimate_json(dw_estimate_run(given, admission->ranks))));
    dw_run_metadata_add_given(entry->metadata, given, entry->admitted);

    json_auto_t *stored = dw_inputs_stored_form(given->document);
    const dw_scenario_input input = {stored, paths_of(admission)};
    DW_TRY(dw_run_dir_create(entry->folder, entry->metadata, input, error));
    json_auto_t *warnings = warnings_of(given);
    return write_first_summary(entry, (dw_run_position){0}, warnings, error);
}

/* The files are copied first, so that what is parsed is what the run keeps. */
static void admit_run(void *context)
{
    dw_admission *admission = context;
    const char *folder = admission->entry->folder;
    dw_error *error = &admission->error;
    json_auto_t *document = json_deep_copy(admission->input.document);
    dw_scenario *given = NULL;
    dw_status status = dw_inputs_store(document, &admission->input.paths, folder, NULL, error);
    if (status == DW_OK)
        status = dw_scenario_files_try_gridded(document, folder, error);
    dw_scenario_paths paths = paths_of(admission);
    paths.is_new = true;
    if (status == DW_OK)
        status = dw_scenario_parse(document, &paths, &given, error);
    if (status == DW_BAD_INPUT)
        shorten_paths(folder, error);
    error->status = status == DW_OK ? write_run(admission, given, error) : status;
    dw_scenario_destroy(given);
}

static dw_status write_branch(const dw_admission *admission, dw_error *error)
{
    dw_run_entry *entry = admission->entry;
    dw_run_position start;
    DW_TRY(dw_run_dir_find_position(admission->parent_folder, admission->time_s, admission->reached,
                                    &start, error));
    json_object_set_new(entry->metadata, "branched_at_s", json_real(start.time_s));
    DW_TRY(dw_run_dir_branch(entry->folder, entry->metadata, admission->parent_folder, start.step,
                             DW_FILE_COPY_CONTENTS, error));
    return write_first_summary(entry, start, NULL, error);
}

static void admit_branch(void *context)
{
    dw_admission *admission = context;
    admission->error.status = write_branch(admission, &admission->error);
}

dw_rpc_status dw_admission_begin_run(dw_run_table *table, dw_scenario_input input,
                                     bool starts_paused, dw_admission **admission, dw_error *error)
{
    dw_run_entry *entry;
    DW_RPC_TRY(dw_run_table_reserve(table, &entry, error));
    json_object_set_new(entry->metadata, "starts_paused", json_boolean(starts_paused));
    dw_admission *begun = *admission = DW_NEW(dw_admission, 1);
    *begun = (dw_admission){table, entry, .input = input, .ranks = dw_workers_ranks(table->workers),
                            .memory_limit_bytes = dw_workers_memory_bytes(table->workers)};
    begun->job = dw_job_start(admit_run, begun);
    return DW_RPC_OK;
}

dw_rpc_status dw_admission_begin_branch(dw_run_table *table, const dw_run_entry *parent,
                                        double time_s, dw_admission **admission, dw_error *error)
{
    dw_run_entry *entry;
    DW_RPC_TRY(dw_run_table_reserve(table, &entry, error));
    json_object_update_new(
        entry->metadata,
        json_pack("{ss ss so*}", "name", dw_json_string_at(parent->metadata, "name"), "parent",
                  parent->id.text, "warnings",
                  json_deep_copy(json_object_get(parent->metadata, "warnings"))));
    entry->state = DW_PAUSED;
    entry->summary_is_stale = true;
    dw_admission *begun = *admission = DW_NEW(dw_admission, 1);
    *begun = (dw_admission){table, entry, .parent_folder = dw_format("%s", parent->folder),
                            .reached = dw_run_entry_position(parent), .time_s = time_s};
    begun->job = dw_job_start(admit_branch, begun);
    return DW_RPC_OK;
}

bool dw_admission_is_ready(const dw_admission *admission)
{
    return dw_job_is_done(admission->job);
}

static void destroy(dw_admission *admission)
{
    free(admission->parent_folder);
    free(admission);
}

dw_rpc_status dw_admission_finish(dw_admission *admission, dw_run_entry **entry, dw_error *error)
{
    dw_job_finish(admission->job);
    *error = admission->error;
    if (error->status == DW_OK) {
        *entry = admission->entry;
        dw_run_table_add(admission->table, *entry);
    } else {
        dw_run_table_cancel(admission->table, admission->entry);
    }
    destroy(admission);
    return dw_rpc_status_of_write(error->status);
}

void dw_admission_cancel(dw_admission *admission)
{
    dw_job_finish(admission->job);
    dw_run_table_cancel(admission->table, admission->entry);
    destroy(admission);
}
