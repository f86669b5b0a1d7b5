/* Parses and patches scenarios, and validates their rules and schedules by trying each change. */
#include "solver/scenario/build.h"
#include "solver/scenario/scenario_impl.h"
#include "solver/scenario/schema/key.h"

/* Files that were read in trying a change are kept, up to a bound, so that a run need not stop to
 * read them again. */
typedef struct {
    dw_file_cache *files;
    size_t rows;
} kept_files;

static void keep_files(kept_files *kept, const dw_scenario *tried)
{
    enum { MAX_KEPT_ROWS = 3000000 };
    if (!kept || !tried)
        return;
    const dw_file_cache *cache = ((const dw_scenario_impl *)tried)->cache;
    kept->rows += dw_file_cache_rows_read(cache);
    if (dw_file_cache_rows_read(cache) > 0 && kept->rows <= MAX_KEPT_ROWS)
        dw_file_cache_share(kept->files, cache);
}

/* Tries the changes of the rules that `input` brought in, as if each fired now. */
static dw_status try_rules(const dw_scenario *scenario, const json_t *input, kept_files *kept,
                           dw_error *error)
{
    for (size_t i = 0; i < scenario->rule_count; i++) {
        const dw_rule *rule = &scenario->rules[i];
        dw_scenario *fired = NULL;
        if (json_object_get(json_object_get(input, "rules"), rule->name) &&
            dw_scenario_build_patched(scenario, rule->patch, &fired, error) != DW_OK)
            return dw_key_error_within(
                error, DW_KEY_IN(DW_KEY_IN(DW_KEY_IN(NULL, "rules"), rule->name), "set"));
        keep_files(kept, fired);
        dw_scenario_destroy(fired);
    }
    return DW_OK;
}

/* Each change rebuilds the scenario's lists, and may read files. This bounds the sum of
 * their lengths over a schedule, and so the time that checking a document can take. */
enum { MAX_SCHEDULE_WORK = 10000000, ITEMS_PER_SOURCE = 4, RATES_PER_ITEM = 10 };

static size_t items_in(const dw_scenario *scenario)
{
    const json_t *adaptation = json_object_get(scenario->document, "adaptation");
    size_t parts = 0;
    for (size_t i = 0; i < scenario->source_count; i++)
        parts += scenario->sources[i].part_count;
    return parts + scenario->species_count + scenario->puff_count + scenario->receptor_count +
           scenario->limit_count + scenario->rule_count +
           scenario->source_count * (ITEMS_PER_SOURCE + scenario->species_count / RATES_PER_ITEM) +
           json_array_size(json_object_get(adaptation, "species"));
}

static dw_status check_work(size_t items, dw_error *error)
{
    if (items <= MAX_SCHEDULE_WORK)
        return DW_OK;
    return DW_KEY_FAIL(error, DW_KEY_IN(NULL, "schedule"),
                       "its changes, times the species, sources, receptors and rows of files that "
                       "each must go through, come to over %d; use fewer",
                       MAX_SCHEDULE_WORK);
}

/* Tries each scheduled change on the result of those before it, so that a bad one is found before
 * the run starts. */
static dw_status try_schedule(const dw_scenario *scenario, kept_files *kept, dw_error *error)
{
    dw_scenario *latest = NULL;
    dw_status status = DW_OK;
    size_t items = 0;
    for (size_t index = 0; index < scenario->schedule_count && status == DW_OK; index++) {
        const dw_scheduled_change *change = &scenario->schedule[index];
        const dw_scenario *before = latest ? latest : scenario;
        dw_scenario *after = NULL;
        if (dw_scenario_patch(before, change->patch, &after, error) == DW_OK) {
            /* Each rule that it brings in has been tried as a change of its own. */
            const size_t trials = 1 + json_object_size(json_object_get(change->patch, "rules"));
            items += trials * items_in(after) +
                     dw_file_cache_rows_read(((const dw_scenario_impl *)after)->cache);
            /* Counting ahead refuses a hopeless schedule at once. */
            const size_t remaining = scenario->schedule_count - index - 1;
            status = check_work(items + remaining * items_in(after), error);
        } else {
            const dw_key_place entry = {DW_KEY_IN(NULL, "schedule"), .index = change->written_at};
            status = dw_key_error_within(error, DW_KEY_IN(&entry, "set"));
        }
        keep_files(kept, after);
        dw_scenario_destroy(latest);
        latest = after;
    }
    dw_scenario_destroy(latest);
    return status;
}

dw_status dw_scenario_parse(const json_t *document, const dw_scenario_paths *paths,
                            dw_scenario **scenario, dw_error *error)
{
    dw_scenario *parsed;
    DW_TRY(dw_scenario_build(document, paths, &parsed, error));
    kept_files kept = {.files = dw_file_cache_create(NULL, NULL)};
    dw_status status = try_rules(parsed, document, &kept, error);
    if (status == DW_OK)
        status = try_schedule(parsed, &kept, error);
    ((dw_scenario_impl *)parsed)->shared->files_to_come = kept.files;
    return dw_scenario_keep_if(status, parsed, scenario);
}

dw_status dw_scenario_patch(const dw_scenario *scenario, const json_t *patch, dw_scenario **patched,
                            dw_error *error)
{
    dw_scenario *derived;
    DW_TRY(dw_scenario_build_patched(scenario, patch, &derived, error));
    return dw_scenario_keep_if(try_rules(derived, patch, NULL, error), derived, patched);
}
