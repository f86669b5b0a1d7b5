/* Tests the estimate of how many points lie near the sources. */
#include "solver/scenario/near/points.h"
#include "tests/unit/scenario/documents.h"

/* A road's first piece has an end, and so more points than those that others continue. */
TEST(the_estimate_holds_for_sources_of_equally_many_parts)
{
    enum { ROADS = 40, PIECES = 10 };
    json_auto_t *document = document_with(
        STILL_AIR ", " TRACER ", 'sources': {}, 'limits': {'l': {'species': 'T', 'ppb': 1}}");
    for (int road = 0; road < ROADS; road++) {
        json_t *line = json_array();
        for (int i = 0; i <= PIECES; i++)
            json_array_append_new(line, json_pack("[iii]", 1000 + 30 * i, 1000 + 100 * road, 1));
        DW_AUTO_FREE char *name = dw_format("road%d", road);
        json_object_set_new(json_object_get(document, "sources"), name,
                            json_pack("{so si si s{si}}", "line_m", line, "width_m", 8, "depth_m",
                                      2, "rates_kg_h", "T", 1));
    }
    dw_scenario *scenario;
    dw_error error;
    assert_ok(dw_scenario_parse(document, &HERE, &scenario, &error), error);
    DW_AUTO_FREE const dw_near_points points = dw_near_points_lay(scenario);
    assert_near(dw_near_points_estimate(scenario) / (double)points.count, 1, 0.15);
    dw_scenario_destroy(scenario);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_estimate_holds_for_sources_of_equally_many_parts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
