/* Tests that points sampled in a batch have the values that they have alone. */
#include "solver/puffs/sampling/batch.h"
#include "solver/puffs/sampling/sampling.h"
#include "tests/unit/check.h"

enum { SPECIES = 3, STRIDE = 4, SIDE = 21, POINTS = SIDE * SIDE };

/* Two plumes towards the north-east, of which the first may react. Each ring has another mix. */
static dw_puffs plumes(bool reacts, dw_footprint *footprint)
{
    dw_puffs puffs =
        dw_puffs_create((dw_bounds){{-900, -900, 0}, {900, 900, 500}}, SPECIES, STRIDE, reacts);
    for (int i = 0; i < 20; i++) {
        const int plume = i / 10;
        const double travel_m = 60.0 * (10 - i % 10), variance_m2 = 0.04 * travel_m * travel_m;
        dw_puff *puff = dw_puffs_append(&puffs, NULL);
        puff->is = (dw_puff_values){.plume = plume,
                                    .source_m = {travel_m - 100 * plume, travel_m / 2, 5},
                                    .age_s = travel_m,
                                    .emitted_ppb_m3 = 1e4 * travel_m,
                                    .reacting_share = plume == 0 ? 0.8 : 0,
                                    .peak_ppb = plume == 0 && reacts ? 1200 / travel_m : 0};
        for (size_t k = 0; k < dw_puffs_rows(&puffs) * STRIDE; k++)
            puff->composition[k] = 1.5 + sin((double)(plume == 0 ? k : k % STRIDE));
        dw_puff_column_start(&puff->column, puffs.grid, 5, variance_m2, STRIDE);
        dw_puff_column_deepen(&puff->column, puffs.grid, 5, travel_m / 10);
        dw_puff_column_stretch(&puff->column, travel_m / 10, travel_m / 20);
        puff->footprint = dw_footprint_retain(footprint);
        puff->outline = dw_puff_column_outline(&puff->column, puffs.grid);
    }
    dw_puffs_index(&puffs);
    return puffs;
}

static dw_vec3 point_m(int i)
{
    const int column = i % SIDE, row = i / SIDE;
    return (dw_vec3){-200 + 50.0 * column, -200 + 40.0 * row, row % 5 == 0 ? 12 : 4};
}

/* Takes the points in steps of `step`, which has no factor in common with their number. */
static void sample(const dw_puffs *puffs, dw_puff_region region, int step,
                   double ppb[POINTS][SPECIES])
{
    dw_puff_batch *batch =
        dw_puff_batch_create(puffs, (dw_puff_batch_settings){region, .species_count = SPECIES});
    for (int i = 0; i < POINTS; i++)
        dw_puff_batch_add(batch, point_m(i * step % POINTS), ppb[i * step % POINTS]);
    dw_puff_batch_finish(batch);
}

static void compare(bool reacts, dw_puff_region region, dw_footprint *footprint)
{
    dw_puffs puffs = plumes(reacts, footprint);
    double ppb[POINTS][SPECIES] = {0}, shuffled_ppb[POINTS][SPECIES] = {0};
    sample(&puffs, region, 1, ppb);
    sample(&puffs, region, 101, shuffled_ppb);
    assert_memory_equal(ppb, shuffled_ppb, sizeof ppb);

    dw_puff_sampler *sampler = dw_puff_sampler_create(&puffs, NULL);
    int reached = 0;
    for (int i = 0; i < POINTS; i++) {
        double alone_ppb[SPECIES] = {0};
        region.centre_m = point_m(i);
        dw_puff_sampler_add(sampler, region, alone_ppb);
        for (int s = 0; s < SPECIES; s++)
            assert_near(ppb[i][s], alone_ppb[s],
                        footprint ? 2e-3 * fabs(alone_ppb[s]) + 1e-4 : 1e-6 * fabs(alone_ppb[s]));
        reached += alone_ppb[0] > 0;
    }
    assert_in_range(reached, POINTS / 2, POINTS - 1);
    dw_puff_sampler_destroy(sampler);
    dw_puffs_destroy(&puffs);
}

TEST(inert_puffs_at_points)
{
    compare(false, (dw_puff_region){0}, NULL);
}

TEST(reacting_puffs_at_points)
{
    compare(true, (dw_puff_region){0}, NULL);
}

TEST(reacting_puffs_over_regions)
{
    compare(true, (dw_puff_region){.thickness_m = 6, .xx = 400, .yy = 200, .xy = 50}, NULL);
}

TEST(puffs_of_lines_and_an_area)
{
    const dw_xy corners[] = {{300, 0}, {500, 40}, {380, 200}};
    const dw_footprint_part parts[] = {{{.from = {-100, -100}, .to = {200, 20}, .width = 90}, 3},
                                       {{.from = {0, 300}, .to = {250, 150}}, 2},
                                       {{.from = {0, 100}, .to = {5, 110}, .width = 4}, 1},
                                       {{.corners = corners, .corner_count = 3}, 2}};
    dw_footprint *footprint = dw_footprint_create(parts, DW_COUNT(parts));
    compare(false, (dw_puff_region){0}, footprint);
    compare(true, (dw_puff_region){.thickness_m = 6, .xx = 400, .yy = 200, .xy = 50}, footprint);
    dw_footprint_release(footprint);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(inert_puffs_at_points),
        cmocka_unit_test(reacting_puffs_at_points),
        cmocka_unit_test(reacting_puffs_over_regions),
        cmocka_unit_test(puffs_of_lines_and_an_area),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
