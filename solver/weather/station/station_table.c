/* Turns the rows of a weather station's table into observations in order of time. */
#include "solver/weather/station/station_table.h"

#include <math.h>
#include <string.h>

#include "solver/base/units.h"
#include "solver/io/table/table_account.h"
#include "solver/weather/station/isd.h"
#include "solver/weather/station/observations_account.h"
#include "solver/weather/station/services.h"
#include "solver/weather/station/station_columns.h"
#include "solver/weather/station/station_place.h"

typedef struct {
    dw_observation observation;
    size_t row;
    double length_s; /* of the period that the row states, or 0 */
} entry;

typedef struct {
    dw_table table;
    dw_time_columns times;
    dw_station_context context;
    double measured_at_m;
    bool is_typical;
    DW_ARRAY(entry) entries;
    dw_notes *notes;
} reader;

/* The first stations of the file, each once. */
static char *list_stations(const dw_table *table)
{
    enum { MOST_LISTED = 8 };
    const char *names[MOST_LISTED + 1];
    size_t count = 0;
    char *list = dw_format("%s", "");
    for (size_t at = 0; at < table->rows.count && count <= MOST_LISTED; at++) {
        const char *name =
            dw_table_text(table, table->rows.items[at], &table->columns[DW_STATION_NAME]);
        bool is_new = *name;
        for (size_t known = 0; known < count; known++)
            is_new &= strcasecmp(names[known], name) != 0;
        if (!is_new)
            continue;
        names[count++] = name;
        DW_AUTO_FREE char *before = list;
        list = count > MOST_LISTED ? dw_format("%s, ...", before)
                                   : dw_format("%s%s\"%.40s\"", before, *before ? ", " : "", name);
    }
    return list;
}

/* Keeps one station's rows. A row that names none belongs to the station above it. */
static dw_status choose_station(reader *file, dw_error *error)
{
    dw_table *table = &file->table;
    const dw_table_column *column = &table->columns[DW_STATION_NAME];
    const char *wanted = file->context.station, *current = "";
    if (wanted)
        DW_TRY(dw_table_require(table, column, "the station", error));
    size_t kept = 0;
    for (size_t at = 0; at < table->rows.count; at++) {
        const size_t row = table->rows.items[at];
        const char *name = dw_table_text(table, row, column);
        if (!wanted && *name && *current && strcasecmp(name, current) != 0) {
            DW_AUTO_FREE char *stations = list_stations(table);
            return DW_TABLE_FAIL(table, row, error,
                                 "the file has several stations; set weather.station to one of "
                                 "%s, or if they are one place, %s.columns.station to \"none\"",
                                 stations, table->format->key);
        }
        current = *name ? name : current;
        if (!wanted ||
            strcasecmp(current + strspn(current, "0"), wanted + strspn(wanted, "0")) == 0)
            table->rows.items[kept++] = row;
    }
    if (kept == 0) {
        DW_AUTO_FREE char *stations = list_stations(table);
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s: the file has no station \"%s\"; set weather.station to one of %s",
                       table->path, wanted, stations);
    }
    table->rows.count = kept;
    table->series = wanted ? wanted : *current ? current : NULL;
    if (table->series)
        dw_notes_set(file->notes, "station", dw_notes_text(table->series));
    return DW_OK;
}

/* Whether the year jumps while the month moves on by one. */
static bool jumps_in_year(const reader *file)
{
    const dw_row_time *rows = file->times.rows;
    for (size_t at = 1; at < file->table.rows.count; at++)
        if (rows[at].date.year != rows[at - 1].date.year &&
            rows[at].date.month == rows[at - 1].date.month + 1 && rows[at].date.day == 1 &&
            rows[at - 1].date.day >= 28)
            return true;
    return false;
}

