/* The keys that choose themselves. Expected values are worked by hand. */
#include "tests/unit/scenario/documents.h"

#include "solver/scenario/schema/key.h"

#define BREEZE "'weather': {'speed_m_s': 4, 'from_deg': 250, 'stability': 'D'}"
#define SO2 STACK("'rates_kg_h': {'SO2': 1}")
#define FITTED "'domain': null, " BREEZE ", " SO2
#define SQUARE(side) "'domain': {'max_m': [" #side ", " #side ", 3000]}, " BREEZE ", " SO2

/* Checks the resolved document against these members, and that parsing it again changes nothing. */
static void assert_resolved(const dw_scenario *scenario, const char *members)
{
    json_auto_t *expected = object_of(members);
    const char *section, *key;
    json_t *keys, *value;
    json_object_foreach (expected, section, keys)
        json_object_foreach (keys, key, value) {
            const json_t *found = dw_key_value(scenario->document, DW_KEY(section, key));
            if (json_is_null(value) ? found != NULL : !json_equal(found, value))
                fail_msg("%s.%s is %s, not as in %s", section, key, dw_phrase_of(found).text,
                         members);
        }
    dw_scenario *again = parse_again(scenario, ".");
    assert_int_equal(json_object_size(again->chosen), 0);
    dw_scenario_destroy(again);
}

typedef struct {
    const char *given, *resolved;
} choice;

static void assert_choices(const choice *cases, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        dw_scenario *scenario = parse(cases[i].given);
        assert_resolved(scenario, cases[i].resolved);
        dw_scenario_destroy(scenario);
    }
}

#define TYPES(wind, diffusion)                                                                     \
    "'wind': {'type': '" wind "'}, 'diffusion': {'type': '" diffusion "'}"

TEST(weather_switches_on_its_wind_and_mixing_unless_they_are_given)
{
    static const choice cases[] = {
        {BREEZE, TYPES("weather", "boundary-layer")},
        {BREEZE ", 'wind': {'scale': 2}", "'wind': {'type': 'weather', 'scale': 2}"},
        {BREEZE ", 'wind': {'speed_m_s': 0}", TYPES("uniform", "boundary-layer")},
        {BREEZE ", 'wind': {'from_deg': 10}", TYPES("uniform", "boundary-layer")},
        {BREEZE ", 'diffusion': {'vertical_m2_s': 0}", TYPES("weather", "constant")},
        {BREEZE ", " TYPES("uniform", "constant"), TYPES("uniform", "constant")},
        {"'weather': null", TYPES("uniform", "constant")},
    };
    assert_choices(cases, DW_COUNT(cases));
}

TEST(weather_that_a_patch_brings_in_takes_over_only_idle_air)
{
    static const struct {
        const char *before, *patch, *after;
    } cases[] = {
        {"'wind': {'scale': 2}", BREEZE,
         "'wind': {'type': 'weather', 'scale': 2}, 'diffusion': {'type': 'boundary-layer'}"},
        {"'wind': {'speed_m_s': 3}", BREEZE, TYPES("uniform", "boundary-layer")},
        {"'diffusion': {'horizontal_m2_s': 3}", BREEZE, TYPES("weather", "constant")},
        {"", BREEZE ", " STILL_AIR, TYPES("uniform", "constant")},
        {BREEZE ", " STILL_AIR, "'weather': {'speed_m_s': 9}", TYPES("uniform", "constant")},
        {BREEZE ", " STILL_AIR, "'wind': null", TYPES("weather", "constant")},
    };
    for (size_t i = 0; i < DW_COUNT(cases); i++) {
        dw_scenario *scenario = parse(cases[i].before);
        steer(&scenario, cases[i].patch);
        assert_resolved(scenario, cases[i].after);
        dw_scenario_destroy(scenario);
    }
}

TEST(still_air_is_warned_of_unless_it_is_asked_for)
{
    dw_scenario *scenario = parse(SO2);
    assert_int_equal(scenario->warning_count, 2);
    assert_contains(scenario->warnings[0], "dead calm");
    assert_contains(scenario->warnings[1], "nothing mixes");
    dw_scenario_destroy(scenario);

    scenario = parse(SO2 ", " BREEZE ", 'wind': {'from_deg': 10}");
    assert_int_equal(scenario->warning_count, 1);
    assert_contains(scenario->warnings[0], "dead calm");
    dw_scenario_destroy(scenario);

    scenario = parse(SO2 ", " STILL_AIR);
    assert_int_equal(scenario->warning_count, 0);
    dw_scenario_destroy(scenario);
}

