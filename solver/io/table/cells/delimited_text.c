/* Splits CSV and similar text into rows and cells with libcsv. */
#include "solver/io/table/cells/delimited_text.h"

#include <assert.h>
#include <ctype.h>
#include <stdbool.h>
#include <string.h>

#include <csv.h>

enum { MAX_PROBED_BYTES = 1 << 16 };

typedef struct {
    dw_delimited *cells;
    size_t line, row_line;
    size_t columns, filled; /* in the current row: all so far, and up to the last non-empty one */
    bool skips_empty, in_row, is_too_wide;
} parse_state;

/* The length of the blank at `text`, no-break ones and stray byte-order marks included; or 0. */
static size_t blank_at(const char *text, size_t room)
{
    if (room >= 2 && memcmp(text, "\u00A0", 2) == 0)
        return 2;
    if (room >= 3 && (memcmp(text, "\uFEFF", 3) == 0 || memcmp(text, "\u200B", 3) == 0 ||
                      memcmp(text, "\u3000", 3) == 0))
        return 3;
    return room > 0 && isspace((unsigned char)*text);
}

/* The next byte, with any blank made a space, and East Asian full-width forms made ASCII. */
static char take_plain(const char *text, size_t size, size_t *at)
{
    enum { FIRST_WIDE = 0xFF01, LAST_WIDE = 0xFF5E };
    const unsigned char *bytes = (const unsigned char *)text + *at;
    const size_t blank = blank_at(text + *at, size - *at);
    const int code = size - *at >= 3 && bytes[0] == 0xEF
                         ? 0xF000 | (bytes[1] & 0x3F) << 6 | (bytes[2] & 0x3F)
                         : 0;
    const bool is_wide = code >= FIRST_WIDE && code <= LAST_WIDE;
    *at += is_wide ? 3 : blank > 0 ? blank : 1;
    return (char)(is_wide ? code - FIRST_WIDE + '!' : blank > 0 ? ' ' : bytes[0]);
}

static void add_cell(void *bytes, size_t size, void *context)
{
    parse_state *self = context;
    const char *text = bytes;
    for (size_t blank; (blank = blank_at(text, size)) > 0; size -= blank)
        text += blank;
    for (size_t tail = 1; tail <= 3 && tail <= size; tail++)
        if (blank_at(text + size - tail, tail) == tail) {
            size -= tail;
            tail = 0;
        }
    if (size == 0 && self->skips_empty)
        return;
    if (self->columns == DW_MAX_TABLE_COLUMNS) {
        self->is_too_wide |= size > 0;
        return;
    }
    DW_PUSH(&self->cells->starts, (uint32_t)self->cells->text.count);
    for (size_t at = 0; at < size;)
        DW_PUSH(&self->cells->text, take_plain(text, size, &at));
    DW_PUSH(&self->cells->text, '\0');
    self->columns++;
    self->filled = size > 0 ? self->columns : self->filled;
}

static void end_row(int terminator, void *context)
{
    (void)terminator;
    parse_state *self = context;
    dw_delimited *cells = self->cells;
    cells->starts.count -= self->columns - self->filled;
    cells->text.count -= self->columns - self->filled;
    if (self->filled > 0)
        DW_PUSH(&cells->rows,
                (dw_delimited_row){(uint32_t)self->row_line, (uint32_t)cells->starts.count});
    self->columns = self->filled = 0;
    self->in_row = false;
}

/* Lines go to the parser one by one, so that rows know their numbers. */
static void feed_line(parse_state *self, struct csv_parser *parser, const char **text)
{
    if (!self->in_row)
        self->row_line = self->line;
    self->in_row = true;
    const size_t length = strcspn(*text, "\n");
    csv_parse(parser, *text, length, add_cell, end_row, self);
    csv_parse(parser, "\n", 1, add_cell, end_row, self);
    *text += length + ((*text)[length] == '\n');
    self->line++;
}

static void start(struct csv_parser *parser, char separator)
{
    csv_init(parser, CSV_REPALL_NL);
    csv_set_delim(parser, (unsigned char)separator);
    csv_set_blk_size(parser, MAX_PROBED_BYTES);
}

dw_status dw_delimited_parse(dw_delimited *cells, const char *text, size_t line, char separator,
                             dw_error *error)
{
    parse_state self = {cells, line, .skips_empty = separator == ' '};
    struct csv_parser parser;
    start(&parser, separator);
    const size_t most_rows = 1 + DW_MAX_TABLE_ROWS; /* with the headings */
    while (*text && !self.is_too_wide && cells->starts.count <= DW_MAX_TABLE_FIELDS &&
           cells->rows.count <= most_rows)
        feed_line(&self, &parser, &text);
    csv_free(&parser);
    if (self.is_too_wide)
        return DW_FAIL(error, DW_BAD_INPUT, "%zu: this row has over %d columns", self.row_line,
                       DW_MAX_TABLE_COLUMNS);
    if (cells->rows.count > most_rows)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%zu: the table has over %d rows; cut it down to the run", self.row_line,
                       DW_MAX_TABLE_ROWS);
    if (*text)
        return DW_FAIL(error, DW_BAD_INPUT, "%zu: the table has over %d cells; cut it down",
                       self.row_line, DW_MAX_TABLE_FIELDS);
    if (self.in_row)
        return DW_FAIL(error, DW_BAD_INPUT, "%zu: a quotation mark in this row is never closed",
                       self.row_line);
    return DW_OK;
}

void dw_delimited_parse_row(dw_delimited *cells, const char *text, char separator)
{
    const size_t most = strnlen(text, MAX_PROBED_BYTES);
    const char *line_end = memchr(text, '\n', most);
    const bool is_one_line = line_end && !memchr(text, '"', (size_t)(line_end - text));
    DW_AUTO_FREE char *head =
        dw_format("%.*s", (int)(is_one_line ? (size_t)(line_end - text) : most), text);
    parse_state self = {cells, .skips_empty = separator == ' '};
    struct csv_parser parser;
    start(&parser, separator);
    const char *rest = head;
    do
        feed_line(&self, &parser, &rest);
    while (*rest && self.in_row);
    cells->starts.count -= self.columns;
    csv_free(&parser);
}

void dw_delimited_release(dw_delimited *cells)
{
    free(cells->text.items);
    free(cells->starts.items);
    free(cells->rows.items);
}

static size_t first_cell(const dw_delimited *cells, size_t row)
{
    return row > 0 ? cells->rows.items[row - 1].end : 0;
}

size_t dw_delimited_width(const dw_delimited *cells, size_t row)
{
    assert(row < cells->rows.count);
    return cells->rows.items[row].end - first_cell(cells, row);
}

const char *dw_delimited_field(const dw_delimited *cells, size_t row, size_t column)
{
    if (column >= dw_delimited_width(cells, row))
        return "";
    return cells->text.items + cells->starts.items[first_cell(cells, row) + column];
}
