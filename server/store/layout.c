/* Builds and lists the paths that layout.h names. */
#include "server/store/layout.h"

#include <stdio.h>
#include <unistd.h>

#include "solver/base/file.h"
#include "solver/base/folder_list.h"

dw_run_id dw_run_id_of(uint64_t number)
{
    dw_run_id id;
    snprintf(id.text, sizeof id.text, "run-%04" PRIu64, number);
    return id;
}

dw_run_id dw_study_id_of(uint64_t number)
{
    dw_run_id id;
    snprintf(id.text, sizeof id.text, "study-%04" PRIu64, number);
    return id;
}

char *dw_layout_study_folder(const char *data, const char *id)
{
    return dw_format("%s/" DW_LAYOUT_STUDIES "/%s", data, id);
}

char *dw_layout_run_folder(const char *data, const char *id)
{
    return dw_format("%s/" DW_LAYOUT_RUNS "/%s", data, id);
}

char *dw_layout_scratch_folder(const char *data, const char *id)
{
    return dw_format("%s/" DW_LAYOUT_SCRATCH "/%s", data, id);
}

bool dw_layout_has(const char *folder, const char *name)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, name);
    return access(path, F_OK) == 0;
}

dw_layout_step_names dw_layout_list_steps(const char *folder, const char *subfolder)
{
    dw_layout_step_names names = {0};
    DW_AUTO_FREE char *path = dw_path_join(folder, subfolder);
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(path);
    for (size_t i = 0; i < list.count; i++) {
        dw_layout_step_name name = {.step = -1};
        sscanf(list.names[i], DW_LAYOUT_STEP_PREFIX "%18" SCNd64 "%63[^/]", &name.step,
               name.suffix);
        if (name.step >= 0)
            DW_PUSH(&names, name);
    }
    return names;
}

char *dw_layout_step_path(const char *folder, const char *subfolder, int64_t step,
                          const char *suffix)
{
    return dw_format("%s/%s/" DW_LAYOUT_STEP_FORMAT "%s", folder, subfolder, step, suffix);
}

void dw_layout_remove_after(const char *folder, const char *subfolder, int64_t last_step)
{
    DW_AUTO_FREE const dw_layout_step_names names = dw_layout_list_steps(folder, subfolder);
    for (size_t i = names.count; i-- > 0 && names.items[i].step > last_step;) {
        DW_AUTO_FREE char *path =
            dw_layout_step_path(folder, subfolder, names.items[i].step, names.items[i].suffix);
        unlink(path);
    }
}
