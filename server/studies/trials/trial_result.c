/* Assesses a trial's run against its limits, and estimates probabilities from many trials. */
#include "server/studies/trials/trial_result.h"

#include <math.h>

#include "server/common/json.h"
#include "server/store/checked_json.h"
#include "server/store/layout.h"
#include "solver/limits/verdict.h"

/* The normal quantile of a two-sided 95% interval. */
static const double Z_95 = 1.959963984540054;

/* Returns new keys with "exceeded_at" and "counted". `wanted` has the receptors that count as its
 * keys, or is null for all. */
static json_t *list_receptors(dw_run *run, size_t limit, const json_t *wanted)
{
    const dw_scenario *scenario = dw_run_scenario(run);
    DW_AUTO_FREE dw_assessment *all = DW_NEW(dw_assessment, scenario->receptor_count);
    dw_run_assess(run, limit, all);
    json_t *exceeded_at = json_array(), *counted = wanted ? json_object() : NULL;
    for (size_t i = 0; i < scenario->receptor_count; i++) {
        const char *name = scenario->receptors[i].name;
        if (all[i].verdict == DW_NOT_ASSESSED || (wanted && !json_object_get(wanted, name)))
            continue;
        if (all[i].verdict == DW_EXCEEDED)
            json_array_append_new(exceeded_at, json_string(name));
        if (wanted)
            json_object_set_new(counted, name, json_pack("[fi]", all[i].since_s, all[i].periods));
    }
    return json_pack("{so so*}", "exceeded_at", exceeded_at, "counted", counted);
}

void dw_trial_result_assess(dw_run *run, const json_t *goal, json_t *result)
{
    const dw_scenario *scenario = dw_run_scenario(run);
    const json_t *wanted = json_object_get(goal, "receptors");
    json_t *limits = dw_run_verdicts(run, wanted);
    for (size_t i = 0; i < scenario->limit_count; i++) {
        const char *name = scenario->limits[i].name;
        if (!goal || json_object_get(json_object_get(goal, "limits"), name))
            json_object_update_new(json_object_get(limits, name), list_receptors(run, i, wanted));
        else
            json_object_del(limits, name);
    }
    json_object_set_new(result, "limits", limits);
    if (goal)
        json_object_set_new(result, "gaps_s", dw_run_gaps(run));
}

dw_status dw_trial_result_write(const char *folder, json_t *result, dw_error *error)
{
    json_object_set_new(result, "version", json_integer(DW_LAYOUT_STUDY_VERSION));
    return dw_checked_json_write(folder, DW_LAYOUT_TRIAL_RESULT, result, error);
}

dw_status dw_trial_result_read(const char *folder, json_t **result, dw_error *error)
{
    return dw_checked_json_read(folder, DW_LAYOUT_TRIAL_RESULT, DW_LAYOUT_STUDY_VERSION, result,
                                error);
}

dw_status dw_trial_result_name_run(const char *folder, const char *id, dw_error *error)
{
    json_auto_t *result = NULL;
    DW_TRY(dw_trial_result_read(folder, &result, error));
    json_object_set_new(result, "run", json_string(id));
    return dw_trial_result_write(folder, result, error);
}

static void add(json_t *counts, const char *key, bool is_counted)
{
    json_object_set_new(counts, key,
                        json_integer((json_int_t)dw_json_number_at(counts, key) + is_counted));
}

void dw_trial_result_count(json_t *result, json_t *counts)
{
    const char *name;
    json_t *limit;
    json_object_foreach (json_object_get(result, "limits"), name, limit) {
        if (!json_object_get(counts, name))
            json_object_set_new(counts, name, json_pack("{s{}}", "receptors"));
        json_t *of_limit = json_object_get(counts, name);
        const json_t *exceeded_at = json_object_get(limit, "exceeded_at");
        add(of_limit, "trials",
            dw_verdict_of(json_object_get(limit, "at_receptors")) != DW_NOT_ASSESSED);
        add(of_limit, "exceeded", json_array_size(exceeded_at) > 0);
        for (size_t i = 0; i < json_array_size(exceeded_at); i++)
            add(json_object_get(of_limit, "receptors"),
                json_string_value(json_array_get(exceeded_at, i)), true);
        json_object_del(limit, "exceeded_at");
        json_object_del(limit, "counted");
    }
}

/* Wilson's score interval, which unlike the normal one is sound near 0 and 1. */
static json_t *interval_of(double share, double trials)
{
    const double pull = Z_95 * Z_95 / trials, centre = (share + pull / 2) / (1 + pull);
    const double half = sqrt(pull * share * (1 - share) + pull * pull / 4) / (1 + pull);
    return json_pack("[ff]", share > 0 ? centre - half : 0, share < 1 ? centre + half : 1);
}

json_t *dw_trial_result_probabilities(json_t *counts)
{
    json_t *all = json_deep_copy(counts), *limit, *count;
    const char *name, *receptor;
    json_object_foreach (all, name, limit) {
        const double trials = dw_json_number_at(limit, "trials");
        const double share = dw_json_number_at(limit, "exceeded") / trials;
        json_object_update_new(limit,
                               json_pack("{so? so?}", "probability", json_real(share), "interval",
                                         trials > 0 ? interval_of(share, trials) : NULL));
        json_t *receptors = json_object_get(limit, "receptors");
        json_object_foreach (receptors, receptor, count)
            json_object_set_new(receptors, receptor, json_real(json_number_value(count) / trials));
    }
    return all;
}
