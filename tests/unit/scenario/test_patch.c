/* Tests a scenario's merge patches and schedules. */
#include "tests/unit/scenario/documents.h"

#include <sys/mman.h>

TEST(a_patch_changes_only_what_it_names)
{
    dw_scenario *scenario = parse(PLANT ", 'wind': {'speed_m_s': 5}");
    const dw_mechanism *mechanism = scenario->chemistry.mechanism;
    steer(&scenario, "'wind': {'from_deg': 180}, 'time': {'duration_s': 61},"
                     "'air': {'temperature_k': 280}, 'chemistry': {'rtol': 1e-5}");
    assert_near(dw_wind_velocity(&scenario->wind, 0).y, 5, 0);
    assert_int_equal(scenario->time.steps, 2);
    assert_near(scenario->air.temperature_k, 280, 0);
    assert_near(scenario->chemistry.rtol, 1e-5, 0);
    assert_ptr_equal(scenario->chemistry.mechanism, mechanism);
    assert_string_equal(scenario->species[0].name, "ROC");
    dw_scenario_destroy(scenario);
}

TEST(null_restores_a_default_or_removes_an_entry)
{
    dw_scenario *scenario = parse(PLANT ", 'wind': {'speed_m_s': 5, 'scale': 2}");
    steer(&scenario, "'wind': {'scale': null}, 'sources': {'stack': null, 'absent': null,"
                     "'type': {'position_m': [1, 2, 3], 'rates_kg_h': {'T': 1, 'NO': null}}}");
    assert_near(dw_wind_velocity(&scenario->wind, 0).x, 5, 0);
    assert_int_equal(scenario->source_count, 1);
    assert_string_equal(scenario->sources[0].name, "type");
    steer(&scenario, "'wind': null, 'sources': null");
    assert_near(scenario->wind.speed_m_s, 0, 0);
    assert_int_equal(scenario->source_count, 0);
    dw_scenario_destroy(scenario);
}

TEST(a_new_type_replaces_the_object_and_the_same_type_does_not)
{
    dw_scenario *scenario =
        parse("'wind': {'speed_m_s': 5, 'scale': 2}, 'diffusion': {'type': 'constant'},"
              "'weather': {'speed_m_s': 3, 'from_deg': 270}");
    assert_int_equal(scenario->warning_count, 1);
    assert_contains(scenario->warnings[0], "no effect");
    steer(&scenario, "'wind': {'type': 'uniform'}");
    assert_near(dw_wind_velocity(&scenario->wind, 0).x, 10, 0);
    steer(&scenario, "'wind': {'type': 'weather'}");
    assert_near(dw_wind_velocity(&scenario->wind, 0).x, 3, 0);
    assert_int_equal(scenario->warning_count, 0);
    dw_scenario_destroy(scenario);
}

TEST(defaults_keep_following_their_keys_even_after_a_round_trip)
{
    dw_scenario *first = parse(PLANT), *scenario = parse_again(first, ".");
    dw_scenario_destroy(first);
    assert_true(species_named(scenario, "NO2")->watched && !species_named(scenario, "T")->watched);
    steer(&scenario, "'adaptation': {'max_level': 2, 'refine_above': 0.03},"
                     "'sources': {'stack': {'rates_kg_h': {'NOx': null, 'T': 1}}}");
    assert_near(scenario->adaptation.coarsen_below, 0.01, 1e-15);
    assert_int_equal(scenario->sources[0].level, 2);
    assert_true(!species_named(scenario, "NO2")->watched && species_named(scenario, "T")->watched);

    steer(&scenario, "'adaptation': {'coarsen_below': 0.02, 'species': ['NOx']},"
                     "'sources': {'stack': {'level': 5}}");
    steer(&scenario, "'adaptation': {'max_level': 1, 'refine_above': 0.3}");
    assert_near(scenario->adaptation.coarsen_below, 0.02, 0);
    assert_int_equal(scenario->sources[0].level, 5);
    assert_true(species_named(scenario, "NO2")->watched && !species_named(scenario, "T")->watched);

    steer(&scenario, "'adaptation': {'coarsen_below': null}");
    assert_near(scenario->adaptation.coarsen_below, 0.1, 1e-15);
    dw_scenario_destroy(scenario);
}

