/* Tests that a footprint on a grid has the density that it has at each point. */
#include "solver/puffs/sampling/footprint_raster.h"
#include "tests/unit/check.h"

enum { COLUMNS = 37, ROWS = 29, POINTS = COLUMNS * ROWS };

static void compare(const dw_footprint *footprint, dw_puff_gaussian g)
{
    const dw_xy_grid grid = {{-350, -300}, {20, 21}, COLUMNS, ROWS};
    double values[POINTS + DW_VECTOR_LANES] = {0}, most = 0;
    const dw_footprint_block block = dw_footprint_raster_add(&grid, footprint, g, 1, values);
    for (int i = 0; i < POINTS; i++)
        most = fmax(most, values[i]);
    assert_true(most > 0);
    for (int i = 0; i < POINTS + DW_VECTOR_LANES; i++) {
        const int column = i % COLUMNS, row = i / COLUMNS;
        const dw_xy at_m = {grid.first_m.x + column * grid.spacing_m.x,
                            grid.first_m.y + row * grid.spacing_m.y};
        if (column < block.first_column || column >= block.end_column || row < block.first_row ||
            row >= block.end_row)
            assert_true(values[i] == 0);
        if (i < POINTS)
            assert_near(values[i], dw_footprint_density(footprint, g, at_m), 0.02 * most);
    }
}

/* The Gaussians range from far narrower than a pixel to wider than the grid, and from round to
 * slender. One line leaves the grid. */
TEST(lines_and_polygons_under_any_gaussian)
{
    const dw_xy yard[] = {{-200, 50}, {-50, 60}, {-90, 190}};
    const dw_footprint_part parts[] = {{{.from = {-300, -200}, .to = {-10, 15}}, 1},
                                       {{.from = {0, 0}, .to = {500, -90}, .width = 12}, 2},
                                       {{.from = {90, 120}, .to = {95, 110}, .width = 3}, 0.1},
                                       {{.corners = yard, .corner_count = 3}, 3}};
    dw_footprint *footprint = dw_footprint_create(parts, DW_COUNT(parts));
    const double correlations[] = {0, 0.6, -0.97};
    for (int doubling = 0; doubling < 10; doubling++) {
        const double m = 1 << doubling;
        for (size_t i = 0; i < DW_COUNT(correlations); i++)
            compare(footprint,
                    (dw_puff_gaussian){m, -m / 2, m * m, m * m, correlations[i] * m * m});
    }
    dw_footprint_release(footprint);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(lines_and_polygons_under_any_gaussian)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
