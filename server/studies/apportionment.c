/* Tags the sources for a survey, and divides the limits' statistics among the tags. */
#include "server/studies/apportionment.h"

#include <math.h>

#include "server/common/json.h"
#include "server/studies/least_cut/response.h"
#include "server/studies/least_cut/survey.h"
#include "server/studies/request/request.h"
#include "server/studies/trials/record.h"
#include "server/studies/trials/trial_result.h"
#include "solver/base/text.h"

enum { MAX_TAGS = 100, MAX_SHARES = 100000, SURVEY_TRIAL = 1 };

/* A cut by this share leaves the periods in their order. */
static const double SMALL_CUT = 1e-6;

/* The series are floats, so less than this share of a statistic is round-off. */
static const double ROUND_OFF = 1e-6;

/* Returns the number of tags. */
static size_t tag_emitters(json_t *emitters, bool by_source)
{
    json_auto_t *tags = json_object();
    const char *name;
    json_t *emitter;
    json_object_foreach (emitters, name, emitter) {
        if (by_source || !dw_json_string_at(emitter, "tag"))
            json_object_set_new(emitter, "tag", json_string(name));
        json_object_set_new(tags, dw_json_string_at(emitter, "tag"), json_true());
    }
    return json_object_size(tags);
}

/* A limit on a copy or an impact is about one tag already. */
static dw_status drop_limits_on_tags(json_t *limits, const dw_scenario *last, dw_error *error)
{
    for (size_t i = 0; i < last->limit_count; i++) {
        const size_t species = (size_t)last->limits[i].form.species[0];
        if (last->species[species].tag || dw_impacts_has(last->impacts, species))
            json_object_del(limits, last->limits[i].name);
    }
    if (json_object_size(limits) > 0)
        return DW_OK;
    return DW_KEY_FAIL(error, DW_REQUEST_KEY("limit"),
                       "its species is a tag's own already, so there is nothing to divide");
}

static dw_status check_size(const json_t *goal, const dw_scenario *last, size_t tags,
                            dw_error *error)
{
    if (tags == 0 || tags > MAX_TAGS)
        return DW_KEY_FAIL(error, DW_REQUEST_KEY("by"),
                           "that makes %zu sources or tags, and there may be from 1 to %d; give "
                           "one tag to those that belong together",
                           tags, MAX_TAGS);
    const size_t shares = tags * json_object_size(json_object_get(goal, "limits")) *
                          json_object_size(json_object_get(goal, "receptors"));
    if (shares > MAX_SHARES)
        return DW_KEY_FAIL(error, DW_REQUEST_KEY("receptors"),
                           "that makes %zu shares, and there may be %d; list fewer receptors",
                           shares, MAX_SHARES);
    return dw_goal_check_size(goal, last, (double)tags + 2, error);
}

dw_status dw_apportionment_define(dw_study_draft *draft, dw_error *error)
{
    const char *by =
        json_object_get(draft->request, "by") ? dw_json_string_at(draft->request, "by") : "tag";
    const int by_source = dw_text_index((const char *[]){"tag", "source", NULL}, by);
    if (by_source < 0)
        return DW_KEY_FAIL(error, DW_REQUEST_KEY("by"), "expected tag or source");
    DW_AUTO_COURSE ahead = {.to_s = INFINITY};
    dw_course_follow(&ahead, draft);
    DW_TRY(dw_goal_define(draft, ahead.last, error));
    json_t *goal = json_object_get(draft->record, "goal");
    DW_TRY(drop_limits_on_tags(json_object_get(goal, "limits"), ahead.last, error));
    DW_TRY(check_size(goal, ahead.last, tag_emitters(ahead.emitters, by_source), error));
    json_t *trial = json_pack("{s{}}", "values");
    json_array_append_new(json_object_get(draft->record, "trials"), trial);
    if (dw_survey_define(draft, &ahead, true, trial, error) != DW_OK)
        return dw_error_prefix(error, "the run cannot be repeated with a tag on each source");
    return DW_OK;
}

static json_t *amount_of(const json_t *limit, double ppb)
{
    const double factor = dw_json_number_at(limit, "ug_m3_per_ppb");
    return json_pack("{so? so?}", "ppb", json_real(ppb), "ug_m3",
                     factor > 0 ? json_real(ppb * factor) : NULL);
}

/* Returns new weights for the response's points: first each point alone, and then a small step from
 * the first point towards each. */
