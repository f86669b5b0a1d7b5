/* Maps the columns of an emissions table to sources, rates and exit conditions. */
#include "solver/emissions/emission_table.h"

#include <math.h>
#include <string.h>

#include "solver/base/calendar.h"
#include "solver/base/units.h"
#include "solver/emissions/emission_columns.h"
#include "solver/io/table/cells/table_units.h"
#include "solver/io/table/table_account.h"

enum { MAX_POLLUTANTS = 1000 };

/* The US ozone season lasts from 1 May to 30 September. */
enum { OZONE_FIRST_MONTH = 5, OZONE_SEASON_H = 153 * 24 };

typedef struct {
    dw_table table;
    dw_time_columns times;
    DW_ARRAY(size_t) rates; /* the table's columns for the emissions' */
    dw_emissions *emissions;
    bool has_durations; /* so a row ends when its operating time is over */

    /* These two are for a table in long form, which has a row for each pollutant at each time. */
    json_t *pollutants; /* the index of each one's rate, or null if it has none */
    json_t *values;     /* the index of the first value, by source and time */
} reader;

static void add_rate(reader *file, size_t index, const char *species)
{
    const dw_unit *unit = file->table.columns[index].unit;
    DW_PUSH(&file->rates, index);
    DW_PUSH(&file->emissions->rates, (dw_emission_column){species ? dw_format("%s", species) : NULL,
                                                          unit && unit->is_amount});
}

/* A new JSON value with the index of a pollutant's rate, which it adds if need be; or null. */
static json_t *rate_of_pollutant(reader *file, const char *name)
{
    const dw_table *table = &file->table;
    const dw_heading heading = dw_heading_parse(name);
    for (size_t at = DW_EMITTED_FIRST_SPECIES; at < table->column_count; at++) {
        const dw_quantity *species = table->columns[at].quantity;
        if (dw_heading_match_quantity(&heading, species).rank < 0)
            continue;
        size_t rate = 0;
        while (rate < file->rates.count &&
               strcmp(file->emissions->rates.items[rate].species, species->key) != 0)
            rate++;
        if (rate == file->rates.count)
            add_rate(file, DW_EMITTED_RATE, species->key);
        return json_integer((json_int_t)rate);
    }
    return json_null();
}

static dw_status find_pollutants(reader *file, dw_error *error)
{
    enum { MOST_NAMED = 5 };
    const dw_table *table = &file->table;
    const dw_table_column *column = &table->columns[DW_EMITTED_POLLUTANT];
    size_t unknown = 0;
    for (size_t at = 0; at < table->rows.count; at++) {
        const char *name = dw_table_text(table, table->rows.items[at], column);
        if (json_object_get(file->pollutants, name))
            continue;
        if (json_object_size(file->pollutants) == MAX_POLLUTANTS)
            return DW_TABLE_FAIL(table, table->rows.items[at], error,
                                 "the table names over %d pollutants; cut it down", MAX_POLLUTANTS);
        json_t *rate = rate_of_pollutant(file, name);
        json_object_set_new_nocheck(file->pollutants, name, rate);
        if (json_is_null(rate) && unknown++ < MOST_NAMED)
            DW_PUSH(&file->emissions->notes,
                    dw_format("the rows for \"%.60s\" are not used, since neither `tracers` nor "
                              "the mechanism has such a species",
                              name));
    }
    if (file->rates.count > 0)
        return DW_OK;
    return DW_TABLE_FAIL(table, table->rows.items[0], error,
                         "no row names a species that `tracers` or the mechanism has, and the "
                         "first is \"%.60s\"; add it, or set %s.columns.pollutant to \"none\"",
                         dw_table_text(table, table->rows.items[0], column), table->format->key);
}

