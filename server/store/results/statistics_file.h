/* Reads statistics.json one receptor at a time, since a JSON tree of it all could take gigabytes.
 */
#pragma once

#include <stdio.h>

#include <jansson.h>

/* Reads the first line, as a new object of all but the receptors. It is null after damage. */
json_t *dw_statistics_file_read_heading(FILE *file);

/* Returns the next receptor as a new object of one member, or null after the last. Unless `wanted`
 * is null, it passes over those whose names are not among its keys. */
json_t *dw_statistics_file_read_receptor(FILE *file, const json_t *wanted);

/* Returns the next receptor as a new {"name", "position_m", "since_s", "part"}, or null after the
 * last. The part is its "limits" if `species` is null, and else those of its "species" that this
 * array names, or all if it is empty. The rest is not parsed, which saves most of the time. */
json_t *dw_statistics_file_read_part(FILE *file, const json_t *species);
