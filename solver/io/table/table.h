/* The reader of tables as people save them: with any separator and decimal mark, titles above the
 * headings, and units in or under the headings. An ambiguous table is refused with a message that
 * names the format key to set. */
#pragma once

#include "solver/io/table/cells/delimited_text.h"
#include "solver/io/table/cells/heading.h"
#include "solver/io/table/cells/number_parse.h"
#include "solver/io/table/notes.h"
#include "solver/io/table/table_layout.h"

typedef struct {
    const char *quantity, *choice;
} dw_table_choice;

/* Whether a service's zone and stamps, and summer time by a missing hour, are taken to hold. */
typedef enum { DW_CONVENTIONS_AUTO, DW_CONVENTIONS_NONE } dw_table_conventions;

/* The part of its year for which a yearly row of emissions stands. */
typedef enum { DW_SEASON_AUTO, DW_SEASON_YEAR, DW_SEASON_OZONE } dw_table_season;

/* The user's `format` for a file. */
typedef struct {
    const char *key; /* its path in the scenario, for messages */
    const char *encoding;
    dw_decimal_mark decimal;
    dw_date_order date_order;
    dw_period_stamp stamps;
    dw_table_conventions conventions;
    dw_table_season season;
    double utc_offset_h;              /* NaN if not set */
    const char *time_zone;            /* its name in the IANA database, or null */
    dw_table_choice *columns, *units; /* a column by its heading or number, or "none" */
    size_t column_count, unit_count;
} dw_table_format;

typedef struct {
    const dw_quantity *quantity;
    bool is_present, is_chosen; /* by the user */
    size_t index;
    dw_heading_match match;
    const dw_unit *unit;          /* null if unknown */
    const dw_layout_column *rule; /* what the layout says of it; never null */
    bool has_unit_column;         /* in which each row gives its unit */
    size_t unit_index;
    size_t quality_index; /* of its column of quality codes, which is never the first; or 0 */
} dw_table_column;

typedef struct {
    const char *path, *text;
    const dw_table_format *format;
    char separator;
    const dw_table_layout *layout; /* never null; all zeros if the table has no known one */
    size_t title_bytes;            /* of the text above the headings */
    dw_delimited title;            /* that text, as far as it can be cut into cells */
    dw_delimited cells;            /* row 0 holds the headings, which are supplied if it has none */
    bool has_headings, has_unit_row;
    const char *series;       /* the station that is read, as the title may list several; or null */
    dw_table_column *columns; /* one for each quantity */
    size_t column_count;
    DW_ARRAY(size_t) rows; /* those with data */
    dw_decimal_mark decimal;
} dw_table;

/* Finds the headings and the columns of `quantities`. All the arguments must outlive the table,
 * which the caller releases even on failure. */
dw_status dw_table_parse(const char *path, const char *text, const dw_table_format *format,
                         const dw_quantity *quantities, size_t count, dw_table *table,
                         dw_error *error);

/* The quantities that a kind of table may hold, and the layouts in which it is delivered. */
typedef struct {
    const dw_quantity *quantities;
    size_t quantity_count;
    const dw_table_layout *layouts; /* the first that fits is taken */
    size_t layout_count;
} dw_table_kind;

/* The same for a table that may have a known layout. */
dw_status dw_table_parse_kind(const char *path, const char *text, const dw_table_format *format,
                              dw_table_kind kind, dw_table *table, dw_error *error);

void dw_table_release(dw_table *table);

/* Puts the file and the row's line before the message. Returns the error's status. */
dw_status dw_table_error(const dw_table *table, size_t row, dw_error *error);

#define DW_TABLE_FAIL(table, row, error, ...)                                                      \
    (dw_error_set(error, DW_BAD_INPUT, __VA_ARGS__), dw_table_error(table, row, error),            \
     DW_BAD_INPUT)

/* Refuses the table if it lacks the column, which holds `what`. */
dw_status dw_table_require(const dw_table *table, const dw_table_column *column, const char *what,
                           dw_error *error);

/* Refuses the table if the column has no known unit. */
dw_status dw_table_require_unit(const dw_table *table, const dw_table_column *column,
                                dw_error *error);

/* A cell's text, which is empty if the table lacks the column. */
const char *dw_table_text(const dw_table *table, size_t row, const dw_table_column *column);

typedef struct {
    char text[32];
} dw_table_part;

/* The text of the column's value: the cell, or the part of it that the layout names, which is then
 * copied to `*part`. It is empty if the service marks the value as bad. */
const char *dw_table_value(const dw_table *table, size_t row, const dw_table_column *column,
                           dw_table_part *part);

/* A cell's number as it is written, and the unit of its cell, row or column. NaN if the
 * value is absent. */
typedef struct {
    double written;
    const dw_unit *unit;
} dw_table_number;

dw_status dw_table_read(const dw_table *table, size_t row, const dw_table_column *column,
                        dw_table_number *reading, dw_error *error);

/* Converts a number to its quantity's standard unit. */
double dw_table_convert(dw_table_number reading);
