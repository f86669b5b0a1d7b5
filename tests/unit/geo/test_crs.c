/* Tests coordinate systems against closed forms, and the refusal of those that are not maps. */
#include "solver/base/memory.h"
#include "solver/base/units.h"
#include "solver/geo/crs.h"
#include "tests/unit/check.h"

static dw_crs *opened(const char *text, dw_lat_lon site)
{
    dw_crs *crs = NULL;
    dw_error error;
    assert_ok(dw_crs_open((dw_georeference){text, site}, &crs, &error), error);
    return crs;
}

/* The meridian's radius of curvature at the equator is a (1 - f)^2, and the equator's is a. */
TEST(the_local_projection_measures_on_the_ellipsoid_and_has_no_seam)
{
    const double radius_m = 6378137, squash = 1 - 1 / 298.257223563, arc = 0.09;
    dw_crs *crs = opened(NULL, (dw_lat_lon){0, 179.95});
    assert_near(dw_crs_to_map(crs, (dw_lat_lon){arc, 179.95}).y,
                radius_m * squash * squash * arc * DW_RADIANS_PER_DEGREE, 1e-3);
    const dw_vec3 east_m = dw_crs_to_map(crs, (dw_lat_lon){0, -179.96});
    assert_near(east_m.x, radius_m * arc * DW_RADIANS_PER_DEGREE, 1e-3);
    assert_near(dw_crs_to_lat_lon(crs, east_m).longitude_deg, 180.04, 1e-9);
    assert_contains(dw_crs_wkt(crs), "Azimuthal Equidistant");
    dw_crs_close(crs);
}

static double miss_m(dw_vec3 one_m, dw_vec3 other_m)
{
    return hypot(one_m.x - other_m.x, one_m.y - other_m.y);
}

/* PROJ, given the WKT, follows Karney's geodesics. */
TEST(the_local_projection_is_that_of_its_wkt_from_pole_to_pole)
{
    static const double latitudes_deg[] = {-90, -33.9, 0, 54, 89.99};
    for (size_t i = 0; i < DW_COUNT(latitudes_deg); i++) {
        const dw_lat_lon site = {latitudes_deg[i], 151.2};
        dw_crs *local = opened(NULL, site), *named = opened(dw_crs_wkt(local), site);
        for (int k = 0; k < 72; k++) {
            const double distance_m = pow(10, 1 + k % 7), bearing = k * 5 * DW_RADIANS_PER_DEGREE;
            const dw_vec3 at_m = {distance_m * sin(bearing), distance_m * cos(bearing), 0};
            const dw_lat_lon place = dw_crs_to_lat_lon(local, at_m);
            assert_near(miss_m(dw_crs_to_map(named, place), at_m), 0, 1e-4);
            assert_near(miss_m(dw_crs_to_map(local, place), at_m), 0, 1e-6);
        }
        dw_crs_close(local);
        dw_crs_close(named);
    }
}

/* On a transverse Mercator map, tan(convergence) = tan(longitude from the centre) sin(latitude). */
TEST(utm_has_its_scale_and_convergence_in_both_hemispheres)
{
    static const struct {
        const char *crs;
        double latitude_deg;
    } zones[] = {{"EPSG:32616", 50}, {"EPSG:32716", -35}, {"+proj=utm +zone=16 +datum=WGS84", 10}};
    for (size_t i = 0; i < DW_COUNT(zones); i++) {
        const double latitude_deg = zones[i].latitude_deg;
        dw_crs *crs = opened(zones[i].crs, (dw_lat_lon){0, 0});
        const dw_vec3 central_m = dw_crs_to_map(crs, (dw_lat_lon){latitude_deg, -87});
        assert_near(central_m.x, 500000, 1e-6);
        assert_near(dw_crs_scale(crs, central_m), 0.9996, 1e-8);
        const dw_vec3 aside_m = dw_crs_to_map(crs, (dw_lat_lon){latitude_deg, -85});
        assert_near(tan(dw_crs_convergence_deg(crs, aside_m) * DW_RADIANS_PER_DEGREE),
                    tan(2 * DW_RADIANS_PER_DEGREE) * sin(latitude_deg * DW_RADIANS_PER_DEGREE),
                    1e-6);
        dw_crs_close(crs);
    }
}

/* SWEREF 99 TM lists its northing first. */
TEST(x_is_the_easting_whatever_the_order_of_the_axes)
{
    dw_crs *crs = opened("EPSG:3006", (dw_lat_lon){0, 0});
    assert_near(dw_crs_to_map(crs, (dw_lat_lon){60, 15}).x, 500000, 1e-3);
    dw_crs_close(crs);
}

TEST(what_is_not_a_map_in_metres_is_refused)
{
    static const char *const cases[][2] = {{"EPSG:4326", "WGS 84 is not a map projection"},
                                           {"EPSG:2263", "is the US survey foot"},
                                           {"EPSG:999999", "knows no coordinate system"},
                                           {"foo", "is not a code"},
                                           {"+init=zones:16", "may not name a file"}};
    for (size_t i = 0; i < DW_COUNT(cases); i++) {
        dw_crs *crs;
        dw_error error;
        assert_int_equal(dw_crs_open((dw_georeference){.crs = cases[i][0]}, &crs, &error),
                         DW_BAD_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_local_projection_measures_on_the_ellipsoid_and_has_no_seam),
        cmocka_unit_test(the_local_projection_is_that_of_its_wkt_from_pole_to_pole),
        cmocka_unit_test(utm_has_its_scale_and_convergence_in_both_hemispheres),
        cmocka_unit_test(x_is_the_easting_whatever_the_order_of_the_axes),
        cmocka_unit_test(what_is_not_a_map_in_metres_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