static dw_status read_row(reader *file, size_t at, dw_error *error)
{
    dw_row_time time = file->times.rows[at];
    if (!file->times.has_times_of_day && time.length_s == 0) {
        time.length_s = DW_SECONDS_PER_DAY;
        file->times.stamps = DW_STAMPS_BEGINNING;
    }
    entry read = {dw_observation_at(0), file->table.rows.items[at], time.length_s};
    double *values = read.observation.values;
    DW_TRY(dw_station_columns_read(&file->table, read.row, values, error));
    if (isnan(values[DW_OBSERVED_MEASURED_AT_M]))
        values[DW_OBSERVED_MEASURED_AT_M] = file->measured_at_m;
    for (int repeat = 0; repeat <= file->is_typical; repeat++) {
        time.date.year = file->is_typical ? file->context.year + repeat : time.date.year;
        read.observation.utc_s = dw_row_utc_s(time) + time.length_s / 2;
        if (!isnan(read.observation.utc_s)) /* 29 February may have no place */
            DW_PUSH(&file->entries, read);
    }
    return DW_OK;
}

static int compare_entries(const void *a, const void *b)
{
    const entry *one = a, *other = b;
    if (one->observation.utc_s != other->observation.utc_s)
        return one->observation.utc_s < other->observation.utc_s ? -1 : 1;
    return (one->row > other->row) - (one->row < other->row);
}

static bool agree(const dw_observation *one, const dw_observation *other)
{
    for (int at = 0; at < DW_OBSERVED_QUANTITIES; at++)
        if (one->values[at] != other->values[at] &&
            !(isnan(one->values[at]) && isnan(other->values[at])))
            return false;
    return true;
}

/* Gives a report what it lacks and a second one of the same time has. A wind stays whole. */
static void complete(dw_observation *first, const dw_observation *second)
{
    const bool has_wind = !isnan(first->values[DW_OBSERVED_SPEED_M_S]);
    for (int at = 0; at < DW_OBSERVED_QUANTITIES; at++) {
        const bool is_wind = at == DW_OBSERVED_SPEED_M_S || at == DW_OBSERVED_FROM_DEG;
        if (is_wind ? !has_wind : isnan(first->values[at]))
            first->values[at] = second->values[at];
    }
}

/* Puts the entries in order of time, and leaves one for each time. */
static dw_status sort_entries(reader *file, dw_error *error)
{
    entry *entries = file->entries.items;
    if (file->entries.count == 0)
        return DW_TABLE_FAIL(&file->table, 0, error, "no row has a date in %d", file->context.year);
    qsort(entries, file->entries.count, sizeof *entries, compare_entries);
    size_t kept = 1;
    for (size_t at = 1; at < file->entries.count; at++) {
        entry *last = &entries[kept - 1];
        if (entries[at].observation.utc_s > last->observation.utc_s)
            entries[kept++] = entries[at];
        else if (file->table.layout->repeats_times)
            complete(&last->observation, &entries[at].observation);
        else if (!agree(&last->observation, &entries[at].observation))
            return DW_TABLE_FAIL(&file->table, entries[at].row, error,
                                 "line %u has the same time and other values; keep one station's "
                                 "rows, and if they are in summer time, set %s.time_zone",
                                 file->table.cells.rows.items[last->row].line,
                                 file->table.format->key);
    }
    file->entries.count = kept;
    return DW_OK;
}

/* Of gaps in ascending order, the one that fills most time: that between routine reports, however
 * many special ones come between them. */
static double routine_gap_s(const double *gaps_s, size_t count)
{
    double routine_s = DW_SECONDS_PER_HOUR, most_s = 0, filled_s = 0;
    for (size_t at = 0; at < count; at++) {
        filled_s = (at > 0 && gaps_s[at] == gaps_s[at - 1] ? filled_s : 0) + gaps_s[at];
        if (filled_s > most_s && gaps_s[at] <= DW_SECONDS_PER_HOUR) {
            most_s = filled_s;
            routine_s = gaps_s[at];
        }
    }
    return routine_s;
}

