/* The job that copies a patch's files, and the reading that follows it. */
#include "server/control/commands/patch_inputs.h"

#include "server/common/job.h"
#include "server/store/inputs.h"
#include "solver/scenario/files/scenario_files.h"

struct dw_patch_inputs {
    dw_run_entry *entry;
    json_t *patch, *copies;
    dw_scenario_paths from;
    dw_job *copying; /* null once the ranks are reading */
    dw_error error;  /* its status is that of the job */
};

static dw_status stop_at_file(const dw_parameter *parameter, json_t *value, const void *context,
                              dw_error *error)
{
    (void)parameter, (void)value, (void)context;
    return DW_FAIL(error, DW_BAD_INPUT, "this is a file");
}

static void copy_files(void *context)
{
    dw_patch_inputs *inputs = context;
    inputs->error.status = dw_inputs_store(inputs->patch, &inputs->from, inputs->entry->folder,
                                           inputs->copies, &inputs->error);
    if (inputs->error.status == DW_OK)
        inputs->error.status =
            dw_scenario_files_try_gridded(inputs->patch, inputs->entry->folder, &inputs->error);
}

/* A file is read again when its format changes, too. */
static bool sets_format(json_t *patch)
{
    bool sets = json_object_get(patch, "format") != NULL;
    for (void *at = json_object_iter(patch); at && !sets; at = json_object_iter_next(patch, at))
        sets = sets_format(json_object_iter_value(at));
    return sets;
}

dw_patch_inputs *dw_patch_inputs_begin(dw_run_entry *entry, json_t *patch, dw_scenario_paths from)
{
    if (dw_scenario_files_visit(patch, NULL, stop_at_file, NULL, &(dw_error){0}) == DW_OK &&
        !sets_format(patch))
        return NULL;
    dw_patch_inputs *inputs = DW_NEW(dw_patch_inputs, 1);
    *inputs = (dw_patch_inputs){entry, patch, json_array(), .from = from};
    entry->is_being_patched = true;
    inputs->copying = dw_job_start(copy_files, inputs);
    return inputs;
}

dw_status dw_patch_inputs_poll(dw_patch_inputs *inputs, bool *is_ready, dw_error *error)
{
    *is_ready = false;
    if (!dw_job_is_done(inputs->copying))
        return DW_OK;
    if (inputs->error.status != DW_OK) {
        *error = inputs->error;
        return error->status;
    }
    if (inputs->copying)
        dw_run_entry_execute(inputs->entry, (dw_rank_op){DW_OP_READ_PATCH, .patch = inputs->patch},
                             error);
    dw_job_finish(inputs->copying);
    inputs->copying = NULL;
    *is_ready = !dw_run_entry_is_reading(inputs->entry);
    return DW_OK;
}

void dw_patch_inputs_end(dw_patch_inputs *inputs, bool is_applied)
{
    if (!inputs)
        return;
    dw_job_finish(inputs->copying);
    if (!is_applied) {
        dw_run_entry_execute(inputs->entry, (dw_rank_op){.kind = DW_OP_DROP_READING},
                             &(dw_error){0});
        dw_inputs_discard(inputs->copies);
    }
    inputs->entry->is_being_patched = false;
    json_decref(inputs->copies);
    free(inputs);
}
