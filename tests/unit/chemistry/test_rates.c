/* Tests rate expressions, rate laws, photolysis and rates that vary in time. */
#include "solver/chemistry/photolysis/photolysis.h"
#include "tests/unit/chemistry/mechanisms.h"

/* A fixed species of one unit makes a product at the rate under test, at 250 K. */
static double integral_of(const char *rate, double duration_s)
{
    char *text = dw_format("#DEFVAR A; #DEFFIX F; #INITVALUES F = 1; CFACTOR = 2.5e13;"
                           "#EQUATIONS F = A : %s;",
                           rate);
    const double integral = solve(text, duration_s).of[0];
    free(text);
    return integral;
}

static void assert_rate(const char *rate, double expected)
{
    const double value = integral_of(rate, 1);
    if (!(fabs(value - expected) <= 1e-12 * expected))
        fail_msg("%s is %.15g, not %.15g", rate, value, expected);
}

TEST(operators_bind_as_in_fortran)
{
    assert_rate("1 + 2*3 - 4", 3);
    assert_rate("8./4/2", 1);
    assert_rate("10 - 3 - 2", 5);
    assert_rate("2**3**2", 512);
    assert_rate("5 + -2**2", 1);
    assert_rate("2**-1*3", 1.5);
    assert_rate("-(+1 - 3)", 2);
}

TEST(numbers_are_spelt_as_in_c_and_fortran)
{
    assert_rate("1.e-3 + .5 + 2.45D-2 + 1.0_dp + 3E+1", 31.5255);
    assert_rate("1.23456789012", 1.23456789012);
}

TEST(whole_numbers_divide_as_in_c_and_fortran)
{
    assert_rate("(3 + 4)/2", 3);
    assert_rate("7/2.", 3.5);
    assert_rate("1.0*7/2", 3.5);
    assert_rate("TEMP/100", 2.5);
}

TEST(functions_and_variables_have_their_values)
{
    assert_rate("exp(Log(3)) + LOG10(1e4) + sqrt(temp - 25)", 22);
    assert_rate("POW(2, 5) + MIN(1, 2) + MAX(10, 20) + ABS(-100)", 153);
    assert_rate("COS(1)**2 + SIN(1)**2 + CFACTOR/1e13", 3.5);
}

/* The values were worked out separately, in Python, from KPP's formulae. */
TEST(rate_laws_have_their_values)
{
    assert_rate("ARR_abc(2e-12, 300, -1.5)", 7.9186014746066e-13);
    assert_rate("ARR(2e-12, 300, -1.5)", 7.9186014746066e-13);
    assert_rate("ARR_ab(2e-12, - 300)", 6.6402338454731e-12);
    assert_rate("ARR2(2e-12, 300)", 6.6402338454731e-12);
    assert_rate("ARR_ac(2.59e-54, -2.8)", 4.3152628355138e-54);
    assert_rate("EP2(7.2e-15, -785, 4.1e-16, -1440, 1.9e-33, -725)", 2.7941857349855e-13);
    assert_rate("EP3(2.2e-13, -600, 1.85e-33, -980)", 4.7561193747267e-12);
    assert_rate("FALL(2.8e-30, 10, -3.5, 2e-12, 20, 0.2, 0.45)", 1.4665400501926e-12);
    assert_rate("k3rd_jpl(2e19, 2e-30, 4.4, 1.4e-12, 0.7, 0.6)", 1.3779073525008e-12);
    assert_rate("k_3rd(temp, 2e19, 2e-30, 4.4, 1.4e-12, 0.7, 0.6)", 1.3779073525008e-12);
    assert_rate("k3rd_iupac(2e19, 2e-30, 4.4, 1.4e-12, 0.7, 0.6)", 1.3696338670380e-12);
    assert_rate("k_arr(3e-5, -900, temp)", 1.6773451718899e-05);
}

