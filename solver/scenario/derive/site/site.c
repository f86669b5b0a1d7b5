/* Finds a site's coordinate system, place and zone from its files and positions, and checks them.
 */
#include "solver/scenario/derive/site/site.h"

#include <math.h>

#include "solver/base/memory.h"
#include "solver/scenario/derive/domain/extent.h"
#include "solver/scenario/derive/site/locations.h"
#include "solver/scenario/derive/site/raster_query.h"
#include "solver/scenario/derive/site/site_station.h"
#include "solver/scenario/schema/key.h"

/* A domain further than this from its site is not at that site. */
#define FAR_M 100e3

/* A map that stretches lengths by more than this would falsify the concentrations. */
#define SCALE_TOLERANCE 0.01

static bool is_set(const json_t *input, const char *key)
{
    const json_t *value = dw_key_value(input, DW_KEY("site", key));
    return value && !json_is_null(value);
}

static bool has_place(const json_t *input)
{
    return is_set(input, "latitude_deg") || is_set(input, "longitude_deg");
}

static bool is_known(dw_lat_lon place)
{
    return !isnan(place.latitude_deg + place.longitude_deg);
}

static void set_place(json_t *site, dw_lat_lon place)
{
    json_object_set_new(site, "latitude_deg", json_real(place.latitude_deg));
    json_object_set_new(site, "longitude_deg", json_real(remainder(place.longitude_deg, 360)));
}

/* Returns a new merge patch of `site`. */
static json_t *patch_of(json_t *site)
{
    return json_object_size(site) > 0 ? json_pack("{sO}", "site", site) : json_object();
}

static double distance_m(dw_bounds box, dw_vec3 at_m)
{
    return hypot(fmax(fmax(box.min_m.x - at_m.x, at_m.x - box.max_m.x), 0),
                 fmax(fmax(box.min_m.y - at_m.y, at_m.y - box.max_m.y), 0));
}

/* Positions that are far from the origin, but at the site if they are read as UTM, are in UTM. */
static dw_status choose_utm(dw_scenario *scenario, dw_lat_lon place, dw_bounds box, json_t *site,
                            dw_error *error)
{
    enum { NORTHERN_ZONES = 32600, SOUTHERN_ZONES = 32700, ZONES = 60 };
    const int zone = (int)((place.longitude_deg + 180) / 360 * ZONES) % ZONES + 1;
    DW_AUTO_FREE char *code =
        dw_format("EPSG:%d", (place.latitude_deg < 0 ? SOUTHERN_ZONES : NORTHERN_ZONES) + zone);
    dw_crs *crs;
    DW_TRY(dw_crs_open((dw_georeference){code, place}, &crs, error));
    if (distance_m(box, dw_crs_to_map(crs, place)) < FAR_M) {
        json_object_set_new(site, "crs", json_string(code));
        dw_scenario_warn(scenario,
                         "site.crs: this is not set, and the positions lie at the site if they are "
                         "in UTM zone %d, so it is taken to be %s, on WGS 84; another datum may "
                         "differ by 200 m",
                         zone, code);
    }
    dw_crs_close(crs);
    return DW_OK;
}

/* Whether the positions lie on the raster if they are in its system, and cannot be from the site.
 */
static bool are_on_raster(const dw_raster_header *raster, dw_extent positions, bool is_placed)
{
    const dw_bounds bounds = {{raster->bounds.min.x, raster->bounds.min.y, 0},
                              {raster->bounds.max.x, raster->bounds.max.y, 0}};
    return raster->map_crs[0] && positions.point_count > 0 &&
           distance_m(bounds, dw_midpoint(positions.box.min_m, positions.box.max_m)) == 0 &&
           (!is_placed || distance_m(positions.box, (dw_vec3){0}) > FAR_M);
}