static dw_period_stamp stamps_of(const reader *file, double spacing_s)
{
    const bool are_halves = spacing_s == DW_SECONDS_PER_HOUR &&
                            fmod(file->entries.items->observation.utc_s, spacing_s) != 0;
    return file->times.stamps                                     ? file->times.stamps
           : file->table.layout->halves_are_middles && are_halves ? DW_STAMPS_MIDDLE
                                                                  : DW_STAMPS_ENDING;
}

/* An airfield's special reports give the rain so far in their hour, so the greatest counts. */
static void share_hourly_rain(entry *entries, size_t count)
{
    for (size_t first = 0, end; first < count; first = end) {
        const double hour = ceil(entries[first].observation.utc_s / DW_SECONDS_PER_HOUR);
        double greatest_mm = NAN;
        for (end = first;
             end < count && entries[end].observation.utc_s <= hour * DW_SECONDS_PER_HOUR; end++)
            greatest_mm = fmax(greatest_mm, entries[end].observation.values[DW_OBSERVED_RAIN_MM_H]);
        for (size_t at = first; at < end; at++)
            entries[at].observation.values[DW_OBSERVED_RAIN_MM_H] = greatest_mm;
    }
}

/* Turns the rows' rain into rates that bring it all within `period_s`. A row stands for `span_s`.
 */
static void find_rain_rates(reader *file, double span_s, double period_s)
{
    const dw_unit *unit = file->table.columns[DW_STATION_RAIN].unit;
    if (file->table.layout->repeats_times) {
        share_hourly_rain(file->entries.items, file->entries.count);
        return;
    }
    const double factor = (unit && unit->is_amount ? DW_SECONDS_PER_HOUR : span_s) / period_s;
    for (size_t at = 0; at < file->entries.count; at++)
        file->entries.items[at].observation.values[DW_OBSERVED_RAIN_MM_H] *= factor;
}

/* A wind has been observed if it is calm, or has both a speed and a direction. */
static dw_gaps find_gaps(const dw_observation *observations, size_t count, double period_s)
{
    DW_AUTO_FREE double *times_s = DW_NEW(double, count);
    size_t winds = 0;
    for (const dw_observation *at = observations; at < observations + count; at++) {
        const double speed_m_s = at->values[DW_OBSERVED_SPEED_M_S];
        if (speed_m_s == 0 || !isnan(speed_m_s + at->values[DW_OBSERVED_FROM_DEG]))
            times_s[winds++] = at->utc_s;
    }
    return dw_gaps_find(times_s, winds, period_s, observations[0].utc_s - period_s / 2,
                        observations[count - 1].utc_s + period_s / 2);
}

/* Unless it states its period, a row is a mean over at most an hour. An empty row follows the last,
 * so that a run may end a period after that whichever end of their periods the times mark. */
static dw_status make_observations(reader *file, dw_observations **record, dw_error *error)
{
    const size_t count = file->entries.count;
    const entry *entries = file->entries.items;
    DW_AUTO_FREE double *gaps_s = DW_NEW(double, count);
    for (size_t at = 1; at < count; at++)
        gaps_s[at - 1] = entries[at].observation.utc_s - entries[at - 1].observation.utc_s;
    double spacing_s = dw_time_columns_period_s(gaps_s, count - 1);
    if (file->table.layout->repeats_times && spacing_s < DW_SECONDS_PER_HOUR)
        spacing_s = routine_gap_s(gaps_s, count - 1);
    const double stated_s = entries[0].length_s;
    const double period_s = stated_s > 0 ? stated_s : fmin(spacing_s, DW_SECONDS_PER_HOUR);
    find_rain_rates(file, stated_s > 0 ? stated_s : spacing_s, period_s);
    const dw_period_stamp stamps = file->times.stamps = stamps_of(file, spacing_s);
    const double shift_s = stated_s > 0 || stamps == DW_STAMPS_MIDDLE ? 0
                           : stamps == DW_STAMPS_BEGINNING            ? period_s / 2
                                                                      : -period_s / 2;
    DW_AUTO_FREE dw_observation *observations = DW_NEW(dw_observation, count + 1);
    for (size_t at = 0; at < count; at++) {
        observations[at] = entries[at].observation;
        observations[at].utc_s += shift_s;
    }
    observations[count] = dw_observation_at(observations[count - 1].utc_s + spacing_s);
    const dw_lat_lon place = dw_station_place(&file->table);
    dw_observations_account(observations, count, period_s, place, file->notes);
    const dw_status status =
        dw_observations_create(observations, count + 1, period_s, place,
                               find_gaps(observations, count + 1, period_s), record, error);
    return status == DW_OK ? DW_OK : dw_error_prefix(error, "%s", file->table.path);
}

