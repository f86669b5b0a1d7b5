/* Parsing a scenario: defaults, bound values and error messages. */
#include "solver/scenario/air.h"
#include "tests/unit/scenario/documents.h"

TEST(a_minimal_scenario_gets_the_defaults)
{
    dw_scenario *scenario = parse("");
    assert_near(scenario->time.step_s, 60, 0);
    assert_int_equal(scenario->time.steps, 60);
    assert_near(scenario->air.temperature_k, 298.15, 0);
    assert_near(dw_scenario_pressure_pa(scenario), 101325, 0);
    assert_null(scenario->chemistry.mechanism);
    assert_near(scenario->chemistry.rtol, 1e-3, 0);
    assert_near(scenario->chemistry.atol_ppb, 1e-6, 0);
    assert_near(dw_wind_velocity(&scenario->wind, 0).x, 0, 0);
    assert_int_equal(scenario->adaptation.max_level, 0);
    assert_int_equal(scenario->balance.trigger, DW_BALANCE_AUTO);
    assert_int_equal(scenario->species_count + scenario->source_count + scenario->warning_count, 0);
    dw_scenario_destroy(scenario);
}

TEST(every_kind_of_value_reaches_its_member)
{
    dw_scenario *scenario = parse(
        "'name': 'Drax \\u2013 unit 4', 'time': {'start': '1970-01-02T01:00+01:00'},"
        "'domain': {'min_m': [-1, -2, -3], 'bricks': [4, 5.0, 6]},"
        "'adaptation': {'max_level': 3.0, 'every_steps': 7, 'max_cells': 1e7},"
        "'balance': {'trigger': 1.25}, 'output': {'every_s': 600, 'receptors_every_s': 120},"
        "'diffusion': {'horizontal_m2_s': 500, 'vertical_m2_s': 20}, 'background_ppb': {'O3': 30},"
        "'receptors': {'z': {'position_m': [9000, 6000, 3000]}, 'a': {'position_m': [1, 2, 3]}},"
        "'puffs': {'p': {'species': 'T', 'centre_m': [4, 5, 6], 'sigma_m': [7, 8, 9],"
        "                'peak_ppb': 2}}," PLANT);
    assert_string_equal(scenario->name, "Drax \u2013 unit 4");
    assert_near(scenario->time.start_utc_s, 86400, 0);
    assert_memory_equal(&scenario->domain.min_m, (&(dw_vec3){-1, -2, -3}), sizeof(dw_vec3));
    assert_memory_equal(scenario->domain.bricks, ((int[]){4, 5, 6}), sizeof(int[3]));
    assert_int_equal(scenario->adaptation.max_level, 3);
    assert_int_equal(scenario->adaptation.every_steps, 7);
    assert_int_equal(scenario->adaptation.max_cells, 10000000);
    assert_int_equal(scenario->balance.trigger, DW_BALANCE_IMBALANCE);
    assert_near(scenario->balance.imbalance, 1.25, 0);
    assert_near(scenario->output.every_s, 600, 0);
    assert_near(scenario->output.receptors_every_s, 120, 0);
    assert_near(scenario->diffusion.horizontal_m2_s, 500, 0);
    assert_near(scenario->diffusion.vertical_m2_s, 20, 0);
    assert_near(species_named(scenario, "O3")->background_ppb, 30, 0);
    assert_int_equal(scenario->receptor_count, 2);
    assert_string_equal(scenario->receptors[0].name, "a");
    assert_near(scenario->receptors[1].position_m.z, 3000, 0);
    assert_int_equal(scenario->puffs[0].species, 7);
    assert_near(scenario->puffs[0].centre_m.x, 4, 0);
    assert_near(scenario->puffs[0].sigma_m.y, 8, 0);
    assert_near(scenario->puffs[0].peak_ppb, 2, 0);
    dw_scenario_destroy(parse_again(scenario, "/"));
    dw_scenario_destroy(scenario);
}

TEST(nox_is_weighed_as_no2_and_split_by_mole)
{
    /* 165.6198 kg/h of NO2 is one mole a second, and so are 108.022 of NO and 180 of T. */
    dw_scenario *scenario =
        parse(GRS "," TRACER "," STACK("'rates_kg_h': {'NOx': 165.6198, 'NO': 108.022, 'T': 180},"
                                       "'no2_fraction': 0.25, 'scale': 2"));
    assert_near(mol_s_of(scenario, 0, "NO", 0, 60), 2 * (0.75 + 1), 1e-5);
    assert_near(mol_s_of(scenario, 0, "NO2", 0, 60), 2 * 0.25, 1e-12);
    assert_near(mol_s_of(scenario, 0, "T", 0, 60), 2, 1e-12);
    assert_near(mol_s_of(scenario, 0, "O3", 0, 60), 0, 0);
    dw_scenario_destroy(scenario);
}

