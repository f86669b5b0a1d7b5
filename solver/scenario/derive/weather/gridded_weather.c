/* Opens a gridded file, caches it and its survey, and warns of what it lacks. */
#include "solver/scenario/derive/weather/gridded_weather.h"

#include "solver/base/calendar.h"
#include "solver/base/text.h"
#include "solver/scenario/derive/weather/weather_gaps.h"
#include "solver/scenario/files/text_input.h"
#include "solver/weather/gridded/formats/formats.h"

enum { ROWS_PER_GRIDDED_FILE = 10000 }; /* about as much work to read */

dw_status dw_gridded_weather_move(const json_t *input, json_t *merged, dw_error *error)
{
    json_t *weather = json_object_get(input, "weather");
    json_t *path = json_is_string(weather) ? weather : json_object_get(weather, "file");
    if (!json_is_string(path) || !dw_formats_detect(json_string_value(path)))
        return DW_OK;
    json_auto_t *wind = json_pack("{ss sO}", "type", "gridded", "file", path);
    const char *key;
    json_t *value;
    json_object_foreach (json_object_get(merged, "wind"), key, value) {
        if (dw_text_find_word("scale turn_deg", key) >= 0)
            json_object_set(wind, key, value);
        else if (dw_key_value(input, DW_KEY("wind", key)) &&
                 !json_equal(value, json_object_get(wind, key)))
            return DW_KEY_FAIL(
                error, DW_KEY("wind", key),
                "weather.file is a weather model's file, which gives the wind; remove "
                "one of the two");
    }
    json_t *others = json_object();
    json_object_update(others, json_object_get(merged, "weather"));
    json_object_del(others, "file");
    json_object_set_new(merged, "weather", others);
    json_object_set(merged, "wind", wind);
    return DW_OK;
}

static json_t *path_of(const dw_scenario *scenario)
{
    return dw_key_value(scenario->document, DW_KEY("wind", "file"));
}

static void destroy_file(void *file)
{
    dw_gridded_file_destroy(file);
}

dw_status dw_gridded_weather_open(dw_scenario *scenario, dw_file_cache *cache, dw_error *error)
{
    if (scenario->wind.type != DW_WIND_GRIDDED)
        return DW_OK;
    const dw_gridded_file *file = dw_file_cache_find(cache, path_of(scenario));
    if (!file) {
        dw_gridded_file *opened;
        if (dw_gridded_file_open(json_string_value(path_of(scenario)), &opened, error) != DW_OK)
            return dw_error_at_key(error, "wind.file");
        dw_file_cache_add(cache, path_of(scenario), opened, destroy_file, ROWS_PER_GRIDDED_FILE);
        file = opened;
    }
    scenario->gridded_file = file;
    dw_text_input_warn(scenario, DW_KEY("wind", "file"), &file->catalogue.notes);
    return DW_OK;
}

typedef struct {
    dw_gridded_wind *wind;
    dw_gridded_survey survey;
} laid_file;

static dw_status lay(const dw_scenario *scenario, dw_bounds box, bool surveys, laid_file *laid,
                     dw_error *error)
{
    const dw_site_settings *site = &scenario->site;
    const dw_gridded_domain domain = {{site->latitude_deg, site->longitude_deg},
                                      site->elevation_m,
                                      box.min_m,
                                      box.max_m,
                                      site->crs};
    const double start_s = scenario->time.start_utc_s;
    DW_TRY(dw_gridded_wind_create(scenario->gridded_file, domain, &laid->wind, error));
    return surveys
               ? dw_gridded_wind_survey(laid->wind, start_s, start_s + scenario->time.duration_s,
                                        &laid->survey, error)
               : DW_OK;
}

bool dw_gridded_weather_covers(const dw_scenario *scenario, dw_bounds box,
                               dw_gridded_survey *survey)
{
    laid_file laid = {0};
    const bool covers = box.max_m.x > box.min_m.x && box.max_m.y > box.min_m.y &&
                        box.max_m.z > box.min_m.z &&
                        lay(scenario, box, survey, &laid, &(dw_error){0}) == DW_OK;
    dw_gridded_wind_destroy(laid.wind);
    if (survey)
        *survey = laid.survey;
    return covers;
}

/* So low a box needs hardly any levels. */
dw_observations *dw_gridded_weather_at_site(const dw_scenario *scenario, double duration_s)
{
    dw_scenario shortened = *scenario;
    shortened.time.duration_s = duration_s;
    const dw_vec3 site_m = scenario->site.frame.position_m;
    dw_gridded_survey survey = {0};
    if (scenario->weather.is_gridded)
        dw_gridded_weather_covers(&shortened,
                                  (dw_bounds){site_m, dw_add(site_m, (dw_vec3){1, 1, 1})}, &survey);
    return survey.middle;
}

static void destroy_laid(void *item)
{
    laid_file *laid = item;
    dw_gridded_wind_destroy(laid->wind);
    dw_observations_destroy(laid->survey.middle);
    free(laid);
}

static void warn_of_gaps(dw_scenario *scenario, const dw_gridded_survey *survey)
{
    const dw_gridded_file *file = scenario->gridded_file;
    if (file->times_utc_s.count == 1)
        dw_scenario_warn(scenario,
                         "wind.file: this has only one time, %s, which holds for the whole run",
                         dw_calendar_format(file->times_utc_s.items[0]).text);
    if (survey->is_filled)
        dw_scenario_warn(
            scenario,
            "wind.file: some columns round the domain have no wind, and take the nearest one's");
}

dw_status dw_gridded_weather_derive(dw_scenario *scenario, dw_file_cache *cache, dw_error *error)
{
    if (scenario->wind.type != DW_WIND_GRIDDED)
        return DW_OK;
    if (scenario->gridded_file->needs_elevation &&
        !dw_key_value(scenario->document, DW_KEY("site", "elevation_m")))
        return DW_KEY_FAIL(error, DW_KEY("site", "elevation_m"),
                           "this key is missing, and wind.file does not say how high the ground is "
                           "among its pressure levels; set it, or give terrain");
    json_auto_t *key = json_pack("[Of]", path_of(scenario), scenario->time.duration_s);
    const laid_file *laid = dw_file_cache_find(cache, key);
    if (!laid) {
        laid_file *made = DW_NEW(laid_file, 1);
        if (lay(scenario, (dw_bounds){scenario->domain.min_m, scenario->domain.max_m}, true, made,
                error) != DW_OK) {
            destroy_laid(made);
            return dw_error_at_key(error, "wind.file");
        }
        dw_file_cache_add(cache, key, made, destroy_laid, ROWS_PER_GRIDDED_FILE);
        laid = made;
    }
    scenario->wind.gridded = laid->wind;
    scenario->gridded_m_s = laid->survey.greatest_m_s;
    if (scenario->weather.is_gridded)
        scenario->weather.record = laid->survey.middle;
    dw_derive_weather_gaps(scenario, "wind.file", &scenario->gridded_file->gaps);
    warn_of_gaps(scenario, &laid->survey);
    return DW_OK;
}
