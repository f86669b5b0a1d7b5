/* Tests a receptor's averages and highs on series whose means are known exactly. */
#include "solver/results/receptors/averager.h"
#include "tests/unit/collective.h"

#define HOURS(count) ((count)*3600.0)

/* One species, sampled every `step_s` from a start `local_h` hours after local midnight. */
static dw_averager sample(double (*ppb_at)(double time_s), double local_h, double duration_s,
                          double step_s, dw_limit *limit)
{
    const double utc_offset_h = -5.5;
    const double start_utc_s = HOURS(24 * 20000 + local_h - utc_offset_h);
    const dw_averager_settings settings = {dw_hours_create(start_utc_s, utc_offset_h, NULL), 1,
                                           limit != NULL, limit};
    dw_averager live = dw_averager_create(&settings, DW_AVERAGER_MANY_HIGHS);
    double time_s = 0;
    dw_averager_add(&live, &settings, 0, 0, &(double){ppb_at(0)});
    while (time_s < duration_s) {
        const double next_s = fmin(time_s + step_s, duration_s);
        dw_averager_add(&live, &settings, time_s, next_s, &(double){ppb_at(next_s)});
        time_s = next_s;
    }
    const dw_averager averager = dw_averager_finalized_copy(&live, &settings, time_s);
    dw_averager_destroy(&live);
    return averager;
}

static void assert_high(const dw_averager *averager, dw_averager_period period, int place,
                        double ppb, int end_hour)
{
    const dw_averager_mean high = dw_averager_highs(averager, 0, period)[place];
    assert_near(high.ppb, ppb, 1e-12);
    assert_int_equal(high.end_hour, end_hour);
}

static void assert_periods(const dw_averager *averager, int hours, int blocks, int days,
                           int running)
{
    assert_int_equal(averager->periods[DW_AVERAGER_1_H], hours);
    assert_int_equal(averager->periods[DW_AVERAGER_8_H], blocks);
    assert_int_equal(averager->periods[DW_AVERAGER_24_H], days);
    assert_int_equal(averager->periods[DW_AVERAGER_RUNNING_8_H], running);
}

/* The mean over any range is the time at its middle. */
static double ramp(double time_s)
{
    return time_s / HOURS(1);
}

/* Up from 0 at 08:00 to 8 at noon, and down again by 16:00; twice as high on the second day. */
static double noon_peaks(double time_s)
{
    const double hours = time_s / HOURS(1);
    return fmax(0, 8 - 2 * fabs(hours - 12)) + 2 * fmax(0, 8 - 2 * fabs(hours - 36));
}

TEST(steps_of_any_length_give_a_ramp_its_exact_means)
{
    const double steps_s[] = {60, 1000, HOURS(1), HOURS(11.3)};
    for (size_t i = 0; i < DW_COUNT(steps_s); i++) {
        dw_averager averager = sample(ramp, 0, HOURS(48), steps_s[i], NULL);
        assert_periods(&averager, 48, 6, 2, 2);
        for (int place = 0; place < DW_AVERAGER_MANY_HIGHS; place++)
            assert_high(&averager, DW_AVERAGER_1_H, place, 47.5 - place, 48 - place);
        assert_high(&averager, DW_AVERAGER_8_H, 1, 36, 40);
        assert_high(&averager, DW_AVERAGER_24_H, 1, 12, 24);
        assert_high(&averager, DW_AVERAGER_24_H, 2, 0, 0);
        assert_high(&averager, DW_AVERAGER_RUNNING_8_H, 1, 20, 24);
        assert_near(dw_averager_mean_ppb(&averager, (dw_hours){0}, 0, HOURS(48)), 24, 1e-12);
        dw_averager_destroy(&averager);
    }
}

TEST(a_period_is_valid_once_three_quarters_are_covered)
{
    /* From 02:00 to 22:45. */
    dw_averager averager = sample(ramp, 2, HOURS(20.75), 300, NULL);
    assert_periods(&averager, 21, 3, 1, 0); /* the day has 16 running means */
    assert_high(&averager, DW_AVERAGER_1_H, 0, (20 + 20.75) / 2, 23);
    assert_high(&averager, DW_AVERAGER_8_H, 2, 3, 8);
    assert_high(&averager, DW_AVERAGER_24_H, 0, 20.75 / 2, 24);
    dw_averager_destroy(&averager);

    /* From 00:00 to 22:45, it has the 18 that it needs. */
    averager = sample(ramp, 0, HOURS(22.75), 300, NULL);
    assert_high(&averager, DW_AVERAGER_RUNNING_8_H, 0, (15 + 22.75) / 2, 23);
    dw_averager_destroy(&averager);

    /* From 02:20 to 19:40. */
    averager = sample(ramp, 2 + 1.0 / 3, HOURS(17) + 1200, 300, NULL);
    assert_periods(&averager, 16, 1, 0, 0);
    dw_averager_destroy(&averager);
}

TEST(a_running_mean_finds_the_peak_that_the_blocks_divide)
{
    /* Started at 04:00, the peaks fall at 16:00. The first day has only 15 running means. */
    dw_limit limit = {.form = {.ppb = 3, .species_count = 1, .minutes = 8 * 60}};
    dw_averager averager = sample(noon_peaks, 4, HOURS(44), 600, &limit);
    assert_high(&averager, DW_AVERAGER_8_H, 0, 4, 40);
    assert_high(&averager, DW_AVERAGER_8_H, 1, 4, 48);
    assert_high(&averager, DW_AVERAGER_8_H, 2, 2, 16);
    assert_high(&averager, DW_AVERAGER_RUNNING_8_H, 0, 8, 44);
    assert_high(&averager, DW_AVERAGER_RUNNING_8_H, 1, 0, 0);
    assert_memory_equal(averager.counts,
                        (&(dw_averager_counts){.days = 1, .running_exceedances = 1}),
                        sizeof(dw_averager_counts));
    dw_averager_destroy(&averager);
}

RUN_ON_ALL_RANKS(cmocka_unit_test(steps_of_any_length_give_a_ramp_its_exact_means),
                 cmocka_unit_test(a_period_is_valid_once_three_quarters_are_covered),
                 cmocka_unit_test(a_running_mean_finds_the_peak_that_the_blocks_divide))