/* A column such as "gas" may hold a flow instead of names. */
static bool has_names(const dw_table *table, const dw_table_column *column)
{
    for (size_t at = 0; column->is_present && at < table->rows.count; at++) {
        const char *text = dw_table_text(table, table->rows.items[at], column);
        if (!dw_field_is_missing(text) && text[strspn(text, "0123456789.,")] != '\0')
            return true;
    }
    return false;
}

/* The column for an unnamed species counts if the user chose it, or there is no other. */
static dw_status find_rates(reader *file, dw_error *error)
{
    dw_table_column *columns = file->table.columns, *unnamed = &columns[DW_EMITTED_RATE];
    for (size_t at = DW_EMITTED_FIRST_SPECIES; at < file->table.column_count; at++) {
        columns[at].is_present &= !(unnamed->is_chosen && unnamed->is_present);
        if (columns[at].is_present)
            add_rate(file, at, columns[at].quantity->key);
    }
    unnamed->is_present &= file->rates.count == 0;
    columns[DW_EMITTED_POLLUTANT].is_present &=
        unnamed->is_present && has_names(&file->table, &columns[DW_EMITTED_POLLUTANT]);
    if (file->rates.count > 0)
        return DW_OK;
    DW_TRY(dw_table_require(&file->table, unnamed,
                            "the emission of a species that `tracers` or the mechanism has",
                            error));
    if (columns[DW_EMITTED_POLLUTANT].is_present)
        return find_pollutants(file, error);
    add_rate(file, DW_EMITTED_RATE, NULL);
    return DW_OK;
}

/* A column called "unit" may hold the rates' units, and then it names no source. */
static void drop_units_as_ids(reader *file)
{
    dw_table_column *id = &file->table.columns[DW_EMITTED_ID];
    for (size_t rate = 0; rate < file->rates.count; rate++) {
        const dw_table_column *column = &file->table.columns[file->rates.items[rate]];
        id->is_present &= !column->has_unit_column || column->unit_index != id->index;
    }
}

static void warn_of_unused_rates(const reader *file)
{
    enum { MOST_NAMED = 5 };
    const dw_table *table = &file->table;
    const dw_quantity any_rate = {.names = "", .units = dw_units_g_s};
    const bool is_selection = table->layout->name || table->columns[DW_EMITTED_RATE].is_chosen;
    size_t named = 0;
    for (size_t index = 0; !is_selection && index < dw_delimited_width(&table->cells, 0); index++) {
        const char *heading = dw_delimited_field(&table->cells, 0, index);
        dw_heading_match match = dw_heading_match_suffix(heading, &any_rate);
        if (table->has_unit_row)
            dw_heading_match_note(dw_delimited_field(&table->cells, 1, index), &any_rate, &match);
        const dw_unit *unit = dw_unit_find(dw_units_g_s, match.unit.text);
        if (unit && !dw_table_uses(table, &file->times, index) && named++ < MOST_NAMED)
            DW_PUSH(&file->emissions->notes,
                    dw_format("the column \"%.60s\" is in %s, but is not used; to emit it, add its "
                              "species to `tracers`, or name the column under that species in "
                              "%s.columns",
                              heading, unit->name, table->format->key));
    }
}

/* A duration is the length of a row that begins at a time of day, and the operating time of one
 * that stands for days or months. It has no usual unit. Beside an end it says nothing new. */
static void settle_durations(reader *file)
{
    dw_table_column *column = &file->table.columns[DW_EMITTED_OPERATING_TIME];
    const char *heading = dw_table_text(&file->table, 0, column);
    if (!strcasestr(heading, "duration") && !strcasestr(heading, "dauer"))
        return;
    dw_time_columns *times = &file->times;
    column->is_present &= !(times->has_times_of_day && times->rows[0].length_s > 0);
    column->unit = column->match.unit.text[0] || column->has_unit_column ? column->unit : NULL;
    file->has_durations =
        times->has_times_of_day && times->stamps == DW_STAMPS_BEGINNING && column->is_present;
}

