/* Scans the folder runs/, keeps last-run.json, and removes unfinished and deleted runs. */
#include "server/store/runs/data_dir.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "server/common/json.h"
#include "server/store/runs/folder_lock.h"
#include "server/store/runs/partial_files.h"
#include "solver/base/file.h"
#include "solver/base/folder_list.h"

typedef dw_run_id id_maker(uint64_t number);

/* Returns 0 unless `name` is such an id. */
static uint64_t number_of(const char *name, id_maker *id_of)
{
    const uint64_t number = strtoull(name + strcspn(name, "0123456789"), NULL, 10);
    return number < INT64_MAX && strcmp(name, id_of(number).text) == 0 ? number : 0;
}

static uint64_t recorded_number(const char *data, const char *name, id_maker *id_of)
{
    DW_AUTO_FREE char *path = dw_path_join(data, name);
    json_auto_t *record = json_load_file(path, 0, NULL);
    const char *id = dw_json_string_at(record, "id");
    return id ? number_of(id, id_of) : 0;
}

static dw_status record_id(const char *data, const char *name, dw_run_id id, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(data, name);
    json_auto_t *record =
        json_pack("{si ss}", "version", DW_LAYOUT_LAST_RUN_VERSION, "id", id.text);
    return dw_json_write(path, record, 0666, error);
}

dw_status dw_data_dir_record_number(const char *data, uint64_t number, dw_error *error)
{
    return record_id(data, DW_LAYOUT_LAST_RUN, dw_run_id_of(number), error);
}

dw_status dw_data_dir_record_study_number(const char *data, uint64_t number, dw_error *error)
{
    return record_id(data, DW_LAYOUT_LAST_STUDY, dw_study_id_of(number), error);
}

dw_run_numbers dw_data_dir_list_studies(const char *data, uint64_t *last_number)
{
    *last_number = recorded_number(data, DW_LAYOUT_LAST_STUDY, dw_study_id_of);
    dw_run_numbers numbers = {0};
    DW_AUTO_FREE char *studies = dw_path_join(data, DW_LAYOUT_STUDIES);
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(studies);
    for (size_t i = 0; i < list.count; i++) {
        const uint64_t number = number_of(list.names[i], dw_study_id_of);
        if (number > 0)
            DW_PUSH(&numbers, number);
        *last_number = number > *last_number ? number : *last_number;
    }
    return numbers;
}

dw_status dw_data_dir_move(const char *from, const char *to, dw_error *error)
{
    DW_AUTO_FREE char *parent = dw_path_folder(to);
    DW_TRY(dw_folder_create(parent, error));
    if (rename(from, to) != 0)
        return dw_file_cannot_write(to, errno, error);
    dw_file_fsync(parent, &(dw_error){0}); /* the move itself has succeeded */
    return DW_OK;
}

void dw_data_dir_clear_scratch(const char *data)
{
    DW_AUTO_FREE char *path = dw_path_join(data, DW_LAYOUT_SCRATCH);
    dw_folder_remove(path, &(dw_error){0});
}

/* Returns whether the folder is still there. One without run.json is removed only if it is empty,
 * or is marked as never having been finished. */
static bool tidy_run(const char *folder)
{
    int lock;
    dw_error ignored;
    if (dw_folder_try_lock(folder, &lock, &ignored) != DW_OK || lock < 0)
        return true;
    bool remains = true;
    if (dw_layout_has(folder, DW_LAYOUT_RUN_METADATA))
        dw_partial_files_remove(folder);
    else if (dw_layout_has(folder, DW_LAYOUT_UNFINISHED))
        remains = dw_partial_files_remove_unfinished(folder, &ignored) != DW_OK;
    else
        remains = rmdir(folder) != 0;
    close(lock);
    return remains;
}

dw_run_numbers dw_data_dir_open(const char *data, uint64_t *last_number)
{
    dw_data_dir_clear_scratch(data);
    DW_AUTO_FREE char *partial = dw_path_join(data, DW_LAYOUT_LAST_RUN DW_LAYOUT_PARTIAL_SUFFIX);
    unlink(partial);
    const uint64_t recorded = *last_number =
        recorded_number(data, DW_LAYOUT_LAST_RUN, dw_run_id_of);
    dw_run_numbers numbers = {0};
    DW_AUTO_FREE char *runs = dw_path_join(data, DW_LAYOUT_RUNS);
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(runs);
    for (size_t i = 0; i < list.count; i++) {
        const char *name = list.names[i];
        const size_t prefix = strlen(DW_LAYOUT_DELETED_PREFIX);
        const bool is_deleted = strncmp(name, DW_LAYOUT_DELETED_PREFIX, prefix) == 0;
        const uint64_t number = number_of(is_deleted ? name + prefix : name, dw_run_id_of);
        DW_AUTO_FREE char *folder = dw_path_join(runs, name);
        if (number > 0 && is_deleted)
            dw_folder_remove(folder, &(dw_error){0});
        else if (number > 0 && tidy_run(folder))
            DW_PUSH(&numbers, number);
        *last_number = number > *last_number ? number : *last_number;
    }
    if (*last_number > recorded)
        dw_data_dir_record_number(data, *last_number, &(dw_error){0});
    return numbers;
}

dw_status dw_data_dir_withdraw(const char *data, const char *id, bool holds_lock, dw_error *error)
{
    DW_AUTO_FREE char *folder = dw_layout_run_folder(data, id);
    DW_AUTO_FREE char *name = dw_format(DW_LAYOUT_DELETED_PREFIX "%s", id);
    DW_AUTO_FREE char *deleted = dw_layout_run_folder(data, name);
    int lock = -1;
    if (!holds_lock)
        DW_TRY(dw_folder_try_lock(folder, &lock, error));
    const int cause = access(folder, W_OK) == 0 && rename(folder, deleted) == 0 ? 0 : errno;
    if (lock >= 0)
        close(lock);
    if (cause && cause != ENOENT)
        return DW_FAIL(error, DW_BAD_INPUT, "cannot remove %s: %s", folder, strerror(cause));
    return DW_OK;
}
