/* A run's ground.nc, opened for pictures and for GIS files. Any thread may have its own. */
#pragma once

#include <stdbool.h>

#include <jansson.h>

#include "solver/base/error.h"

typedef struct {
    int file;
    int columns, rows;
    double origin_m[2], size_m[2]; /* of the whole raster, from its south-west corner */
    double height_m, start_utc_s, utc_offset_h, time_s;
    char *name;    /* of the run */
    char *crs;     /* WKT or a PROJ string */
    json_t *marks; /* {"sources": {NAME: [[x, y], ...]}, "receptors": likewise}, or null */
    json_t *maps;  /* by variable, its "title" and "units", as in the API's MapDescription */
} dw_ground;

/* Close it only after a success. */
dw_status dw_ground_open(const char *path, dw_ground *ground, dw_error *error);
void dw_ground_close(dw_ground *ground);

/* One map. Its values go row by row from the south-west, and are NaN where it has none. */
typedef struct {
    double *values; /* first, for DW_AUTO_FREE */
    const dw_ground *ground;
    const char *name;
    const json_t *about; /* its entry in `maps` */
    double least, most;  /* NaN if it has no values */
    size_t most_at;
} dw_ground_map;

/* An unknown name is DW_BAD_INPUT at the key "map". The caller frees the values. */
dw_status dw_ground_read(const dw_ground *ground, const char *name, dw_ground_map *map,
                         dw_error *error);

/* Returns a new array of the variable `name`, which is laid out as a map is; or null. */
double *dw_ground_read_values(const dw_ground *ground, const char *name, dw_error *error);

/* Whether a map is the main one of those that differ only in their unit: a limit's in the unit of
 * its level, and any other by mass if it can be. */
bool dw_ground_is_main(const dw_ground *ground, const char *name);

/* Whether an entry of `maps` is of a limit's exceedances. */
bool dw_ground_is_count(const json_t *about);

/* Whether it is a map of arrival times, on which less is worse. */
bool dw_ground_is_arrival(const dw_ground_map *map);

/* Returns the text or the number that describes a map under `key`; or else "" or NaN. */
const char *dw_ground_text(const dw_ground_map *map, const char *key);
double dw_ground_number(const dw_ground_map *map, const char *key);
