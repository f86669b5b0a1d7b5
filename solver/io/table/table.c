/* Finds a table's data rows and decimal mark, and reads its numbers. */
#include "solver/io/table/table.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "solver/io/table/cells/angle_parse.h"
#include "solver/io/table/table_private.h"

enum { MAX_UNIT_ROWS = 3 };

void dw_table_release(dw_table *table)
{
    dw_delimited_release(&table->title);
    dw_delimited_release(&table->cells);
    free(table->columns);
    free(table->rows.items);
}

dw_status dw_table_error(const dw_table *table, size_t row, dw_error *error)
{
    return dw_error_prefix(error, "%s:%u", table->path, table->cells.rows.items[row].line);
}

static bool has_data(const dw_table *table, size_t row)
{
    for (size_t index = 0; index < dw_delimited_width(&table->cells, row); index++) {
        const char *text = dw_delimited_field(&table->cells, row, index);
        if (dw_number_parse(text, DW_DECIMAL_AUTO, &(dw_parsed_number){0}) ||
            dw_datetime_parse(text, &(dw_datetime){0}) ||
            dw_angle_parse(text, "NS", &(dw_parsed_angle){0}))
            return true;
    }
    return false;
}

/* A table with times has one in each row of data, so there "10 m" or "0.1 m/s" is not data. */
static bool may_give_units(const dw_table *table, size_t row)
{
    if (table->columns[0].quantity->is_label)
        return !has_data(table, row);
    return !dw_table_has_plain_value(&table->cells, row) &&
           !isdigit((unsigned char)*dw_delimited_field(&table->cells, row, 0));
}

static bool repeats_headings(const dw_table *table, size_t row)
{
    for (size_t index = 0; index < dw_delimited_width(&table->cells, 0); index++)
        if (strcmp(dw_delimited_field(&table->cells, row, index),
                   dw_delimited_field(&table->cells, 0, index)) != 0)
            return false;
    return true;
}

/* Rows straight under the headings may give units and heights. Returns the next row. */
static size_t read_unit_rows(dw_table *table, size_t headings)
{
    size_t row = headings + 1;
    for (; row < table->cells.rows.count && row <= headings + MAX_UNIT_ROWS &&
           may_give_units(table, row);
         row++) {
        table->has_unit_row |= row == 1;
        for (size_t at = 0; at < table->column_count && headings == 0; at++) {
            dw_table_column *column = &table->columns[at];
            const char *text = dw_table_text(table, row, column);
            const dw_folded_text own = column->match.unit;
            if (!dw_heading_match_note(text, column->quantity, &column->match) && row == 1)
                column->match.unit = dw_text_fold(text, strlen(text));
            if (own.text[0])
                column->match.unit = own;
        }
    }
    return row;
}

/* A line of a legend, such as "WD: direction (0 = N, 90 = E)", may hold the separator. So may
 * any other prose under a service's table. */
static bool is_legend(const dw_table *table, size_t row)
{
    const char *first = dw_delimited_field(&table->cells, row, 0);
    return !table->columns[0].quantity->is_label && isalpha((unsigned char)*first) &&
           (strpbrk(first, ":=") || table->layout->name) &&
           !dw_table_has_plain_value(&table->cells, row);
}

static bool is_spreadsheet_error(const char *text)
{
    return dw_text_find_word("#DIV/0! #NAME? #NULL! #NUM! #REF! #VALUE!", text) >= 0;
}

/* Notes, rules and totals are not data. A label may be any word, so its reader must judge it. */
static bool is_comment_row(const dw_table *table, size_t row)
{
    const char *first = dw_delimited_field(&table->cells, row, 0);
    const bool is_alone = dw_delimited_width(&table->cells, row) == 1;
    if (is_alone)
        return !isdigit((unsigned char)first[0]);
    for (size_t at = 0; at < table->column_count && table->columns[at].quantity->is_label; at++)
        if (table->columns[at].is_present && table->columns[at].index == 0)
            return first[0] == '#' && !has_data(table, row);
    return (first[0] == '#' && !isdigit((unsigned char)first[1]) && !dw_field_is_missing(first) &&
            !is_spreadsheet_error(first)) ||
           dw_field_is_total(first) || is_legend(table, row);
}

/* Leaves out the rows that the layout says hold something else, unless that is all of them. */
static void skip_rows(dw_table *table, const char *headings, const char *cells)
{
    const size_t index = dw_table_find_heading(&table->cells, headings);
    size_t kept = 0;
    for (size_t at = 0; at < table->rows.count; at++) {
        const char *text = dw_delimited_field(&table->cells, table->rows.items[at], index);
        if (dw_text_find_word(cells, dw_text_fold(text, strlen(text)).text) < 0)
            table->rows.items[kept++] = table->rows.items[at];
    }
    table->rows.count = kept > 0 ? kept : table->rows.count;
}

