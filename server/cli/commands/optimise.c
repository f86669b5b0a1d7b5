/* `downwind optimise`, and `resume` of one. The study is kept in the output folder, and its best
 * run is then moved up to be that folder's own. */
#include "server/cli/commands/commands.h"

#include <stdio.h>
#include <unistd.h>

#include "server/cli/commands/final_map.h"
#include "server/cli/commands/out_folder.h"
#include "server/cli/printing/optimum_report.h"
#include "server/common/json.h"
#include "server/common/stop_signal.h"
#include "server/common/temporary.h"
#include "server/control/studies/trial_queue.h"
#include "server/store/inputs.h"
#include "server/store/runs/file_copy.h"
#include "server/studies/new_study.h"
#include "server/worker/memory_limit.h"
#include "solver/base/file.h"
#include "solver/scenario/schema/json_syntax.h"

enum { MAX_REQUEST_BYTES = 4 << 20, MICROSECONDS_PER_SECOND = 1000000 };

static dw_status read_request(const dw_options *options, json_t **request, dw_error *error)
{
    DW_AUTO_FREE char *text = options->request ? NULL : dw_format("{}");
    if (options->request)
        DW_TRY(dw_file_read_unicode(options->request, MAX_REQUEST_BYTES, &text, error));
    json_error_t syntax;
    *request = json_loads(text, JSON_REJECT_DUPLICATES, &syntax);
    if (!*request)
        return DW_FAIL(error, DW_BAD_INPUT, "%s: line %d, column %d: not valid JSON: %s",
                       options->request, syntax.line, syntax.column,
                       dw_json_syntax_cause(text, strlen(text), &syntax));
    if (!json_is_object(*request))
        return DW_FAIL(error, DW_BAD_INPUT, "%s: a request is a JSON object", options->request);
    json_auto_t *limits = json_array();
    for (size_t i = 0; i < options->limits.count; i++)
        json_array_append_new(limits, dw_json_text(options->limits.items[i]));
    if (options->limits.count > 0)
        json_object_set(*request, "limit", limits);
    return DW_OK;
}

static dw_status store_files(const void *paths, json_t *patch, const char *folder, dw_error *error)
{
    return dw_inputs_store(patch, paths, folder, NULL, error);
}

static dw_status define(const dw_invocation *invocation, json_t *request, const char *folder,
                        dw_error *error)
{
    const dw_scenario_input input = dw_invocation_input(invocation);
    DW_AUTO_FREE char *base = dw_study_trial_path(folder, 0, DW_LAYOUT_TRIAL_RUN);
    DW_TRY(dw_folder_create(base, error));
    DW_TRY(dw_run_dir_create(base, invocation->metadata, input, error));
    return dw_new_study_create(
        folder,
        (dw_new_study){DW_STUDY_OPTIMISATION, request, store_files, .context = &input.paths},
        error);
}

/* A refused request must leave earlier results where they are, so it is first tried elsewhere. */
static dw_status create(const dw_invocation *invocation, dw_out_folder *out, dw_error *error)
{
    json_auto_t *request = NULL;
    const dw_options *options = &invocation->options;
    DW_TRY(read_request(options, &request, error));
    dw_temporary draft;
    DW_TRY(dw_temporary_create(NULL, &draft, error));
    DW_AUTO_FREE char *folder = dw_path_join(draft.path, DW_LAYOUT_STUDY);
    dw_status status = define(invocation, request, folder, error);
    if (status == DW_BAD_INPUT)
        dw_error_prefix(error, "%s", options->request ? options->request : options->operand);
    if (status == DW_OK)
        status = dw_out_folder_create(options->out, invocation->scenario->name, out, error);
    if (status == DW_OK)
        status = dw_run_dir_begin(out->path, error);
    if (status == DW_OK)
        status = dw_file_copy_between(draft.path, out->path, DW_LAYOUT_STUDY, DW_FILE_COPY_CONTENTS,
                                      error);
    dw_temporary_remove(&draft);
    return status;
}

static dw_status open_study(const dw_invocation *invocation, dw_out_folder *out, dw_study **study,
                            dw_error *error)
{
    const dw_options *options = &invocation->options;
    DW_TRY(options->verb == DW_RESUME ? dw_out_folder_reopen(options->operand, out, error)
                                      : create(invocation, out, error));
    DW_AUTO_FREE char *folder = dw_path_join(out->path, DW_LAYOUT_STUDY);
    DW_TRY(dw_study_open(folder, "optimise", study, error));
    return (*study)->state == DW_PAUSED ? dw_study_set_state(*study, DW_RUNNING, NULL, error)
                                        : DW_OK;
}

