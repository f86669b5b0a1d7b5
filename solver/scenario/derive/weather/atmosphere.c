/* Derives a scenario's weather: checks its keys, loads a station's files and warns of gaps. */
#include "solver/scenario/derive/weather/atmosphere.h"

#include <inttypes.h>
#include <math.h>

#include "solver/base/calendar.h"
#include "solver/base/memory.h"
#include "solver/base/units.h"
#include "solver/scenario/derive/checks/checks.h"
#include "solver/scenario/derive/weather/gridded_weather.h"
#include "solver/scenario/derive/weather/weather_gaps.h"
#include "solver/scenario/files/text_input.h"
#include "solver/weather/station/aermet.h"
#include "solver/weather/station/station_table.h"

#define LEAST_OBUKHOV_M 0.1

static json_t *weather_key(const dw_scenario *scenario, const char *key)
{
    return dw_key_value(scenario->document, DW_KEY("weather", key));
}

static dw_status check_pair(const dw_scenario *scenario, const char *one, const char *other,
                            dw_error *error)
{
    if (!weather_key(scenario, one) == !weather_key(scenario, other))
        return DW_OK;
    return DW_KEY_FAIL(error, DW_KEY("weather", weather_key(scenario, one) ? other : one),
                       "this key is missing; give %s and %s together, or else a stability", one,
                       other);
}

static dw_status check_keys(const dw_scenario *scenario, dw_error *error)
{
    const bool gives_wind = scenario->wind.type == DW_WIND_WEATHER;
    const bool given = json_object_get(scenario->document, "weather");
    if (!given && gives_wind)
        return DW_KEY_FAIL(error, DW_KEY_IN(NULL, "weather"),
                           "wind.type \"weather\" needs this key; give weather.file, or "
                           "weather.speed_m_s and weather.from_deg");
    if (!given && scenario->diffusion.type == DW_DIFFUSION_BOUNDARY_LAYER)
        return DW_KEY_FAIL(
            error, DW_KEY_IN(NULL, "weather"),
            "diffusion.type \"boundary-layer\" needs this key; give weather.file, or "
            "weather.stability, or {} for weather that follows the sun");
    if (weather_key(scenario, "profile") && !weather_key(scenario, "file"))
        return DW_KEY_FAIL(error, DW_KEY("weather", "file"),
                           "weather.profile needs this key; give the AERMET surface file (.SFC)");
    DW_TRY(check_pair(scenario, "friction_velocity_m_s", "obukhov_m", error));
    if (weather_key(scenario, "obukhov_m") && fabs(scenario->weather.obukhov_m) < LEAST_OBUKHOV_M)
        return DW_KEY_FAIL(error, DW_KEY("weather", "obukhov_m"),
                           "%g is too near 0; give at least %g m either way, and for neutral air a "
                           "great length such as 1e6",
                           scenario->weather.obukhov_m, LEAST_OBUKHOV_M);
    return DW_OK;
}

static void follow_defaults(dw_scenario *scenario)
{
    dw_weather *weather = &scenario->weather;
    const dw_wind *wind = &scenario->wind;
    if (wind->type == DW_WIND_UNIFORM && !weather_key(scenario, "speed_m_s"))
        weather->speed_m_s = wind->scale * wind->speed_m_s;
    if (wind->type == DW_WIND_UNIFORM && !weather_key(scenario, "from_deg"))
        weather->from_deg = wind->from_deg;
    if (wind->type == DW_WIND_WEATHER && !weather_key(scenario, "file") &&
        !(weather_key(scenario, "speed_m_s") && weather_key(scenario, "from_deg")))
        dw_scenario_warn(scenario,
                         "weather: speed_m_s or from_deg is not set, so the wind is %g m/s "
                         "from %g degrees",
                         weather->speed_m_s, weather->from_deg);
    weather->is_gridded = wind->type == DW_WIND_GRIDDED && !weather_key(scenario, "file") &&
                          !weather_key(scenario, "speed_m_s");
    if (!json_object_get(scenario->document, "weather") && !weather->is_gridded)
        weather->stability = DW_STABILITY_D;
    weather->has_set_rain = weather_key(scenario, "rain_mm_h");
    weather->temperature_k = scenario->air.temperature_k;
    scenario->wind.weather = weather;
}

typedef struct {
    dw_observations *record; /* or else */
    dw_aermet_profile *profile;
    dw_notes notes;
} weather_file;