TEST(tracers_come_by_name_and_weigh_what_their_name_says)
{
    dw_scenario *scenario = parse("'tracers': {'smoke': {}, 'SO2': {}, 'NO': {}, 'NO2': {}}," STACK(
        "'rates_kg_h': {'NOx': 1}"));
    assert_string_equal(scenario->species[2].name, "SO2");
    assert_near(scenario->species[2].molar_mass_g_mol, 64.06, 0.01);
    assert_near(scenario->species[3].molar_mass_g_mol, 28.96, 0.01);
    assert_true(mol_s_of(scenario, 0, "NO", 0, 60) > 0);
    dw_scenario_destroy(scenario);
}

TEST(times_round_up_to_steps_but_rounding_error_does_not)
{
    dw_scenario *scenario = parse("'time': {'duration_s': 0.07, 'step_s': 0.01}");
    assert_int_equal(scenario->time.steps, 7);
    assert_int_equal(dw_time_steps_to(&scenario->time, 0), 0);
    assert_int_equal(dw_time_steps_to(&scenario->time, -5), 0);
    assert_int_equal(dw_time_steps_to(&scenario->time, 0.0700001), 8);
    assert_true(dw_time_steps_to(&scenario->time, 1e300) > INT32_MAX);
    for (int64_t step = 1; step < 1000000000; step += 1 + step / 100)
        assert_int_equal(dw_time_steps_to(&scenario->time, (double)step * 0.01), step);
    dw_scenario_destroy(scenario);
}

TEST(real_extremes_are_allowed)
{
    static const char *const extremes[] = {
        "'time': {'duration_s': 0}",
        "'time': {'duration_s': 172800, 'step_s': 0.001}",
        "'domain': {'max_m': [2, 1, 0.5], 'bricks': [100, 50, 25]}",
        "'domain': {'min_m': [-5e6, -5e6, 0], 'max_m': [5e6, 5e6, 6e4]}",
        "'domain': {'min_m': [5e5, 9e6, 0], 'max_m': [500100, 9000100, 20]}, 'site': {'crs': "
        "'EPSG:32633'}",
        STILL_AIR "," TRACER "," STACK("'rates_kg_h': {'T': 4e6}, 'scale': 1e4, 'level': 12"),
    };
    for (size_t index = 0; index < DW_COUNT(extremes); index++) {
        dw_scenario *scenario = parse(extremes[index]);
        assert_int_equal(scenario->warning_count, 0);
        dw_scenario_destroy(scenario);
    }
}

TEST(bad_keys_and_values_are_named)
{
    static const refusal cases[] = {
        {"'version': 2, 'novelty': 1, 'weather': {'file': 'x'}", "version", "2 is newer"},
        {"'wnid': {}", "wnid", "did you mean \"wind\"?"},
        {"'wind': {'speed': 3}", "wind.speed", "did you mean \"speed_m_s\"?"},
        {"'air': {'humidity': 3}", "air.humidity", "choose from temperature_k, pressure_pa"},
        {"'receptors': {'r': {'positon_m': [1, 1, 1]}}", "receptors.r.positon_m", "position_m"},
        {"'time': {'duration_s': null}", "time.duration_s", "missing"},
        {"'domain': null", "domain", "missing"},
        {"'wind': 5", "wind", "5 is not an object"},
        {"'wind': {'speed_m_s': -1}", "wind.speed_m_s", "-1 is out of range; give 0 to 200 m/s"},
        {"'wind': {'speed_m_s': '5'}", "wind.speed_m_s", "\"5\" is text, not a number"},
        {"'wind': {'scale': true}", "wind.scale", "true is not a number"},
        {"'wind': {'type': 'unifrom'}", "wind.type", "did you mean \"uniform\"?"},
        {"'wind': {'type': 'weather', 'from_deg': 0}", "wind.from_deg", "for the type \"uniform\""},
        {"'domain': {'bricks': [2, 2]}", "domain.bricks", "is not three numbers"},
        {"'domain': {'bricks': [2, 2.5, 2]}", "domain.bricks", "y = 2.5 is not a whole number"},
        {"'adaptation': {'max_level': 1e300}", "adaptation.max_level", "out of range"},
        {"'adaptation': {'species': 'NO'}", "adaptation.species", "is not a list"},
        {"'adaptation': {'species': [3]}", "adaptation.species[0]", "3 is not text"},
        {"'balance': {'trigger': 0.5}", "balance.trigger", "out of range"},
        {"'balance': {'trigger': false}", "balance.trigger", "choose from auto, off"},
        {"'time': {'start': '2026-06-21T06:00'}", "time.start", "with a zone"},
        {"'name': ''", "name", "0 bytes"},
        {"'receptors': {'a\\nb': {}}", "receptors.a?b", "control character"},
        {"'name': 'a\\u009b'", "name", "control character"},
    };
    assert_parse_refuses(cases, DW_COUNT(cases));
}