static dw_round_wish poll_signals(void *context __attribute__((unused)))
{
    return dw_stop_requested() ? DW_ROUND_ENDS_AT_ONCE : DW_ROUND_GOES_ON;
}

/* Rank 0 orders rounds until the study ends or is stopped. */
static void run_rounds(dw_trial_groups *groups, dw_trial_queue *queue, double memory_bytes)
{
    dw_study *study = queue->studies.items[0];
    dw_optimum_report report = dw_optimum_report_start();
    while (dw_study_is_live(study) && !dw_stop_requested()) {
        json_auto_t *orders = dw_trial_queue_orders(queue);
        if (orders) {
            dw_trial_groups_work(groups, (dw_round){orders, poll_signals, NULL, queue->reports},
                                 memory_bytes);
            dw_trial_queue_take_reports(queue);
        } else {
            usleep((useconds_t)(dw_trial_queue_patience_s(queue) * MICROSECONDS_PER_SECOND));
        }
        dw_optimum_report_trials(&report, study);
        dw_study_advance(study, true);
    }
}

/* Makes the best trial's run the folder's own. After a kill it can be done again. */
static dw_status move_up(const dw_study *study, const json_t *optimum, const char *folder,
                         dw_error *error)
{
    DW_AUTO_FREE char *run = dw_study_trial_path(
        study->folder, (size_t)dw_json_integer_at(optimum, "trial"), DW_LAYOUT_TRIAL_RUN);
    DW_TRY(dw_file_copy_between(run, folder, DW_LAYOUT_INPUTS, DW_FILE_COPY_LINKED, error));
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_OPTIMUM);
    DW_TRY(dw_json_write(path, optimum, 0666, error));
    DW_TRY(dw_out_folder_move_results(run, folder, error));
    DW_AUTO_FREE char *mark = dw_path_join(folder, DW_LAYOUT_UNFINISHED);
    unlink(mark);
    return dw_folder_remove(run, error);
}

static dw_status conclude(const dw_study *study, const char *folder, dw_error *error)
{
    json_auto_t *optimum = dw_study_describe(study, true);
    if (study->state == DW_FAILED)
        return DW_FAIL(error, study->fault == DW_BAD_INPUT ? DW_BAD_INPUT : DW_SOLVER_FAILED, "%s",
                       dw_json_string_at(optimum, "error"));
    if (study->state == DW_PAUSED)
        return DW_FAIL(error, DW_SYSTEM_FAILED,
                       "%s; the search is paused, and `downwind resume %s` goes on",
                       dw_json_string_at(optimum, "reason"), folder);
    if (study->state != DW_FINISHED) {
        printf("The search was stopped. To go on: downwind resume %s\n", folder);
        return DW_OK;
    }
    DW_TRY(move_up(study, optimum, folder, error));
    dw_optimum_report_end(study, optimum, folder);
    return DW_OK;
}

/* Collective. */
static void draw_map(dw_comm *comm, const char *folder)
{
    dw_stored_run *stored;
    if (dw_stored_run_open(comm, folder, (dw_stored_run_options){.read_only = true}, &stored,
                           &(dw_error){0}) != DW_OK)
        return;
    dw_final_map_write(comm, stored, folder);
    dw_stored_run_destroy(stored);
}

dw_status dw_cli_optimise(dw_comm *comm, dw_invocation *invocation, dw_error *error)
{
    const bool is_root = dw_comm_rank(comm) == 0;
    const double memory_bytes = dw_memory_limit_bytes(comm);
    dw_trial_groups *groups = dw_trial_groups_create(comm);
    dw_trial_queue queue = dw_trial_queue_create(dw_comm_size(comm));
    dw_out_folder out = {0};
    dw_study *study = NULL;
    dw_status status = is_root ? open_study(invocation, &out, &study, error) : DW_OK;
    dw_scenario_destroy(invocation->scenario); /* the trials read their own */
    invocation->scenario = NULL;
    if (study)
        DW_PUSH(&queue.studies, study);
    if (study && status == DW_OK)
        run_rounds(groups, &queue, memory_bytes);
    while (dw_trial_groups_work(groups, (dw_round){0}, memory_bytes))
        ;
    dw_trial_groups_close(groups);
    dw_trial_groups_destroy(groups);

    if (study && status == DW_OK)
        status = conclude(study, out.path, error);
    const bool has_run = study && status == DW_OK && study->state == DW_FINISHED;
    DW_AUTO_FREE char *folder = dw_comm_broadcast_text(comm, has_run ? out.path : NULL, false);
    if (folder)
        draw_map(comm, folder);
    dw_trial_queue_destroy(&queue);
    dw_out_folder_release(&out);
    return dw_comm_agree(comm, status, error);
}