static void destroy_weather_file(void *item)
{
    weather_file *file = item;
    dw_observations_destroy(file->record);
    dw_aermet_profile_destroy(file->profile);
    dw_notes_release(&file->notes);
    free(file);
}

static dw_status parse_weather(const dw_scenario *scenario, dw_text_input *input,
                               weather_file *file, dw_error *error)
{
    if (dw_aermet_detect(input->text))
        return dw_aermet_parse(input->path, input->text, input->utc_offset_h, &file->record,
                               &file->notes, error);
    const dw_date start =
        dw_calendar_date_of(scenario->time.start_utc_s + input->utc_offset_h * DW_SECONDS_PER_HOUR);
    const dw_station_context context = {input->utc_offset_h, start.year,
                                        scenario->weather.measured_at_m,
                                        json_string_value(weather_key(scenario, "station"))};
    return dw_station_parse(input->path, input->text, &input->format, context, &file->record,
                            &file->notes, error);
}

static dw_status load_observations(dw_scenario *scenario, dw_file_cache *cache, dw_error *error)
{
    const dw_key_place *place = DW_KEY_IN(NULL, "weather");
    json_auto_t *key = dw_text_input_cache_key(scenario, place);
    json_array_append_new(key, json_pack("[O? f]", weather_key(scenario, "station"),
                                         scenario->weather.measured_at_m));
    const weather_file *file = dw_file_cache_find(cache, key);
    dw_status status = DW_OK;
    if (!file) {
        weather_file *read = DW_NEW(weather_file, 1);
        dw_text_input input;
        status = dw_text_input_open(scenario, place, &input, error);
        if (status == DW_OK)
            status = parse_weather(scenario, &input, read, error);
        dw_text_input_close(&input, &read->notes);
        dw_file_cache_add(cache, key, read, destroy_weather_file,
                          read->record ? dw_observations_covers(read->record).observations : 0);
        file = read;
    }
    scenario->weather.record = file->record;
    scenario->weather_has_own_clock = file->notes.has_own_clock;
    scenario->weather_zone_h = file->notes.stated_zone_h;
    dw_text_input_warn(scenario, DW_KEY_IN(place, "file"), &file->notes);
    return status;
}

static void warn_of_hours(dw_scenario *scenario, int64_t count, int64_t hours, const char *fault)
{
    if (count > 0)
        dw_scenario_warn(scenario, "weather.file: %" PRId64 " of the run's %" PRId64 " hours %s %s",
                         count, hours, count == 1 ? "is" : "are", fault);
}

static dw_status check_observations(dw_scenario *scenario, dw_error *error)
{
    const dw_observations_extent file = dw_observations_covers(scenario->weather.record);
    DW_TRY(dw_check_period(&scenario->time,
                           scenario->weather_has_own_clock ? NAN : scenario->site.utc_offset_h,
                           file.begin_utc_s, file.end_utc_s, error));
    const double start_s = scenario->time.start_utc_s;
    const dw_observations_counts counts = dw_observations_count(
        scenario->weather.record, start_s, start_s + scenario->time.duration_s);
    warn_of_hours(scenario, counts.calm, counts.hours, "calm; the wind falls to zero there");
    warn_of_hours(scenario, counts.without_direction, counts.hours,
                  "without a wind direction, which is interpolated there");
    warn_of_hours(scenario, counts.missing, counts.hours,
                  "missing; the wind is interpolated there");
    if (scenario->diffusion.type == DW_DIFFUSION_BOUNDARY_LAYER)
        warn_of_hours(scenario, counts.without_turbulence, counts.hours,
                      "without u* or L, which are estimated there from the sun, clouds and wind");
    return DW_OK;
}

static dw_status read_profile(const dw_scenario *scenario, weather_file *file, dw_error *error)
{
    dw_text_input input;
    dw_status status =
        dw_text_input_open_at(scenario, DW_KEY_IN(NULL, "weather"), "profile", &input, error);
    if (status == DW_OK)
        status = dw_aermet_profile_parse(input.path, input.text, input.utc_offset_h, &file->profile,
                                         &file->notes, error);
    dw_text_input_close(&input, &file->notes);
    return status;
}