TEST(the_whole_document_may_be_sent_back)
{
    dw_scenario *scenario =
        parse(PLANT ", 'schedule': [{'at_s': 60.0, 'set': {'wind': {'scale': 2.0}}}]");
    steer(&scenario, "'time': {'step_s': 60.0}, 'air': {'pressure_pa': null},"
                     "'schedule': [{'set': {'wind': {'scale': 2}}, 'at_s': 60}]");
    json_t *edited = json_deep_copy(scenario->document);
    json_object_set_new(json_object_get(edited, "adaptation"), "refine_above", json_real(0.003));
    char *text = json_dumps(edited, JSON_EMBED);
    steer(&scenario, text);
    assert_near(scenario->adaptation.coarsen_below, 0.001, 1e-15);
    assert_true(json_is_object(json_object_get(scenario->schedule[0].patch, "wind")));
    free(text);
    json_decref(edited);
    dw_scenario_destroy(scenario);
}

TEST(a_bad_patch_is_refused_whole)
{
    static const refusal cases[] = {
        {"'wind': {'speed_m_s': 9}, 'time': {'step_s': 30}", "time.step_s", "from 60 to 30"},
        {"'domain': {'bricks': [1, 1, 1]}", "domain.bricks", "not steerable"},
        {"'chemistry': null", "chemistry.mechanism", "not steerable"},
        {"'tracers': {'T': null}", "tracers.T", "not steerable"},
        {"'air': {'pressure_pa': 9e4}", "air.pressure_pa", "not steerable"},
        {"'schedule': [{'at_s': 0, 'set': {}}]", "schedule", "not steerable"},
        {"'time': {'duration_s': null}", "time.duration_s", "missing"},
        {"'wnd': null", "wnd", "did you mean \"wind\"?"},
        {"'sources': {'stak': {'scale': 0}}", "sources.stak.position_m", "missing"},
        {"'sources': {'stack': {'scale': -1}}", "sources.stack.scale", "out of range"},
        {"'adaptation': {'coarsen_below': 5}", "adaptation.coarsen_below", "refine_above ("},
    };
    dw_scenario *scenario = parse(PLANT), *patched;
    assert_patch_refuses(scenario, cases, DW_COUNT(cases));
    dw_error error;
    assert_int_equal(dw_scenario_patch(scenario, json_null(), &patched, &error), DW_BAD_INPUT);
    assert_contains(error.message, "a patch is a JSON object");
    dw_scenario_destroy(scenario);
}

TEST(the_schedule_runs_by_step_and_then_as_written)
{
    dw_scenario *scenario =
        parse(TRACER ", 'schedule': [{'at_s': 1e6, 'set': {'sources': {'stack': null}}},"
                     "{'at_s': 120, 'set': {" STACK(
                         "'rates_kg_h': {'T': 1}") "}},"
                                                   "{'at_s': 61, 'set': {'sources': {'stack': "
                                                   "{'scale': 2}}}}, {'at_s': 0, 'set': {}}]");
    static const int64_t expected[][2] = {{0, 3}, {2, 1}, {2, 2}, {16667, 0}};
    assert_int_equal(scenario->schedule_count, DW_COUNT(expected));
    for (size_t index = 0; index < DW_COUNT(expected); index++) {
        assert_int_equal(scenario->schedule[index].step, expected[index][0]);
        assert_int_equal(scenario->schedule[index].written_at, expected[index][1]);
    }
    assert_int_equal(scenario->source_count, 0);
    dw_scenario_destroy(parse_again(scenario, "/"));
    dw_scenario_destroy(scenario);
}

TEST(a_bad_scheduled_change_is_found_before_the_run)
{
    static const refusal cases[] = {
        {"'schedule': [{'set': {}}]", "schedule[0].at_s", "missing"},
        {"'schedule': [{'at_s': 0, 'set': 1}]", "schedule[0].set", "not an object"},
        {"'schedule': [{'at_s': 9, 'set': {}}, {'at_s': 0, 'set': {'wind': {'scale': -1}}}]",
         "schedule[1].set.wind.scale", "schedule[1].set.wind.scale: -1 is out of range"},
        {"'schedule': [{'at_s': 0, 'set': {'name': 'x'}}]", "schedule[0].set.name",
         "not steerable"},
        {"'schedule': [{'at_s': 0, 'set': {'weather': {'file': 'no.sfc'}}}]",
         "schedule[0].set.weather.file", "no.sfc"},
        {PLANT ", 'schedule': [{'at_s': 600, 'set': {'sources': {'stack': {'scale': 2}}}},"
               "{'at_s': 60, 'set': {'sources': {'stack': null}}}]",
         "schedule[0].set.sources.stack.position_m", "missing"},
    };
    assert_parse_refuses(cases, DW_COUNT(cases));
}

