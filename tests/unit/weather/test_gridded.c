/* Reading and interpolating gridded winds, on synthetic files. */
#include <netcdf.h>

#include "solver/base/units.h"
#include "solver/weather/gridded_field.h"
#include "solver/weather/gridded_wind.h"
#include "tests/unit/weather/scratch.h"

/* A synthetic file like ERA5's, round the whole Earth, with records at 0, 1 and 13 h. */
enum { TIMES = 3, LEVELS = 4, ROWS = 5, COLUMNS = 72 };
static const double START_UTC_S = 1577836800, HOUR_S = DW_SECONDS_PER_HOUR; /* 2020-01-01 */
static const double HOURS[TIMES] = {0, 1, 13}, ALTITUDES_M[LEVELS] = {100, 600, 1500, 4000};

/* The ground is above the lowest level, and the domain lies across the file's seam at Greenwich. */
static const dw_gridded_domain REGION = {{50, 0.5}, 400, {-3e5, -2e5, -20}, {3e5, 2e5, 1980}, NULL};

/* Linear in everything, so that interpolation is exact. */
static dw_vec3 true_wind(dw_lat_lon at, double altitude_m, double hour)
{
    const double east_deg = remainder(at.longitude_deg, 360), north_deg = at.latitude_deg - 50;
    return (dw_vec3){5 + 0.1 * east_deg + 0.002 * altitude_m + 0.25 * hour,
                     -2 + 0.3 * north_deg - 0.001 * altitude_m, 0};
}

typedef struct {
    bool old;     /* classic, packed, from the top down, and in two versions */
    bool surface; /* only the wind at 10 m, which is that of the lowest level */
    bool gap;     /* v is missing at the last record */
    const char *time_units, *wind_units, *without;
} flavour;

static int define(int file, const char *name, nc_type type, int rank, const int *dimensions,
                  const char *units)
{
    int id;
    assert_int_equal(nc_def_var(file, name, type, rank, dimensions, &id), NC_NOERR);
    assert_int_equal(nc_put_att_text(file, id, "units", strlen(units), units), NC_NOERR);
    return id;
}

static void write_cube(int file, flavour form, int part, const int *dimensions, int rank)
{
    const char *name =
        (const char *[]){form.surface ? "u10" : "u", form.surface ? "v10" : "v", "z"}[part];
    if (form.without && strcmp(name, form.without) == 0)
        return;
    const char *units = part == 2 ? "m**2 s**-2" : form.wind_units ? form.wind_units : "m s**-1";
    const double scale = !form.old   ? 1
                         : part == 2 ? DW_GRAVITY_M_S2
                                     : 0.001,
                 offset = form.old ? 5000 * scale : 0;
    const double fill = form.old ? -32767 : NAN;
    const int id = define(file, name, form.old ? NC_SHORT : NC_FLOAT, rank, dimensions, units);
    nc_put_att_double(file, id, "_FillValue", form.old ? NC_SHORT : NC_FLOAT, 1, &fill);
    nc_put_att_double(file, id, "scale_factor", NC_DOUBLE, 1, &scale);
    nc_put_att_double(file, id, "add_offset", NC_DOUBLE, 1, &offset);

    const int levels = form.surface ? 1 : LEVELS, versions = form.old ? 2 : 1;
    double *values = DW_NEW(double, (size_t)TIMES *versions *levels *ROWS *COLUMNS);
    for (int i = 0; i < TIMES * versions * levels * ROWS * COLUMNS; i++) {
        const int row = i / COLUMNS % ROWS, plane = i / COLUMNS / ROWS, level = plane % levels;
        const int version = plane / levels % versions, time = plane / levels / versions;
        const double altitude_m = ALTITUDES_M[form.old ? levels - 1 - level : level];
        const dw_vec3 wind =
            true_wind((dw_lat_lon){60 - 5 * row, 5 * (i % COLUMNS)}, altitude_m, HOURS[time]);
        const double value =
            ((double[]){wind.x, wind.y, DW_GRAVITY_M_S2 * altitude_m}[part] - offset) / scale;
        const bool absent =
            version != (form.old && time > 0) || (form.gap && part == 1 && time == 2);
        values[i] = absent ? fill : form.old ? round(value) : value;
    }
    nc_enddef(file);
    assert_int_equal(nc_put_var_double(file, id, values), NC_NOERR);
    nc_redef(file);
    free(values);
}