static dw_status load_profile(dw_scenario *scenario, dw_file_cache *cache, dw_error *error)
{
    json_auto_t *key = json_pack("[sOO?]", "profile", weather_key(scenario, "profile"),
                                 weather_key(scenario, "format"));
    const weather_file *file = dw_file_cache_find(cache, key);
    if (!file) {
        weather_file *read = DW_NEW(weather_file, 1);
        const dw_status status = read_profile(scenario, read, error);
        dw_file_cache_add(cache, key, read, destroy_weather_file,
                          read->profile ? dw_aermet_profile_rows(read->profile) : 0);
        DW_TRY(status);
        file = read;
    }
    scenario->weather.profile = file->profile;
    dw_text_input_warn(scenario, DW_KEY("weather", "profile"), &file->notes);
    return DW_OK;
}

static dw_status check_profile(dw_scenario *scenario, dw_error *error)
{
    const double begin_s = scenario->time.start_utc_s, end_s = begin_s + scenario->time.duration_s;
    const dw_observations_counts surface =
        dw_observations_count(scenario->weather.record, begin_s, end_s);
    const int64_t sounded = dw_aermet_profile_count(scenario->weather.profile, begin_s, end_s);
    const int64_t lacking = surface.hours - surface.missing - surface.calm - sounded;
    if (lacking > 0 && sounded == 0)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "this has no value from %s to %s; give the profile that goes with "
                       "weather.file",
                       dw_calendar_format(begin_s).text, dw_calendar_format(end_s).text);
    if (lacking > 0)
        dw_scenario_warn(scenario,
                         "weather.profile: this has %" PRId64 " of the run's %" PRId64
                         " hours; in the others the air aloft follows from weather.file",
                         sounded, surface.hours);
    return DW_OK;
}

static bool uses_weather(const dw_scenario *scenario)
{
    for (size_t index = 0; index < scenario->source_count; index++)
        if (scenario->sources[index].stack.diameter_m > 0)
            return true;
    return scenario->wind.type != DW_WIND_UNIFORM || scenario->weather.rain_mm_h > 0 ||
           scenario->diffusion.type == DW_DIFFUSION_BOUNDARY_LAYER ||
           (scenario->chemistry.mechanism &&
            (weather_key(scenario, "file") || weather_key(scenario, "cloud_cover")));
}

dw_status dw_derive_observations(dw_scenario *scenario, dw_file_cache *cache, dw_error *error)
{
    if (!weather_key(scenario, "file"))
        return DW_KEY_FAIL(error, DW_KEY("weather", "file"), "this key is missing");
    return load_observations(scenario, cache, error) == DW_OK
               ? DW_OK
               : dw_error_at_key(error, "weather.file");
}

dw_status dw_derive_weather(dw_scenario *scenario, dw_file_cache *cache, dw_error *error)
{
    DW_TRY(check_keys(scenario, error));
    follow_defaults(scenario);
    if (json_object_get(scenario->document, "weather") && !uses_weather(scenario))
        dw_scenario_warn(scenario, "weather: this has no effect until wind.type is \"weather\", "
                                   "diffusion.type is \"boundary-layer\" or a source has a stack");
    if (weather_key(scenario, "file") && (load_observations(scenario, cache, error) != DW_OK ||
                                          check_observations(scenario, error) != DW_OK))
        return dw_error_at_key(error, "weather.file");
    if (weather_key(scenario, "file") && uses_weather(scenario))
        dw_derive_weather_gaps(scenario, "weather.file",
                               dw_observations_gaps(scenario->weather.record));
    if (weather_key(scenario, "profile") &&
        (load_profile(scenario, cache, error) != DW_OK || check_profile(scenario, error) != DW_OK))
        return dw_error_at_key(error, "weather.profile");
    return DW_OK;
}

double dw_derive_conversion_pressure_pa(const dw_scenario *scenario, double given_pa)
{
    const double weather_share = 0.04; /* a pressure that is lower by more is that of high ground */
    const double start_s = scenario->time.start_utc_s;
    if (dw_key_value(scenario->document, DW_KEY("air", "pressure_pa")) ||
        dw_key_value(scenario->document, DW_KEY("site", "elevation_m")))
        return given_pa;
    dw_observations *gridded = dw_gridded_weather_at_site(scenario, 0);
    const dw_observations *record = gridded ? gridded : scenario->weather.record;
    const double found_pa =
        record ? dw_observations_between(record, DW_OBSERVED_PRESSURE_PA, start_s, given_pa)
               : given_pa;
    dw_observations_destroy(gridded);
    return scenario->weather.is_gridded || found_pa < (1 - weather_share) * given_pa ? found_pa
                                                                                     : given_pa;
}
