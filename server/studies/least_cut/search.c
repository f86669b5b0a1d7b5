/* Reads the trials, and decides whether the best is good enough or what to try next. */
#include "server/studies/least_cut/search.h"

#include "server/common/json.h"
#include "server/studies/least_cut/problem.h"
#include "server/studies/least_cut/proposal.h"
#include "server/studies/trials/record.h"
#include "server/studies/trials/trial_result.h"
#include "solver/base/file.h"
#include "solver/base/module.h"
#include "solver/limits/verdict.h"

/* Before it says that no cut of a reacting gas suffices, the search tries this many untried ones.
 */
enum { EXPLORATIONS = 3 };

/* As shares of the cost of all cuts: the least gain worth a trial, and the least cost of any
 * source, so that one which costs nothing is not cut for nothing. */
static const double LEAST_GAIN = 1e-4, LEAST_COST = 1e-6;

/* Where the limits cannot be met, a smaller fall in the excess is not worth a trial. */
static const double LEAST_FALL = 1e-4;

/* The model may be wrong by this many times its recent error. */
static const double DOUBT = 2;

/* Scales are rounded to this many parts, and closer points are the same. */
static const double SCALE_PARTS = 1e6, SAME_POINT = 1e-5;

typedef DW_ARRAY(double) cut_list;

/* A trial that finished. */
typedef struct {
    size_t number;
    double cost, excess;
    bool is_met, has_run;
} outcome;

typedef struct {
    const char *folder;
    const json_t *record;
    size_t source_count, trial_count;
    double *spans,
        *costs; /* by source: the scale that a whole cut takes off, and what that costs */
    bool *on_off, all_on_off, reacts;

    const dw_lp_solve_module *lp_solve;
    dw_response *response;
    cut_list points;           /* the response's cuts, by point and then source */
    DW_ARRAY(double) excesses; /* by point; NaN where a survey gave it */
    cut_list tried;            /* those of the trials that have runs */
    outcome first, best;       /* the latter of those that have runs; its number is 0 before any */
    double recent_error;       /* of the excesses that were predicted; the older count for less */
    int explorations;
} search;

static void read_sources(search *self)
{
    const char *name;
    json_t *source;
    size_t i = 0;
    double total = 0;
    json_object_foreach (json_object_get(self->record, "sources"), name, source) {
        self->spans[i] = 1 - dw_json_number_at(source, "min_scale");
        total += self->costs[i] = self->spans[i] * dw_json_number_at(source, "cost");
        self->all_on_off &= self->on_off[i++] = json_is_true(json_object_get(source, "on_off"));
    }
    for (i = 0; i < self->source_count; i++)
        self->costs[i] = fmax(total > 0 ? self->costs[i] / total : 0, LEAST_COST);
}

/* Returns the index of `cuts` in a list of them, or -1. */
static ptrdiff_t find_cuts(const search *self, const cut_list *list, const double *cuts)
{
    ptrdiff_t index = 0;
    for (size_t at = 0; at < list->count; at += self->source_count, index++)
        if (dw_distance(list->items + at, cuts, self->source_count) < SAME_POINT)
            return index;
    return -1;
}

static dw_status assess(const search *self, const json_t *result, outcome *trial, dw_error *error)
{
    const char *name;
    json_t *limit;
    trial->is_met = true;
    trial->excess = -INFINITY;
    json_object_foreach (json_object_get(json_object_get(self->record, "goal"), "limits"), name,
                         limit) {
        const json_t *verdict = json_object_get(json_object_get(result, "limits"), name),
                     *found = json_object_get(verdict, "at_receptors");
        const double missing_h = dw_json_number_at(verdict, "missing_h");
        if (dw_verdict_of(found) == DW_NOT_ASSESSED && missing_h > 0)
            return DW_FAIL(error, DW_BAD_INPUT,
                           "limits.%s: too few means count to assess this limit, with %g h of "
                           "missing weather left out; fill the gaps, or run longer or other dates",
                           name, missing_h);
        if (dw_verdict_of(found) == DW_NOT_ASSESSED)
            return DW_FAIL(error, DW_BAD_INPUT,
                           "limits.%s: the run is too short to assess this limit, since fewer "
                           "means count than its rank; raise time.duration_s",
                           name);
        trial->is_met &= dw_verdict_of(found) == DW_MET;
        trial->excess = fmax(trial->excess, dw_response_excess_of(dw_json_number_at(found, "ppb"),
                                                                  dw_json_number_at(limit, "ppb")));
    }
    return DW_OK;
}

