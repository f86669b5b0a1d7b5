/* Delimited text, cut into rows of cells. */
#pragma once

#include <stdint.h>

#include "solver/base/memory.h"

enum { DW_MAX_TABLE_ROWS = 2000000, DW_MAX_TABLE_COLUMNS = 1000, DW_MAX_TABLE_FIELDS = 50000000 };

typedef struct {
    uint32_t line, end; /* `end` is an index into `starts` */
} dw_delimited_row;

/* All zeros is an empty one. */
typedef struct {
    DW_ARRAY(char) text;
    DW_ARRAY(uint32_t) starts; /* of the cells in `text` */
    DW_ARRAY(dw_delimited_row) rows;
} dw_delimited;

/* Appends the rows of `text`, whose first line is numbered `line`. Cells lose their quotes and the
 * blanks round them, and empty rows are left out. If `separator` is a blank, any run of blanks
 * separates. Errors begin with a line's number. */
dw_status dw_delimited_parse(dw_delimited *cells, const char *text, size_t line, char separator,
                             dw_error *error);

/* Appends only the row with which `text` begins, if its first line has one that is not too long. */
void dw_delimited_parse_row(dw_delimited *cells, const char *text, char separator);

void dw_delimited_release(dw_delimited *cells);

/* The number of cells in a row, up to its last non-empty one. */
size_t dw_delimited_width(const dw_delimited *cells, size_t row);

/* A cell's text, which is empty beyond the row's end. */
const char *dw_delimited_field(const dw_delimited *cells, size_t row, size_t column);
