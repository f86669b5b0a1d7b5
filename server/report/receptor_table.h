/* Tables of every receptor, as CSV, from a statistics.json of any size. */
#pragma once

#include <stdbool.h>

#include <jansson.h>

#include "server/common/text_source.h"

/* If `species` is null, it has a row for each receptor and limit. Otherwise it has the mean and the
 * highest hour at each receptor of the species that this array names, or of all if it is empty.
 * Returns false if the file cannot be opened, or its first line is not its heading. */
bool dw_receptor_table_open(const char *statistics_path, json_t *species, dw_text_source *source);