/* A doubt about the service's clock is always in the account, and a warning in its earlier years.
 */
static void note_doubtful_clock(const reader *file)
{
    const dw_table_layout *layout = file->table.layout;
    const dw_table_format *format = file->table.format;
    if (!layout->before.doubt || format->time_zone || !isnan(format->utc_offset_h))
        return;
    dw_notes_set(
        file->notes, "zone_doubt",
        json_sprintf("%s; set %s.utc_offset_h to settle that", layout->before.doubt, format->key));
    if (file->context.year < layout->before.year)
        DW_PUSH(file->notes,
                dw_format("before %d, %s", layout->before.year,
                          json_string_value(json_object_get(file->notes->account, "zone_doubt"))));
}

static dw_status read_table(reader *file, dw_observations **record, dw_error *error)
{
    dw_table *table = &file->table;
    DW_TRY(choose_station(file, error));
    DW_TRY(dw_station_columns_settle(table, file->notes, error));
    file->measured_at_m = dw_station_height_m(table);
    if (isnan(file->measured_at_m) && !table->columns[DW_STATION_MEASURED_AT].is_present)
        dw_notes_set(file->notes, "assumed_height_m", json_real(file->context.measured_at_m));
    DW_TRY(
        dw_time_columns_read(table, file->context.utc_offset_h, &file->times, file->notes, error));
    note_doubtful_clock(file);
    file->is_typical = table->layout->is_typical_year || jumps_in_year(file);
    if (file->is_typical)
        DW_PUSH(file->notes, dw_format("this is a typical year, so its dates are moved to %d",
                                       file->context.year));
    for (size_t at = 0; at < table->rows.count; at++)
        DW_TRY(read_row(file, at, error));
    DW_TRY(sort_entries(file, error));
    DW_TRY(make_observations(file, record, error));
    dw_table_account(table, &file->times, file->notes);
    dw_notes_set(file->notes, "rows", json_integer((json_int_t)table->rows.count));
    return DW_OK;
}

dw_status dw_station_parse(const char *path, const char *text, const dw_table_format *format,
                           dw_station_context context, dw_observations **record, dw_notes *notes,
                           dw_error *error)
{
    dw_quantity quantities[DW_STATION_COLUMNS];
    dw_station_quantities(context.measured_at_m, quantities);
    dw_table_kind kind = {quantities, DW_STATION_COLUMNS, dw_service_layouts,
                          dw_service_layout_count};
    DW_AUTO_FREE char *cells = NULL;
    if (dw_isd_detect(text)) {
        DW_TRY(dw_isd_to_table(path, text, &cells, error));
        kind.layouts = &dw_service_isd_records;
        kind.layout_count = 1;
    }
    reader file = {.context = context, .notes = notes};
    dw_status status =
        dw_table_parse_kind(path, cells ? cells : text, format, kind, &file.table, error);
    if (status == DW_OK)
        status = read_table(&file, record, error);
    free(file.entries.items);
    free(file.times.rows);
    dw_table_release(&file.table);
    return status;
}
