/* Compares a site's place and clock with those of its weather station. */
#include "solver/scenario/derive/site/site_station.h"

#include <math.h>

#include "solver/scenario/schema/key.h"

enum { DEGREES_PER_HOUR = 15 };

/* Time zones stray from solar time by up to about this much. */
#define ZONE_TOLERANCE_H 2.0
#define LATITUDE_TOLERANCE_DEG 5.0

/* False if either is NaN. */
static bool clocks_disagree(double one_h, double other_h)
{
    return fabs(remainder(one_h - other_h, 24)) > ZONE_TOLERANCE_H;
}

static dw_lat_lon place_in_file(const dw_scenario *scenario)
{
    if (!scenario->weather.record)
        return (dw_lat_lon){NAN, NAN};
    const dw_lat_lon place = dw_observations_covers(scenario->weather.record).place;
    return (dw_lat_lon){place.latitude_deg, remainder(place.longitude_deg, 360)};
}

/* Whether the file's hours are read on the site's clock, and that does not suit the station. */
static bool is_on_wrong_clock(const dw_scenario *scenario)
{
    return !scenario->weather_has_own_clock &&
           clocks_disagree(place_in_file(scenario).longitude_deg / DEGREES_PER_HOUR,
                           scenario->site.utc_offset_h);
}

/* A file on the wrong clock would put the station's sun out of step with its own weather. */
dw_lat_lon dw_site_station_place(const dw_scenario *scenario)
{
    return is_on_wrong_clock(scenario) ? (dw_lat_lon){NAN, NAN} : place_in_file(scenario);
}

static bool is_observed(const dw_weather *weather, dw_observed quantity)
{
    return weather->record && !isnan(dw_observations_between(weather->record, quantity, 0, NAN));
}

bool dw_site_needs_sun(const dw_scenario *scenario)
{
    const dw_weather *weather = &scenario->weather;
    const bool has_turbulence = weather->stability != DW_STABILITY_AUTO ||
                                weather->obukhov_m != 0 ||
                                is_observed(weather, DW_OBSERVED_PER_OBUKHOV_M) ||
                                is_observed(weather, DW_OBSERVED_STABILITY_CLASS);
    return scenario->chemistry.mechanism ||
           (!has_turbulence && (scenario->diffusion.type == DW_DIFFUSION_BOUNDARY_LAYER ||
                                scenario->wind.type == DW_WIND_WEATHER));
}

/* `error` has the contradiction. A key at its default contradicts nothing, unless the sun needs it.
 */
static dw_status refuse_or_warn(dw_scenario *scenario, const char *key, bool is_default,
                                dw_error *error)
{
    dw_key_error(error, DW_KEY("site", key));
    if (scenario->site.conflicts == DW_SITE_REFUSE && (!is_default || dw_site_needs_sun(scenario)))
        return error->status;
    dw_scenario_warn(scenario, "%s", error->message);
    return DW_OK;
}

#define TO_BORROW "correct it, or to borrow this weather, set site.conflicts to \"warn\""

dw_status dw_site_check_station(dw_scenario *scenario, dw_error *error)
{
    const dw_site_settings *site = &scenario->site;
    const dw_lat_lon station = place_in_file(scenario);
    const double solar_h = station.longitude_deg / DEGREES_PER_HOUR;
    if (is_on_wrong_clock(scenario)) {
        dw_error_set(error, DW_BAD_INPUT,
                     "this is %g, but the weather station lies at longitude %g, where standard "
                     "time is about UTC%+ld; set it to the zone of the file's hours, or if they "
                     "are in UTC, set weather.format.utc_offset_h to 0",
                     site->utc_offset_h, station.longitude_deg, lround(solar_h));
        DW_TRY(refuse_or_warn(scenario, "utc_offset_h", site->utc_offset_h == 0, error));
    }
    const bool is_default = site->latitude_deg == DW_SITE_LATITUDE_DEG && site->longitude_deg == 0;
    if (is_default && !scenario->chemistry.mechanism &&
        scenario->diffusion.type != DW_DIFFUSION_BOUNDARY_LAYER)
        return DW_OK;
    const char *origin = site->crs ? " by site.crs" : "";
    if (clocks_disagree(solar_h, site->longitude_deg / DEGREES_PER_HOUR)) {
        dw_error_set(error, DW_BAD_INPUT,
                     "this is %g%s, but the weather station lies at %g; " TO_BORROW,
                     site->longitude_deg, origin, station.longitude_deg);
        DW_TRY(refuse_or_warn(scenario, "longitude_deg", is_default, error));
    }
    if (fabs(station.latitude_deg - site->latitude_deg) > LATITUDE_TOLERANCE_DEG) {
        dw_error_set(error, DW_BAD_INPUT,
                     "this is %g%s, but the weather station lies at %g; " TO_BORROW,
                     site->latitude_deg, origin, station.latitude_deg);
        DW_TRY(refuse_or_warn(scenario, "latitude_deg", is_default, error));
    }
    return DW_OK;
}