TEST(known_gases_add_themselves_to_the_tracers)
{
    static const choice cases[] = {
        {STACK("'rates_kg_h': {'NOx': 1}"), "'tracers': {'NO': {}, 'NO2': {}, 'NOx': null}"},
        {GRS ", " STACK("'rates_kg_h': {'NOx': 1, 'CO': 1}"), "'tracers': {'NO': null, 'CO': {}}"},
        {SO2 ", 'tracers': {'SO2': {'molar_mass_g_mol': 66}}",
         "'tracers': {'SO2': {'molar_mass_g_mol': 66}}"},
        {"'schedule': [{'at_s': 60, 'set': {" SO2 "}}]", "'tracers': {'SO2': {}}"},
    };
    assert_choices(cases, DW_COUNT(cases));
    static const refusal faults[] = {
        {STACK("'rates_kg_h': {'so2': 1}"), "sources.stack.rates_kg_h.so2", "did you mean \"SO2\""},
        {STACK("'rates_kg_h': {'dust': 1}"), "sources.stack.rates_kg_h.dust", "goes in tracers"},
    };
    assert_parse_refuses(faults, DW_COUNT(faults));

    dw_scenario *scenario = parse(SO2);
    static const refusal late = {"'sources': {'stack': {'rates_kg_h': {'CO': 1}}}",
                                 "sources.stack.rates_kg_h.CO", "before the run starts"};
    assert_patch_refuses(scenario, &late, 1);
    dw_scenario_destroy(scenario);
}

TEST(a_limit_on_no2_without_chemistry_is_warned_of)
{
    dw_scenario *scenario = parse(
        BREEZE
        ", 'chemistry': {'mechanism': 'none'}"
        ", 'limits': {'hour': {'species': 'NO2', 'ppb': 100}}, " STACK("'rates_kg_h': {'NOx': 1}"));
    assert_int_equal(scenario->warning_count, 1);
    assert_contains(scenario->warnings[0], "limits.hour: NO is a tracer");
    dw_scenario_destroy(scenario);
}

#define BOX(min, max) "'domain': {'min_m': [" min "], 'max_m': [" max "], 'radius_m': null}"
#define RECEPTOR(at) "'receptors': {'r': {'position_m': [" at "]}}"

TEST(the_domain_fits_the_sources_the_receptors_and_the_weather)
{
    save("far.csv", "name,x,y\nA,-7900,200\n");
    static const choice cases[] = {
        {FITTED, BOX("-9900, -9800, 0", "10100, 10200, 3000")},
        {FITTED ", " RECEPTOR("550, 200, 2"), BOX("-900, -800, 0", "1600, 1200, 3000")},
        {FITTED ", " RECEPTOR("100, 200, 2500"), BOX("-900, -800, 0", "1100, 1200, 3500")},
        {FITTED ", 'receptor_list': 'far.csv'", BOX("-9900, -1800, 0", "2100, 2200, 3000")},
        {FITTED ", 'schedule': [{'at_s': 60, 'set': {'receptor_list': 'far.csv'}}]",
         BOX("-9900, -1800, 0", "2100, 2200, 3000")},
        {FITTED ", 'schedule': [{'at_s': 60, 'set': {" RECEPTOR("100, 20200, 2") "}}]",
         BOX("-4900, -4800, 0", "5100, 25200, 3000")},
        {"'domain': {'max_m': null, 'radius_m': 500}, 'weather': {'mixing_height_m': 4000}",
         BOX("-500, -500, 0", "500, 500, 4400")},
        {"'domain': {'max_m': null, 'z_m': [10, 50, 900]}, " SO2,
         BOX("-9900, -9800, 10", "10100, 10200, 900")},
    };
    assert_choices(cases, DW_COUNT(cases));
    static const refusal faults[] = {
        {"'domain': {'radius_m': 500}", "domain.max_m", "cannot stand beside radius_m"},
        {"'domain': {'max_m': null, 'min_m': [0, 0, 0]}, " SO2, "domain.max_m", "missing"},
        {"'domain': {'max_m': null, 'radius_m': 150}, " SO2, "sources.stack.position_m",
         "north side"},
        {FITTED ", 'schedule': [{'at_s': 60, 'set': {" RECEPTOR("1, 1e300, 2") "}}]",
         "schedule[0].set.receptors.r.position_m", "out of range"},
    };
    assert_parse_refuses(faults, DW_COUNT(faults));
}

#define MESH(bricks, level, shown, step)                                                           \
    "'domain': {'bricks': [" bricks "]}, 'adaptation': {'max_level': " #level                      \
    "}, 'output': {'puff_level': " #shown "}, 'time': {'step_s': " #step "}"