static dw_status find_rows(dw_table *table, dw_error *error)
{
    const size_t width = dw_delimited_width(&table->cells, 0);
    for (size_t row = read_unit_rows(table, 0); row < table->cells.rows.count; row++) {
        if (repeats_headings(table, row)) {
            row = read_unit_rows(table, row) - 1;
        } else if (table->layout->has_more_tables && may_give_units(table, row)) {
            break;
        } else if (!is_comment_row(table, row)) {
            if (table->has_headings && dw_delimited_width(&table->cells, row) > width)
                return DW_TABLE_FAIL(table, row, error,
                                     "this row has %zu cells under %zu headings; put quotation "
                                     "marks round any cell that holds the separator",
                                     dw_delimited_width(&table->cells, row), width);
            DW_PUSH(&table->rows, row);
        }
    }
    if (table->rows.count == 0)
        return DW_TABLE_FAIL(table, 0, error, "no rows of data follow this line");
    for (size_t at = 0; at < DW_LAYOUT_SKIPS && table->layout->skips[at].headings; at++)
        skip_rows(table, table->layout->skips[at].headings, table->layout->skips[at].cells);
    return DW_OK;
}

/* Returns the decimal mark that some number proves, if none proves the other. Otherwise a point is
 * taken as decimal, unless the separator is a semicolon, which goes with decimal commas. */
static dw_decimal_mark find_decimal_mark(const dw_table *table)
{
    bool seen[3] = {false}, has_comma = false;
    for (size_t at = 0; at < table->column_count; at++) {
        const dw_table_column *column = &table->columns[at];
        for (size_t row = 0;
             column->is_present && column->quantity->units && row < table->rows.count; row++) {
            dw_table_part part;
            const char *text = dw_table_value(table, table->rows.items[row], column, &part);
            dw_parsed_number number;
            if (strpbrk(text, ".,") && dw_number_parse(text, DW_DECIMAL_AUTO, &number)) {
                seen[number.mark] = true;
                has_comma |= strchr(text, ',') != NULL;
            }
        }
    }
    if (seen[DW_DECIMAL_POINT] != seen[DW_DECIMAL_COMMA])
        return seen[DW_DECIMAL_POINT] ? DW_DECIMAL_POINT : DW_DECIMAL_COMMA;
    return has_comma || table->separator == ';' ? DW_DECIMAL_AUTO : DW_DECIMAL_POINT;
}

dw_status dw_table_parse_kind(const char *path, const char *text, const dw_table_format *format,
                              dw_table_kind kind, dw_table *table, dw_error *error)
{
    *table = (dw_table){path, text, format, .columns = DW_NEW(dw_table_column, kind.quantity_count),
                        .column_count = kind.quantity_count};
    for (size_t at = 0; at < kind.quantity_count; at++)
        table->columns[at].quantity = &kind.quantities[at];
    DW_TRY(dw_table_check_choices(table, error));
    DW_TRY(dw_table_find_headings(table, kind, error));
    DW_TRY(dw_table_find_columns(table, error));
    DW_TRY(find_rows(table, error));
    table->decimal = format->decimal ? format->decimal : find_decimal_mark(table);
    return dw_table_find_units(table, error);
}

dw_status dw_table_parse(const char *path, const char *text, const dw_table_format *format,
                         const dw_quantity *quantities, size_t count, dw_table *table,
                         dw_error *error)
{
    return dw_table_parse_kind(path, text, format,
                               (dw_table_kind){quantities, .quantity_count = count}, table, error);
}

const char *dw_table_text(const dw_table *table, size_t row, const dw_table_column *column)
{
    return column->is_present ? dw_delimited_field(&table->cells, row, column->index) : "";
}

/* Where the part of that number begins, counting from 1. */
static const char *find_part(const char *text, int number)
{
    for (; number > 1; number--) {
        text = strchrnul(text, ',');
        text += *text == ',';
    }
    return text;
}

/* The word of `words` for which a text gives the number, from 0. Returns its length, or 0. */
static size_t decode(const char *words, const char **text)
{
    const long code = strtol(*text, NULL, 10);
    *text = NULL;
    size_t length = dw_text_next_word(words, text);
    for (long at = 0; at < code && length > 0; at++)
        length = dw_text_next_word(words, text);
    return length;
}

