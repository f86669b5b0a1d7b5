/* `downwind export`: writes a stored run's report and maps into another folder. */
#include "server/cli/commands/commands.h"

#include <dirent.h>
#include <stdio.h>

#include "server/cli/arguments/file_arguments.h"
#include "server/report/deliverables.h"
#include "server/store/seal.h"
#include "solver/base/folder_list.h"

static const char USAGE[] =
    "Usage: downwind export RUN_DIR --out DIR\n"
    "\n"
    "Writes a run's report, and each of its maps as GeoTIFF, as GeoJSON contours\n"
    "and as a picture. The run's own folder is only read.\n"
    "\n"
    "Options:\n"
    "  --out DIR          write the files into this folder, which must be new or empty\n";

static dw_status check_empty(const char *out, dw_error *error)
{
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(out);
    if (list.count > 0)
        return DW_FAIL(error, DW_BAD_INPUT, "%s is not empty; choose another --out", out);
    return DW_OK;
}

dw_status dw_cli_export(int argc, char **argv, dw_error *error)
{
    dw_file_arguments given;
    DW_TRY(dw_file_arguments_parse(argc, argv, "one run's folder", &given, error));
    if (given.wants_help) {
        fputs(USAGE, stdout);
        return DW_OK;
    }
    json_auto_t *metadata = NULL, *figures = NULL;
    dw_run_state state;
    DW_TRY(dw_run_metadata_read(given.operand, &metadata, error));
    DW_TRY(dw_seal_check_results(given.operand, error));
    if (!dw_summary_read(given.operand, &state, NULL, &figures) ||
        !dw_layout_has(given.operand, DW_LAYOUT_STATISTICS))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s has no results yet; let it end, or go on with `downwind resume`",
                       given.operand);
    DW_TRY(check_empty(given.out, error));
    json_auto_t *summary = dw_summary_create(metadata, state, NULL, figures);
    DW_TRY(dw_deliverables_export((dw_report_sources){given.operand, given.operand, summary},
                                  given.out, error));
    printf("The report and the maps are in %s.\n", given.out);
    return DW_OK;
}