static dw_status infer_stamps(reader *file, dw_error *error)
{
    dw_time_columns *times = &file->times;
    const char *key = file->table.format->key;
    if (times->stamps)
        return DW_OK;
    const bool is_numbered = times->has_hour_numbers;
    if (is_numbered && times->has_hour_0 == times->has_hour_24)
        return DW_TABLE_FAIL(&file->table, file->table.rows.items[0], error,
                             "the hours could be numbered by their beginning, from 0, or by their "
                             "end, up to 24; set %s.stamps to \"beginning\" or \"ending\"",
                             key);
    const bool ends = times->has_hour_24 && (is_numbered || times->starts_at_1);
    times->stamps = ends ? DW_STAMPS_ENDING : DW_STAMPS_BEGINNING;
    if (times->has_hour_24 && !is_numbered)
        DW_PUSH(&file->emissions->notes,
                dw_format("the file has 24:00, and its times are taken for the %s of their hours; "
                          "set %s.stamps to settle that",
                          ends ? "ends" : "beginnings", key));
    return DW_OK;
}

static dw_status read_value(const reader *file, size_t row, size_t column, double *value,
                            dw_error *error)
{
    const dw_table_column *from = &file->table.columns[column];
    dw_table_number reading;
    DW_TRY(dw_table_read(&file->table, row, from, &reading, error));
    if (reading.unit && reading.unit->is_amount != (from->unit && from->unit->is_amount))
        return DW_TABLE_FAIL(&file->table, row, error,
                             "\"%.60s\" has its own unit; put that in the heading",
                             dw_table_text(&file->table, row, from));
    const bool is_negative = reading.written < 0 && column >= DW_EMITTED_RATE;
    *value = reading.written <= DW_EMISSION_MISSING ? NAN
             : is_negative                          ? -1
                                                    : dw_table_convert(reading);
    return DW_OK;
}

/* The time for which a row's rates hold, or 0; and the share of its period, or 1. */
typedef struct {
    double time_s, share;
} operation;

static dw_status read_operation(const dw_table *table, size_t row, operation *read, dw_error *error)
{
    const dw_table_column *column = &table->columns[DW_EMITTED_OPERATING_TIME];
    dw_table_number reading;
    DW_TRY(dw_table_read(table, row, column, &reading, error));
    const double value = dw_table_convert(reading);
    *read = !(value >= 0)             ? (operation){0, 1}
            : reading.unit->is_amount ? (operation){value, value > 0}
                                      : (operation){0, value};
    if (read->share <= 1)
        return DW_OK;
    return DW_TABLE_FAIL(table, row, error,
                         "the operating time \"%.60s\" is more than the whole period; mend it, or "
                         "set %s.units.operating_time",
                         dw_table_text(table, row, column), table->format->key);
}

/* CEMS totals of ozone seasons have the same columns as those of years. Only an operating time that
 * is longer than the season tells them apart. */
static dw_status check_whole_years(const dw_table *table, dw_error *error)
{
    for (size_t at = 0; at < table->rows.count; at++) {
        operation operating;
        DW_TRY(read_operation(table, table->rows.items[at], &operating, error));
        if (operating.time_s > OZONE_SEASON_H * DW_SECONDS_PER_HOUR)
            return DW_OK;
    }
    return DW_TABLE_FAIL(table, table->rows.items[0], error,
                         "these totals could be of whole years, or of ozone seasons (May to "
                         "September), since no unit ran for over %d hours; set %s.season to "
                         "\"year\" or \"ozone\"",
                         OZONE_SEASON_H, table->format->key);
}

