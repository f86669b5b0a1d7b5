/* Tests that columns which are mixed side by side solve their own equations, each as if alone. */
#include "solver/base/memory.h"
#include "solver/puffs/motion/column_mixing.h"
#include "tests/unit/check.h"

enum { COLUMNS = DW_PUFF_LANES };
static const int counts[COLUMNS] = {2, 64, 33, 7, 63, 16, 48, 9};

/* With even rates and closed ends, this profile only decays, at the rate 2 - 2 cos(pi / count). */
static double mode(int k, int count)
{
    return cos(M_PI * (k + 0.5) / count);
}

static void set_up(dw_puff_mixing *mixing, dw_puff_column *column, int count, double rate)
{
    *column = (dw_puff_column){.count = count};
    *mixing = (dw_puff_mixing){.east_m_s = mixing->local_winds_m_s[0],
                               .north_m_s = mixing->local_winds_m_s[1],
                               .duration_s = 10,
                               .variance_m2 = 5,
                               .column = column};
    for (int k = 0; k < DW_PUFF_LAYERS; k++) {
        column->m[k] = k < count ? (1 + mode(k, count) / 2) / count : 0;
        column->xx[k] = column->yy[k] = column->m[k];
        mixing->up[k] = mixing->down[k + 1] = k + 1 < count ? rate : 0;
        mixing->local_winds_m_s[0][k] = 3;
        mixing->local_winds_m_s[1][k] = -4;
    }
}

TEST(a_mode_decays_by_the_methods_stability_function_and_moves_with_the_wind)
{
    DW_AUTO_FREE dw_puff_mixing *mixings = DW_NEW(dw_puff_mixing, COLUMNS);
    DW_AUTO_FREE dw_puff_column *columns = DW_NEW(dw_puff_column, COLUMNS);
    const double rate = 7, gamma = 1 - M_SQRT1_2;
    for (int i = 0; i < COLUMNS; i++)
        set_up(&mixings[i], &columns[i], counts[i], rate);
    dw_puff_columns_mix(mixings, COLUMNS);
    for (int i = 0; i < COLUMNS; i++) {
        const double z = rate * (2 - 2 * cos(M_PI / counts[i]));
        const double left = (1 - (1 - 2 * gamma) * z) / pow(1 + gamma * z, 2);
        assert_true(mixings[i].was_second_order);
        for (int k = 0; k < counts[i]; k++) {
            const dw_puff_gaussian g =
                dw_puff_moments_gaussian(dw_puff_column_layer(&columns[i], k));
            assert_true(fabs(columns[i].m[k] * counts[i] - 1 - left * mode(k, counts[i]) / 2) <
                        1e-12);
            assert_true(fabs(g.x - 30) + fabs(g.y + 40) + fabs(g.xx - 6) + fabs(g.yy - 6) +
                            fabs(g.xy) <
                        1e-9);
        }
    }
}

/* Some columns lose mass through their tops, and some have it all in one layer, which is too sharp
 * for the second-order method. */
static void set_up_varied(dw_puff_mixing *mixing, dw_puff_column *column, int i)
{
    set_up(mixing, column, counts[i], 30);
    mixing->up[counts[i] - 1] = i % 2;
    for (int k = 0; i % 3 == 1 && k < counts[i]; k++)
        column->m[k] = column->xx[k] = column->yy[k] = k == counts[i] / 2;
}

TEST(a_columns_bits_do_not_depend_on_the_others)
{
    DW_AUTO_FREE dw_puff_mixing *mixings = DW_NEW(dw_puff_mixing, COLUMNS + 1);
    DW_AUTO_FREE dw_puff_column *columns = DW_NEW(dw_puff_column, COLUMNS + 1);
    for (int i = 0; i < COLUMNS; i++)
        set_up_varied(&mixings[i], &columns[i], i);
    dw_puff_columns_mix(mixings, COLUMNS);
    assert_false(mixings[1].was_second_order);
    for (int i = 0; i < COLUMNS; i++) {
        set_up_varied(&mixings[COLUMNS], &columns[COLUMNS], i);
        dw_puff_columns_mix(&mixings[COLUMNS], 1);
        assert_memory_equal(columns[i].moments, columns[COLUMNS].moments, sizeof columns->moments);
        assert_true(mixings[i].carried_out == mixings[COLUMNS].carried_out);
        assert_int_equal(mixings[i].carried_out > 0, i % 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mode_decays_by_the_methods_stability_function_and_moves_with_the_wind),
        cmocka_unit_test(a_columns_bits_do_not_depend_on_the_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
