/* Parses the header and hourly rows of an AERMET surface file. */
#include "solver/weather/station/aermet.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "solver/base/calendar.h"
#include "solver/base/units.h"
#include "solver/io/table/cells/delimited_text.h"
#include "solver/weather/station/observations_account.h"

/* Every version begins a row with the same twenty numbers; what follows them varies. */
enum {
    YEAR,
    MONTH,
    DAY,
    HOUR = 4,
    FRICTION = 6,
    CONVECTIVE,
    CONVECTIVE_HEIGHT = 9,
    MECHANICAL_HEIGHT,
    OBUKHOV,
    SPEED = 15,
    DIRECTION,
    TEMPERATURE = 18,
    COMMON_COLUMNS = 20
};

/* Newer versions go on with a code, rain in mm/h, humidity in %, pressure in hPa and cloud cover in
 * tenths. */
enum { RAIN = 21, HUMIDITY, PRESSURE, CLOUD, KNOWN_COLUMNS };

/* Beyond these ranges lie the marks for a missing value: -999, -9, 99, 999 and -99999. */
static const struct {
    int column;
    dw_observed quantity;
    double least, most;
} FIELDS[] = {
    {5, DW_OBSERVED_HEAT_FLUX_W_M2, -900, 2000},
    {FRICTION, DW_OBSERVED_FRICTION_VELOCITY_M_S, 1e-4, 8.99},
    {CONVECTIVE, DW_OBSERVED_CONVECTIVE_VELOCITY_M_S, 0, 20},
    {8, DW_OBSERVED_GRADIENT_ALOFT_K_M, 1e-6, 1},
    {CONVECTIVE_HEIGHT, DW_OBSERVED_CONVECTIVE_HEIGHT_M, 0, 9000},
    {MECHANICAL_HEIGHT, DW_OBSERVED_MECHANICAL_HEIGHT_M, 0, 9000},
    {12, DW_OBSERVED_ROUGHNESS_M, 0, 10},
    {13, DW_OBSERVED_BOWEN_RATIO, 1e-3, 100},
    {SPEED, DW_OBSERVED_SPEED_M_S, 0, 89.99},
    {DIRECTION, DW_OBSERVED_FROM_DEG, -8.99, 900},
    {17, DW_OBSERVED_MEASURED_AT_M, 0.1, 900},
    {TEMPERATURE, DW_OBSERVED_TEMPERATURE_K, 150, 400},
    {RAIN, DW_OBSERVED_RAIN_MM_H, 0, 900},
    {HUMIDITY, DW_OBSERVED_RELATIVE_HUMIDITY, 0.5, 100},
    {PRESSURE, DW_OBSERVED_PRESSURE_PA, 300, 1100},
    {CLOUD, DW_OBSERVED_CLOUD_COVER, 0, 10},
};

/* AERMOD raises smaller values to these, which a file may have rounded to 0. */
static const struct {
    dw_observed quantity;
    double least;
} FLOORS[] = {{DW_OBSERVED_CONVECTIVE_HEIGHT_M, 1},
              {DW_OBSERVED_MECHANICAL_HEIGHT_M, 1},
              {DW_OBSERVED_ROUGHNESS_M, 1e-4}};

#define MISSING_OBUKHOV_FROM_M 99990.0
#define LEAST_OBUKHOV_M 0.05

static const char BLANKS[] = " \t";

typedef struct {
    double utc_offset_h;
    dw_lat_lon place;
    DW_ARRAY(dw_observation) hours;
    dw_gaps gaps;
} reader;

/* A header begins with the station's place, such as `38.71N 85.42W`. Files of several years,
 * joined end to end, have one for each year. */
static bool read_header(reader *file, const char *line)
{
    char *end;
    const double north_deg = strtod(line, &end);
    const int half = toupper((unsigned char)*end);
    if (end != line && (half == 'N' || half == 'S')) {
        const double east_deg = strtod(end + 1, &end);
        const int side = toupper((unsigned char)*end);
        if ((side == 'E' || side == 'W') && fabs(east_deg) <= 360) {
            file->place.longitude_deg = side == 'W' ? -east_deg : east_deg;
            file->place.latitude_deg =
                fabs(north_deg) <= 90 ? (half == 'S' ? -north_deg : north_deg) : NAN;
            return true;
        }
    }
    return strstr(line, "SF_ID") || strstr(line, "VERSION:");
}

