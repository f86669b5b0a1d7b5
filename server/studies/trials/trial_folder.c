/* Fills a trial's run folder, and counts the attempts to start it. */
#include "server/studies/trials/trial_folder.h"

#include <sys/stat.h>
#include <unistd.h>

#include "server/common/json.h"
#include "server/store/journal.h"
#include "server/store/runs/file_copy.h"
#include "server/store/runs/run_dir.h"
#include "server/studies/trials/record.h"
#include "solver/base/file.h"

void dw_trial_folder_note_start(const char *folder)
{
    DW_AUTO_FREE char *marker = dw_path_join(folder, DW_LAYOUT_STARTING);
    unlink(marker);
}

/* The marker has a byte for each attempt. */
static dw_status count_attempt(const char *folder, dw_error *error)
{
    static const char attempts[] = "..";
    DW_AUTO_FREE char *marker = dw_path_join(folder, DW_LAYOUT_STARTING);
    struct stat info;
    const size_t made = stat(marker, &info) == 0 ? (size_t)info.st_size : 0;
    if (made >= strlen(attempts))
        return DW_FAIL(error, DW_SYSTEM_FAILED,
                       "two jobs have died while starting it, perhaps for lack of memory");
    return dw_file_write(marker, attempts, made + 1, 0666, error);
}

static dw_status create_run(const json_t *order, const char *folder, dw_error *error)
{
    DW_AUTO_FREE char *base =
        dw_study_trial_path(dw_json_string_at(order, "study"), 0, DW_LAYOUT_TRIAL_RUN);
    json_auto_t *metadata = NULL;
    DW_TRY(dw_run_metadata_read(base, &metadata, error));
    json_t *study = json_object_get(order, "id"), *number = json_object_get(order, "number");
    json_object_update_new(metadata,
                           json_pack("{so sO sO}", "id",
                                     json_sprintf("trial-%04lld", json_integer_value(number)),
                                     "study", study, "trial", number));
    DW_TRY(dw_folder_remove(folder, error));
    DW_TRY(dw_folder_create(folder, error));

    const json_t *definition = json_object_get(order, "definition");
    const int64_t step = dw_json_integer_at(order, "step");
    const char *origin = dw_json_string_at(definition, "origin");
    /* A sweep may list all its runs. Of an optimisation's, only one outlives the search. */
    const bool is_one_of_many =
        json_is_true(json_object_get(definition, "keeps_run")) && !json_object_get(order, "goal");
    const dw_file_copy_mode inputs = is_one_of_many ? DW_FILE_COPY_CONTENTS : DW_FILE_COPY_LINKED;
    if (!origin)
        return dw_run_dir_branch(folder, metadata, base, step, inputs, error);
    if (strcmp(origin, "replay") == 0)
        return dw_run_dir_copy(folder, metadata, base, step, inputs, error);
    DW_AUTO_FREE char *shipped = dw_path_join(base, DW_LAYOUT_SHIPPED_INPUTS);
    const dw_scenario_input input = {json_object_get(definition, "document"),
                                     {base, shipped, .confined = true}};
    DW_TRY(dw_file_copy_between(base, folder, DW_LAYOUT_INPUTS, inputs, error));
    return dw_run_dir_create(folder, metadata, input, error);
}

static void count_change(void *count, json_t *entry,
                         dw_journal_extent extent __attribute__((unused)))
{
    *(size_t *)count += !dw_journal_is_automatic(entry);
}

static dw_status count_changes(const char *folder, size_t *count, dw_error *error)
{
    *count = 0;
    return dw_journal_scan(folder, count_change, count, &(dw_journal_extent){0}, error);
}

dw_status dw_trial_folder_prepare(const json_t *order, size_t *changes_made, dw_error *error)
{
    const char *study = dw_json_string_at(order, "study");
    const size_t number = (size_t)dw_json_integer_at(order, "number");
    DW_AUTO_FREE char *folder = dw_study_trial_path(study, number, NULL);
    DW_AUTO_FREE char *run = dw_study_trial_path(study, number, DW_LAYOUT_TRIAL_RUN);
    DW_AUTO_FREE char *base = dw_study_trial_path(study, 0, DW_LAYOUT_TRIAL_RUN);
    DW_TRY(dw_folder_create(folder, error));
    DW_TRY(count_attempt(folder, error));
    if (number > 0 && !dw_layout_has(run, DW_LAYOUT_RUN_METADATA))
        DW_TRY(create_run(order, run, error));
    size_t inherited = 0; /* a survey has these in its schedule instead */
    if (!json_object_get(json_object_get(order, "definition"), "document"))
        DW_TRY(count_changes(base, &inherited, error));
    DW_TRY(count_changes(run, changes_made, error));
    *changes_made -= inherited;
    return DW_OK;
}
