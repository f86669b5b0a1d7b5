/* Applies patches to a run's scenario: a client's, and those of its schedule and its rules. */
#include "solver/run/run_private.h"

#include <assert.h>
#include <math.h>

#include "solver/scenario/derive/former_names.h"
#include "solver/stepping/cost_estimate.h"

/* A long run's rules could otherwise repeat one warning without end. */
enum { MAX_WARNINGS = 100 };

struct dw_prepared_patch {
    const dw_run *run;
    int64_t changes; /* of that run, when the patch was prepared */
    dw_scenario *scenario;
};

/* Points an error about time.step_s, which cannot be steered, at the key that the patch sets. */
static dw_status point_error_at_patch(const json_t *patch, dw_error *error)
{
    dw_error_clear_key(error);
    char *key = dw_format("%s", "");
    for (json_t *part = (json_t *)patch; json_object_size(part) == 1;) {
        void *only = json_object_iter(part);
        char *longer = dw_format("%s%s%s", key, *key ? "." : "", json_object_iter_key(only));
        free(key);
        key = longer;
        part = json_object_iter_value(only);
    }
    if (*key)
        dw_error_at_key(error, "%s", key);
    free(key);
    return error->status;
}

/* Collective. What any patch must pass, even one that is repeated. */
static dw_status patch_scenario(const dw_run *run, const json_t *patch, dw_scenario **patched,
                                dw_error *error)
{
    DW_TRY(
        dw_comm_agree(run->comm, dw_scenario_patch(run->scenario, patch, patched, error), error));
    return dw_partition_check(run->comm, (*patched)->balance.method, error);
}

static dw_status derive(const dw_run *run, const json_t *patch, double memory_limit_bytes,
                        dw_prepared_patch *prepared, dw_error *error)
{
    const int level = dw_forest_finest_level(run->state.mesh->forest);
    DW_TRY(patch_scenario(run, patch, &prepared->scenario, error));
    const dw_scenario *patched = prepared->scenario;
    const int ranks = dw_comm_size(run->comm);
    /* A run that is too large already, having come from a larger machine, can still be steered. */
    if (dw_run_memory_bytes(patched, ranks) > dw_run_memory_bytes(run->scenario, ranks) ||
        json_object_get(patch, "rules"))
        DW_TRY(dw_run_check_memory(patched, ranks, memory_limit_bytes, error));
    /* Likewise a run whose weather has by now taken it past the limit on sub-steps. */
    if (dw_cost_estimate_check_step(patched, run->time_s, level, error) != DW_OK &&
        dw_cost_estimate_passes(patched, run->time_s, level) >
            dw_cost_estimate_passes(run->scenario, run->time_s, level))
        return point_error_at_patch(patch, error);
    return DW_OK;
}

dw_status dw_run_prepare_patch(const dw_run *run, const json_t *patch, double memory_limit_bytes,
                               dw_prepared_patch **prepared, dw_error *error)
{
    *prepared = DW_NEW(dw_prepared_patch, 1);
    **prepared = (dw_prepared_patch){.run = run, .changes = run->changes};
    const dw_status status = derive(run, patch, memory_limit_bytes, *prepared, error);
    if (status != DW_OK) {
        dw_run_discard_patch(*prepared);
        *prepared = NULL;
    }
    return status;
}

void dw_run_commit_patch(dw_run *run, dw_prepared_patch *prepared)
{
    assert(prepared->run == run && prepared->changes == run->changes);
    DW_SWAP(run->scenario, prepared->scenario);
    dw_run_revise_gaps(run);
    dw_run_revise_tracked(run);
    dw_run_locate_sources_and_receptors(run);
    run->changes++;
    run->steered = true;
    dw_run_discard_patch(prepared); /* it now holds the old scenario */
}

void dw_run_discard_patch(dw_prepared_patch *prepared)
{
    dw_scenario_destroy(prepared->scenario);
    free(prepared);
}

dw_status dw_run_patch(dw_run *run, const json_t *patch, dw_error *error)
{
    dw_prepared_patch *prepared;
    DW_TRY(dw_run_prepare_patch(run, patch, INFINITY, &prepared, error));
    dw_run_commit_patch(run, prepared);
    return DW_OK;
}

dw_status dw_run_repeat_patch(dw_run *run, const json_t *patch, dw_error *error)
{
    dw_prepared_patch *prepared = DW_NEW(dw_prepared_patch, 1);
    *prepared = (dw_prepared_patch){.run = run, .changes = run->changes};
    const dw_status status = patch_scenario(run, patch, &prepared->scenario, error);
    if (status == DW_OK)
        dw_run_commit_patch(run, prepared);
    else
        dw_run_discard_patch(prepared);
    return status;
}

