/* Writes an open stored run's statistics, ground maps and deliverables. */
#include "server/worker/stored_run_private.h"

#include "server/common/warning.h"
#include "server/report/deliverables.h"
#include "solver/base/clock.h"
#include "solver/base/file.h"

static dw_status write_results_in(dw_stored_run *stored, const char *folder, dw_error *error)
{
    const double start_s = dw_clock_s();
    DW_AUTO_FREE char *statistics = dw_path_join(folder, DW_LAYOUT_STATISTICS);
    DW_AUTO_FREE char *maps = dw_path_join(folder, DW_LAYOUT_GROUND);
    dw_status status = dw_run_write_statistics(stored->run, statistics, error);
    if (status == DW_OK && dw_run_scenario(stored->run)->maps.cells > 0)
        status = dw_run_write_maps(stored->run, maps, error);
    dw_run_add_output_time(stored->run, dw_clock_s() - start_s);
    return status;
}

/* Collective. They can be made again from the results, so a failure is only a warning. Like
 * map.png, they are no part of the time loop. */
static void write_deliverables(dw_stored_run *stored)
{
    json_auto_t *figures = dw_stored_run_summary(stored);
    if (!stored->is_root)
        return;
    json_auto_t *summary = dw_summary_create(stored->metadata, DW_RUNNING, NULL, figures);
    dw_error error;
    if (dw_deliverables_write(stored->folder, dw_run_scenario(stored->run)->document, summary,
                              &error) != DW_OK)
        dw_warning_print("%s", error.message);
}

dw_status dw_stored_run_write_results(dw_stored_run *stored, dw_error *error)
{
    if (stored->results_written)
        return DW_OK;
    DW_TRY(dw_stored_run_claim(stored, error));
    DW_TRY(write_results_in(stored, stored->folder, error));
    write_deliverables(stored);
    stored->results_written = true;
    return DW_OK;
}

dw_status dw_stored_run_export_results(dw_stored_run *stored, const char *folder, dw_error *error)
{
    if (stored->results_exported)
        return DW_OK;
    DW_TRY(dw_comm_agree(stored->comm, stored->is_root ? dw_folder_create(folder, error) : DW_OK,
                         error));
    DW_TRY(write_results_in(stored, folder, error));
    stored->results_exported = true;
    return DW_OK;
}
