/* Adds, finds and removes studies, and moves their finished runs into the table of runs. */
#include "server/control/studies/study_table.h"

#include <errno.h>

#include "server/common/json.h"
#include "server/common/warning.h"
#include "server/store/runs/data_dir.h"
#include "server/studies/trials/trial_result.h"
#include "solver/base/file.h"

enum { MAX_LISTED = 200 };

void dw_study_table_post(const dw_study_table *table, dw_study *study)
{
    dw_bulletin_post(table->bulletin, dw_study_id(study),
                     (dw_bulletin_run){dw_study_describe(study, false),
                                       dw_study_describe(study, true), DW_BULLETIN_SUMMARY_CURRENT,
                                       .has_ended = !dw_study_is_live(study)});
    study->has_changed = false;
}

/* The run's id is recorded first. If a kill comes before the move, the next server gives another.
 */
static dw_status collect(dw_study_table *table, dw_study *study, size_t trial, dw_error *error)
{
    uint64_t number;
    if (dw_run_table_take_number(table->runs, &number, error) != DW_RPC_OK)
        return error->status;
    DW_AUTO_FREE char *folder = dw_study_trial_path(study->folder, trial, NULL);
    DW_AUTO_FREE char *run = dw_study_trial_path(study->folder, trial, DW_LAYOUT_TRIAL_RUN);
    DW_TRY(dw_trial_result_name_run(folder, dw_run_id_of(number).text, error));
    DW_TRY(dw_run_table_adopt(table->runs, number, run, error));
    json_object_set_new(study->trials.items[trial].result, "run",
                        json_string(dw_run_id_of(number).text));
    dw_notifier_send_status(table->notifier);
    return DW_OK;
}

static bool is_planning(const dw_study_table *table)
{
    for (size_t i = 0; i < table->queue.studies.count; i++)
        if (table->queue.studies.items[i]->planning)
            return true;
    return false;
}

static void follow_up(dw_study_table *table, dw_study *study)
{
    dw_study_advance(study, dw_study_is_live(study) && !is_planning(table));
    if (!study->has_changed)
        return;
    dw_error error;
    for (size_t trial; (trial = dw_study_next_to_collect(study)) > 0;) {
        if (collect(table, study, trial, &error) == DW_OK)
            continue;
        dw_error_prefix(&error, "its run is left for the next server to list");
        json_t *result = study->trials.items[trial].result;
        json_object_del(result, "run");
        json_object_set_new(result, "error", dw_json_text(error.message));
    }
    dw_study_table_post(table, study);
}

static dw_status list(dw_study_table *table, uint64_t number, dw_error *error)
{
    DW_AUTO_FREE char *folder =
        dw_layout_study_folder(table->runs->data, dw_study_id_of(number).text);
    dw_study *study;
    DW_TRY(dw_study_open(folder, dw_study_id_of(number).text, &study, error));
    DW_PUSH(&table->queue.studies, study);
    dw_study_table_post(table, study);
    study->has_changed = true; /* it may have runs to collect */
    return DW_OK;
}

dw_study_table dw_study_table_create(dw_run_table *runs, dw_notifier *notifier,
                                     dw_bulletin *bulletin)
{
    dw_study_table table = {dw_trial_queue_create(dw_workers_ranks(runs->workers)), runs, notifier,
                            bulletin, .last_number = 0};
    DW_AUTO_FREE const dw_run_numbers numbers =
        dw_data_dir_list_studies(runs->data, &table.last_number);
    dw_error error;
    for (size_t i = 0; i < numbers.count; i++)
        if (list(&table, numbers.items[i], &error) != DW_OK)
            dw_warning_print("%s; it is not listed", error.message);
    return table;
}

void dw_study_table_destroy(dw_study_table *table)
{
    dw_trial_queue_destroy(&table->queue);
}

static dw_status move_in(dw_study_table *table, const char *folder, dw_error *error)
{
    const char *data = table->runs->data;
    const uint64_t number = ++table->last_number;
    DW_AUTO_FREE char *path = dw_layout_study_folder(data, dw_study_id_of(number).text);
    DW_TRY(dw_data_dir_record_study_number(data, number, error));
    DW_TRY(dw_data_dir_move(folder, path, error));
    return list(table, number, error);
}

dw_rpc_status dw_study_table_add(dw_study_table *table, const char *folder, dw_study **study,
                                 dw_error *error)
{
    if (table->queue.studies.count >= MAX_LISTED)
        return DW_RPC_FAIL(error, DW_RPC_CONFLICT,
                           "the server lists %d studies already; delete some", MAX_LISTED);
    DW_RPC_TRY(dw_rpc_status_of_write(move_in(table, folder, error)));
    *study = table->queue.studies.items[table->queue.studies.count - 1];
    return DW_RPC_OK;
}

dw_rpc_status dw_study_table_find(const dw_study_table *table, const char *id, dw_study **study,
                                  dw_error *error)
{
    for (size_t i = 0; i < table->queue.studies.count; i++) {
        *study = table->queue.studies.items[i];
        if (strcmp(dw_study_id(*study), id) == 0)
            return DW_RPC_OK;
    }
    return dw_rpc_no_such_study(id, error);
}

dw_rpc_status dw_study_table_remove(dw_study_table *table, dw_study *study, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_layout_scratch_folder(table->runs->data, dw_study_id(study));
    if (dw_data_dir_move(study->folder, path, error) != DW_OK)
        return DW_RPC_CONFLICT;
    size_t kept = 0;
    for (size_t i = 0; i < table->queue.studies.count; i++)
        if (table->queue.studies.items[i] != study)
            table->queue.studies.items[kept++] = table->queue.studies.items[i];
    table->queue.studies.count = kept;
    dw_bulletin_remove(table->bulletin, dw_study_id(study));
    dw_study_destroy(study);
    return DW_RPC_OK;
}

void dw_study_table_work(dw_study_table *table, dw_round_wish (*poll)(void *context), void *context)
{
    dw_trial_queue *queue = &table->queue;
    json_auto_t *orders = dw_trial_queue_orders(queue);
    for (size_t i = 0; orders && i < queue->studies.count; i++)
        if (queue->studies.items[i]->has_changed)
            follow_up(table, queue->studies.items[i]);
    if (orders) {
        const dw_rank_op op = {DW_OP_WORK_ON_TRIALS,
                               .round = {orders, poll, context, queue->reports}};
        dw_workers_execute(table->runs->workers, op, &(dw_error){0});
        if (dw_trial_queue_take_reports(queue))
            dw_run_table_evict(table->runs, 0);
    }
    for (size_t i = 0; i < queue->studies.count; i++)
        follow_up(table, queue->studies.items[i]);
}
