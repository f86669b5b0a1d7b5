/* The numbers in a table's cells, as people type them. */
#pragma once

#include <stdbool.h>

/* Whether a cell is empty, or says that it has no value, as "N/A" and "--" do. */
bool dw_field_is_missing(const char *text);

/* Whether a cell says that its row sums up the others, as "Total:" and "Mean" do. */
bool dw_field_is_total(const char *text);

typedef enum { DW_DECIMAL_AUTO, DW_DECIMAL_POINT, DW_DECIMAL_COMMA } dw_decimal_mark;

typedef struct {
    double value;
    dw_decimal_mark mark; /* the mark that the text proves, if any */
    bool is_ambiguous;    /* as 1,234 is; the value then takes its mark for a decimal one */
    const char *rest;
} dw_parsed_number;

/* Reads the finite number with which `text` begins. It may have either decimal mark, and marks or
 * blanks between thousands. `mark` settles what would be ambiguous. */
bool dw_number_parse(const char *text, dw_decimal_mark mark, dw_parsed_number *number);
