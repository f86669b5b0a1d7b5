/* Tests what a scenario derives: its domain, weather, receptor lists, limits and maps. */
#include "solver/scenario/derive/domain/domain.h"
#include "tests/unit/scenario/documents.h"

#define MIXING "'diffusion': {'type': 'boundary-layer'}, "
#define LIMIT(keys) GRS ", 'limits': {'l': {" keys "}}"

static const dw_receptor *receptor_named(const dw_scenario *scenario, const char *name)
{
    size_t index = 0;
    while (index < scenario->receptor_count && strcmp(scenario->receptors[index].name, name) != 0)
        index++;
    assert_true(index < scenario->receptor_count);
    return &scenario->receptors[index];
}

TEST(grid_lines_overrule_the_box_along_their_axis)
{
    dw_scenario *scenario = parse("'domain': {'z_m': [5, 15, 100, 400], 'bricks': [2, 1, 9]}");
    const dw_base_mesh *base = scenario->domain.base;
    assert_int_equal(base->element_count, 6 * 2 * 3);
    assert_near(base->vertices_m[base->vertex_count / 4].z, 15, 0);
    assert_near(dw_domain_grid_cells(scenario->document), base->element_count, 0);
    assert_true(scenario->domain.min_m.z == 5 && scenario->domain.max_m.z == 400);
    dw_scenario_destroy(parse_again(scenario, "."));
    steer(&scenario, "'wind': {'scale': 2}");
    assert_true(scenario->domain.base == base && scenario->domain.max_m.z == 400);
    dw_scenario_destroy(scenario);
}

TEST(a_place_within_a_meshs_bounds_may_still_be_outside_it)
{
    save("one.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n"
                    "4 0 0 1\n$EndNodes\n$Elements\n1\n1 4 0 1 2 3 4\n$EndElements\n");
    dw_scenario *scenario = parse("'domain': {'mesh': 'one.msh', 'scale': 100},"
                                  "'receptors': {'r': {'position_m': [10, 10, 10]}}");
    assert_near(scenario->domain.max_m.x, 100, 0);
    static const refusal outside = {"'receptors': {'r': {'position_m': [90, 90, 10]}}",
                                    "receptors.r.position_m", "in none of its tetrahedra"};
    assert_patch_refuses(scenario, &outside, 1);
    dw_scenario_destroy(scenario);
}

TEST(constant_weather_follows_a_uniform_wind)
{
    dw_scenario *scenario = parse(MIXING "'weather': {}, 'wind': {'speed_m_s': 3}");
    steer(&scenario, "'wind': {'scale': 2}, 'air': {'temperature_k': 280}");
    assert_near(dw_weather_at(&scenario->weather, 0).speed_m_s, 6, 0);
    assert_near(dw_weather_at(&scenario->weather, 0).temperature_k, 280, 0);
    dw_scenario_destroy(scenario);
}

static void assert_weather_keys(const dw_scenario *scenario, const char *members)
{
    json_t *expected = object_of(members);
    json_t *actual = json_copy(json_object_get(scenario->document, "weather"));
    json_object_del(actual, "file");
    assert_true(json_equal(actual, expected));
    json_decref(actual);
    json_decref(expected);
}

TEST(a_new_key_drops_those_it_conflicts_with)
{
    save("met.csv", "time,ws,wd\n2026-06-21 07:00,4,90\n");
    dw_scenario *scenario = parse(MIXING "'weather': {'speed_m_s': 3, 'roughness_m': 1,"
                                         "'friction_velocity_m_s': 1, 'obukhov_m': 9}");
    steer(&scenario, "'weather': {'stability': 'B'}");
    assert_weather_keys(scenario, "'speed_m_s': 3, 'roughness_m': 1, 'stability': 'B'");
    steer(&scenario, "'weather': {'file': 'met.csv'}");
    assert_weather_keys(scenario, "'roughness_m': 1");
    steer(&scenario, "'weather': {'stability': 'F'}");
    assert_near(dw_weather_at(&scenario->weather, 0).speed_m_s, 4, 0);
    assert_near(dw_weather_at(&scenario->weather, 0).per_obukhov_m, 0.035, 1e-15);
    steer(&scenario, "'weather': {'speed_m_s': 2}");
    assert_null(scenario->weather.record);
    dw_scenario_destroy(scenario);
}

TEST(a_list_adds_receptors_that_steer_like_any_other)
{
    save("sites.csv",
         "Monitors\nName;X (km);Y (km);Height (ft)\nSchool;1,5;2;10\n;3;4;\nfarm;1;1;\n");
    save("globe.csv", "site,lat,lon\nnorth,54.01N,0\n");
    dw_scenario *scenario =
        parse("'receptor_list': 'sites.csv', 'receptors': {'farm': {'position_m': [7, 7, 7]}}");
    assert_memory_equal(&receptor_named(scenario, "School")->position_m,
                        (&(dw_vec3){1500, 2000, 3.048}), sizeof(dw_vec3));
    assert_near(receptor_named(scenario, "R2")->position_m.z, 2, 0);
    assert_near(receptor_named(scenario, "farm")->position_m.x, 7, 0);
    steer(&scenario, "'receptors': {'School': null}, 'receptor_list': {'file': 'globe.csv'}");
    assert_int_equal(scenario->receptor_count, 3);
    assert_near(receptor_named(scenario, "north")->position_m.y, 1113.05, 0.01);
    dw_scenario_destroy(parse_again(scenario, "."));
    dw_scenario_destroy(scenario);
}

