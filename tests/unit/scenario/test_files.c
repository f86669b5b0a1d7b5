/* How a scenario finds, checks and caches the files that it names. */
#include "tests/unit/scenario/documents.h"

/* The synthetic file covers the first twelve hours of 1 March 2021, five hours behind UTC. */
#define WEATHER(file) "'wind': {'type': 'weather'}, 'weather': {'file': '" file "'}"
#define RUN(start, duration_s)                                                                     \
    "'site': {'utc_offset_h': -5}, 'time': {'start': '2021-03-01T" start                           \
    "Z', 'duration_s': " duration_s "}"
#define MORNING RUN("05:00", "7200")
#define CHANGE_TO(file) "'schedule': [{'at_s': 60, 'set': {" WEATHER(file) "}}]"

static void save_weather(const char *path)
{
    char *text;
    dw_error error;
    assert_ok(
        dw_file_read_text(DW_SOURCE_FOLDER "/tests/unit/weather/synthetic.sfc", &text, &error),
        error);
    save(path, text);
    free(text);
}

TEST(a_run_may_fill_the_weather_file_but_not_leave_it)
{
    save_weather("met.sfc");
    dw_scenario *scenario = parse(WEATHER("met.sfc") "," RUN("05:00", "43200"));
    assert_near(dw_wind_velocity(&scenario->wind, scenario->time.start_utc_s + 3600).y, -5, 0);
    static const refusal longer = {
        "'time': {'duration_s': 43201}", "weather.file",
        "from 2021-03-01T05:00:00Z to 2021-03-01T17:00:01Z, but the file covers "
        "2021-03-01T05:00:00Z to 2021-03-01T17:00:00Z"};
    assert_patch_refuses(scenario, &longer, 1);
    dw_scenario_destroy(scenario);

    static const refusal earlier = {WEATHER("met.sfc") "," RUN("04:59", "60"), "weather.file",
                                    "change time.start"};
    assert_parse_refuses(&earlier, 1);
}

TEST(poor_hours_within_the_run_are_counted)
{
    save_weather("met.sfc");
    dw_scenario *scenario =
        parse(WEATHER("met.sfc") "," MORNING ", 'diffusion': {'type': 'constant'}");
    assert_int_equal(scenario->warning_count, 0);
    steer(&scenario, "'time': {'duration_s': 43200}");
    assert_int_equal(scenario->warning_count, 4);
    assert_contains(scenario->warnings[0], "1 of the run's 12 hours is calm");
    assert_contains(scenario->warnings[1], "1 of the run's 12 hours is without a wind direction");
    assert_contains(scenario->warnings[2], "4 of the run's 12 hours are missing");
    assert_contains(scenario->warnings[3], "leave out 5 of the run's 12 hours");
    dw_scenario_destroy(scenario);
}

TEST(a_site_far_from_the_station_is_warned_of_if_allowed)
{
    save_weather("met.sfc");
    dw_scenario *scenario =
        parse(WEATHER("met.sfc") "," GRS ", 'site': {'conflicts': 'warn'}, 'background': 'rural', "
                                 "'time': {'start': '2021-03-01T00:00Z'}");
    assert_int_equal(scenario->warning_count, 3);
    assert_contains(scenario->warnings[0], "site.utc_offset_h: this is 0");
    assert_contains(scenario->warnings[0], "UTC-5");
    assert_contains(scenario->warnings[1], "site.longitude_deg");
    assert_contains(scenario->warnings[2], "site.latitude_deg");
    dw_scenario_destroy(scenario);
}

