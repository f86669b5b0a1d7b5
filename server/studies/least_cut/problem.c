/* Reads an optimisation's request, and defines its trials. */
#include "server/studies/least_cut/problem.h"

#include <math.h>

#include "server/common/json.h"
#include "server/studies/least_cut/survey.h"
#include "server/studies/request/request.h"

enum { MAX_SOURCES = 100, MAX_TRIALS = 300, LEAST_DEFAULT_TRIALS = 12 };

static const double DEFAULT_TOLERANCE = 0.01;

static dw_status read_window(const dw_study_draft *draft, dw_course *self, dw_error *error)
{
    const dw_time_settings *time = &draft->scenario->time;
    double from_s = draft->start.time_s, to_s = INFINITY;
    if (from_s >= time->duration_s)
        return DW_KEY_FAIL(error, DW_REQUEST_KEY("time_s"),
                           "the run ends there; give an earlier time, or raise time.duration_s");
    const dw_request_range range = {from_s, time->duration_s, false};
    DW_TRY(dw_request_number(draft->request, DW_REQUEST_KEY("from_s"), range, &from_s, error));
    DW_TRY(dw_request_number(draft->request, DW_REQUEST_KEY("to_s"), range, &to_s, error));
    self->from_s =
        from_s > range.least ? (double)dw_time_steps_to(time, from_s) * time->step_s : from_s;
    self->to_s = to_s < range.most ? (double)dw_time_steps_to(time, to_s) * time->step_s : INFINITY;
    if (fmin(self->to_s, range.most) > self->from_s)
        return DW_OK;
    return DW_KEY_FAIL(error, DW_REQUEST_KEY("to_s"),
                       "the window must end at least a step of %g s after it begins", time->step_s);
}

static dw_status check_rules(const dw_scenario *scenario, const dw_key_place *source,
                             dw_error *error)
{
    for (const dw_rule *rule = scenario->rules; rule < scenario->rules + scenario->rule_count;
         rule++)
        if (json_object_get(dw_key_value(rule->patch, source), "scale"))
            return DW_KEY_FAIL(error, source,
                               "the rule \"%s\" sets its scale, and would undo a cut; remove the "
                               "rule, or list only other sources in the request",
                               rule->name);
    return DW_OK;
}

static dw_status read_source(json_t *given, const json_t *emitter, const dw_key_place *place,
                             json_t *sources, dw_error *error)
{
    double min_scale = 0, cost_per_kg = 1, cost = NAN;
    bool on_off = false;
    const dw_request_range costs = {0, 1e15, false};
    if (given)
        DW_TRY(dw_request_check_keys(given, place, "min_scale on_off cost cost_per_kg", error));
    DW_TRY(dw_request_number(given, DW_KEY_IN(place, "min_scale"),
                             (dw_request_range){0, 0.999, false}, &min_scale, error));
    DW_TRY(dw_request_flag(given, DW_KEY_IN(place, "on_off"), &on_off, error));
    DW_TRY(dw_request_number(given, DW_KEY_IN(place, "cost"), costs, &cost, error));
    DW_TRY(dw_request_number(given, DW_KEY_IN(place, "cost_per_kg"), costs, &cost_per_kg, error));
    if (!isnan(cost) && json_object_get(given, "cost_per_kg"))
        return DW_KEY_FAIL(error, place, "give cost or cost_per_kg, not both");
    if (isnan(cost) && json_object_get(emitter, "is_held"))
        return DW_KEY_FAIL(
            error, place,
            "it has fixed_ppb, so its mass is not known; give it a cost in the request");
    const double kg = json_real_value(json_object_get(emitter, "kg"));
    json_object_set_new(sources, place->key,
                        json_pack("{sf sb sf sf}", "min_scale", min_scale, "on_off", on_off, "cost",
                                  isnan(cost) ? cost_per_kg * kg : cost, "kg", kg));
    return DW_OK;
}

static dw_status read_sources(const dw_study_draft *draft, const dw_course *ahead, json_t *sources,
                              dw_error *error)
{
    const char *name;
    json_t *value;
    json_object_foreach (ahead->wanted, name, value)
        if (!json_object_get(ahead->emitters, name))
            return DW_KEY_FAIL(error, DW_KEY("sources", name), "the run has no such source then");
    const size_t count = json_object_size(ahead->emitters);
    if (count == 0 || count > MAX_SOURCES)
        return DW_KEY_FAIL(error, DW_REQUEST_KEY("sources"),
                           "there are %zu, and from 1 to %d may be cut; list those in the request",
                           count, MAX_SOURCES);
    json_object_foreach (ahead->emitters, name, value) {
        DW_TRY(check_rules(draft->scenario, DW_KEY("sources", name), error));
        DW_TRY(check_rules(ahead->last, DW_KEY("sources", name), error));
        DW_TRY(read_source(json_object_get(ahead->wanted, name), value, DW_KEY("sources", name),
                           sources, error));
    }
    return DW_OK;
}

