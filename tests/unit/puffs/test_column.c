/* Tests that a column's window moves and coarsens with each layer's moments going to its place. */
#include "solver/base/memory.h"
#include "solver/puffs/column.h"
#include "tests/unit/check.h"

enum { LEVEL = 4 };

/* The moments are whole numbers, so their sums are exact in any order. */
static void check_window(int first, int count, int new_first, int new_end, int most_layers)
{
    dw_puff_column column = {.level = LEVEL, .first = first, .count = count};
    for (int moment = 0; moment < DW_PUFF_MOMENTS; moment++)
        for (int k = 0; k < count; k++)
            column.moments[moment][k] = 1 + k * k + 10000 * moment;
    const dw_puff_column before = column;
    dw_puff_column_set_window(&column, new_first, new_end, most_layers);

    const int coarser = LEVEL - column.level, last = column.count - 1;
    assert_in_range(column.count, 1, most_layers);
    assert_int_equal(column.first, new_first >> coarser);
    assert_int_equal(column.first + last, (new_end - 1) >> coarser);
    for (int moment = 0; moment < DW_PUFF_MOMENTS; moment++) {
        dw_puff_row expected = {0};
        for (int k = 0; k < count; k++) {
            const int place = ((first + k) >> coarser) - column.first;
            expected[place < 0 ? 0 : place > last ? last : place] += before.moments[moment][k];
        }
        assert_memory_equal(column.moments[moment], expected, sizeof expected);
    }
}

TEST(each_layer_goes_to_the_nearest_of_the_new_window)
{
    const int counts[] = {1, 2, 39, 40, 41, 63, 64}, lengths[] = {1, 20, 40, 41, 64, 65, 200};
    for (int first = 100; first < 104; first++)
        for (size_t i = 0; i < DW_COUNT(counts); i++)
            for (int new_first = 20; new_first < 180; new_first++)
                for (size_t j = 0; j < DW_COUNT(lengths); j++)
                    check_window(first, counts[i], new_first, new_first + lengths[j],
                                 new_first % 3 ? DW_PUFF_LAYERS : DW_PUFF_USUAL_LAYERS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_layer_goes_to_the_nearest_of_the_new_window),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
