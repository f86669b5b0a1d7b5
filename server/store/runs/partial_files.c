/* Finds the partial files of a run by their names. */
#include "server/store/runs/partial_files.h"

#include <unistd.h>

#include "server/store/checkpoint_dir.h"
#include "server/store/inputs.h"
#include "server/store/runs/definition.h"
#include "solver/base/file.h"
#include "solver/base/folder_list.h"

static bool is_partial(const char *name)
{
    const char *ending = strrchr(name, '.');
    return ending && strcmp(ending, DW_LAYOUT_PARTIAL_SUFFIX) == 0;
}

static void remove_partial_steps(const char *folder, const char *subfolder)
{
    DW_AUTO_FREE const dw_layout_step_names names = dw_layout_list_steps(folder, subfolder);
    for (size_t i = 0; i < names.count; i++) {
        DW_AUTO_FREE char *path =
            dw_layout_step_path(folder, subfolder, names.items[i].step, names.items[i].suffix);
        if (is_partial(path))
            unlink(path);
    }
}

/* A user's own file may have any name, so one that the run names stays. */
static bool is_partial_input(const char *folder, const char *name)
{
    json_auto_t *named = NULL;
    return is_partial(name) && dw_inputs_has_digest(name) &&
           dw_definition_list_inputs(folder, &named, &(dw_error){0}) == DW_OK &&
           !json_object_get(named, name);
}

static void remove_partial_inputs(const char *folder)
{
    DW_AUTO_FREE char *inputs = dw_path_join(folder, DW_LAYOUT_INPUTS);
    DW_AUTO_FOLDER_LIST digests = dw_folder_list_read(inputs);
    for (size_t i = 0; i < digests.count; i++) {
        DW_AUTO_FREE char *parent = dw_path_join(inputs, digests.names[i]);
        DW_AUTO_FOLDER_LIST copies = dw_folder_list_read(parent);
        for (size_t k = 0; k < copies.count; k++) {
            DW_AUTO_FREE char *name =
                dw_format(DW_LAYOUT_INPUTS "/%s/%s", digests.names[i], copies.names[k]);
            DW_AUTO_FREE char *path = dw_path_join(folder, name);
            if (is_partial_input(folder, name) && unlink(path) == 0)
                rmdir(parent);
        }
    }
}

void dw_partial_files_remove(const char *folder)
{
    static const char *const outputs[] = {DW_LAYOUT_RUN_OUTPUTS};
    for (size_t i = 0; i < DW_COUNT(outputs); i++) {
        DW_AUTO_FREE char *path = dw_format("%s/%s" DW_LAYOUT_PARTIAL_SUFFIX, folder, outputs[i]);
        unlink(path);
    }
    dw_checkpoint_dir_remove_partial(folder);
    remove_partial_steps(folder, DW_LAYOUT_FIELDS);
    remove_partial_steps(folder, DW_LAYOUT_FRAMES);
    remove_partial_inputs(folder);
}

dw_status dw_partial_files_remove_unfinished(const char *folder, dw_error *error)
{
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(folder);
    for (size_t i = 0; i < list.count; i++) {
        DW_AUTO_FREE char *path = dw_path_join(folder, list.names[i]);
        if (strcmp(list.names[i], DW_LAYOUT_UNFINISHED) != 0)
            DW_TRY(dw_folder_remove(path, error));
    }
    return dw_folder_remove(folder, error);
}
