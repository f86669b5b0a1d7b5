/* Makes the base of a study, and has its first trials defined. */
#include "server/studies/new_study.h"

#include "server/common/json.h"
#include "server/store/journal.h"
#include "server/store/results/history.h"
#include "server/store/runs/definition.h"
#include "server/studies/apportionment.h"
#include "server/studies/least_cut/problem.h"
#include "server/studies/request/request.h"
#include "server/studies/sweep.h"
#include "server/studies/trials/record.h"
#include "solver/base/file.h"

enum { MAX_PRIORITY = 1000 };

static const struct {
    const char *name, *keys;
    dw_status (*define)(dw_study_draft *draft, dw_error *error);
} KINDS[] = {
    [DW_STUDY_SWEEP] = {"sweep", DW_SWEEP_KEYS, dw_sweep_define},
    [DW_STUDY_OPTIMISATION] = {"optimisation", DW_LEAST_CUT_KEYS, dw_least_cut_define},
    [DW_STUDY_APPORTIONMENT] = {"apportionment", DW_APPORTIONMENT_KEYS, dw_apportionment_define},
};

/* Makes the base a new run that has the parent's steering in its schedule. It has the parent's
 * duration from the start, so that a window can be followed to the end. */
static dw_status repeat_parent(dw_study_draft *draft, dw_new_study asked, const json_t *metadata,
                               dw_error *error)
{
    json_auto_t *initial = NULL, *steered = NULL;
    DW_TRY(dw_definition_verify(asked.parent_folder, error));
    DW_TRY(dw_run_dir_read_document(asked.parent_folder, &initial, error));
    DW_TRY(dw_run_dir_read_steered(asked.parent_folder, &steered, error));
    json_t *schedule = json_object_get(steered, "schedule"), *change;
    const size_t kept =
        json_array_size(schedule) - json_array_size(json_object_get(initial, "schedule"));
    json_object_set_new(draft->record, "changes_kept", json_integer((json_int_t)kept));
    size_t index;
    json_array_foreach (schedule, index, change)
        if (dw_json_number_at(change, "at_s") <= asked.reached.time_s)
            json_object_del(dw_key_value(change, DW_KEY("set", "time")), "duration_s");
    json_object_set_new(json_object_get(steered, "time"), "duration_s",
                        json_real(asked.duration_s));
    DW_AUTO_FREE char *shipped = dw_path_join(asked.parent_folder, DW_LAYOUT_SHIPPED_INPUTS);
    const dw_scenario_input input = {steered, {asked.parent_folder, shipped, .confined = true}};
    return dw_run_dir_create(draft->base, metadata, input, error);
}

static dw_status read_start(dw_new_study asked, double *time_s, bool *is_whole, dw_error *error)
{
    const json_t *given = json_object_get(asked.request, "time_s");
    if (!asked.parent_folder && json_number_value(given) > 0)
        return DW_KEY_FAIL(error, DW_REQUEST_KEY("time_s"),
                           "this is a moment of a served run; to begin the cut later, give from_s");
    *is_whole = asked.kind == DW_STUDY_APPORTIONMENT ||
                (asked.kind == DW_STUDY_OPTIMISATION && asked.has_finished && !given);
    DW_TRY(dw_request_flag(asked.request, DW_REQUEST_KEY("whole_run"), is_whole, error));
    if (*is_whole && given)
        return DW_KEY_FAIL(error, DW_REQUEST_KEY("time_s"),
                           "whole_run begins at 0; to begin the cut later, give from_s");
    *time_s = *is_whole || asked.has_finished ? 0 : asked.reached.time_s;
    return dw_request_number(asked.request, DW_REQUEST_KEY("time_s"),
                             (dw_request_range){0, asked.reached.time_s, false}, time_s, error);
}