static dw_status read_search(const dw_study_draft *draft, const dw_scenario *last, dw_error *error)
{
    const double sources = (double)json_object_size(json_object_get(draft->record, "sources"));
    double max_trials = fmax(2 * sources + 6, LEAST_DEFAULT_TRIALS), tolerance = DEFAULT_TOLERANCE;
    DW_TRY(dw_request_number(draft->request, DW_REQUEST_KEY("max_trials"),
                             (dw_request_range){2, MAX_TRIALS, true}, &max_trials, error));
    DW_TRY(dw_request_number(draft->request, DW_REQUEST_KEY("tolerance"),
                             (dw_request_range){1e-4, 0.5, false}, &tolerance, error));
    json_object_update_new(
        draft->record, json_pack("{si sf}", "max_trials", (int)max_trials, "tolerance", tolerance));
    return dw_goal_check_size(json_object_get(draft->record, "goal"), last, sources + max_trials,
                              error);
}

json_t *dw_least_cut_trial(const json_t *record, const double *scales)
{
    json_t *values = json_object(), *changes = json_array(), *source, *stage;
    double cost = 0;
    const char *name;
    json_object_foreach (json_object_get(record, "sources"), name, source) {
        const double scale = scales ? scales[json_object_size(values)] : 1;
        cost += (1 - scale) * dw_json_number_at(source, "cost");
        json_object_set_new(values, name, json_real(scale));
    }
    size_t index;
    json_array_foreach (json_object_get(record, "stages"), index, stage) {
        json_auto_t *set = json_object();
        const bool ends = json_is_true(json_object_get(stage, "ends"));
        json_object_foreach (json_object_get(stage, "scales"), name, source) {
            const json_t *scale = json_object_get(values, name);
            if (scale && json_real_value(scale) < 1)
                json_object_set_new(
                    set, dw_course_name_at(stage, name),
                    json_pack("{sf}", "scale",
                              json_number_value(source) * (ends ? 1 : json_real_value(scale))));
        }
        if (json_object_size(set) > 0)
            json_array_append_new(changes,
                                  json_pack("{sO s{sO}}", "at_s", json_object_get(stage, "at_s"),
                                            "set", "sources", set));
    }
    return json_pack("{so sf so sb}", "values", values, "cost", cost, "changes", changes,
                     "keeps_run", true);
}

dw_status dw_least_cut_define(dw_study_draft *draft, dw_error *error)
{
    DW_AUTO_COURSE ahead = {.wanted = json_object_get(draft->request, "sources")};
    DW_TRY(dw_request_check_filled(draft->request, DW_REQUEST_KEY("sources"), JSON_OBJECT, error));
    DW_TRY(read_window(draft, &ahead, error));
    dw_course_follow(&ahead, draft);
    json_t *record = draft->record, *sources = json_object();
    json_object_update_new(record,
                           json_pack("{so sO}", "sources", sources, "stages", ahead.stages));
    DW_TRY(dw_goal_define(draft, ahead.last, error));
    DW_TRY(read_sources(draft, &ahead, sources, error));
    DW_TRY(read_search(draft, ahead.last, error));

    /* The first trial cuts nothing. It runs from the start, since the limits count the past too. */
    json_t *first = dw_least_cut_trial(record, NULL);
    json_array_append_new(json_object_get(record, "trials"), first);
    json_object_set_new(first, "origin", json_string("replay"));

    /* Impacts cost up to a run for each tag, and from the start. A trial runs only from the branch.
     */
    if (json_is_true(json_object_get(json_object_get(record, "goal"), "reacts")) &&
        draft->start.time_s > draft->scenario->time.duration_s / 2)
        return DW_OK;
    const char *name;
    json_t *emitter;
    int number = 0;
    json_object_foreach (ahead.emitters, name, emitter)
        json_object_set_new(emitter, "tag", json_sprintf("cut%d", ++number));
    dw_survey_define(draft, &ahead, false, first, &(dw_error){0}); /* or else trials find it all */
    return DW_OK;
}