/* A survey's points have sources shut, which is more than a whole cut if they have a least scale. A
 * trial at one of those points takes its place. */
static dw_status add_points(search *self, outcome trial, const double *cuts, dw_error *error)
{
    const ptrdiff_t known = find_cuts(self, &self->points, cuts);
    const size_t count = self->source_count,
                 point = known < 0 ? self->excesses.count : (size_t)known;
    DW_AUTO_FREE char *path =
        dw_study_trial_path(self->folder, trial.number, DW_LAYOUT_TRIAL_SAMPLES);
    for (size_t i = 0; known < 0 && i < count; i++)
        DW_PUSH(&self->points, cuts[i]);
    for (size_t i = 0; trial.has_run && i < count; i++)
        DW_PUSH(&self->tried, cuts[i]);
    if (known < 0)
        DW_PUSH(&self->excesses, 0);
    self->excesses.items[point] = trial.excess;
    if (trial.has_run)
        return dw_response_add_trial(self->response, path, point, error);
    DW_TRY(dw_response_add_survey(self->response, path, count, error));
    for (size_t k = 0; k + 1 < dw_response_point_count(self->response); k++) {
        DW_PUSH(&self->excesses, NAN);
        for (size_t i = 0; i < count; i++)
            DW_PUSH(&self->points, i == k || k == count ? 1 / self->spans[i] : 0);
    }
    return DW_OK;
}

static bool is_better(outcome one, outcome other)
{
    if (other.number == 0 || one.is_met != other.is_met)
        return other.number == 0 || one.is_met;
    const double rise = one.is_met ? 0 : one.excess - other.excess;
    return one.cost + DW_CUT_PENALTY * rise < other.cost;
}

static dw_status read_trial(search *self, size_t number, const json_t *definition, dw_error *error)
{
    DW_AUTO_FREE char *folder = dw_study_trial_path(self->folder, number, NULL);
    json_auto_t *result = NULL;
    DW_TRY(dw_trial_result_read(folder, &result, error));
    outcome trial = {number, .has_run = json_is_true(json_object_get(definition, "keeps_run"))};
    const char *failure = dw_json_string_at(result, "error");
    if (failure) /* trials can find all that a survey would have */
        return trial.has_run ? DW_FAIL(error, DW_SOLVER_FAILED, "trial %zu: %s", number, failure)
                             : DW_OK;
    DW_TRY(assess(self, result, &trial, error));
    if (!self->response) {
        self->first = trial;
        self->recent_error = self->reacts ? trial.excess : 0; /* until the model has been tested */
        DW_TRY(dw_response_create(json_object_get(self->record, "goal"), result, &self->response,
                                  error));
    }
    DW_AUTO_FREE double *cuts = DW_NEW(double, self->source_count);
    const char *name;
    json_t *scale;
    size_t i = 0;
    json_object_foreach (json_object_get(definition, "values"), name, scale) {
        cuts[i] = (1 - json_number_value(scale)) / self->spans[i];
        trial.cost += self->costs[i] * cuts[i];
        i++;
    }
    if (trial.has_run && is_better(trial, self->best))
        self->best = trial;
    if (json_object_get(definition, "predicted_excess"))
        self->recent_error =
            fmax(self->recent_error / 2,
                 fabs(trial.excess - dw_json_number_at(definition, "predicted_excess")));
    self->explorations += json_is_true(json_object_get(definition, "explores"));
    return add_points(self, trial, cuts, error);
}

