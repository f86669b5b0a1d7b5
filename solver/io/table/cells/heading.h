/* Column headings: which quantity a column holds, and in which unit. */
#pragma once

#include <stdbool.h>

#include "solver/base/text.h"

/* Spellings and names here are folded by dw_text_fold, and listed with blanks between. */
typedef struct {
    const char *name;      /* for messages; null ends a list of units */
    const char *spellings; /* "-" among them makes it the unit of a column that gives none */
    double factor, offset; /* the wanted value is factor * (value + offset) */
    bool is_amount;        /* over the row's period, where a rate is wanted */
} dw_unit;

/* Folds a unit, but keeps "Mg" apart from mg, and "kgs" from kg/s. */
dw_folded_text dw_unit_fold(const char *text, size_t length);

/* Null if there is no such unit in the list. */
const dw_unit *dw_unit_find(const dw_unit *units, const char *folded);

/* A quantity for which a table may have a column. */
typedef struct {
    const char *key;         /* by which the user names its column or unit */
    const char *names;       /* the headings that mean it, the best match first */
    const dw_unit *units;    /* null for text */
    const char *hemispheres; /* "NS" or "EW" for an angle, which may be in degrees and minutes */
    double height_m;         /* of columns at several heights, the one nearest to this is taken */
    bool takes_height;       /* as in "speed at 10 m" */
    bool is_paired;          /* height_m is the previous quantity's, if its heading has one */
    bool goes_first;         /* its heading, such as "time (end)", would fit another quantity too */
    bool is_label;           /* free text that names its row; such quantities come first */
    bool names_series;       /* tells apart the rows of one time, as a station or a source does */
    bool takes_first;        /* of columns with one heading; otherwise they are ambiguous */
} dw_quantity;

enum { DW_HEADING_BRACKETS = 4 };

/* A heading is a name, and then perhaps words such as "mean", a height and a unit. Its parts are
 * folded, but a point stays between digits, and any other mark between them becomes "_". A lone
 * zero after such a mark is dropped. */
typedef struct {
    dw_folded_text name, brackets[DW_HEADING_BRACKETS]; /* a semicolon divides a bracket in two */
    dw_folded_text outside;                             /* the last words that follow a bracket */
    size_t bracket_count;
} dw_heading;

dw_heading dw_heading_parse(const char *text);

typedef struct {
    int rank; /* of the name among the quantity's; -1 if the heading means something else */
    dw_folded_text unit; /* empty if it gives none */
    double height_m;     /* NaN if it gives none */
} dw_heading_match;

dw_heading_match dw_heading_match_quantity(const dw_heading *heading, const dw_quantity *quantity);

/* Whether `text`, such as a cell under a heading, holds nothing but a unit or a height. If so,
 * these go into `*match`. */
bool dw_heading_match_note(const char *text, const dw_quantity *quantity, dw_heading_match *match);

/* Finds the unit and height at the end of the heading of a column that the user chose. */
dw_heading_match dw_heading_match_suffix(const char *text, const dw_quantity *quantity);