static void write_file(flavour form)
{
    int file, dimensions[5], rank = 0;
    assert_int_equal(nc_create("wind.nc", form.old ? NC_64BIT_OFFSET : NC_NETCDF4, &file),
                     NC_NOERR);
    const char *time_name = form.old ? "time" : "valid_time";
    nc_def_dim(file, time_name, TIMES, &dimensions[rank++]);
    if (form.old)
        nc_def_dim(file, "expver", 2, &dimensions[rank++]);
    if (!form.surface)
        nc_def_dim(file, form.old ? "level" : "pressure_level", LEVELS, &dimensions[rank++]);
    nc_def_dim(file, "latitude", ROWS, &dimensions[rank++]);
    nc_def_dim(file, "longitude", COLUMNS, &dimensions[rank++]);
    const char *units = form.old ? "hours since 1900-01-01 00:00:00.0" : "seconds since 1970-01-01";
    const int time = define(file, time_name, NC_DOUBLE, 1, dimensions,
                            form.time_units ? form.time_units : units);
    const int north = define(file, "latitude", NC_FLOAT, 1, &dimensions[rank - 2], "degrees_north");
    const int east = define(file, "longitude", NC_FLOAT, 1, &dimensions[rank - 1], "degrees_east");
    for (int part = 0; part < (form.surface ? 2 : 3); part++)
        write_cube(file, form, part, dimensions, rank);
    nc_enddef(file);
    for (size_t i = 0; i < TIMES; i++)
        nc_put_var1_double(
            file, time, &i,
            &(double){form.old ? 1051896 + HOURS[i] : START_UTC_S + HOUR_S * HOURS[i]});
    for (size_t i = 0; i < ROWS; i++)
        nc_put_var1_double(file, north, &i, &(double){60 - 5 * (double)i});
    for (size_t i = 0; i < COLUMNS; i++)
        nc_put_var1_double(file, east, &i, &(double){5 * (double)i});
    assert_int_equal(nc_close(file), NC_NOERR);
}

static dw_status open_wind(dw_gridded_domain domain, dw_gridded_wind **wind, dw_error *error)
{
    dw_gridded_file *file;
    DW_TRY(dw_gridded_file_open("wind.nc", &file, error));
    const dw_status status = dw_gridded_wind_create(file, domain, wind, error);
    dw_gridded_file_destroy(file);
    return status;
}

/* Its air is neutral, up to 200 m. */
static dw_gridded_field *field_of(flavour form, dw_gridded_domain domain)
{
    dw_gridded_wind *wind = NULL;
    dw_error error;
    write_file(form);
    assert_ok(open_wind(domain, &wind, &error), error);
    assert_int_equal(wind && wind->file->needs_elevation, !form.surface);
    const dw_weather neutral = {.roughness_m = 0.1,
                                .temperature_k = 288,
                                .stability = DW_STABILITY_D,
                                .mixing_height_m = 200};
    dw_gridded_field *field = dw_gridded_field_create(wind, &neutral);
    dw_gridded_wind_destroy(wind);
    return field;
}

static void set_hour(dw_gridded_field *field, double hour)
{
    dw_error error;
    const double utc_s = START_UTC_S + hour * HOUR_S;
    assert_ok(dw_gridded_field_set_time(field, utc_s, utc_s, &error), error);
}