/* Rounds `cuts` as their scales will be, and returns a new definition of their trial. */
static json_t *define_trial(const search *self, double *cuts)
{
    DW_AUTO_FREE double *scales = DW_NEW(double, self->source_count);
    for (size_t i = 0; i < self->source_count; i++) {
        scales[i] = round((1 - cuts[i] * self->spans[i]) * SCALE_PARTS) / SCALE_PARTS;
        cuts[i] = (1 - scales[i]) / self->spans[i];
    }
    return dw_least_cut_trial(self->record, scales);
}

/* The first slopes come from cutting each source in turn, and the first bend from cutting all. */
static void cut_each(const search *self, json_t *trials)
{
    const size_t count = self->source_count;
    for (size_t k = 0; k < count + (count > 1); k++) {
        DW_AUTO_FREE double *cuts = DW_NEW(double, count);
        for (size_t i = 0; i < count; i++)
            cuts[i] = i == k || k == count;
        json_array_append_new(trials, define_trial(self, cuts));
    }
}

/* Returns how much more than the least the cost may be. Where nearly all must be cut, what is left
 * matters more than what goes. */
static double slack_at(const search *self, double cost)
{
    const double share = fmin(cost, fmax(1 - cost, cost / 10));
    return self->all_on_off
               ? LEAST_COST / 2
               : fmax(dw_json_number_at(self->record, "tolerance") * share, LEAST_GAIN);
}

/* Finds cuts that promise more than the best trial gave, if there are any. */
static bool find_gain(const search *self, dw_cut_programme programme, double *cuts)
{
    if (!dw_proposal_optimum(programme, cuts))
        return false;
    const double cost = dw_cut_cost(&programme, cuts), slack = slack_at(self, cost);
    const double excess = dw_cut_worst_excess(&programme, cuts);
    const outcome best = self->best;
    if (excess > LEAST_FALL) {
        const bool is_as_near = excess < best.excess + LEAST_FALL && cost + slack < best.cost;
        return best.number == 0 ||
               (!best.is_met && (excess < best.excess - LEAST_FALL || is_as_near));
    }
    if (best.is_met && best.cost <= cost + slack)
        return false;

    /* Aiming inside the limit lets a trial meet it despite the model's error. */
    const double left = dw_json_number_at(self->record, "max_trials") - (double)self->trial_count;
    const double margin = (left <= 1 ? 3 : left <= 3 ? 0.9 : 0.4) * slack;
    if (!self->all_on_off)
        dw_proposal_add_margin(programme,
                               best.is_met ? fmin(margin, (best.cost - cost) / 2) : margin, cuts);
    return true;
}

/* A choice of on or off has no margin to give. So once the model's optimum has been tried, so are
 * the cheaper choices that it may have misjudged, the likeliest first. */
static bool find_choice(const search *self, dw_cut_programme programme, double *cuts)
{
    programme.barred = self->tried.items;
    programme.barred_count = self->tried.count / self->source_count;
    if (find_gain(self, programme, cuts))
        return true;
    programme.most_cost = self->best.cost - LEAST_COST / 2;
    programme.allowed_excess = -1;
    return self->best.is_met && dw_proposal_optimum(programme, cuts) &&
           dw_cut_worst_excess(&programme, cuts) < DOUBT * self->recent_error;
}