/* Fortran fills a field with asterisks when its value does not fit; that gives NaN. */
static bool read_number(char *word, double *value)
{
    *value = NAN;
    if (word[strspn(word, "*")] == '\0')
        return true;
    char *end, *exponent = strpbrk(word, "dD");
    if (exponent && exponent > word && isdigit((unsigned char)exponent[-1]))
        *exponent = 'e';
    *value = strtod(word, &end);
    return word[strspn(word, "+-.0123456789eE")] == '\0' && *end == '\0' && isfinite(*value);
}

/* Columns that are not used are checked too: two that had run together would shift the wind's. */
dw_status dw_aermet_read_numbers(char *line, const char *kind, int least, int most, double *columns,
                                 dw_error *error)
{
    /* Fortran's free format allows commas. In a row that begins without, one would be decimal. */
    const char *year = line + strspn(line, BLANKS), *after = year + strspn(year, "0123456789");
    const char *separators = after[strspn(after, BLANKS)] == ',' ? " \t," : BLANKS;
    const char *gap = strstr(line, ",,");
    if (gap && gap[strspn(gap, ", ")] != '\0')
        return DW_FAIL(error, DW_BAD_INPUT, "a value is missing between two commas");
    char *rest;
    for (int column = 0; column < least; column++) {
        char *word = strtok_r(column == 0 ? line : NULL, separators, &rest);
        if (!word)
            return DW_FAIL(error, DW_BAD_INPUT,
                           "the row ends after %d columns, but those of an AERMET %s file "
                           "have at least %d",
                           column, kind, least);
        if (!read_number(word, &columns[column]))
            return DW_FAIL(error, DW_BAD_INPUT,
                           "column %d is not a number (the rows of an AERMET %s file are "
                           "numbers with decimal points, and blanks or commas between them): %s",
                           column + 1, kind, word);
    }
    for (int column = least; column < most; column++) {
        char *word = strtok_r(NULL, separators, &rest);
        if (!word || !read_number(word, &columns[column]))
            columns[column] = NAN;
    }
    return DW_OK;
}

static dw_status read_columns(char *line, double *columns, dw_error *error)
{
    return dw_aermet_read_numbers(line, "surface", COMMON_COLUMNS, KNOWN_COLUMNS, columns, error);
}

static dw_status read_time(const reader *file, const double *columns, double *middle_utc_s,
                           dw_error *error)
{
    DW_TRY(dw_calendar_hour_ending(columns[YEAR], columns[MONTH], columns[DAY], columns[HOUR],
                                   file->utc_offset_h, middle_utc_s, error));
    *middle_utc_s -= DW_SECONDS_PER_HOUR / 2;
    if (file->hours.count > 0 && *middle_utc_s <= file->hours.items[file->hours.count - 1].utc_s)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "hour %g of this day is not later than the row before; put the rows in "
                       "order of time, each hour once",
                       columns[HOUR]);
    return DW_OK;
}

/* Whether AERMOD's subroutine CHKMSG would skip the hour as missing. A calm one never is. */
static bool is_missing(const dw_observation *hour, const double *columns)
{
    const double speed_m_s = hour->values[DW_OBSERVED_SPEED_M_S], length_m = columns[OBUKHOV];
    const bool is_whole =
        !isnan(speed_m_s + hour->values[DW_OBSERVED_FROM_DEG] +
               hour->values[DW_OBSERVED_TEMPERATURE_K]) &&
        length_m >= -MISSING_OBUKHOV_FROM_M && columns[MECHANICAL_HEIGHT] >= 0 &&
        columns[FRICTION] >= 0 && columns[FRICTION] < 9 &&
        (length_m >= 0 || (columns[CONVECTIVE_HEIGHT] >= 0 && columns[CONVECTIVE] >= 0));
    return speed_m_s != 0 && !is_whole;
}

/* Notes the hours without a row before this one, and this one if it is missing. */
static void note_gaps(reader *file, const dw_observation *hour, const double *columns)
{
    const double half_s = DW_SECONDS_PER_HOUR / 2;
    const double begin_s = file->hours.count > 0
                               ? file->hours.items[file->hours.count - 1].utc_s + half_s
                               : hour->utc_s - half_s;
    dw_gaps_add(&file->gaps,
                (dw_gap){begin_s, hour->utc_s + (is_missing(hour, columns) ? half_s : -half_s)});
}

