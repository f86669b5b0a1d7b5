/* Parses the rows of an AERMET profile file, one for each hour and height. */
#include "solver/weather/station/aermet_profile.h"

#include <math.h>
#include <string.h>

#include "solver/base/calendar.h"
#include "solver/base/units.h"
#include "solver/io/table/cells/delimited_text.h"
#include "solver/weather/station/aermet.h"

enum {
    YEAR,
    MONTH,
    DAY,
    HOUR,
    HEIGHT,
    IS_TOP,
    DIRECTION,
    SPEED,
    CELSIUS,
    SIGMA_THETA,
    SIGMA_W,
    COLUMNS
};

#define LEAST_HEIGHT_M 0.1
#define MOST_HEIGHT_M 50000.0

/* One height in one hour. It has at least one value that is not NaN. */
typedef struct {
    double end_utc_s, height_m;
    double values[DW_SOUNDED_QUANTITIES];
} row;

struct dw_aermet_profile {
    DW_ARRAY(row) rows; /* by hour, and then by height */
};

typedef struct {
    double utc_offset_h;
    dw_aermet_profile *profile;
    row last;             /* whether or not it had a value */
    size_t rows, in_hour; /* likewise */
} reader;

void dw_aermet_profile_destroy(dw_aermet_profile *profile)
{
    if (profile)
        free(profile->rows.items);
    free(profile);
}

static double within(double value, double least, double most)
{
    return value >= least && value <= most ? value : NAN;
}

/* Beyond AERMOD's ranges lie the marks for a missing value: -999, -99, 99 and 999. It also takes a
 * speed and a direction that are both 0 for missing. */
static dw_status read_values(const double *columns, double *values, dw_error *error)
{
    /* AERMET marks a missing direction as 99 in some files, beside a speed of 99. */
    const bool is_marked = columns[DIRECTION] == 99 && columns[SPEED] == 99;
    const double from_deg = is_marked ? NAN : within(columns[DIRECTION], 0, 900);
    if (from_deg > 360)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "the wind direction in column %d is %g; give 0 to 360, or 999 if missing",
                       DIRECTION + 1, from_deg);
    const bool is_calm = columns[SPEED] == 0;
    values[DW_SOUNDED_SPEED_M_S] = is_calm && from_deg == 0 ? NAN : within(columns[SPEED], 0, 90);
    values[DW_SOUNDED_FROM_DEG] = is_calm ? NAN : from_deg;
    values[DW_SOUNDED_TEMPERATURE_K] = within(columns[CELSIUS], -89.99, 89.99) + 273.15;
    /* The mean wind is slower than the mean speed, by Yamartino's factor, as in AERMOD. */
    const double spread = within(columns[SIGMA_THETA], 0, 98.9) * DW_RADIANS_PER_DEGREE;
    const double epsilon = sin(spread) * (1 - 0.073864 * spread);
    values[DW_SOUNDED_SIGMA_V_M_S] =
        is_calm ? NAN : spread * values[DW_SOUNDED_SPEED_M_S] * sqrt(1 - epsilon * epsilon);
    values[DW_SOUNDED_SIGMA_W_M_S] = within(columns[SIGMA_W], 0, 98.9);
    if (!isnan(within(columns[CELSIUS], 200, 350)))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "the temperature in column %d is %g; give degrees Celsius, not kelvin",
                       CELSIUS + 1, columns[CELSIUS]);
    return DW_OK;
}

static dw_status check_order(reader *file, row next, dw_error *error)
{
    const bool is_same_hour = next.end_utc_s == file->last.end_utc_s;
    file->in_hour = is_same_hour ? file->in_hour + 1 : 1;
    if (isnan(within(next.height_m, LEAST_HEIGHT_M, MOST_HEIGHT_M)))
        return DW_FAIL(error, DW_BAD_INPUT, "the height in column %d is %g; give %g to %g m",
                       HEIGHT + 1, next.height_m, LEAST_HEIGHT_M, MOST_HEIGHT_M);
    if (next.end_utc_s < file->last.end_utc_s ||
        (is_same_hour && next.height_m <= file->last.height_m))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "this row is neither later nor higher than the row before; put the rows in "
                       "order of time and then of height, each once");
    if (file->in_hour > DW_SOUNDING_MAX_LEVELS)
        return DW_FAIL(error, DW_BAD_INPUT, "this hour has over %d heights; keep fewer",
                       DW_SOUNDING_MAX_LEVELS);
    file->last = next;
    return DW_OK;
}

