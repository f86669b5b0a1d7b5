/* Lays a file over a domain, and surveys a period of it. */
#include "solver/weather/gridded_wind.h"

#include <math.h>

#include "solver/base/calendar.h"
#include "solver/base/simd.h"
#include "solver/base/units.h"

static dw_status lay_out(dw_gridded_wind *wind, dw_gridded_domain domain, dw_error *error)
{
    DW_TRY(dw_columns_locate(&wind->file->catalogue.grid, domain, &wind->columns, error));
    const dw_grid_window window = wind->columns.window;
    wind->column_count = window.count_x * window.count_y;
    if (wind->file->levels.count > DW_MAX_WINDOW_VALUES / wind->column_count)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "the domain covers %zu by %zu columns of %zu levels, and the limit is %d "
                       "values; drop the file's upper levels",
                       window.count_x, window.count_y, wind->file->levels.count,
                       DW_MAX_WINDOW_VALUES);
    return DW_OK;
}

dw_status dw_gridded_wind_create(const dw_gridded_file *file, dw_gridded_domain domain,
                                 dw_gridded_wind **wind, dw_error *error)
{
    dw_gridded_wind *made = DW_NEW(dw_gridded_wind, 1);
    made->owners = 1;
    made->file = dw_gridded_file_retain(file);
    made->domain = domain;
    made->domain.crs = NULL;
    if (lay_out(made, domain, error) != DW_OK) {
        dw_gridded_wind_destroy(made);
        return dw_error_prefix(error, "%s", file->path);
    }
    *wind = made;
    return DW_OK;
}

dw_gridded_wind *dw_gridded_wind_retain(const dw_gridded_wind *wind)
{
    dw_gridded_wind *self = (dw_gridded_wind *)wind;
    self->owners++;
    return self;
}

void dw_gridded_wind_destroy(dw_gridded_wind *wind)
{
    if (!wind || --wind->owners > 0)
        return;
    dw_gridded_file_destroy(wind->file);
    free(wind->columns.places);
    free(wind);
}

dw_status dw_gridded_wind_read(const dw_gridded_wind *wind, size_t record,
                               const dw_weather *weather, dw_gridded_air *air, bool *is_filled,
                               dw_error *error)
{
    dw_gridded_record read;
    const dw_status status =
        dw_gridded_record_read(wind->file, &wind->columns, wind->domain, record, &read, error);
    for (size_t i = 0; i < wind->column_count && status == DW_OK; i++)
        dw_gridded_air_of(&read.columns[i], weather, wind->columns.places[i].at,
                          wind->file->times_utc_s.items[record],
                          wind->domain.max_m.z - wind->domain.min_m.z, &air[i]);
    if (is_filled)
        *is_filled |= read.is_filled;
    dw_gridded_record_release(&read);
    return status;
}

/* A lone record holds for some hours. Records at half past, as MERRA-2's, are the means of their
 * hours. */
static dw_status check_period(const dw_gridded_file *file, double begin_utc_s, double end_utc_s,
                              dw_error *error)
{
    const double half_hour_s = DW_SECONDS_PER_HOUR / 2, first_s = file->times_utc_s.items[0],
                 last_s = file->times_utc_s.items[file->times_utc_s.count - 1];
    const bool are_means = fabs(remainder(first_s, DW_SECONDS_PER_HOUR)) == half_hour_s &&
                           fabs(remainder(last_s, DW_SECONDS_PER_HOUR)) == half_hour_s;
    const double margin_s = first_s == last_s ? 3 * DW_SECONDS_PER_HOUR
                            : are_means       ? half_hour_s
                                              : 0;
    if (begin_utc_s < first_s - margin_s || end_utc_s > last_s + margin_s)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s: the run spans %s to %s, and the file %s to %s; change time.start or "
                       "time.duration_s",
                       file->path, dw_calendar_format(begin_utc_s).text,
                       dw_calendar_format(end_utc_s).text,
                       dw_calendar_format(first_s - margin_s).text,
                       dw_calendar_format(last_s + margin_s).text);
    return DW_OK;
}

static size_t middle_column(const dw_gridded_wind *wind)
{
    const dw_columns_stencil stencil =
        dw_columns_stencil_at(&wind->columns, dw_midpoint(wind->domain.min_m, wind->domain.max_m));
    int nearest = 0;
    for (int corner = 1; corner < 4; corner++)
        nearest = stencil.weights[corner] > stencil.weights[nearest] ? corner : nearest;
    return stencil.columns[nearest];
}

static double greatest_m_s(const dw_gridded_air *air, size_t count)
{
    double greatest_m2_s2 = 0;
    for (size_t i = 0; i < count; i++)
        for (const dw_gridded_flow *at = air[i].flows; at < air[i].flows + DW_GRIDDED_LEVELS; at++)
            greatest_m2_s2 = dw_max(greatest_m2_s2, at->u_m_s * at->u_m_s + at->v_m_s * at->v_m_s);
    return sqrt(greatest_m2_s2);
}

dw_status dw_gridded_wind_survey(const dw_gridded_wind *wind, double begin_utc_s, double end_utc_s,
                                 dw_gridded_survey *survey, dw_error *error)
{
    static const dw_weather neutral = {
        .roughness_m = 0.1, .temperature_k = 288, .stability = DW_STABILITY_D};
    *survey = (dw_gridded_survey){0};
    DW_TRY(check_period(wind->file, begin_utc_s, end_utc_s, error));
    const size_t first = dw_gridded_file_record_before(wind->file, begin_utc_s),
                 count = dw_gridded_file_record_after(wind->file, end_utc_s) - first + 1,
                 middle = middle_column(wind);
    DW_AUTO_FREE dw_gridded_air *air = DW_NEW(dw_gridded_air, wind->column_count);
    DW_AUTO_FREE dw_observation *observations = DW_NEW(dw_observation, count);
    for (size_t record = first; record < first + count; record++) {
        DW_TRY(dw_gridded_wind_read(wind, record, &neutral, air, &survey->is_filled, error));
        observations[record - first] = air[middle].surface;
        survey->greatest_m_s = dw_max(survey->greatest_m_s, greatest_m_s(air, wind->column_count));
    }
    return dw_observations_create(observations, count, DW_SECONDS_PER_HOUR, (dw_lat_lon){NAN, NAN},
                                  (dw_gaps){0}, &survey->middle, error);
}
