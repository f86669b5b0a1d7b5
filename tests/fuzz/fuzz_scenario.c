/* Fuzzes the scenario parser. Lines after one of "----" are arguments of --set, or patches if they
 * begin with a brace. Small scenarios are also run for a step before each patch, and after the
 * last. */
#include "solver/base/limits.h"
#include "solver/scenario/derive/domain/domain.h"
#include "tests/fuzz/harness.h"

#define DIVIDER "\n----\n"

/* The other fuzzers' seeds are there to be named. */
static const dw_scenario_paths PATHS = {DW_SOURCE_FOLDER "/tests/fuzz/seeds", SHIPPED,
                                        .confined = true};

enum { MOST_LINES = 16, MOST_CELLS = 6000 };

static bool is_slow_to_build(const json_t *document)
{
    const double cells = dw_domain_grid_cells(document);
    return cells > MOST_CELLS && cells <= DW_MAX_BASE_ELEMENTS;
}

static dw_scenario *parse_again(const dw_scenario *scenario)
{
    dw_scenario *again;
    dw_error error;
    require_ok(dw_scenario_parse(scenario->document, &PATHS, &again, &error), &error);
    REQUIRE(json_equal(again->document, scenario->document));
    return again;
}

/* Returns whether the run can continue. */
static bool take_step(dw_run *run)
{
    dw_error error;
    if (!run || !is_small(dw_run_scenario(run)) || dw_run_progress(run).finished ||
        dw_run_step(run, &error) != DW_OK)
        return false;
    json_t *summary = dw_run_summary(run);
    REQUIRE(summary);
    json_decref(summary);
    return true;
}

/* Takes over `scenario`. */
static void steer(dw_scenario *scenario, const json_t *patches)
{
    dw_scenario *twin = parse_again(scenario), *patched;
    dw_run *run = NULL;
    dw_error error;
    if (is_small(twin))
        is_accepted(dw_run_create(single_rank(), twin, NULL, &run, &error), &error);
    else
        dw_scenario_destroy(twin);
    bool runs = take_step(run);
    for (size_t i = 0; i < json_array_size(patches); i++) {
        const json_t *patch = json_array_get(patches, i);
        if (!is_accepted(dw_scenario_patch(scenario, patch, &patched, &error), &error))
            continue;
        dw_scenario_destroy(scenario);
        scenario = patched;
        if (runs && is_accepted(dw_run_patch(run, patch, &error), &error))
            runs = take_step(run);
    }
    dw_run_destroy(run);
    dw_scenario_destroy(scenario);
}

static void use(json_t *document, char *lines)
{
    json_t *patches = json_array();
    dw_error error;
    for (int count = 0; lines && count < MOST_LINES; count++) {
        const char *line = strsep(&lines, "\n");
        if (line[0] == '{')
            json_array_append_new(patches, json_loads(line, 0, NULL));
        else
            is_accepted(dw_scenario_set(document, line, &error), &error);
    }
    dw_scenario *scenario;
    if (!is_slow_to_build(document) &&
        is_accepted(dw_scenario_parse(document, &PATHS, &scenario, &error), &error))
        steer(scenario, patches);
    json_decref(patches);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const uint8_t *divider = memmem(bytes, size, DIVIDER, strlen(DIVIDER));
    const size_t length = divider ? (size_t)(divider - bytes) : size;
    char *folder, *rest = text_of(bytes + length, size - length);
    json_t *document;
    dw_error error;
    const char *path = write_scratch("scenario.json", bytes, length);
    if (is_accepted(dw_scenario_read(path, SHIPPED, &document, &folder, &error), &error)) {
        use(document, divider ? rest + strlen(DIVIDER) : NULL);
        json_decref(document);
        free(folder);
    }
    free(rest);
    return 0;
}