static dw_status make_base(dw_study_draft *draft, dw_new_study asked, dw_error *error)
{
    double time_s;
    bool is_whole;
    DW_TRY(read_start(asked, &time_s, &is_whole, error));
    if (!asked.parent_folder)
        return DW_OK;
    DW_TRY(
        dw_run_dir_find_position(asked.parent_folder, time_s, asked.reached, &draft->start, error));
    json_auto_t *parent = NULL;
    DW_TRY(dw_run_metadata_read(asked.parent_folder, &parent, error));
    json_auto_t *metadata = dw_run_metadata_create("base", dw_json_string_at(parent, "name"));
    json_object_update_new(metadata, json_pack("{ss sf sO*}", "parent", asked.parent_id,
                                               "branched_at_s", draft->start.time_s, "warnings",
                                               json_object_get(parent, "warnings")));
    DW_TRY(dw_folder_create(draft->base, error));
    if (is_whole)
        return repeat_parent(draft, asked, metadata, error);
    DW_TRY(dw_run_dir_branch(draft->base, metadata, asked.parent_folder, draft->start.step,
                             DW_FILE_COPY_CONTENTS, error));
    dw_history_open(draft->base, draft->start.step); /* which drops the later samples */
    return DW_OK;
}

static void apply_entry(void *scenario, json_t *entry,
                        dw_journal_extent extent __attribute__((unused)))
{
    dw_study_draft_apply(scenario, json_object_get(entry, "set"));
}

static dw_status find_scenario(dw_study_draft *draft, dw_error *error)
{
    dw_journal_extent extent;
    DW_TRY(dw_run_dir_read_scenario(draft->base, &draft->scenario, error));
    DW_TRY(dw_journal_scan(draft->base, apply_entry, &draft->scenario, &extent, error));
    /* A run that has not started has yet to journal what is scheduled for its start. */
    for (size_t i = 0; extent.count == 0 && i < draft->scenario->schedule_count; i++)
        if (draft->scenario->schedule[i].step == 0)
            dw_study_draft_apply(&draft->scenario, draft->scenario->schedule[i].patch);

    json_t *set = json_object_get(draft->request, "set");
    if (!set)
        return DW_OK;
    dw_scenario *patched;
    if (dw_study_draft_patch(draft, set, &patched, error) != DW_OK)
        return dw_key_error_within(error, DW_REQUEST_KEY("set"));
    DW_SWAP(draft->scenario, patched);
    dw_scenario_destroy(patched);
    return DW_OK;
}

static dw_status define(dw_study_draft *draft, dw_new_study asked, dw_error *error)
{
    double priority = 0;
    DW_TRY(dw_request_check_keys(asked.request, NULL, KINDS[asked.kind].keys, error));
    DW_TRY(dw_request_number(asked.request, DW_REQUEST_KEY("priority"),
                             (dw_request_range){-MAX_PRIORITY, MAX_PRIORITY, true}, &priority,
                             error));
    DW_TRY(make_base(draft, asked, error));
    DW_TRY(find_scenario(draft, error));
    json_object_update_new(
        draft->record,
        json_pack("{si ss ss ss* sI sf sf si sO* sO* s[{ss}]}", "version", DW_LAYOUT_STUDY_VERSION,
                  "kind", KINDS[asked.kind].name, "state", dw_run_state_name(DW_QUEUED), "parent",
                  asked.parent_id, "step", (json_int_t)draft->start.step, "time_s",
                  draft->start.time_s, "duration_s", draft->scenario->time.duration_s, "priority",
                  (int)priority, "set", json_object_get(asked.request, "set"), "request",
                  asked.kind == DW_STUDY_SWEEP ? NULL : asked.request, "trials", "origin", "base"));
    return KINDS[asked.kind].define(draft, error);
}

dw_status dw_new_study_create(const char *folder, dw_new_study asked, dw_error *error)
{
    dw_study_draft draft = {asked.request, asked.store_files, asked.context,
                            .base = dw_study_trial_path(folder, 0, DW_LAYOUT_TRIAL_RUN),
                            .record = json_object()};
    dw_status status = define(&draft, asked, error);
    if (status == DW_OK)
        status = dw_study_write_record(folder, draft.record, error);
    dw_scenario_destroy(draft.scenario);
    json_decref(draft.record);
    free(draft.base);
    return status;
}