TEST(the_totals_under_a_list_are_no_receptors)
{
    static const char *const lists[] = {
        "name,x,y\nTotal,1,2\nfarm,3,4\n\nTOTAL:,9001,6\nMean,2,3\n",
        "x,y,name\n1,2,Total\n3,4,farm\n\n9001,6,TOTAL:\n2,3,Mean\n",
    };
    for (size_t index = 0; index < DW_COUNT(lists); index++) {
        save("sites.csv", lists[index]);
        dw_scenario *scenario = parse("'receptor_list': 'sites.csv'");
        assert_int_equal(scenario->receptor_count, 2);
        assert_near(receptor_named(scenario, "Total")->position_m.x, 1, 0);
        assert_int_equal(scenario->warning_count, 2);
        assert_contains(scenario->warnings[1],
                        "line 5, \"TOTAL:\", is taken for the table's total");
        dw_scenario_destroy(scenario);
    }
}

TEST(a_limit_by_mass_keeps_the_density_of_the_start)
{
    dw_scenario *scenario = parse(LIMIT("'species': 'NO2', 'ppb': 1"));
    steer(&scenario, "'limits': {'l': {'ug_m3': 188}}, 'air': {'temperature_k': 250}");
    assert_near(scenario->limits[0].form.ppb, 100, 0.05); /* the US EPA's standard, both ways */
    dw_scenario_destroy(scenario);
}

TEST(maps_take_the_listed_species)
{
    dw_scenario *scenario = parse(GRS ", 'maps': {'species': ['NOx']}");
    assert_true(species_named(scenario, "NO")->mapped && !species_named(scenario, "O3")->mapped);
    dw_scenario_destroy(scenario);
}

TEST(faults_name_their_keys)
{
    save("far.csv", "name,x,y\na,1,1\nb,1e5,1\n");
    save("twice.csv", "name,x,y\na,1,1\na,2,1\n");
    static const refusal cases[] = {
        {"'domain': {'x_m': [0, 5, 5]}", "domain.x_m", "5 comes after 5"},
        {"'domain': {'y_m': [0]}", "domain.y_m", "at least two"},
        {"'domain': {'max_m': null, 'x_m': [0, 1]}", "domain", "no source or receptor"},
        {"'domain': {'mesh': 'far.csv', 'x_m': [0, 1]}", "domain.x_m", "cannot stand beside mesh"},
        {"'domain': {'scale': 2}", "domain.scale", "is for domain.mesh"},
        {"'wind': {'type': 'gridded'}", "wind.file", "missing"},
        {"'diffusion': {'type': 'boundary-layer'}", "weather", "needs this key"},
        {"'weather': {'stability': 'D', 'obukhov_m': 5}", "weather.obukhov_m", "beside stability"},
        {"'weather': {'obukhov_m': 5}", "weather.friction_velocity_m_s", "missing"},
        {"'weather': {'obukhov_m': 0, 'friction_velocity_m_s': 1}", "weather.obukhov_m", "near 0"},
        {"'deposition': {'SO2': {}}", "deposition.SO2", "not a species"},
        {"'receptor_list': 'far.csv'", "receptor_list", "far.csv:3: x = 100000 is beyond the east"},
        {"'receptor_list': 'twice.csv'", "receptor_list", "twice.csv:3: line 2 has a receptor"},
        {"'receptors': {'file': 'far.csv'}", "receptors.file", "set receptor_list"},
        {LIMIT("'species': 'O3'"), "limits.l", "give ug_m3 or ppb"},
        {LIMIT("'ppb': 1"), "limits.l.species", "or a standard"},
        {LIMIT("'standard': 'eu-no2-1hr'"), "limits.l.standard", "eu-no2-1h"},
        {LIMIT("'standard': 'eu-pm10-24h'"), "limits.l.standard", "\"PM10\" is not a species"},
        {LIMIT("'standard': 'us-no2-1h', 'mean_h': 5"), "limits.l.daily_max", "divides a day"},
        {LIMIT("'standard': 'us-no2-1h', 'years': 'pooled'"), "limits.l.years", "in each year"},
        {LIMIT("'standard': 'eu-o3-8h', 'mean_h': 24.5"), "limits.l.running", "whole hours"},
        {LIMIT("'standard': 'eu-no2-1h', 'mean_over': 'run'"), "limits.l.mean_over", "no rank"},
        {LIMIT("'standard': 'eu-no2-1h', 'rank': 1, 'percentile': 9"), "limits.l.percentile",
         "beside rank"},
        {LIMIT("'species': 'ROC', 'ug_m3': 1"), "limits.l.ug_m3", "no known molar mass"},
        {"'maps': {'height_m': 4000}", "maps.height_m", "above the top"},
    };
    assert_parse_refuses(cases, DW_COUNT(cases));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(grid_lines_overrule_the_box_along_their_axis),
        cmocka_unit_test(a_place_within_a_meshs_bounds_may_still_be_outside_it),
        cmocka_unit_test(constant_weather_follows_a_uniform_wind),
        cmocka_unit_test(a_new_key_drops_those_it_conflicts_with),
        cmocka_unit_test(a_list_adds_receptors_that_steer_like_any_other),
        cmocka_unit_test(the_totals_under_a_list_are_no_receptors),
        cmocka_unit_test(a_limit_by_mass_keeps_the_density_of_the_start),
        cmocka_unit_test(maps_take_the_listed_species),
        cmocka_unit_test(faults_name_their_keys),
    };
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