/* Adds the next trial, if one is worth taking. */
static void propose(const search *self, const _Atomic bool *is_abandoned, json_t *trials)
{
    const size_t count = self->source_count;
    dw_response_calibrate(self->response, self->excesses.items);
    dw_interpolation interpolation =
        dw_interpolation_create(self->points.items, self->excesses.count, count);
    const dw_cut_programme programme = {self->response, &interpolation,      self->costs,
                                        self->on_off,   is_abandoned,        self->lp_solve,
                                        .most_cost = 2, .work = &(double){0}};
    DW_AUTO_FREE double *cuts = DW_NEW(double, count);
    const bool gains = (self->all_on_off ? find_choice : find_gain)(self, programme, cuts) &&
                       find_cuts(self, &self->tried, cuts) < 0;
    const bool explores = !gains && !self->best.is_met && self->reacts &&
                          self->explorations < EXPLORATIONS &&
                          dw_proposal_unexplored(&programme, cuts);
    if (gains || explores) {
        json_t *trial = define_trial(self, cuts);
        json_object_set_new(trial, explores ? "explores" : "predicted_excess",
                            explores ? json_true()
                                     : json_real(dw_cut_worst_excess(&programme, cuts)));
        json_array_append_new(trials, trial);
    }
    dw_interpolation_destroy(&interpolation);
}

static void plan_trials(const search *self, const _Atomic bool *is_abandoned, json_t *trials)
{
    if (self->best.is_met && self->best.cost == 0)
        return;
    if (!self->response || (self->first.is_met && self->best.number == 0)) {
        json_t *uncut = dw_least_cut_trial(self->record, NULL);
        if (!self->response)
            json_object_set_new(uncut, "origin", json_string("replay"));
        json_array_append_new(trials, uncut);
    } else if (self->excesses.count == 1) {
        cut_each(self, trials);
    } else {
        propose(self, is_abandoned, trials);
    }
}

static dw_status decide(search *self, const _Atomic bool *is_abandoned, json_t **plan,
                        dw_error *error)
{
    self->lp_solve = dw_module_load("lp_solve", error);
    if (!self->lp_solve)
        return error->status;
    const json_t *definitions = json_object_get(self->record, "trials");
    self->reacts = json_is_true(json_object_get(json_object_get(self->record, "goal"), "reacts"));
    read_sources(self);
    for (size_t i = 1; i <= self->trial_count && !*is_abandoned; i++)
        DW_TRY(read_trial(self, i, json_array_get(definitions, i), error));
    json_auto_t *trials = json_array();
    if (!*is_abandoned)
        plan_trials(self, is_abandoned, trials);
    if (*is_abandoned)
        return DW_FAIL(error, DW_INTERRUPTED, "the search was abandoned");
    for (size_t i = 1; i <= self->trial_count; i++) {
        DW_AUTO_FREE char *run = dw_study_trial_path(self->folder, i, DW_LAYOUT_TRIAL_RUN);
        if (i != self->best.number)
            dw_folder_remove(run, &(dw_error){0});
    }
    const size_t wanted = json_array_size(trials);
    if (wanted > 0 &&
        (double)(self->trial_count + wanted) <= dw_json_number_at(self->record, "max_trials")) {
        *plan = json_incref(trials);
        return DW_OK;
    }
    if (self->best.number == 0)
        return DW_FAIL(error, DW_SOLVER_FAILED, "the search found no cut to try");
    const json_t *best = json_array_get(definitions, self->best.number);
    *plan = json_pack("{sb so so sI sb}", "feasible", self->best.is_met, "scales",
                      json_deep_copy(json_object_get(best, "values")), "cost",
                      json_real(dw_json_number_at(best, "cost")), "trial",
                      (json_int_t)self->best.number, "converged", wanted == 0);
    return DW_OK;
}

dw_status dw_least_cut_search(const char *folder, const json_t *record,
                              const _Atomic bool *is_abandoned, json_t **plan, dw_error *error)
{
    const size_t count = json_object_size(json_object_get(record, "sources"));
    DW_AUTO_FREE double *spans = DW_NEW(double, count), *costs = DW_NEW(double, count);
    DW_AUTO_FREE bool *on_off = DW_NEW(bool, count);
    search self = {folder, record, count,  json_array_size(json_object_get(record, "trials")) - 1,
                   spans,  costs,  on_off, .all_on_off = true};
    const dw_status status = decide(&self, is_abandoned, plan, error);
    dw_response_destroy(self.response);
    free(self.points.items);
    free(self.tried.items);
    free(self.excesses.items);
    return status;
}