static dw_status parse_hourly_changes(int hours, int receptors, dw_scenario **scenario,
                                      dw_error *error)
{
    json_t *document = document_with("'schedule': [], 'receptors': {}");
    for (int hour = 0; hour < hours; hour++)
        json_array_append_new(
            json_object_get(document, "schedule"),
            json_pack("{si s{s{si}}}", "at_s", 3600 * hour, "set", "wind", "from_deg", hour % 360));
    for (int receptor = 0; receptor < receptors; receptor++) {
        char name[16];
        snprintf(name, sizeof name, "%d", receptor);
        json_object_set_new(json_object_get(document, "receptors"), name,
                            json_pack("{s[iii]}", "position_m", 1, 1, 1));
    }
    const dw_status status = dw_scenario_parse(document, &HERE, scenario, error);
    json_decref(document);
    return status;
}

TEST(a_long_schedule_is_shared_by_patches_not_copied)
{
    dw_scenario *scenario;
    dw_error error;
    assert_ok(parse_hourly_changes(8760, 10, &scenario, &error), error);
    const dw_scheduled_change *schedule = scenario->schedule;
    const json_t *entries = json_object_get(scenario->document, "schedule");
    steer(&scenario, "'wind': {'scale': 2}");
    assert_ptr_equal(scenario->schedule, schedule);
    assert_ptr_equal(json_object_get(scenario->document, "schedule"), entries);
    dw_scenario_destroy(scenario);
}

static void *map_pages(size_t size)
{
    return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

/* If it did, trying a long schedule would take quadratic time. The last entry is swapped for one on
 * a page that cannot be read. */
TEST(a_patch_never_walks_the_schedule)
{
    dw_scenario *scenario;
    dw_error error;
    assert_ok(parse_hourly_changes(3, 1, &scenario, &error), error);
    json_t *entries = json_object_get(scenario->document, "schedule");
    json_t *last = json_incref(json_array_get(entries, 2));
    json_set_alloc_funcs(map_pages, free);
    json_t *trap = json_integer(0);
    json_set_alloc_funcs(malloc, free);
    json_array_set(entries, 2, trap);
    assert_int_equal(mprotect(trap, 1, PROT_NONE), 0);
    steer(&scenario, "'wind': {'scale': 2}");
    mprotect(trap, 1, PROT_READ | PROT_WRITE);
    json_array_set_new(entries, 2, last);
    munmap(trap, 1);
    dw_scenario_destroy(scenario);
}

TEST(lists_have_limits)
{
    dw_scenario *scenario;
    dw_error error;
    assert_int_equal(parse_hourly_changes(0, 100001, &scenario, &error), DW_BAD_INPUT);
    assert_contains(error.message, "receptors: there are 100001 entries; the limit is 100000");
    assert_int_equal(parse_hourly_changes(4000, 4000, &scenario, &error), DW_BAD_INPUT);
    assert_string_equal(error.key, "schedule");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_patch_changes_only_what_it_names),
        cmocka_unit_test(null_restores_a_default_or_removes_an_entry),
        cmocka_unit_test(a_new_type_replaces_the_object_and_the_same_type_does_not),
        cmocka_unit_test(defaults_keep_following_their_keys_even_after_a_round_trip),
        cmocka_unit_test(the_whole_document_may_be_sent_back),
        cmocka_unit_test(a_bad_patch_is_refused_whole),
        cmocka_unit_test(the_schedule_runs_by_step_and_then_as_written),
        cmocka_unit_test(a_bad_scheduled_change_is_found_before_the_run),
        cmocka_unit_test(a_long_schedule_is_shared_by_patches_not_copied),
        cmocka_unit_test(a_patch_never_walks_the_schedule),
        cmocka_unit_test(lists_have_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
