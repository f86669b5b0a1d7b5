/* The table of every receptor against every limit, as CSV, from a statistics.json of any size. */
#pragma once

#include <stddef.h>

typedef struct dw_limit_table dw_limit_table;

/* Returns null if the file cannot be opened, or its first line is not its heading. */
dw_limit_table *dw_limit_table_open(const char *statistics_path);
void dw_limit_table_close(dw_limit_table *table);

/* Gives the next bytes, and returns how many; 0 at the end. */
size_t dw_limit_table_read(dw_limit_table *table, char *bytes, size_t room);
