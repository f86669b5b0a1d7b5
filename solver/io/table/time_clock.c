/* Finds the time zone of a table's clock, and converts its times to UTC. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "solver/base/calendar.h"
#include "solver/base/units.h"
#include "solver/io/table/cells/clock_parse.h"
#include "solver/io/table/table_private.h"
#include "solver/io/table/table_title.h"
#include "solver/io/table/time_columns_private.h"

static const dw_table_clock UNKNOWN = {NAN, NULL};

static const char ZONE_LABELS[] = "timezone utcoffset tz zeitzone";

static char *name_of(dw_table_clock clock)
{
    return clock.zone ? dw_format("%s", dw_time_zone_name(clock.zone))
                      : dw_format("UTC%+g", clock.offset_s / DW_SECONDS_PER_HOUR);
}

static void warn_of_unknown_zone(const dw_table *table, const char *text, dw_notes *notes)
{
    DW_PUSH(notes, dw_format("the zone in \"%.60s\" is not known; set %s.time_zone or "
                             "%s.utc_offset_h",
                             text, table->format->key, table->format->key));
}

/* A heading's last word may be a zone in small letters, as in "time_cet". */
static dw_table_clock clock_in_suffix(const char *heading)
{
    const char *word = heading + strlen(heading);
    while (word > heading && isalpha((unsigned char)word[-1]))
        word--;
    dw_folded_text upper = dw_text_fold(word, strlen(word));
    for (char *letter = upper.text; *letter; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    return dw_table_clock_find(upper.text);
}

static dw_table_clock clock_in_headings(const dw_table *table, const dw_time_form *form,
                                        dw_notes *notes)
{
    const dw_table_column *const columns[] = {form->clock, form->date};
    for (size_t row = 0; row <= table->has_unit_row; row++)
        for (size_t at = 0; at < DW_COUNT(columns); at++) {
            const char *text = dw_table_text(table, row, columns[at]);
            const char *open = strpbrk(text, "([");
            dw_table_clock clock = dw_table_clock_find(text);
            if (!dw_table_clock_is_known(clock) && open && isalpha((unsigned char)open[1]))
                clock = dw_table_clock_parse(open + 1);
            if (!dw_table_clock_is_known(clock))
                clock = clock_in_suffix(text);
            if (dw_table_clock_is_known(clock))
                return clock;
            if (open && dw_table_clock_is_meant(open + 1))
                warn_of_unknown_zone(table, text, notes);
        }
    return UNKNOWN;
}

static bool read_clock(const char *text, void *result)
{
    return dw_table_clock_is_known(*(dw_table_clock *)result = dw_table_clock_parse(text));
}

static bool read_unknown_zone(const char *text, void *result)
{
    *(const char **)result = text;
    return dw_table_clock_is_meant(text);
}

static dw_table_clock labelled_clock(const dw_table *table)
{
    dw_table_clock clock = dw_table_clock_fixed(dw_table_title_number(table, "utcoffsetseconds"));
    if (!dw_table_clock_is_known(clock))
        clock = dw_table_clock_fixed(dw_table_title_place(table, table->layout->place.zone) *
                                     DW_SECONDS_PER_HOUR);
    if (!dw_table_clock_is_known(clock))
        dw_table_title_find(table, ZONE_LABELS, read_clock, &clock);
    return clock;
}

/* A zone in a title's prose might refer to something else, so using it gives a warning. */
static dw_table_clock clock_in_prose(const dw_table *table, double site_s, dw_notes *notes)
{
    DW_AUTO_FREE char *title = dw_format("%.*s", (int)table->title_bytes, table->text);
    dw_table_clock clock = dw_table_clock_find(title);
    if (clock.zone)
        return clock;
    if (!dw_table_clock_is_known(clock))
        clock = dw_table_clock_find_in_prose(title);
    const char *unknown;
    if (dw_table_clock_is_known(clock) && clock.offset_s != site_s) {
        DW_AUTO_FREE char *name = name_of(clock);
        DW_PUSH(notes,
                dw_format("the times are taken for %s, which the file's title names; set "
                          "%s.%s to settle that",
                          name, table->format->key, clock.zone ? "time_zone" : "utc_offset_h"));
    } else if (!dw_table_clock_is_known(clock) &&
               dw_table_title_find(table, ZONE_LABELS, read_unknown_zone, &unknown)) {
        warn_of_unknown_zone(table, unknown, notes);
    }
    return clock;
}

/* The time that is missing if just an hour's rows are absent before row `at`, or else NaN. */
static double hour_missing_before_s(const dw_row_time *rows, size_t count, size_t at)
{
    const double before_s = dw_row_utc_s(rows[at - 1]), after_s = dw_row_utc_s(rows[at]);
    const double spacing_s = after_s - before_s - DW_SECONDS_PER_HOUR;
    if (spacing_s <= 0 || spacing_s > DW_SECONDS_PER_HOUR)
        return NAN;
    const bool is_usual = (at > 1 && before_s - dw_row_utc_s(rows[at - 2]) == spacing_s) ||
                          (at + 1 < count && dw_row_utc_s(rows[at + 1]) - after_s == spacing_s);
    return is_usual ? before_s + spacing_s : NAN;
}

/* A file that lacks the hour at which the site's clocks go forward is in summer time. That is not
 * taken for certain if it lacks other hours too. */
static dw_table_clock clock_by_missing_hour(const dw_table *table, const dw_row_time *rows,
                                            double site_s, dw_notes *notes)
{
    enum { MOST_SEARCHES = 8, LAST_HOUR_OF_CHANGE = 3, FRIDAY = 4 };
    dw_time_zone *zone = NULL;
    double skipped_s = NAN;
    size_t others = 0, searches = 0;
    for (size_t at = 1; at < table->rows.count; at++) {
        const double missing_s = hour_missing_before_s(rows, table->rows.count, at);
        if (isnan(missing_s))
            continue;
        if (!zone && rows[at].time_s <= (LAST_HOUR_OF_CHANGE + 1) * DW_SECONDS_PER_HOUR &&
            dw_calendar_weekday(missing_s) >= FRIDAY && searches++ < MOST_SEARCHES) {
            zone = dw_time_zone_open_skipping(site_s, missing_s);
            skipped_s = missing_s;
        }
        const dw_time_zone_offsets offsets =
            zone ? dw_time_zone_at(zone, missing_s) : (dw_time_zone_offsets){0};
        others += offsets.after_s <= offsets.before_s;
    }
    if (!zone)
        return UNKNOWN;
    DW_PUSH(notes,
            dw_format("the file lacks %.16s, when clocks went forward, so it %s in summer "
                      "time; set %s.time_zone to a zone such as \"%s\" if it is, or "
                      "%s.utc_offset_h if not",
                      dw_calendar_format(skipped_s).text, others > 0 ? "may be" : "is taken to be",
                      table->format->key, dw_time_zone_name(zone), table->format->key));
    if (others == 0)
        return (dw_table_clock){NAN, zone};
    dw_time_zone_close(zone);
    return UNKNOWN;
}

/* The offset from UTC of a service that now delivers UTC, on a row's date. */
static double service_offset_s(const dw_table_layout *layout, dw_date date)
{
    return date.year < layout->before.year ? layout->before.offset_h * DW_SECONDS_PER_HOUR : 0;
}

/* A zone that the title gives under a label goes before the service's usual one. */
static dw_table_clock clock_of_service(const dw_table *table, dw_date first, double site_s,
                                       dw_notes *notes)
{
    if (table->layout->clock != DW_LAYOUT_UTC)
        return UNKNOWN;
    const dw_table_clock stated = labelled_clock(table);
    const bool is_stated = dw_table_clock_is_known(stated);
    dw_time_zone_close(stated.zone);
    if (is_stated)
        return UNKNOWN;
    if (table->format->conventions == DW_CONVENTIONS_AUTO)
        return dw_table_clock_fixed(service_offset_s(table->layout, first));
    if (site_s != 0)
        DW_PUSH(notes, dw_format("the file has the layout of %s, which delivers UTC, but is not "
                                 "read so; unless it is in local time, remove %s.conventions",
                                 table->layout->name, table->format->key));
    return UNKNOWN;
}

/* A column headed just "zone" may hold districts or UTM zones, so its cells must name a clock. */
static bool is_any_zone(const dw_table *table)
{
    return dw_table_heading_among(dw_table_text(table, 0, &table->columns[DW_COLUMN_ZONE]),
                                  "zone") >= 0;
}

static dw_table_clock clock_in_column(const dw_table *table)
{
    const char *cell = dw_table_text(table, table->rows.items[0], &table->columns[DW_COLUMN_ZONE]);
    return is_any_zone(table) ? dw_table_clock_find(cell) : dw_table_clock_parse(cell);
}

typedef enum {
    BY_USER,
    BY_HEADING,
    BY_LAYOUT,
    BY_COLUMN,
    BY_TITLE,
    BY_GAP,
    BY_SITE,
    BY_CELLS
} basis;

static const char *const BASES[] = {"format", "heading",      "layout", "column",
                                    "title",  "missing hour", "site",   "cells"};

static dw_table_clock clock_by(basis way, const dw_table *table, const dw_time_form *form,
                               const dw_row_time *rows, double site_s, dw_notes *notes)
{
    const dw_table_format *format = table->format;
    dw_table_clock clock = UNKNOWN;
    switch (way) {
    case BY_USER:
        return format->time_zone ? dw_table_clock_parse(format->time_zone)
                                 : dw_table_clock_fixed(format->utc_offset_h * DW_SECONDS_PER_HOUR);
    case BY_HEADING:
        return clock_in_headings(table, form, notes);
    case BY_LAYOUT:
        return clock_of_service(table, rows[0].date, site_s, notes);
    case BY_COLUMN:
        return clock_in_column(table);
    case BY_TITLE:
        clock = labelled_clock(table);
        return dw_table_clock_is_known(clock) ? clock : clock_in_prose(table, site_s, notes);
    case BY_GAP:
        return table->layout->clock || format->conventions == DW_CONVENTIONS_NONE
                   ? UNKNOWN
                   : clock_by_missing_hour(table, rows, site_s, notes);
    default:
        return dw_table_clock_fixed(site_s);
    }
}

typedef struct {
    const dw_table *table;
    dw_table_clock clock;
    const char *cell; /* that gave the clock, if a column does */
    json_t *clocks;   /* for each text in that column, its zone's name or its offset */
    json_t *seen;     /* the rows so far in an hour that is repeated */
    bool runs_backwards, follows_service;
} converter;

/* Whether a row in the hour that clocks repeat is the second of that time, for its station or
 * source. */
static bool is_repeated(converter *self, size_t row, double wall_s)
{
    const dw_table *table = self->table;
    enum { MAX_KEY_BYTES = 256 };
    char key[MAX_KEY_BYTES];
    size_t length = (size_t)snprintf(key, sizeof key, "%.0f", wall_s);
    for (size_t at = DW_TIME_COLUMNS; at < table->column_count && length < sizeof key; at++)
        if (table->columns[at].quantity->names_series)
            length += (size_t)snprintf(key + length, sizeof key - length, "\n%s",
                                       dw_table_text(table, row, &table->columns[at]));
    const bool is_seen = json_object_get(self->seen, key);
    json_object_set_new_nocheck(self->seen, key, json_true());
    return is_seen != self->runs_backwards;
}

static void convert_in_zone(converter *self, size_t row, dw_row_time *time)
{
    const double wall_s = dw_row_utc_s(*time);
    const dw_time_zone_offsets at_start = dw_time_zone_at(self->clock.zone, wall_s);
    const bool is_later = at_start.after_s < at_start.before_s && is_repeated(self, row, wall_s);
    const double offset_s = is_later ? at_start.after_s : at_start.before_s;
    time->time_s -= offset_s;
    if (time->length_s > 0 && !is_later) {
        const double change_s =
            offset_s - dw_time_zone_at(self->clock.zone, wall_s + time->length_s).before_s;
        time->length_s += time->length_s > fabs(change_s) ? change_s : 0;
    }
}

/* Cities and names are slow to look up, and the rows of several zones may alternate. */
static dw_table_clock recall_clock(json_t *clocks, const char *text)
{
    const json_t *known = json_object_get(clocks, text);
    if (json_is_string(known))
        return (dw_table_clock){NAN, dw_time_zone_open(json_string_value(known))};
    if (known)
        return dw_table_clock_fixed(json_real_value(known));
    const dw_table_clock clock = dw_table_clock_parse(text);
    json_object_set_new_nocheck(clocks, text,
                                clock.zone ? json_string(dw_time_zone_name(clock.zone))
                                           : json_real(clock.offset_s));
    return clock;
}

static dw_status follow_column(converter *self, size_t row, dw_error *error)
{
    const dw_table *table = self->table;
    const char *cell = dw_table_text(table, row, &table->columns[DW_COLUMN_ZONE]);
    if (!*cell || strcmp(cell, self->cell) == 0)
        return DW_OK;
    dw_time_zone_close(self->clock.zone);
    self->cell = cell;
    self->clock = recall_clock(self->clocks, cell);
    if (dw_table_clock_is_known(self->clock))
        return DW_OK;
    return DW_TABLE_FAIL(table, row, error,
                         "the zone \"%.60s\" is not known; write it as +01:00 or Europe/Berlin, "
                         "or set %s.time_zone",
                         cell, table->format->key);
}

static dw_status convert(converter *self, const dw_datetime *stamps, dw_row_time *rows,
                         dw_error *error)
{
    for (size_t at = 0; at < self->table->rows.count; at++) {
        if (stamps && !isnan(stamps[at].zone_s)) {
            rows[at].time_s -= stamps[at].zone_s;
            continue;
        }
        if (self->cell)
            DW_TRY(follow_column(self, self->table->rows.items[at], error));
        if (self->clock.zone)
            convert_in_zone(self, self->table->rows.items[at], &rows[at]);
        else if (self->follows_service)
            rows[at].time_s -= service_offset_s(self->table->layout, rows[at].date);
        else
            rows[at].time_s -= self->clock.offset_s;
    }
    return DW_OK;
}

static void account_for(dw_table_clock clock, basis way, dw_notes *notes)
{
    DW_AUTO_FREE char *name = name_of(clock);
    dw_notes_set(notes, "zone", json_string(name));
    dw_notes_set(notes, "zone_from", json_string(BASES[way]));
    notes->has_own_clock = way != BY_SITE && way != BY_GAP;
    notes->stated_zone_h =
        way == BY_TITLE && !clock.zone ? clock.offset_s / DW_SECONDS_PER_HOUR : 0;
}

dw_status dw_time_clock_apply(const dw_table *table, const dw_time_form *form,
                              const dw_datetime *stamps, double utc_offset_h,
                              dw_time_columns *times, dw_notes *notes, dw_error *error)
{
    const size_t count = table->rows.count;
    const double site_s = round(utc_offset_h * DW_SECONDS_PER_HOUR);
    bool all_have_zones = stamps;
    for (size_t at = 0; at < count && all_have_zones; at++)
        all_have_zones = !isnan(stamps[at].zone_s);
    basis way = all_have_zones ? BY_CELLS : BY_USER;
    dw_table_clock clock = all_have_zones ? (dw_table_clock){stamps[0].zone_s, NULL}
                                          : clock_by(way, table, form, times->rows, site_s, notes);
    if (!dw_table_clock_is_known(clock) && table->format->time_zone)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s.time_zone is \"%s\"; give a name such as \"Europe/Berlin\" or "
                       "\"America/Chicago\"",
                       table->format->key, table->format->time_zone);
    while (!dw_table_clock_is_known(clock) && way < BY_SITE)
        clock = clock_by(++way, table, form, times->rows, site_s, notes);
    account_for(clock, way, notes);
    notes->is_never_utc = table->layout->clock == DW_LAYOUT_LOCAL_CLOCK;
    const dw_table_column *zones = &table->columns[DW_COLUMN_ZONE];
    times->used |= way == BY_COLUMN ? 1U << DW_COLUMN_ZONE : 0;
    if (way > BY_COLUMN && way < BY_CELLS && zones->is_present && !is_any_zone(table))
        warn_of_unknown_zone(table, dw_table_text(table, table->rows.items[0], zones), notes);

    json_auto_t *clocks = json_object(), *seen = json_object();
    converter self = {
        table,           clock, way == BY_COLUMN ? "" : NULL,
        clocks,          seen,  dw_row_utc_s(times->rows[0]) > dw_row_utc_s(times->rows[count - 1]),
        way == BY_LAYOUT};
    const dw_status status = convert(&self, stamps, times->rows, error);
    dw_time_zone_close(self.clock.zone);
    return status;
}