TEST(the_deepest_expression_is_read)
{
    char *rate = dw_format("1");
    for (int depth = 1; depth < 64; depth++) {
        char *deeper = dw_format("1 + 0*FALL(1, 1, 1, 1, 1, 1, %s)", rate);
        free(rate);
        rate = deeper;
    }
    assert_rate(rate, 1);
    free(rate);
}

TEST(rates_that_vary_are_followed_through_long_intervals)
{
    assert_near(integral_of("1 + COS(TIME)", 100), 100 + sin(100), 1e-6);
    assert_near(integral_of("MAX(0, TIME - 33.3)", 100), 66.7 * 66.7 / 2, 1e-5);
    /* The integral of cos(pi x^2) from 0 to 1 is a Fresnel integral. */
    assert_near(integral_of("SUN", 86400), 27000 * (1 + 0.3739828334), 1e-3);
}

static void assert_rate_refused(const char *text, const char *message)
{
    dw_mechanism *mechanism = mechanism_of(text);
    dw_box_model *box =
        dw_box_model_create(mechanism, (dw_box_model_settings){.temperature_k = 250, .rtol = 1e-6});
    dw_error error;
    assert_int_equal(dw_box_model_advance(box, 100, &error), DW_BAD_INPUT);
    assert_contains(error.message, message);
    dw_box_model_destroy(box);
    dw_mechanism_destroy(mechanism);
}

#define DECAY "#DEFVAR A;\n#EQUATIONS A = PROD : "

TEST(impossible_rates_are_refused_with_their_line)
{
    assert_rate_refused(DECAY "200 - TEMP;", "m.def:2: this rate is negative at TEMP = 250");
    assert_rate_refused(DECAY "50 - TIME;", "m.def:2: this rate is negative");
    assert_rate_refused(DECAY "1/SUN;", "m.def:2: this rate is infinite");
    assert_rate_refused(DECAY "SQRT(-1);", "m.def:2: this rate is not a number");
    assert_rate_refused(DECAY "2 + COS(1e5*TIME);", "m.def:2: this rate changes too often");
}

TEST(photolysis_stops_at_the_horizon)
{
    const dw_photolysis no2 = *dw_photolysis_named("J_NO2");
    assert_near(dw_photolysis_per_s(no2, 1), 8.920e-3, 1e-6);
    assert_near(dw_photolysis_per_s(no2, 0.5), 5.767e-3, 1e-6);
    assert_true(dw_photolysis_per_s(no2, 0) == 0 && dw_photolysis_per_s(no2, -0.3) == 0);
}

TEST(kpp_sunlight_repeats_daily)
{
    for (int day = -1; day <= 2; day++) {
        const double midnight_s = day * DW_SECONDS_PER_DAY;
        assert_near(dw_photolysis_kpp_sun(midnight_s + 12 * 3600), 1, 1e-15);
        assert_near(dw_photolysis_kpp_sun(midnight_s + 8.25 * 3600), (1 + sqrt(0.5)) / 2, 1e-15);
        assert_near(dw_photolysis_kpp_sun(midnight_s + 4.4 * 3600), 0, 0);
        assert_near(dw_photolysis_kpp_sun(midnight_s + 19.6 * 3600), 0, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_bind_as_in_fortran),
        cmocka_unit_test(numbers_are_spelt_as_in_c_and_fortran),
        cmocka_unit_test(whole_numbers_divide_as_in_c_and_fortran),
        cmocka_unit_test(functions_and_variables_have_their_values),
        cmocka_unit_test(rate_laws_have_their_values),
        cmocka_unit_test(the_deepest_expression_is_read),
        cmocka_unit_test(rates_that_vary_are_followed_through_long_intervals),
        cmocka_unit_test(impossible_rates_are_refused_with_their_line),
        cmocka_unit_test(photolysis_stops_at_the_horizon),
        cmocka_unit_test(kpp_sunlight_repeats_daily),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, remove_scratch_folder);
}
