/* What a report or a table needs of a statistics.json, of any release and any size. */
#pragma once

#include <jansson.h>

#include "solver/base/error.h"
#include "solver/limits/limit.h"

/* Gives a new object like the file's. If there are many receptors, it has only those that are among
 * the highest of something. Each limit has its verdict (solver/limits/verdict.h), and gains
 *     "statuses"   {STATUS: how many receptors have it}
 *     "receptors"  [{"name", "position_m", and the receptor's assessment}], highest first */
dw_status dw_findings_read(const char *folder, json_t **findings, dw_error *error);

/* Gives a receptor's assessment the keys that it lacks, and returns the verdict of its counts.
 * Release 0.1.0 stored only those. */
dw_assessment dw_findings_complete(json_t *row);

/* Returns a new array of the objects in `rows`, by their number under `key`: highest first, and
 * those without one last. */
json_t *dw_findings_sorted(const json_t *rows, const char *key);