static dw_status read_row(reader *file, char *line, dw_error *error)
{
    if (++file->rows > DW_MAX_TABLE_ROWS)
        return DW_FAIL(error, DW_BAD_INPUT, "this has over %d rows; cut it down to the run",
                       DW_MAX_TABLE_ROWS);
    double columns[COLUMNS];
    DW_TRY(dw_aermet_read_numbers(line, "profile", COLUMNS, COLUMNS, columns, error));
    row next = {.height_m = columns[HEIGHT]};
    DW_TRY(dw_calendar_hour_ending(columns[YEAR], columns[MONTH], columns[DAY], columns[HOUR],
                                   file->utc_offset_h, &next.end_utc_s, error));
    DW_TRY(check_order(file, next, error));
    DW_TRY(read_values(columns, next.values, error));
    bool has_value = false;
    for (int quantity = 0; quantity < DW_SOUNDED_QUANTITIES; quantity++)
        has_value |= !isnan(next.values[quantity]);
    if (has_value)
        DW_PUSH(&file->profile->rows, next);
    return DW_OK;
}

static dw_status read_lines(reader *file, const char *path, char *text, dw_error *error)
{
    if (dw_aermet_detect(text))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s: this is an AERMET surface file; give the profile file (.PFL)", path);
    for (size_t number = 1; text; number++) {
        char *line = strsep(&text, "\n");
        if (line[strspn(line, " \t")] != '\0' && read_row(file, line, error) != DW_OK)
            return dw_error_prefix(error, "%s:%zu", path, number);
    }
    if (file->profile->rows.count == 0)
        return DW_FAIL(error, DW_BAD_INPUT, "%s: no row has a wind or a temperature", path);
    return DW_OK;
}

static void account_for(const reader *file, dw_notes *notes)
{
    static const char *const NAMES[] = {"speed_m_s", "from_deg", "temperature_k"};
    const row *rows = file->profile->rows.items;
    json_t *first = json_array();
    for (size_t at = 0; at < file->profile->rows.count && at < DW_NOTES_FIRST_ROWS; at++) {
        json_t *shown = json_pack("{ss ss}", "begin",
                                  dw_calendar_format(rows[at].end_utc_s - DW_SECONDS_PER_HOUR).text,
                                  "end", dw_calendar_format(rows[at].end_utc_s).text);
        dw_notes_set_number(shown, "measured_at_m", rows[at].height_m);
        for (size_t quantity = 0; quantity < DW_COUNT(NAMES); quantity++)
            dw_notes_set_number(shown, NAMES[quantity], rows[at].values[quantity]);
        json_array_append_new(first, shown);
    }
    dw_notes_set(notes, "first", first);
    dw_notes_set_period(notes, rows[0].end_utc_s - DW_SECONDS_PER_HOUR, file->last.end_utc_s);
    dw_notes_set(notes, "layout", json_string("AERMET profile file"));
    dw_notes_set(notes, "rows", json_integer((json_int_t)file->rows));
    dw_notes_set(notes, "stamps", json_string("ending"));
}

dw_status dw_aermet_profile_parse(const char *path, char *text, double utc_offset_h,
                                  dw_aermet_profile **profile, dw_notes *notes, dw_error *error)
{
    reader file = {utc_offset_h, DW_NEW(dw_aermet_profile, 1), .last.end_utc_s = -INFINITY};
    if (read_lines(&file, path, text, error) != DW_OK) {
        dw_aermet_profile_destroy(file.profile);
        return error->status;
    }
    account_for(&file, notes);
    *profile = file.profile;
    return DW_OK;
}

size_t dw_aermet_profile_rows(const dw_aermet_profile *profile)
{
    return profile->rows.count;
}

/* Returns the first row whose hour ends after `utc_s`. */
static size_t first_after(const dw_aermet_profile *profile, double utc_s)
{
    size_t low = 0, high = profile->rows.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (profile->rows.items[middle].end_utc_s <= utc_s)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool dw_aermet_profile_at(const dw_aermet_profile *profile, double utc_s, dw_sounding *sounding)
{
    const size_t first = first_after(profile, utc_s),
                 end = first_after(profile, utc_s + DW_SECONDS_PER_HOUR);
    for (int quantity = 0; quantity < DW_SOUNDED_QUANTITIES; quantity++) {
        sounding->of[quantity].count = 0;
        for (const row *at = profile->rows.items + first; at < profile->rows.items + end; at++)
            dw_sounding_add(sounding, quantity, at->height_m, at->values[quantity]);
    }
    return end > first;
}

int64_t dw_aermet_profile_count(const dw_aermet_profile *profile, double begin_utc_s,
                                double end_utc_s)
{
    int64_t hours = 0;
    for (size_t at = first_after(profile, begin_utc_s);
         at < profile->rows.count &&
         profile->rows.items[at].end_utc_s - DW_SECONDS_PER_HOUR < end_utc_s;
         at = first_after(profile, profile->rows.items[at].end_utc_s))
        hours++;
    return hours;
}
