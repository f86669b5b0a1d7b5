/* Gathers a snapshot on rank 0 and draws it. */
#include "server/cli/commands/final_map.h"

#include "server/common/warning.h"
#include "server/store/layout.h"
#include "server/worker/gathered_frame.h"
#include "solver/base/file.h"
#include "solver/base/memory.h"
#include "viz/map/map.h"

static dw_status draw(dw_frame *frame, const char *folder, dw_error *error)
{
    json_auto_t *request = json_object();
    dw_map_options defaults;
    DW_TRY(dw_map_options_parse(request, &defaults, error));
    DW_AUTO_FREE void *png = NULL;
    size_t size;
    DW_TRY(dw_map_draw(frame, &defaults, &png, &size, error));
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_MAP);
    return dw_file_write(path, png, size, 0666, error);
}

void dw_final_map_write(dw_comm *comm, dw_stored_run *stored, const char *folder)
{
    dw_frame *frame = dw_gathered_frame(comm, stored);
    dw_error error;
    if (frame && draw(frame, folder, &error) != DW_OK)
        dw_warning_print("%s", error.message);
    dw_frame_release(frame);
}