dw_status dw_run_check_steps(const dw_scenario *initial, dw_error *error)
{
    dw_status status = dw_cost_estimate_check_step(initial, 0, 0, error);
    dw_scenario *latest = NULL;
    for (size_t i = 0; status == DW_OK && i < initial->schedule_count; i++) {
        const dw_scheduled_change *change = &initial->schedule[i];
        dw_scenario *next = NULL;
        status = dw_scenario_patch(latest ? latest : initial, change->patch, &next, error);
        const double time_s = (double)change->step * initial->time.step_s;
        if (status == DW_OK && dw_cost_estimate_check_step(next, time_s, 0, error) != DW_OK &&
            dw_cost_estimate_passes(next, time_s, 0) >
                dw_cost_estimate_passes(latest ? latest : initial, time_s, 0))
            status = error->status;
        if (status != DW_OK)
            dw_error_prefix(error, "after schedule[%zu]", change->written_at);
        dw_scenario_destroy(latest);
        latest = next;
    }
    dw_scenario_destroy(latest);
    return status;
}

static json_t *create_change(json_t *author, const json_t *patch)
{
    return json_pack("{so sO}", "author", author, "set", patch);
}

/* A short last step ends between two multiples of the step. A change whose time it has reached is
 * due then too, as it may lengthen the run. */
static bool is_reached(const dw_run *run, const dw_scheduled_change *change)
{
    const dw_scenario *scenario = run->scenario;
    const json_t *entry =
        json_array_get(json_object_get(scenario->document, "schedule"), change->written_at);
    return (double)change->step <= dw_run_intervals_in(run->time_s, scenario->time.step_s) ||
           json_number_value(json_object_get(entry, "at_s")) <= run->time_s;
}

static void add_scheduled(dw_run *run, bool rules_are_done, json_t *due)
{
    const dw_scenario *scenario = run->scenario;
    while ((size_t)run->next_scheduled < scenario->schedule_count &&
           is_reached(run, &scenario->schedule[run->next_scheduled]) &&
           (rules_are_done || !scenario->schedule[run->next_scheduled].after_rules))
        json_array_append_new(due, create_change(json_string("schedule"),
                                                 scenario->schedule[run->next_scheduled++].patch));
}

/* A rule that holds must not fire again because its receptor has a new name. */
static json_t *condition_now(const dw_run *run, const json_t *when)
{
    json_t *now = json_copy((json_t *)when);
    const char *name = json_string_value(json_object_get(when, "receptor"));
    if (name)
        json_object_set_new(
            now, "receptor",
            json_string(dw_former_names_present(run->scenario->document, "receptors", name)));
    return now;
}

static void add_triggered(dw_run *run, const double *ppb, json_t *due)
{
    const dw_scenario *scenario = run->scenario;
    json_t *holding = json_object();
    for (size_t i = 0; i < scenario->rule_count; i++) {
        const dw_rule *rule = &scenario->rules[i];
        const double value = ppb[rule->receptor * scenario->species_count + rule->species];
        if (!(rule->above_ppb < value && value < rule->below_ppb))
            continue;
        json_object_set(holding, rule->name, (json_t *)rule->when);
        json_auto_t *held = condition_now(run, json_object_get(run->rules_holding, rule->name));
        json_auto_t *holds = condition_now(run, rule->when);
        if (!json_equal(held, holds))
            json_array_append_new(due,
                                  create_change(json_sprintf("rule %s", rule->name), rule->patch));
    }
    json_decref(run->rules_holding);
    run->rules_holding = holding;
}

/* A change that is refused is skipped with a warning. It was checked when it was given, but a later
 * patch may have removed what it acts on, and that is no reason to fail the run. */
void dw_run_apply_schedule_and_rules(dw_run *run, const double *ppb)
{
    json_t *due = json_array(), *change;
    add_scheduled(run, false, due);
    add_triggered(run, ppb, due);
    add_scheduled(run, true, due);
    size_t index;
    json_array_foreach (due, index, change) {
        dw_error refusal;
        if (dw_run_patch(run, json_object_get(change, "set"), &refusal) == DW_OK)
            json_array_append(run->own_changes, change);
        else if (json_array_size(run->warnings) < MAX_WARNINGS)
            json_array_append_new(run->warnings,
                                  json_sprintf("%s: the change at %g s was skipped: %s",
                                               json_string_value(json_object_get(change, "author")),
                                               run->time_s, refusal.message));
    }
    json_decref(due);
}

const json_t *dw_run_own_changes(const dw_run *run)
{
    return run->own_changes;
}
