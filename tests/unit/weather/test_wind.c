/* Tests the wind's direction and speed: compass bearings, turning, scaling and calms. */
#include "solver/base/units.h"
#include "solver/weather/weather.h"
#include "solver/weather/wind.h"
#include "tests/unit/check.h"

#define HOUR_S DW_SECONDS_PER_HOUR

static dw_vec3 uniform(double from_deg, double turn_deg)
{
    const dw_wind wind = {.speed_m_s = 5, .from_deg = from_deg, .scale = 1, .turn_deg = turn_deg};
    return dw_wind_velocity(&wind, 0);
}

static void assert_velocity(dw_vec3 velocity, double x, double y, double z)
{
    assert_memory_equal(&velocity, (&(dw_vec3){x, y, z}), sizeof velocity);
}

TEST(a_wind_along_an_axis_has_nothing_across_it)
{
    assert_velocity(uniform(0, 0), 0, -5, 0);
    assert_velocity(uniform(90, 0), -5, 0, 0);
    assert_velocity(uniform(180, 0), 0, 5, 0);
    assert_velocity(uniform(270, 0), 5, 0, 0);
    assert_velocity(uniform(360, 0), 0, -5, 0);
    assert_velocity(uniform(30, -120), 5, 0, 0);
}

TEST(every_direction_follows_the_compass)
{
    for (int turn_deg = -360; turn_deg <= 360; turn_deg += 7) {
        const double angle = (100 + turn_deg) * DW_RADIANS_PER_DEGREE;
        assert_near(uniform(100, turn_deg).x, -5 * sin(angle), 1e-14);
        assert_near(uniform(100, turn_deg).y, -5 * cos(angle), 1e-14);
    }
}

TEST(scale_and_turn_act_on_both_types)
{
    dw_wind wind = {.speed_m_s = 5, .from_deg = 270, .vertical_m_s = 1, .scale = 2, .turn_deg = 90};
    assert_velocity(dw_wind_velocity(&wind, 0), 0, -10, 2);

    const dw_weather weather = {.speed_m_s = 3, .from_deg = 90};
    wind.type = DW_WIND_WEATHER;
    wind.weather = &weather;
    assert_velocity(dw_wind_velocity(&wind, -1e9), 0, 6, 0);
    assert_velocity(dw_wind_velocity(&wind, 1e9), 0, 6, 0);
}

/* Hours, each a speed and a direction. */
static dw_observations *record_of(const double (*winds)[2], size_t count)
{
    dw_observation hours[3];
    for (size_t hour = 0; hour < count; hour++) {
        hours[hour] = dw_observation_at(((double)hour + 0.5) * HOUR_S);
        hours[hour].values[DW_OBSERVED_SPEED_M_S] = winds[hour][0];
        hours[hour].values[DW_OBSERVED_FROM_DEG] = winds[hour][1];
    }
    dw_observations *record = NULL;
    dw_error error;
    assert_ok(dw_observations_create(hours, count, HOUR_S, (dw_lat_lon){NAN, NAN}, (dw_gaps){0},
                                     &record, &error),
              error);
    return record;
}

TEST(direction_turns_the_short_way_both_ways)
{
    dw_observations *record = record_of((const double[][2]){{4, 350}, {6, 10}, {8, 350}}, 3);
    const dw_wind wind = {DW_WIND_WEATHER, .weather = &(dw_weather){.record = record}, .scale = 1};
    assert_velocity(dw_wind_velocity(&wind, HOUR_S), 0, -5, 0);
    assert_velocity(dw_wind_velocity(&wind, 2 * HOUR_S), 0, -7, 0);
    dw_observations_destroy(record);
}

TEST(a_record_of_calms_gives_no_wind)
{
    dw_observations *record = record_of((const double[][2]){{0, 0}, {0, NAN}}, 2);
    const dw_wind wind = {DW_WIND_WEATHER, .weather = &(dw_weather){.record = record}, .scale = 1};
    assert_velocity(dw_wind_velocity(&wind, HOUR_S), 0, 0, 0);
    dw_observations_destroy(record);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wind_along_an_axis_has_nothing_across_it),
        cmocka_unit_test(every_direction_follows_the_compass),
        cmocka_unit_test(scale_and_turn_act_on_both_types),
        cmocka_unit_test(direction_turns_the_short_way_both_ways),
        cmocka_unit_test(a_record_of_calms_gives_no_wind),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