/* How fast a parcel moves on the map, from where a second takes it on the globe. */
static dw_vec3 on_map(dw_vec3 position_m, double altitude_m, double hour)
{
    static dw_crs *crs;
    dw_error error;
    if (!crs)
        assert_ok(dw_crs_open((dw_georeference){.site = REGION.site}, &crs, &error), error);
    dw_lat_lon at = dw_crs_to_lat_lon(crs, position_m);
    const dw_vec3 wind = true_wind(at, altitude_m, hour);
    /* The ellipsoid's radii of curvature, across the meridian and along it. */
    const double latitude = at.latitude_deg * DW_RADIANS_PER_DEGREE, eccentricity2 = 0.00669438;
    const double w2 = 1 - eccentricity2 * pow(sin(latitude), 2);
    const double across_m = DW_WGS84_RADIUS_M / sqrt(w2),
                 along_m = across_m * (1 - eccentricity2) / w2;
    at.longitude_deg += wind.x / (across_m * cos(latitude)) / DW_RADIANS_PER_DEGREE;
    at.latitude_deg += wind.y / along_m / DW_RADIANS_PER_DEGREE;
    return dw_subtract(dw_crs_to_map(crs, at), position_m);
}

TEST(old_and_new_files_give_the_true_wind_on_the_map)
{
    for (int old = 0; old < 2; old++) {
        dw_gridded_field *field = field_of((flavour){.old = old}, REGION);
        for (int i = 0; i <= 20; i++) {
            const double hour = 0.65 * (i * 8 % 21), height_m = 250 + 87.5 * i;
            const dw_vec3 at_m = {-3e5 + 3e4 * i, 2e5 - 2e4 * (i * 5 % 21), height_m - 20};
            set_hour(field, hour);
            /* Blending the turned winds of columns 5 degrees apart costs 0.2%; not turning, 5%. */
            assert_near(dw_gridded_field_velocity(field, at_m).x,
                        on_map(at_m, 400 + height_m, hour).x, 0.03);
            assert_near(dw_gridded_field_velocity(field, at_m).y,
                        on_map(at_m, 400 + height_m, hour).y, 0.03);
        }
        dw_gridded_field_destroy(field);
    }
}

TEST(the_integral_is_that_of_the_velocity)
{
    dw_gridded_field *field = field_of((flavour){0}, REGION);
    set_hour(field, 3.3);
    dw_vec3 at_m = {1234, -56789, -20}, sum = {0, 0, 0};
    assert_memory_equal((dw_vec3[]){dw_gridded_field_integral(field, at_m)}, &sum, sizeof sum);
    for (int step = 0; step < 40000; step++) {
        at_m.z = -20 + 0.05 * (step + 0.5);
        sum = dw_add(sum, dw_scale(0.05, dw_gridded_field_velocity(field, at_m)));
        at_m.z += 0.025;
        assert_near(dw_gridded_field_integral(field, at_m).x, sum.x, 0.005);
        assert_near(dw_gridded_field_integral(field, at_m).y, sum.y, 0.005);
    }
    dw_gridded_field_destroy(field);
}

static double speed_at(const dw_gridded_field *field, double height_m)
{
    const dw_vec3 velocity = dw_gridded_field_velocity(field, (dw_vec3){0, 0, height_m - 20});
    return hypot(velocity.x, velocity.y);
}

TEST(the_profile_is_logarithmic_where_the_file_has_no_levels)
{
    dw_gridded_field *field = field_of((flavour){.surface = true}, REGION);
    set_hour(field, 0);
    dw_vec3 given = true_wind(REGION.site, 100, 0);
    static const double factors[][2] = {
        {2, 0.6597}, {10, 1}, {100, 1.4970}, {250, 1.6470}, {2000, 1.6470}};
    for (size_t i = 0; i < DW_COUNT(factors); i++)
        assert_near(speed_at(field, factors[i][0]) / hypot(given.x, given.y), factors[i][1], 0.01);
    dw_gridded_field_destroy(field);

    field = field_of((flavour){0}, REGION);
    set_hour(field, 0);
    given = true_wind(REGION.site, 600, 0);
    assert_near(speed_at(field, 10) / hypot(given.x, given.y), 1 / 1.6470, 0.01);
    dw_gridded_field_destroy(field);
}

