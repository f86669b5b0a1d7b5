/* Reads a selection of a run's receptors.csv, as CSV of the same columns. The file may be growing;
 * only the rows that it has when it is opened are read. */
#pragma once

#include <stdbool.h>

#include <jansson.h>

#include "server/common/text_source.h"

typedef struct {
    const json_t *receptors, *species; /* arrays of names; an empty one selects all */
    json_t *renames; /* see receptor_names.h; rows are selected and given by their present names */
    double from_s, to_s; /* inclusive */

    /* Unless this is 0, a row is given only for the first sample to reach each multiple of it. It
     * holds the mean since the last such sample, by the trapezium rule. */
    double every_s;
    bool rows_are_means; /* then each stands for all the time since the one before */
} dw_receptor_selection;

/* Returns false if the file cannot be opened. */
bool dw_receptor_series_open(const char *path, dw_receptor_selection selection,
                             dw_text_source *source);