static dw_status choose_place(dw_scenario *scenario, const json_t *input,
                              const dw_raster_header *raster, json_t *site, dw_error *error)
{
    const dw_extent positions = dw_extent_of_positions(scenario);
    if (are_on_raster(raster, positions, has_place(input))) {
        json_object_set_new(site, "crs", json_string(raster->map_crs));
        return DW_OK;
    }
    const dw_lat_lon first_location = dw_locations_first(scenario->document),
                     station = dw_site_station_place(scenario);
    const dw_lat_lon place = has_place(input)           ? dw_site_georeference(&scenario->site).site
                             : is_known(first_location) ? first_location
                             : is_known(station) || !raster->has_crs ? station
                                                                     : raster->middle;
    if (!has_place(input) && is_known(first_location) && positions.point_count > 0)
        return DW_KEY_FAIL(error, DW_KEY_IN(NULL, "site"),
                           "some places are in degrees and some in metres; give site.crs, or "
                           "site.latitude_deg and site.longitude_deg for x = y = 0");
    if (!is_known(place) && scenario->weather.record && dw_site_needs_sun(scenario) &&
        !is_known(dw_observations_covers(scenario->weather.record).place))
        return DW_KEY_FAIL(error, DW_KEY("site", "latitude_deg"),
                           "this key is missing, and weather.file does not say where its station "
                           "is; the sun drives the mixing, so give it and site.longitude_deg, or "
                           "site.crs");
    if (!is_known(place) && scenario->gridded_file)
        return DW_KEY_FAIL(
            error, DW_KEY("site", "latitude_deg"),
            "this key is missing, and a weather model's file needs to know where the "
            "domain is; give it and site.longitude_deg, or site.crs");
    if (!is_known(place))
        return DW_OK;
    if (scenario->site.conflicts == DW_SITE_REFUSE && positions.point_count > 0 &&
        distance_m(positions.box, (dw_vec3){0}) > FAR_M)
        DW_TRY(choose_utm(scenario, place, positions.box, site, error));
    if (has_place(input) || json_object_get(site, "crs"))
        return DW_OK;
    set_place(site, place);
    if (raster->has_crs && !is_known(first_location))
        dw_scenario_warn(scenario,
                         "site: this has no place, so x = y = 0 is put at %s, latitude %.5f and "
                         "longitude %.5f; over terrain, the exact place matters",
                         is_known(station) ? "the weather station" : "the middle of terrain.file",
                         place.latitude_deg, place.longitude_deg);
    return DW_OK;
}

dw_status dw_site_choose(dw_scenario *scenario, const json_t *input, json_t **choice,
                         dw_error *error)
{
    json_auto_t *site = json_object();
    dw_raster_header raster = {0};
    if (!scenario->site.crs && scenario->terrain.file)
        DW_TRY(dw_raster_query_answer(scenario, (dw_raster_query){.header = &raster}, error));
    if (!scenario->site.crs)
        DW_TRY(choose_place(scenario, input, &raster, site, error));
    if (!is_set(input, "utc_offset_h") && scenario->weather_zone_h != 0)
        json_object_set_new(site, "utc_offset_h", json_real(scenario->weather_zone_h));
    *choice = patch_of(site);
    return DW_OK;
}

/* Checks that the map is true enough where it is used, and is no mirror image. */
static dw_status check_map_at(const dw_crs *crs, dw_vec3 at_m, dw_error *error)
{
    const double scale = dw_crs_scale(crs, at_m), step_deg = 1e-3;
    const dw_lat_lon place = dw_crs_to_lat_lon(crs, at_m);
    if (isnan(scale))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "the site is off this map; check the system and the positions");
    if (fabs(scale - 1) > SCALE_TOLERANCE)
        return DW_FAIL(
            error, DW_BAD_INPUT,
            "at latitude %.2f, longitude %.2f, this map is off by %.1f%% in its lengths; "
            "use one that is true there, such as the UTM zone",
            place.latitude_deg, place.longitude_deg, 100 * fabs(scale - 1));
    const dw_vec3 east_m =
        dw_crs_to_map(crs, (dw_lat_lon){place.latitude_deg, place.longitude_deg + step_deg});
    const dw_vec3 north_m =
        dw_crs_to_map(crs, (dw_lat_lon){place.latitude_deg + step_deg, place.longitude_deg});
    if (dw_cross(dw_subtract(east_m, at_m), dw_subtract(north_m, at_m)).z < 0)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "its axes make a mirror image of the ground; use a system with an easting "
                       "and a northing");
    return DW_OK;
}