static double *create_weights(size_t points)
{
    double *weights = DW_NEW(double, 2 * points * points);
    for (size_t k = 0; k < points; k++) {
        double *step = weights + (points + k) * points;
        weights[k * points + k] = 1;
        step[0] = 1 - SMALL_CUT;
        step[k] += SMALL_CUT;
    }
    return weights;
}

/* A statistic is a mean over certain periods. Its slope in a tag's scale is therefore the mean of
 * that tag's part over the same periods, whatever the limit's form, and the slopes add up. `ppb`
 * has the statistic for each set of those weights. */
static json_t *divide(const json_t *limit, const double *ppb, size_t points)
{
    const double total = ppb[0], noise = ROUND_OFF * fabs(total);
    json_t *divided = amount_of(limit, total), *sources = json_object(), *part;
    double explained = 0;
    size_t index;
    json_array_foreach (json_object_get(limit, "parts"), index, part) {
        const double slope = (total - ppb[points + index + 1]) / SMALL_CUT;
        const char *tag = dw_json_string_at(part, "tag");
        const double own = tag ? slope : slope - explained; /* the last point lacks all the tags */
        json_t *share = amount_of(limit, fabs(own) > noise ? own : 0);
        explained += own;
        if (tag)
            json_object_set_new(share, "without", amount_of(limit, ppb[index + 1]));
        json_object_set_new(tag ? sources : divided, tag ? tag : "interaction", share);
    }
    const double rest = total - explained;
    json_object_set_new(divided, "sources", sources);
    json_object_set_new(divided, "rest",
                        amount_of(limit, fabs(rest) > noise * (double)points ? rest : 0));
    return divided;
}

/* Returns the new shares of each limit, with its tags' fields and as yet no receptors. */
static json_t *create_shares(json_t *limits)
{
    json_t *shares = json_object(), *limit, *part;
    const char *name;
    size_t index;
    json_object_foreach (limits, name, limit) {
        json_t *fields = json_object();
        json_array_foreach (json_object_get(limit, "parts"), index, part)
            json_object_set(fields, dw_json_string_at(part, "tag"),
                            json_object_get(part, "field")); /* if it has both */
        json_object_set_new(shares, name, json_pack("{so s{}}", "fields", fields, "receptors"));
    }
    return shares;
}

static dw_status find_shares(dw_response *response, const char *folder, json_t *limits,
                             const _Atomic bool *is_abandoned, json_t *shares, dw_error *error)
{
    const json_t *parts =
        json_object_get(json_object_iter_value(json_object_iter(limits)), "parts");
    const size_t last = json_array_size(parts) - 1;
    const size_t tags = last + (json_object_get(json_array_get(parts, last), "tag") != NULL);
    DW_AUTO_FREE char *path = dw_study_trial_path(folder, SURVEY_TRIAL, DW_LAYOUT_TRIAL_SAMPLES);
    DW_TRY(dw_response_add_survey(response, path, tags, error));
    const size_t points = dw_response_point_count(response);
    DW_AUTO_FREE double *weights = create_weights(points), *ppb = DW_NEW(double, 2 * points);
    for (size_t i = 0; i < dw_response_constraint_count(response); i++) {
        if (*is_abandoned)
            return DW_FAIL(error, DW_INTERRUPTED, "the apportionment was abandoned");
        const dw_constraint_names names = dw_response_names(response, i);
        dw_response_statistic(response, i, 0, weights, 2 * points, ppb);
        json_object_set_new(json_object_get(json_object_get(shares, names.limit), "receptors"),
                            names.receptor,
                            divide(json_object_get(limits, names.limit), ppb, points));
    }
    return DW_OK;
}

dw_status dw_apportionment_conclude(const char *folder, const json_t *record,
                                    const _Atomic bool *is_abandoned, json_t **result,
                                    dw_error *error)
{
    DW_AUTO_FREE char *trial = dw_study_trial_path(folder, SURVEY_TRIAL, NULL);
    json_auto_t *ended = NULL;
    DW_TRY(dw_trial_result_read(trial, &ended, error));
    if (dw_json_string_at(ended, "error"))
        return DW_FAIL(error, DW_SOLVER_FAILED, "%s", dw_json_string_at(ended, "error"));
    json_t *goal = json_object_get(record, "goal"), *limits = json_object_get(goal, "limits");
    json_auto_t *shares = create_shares(limits);
    dw_response *response;
    dw_status status = dw_response_create(goal, ended, &response, error);
    if (status == DW_OK)
        status = find_shares(response, folder, limits, is_abandoned, shares, error);
    dw_response_destroy(response);
    if (status == DW_OK)
        *result = json_pack("{si sO}", "trial", SURVEY_TRIAL, "shares", shares);
    return status;
}
