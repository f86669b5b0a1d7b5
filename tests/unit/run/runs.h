/* Helpers that give the unit tests small runs of the shipped power station. */
#pragma once

#include "solver/run/run.h"
#include "tests/unit/collective.h"

#define SHIPPED DW_SOURCE_FOLDER "/scenarios"

/* `assignments` are as for --set, and end with null. */
static inline dw_scenario *power_station(const char *const *assignments)
{
    json_t *document;
    char *folder;
    dw_scenario *scenario = NULL;
    dw_error error;
    assert_ok(dw_scenario_read("power-station", SHIPPED, &document, &folder, &error), error);
    const char *const smaller[] = {"domain.bricks=[10,6,1]", "adaptation.max_level=3"};
    for (size_t i = 0; i < DW_COUNT(smaller); i++)
        assert_ok(dw_scenario_set(document, smaller[i], &error), error);
    for (; *assignments; assignments++)
        assert_ok(dw_scenario_set(document, *assignments, &error), error);
    assert_ok(dw_scenario_parse(document, &(dw_scenario_paths){folder, SHIPPED, .confined = false},
                                &scenario, &error),
              error);
    json_decref(document);
    free(folder);
    return scenario;
}

#define POWER_STATION(...) power_station((const char *[]){__VA_ARGS__, NULL})

static inline dw_run *start(dw_scenario *scenario, const char *receptors_path)
{
    dw_run *run = NULL;
    dw_error error;
    assert_ok(dw_run_create(comm, scenario, receptors_path, &run, &error), error);
    return run;
}

static inline void take_steps(dw_run *run, int steps)
{
    dw_error error;
    for (int step = 0; step < steps; step++)
        assert_ok(dw_run_step(run, &error), error);
}

static inline dw_status steer(dw_run *run, const char *text, dw_error *error)
{
    json_t *patch = json_loads(text, 0, NULL);
    const dw_status status = dw_run_patch(run, patch, error);
    json_decref(patch);
    return status;
}

/* The parts of the summary that must not depend on how the run was computed. */
static inline json_t *answer_of(dw_run *run)
{
    json_t *summary = dw_run_summary(run);
    const char *const incidental[] = {"seconds",
                                      "seconds_per_rank",
                                      "work",
                                      "balance",
                                      "communication",
                                      "peak_rss_bytes",
                                      "peak_rss_bytes_per_rank",
                                      "heap_bytes_per_rank"};
    for (size_t i = 0; i < DW_COUNT(incidental); i++)
        json_object_del(summary, incidental[i]);
    return summary;
}

/* Releases both. */
static inline void assert_same_answer(json_t *one, json_t *other)
{
    assert_true(json_equal(one, other));
    json_decref(one);
    json_decref(other);
}