/* Whether the service marks a value as bad: by a suffix, in its cell, or in another column. */
static bool is_suspect(const dw_table *table, size_t row, const dw_table_column *column)
{
    const dw_table_layout *layout = table->layout;
    const char *text = dw_table_text(table, row, column), *code = "";
    if (column->rule->quality_part > 0) {
        code = find_part(text, column->rule->quality_part);
    } else if (column->quality_index > 0) {
        const char *flags = dw_delimited_field(&table->cells, row, column->quality_index);
        const size_t digits = strspn(flags, "0123456789");
        code = digits >= layout->quality.place ? flags + digits - layout->quality.place : "";
    }
    const size_t length = strlen(text);
    return (*code && strchr(layout->quality.bad, *code)) ||
           (length > 1 && text[length - 1] == layout->suspect_suffix);
}

const char *dw_table_value(const dw_table *table, size_t row, const dw_table_column *column,
                           dw_table_part *part)
{
    const char *text = dw_table_text(table, row, column);
    if (!*text || is_suspect(table, row, column))
        return "";
    if (column->rule->part == 0)
        return text;
    text = find_part(text, column->rule->part);
    const size_t length = column->rule->codes && isdigit((unsigned char)*text)
                              ? decode(column->rule->codes, &text)
                              : strcspn(text, ",");
    snprintf(part->text, sizeof part->text, "%.*s", (int)length, text);
    return part->text;
}

const dw_unit *dw_table_row_unit(const dw_table *table, size_t row, const dw_table_column *column)
{
    const char *text = dw_delimited_field(&table->cells, row, column->unit_index);
    const size_t length = column->rule->unit_codes && isdigit((unsigned char)*text)
                              ? decode(column->rule->unit_codes, &text)
                              : strlen(text);
    const dw_folded_text unit = dw_unit_fold(text, length);
    return unit.text[0] ? dw_unit_find(column->quantity->units, unit.text) : NULL;
}

/* The unit of a number that has none in its cell. */
static dw_status find_unit(const dw_table *table, size_t row, const dw_table_column *column,
                           const dw_unit **unit, dw_error *error)
{
    const char *text =
        column->has_unit_column ? dw_delimited_field(&table->cells, row, column->unit_index) : "";
    const bool is_given = *text && (!dw_field_is_missing(text) || strcmp(text, "m") == 0);
    *unit = is_given ? dw_table_row_unit(table, row, column) : column->unit;
    if (is_given && !*unit)
        return DW_TABLE_FAIL(table, row, error,
                             "the unit \"%.60s\" is not known; mend it, or set %s.units.%s", text,
                             table->format->key, column->quantity->key);
    return DW_OK;
}

dw_status dw_table_read(const dw_table *table, size_t row, const dw_table_column *column,
                        dw_table_number *reading, dw_error *error)
{
    *reading = (dw_table_number){NAN, NULL};
    dw_table_part part;
    const char *text = dw_table_value(table, row, column, &part), *key = table->format->key;
    if (!*text || dw_field_is_missing(text))
        return DW_OK;
    const char *heading = dw_table_text(table, 0, column);
    const dw_unit *units = column->quantity->units, *unit;
    DW_TRY(find_unit(table, row, column, &unit, error));
    dw_parsed_angle angle;
    if (column->quantity->hemispheres &&
        dw_angle_parse(text, column->quantity->hemispheres, &angle)) {
        *reading = (dw_table_number){angle.deg, angle.has_hemisphere || !unit ? units : unit};
        return DW_OK;
    }
    dw_parsed_number number;
    const bool is_number = dw_number_parse(text, table->decimal, &number);
    const bool has_unit = is_number && *number.rest;
    if (has_unit)
        unit = dw_unit_find(units, dw_unit_fold(number.rest, strlen(number.rest)).text);
    if (!is_number || (has_unit && !unit))
        return DW_TABLE_FAIL(table, row, error,
                             "\"%.60s\" under \"%.60s\" is not a number; mend it, or leave the "
                             "cell empty if there is no value",
                             text, heading);
    if (number.is_ambiguous)
        return DW_TABLE_FAIL(table, row, error,
                             "the mark in \"%.60s\" could be a decimal one or stand between "
                             "thousands; set %s.decimal to \"point\" or \"comma\"",
                             text, key);
    if (!unit)
        return dw_table_require_unit(table, column, error);
    if (number.value != 0 || !column->rule->zero_is_missing)
        *reading = (dw_table_number){number.value, unit};
    return DW_OK;
}

double dw_table_convert(dw_table_number reading)
{
    return reading.unit ? reading.unit->factor * (reading.written + reading.unit->offset) : NAN;
}
