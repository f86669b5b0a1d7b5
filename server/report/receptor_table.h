/* Tables of every receptor, as CSV, from a statistics.json of any size. */
#pragma once

#include <stddef.h>

#include <jansson.h>

typedef struct dw_receptor_table dw_receptor_table;

/* If `species` is null, it has a row for each receptor and limit. Otherwise it has the mean and the
 * highest hour at each receptor of the species that this array names, or of all if it is empty.
 * Returns null if the file cannot be opened, or its first line is not its heading. */
dw_receptor_table *dw_receptor_table_open(const char *statistics_path, json_t *species);
void dw_receptor_table_close(dw_receptor_table *table);

/* Gives the next bytes, and returns how many; 0 at the end. */
size_t dw_receptor_table_read(dw_receptor_table *table, char *bytes, size_t room);