static dw_status read_row(reader *file, char *line, dw_error *error)
{
    double columns[KNOWN_COLUMNS];
    DW_TRY(read_columns(line, columns, error));
    dw_observation hour = dw_observation_at(0);
    DW_TRY(read_time(file, columns, &hour.utc_s, error));
    for (size_t field = 0; field < DW_COUNT(FIELDS); field++) {
        const double value = columns[FIELDS[field].column];
        if (value >= FIELDS[field].least && value <= FIELDS[field].most)
            hour.values[FIELDS[field].quantity] = value;
    }
    hour.values[DW_OBSERVED_RELATIVE_HUMIDITY] /= 100;
    hour.values[DW_OBSERVED_PRESSURE_PA] *= 100;
    for (size_t at = 0; at < DW_COUNT(FLOORS); at++)
        if (hour.values[FLOORS[at].quantity] < FLOORS[at].least)
            hour.values[FLOORS[at].quantity] = FLOORS[at].least;
    hour.values[DW_OBSERVED_CLOUD_COVER] /= 10;
    const double length_m = fabs(columns[OBUKHOV]);
    if (length_m >= LEAST_OBUKHOV_M && length_m < MISSING_OBUKHOV_FROM_M &&
        !isnan(hour.values[DW_OBSERVED_FRICTION_VELOCITY_M_S]))
        hour.values[DW_OBSERVED_PER_OBUKHOV_M] = 1 / columns[OBUKHOV];
    if (hour.values[DW_OBSERVED_FROM_DEG] < 0 || hour.values[DW_OBSERVED_FROM_DEG] > 360)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "the wind direction in column %d is %g; give 0 to 360, or 999 if missing",
                       DIRECTION + 1, hour.values[DW_OBSERVED_FROM_DEG]);
    note_gaps(file, &hour, columns);
    DW_PUSH(&file->hours, hour);
    return DW_OK;
}

static dw_status read_lines(reader *file, const char *path, char *text, dw_error *error)
{
    for (size_t number = 1; text; number++) {
        char *line = strsep(&text, "\n");
        if (line[strspn(line, BLANKS)] == '\0' || read_header(file, line))
            continue;
        if (file->hours.count == DW_MAX_TABLE_ROWS)
            return DW_FAIL(error, DW_BAD_INPUT, "%s: this has over %d rows; cut it down to the run",
                           path, DW_MAX_TABLE_ROWS);
        if (read_row(file, line, error) != DW_OK)
            return dw_error_prefix(error, "%s:%zu", path, number);
    }
    return DW_OK;
}

/* A file may have lost its header, and a table's title may begin with a place too. */
bool dw_aermet_detect(const char *text)
{
    text += strspn(text, " \t\n");
    const char *end = strchrnul(text, '\n'), *next = end + strspn(end, " \t\n");
    DW_AUTO_FREE char *line = dw_format("%.*s", (int)(end - text), text);
    double columns[KNOWN_COLUMNS];
    return read_header(&(reader){0}, line) ? !isalpha((unsigned char)*next) && *next != '"'
                                           : read_columns(line, columns, &(dw_error){0}) == DW_OK;
}

static void account_for(const reader *file, dw_notes *notes)
{
    dw_observations_account(file->hours.items, file->hours.count, DW_SECONDS_PER_HOUR, file->place,
                            notes);
    dw_notes_set(notes, "layout", json_string("AERMET surface file"));
    dw_notes_set(notes, "rows", json_integer((json_int_t)file->hours.count));
    dw_notes_set(notes, "stamps", json_string("ending"));
}

dw_status dw_aermet_parse(const char *path, char *text, double utc_offset_h,
                          dw_observations **record, dw_notes *notes, dw_error *error)
{
    reader file = {utc_offset_h, .place = {NAN, NAN}};
    dw_status status = read_lines(&file, path, text, error);
    if (status != DW_OK)
        free(file.gaps.items);
    else if (dw_observations_create(file.hours.items, file.hours.count, DW_SECONDS_PER_HOUR,
                                    file.place, file.gaps, record, error) != DW_OK)
        status = dw_error_prefix(error, "%s", path);
    if (status == DW_OK)
        account_for(&file, notes);
    free(file.hours.items);
    return status;
}
