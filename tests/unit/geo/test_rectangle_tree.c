/* Tests the tree's searches against a look at every rectangle. */
#include "solver/geo/rectangle_tree.h"
#include "tests/unit/check.h"

enum { MOST = 70 };

/* Some are points, and some coincide or touch. */
static dw_rectangle scattered(size_t i)
{
    const dw_xy min = {(double)(i * 7 % 11) - 5, (double)(i * i % 5)};
    return (dw_rectangle){min, {min.x + (double)(i % 3), min.y + (double)(i % 2)}};
}

TEST(a_search_finds_each_rectangle_that_meets_its_window_once)
{
    dw_rectangle rectangles[MOST];
    for (size_t i = 0; i < MOST; i++)
        rectangles[i] = scattered(i);
    for (size_t count = 0; count <= MOST; count++) {
        dw_rectangle_tree tree = dw_rectangle_tree_create(rectangles, count);
        const dw_rectangle window = scattered(5 * count);
        int times[MOST] = {0};
        for (dw_rectangle_search search = dw_rectangle_search_begin(&tree, window, 1);
             dw_rectangle_search_next(&search);)
            times[search.found]++;
        for (size_t i = 0; i < MOST; i++) {
            const dw_rectangle at = rectangles[i];
            assert_int_equal(times[i], i < count && at.min.x - window.max.x <= 1 &&
                                           window.min.x - at.max.x <= 1 &&
                                           at.min.y - window.max.y <= 1 &&
                                           window.min.y - at.max.y <= 1);
        }
        dw_rectangle_tree_destroy(&tree);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_search_finds_each_rectangle_that_meets_its_window_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