static dw_status survey_hours(dw_gridded_domain domain, double from, double to,
                              dw_gridded_survey *survey, dw_error *error)
{
    dw_gridded_wind *wind;
    DW_TRY(open_wind(domain, &wind, error));
    const dw_status status = dw_gridded_wind_survey(wind, START_UTC_S + from * HOUR_S,
                                                    START_UTC_S + to * HOUR_S, survey, error);
    dw_observations_destroy(survey->middle);
    dw_gridded_wind_destroy(wind);
    return status;
}

TEST(a_survey_reads_only_its_period)
{
    dw_gridded_survey survey = {0};
    dw_error error;
    write_file((flavour){.gap = true});
    assert_ok(survey_hours(REGION, 0.5, 1, &survey, &error), error);
    const dw_vec3 fastest = true_wind((dw_lat_lon){45, 5}, 2400, 1);
    assert_near(survey.greatest_m_s, hypot(fastest.x, fastest.y), 1e-5);
}

static void assert_refused(dw_gridded_domain domain, double to_hour, const char *part)
{
    dw_error error;
    assert_int_equal(survey_hours(domain, 0, to_hour, &(dw_gridded_survey){0}, &error),
                     DW_BAD_INPUT);
    assert_contains(error.message, "wind.nc: ");
    assert_contains(error.message, part);
}

TEST(what_the_file_does_not_cover_is_refused_with_both_ranges)
{
    write_file((flavour){0});
    assert_refused(REGION, 14,
                   "spans 2020-01-01T00:00:00Z to 2020-01-01T14:00:00Z, and the file "
                   "2020-01-01T00:00:00Z to 2020-01-01T13:00:00Z");
    assert_refused(
        (dw_gridded_domain){{0, 0}, 0, {0, 0, 0}, {111000, 110500, 10}, NULL}, 1,
        "latitudes 0.00 to 1.00 and longitudes 0.00 to 1.00, and the file's grid 40.00 to "
        "60.00 and 0.00 to 355.00");
    assert_refused((dw_gridded_domain){{50, 0}, 1000, {0, 0, 0}, {1, 1, 3500}, NULL}, 1,
                   "spans 0 to 3500 m above the ground, and the file's levels -900 to 3000 m");
}

TEST(bad_files_are_refused_with_the_cause)
{
    static const struct {
        flavour form;
        const char *message;
    } cases[] = {{{.gap = true}, "at 2020-01-01T13:00:00Z: the wind is missing"},
                 {{.without = "z"}, "no geopotential (z)"},
                 {{.without = "v"}, "has no wind"},
                 {{.wind_units = "knots"}, "u has the units \"knots\""},
                 {{.time_units = "months since 2020-1-1"}, "\"months since 2020-1-1\""}};
    for (size_t i = 0; i < DW_COUNT(cases); i++) {
        write_file(cases[i].form);
        assert_refused(REGION, 2, cases[i].message);
    }
    write_file((flavour){.old = true});
    assert_int_equal(truncate("wind.nc", 30000), 0);
    assert_refused(REGION, 2, "cut short");
    save("wind.nc", "An error page that was saved instead");
    assert_refused(REGION, 2, "not a whole netCDF file");
}

TEST(times_may_count_from_any_zone)
{
    write_file((flavour){.time_units = "seconds since 1970-1-1T1:30:00 +01:30"});
    assert_refused(REGION, 14, "the file 2020-01-01T00:00:00Z to");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(old_and_new_files_give_the_true_wind_on_the_map),
        cmocka_unit_test(the_integral_is_that_of_the_velocity),
        cmocka_unit_test(the_profile_is_logarithmic_where_the_file_has_no_levels),
        cmocka_unit_test(a_survey_reads_only_its_period),
        cmocka_unit_test(what_the_file_does_not_cover_is_refused_with_both_ranges),
        cmocka_unit_test(bad_files_are_refused_with_the_cause),
        cmocka_unit_test(times_may_count_from_any_zone)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
