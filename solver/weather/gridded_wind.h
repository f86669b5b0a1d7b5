/* A weather model's file, laid over one domain. Heights are above the ground, which is the bottom
 * of the domain. Only the columns round the domain are read. */
#pragma once

#include "solver/weather/gridded_air.h"
#include "solver/weather/wind.h"

/* It is immutable, so threads may share it. */
struct dw_gridded_wind {
    atomic_int owners;
    dw_gridded_file *file;
    dw_gridded_domain domain; /* without its `crs` */
    dw_columns columns;
    size_t column_count;
};

/* A domain that reaches beyond the file's grid is DW_BAD_INPUT. Errors begin with the path. */
dw_status dw_gridded_wind_create(const dw_gridded_file *file, dw_gridded_domain domain,
                                 dw_gridded_wind **wind, dw_error *error);

/* Gives it one more owner. Each owner destroys it. */
dw_gridded_wind *dw_gridded_wind_retain(const dw_gridded_wind *wind);
void dw_gridded_wind_destroy(dw_gridded_wind *wind);

/* Fills `air` for each column at a record. `is_filled`, see dw_gridded_record, may be null. */
dw_status dw_gridded_wind_read(const dw_gridded_wind *wind, size_t record,
                               const dw_weather *weather, dw_gridded_air *air, bool *is_filled,
                               dw_error *error);

typedef struct {
    double greatest_m_s;     /* of the horizontal speed, in neutral air */
    bool is_filled;          /* in any record */
    dw_observations *middle; /* of the column in the middle of the domain; the caller destroys it */
} dw_gridded_survey;

/* Reads a period through, to check that the file covers it up to the top of the domain. */
dw_status dw_gridded_wind_survey(const dw_gridded_wind *wind, double begin_utc_s, double end_utc_s,
                                 dw_gridded_survey *survey, dw_error *error);