TEST(errors_in_files_name_their_keys)
{
    save_weather("met.sfc");
    save("bad.sfc", "40N 75W\n1 2 3\n");
    save("bad.def", "#NONSENSE\n");
    static const refusal cases[] = {
        {WEATHER("gone.sfc"), "weather.file", "gone.sfc: No such file"},
        {WEATHER("."), "weather.file", "not a plain file"},
        {WEATHER("bad.sfc"), "weather.file", "bad.sfc:2: "},
        {"'weather': {'file': 'met.sfc', 'speed_m_s': 1}", "weather.speed_m_s", "remove one"},
        {"'chemistry': {'mechanism': 'bad.def'}", "chemistry.mechanism", "bad.def:1"},
    };
    assert_parse_refuses(cases, DW_COUNT(cases));
}

TEST(the_resolved_document_finds_its_files_from_any_folder)
{
    save_weather("met.sfc");
    save_weather("later/met.sfc");
    save("decay.def", "#DEFVAR A = IGNORE; B = IGNORE;\n#EQUATIONS A = B : 1e-3;\n");
    dw_scenario *scenario = parse(WEATHER("met.sfc") "," MORNING "," CHANGE_TO(
        "later/met.sfc") ", 'chemistry': {'mechanism': 'decay.def'}");
    dw_scenario *again = parse_again(scenario, "later");
    assert_non_null(again->weather.record);
    assert_string_equal(again->species[1].name, "B");
    dw_scenario_destroy(again);
    dw_scenario_destroy(scenario);
}

TEST(unchanged_files_are_not_read_again)
{
    save_weather("brief.sfc");
    dw_scenario *scenario = parse(WEATHER("brief.sfc") "," MORNING);
    assert_int_equal(unlink("brief.sfc"), 0);
    char *whole = json_dumps(scenario->document, JSON_EMBED);
    steer(&scenario, whole);
    steer(&scenario, "'wind': {'scale': 2}");
    assert_near(dw_wind_velocity(&scenario->wind, scenario->time.start_utc_s + 3600).y, -10, 0);
    free(whole);
    dw_scenario_destroy(scenario);
}

TEST(a_confined_scenario_and_its_patches_stay_in_their_folder)
{
    save_weather("inside/met.sfc");
    save_weather("inside-not/met.sfc");
    assert_int_equal(symlink("../inside-not/met.sfc", "inside/link.sfc"), 0);
    assert_int_equal(symlink("../inside-not", "inside/door"), 0);
    static const refusal cases[] = {
        {WEATHER("../inside-not/met.sfc"), "weather.file", "not a file inside"},
        {WEATHER("../inside-not/absent.sfc"), "weather.file", "not a file inside"},
        {WEATHER("link.sfc"), "weather.file", "not a file inside"},
        {WEATHER("door/met.sfc"), "weather.file", "not a file inside"},
        {CHANGE_TO("link.sfc"), "schedule[0].set.weather.file", "not a file inside"},
        {"'chemistry': {'mechanism': '" SHIPPED "/mechanisms/grs.def'}", "chemistry.mechanism",
         "not a file inside"},
    };
    const dw_scenario_paths confined = {"inside", SHIPPED, .confined = true};
    dw_scenario *scenario;
    dw_error error;
    for (size_t index = 0; index < DW_COUNT(cases); index++)
        assert_blames(try_parse(cases[index].members, &confined, &scenario, &error), &error,
                      cases[index]);

    assert_ok(try_parse(MORNING, &confined, &scenario, &error), error);
    steer(&scenario, WEATHER("met.sfc"));
    assert_patch_refuses(scenario, cases, DW_COUNT(cases));
    dw_scenario_destroy(scenario);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_may_fill_the_weather_file_but_not_leave_it),
        cmocka_unit_test(poor_hours_within_the_run_are_counted),
        cmocka_unit_test(a_site_far_from_the_station_is_warned_of_if_allowed),
        cmocka_unit_test(errors_in_files_name_their_keys),
        cmocka_unit_test(the_resolved_document_finds_its_files_from_any_folder),
        cmocka_unit_test(unchanged_files_are_not_read_again),
        cmocka_unit_test(a_confined_scenario_and_its_patches_stay_in_their_folder),
    };
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
