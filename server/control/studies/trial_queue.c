/* Hands trials to idle ranks, and keeps the studies up to date with the groups' reports. */
#include "server/control/studies/trial_queue.h"

#include <math.h>

#include "server/common/json.h"

static const double POLL_PLANNING_EVERY_S = 0.003;

dw_trial_queue dw_trial_queue_create(int ranks)
{
    return (dw_trial_queue){.ranks = (size_t)ranks,
                            .assignments = DW_NEW(dw_trial_assignment, (size_t)ranks),
                            .reports = DW_NEW(dw_trial_report, (size_t)ranks)};
}

void dw_trial_queue_destroy(dw_trial_queue *queue)
{
    for (size_t i = 0; i < queue->studies.count; i++)
        dw_study_destroy(queue->studies.items[i]);
    free(queue->studies.items);
    free(queue->assignments);
    free(queue->reports);
}

static dw_study_trial *trial_of(dw_trial_assignment assignment)
{
    return &assignment.study->trials.items[assignment.trial];
}

static json_int_t priority_of(const dw_study *study)
{
    return dw_json_integer_at(study->record, "priority");
}

/* Returns the head of the queue, and counts the trials in it. */
static dw_trial_assignment find_head(const dw_trial_queue *queue, size_t *waiting)
{
    dw_trial_assignment head = {0};
    *waiting = 0;
    for (size_t i = 0; i < queue->studies.count; i++) {
        dw_study *study = queue->studies.items[i];
        const size_t ready = study->trials.items[0].state == DW_FINISHED ? study->trials.count : 1;
        for (size_t trial = 0; dw_study_is_live(study) && trial < ready; trial++) {
            if (study->trials.items[trial].state != DW_QUEUED)
                continue;
            ++*waiting;
            if (!head.study ||
                (head.study != study && priority_of(study) > priority_of(head.study)))
                head = (dw_trial_assignment){study, trial};
        }
    }
    return head;
}

static size_t count_idle(const dw_trial_queue *queue)
{
    size_t idle = 0;
    for (size_t rank = 0; rank < queue->ranks; rank++)
        idle += !queue->assignments[rank].study;
    return idle;
}

/* Returns how many ranks the head of the queue can start on now, or 0. */
static size_t ranks_for_head(const dw_trial_queue *queue, dw_trial_assignment *head)
{
    size_t waiting;
    const size_t idle = count_idle(queue);
    if (idle == 0 || !(*head = find_head(queue, &waiting)).study)
        return 0;
    const size_t share = (idle + waiting - 1) / waiting;
    const size_t least = (size_t)fmin(trial_of(*head)->least_ranks, (double)queue->ranks);
    return least > idle ? 0 : share > least ? share : least;
}

bool dw_trial_queue_can_start(const dw_trial_queue *queue)
{
    return ranks_for_head(queue, &(dw_trial_assignment){0}) > 0;
}

static json_t *order_of(const dw_trial_queue *queue, dw_trial_assignment assignment)
{
    static const char *const shared[] = {"id", "step", "time_s", "set", "goal"};
    const dw_study *study = assignment.study;
    json_t *order = json_pack("{so sI sO sb}", "study", json_string_nocheck(study->folder),
                              "number", (json_int_t)assignment.trial, "definition",
                              dw_study_definition(study, assignment.trial), "may_retry",
                              (size_t)trial_of(assignment)->least_ranks <= queue->ranks);
    for (size_t i = 0; i < DW_COUNT(shared); i++)
        json_object_set(order, shared[i], json_object_get(study->record, shared[i])); /* if any */
    return order;
}

static void start(dw_trial_queue *queue, dw_trial_assignment head, size_t ranks, json_t *orders)
{
    dw_study_trial *trial = trial_of(head);
    trial->state = DW_RUNNING;
    trial->ranks = (int)ranks;
    if (head.study->state == DW_QUEUED) /* the next server would go on with it in either state */
        dw_study_set_state(head.study, DW_RUNNING, NULL, &(dw_error){0});
    head.study->has_changed = true;
    json_int_t leader = -1;
    for (size_t rank = 0; ranks > 0; rank++) {
        if (queue->assignments[rank].study)
            continue;
        queue->assignments[rank] = head;
        json_array_set_new(orders, rank, leader < 0 ? order_of(queue, head) : json_integer(leader));
        leader = leader < 0 ? (json_int_t)rank : leader;
        ranks--;
    }
}

static bool is_unwanted(dw_trial_assignment assignment)
{
    return assignment.study && !dw_study_is_live(assignment.study);
}

json_t *dw_trial_queue_orders(dw_trial_queue *queue)
{
    if (count_idle(queue) == queue->ranks && !dw_trial_queue_can_start(queue))
        return NULL;
    json_t *orders = json_array();
    for (size_t rank = 0; rank < queue->ranks; rank++)
        json_array_append(orders,
                          is_unwanted(queue->assignments[rank]) ? json_false() : json_null());
    dw_trial_assignment head;
    for (size_t ranks; (ranks = ranks_for_head(queue, &head)) > 0;)
        start(queue, head, ranks, orders);
    return orders;
}

static void take_report(dw_trial_assignment assignment, dw_trial_report report)
{
    dw_study *study = assignment.study;
    dw_study_trial *trial = trial_of(assignment);
    trial->time_s = fmax(trial->time_s, report.time_s);
    study->has_changed = true;
    if (report.state == DW_RUNNING ||
        (report.state == DW_FINISHED && dw_study_take_result(study, assignment.trial)))
        return;
    trial->state = DW_QUEUED;
    if (report.state == DW_QUEUED && report.error.status == DW_NO_MEMORY)
        trial->least_ranks = 2 * trial->ranks;
    if (report.state == DW_QUEUED || !dw_study_is_live(study))
        return;
    dw_error cause;
    dw_error_set(&cause, DW_SYSTEM_FAILED, "trial %zu: %s", assignment.trial,
                 report.state == DW_PAUSED ? report.error.message : "its result cannot be read");
    dw_study_halt(study, &cause);
}

bool dw_trial_queue_take_reports(dw_trial_queue *queue)
{
    bool lacks_memory = false;
    for (size_t rank = 0; rank < queue->ranks; rank++) {
        const dw_trial_assignment assignment = queue->assignments[rank];
        const dw_trial_report *report = &queue->reports[rank];
        if (!assignment.study)
            continue;
        if (trial_of(assignment)->state == DW_RUNNING)
            take_report(assignment, *report);
        if (report->state != DW_RUNNING)
            queue->assignments[rank].study = NULL;
        lacks_memory |= report->state == DW_QUEUED && report->error.status == DW_NO_MEMORY;
    }
    return lacks_memory;
}

bool dw_trial_queue_is_working_on(const dw_trial_queue *queue, const dw_study *study)
{
    for (size_t rank = 0; rank < queue->ranks; rank++)
        if (queue->assignments[rank].study == study)
            return true;
    return false;
}

bool dw_trial_queue_has_unwanted(const dw_trial_queue *queue)
{
    for (size_t rank = 0; rank < queue->ranks; rank++)
        if (is_unwanted(queue->assignments[rank]))
            return true;
    return false;
}

double dw_trial_queue_patience_s(const dw_trial_queue *queue)
{
    if (count_idle(queue) < queue->ranks || dw_trial_queue_can_start(queue))
        return 0;
    for (size_t i = 0; i < queue->studies.count; i++)
        if (dw_study_is_live(queue->studies.items[i]))
            return POLL_PLANNING_EVERY_S;
    return INFINITY;
}
