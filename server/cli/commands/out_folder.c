/* Chooses and locks the output folder, and moves earlier results aside. */
#include "server/cli/commands/out_folder.h"

#include <ctype.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/store/results/receptor_file.h"
#include "server/store/runs/file_copy.h"
#include "server/store/runs/folder_lock.h"
#include "server/store/runs/run_dir.h"
#include "server/store/seal.h"
#include "solver/base/file.h"

#define DEFAULT_PARENT "downwind-out"

static const char *const RESULTS[] = {DW_LAYOUT_RUN_OUTPUTS};

/* Makes the first of `parent`/STEM, STEM-2, ... that is free. mkdir decides, so jobs that start
 * together get a folder each. `*folder` must be null. */
static dw_status make_new(const char *parent, const char *stem, char **folder, dw_error *error)
{
    DW_TRY(dw_folder_create(parent, error));
    for (int number = 1;; number++) {
        DW_AUTO_FREE char *path = number == 1 ? dw_format("%s/%s", parent, stem)
                                              : dw_format("%s/%s-%d", parent, stem, number);
        if (mkdir(path, 0777) == 0) {
            DW_SWAP(*folder, path);
            return DW_OK;
        }
        if (errno != EEXIST)
            return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot make a folder in %s: %s", parent,
                           strerror(errno));
    }
}

static dw_status make_default(const char *name, char **folder, dw_error *error)
{
    DW_AUTO_FREE char *stem = dw_format("%s", name);
    for (char *letter = stem; *letter; letter++)
        if (isascii(*letter) && !isalnum(*letter) && *letter != '_' &&
            (*letter != '.' || letter == stem))
            *letter = '-';
    return make_new(DEFAULT_PARENT, stem, folder, error);
}

/* Returns the first of a run's names that is taken in `folder`, or null. */
static const char *taken_name(const char *folder)
{
    for (size_t i = 0; i < DW_COUNT(RESULTS); i++)
        if (dw_layout_has(folder, RESULTS[i]))
            return RESULTS[i];
    return NULL;
}

/* Refuses a folder in which a file with one of those names is not, or no longer, a run's own. */
static dw_status check_own_results(const char *folder, dw_error *error)
{
    if (!dw_layout_has(folder, DW_LAYOUT_RUN_METADATA)) {
        if (dw_layout_has(folder, DW_LAYOUT_UNFINISHED))
            return DW_OK;
        return DW_FAIL(error, DW_BAD_INPUT, "%s/%s is not from an earlier run", folder,
                       taken_name(folder));
    }
    json_auto_t *document = NULL;
    DW_TRY(dw_run_dir_read_document(folder, &document, error));
    DW_TRY(dw_seal_check_results(folder, error));
    return dw_receptor_file_check_heading(folder, error);
}

/* Inputs are copied, not moved: the new scenario may name them, or the folder may be the user's
 * own. Only the shipped ones go, as this program's may be newer. */
static dw_status copy_inputs_aside(const char *folder, const char *aside, dw_error *error)
{
    DW_TRY(dw_file_copy_between(folder, aside, DW_LAYOUT_INPUTS, DW_FILE_COPY_CONTENTS, error));
    DW_AUTO_FREE char *shipped = dw_path_join(folder, DW_LAYOUT_SHIPPED_INPUTS);
    return dw_folder_remove(shipped, error);
}

dw_status dw_out_folder_move_results(const char *folder, const char *target, dw_error *error)
{
    for (size_t i = 0; i < DW_COUNT(RESULTS); i++) {
        DW_AUTO_FREE char *from = dw_path_join(folder, RESULTS[i]);
        DW_AUTO_FREE char *to = dw_path_join(target, RESULTS[i]);
        if (rename(from, to) != 0 && errno != ENOENT)
            return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot move %s to %s: %s", from, to,
                           strerror(errno));
    }
    return DW_OK;
}

static dw_status move_results_aside(const char *folder, dw_error *error)
{
    DW_AUTO_FREE char *parent = dw_path_join(folder, DW_LAYOUT_EARLIER), *aside = NULL;
    DW_TRY(make_new(parent, "run", &aside, error));
    DW_TRY(copy_inputs_aside(folder, aside, error));
    DW_TRY(dw_out_folder_move_results(folder, aside, error));
    fprintf(stderr, "downwind: moved the earlier results to %s\n", aside);
    return DW_OK;
}

dw_status dw_out_folder_create(const char *asked, const char *name, dw_out_folder *folder,
                               dw_error *error)
{
    *folder = (dw_out_folder){.path = asked ? dw_format("%s", asked) : NULL, .lock = -1};
    if (!asked)
        DW_TRY(make_default(name, &folder->path, error));
    DW_TRY(dw_folder_lock(folder->path, 0, "stop it, or choose another with --out", &folder->lock,
                          error));
    if (!taken_name(folder->path))
        return DW_OK;
    if (check_own_results(folder->path, error) != DW_OK)
        return dw_error_prefix(error, "--out has a file in the way, so choose another folder");
    return move_results_aside(folder->path, error);
}

dw_status dw_out_folder_reopen(const char *path, dw_out_folder *folder, dw_error *error)
{
    *folder = (dw_out_folder){.path = dw_format("%s", path), .lock = -1};
    return dw_folder_lock(path, DW_FOLDER_LOCK_WAIT_S, "stop it first", &folder->lock, error);
}

void dw_out_folder_release(dw_out_folder *folder)
{
    if (folder->path && folder->lock >= 0)
        close(folder->lock);
    free(folder->path);
}
