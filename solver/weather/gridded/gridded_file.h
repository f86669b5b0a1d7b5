/* A weather model's open file: its levels, and the times at which all of them have a wind. */
#pragma once

#include <stdatomic.h>

#include "solver/base/gaps.h"
#include "solver/weather/gridded/formats/catalogue.h"

/* The series of one level, of which any may be null. */
typedef struct {
    dw_grid_level at;
    const dw_grid_series *wind[2]; /* u and v, or speed and direction */
    const dw_grid_series *temperature, *altitude;
} dw_gridded_level;

/* It is immutable, so threads may share it. Its planes are read under dw_netcdf_lock. */
typedef struct dw_gridded_file {
    atomic_int owners;
    char *path;
    dw_catalogue catalogue; /* whose notes have the warnings and the account */
    DW_ARRAY(double) times_utc_s;
    dw_gaps gaps; /* between those */

    /* Upwards: first those at fixed heights, and then either pressure levels or the model's own. */
    DW_ARRAY(dw_gridded_level) levels;
    size_t fixed_count;

    const dw_grid_series *surface[DW_GRID_QUANTITIES]; /* from the ground's altitude on; or null */

    /* Whether the upper levels' heights depend on the site's elevation, as nothing else tells it.
     */
    bool needs_elevation;
} dw_gridded_file;

/* Errors begin with the path. */
dw_status dw_gridded_file_open(const char *path, dw_gridded_file **file, dw_error *error);

/* Gives the file one more owner. Each owner destroys it. */
dw_gridded_file *dw_gridded_file_retain(const dw_gridded_file *file);
void dw_gridded_file_destroy(dw_gridded_file *file);

/* Returns the last record at or before a time, or else the first. */
size_t dw_gridded_file_record_before(const dw_gridded_file *file, double utc_s);

/* Returns the first record at or after it, or else the last. */
size_t dw_gridded_file_record_after(const dw_gridded_file *file, double utc_s);
