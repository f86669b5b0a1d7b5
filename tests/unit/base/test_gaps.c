/* Tests which times between observations are gaps, and how gaps join. */
#include "solver/base/gaps.h"
#include "tests/unit/check.h"

enum { MOST = 16 };

/* Hours, as far as the first zero after the start of the list. */
typedef double hour_list[MOST];

static void assert_gaps_are(dw_gaps gaps, const hour_list edges_h)
{
    for (size_t i = 0; i < gaps.count; i++) {
        assert_near(gaps.items[i].begin_s / 3600, edges_h[2 * i], 1e-12);
        assert_near(gaps.items[i].end_s / 3600, edges_h[2 * i + 1], 1e-12);
    }
    assert_near(edges_h[2 * gaps.count + 1], 0, 0);
    free(gaps.items);
}

TEST(a_gap_is_over_an_hour_beyond_the_routine_interval)
{
    static const struct {
        double period_h, end_h;
        hour_list times_h, edges_h;
    } cases[] = {
        {1, 9, {0.5, 1.5, 3.5, 4.5, 7.5, 8.5}, {5, 7}},
        {1, 9, {2.5, 3.5, 4.5, 5.5}, {0, 2, 6, 9}},
        {0.25, 4, {0.125, 0.375, 1.625, 1.875, 2.125, 3.625, 3.875}, {2.25, 3.5}},
        {1, 19, {0.5, 3.5, 6.5, 12.5, 15.5}, {8, 11}},
        {1, 19, {0.5, 3.5, 6.5, 7.5, 9.5, 12.5, 15.5, 18.5}, {0}}, /* with a special report */
        {0, 28, {0, 1, 2, 3, 4, 10, 16, 22, 28}, {0}},             /* a forecast */
        {0, 24, {0, 12, 24}, {3, 9, 15, 21}},
        {24, 96, {12, 36, 84}, {48, 72}}};
    for (size_t at = 0; at < DW_COUNT(cases); at++) {
        double times_s[MOST];
        size_t count = 0;
        for (; count == 0 || cases[at].times_h[count] > 0; count++)
            times_s[count] = 3600 * cases[at].times_h[count];
        assert_gaps_are(
            dw_gaps_find(times_s, count, 3600 * cases[at].period_h, 0, 3600 * cases[at].end_h),
            cases[at].edges_h);
    }
}

TEST(gaps_that_touch_are_joined_in_any_order)
{
    static const dw_gap added_h[] = {{8, 9}, {1, 2}, {4, 5}, {6, 6}, {2, 3}, {12, 13}, {4.5, 8}};
    dw_gaps gaps = {0};
    for (size_t i = 0; i < DW_COUNT(added_h); i++)
        dw_gaps_add(&gaps, (dw_gap){3600 * added_h[i].begin_s, 3600 * added_h[i].end_s});
    assert_near(dw_gaps_observed_s(&gaps, 3600 * 2, 3600 * 12.5), 3600 * 4, 0);
    assert_gaps_are(gaps, (hour_list){1, 3, 4, 9, 12, 13});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_gap_is_over_an_hour_beyond_the_routine_interval),
        cmocka_unit_test(gaps_that_touch_are_joined_in_any_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