TEST(the_mesh_and_the_step_follow_the_domain_and_the_duration)
{
    static const choice cases[] = {
        {SQUARE(3000), MESH("8, 8, 8", 0, 5, 60)},
        {SQUARE(64000), MESH("32, 32, 8", 0, 3, 60)},
        {SQUARE(68000), MESH("17, 17, 8", 1, 4, 60)},
        {SQUARE(256000), MESH("32, 32, 6", 2, 3, 60)},
        {SQUARE(512000), MESH("32, 32, 3", 3, 3, 60)},
        {SQUARE(1024000), MESH("32, 32, 2", 4, 4, 60)},
        /* 16 days make the finest cell 4 km wide. */
        {SQUARE(256000) ", 'time': {'duration_s': 1382400}", MESH("32, 32, 8", 1, 3, 600)},
        {SQUARE(64000) ", 'adaptation': {'max_level': 2}, 'time': {'step_s': 7}",
         MESH("32, 32, 8", 2, 2, 7)},
        {BREEZE ", " SO2 ", 'domain': {'max_m': [9000, 4500, 200]}", MESH("8, 4, 2", 0, 5, 60)},
        {SQUARE(256000) ", 'time': {'duration_s': 1382400}, 'plume_in_grid': 'off'",
         MESH("10, 10, 2", 0, 0, 60)},
    };
    assert_choices(cases, DW_COUNT(cases));
}

#define OWN_GRID(keys) BREEZE ", " SO2 ", 'domain': {'max_m': [64000, 64000, 3000], " keys "}"

TEST(the_level_of_a_given_grid_brings_it_near_the_finest_cell_if_the_step_allows)
{
    static const choice cases[] = {
        {OWN_GRID("'bricks': [4, 4, 3]"), MESH("4, 4, 3", 3, 6, 60)},
        {OWN_GRID("'bricks': [64, 64, 1]"), MESH("64, 64, 1", 0, 2, 60)},
        {OWN_GRID("'bricks': [4, 4, 3]") ", 'adaptation': {'max_cells': 100}",
         MESH("4, 4, 3", 0, 6, 60)},
        /* RKL2 needs about sqrt(120 K dt) / dz stages: 1,342 at level 1, and over 2,500 at 2. */
        {OWN_GRID("'bricks': [4, 4, 1], 'z_m': [0, 2, 3000]") ", 'wind': {'speed_m_s': 0}, "
                                                              "'diffusion': {'horizontal_m2_s': 1, "
                                                              "'vertical_m2_s': 250}",
         MESH("4, 4, 2", 1, 6, 60)},
    };
    assert_choices(cases, DW_COUNT(cases));
}

TEST(layers_grow_by_one_ratio_from_a_hundred_metres_once_refined)
{
    /* 800 + 1600 + 3200 m, at level 3. */
    dw_scenario *scenario = parse(BREEZE ", " SO2 ", 'domain': {'max_m': [512000, 9000, 5600]}");
    assert_resolved(scenario, "'domain': {'z_m': [0, 800, 2400, 5600], 'bricks': [32, 1, 3]}");
    dw_scenario_destroy(scenario);
}

TEST(steering_moves_no_choice)
{
    dw_scenario *scenario = parse(SQUARE(256000));
    steer(&scenario, "'time': {'duration_s': 3e7}, 'plume_in_grid': 'off'");
    assert_resolved(scenario, MESH("32, 32, 6", 2, 3, 60));
    steer(&scenario,
          "'time': {'duration_s': 60}, 'plume_in_grid': 'auto', 'adaptation': {'max_level': 0}");
    steer(&scenario, "'adaptation': {'max_level': null}");
    assert_int_equal(scenario->adaptation.max_level, 2);
    dw_scenario_destroy(scenario);
}

TEST(ozone_is_watched_where_there_are_puffs)
{
    dw_scenario *scenario = parse(PLANT ", " BREEZE);
    assert_true(species_named(scenario, "O3")->watched && species_named(scenario, "NO")->watched);
    assert_false(species_named(scenario, "ROC")->watched);
    steer(&scenario, "'adaptation': {'species': ['NO']}");
    assert_false(species_named(scenario, "O3")->watched);
    steer(&scenario, "'adaptation': {'species': null}, 'plume_in_grid': 'off'");
    assert_false(species_named(scenario, "O3")->watched);
    dw_scenario_destroy(scenario);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(weather_switches_on_its_wind_and_mixing_unless_they_are_given),
        cmocka_unit_test(weather_that_a_patch_brings_in_takes_over_only_idle_air),
        cmocka_unit_test(still_air_is_warned_of_unless_it_is_asked_for),
        cmocka_unit_test(known_gases_add_themselves_to_the_tracers),
        cmocka_unit_test(a_limit_on_no2_without_chemistry_is_warned_of),
        cmocka_unit_test(the_domain_fits_the_sources_the_receptors_and_the_weather),
        cmocka_unit_test(the_mesh_and_the_step_follow_the_domain_and_the_duration),
        cmocka_unit_test(
            the_level_of_a_given_grid_brings_it_near_the_finest_cell_if_the_step_allows),
        cmocka_unit_test(layers_grow_by_one_ratio_from_a_hundred_metres_once_refined),
        cmocka_unit_test(steering_moves_no_choice),
        cmocka_unit_test(ozone_is_watched_where_there_are_puffs),
    };
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
