/* Reads the ME pathway. The run covers the hours of the surface file that STARTEND includes. */
#include "solver/scenario/import/period.h"

#include <math.h>

#include "solver/base/calendar.h"
#include "solver/base/file.h"
#include "solver/base/text.h"
#include "solver/base/units.h"
#include "solver/scenario/import/study_files.h"
#include "solver/scenario/schema/key.h"
#include "solver/weather/station/aermet.h"

enum { DEGREES_PER_HOUR = 15, LAST_HOUR = 24 };

static dw_status read_surface_file(dw_import_study *study, const dw_aermod_card *card,
                                   dw_error *error)
{
    if (card->fields.count == 0)
        return DW_FAIL(error, DW_BAD_INPUT, "name the file");
    free(study->surface_path);
    study->surface_path = dw_import_find_file(study, card);
    json_object_set_new(dw_key_object(study->document, "weather"), "file",
                        dw_import_name_file(study, card, study->surface_path));
    if (!study->washes_out)
        json_object_set_new(dw_key_object(study->document, "weather"), "rain_mm_h",
                            json_integer(0));
    return DW_OK;
}

/* A study can run without it. */
static dw_status read_profile_file(dw_import_study *study, const dw_aermod_card *card,
                                   dw_error *error)
{
    (void)error;
    DW_AUTO_FREE char *found = dw_import_find_file(study, card);
    if (found)
        json_object_set_new(dw_key_object(study->document, "weather"), "profile",
                            dw_import_name_file(study, card, found));
    return DW_OK;
}

static dw_status read_station(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    if (dw_aermod_number(dw_aermod_card_field(card, 1), &study->surface_year))
        return DW_OK;
    return DW_FAIL(error, DW_BAD_INPUT, "give the station's number, and the year");
}

static dw_status read_base(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    double elevation;
    if (!dw_aermod_number(dw_aermod_card_field(card, 0), &elevation))
        return DW_FAIL(error, DW_BAD_INPUT, "give an elevation");
    json_object_set_new(dw_key_object(study->document, "site"), "elevation_m",
                        json_real(elevation * dw_import_unit_m(dw_aermod_card_field(card, 1))));
    return DW_OK;
}

/* Both dates may have an hour, which is numbered by its end. */
static dw_status read_dates(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    const bool has_hours = card->fields.count > 6;
    double first[8];
    DW_TRY(dw_aermod_card_numbers(card, 0, has_hours ? 8 : 6, has_hours ? 8 : 6, first, error));
    const double *last = first + (has_hours ? 4 : 3);
    DW_TRY(dw_calendar_hour_ending(first[0], first[1], first[2], has_hours ? first[3] : 1, 0,
                                   &study->first_local_s, error));
    study->first_local_s -= DW_SECONDS_PER_HOUR;
    return dw_calendar_hour_ending(last[0], last[1], last[2], has_hours ? last[3] : LAST_HOUR, 0,
                                   &study->last_local_s, error);
}

/* AERMOD subtracts the angle from the file's directions. */
static dw_status read_rotation(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    double angle_deg;
    DW_TRY(dw_aermod_card_numbers(card, 0, 1, 1, &angle_deg, error));
    json_object_set_new(study->document, "wind", json_pack("{sf}", "turn_deg", -angle_deg));
    return DW_OK;
}

dw_status dw_import_read_weather_card(dw_import_study *study, const dw_aermod_card *card,
                                      dw_error *error)
{
    static dw_status (*const readers[])(dw_import_study *, const dw_aermod_card *, dw_error *) = {
        read_surface_file, read_profile_file, read_station, read_base, read_dates, read_rotation};
    return readers[dw_text_find_word(DW_IMPORT_WEATHER_KEYWORDS, card->keyword)](study, card,
                                                                                 error);
}

/* Its times are on its own clock. */
static dw_status survey_surface_file(const dw_import_study *study, dw_observations_extent *extent,
                                     dw_error *error)
{
    const char *path = study->surface_path;
    DW_AUTO_FREE char *text = NULL;
    DW_TRY(dw_file_read_text(path, &text, error));
    dw_observations *record = NULL;
    dw_notes notes = {0};
    const dw_status status = dw_aermet_parse(path, text, 0, &record, &notes, error);
    if (status == DW_OK)
        *extent = dw_observations_covers(record);
    dw_observations_destroy(record);
    dw_notes_release(&notes);
    return status;
}

/* Without the file, the period is STARTEND's, or else SURFDATA's year. */
static dw_status find_extent(const dw_import_study *study, dw_observations_extent *extent,
                             dw_error *error)
{
    if (study->surface_path)
        return survey_surface_file(study, extent, error);
    *extent = (dw_observations_extent){study->first_local_s, study->last_local_s, {NAN, NAN}, 0};
    if (!json_object_get(json_object_get(study->document, "weather"), "file"))
        return DW_FAIL(error, DW_BAD_INPUT, "there is no weather; give SURFFILE");
    if (!isnan(study->first_local_s))
        return DW_OK;
    if (isnan(study->surface_year))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "SURFFILE is missing, and neither STARTEND nor SURFDATA gives the dates");
    DW_TRY(dw_calendar_hour_ending(study->surface_year, 1, 1, 1, 0, &extent->begin_utc_s, error));
    extent->begin_utc_s -= DW_SECONDS_PER_HOUR;
    return dw_calendar_hour_ending(study->surface_year, 12, 31, LAST_HOUR, 0, &extent->end_utc_s,
                                   error);
}

/* AERMOD's files name no zone. All of them keep one clock, so a wrong guess only shifts labels. */
static int write_site(dw_import_study *study, dw_lat_lon place)
{
    if (isnan(place.latitude_deg + place.longitude_deg)) {
        dw_import_warn(study,
                       "the study's place is not known; set site.latitude_deg, longitude_deg "
                       "and utc_offset_h, and time.start in that zone");
        return 0;
    }
    const double longitude_deg = remainder(place.longitude_deg, 360);
    const int offset_h = (int)lround(longitude_deg / DEGREES_PER_HOUR);
    json_object_update_new(dw_key_object(study->document, "site"),
                           json_pack("{sf sf si}", "latitude_deg", place.latitude_deg,
                                     "longitude_deg", longitude_deg, "utc_offset_h", offset_h));
    dw_import_warn(study,
                   "local standard time is taken for UTC%+d, from the weather station's longitude; "
                   "if it is not, change site.utc_offset_h and the zone of time.start together",
                   offset_h);
    return offset_h;
}

dw_status dw_import_write_period(dw_import_study *study, dw_error *error)
{
    dw_observations_extent extent;
    DW_TRY(find_extent(study, &extent, error));
    const double first_s = fmax(extent.begin_utc_s, study->first_local_s),
                 last_s = fmin(extent.end_utc_s, study->last_local_s);
    if (!(last_s > first_s))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "STARTEND has none of the hours of the weather, from %.16s to %.16s",
                       dw_calendar_format(extent.begin_utc_s).text,
                       dw_calendar_format(extent.end_utc_s).text);
    const int offset_h = write_site(study, extent.place);
    json_object_set_new(
        study->document, "time",
        json_pack("{so sf}", "start",
                  json_sprintf("%.19s%+03d:00", dw_calendar_format(first_s).text, offset_h),
                  "duration_s", last_s - first_s));
    return DW_OK;
}