static dw_status find_frame(dw_scenario *scenario, const dw_crs *crs, bool is_placed, json_t *site,
                            dw_error *error)
{
    const dw_extent positions = dw_extent_of_positions(scenario);
    if (!is_placed && positions.point_count == 0)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "no source, receptor or box says where in this system the site is; give "
                       "site.latitude_deg and site.longitude_deg");
    const dw_vec3 middle_m = dw_midpoint(positions.box.min_m, positions.box.max_m);
    const dw_lat_lon place =
        is_placed ? dw_site_georeference(&scenario->site).site : dw_crs_to_lat_lon(crs, middle_m);
    const dw_vec3 at_m = dw_crs_to_map(crs, place);
    DW_TRY(check_map_at(crs, is_placed ? at_m : middle_m, error));
    if (!dw_crs_is_meant_for(crs, place))
        dw_scenario_warn(scenario,
                         "site.crs: the site, at latitude %.2f and longitude %.2f, is outside the "
                         "area for which this system is meant; x must be its whole easting, and y "
                         "its whole northing",
                         place.latitude_deg, place.longitude_deg);
    scenario->site.frame = (dw_site_frame){{round(at_m.x), round(at_m.y), 0},
                                           round(1e6 * dw_crs_convergence_deg(crs, at_m)) / 1e6};
    if (!is_placed)
        set_place(site, place);
    return DW_OK;
}

dw_status dw_site_find_frame(dw_scenario *scenario, const json_t *input, json_t **choice,
                             dw_error *error)
{
    json_auto_t *site = json_object();
    dw_crs *crs = NULL;
    const bool has_failed =
        scenario->site.crs &&
        (dw_crs_open(dw_site_georeference(&scenario->site), &crs, error) != DW_OK ||
         find_frame(scenario, crs, has_place(input), site, error) != DW_OK);
    dw_crs_close(crs);
    if (has_failed)
        return dw_error_at_key(error, "site.crs");
    *choice = patch_of(site);
    return DW_OK;
}

dw_status dw_site_follow(dw_scenario *scenario, dw_error *error)
{
    scenario->weather.latitude_deg = scenario->site.latitude_deg;
    scenario->weather.longitude_deg = scenario->site.longitude_deg;
    scenario->wind.convergence_deg = scenario->site.frame.convergence_deg;
    return scenario->weather.record ? dw_site_check_station(scenario, error) : DW_OK;
}

dw_status dw_site_check_domain(dw_scenario *scenario, dw_error *error)
{
    const dw_site_settings *site = &scenario->site;
    const dw_bounds box = {scenario->domain.min_m, scenario->domain.max_m};
    const double apart_m = distance_m(box, site->frame.position_m);
    if (apart_m <= FAR_M || (site->crs && site->conflicts == DW_SITE_WARN))
        return DW_OK;
    if (site->crs)
        return DW_KEY_FAIL(error, DW_KEY("site", "latitude_deg"),
                           "latitude %g, longitude %g is far from the domain in site.crs; correct "
                           "the system, or remove these two, which then follow from it",
                           site->latitude_deg, site->longitude_deg);
    dw_scenario_warn(scenario,
                     "site.crs: this is not set, so x = y = 0 is at the site, and the maps put the "
                     "domain %.0f km from there; if the positions are in UTM or a national grid, "
                     "name it",
                     apart_m / 1000);
    return DW_OK;
}