static dw_status settle_seasons(reader *file, dw_error *error)
{
    const dw_table *table = &file->table;
    const dw_table_season season = table->format->season;
    const bool has_ends = file->times.used & (1U << DW_COLUMN_END_TIME | 1U << DW_COLUMN_END_DATE);
    if (has_ends || file->times.rows[0].length_s < 365 * DW_SECONDS_PER_DAY)
        return DW_OK;
    if (season == DW_SEASON_AUTO && table->layout->has_seasons)
        return check_whole_years(table, error);
    for (size_t at = 0; season == DW_SEASON_OZONE && at < table->rows.count; at++) {
        dw_row_time *row = &file->times.rows[at];
        row->time_s += dw_calendar_month_s(row->date.year, OZONE_FIRST_MONTH) -
                       dw_calendar_month_s(row->date.year, 1);
        row->length_s = OZONE_SEASON_H * DW_SECONDS_PER_HOUR;
    }
    return DW_OK;
}

/* The values of a row's source and time, which in long form other rows share. */
static double *find_values(reader *file, dw_emission_entry entry)
{
    if (!file->table.columns[DW_EMITTED_POLLUTANT].is_present)
        return dw_emissions_add(file->emissions, entry);
    DW_AUTO_FREE char *key = dw_format("%s\n%s\n%s\n%.0f %.0f", entry.id, entry.facility,
                                       entry.facility_name, entry.utc_s, entry.length_s);
    const json_t *first = json_object_get(file->values, key);
    if (first)
        return file->emissions->values.items + json_integer_value(first);
    json_object_set_new_nocheck(file->values, key,
                                json_integer((json_int_t)file->emissions->values.count));
    return dw_emissions_add(file->emissions, entry);
}

/* An amount already allows for the operating time. An idle row needs no value. */
static dw_status read_rate(const reader *file, size_t row, size_t rate, double share,
                           double *values, dw_error *error)
{
    double *value = &values[DW_EMISSION_RATES + rate];
    if (!isnan(*value))
        return DW_TABLE_FAIL(&file->table, row, error,
                             "an earlier row has this pollutant at the same time; give each source "
                             "one, and a column \"source\" if there are several");
    DW_TRY(read_value(file, row, file->rates.items[rate], value, error));
    if (isnan(*value) && share == 0)
        *value = 0;
    else if (!file->emissions->rates.items[rate].is_amount && *value > 0)
        *value *= share;
    return DW_OK;
}

static dw_status read_row(reader *file, size_t at, dw_error *error)
{
    const dw_table *table = &file->table;
    const dw_table_column *columns = table->columns;
    const size_t row = table->rows.items[at];
    const json_t *only = json_object_get(file->pollutants,
                                         dw_table_text(table, row, &columns[DW_EMITTED_POLLUTANT]));
    if (json_is_null(only))
        return DW_OK;
    operation operating;
    DW_TRY(read_operation(table, row, &operating, error));
    double *values = find_values(
        file,
        (dw_emission_entry){dw_table_text(table, row, &columns[DW_EMITTED_ID]),
                            dw_table_text(table, row, &columns[DW_EMITTED_FACILITY]),
                            dw_table_text(table, row, &columns[DW_EMITTED_FACILITY_NAME]),
                            dw_row_utc_s(file->times.rows[at]), table->cells.rows.items[row].line,
                            .length_s = file->has_durations ? operating.time_s
                                                            : file->times.rows[at].length_s,
                            .operating_s = operating.time_s});
    if (isnan(values[DW_EMISSION_EXIT_K]))
        DW_TRY(
            read_value(file, row, DW_EMITTED_EXIT_TEMPERATURE, &values[DW_EMISSION_EXIT_K], error));
    if (isnan(values[DW_EMISSION_EXIT_M_S]))
        DW_TRY(read_value(file, row, DW_EMITTED_EXIT_SPEED, &values[DW_EMISSION_EXIT_M_S], error));
    const size_t first = (size_t)json_integer_value(only);
    for (size_t rate = first; rate < (only ? first + 1 : file->rates.count); rate++)
        DW_TRY(read_rate(file, row, rate, operating.share, values, error));
    return dw_emissions_check_values(file->emissions, values, error) == DW_OK
               ? DW_OK
               : dw_table_error(table, row, error);
}

