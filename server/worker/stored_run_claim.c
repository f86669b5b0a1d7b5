/* Begins and ends a stored run's writing: claims its folder, and seals it. */
#include "server/worker/stored_run_private.h"

#include <assert.h>

#include "server/store/checkpoint_dir.h"
#include "server/store/runs/partial_files.h"
#include "server/store/seal.h"

static void set_checkpoints_aside(dw_stored_run *stored)
{
    for (size_t i = 0; i < stored->damaged.count; i++)
        dw_checkpoint_dir_mark_damaged(stored->folder, stored->damaged.items[i]);
    for (size_t i = 0; i < stored->superseded.count; i++)
        dw_checkpoint_dir_discard(stored->folder, stored->superseded.items[i]);
    stored->damaged.count = stored->superseded.count = 0;
}

/* The list of fields comes first, because only the seal can tell if that has been altered. */
static dw_status prepare_folder(dw_stored_run *stored, dw_error *error)
{
    const int64_t step = stored->run ? dw_run_progress(stored->run).step : 0;
    const bool is_first = !stored->series;
    if (is_first)
        DW_TRY(dw_field_series_reopen(stored->folder, step, &stored->series, error));
    DW_TRY(dw_seal_break(stored->folder, error));
    set_checkpoints_aside(stored);
    if (is_first)
        dw_partial_files_remove(stored->folder);
    return dw_run_dir_update_metadata(stored->folder, stored->metadata, error);
}

dw_status dw_stored_run_claim(dw_stored_run *stored, dw_error *error)
{
    assert(!stored->read_only);
    if (stored->claimed)
        return DW_OK;
    dw_status status =
        dw_comm_agree(stored->comm, stored->is_root ? prepare_folder(stored, error) : DW_OK, error);
    if (status == DW_OK && stored->run)
        status = dw_run_open_log(stored->run, stored->receptors_path, error);
    stored->claimed = status == DW_OK;
    return stored->claimed ? DW_OK : (error->status = DW_SYSTEM_FAILED);
}

/* Without its seal a run is only less well guarded, so a failure is not reported. */
void dw_stored_run_seal(dw_stored_run *stored)
{
    if (stored->read_only || !stored->results_written || !stored->checkpointed ||
        stored->journal_pending || stored->rows_pending)
        return;
    stored->claimed = false;
    if (stored->series && !dw_layout_has(stored->folder, DW_LAYOUT_SEAL))
        dw_seal_write(stored->folder, dw_run_logged(stored->run), stored->extent.count,
                      &(dw_error){0});
}
