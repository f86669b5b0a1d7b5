/* The jobs that parse a run's scenario or a patch. */
#include "server/worker/read_ahead.h"

#include "server/common/job.h"
#include "server/store/checkpoint_dir.h"
#include "server/store/runs/definition.h"
#include "server/store/runs/run_dir.h"
#include "server/store/runs/scenario_upgrade.h"
#include "solver/run/checkpoint.h"
#include "solver/scenario/derive/domain/domain.h"

struct dw_read_ahead {
    char *folder;
    double limit_bytes;
    bool verifies;
    dw_scenario *patched;
    json_t *patch;

    dw_job *job;
    dw_scenario *scenario;
    dw_error error; /* its status is that of the job */
};

static dw_status check_grid(const dw_read_ahead *reading, dw_error *error)
{
    json_auto_t *document = NULL;
    DW_TRY(dw_run_dir_read_document(reading->folder, &document, error));
    const double cells = dw_domain_grid_cells(document);
    if (cells * DW_BASE_ELEMENT_BYTES <= reading->limit_bytes)
        return DW_OK;
    return DW_FAIL(error, DW_NO_MEMORY, "there is too little memory for its %.0f base cells",
                   cells);
}

/* Any fault in the checkpoint is left for the opening of the run to find. */
static void read_later_files(const dw_read_ahead *reading)
{
    DW_AUTO_FREE const dw_layout_step_names steps = dw_checkpoint_dir_list(reading->folder);
    if (steps.count == 0)
        return;
    DW_AUTO_FREE char *path =
        dw_checkpoint_dir_path(reading->folder, steps.items[steps.count - 1].step);
    json_auto_t *notes = NULL;
    dw_scenario *steered = NULL;
    dw_error ignored;
    if (dw_checkpoint_read_notes(path, &notes, &ignored) != DW_OK)
        return;
    dw_scenario_upgrade(json_object_get(notes, "scenario"));
    if (dw_scenario_restore(reading->scenario, json_object_get(notes, "scenario"), &steered,
                            &ignored) == DW_OK)
        dw_scenario_share_files(reading->scenario, steered);
    dw_scenario_destroy(steered);
}

static void read_folder(void *context)
{
    dw_read_ahead *reading = context;
    dw_status status = check_grid(reading, &reading->error);
    if (status == DW_OK && reading->verifies)
        status = dw_definition_verify(reading->folder, &reading->error);
    if (status == DW_OK)
        status = dw_run_dir_read_scenario(reading->folder, &reading->scenario, &reading->error);
    if (status == DW_OK)
        read_later_files(reading);
    reading->error.status = status;
}

static void read_patch(void *context)
{
    dw_read_ahead *reading = context;
    reading->error.status =
        dw_scenario_patch(reading->patched, reading->patch, &reading->scenario, &reading->error);
}

dw_read_ahead *dw_read_ahead_of(dw_scenario *scenario)
{
    dw_read_ahead *reading = DW_NEW(dw_read_ahead, 1);
    reading->scenario = scenario;
    return reading;
}

dw_read_ahead *dw_read_ahead_folder(const char *folder, double limit_bytes, bool verifies)
{
    dw_read_ahead *reading = dw_read_ahead_of(NULL);
    reading->folder = dw_format("%s", folder);
    reading->limit_bytes = limit_bytes;
    reading->verifies = verifies;
    reading->job = dw_job_start(read_folder, reading);
    return reading;
}

dw_read_ahead *dw_read_ahead_patch(const dw_scenario *scenario, json_t *patch)
{
    dw_read_ahead *reading = dw_read_ahead_of(NULL);
    reading->patched = dw_scenario_retain(scenario);
    reading->patch = json_incref(patch);
    reading->job = dw_job_start(read_patch, reading);
    return reading;
}

bool dw_read_ahead_is_done(const dw_read_ahead *reading)
{
    return dw_job_is_done(reading->job);
}

dw_status dw_read_ahead_finish(dw_read_ahead *reading, dw_scenario **scenario, dw_error *error)
{
    dw_job_finish(reading->job);
    const dw_status status = reading->error.status;
    if (status != DW_OK)
        *error = reading->error;
    *scenario = reading->scenario;
    dw_scenario_destroy(reading->patched);
    json_decref(reading->patch);
    free(reading->folder);
    free(reading);
    return status;
}