/* Without a unit, an operating time is in hours. In rows of another length, times that are never
 * over 1 could as well be shares. A day on which clocks go forward may still claim 24 hours. */
static dw_status check_operating_times(const reader *file, dw_error *error)
{
    const dw_emissions *emissions = file->emissions;
    const dw_table_column *column = &file->table.columns[DW_EMITTED_OPERATING_TIME];
    bool has_rates = false;
    for (size_t rate = 0; rate < emissions->rates.count; rate++)
        has_rates |= !emissions->rates.items[rate].is_amount;
    bool may_be_shares =
        !column->match.unit.text[0] && !strcasestr(dw_table_text(&file->table, 0, column), "hours");
    const dw_emission_row *too_long = NULL, *not_hourly = NULL;
    for (size_t at = 0; has_rates && at < emissions->rows.count && !too_long; at++) {
        const dw_emission_row *row = &emissions->rows.items[at];
        const double length_s = row->end_utc_s - row->begin_utc_s;
        may_be_shares &= row->operating_s <= DW_SECONDS_PER_HOUR;
        too_long = row->operating_s > length_s * 24 / 23 ? row : NULL;
        if (!not_hourly && row->operating_s > 0 && length_s != DW_SECONDS_PER_HOUR)
            not_hourly = row;
    }
    const dw_emission_row *row = too_long ? too_long : may_be_shares ? not_hourly : NULL;
    if (!row)
        return DW_OK;
    return DW_FAIL(error, DW_BAD_INPUT,
                   "%s:%zu: the row lasts %g h, and its operating time would be %g h; set "
                   "%s.units.operating_time to \"hours\", \"minutes\", \"fraction\" or \"%%\", or "
                   "leave the column out",
                   file->table.path, row->line,
                   (row->end_utc_s - row->begin_utc_s) / DW_SECONDS_PER_HOUR,
                   row->operating_s / DW_SECONDS_PER_HOUR, file->table.format->key);
}

static dw_status read_table(reader *file, dw_emission_context context, dw_error *error)
{
    dw_table *table = &file->table;
    dw_notes *notes = &file->emissions->notes;
    DW_TRY(find_rates(file, error));
    drop_units_as_ids(file);
    if (dw_time_columns_repeat(table))
        DW_TRY(dw_time_columns_read_profile(table, context.run, context.utc_offset_h, &file->times,
                                            notes, error));
    else
        DW_TRY(dw_time_columns_read(table, context.utc_offset_h, &file->times, notes, error));
    if (table->rows.count * file->rates.count > DW_MAX_TABLE_FIELDS)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s: its rows times its species come to over %d; cut it down", table->path,
                       DW_MAX_TABLE_FIELDS);
    DW_TRY(infer_stamps(file, error));
    settle_durations(file);
    DW_TRY(settle_seasons(file, error));
    for (size_t at = 0; at < table->rows.count; at++)
        DW_TRY(read_row(file, at, error));
    DW_TRY(dw_emissions_finish(file->emissions, table->path, file->times.stamps,
                               file->times.has_hour_numbers ? DW_SECONDS_PER_HOUR : 0, error));
    warn_of_unused_rates(file);
    dw_table_account(table, &file->times, notes);
    return check_operating_times(file, error);
}

dw_status dw_emission_table_parse(const char *path, const char *text, const dw_table_format *format,
                                  dw_emission_context context, dw_emissions *emissions,
                                  dw_error *error)
{
    dw_table_kind kind = dw_emission_kind_create(context.species, context.species_count);
    json_auto_t *pollutants = json_object(), *values = json_object();
    reader file = {.emissions = emissions, .pollutants = pollutants, .values = values};
    dw_status status = dw_table_parse_kind(path, text, format, kind, &file.table, error);
    if (status == DW_OK)
        status = read_table(&file, context, error);
    free(file.rates.items);
    free(file.times.rows);
    dw_table_release(&file.table);
    dw_emission_kind_release(&kind);
    return status;
}