TEST(keys_are_checked_against_each_other)
{
    static const refusal cases[] = {
        {"'sources': {'s': {'position_m': [1, 1, 4200], 'rates_kg_h': {}}}", "sources.s.position_m",
         "z = 4200 is above the top of the domain (3000 m)"},
        {"'receptors': {'r': {'position_m': [-1, 1, 1]}}", "receptors.r.position_m", "west side"},
        {"'puffs': {'p': {'species': 'T', 'centre_m': [1, 7000, 1], 'sigma_m': [1, 1, 1],"
         "'peak_ppb': 1}}",
         "puffs.p.centre_m", "north side"},
        {"'domain': {'min_m': [0, 6000, 0]}", "domain.max_m", "y = 6000 must be greater"},
        {"'domain': {'max_m': [1, 1, 1e-9]}", "domain.bricks", "along z"},
        {"'domain': {'bricks': [2097152, 2097152, 2097152]}", "domain.bricks", "over the limit"},
        {"'adaptation': {'max_level': 1, 'max_cells': 100}", "adaptation.max_cells",
         "the 1200 cells"},
        {"'time': {'duration_s': 1e10, 'step_s': 1e-6}", "time.duration_s", "time.step_s"},
        {"'adaptation': {'refine_above': 0.02, 'coarsen_below': 0.1}", "adaptation.coarsen_below",
         "0.1 must be less than adaptation.refine_above (0.02)"},
        {"'wind': {'type': 'weather'}", "weather", "needs this key"},
        {"'wind': {'type': 'weather', 'from_deg': 0}", "wind.from_deg", "or use wind.turn_deg"},
        {"'diffusion': {'type': 'boundary-layer', 'vertical_m2_s': 5}", "diffusion.vertical_m2_s",
         "set \"type\" to \"constant\" too"},
    };
    assert_parse_refuses(cases, DW_COUNT(cases));
}

TEST(species_must_exist_and_not_clash)
{
    static const refusal cases[] = {
        {GRS ", 'background_ppb': {'o3': 1}", "background_ppb.o3", "did you mean \"O3\"?"},
        {GRS ", 'background_ppb': {'NOx': 1}", "background_ppb.NOx", "the sum of NO and NO2"},
        {GRS "," STACK("'rates_kg_h': {'NOX': 1}"), "sources.stack.rates_kg_h.NOX", "\"NOx\"?"},
        {GRS "," STACK("'rates_kg_h': {'ROC': 1}"), "sources.stack.rates_kg_h.ROC", "molar mass"},
        {TRACER ", 'deposition': {'NOx': {}}", "deposition.NOx", "NO and NO2"},
        {"'adaptation': {'species': ['O3']}", "adaptation.species", "there are none"},
        {GRS ", 'tracers': {'NO': {}}", "tracers.NO", "already has"},
        {"'tracers': {'rank': {}}", "tracers.rank", "are taken"},
        {"'tracers': {'NOx': {}}", "tracers.NOx", "are taken"},
        {"'tracers': {'a,b': {}}", "tracers.a,b", "letters, digits"},
        {"'chemistry': {'mechanism': 'GRS'}", "chemistry.mechanism", "did you mean \"grs\"?"},
    };
    assert_parse_refuses(cases, DW_COUNT(cases));
}

TEST(oversized_input_gets_a_message_that_is_still_utf8)
{
    char name[1001] = "";
    for (size_t at = 0; at + 1 < sizeof name; at += 2)
        memcpy(name + at, "\u00e9", sizeof "\u00e9");
    for (int shift = 0; shift < 2; shift++) {
        char *members = dw_format("'%.*s%s': 1", shift, "x", name);
        dw_scenario *scenario;
        dw_error error;
        assert_int_equal(try_parse(members, &HERE, &scenario, &error), DW_BAD_INPUT);
        json_t *message = json_string(error.message);
        assert_non_null(message);
        assert_contains(error.message, "...: unknown key");
        json_decref(message);
        free(members);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_minimal_scenario_gets_the_defaults),
        cmocka_unit_test(every_kind_of_value_reaches_its_member),
        cmocka_unit_test(nox_is_weighed_as_no2_and_split_by_mole),
        cmocka_unit_test(tracers_come_by_name_and_weigh_what_their_name_says),
        cmocka_unit_test(times_round_up_to_steps_but_rounding_error_does_not),
        cmocka_unit_test(real_extremes_are_allowed),
        cmocka_unit_test(bad_keys_and_values_are_named),
        cmocka_unit_test(keys_are_checked_against_each_other),
        cmocka_unit_test(species_must_exist_and_not_clash),
        cmocka_unit_test(oversized_input_gets_a_message_that_is_still_utf8),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
