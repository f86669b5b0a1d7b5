/* Chooses, among all that a file holds, the levels, times and surface fields that a run uses. */
#include "solver/weather/gridded/gridded_file.h"

#include <math.h>

#include "solver/io/netcdf/netcdf_lock.h"
#include "solver/weather/boundary_layer/standard_atmosphere.h"
#include "solver/weather/gridded/formats/formats.h"
#include "solver/weather/gridded/formats/vocabulary.h"

typedef __typeof__(((dw_gridded_file *)NULL)->levels) level_list;

static dw_gridded_level level_at(const dw_catalogue *catalogue, dw_grid_level at)
{
    dw_gridded_level level = {
        at, .temperature = dw_catalogue_find(catalogue, DW_GRID_TEMPERATURE, at, false),
        dw_catalogue_find(catalogue, DW_GRID_ALTITUDE, at, false)};
    for (dw_grid_quantity first = DW_GRID_U; first <= DW_GRID_SPEED && !level.wind[0]; first += 2) {
        level.wind[1] = dw_catalogue_find(catalogue, first + 1, at, false);
        level.wind[0] = level.wind[1] ? dw_catalogue_find(catalogue, first, at, false) : NULL;
    }
    return level;
}

/* It rises with height, except among a model's levels that have no coefficients. */
static double upward_key(dw_grid_level at)
{
    return at.kind == DW_AT_PRESSURE ? -at.value
           : at.a_pa + at.b > 0      ? -(at.a_pa + at.b * DW_STANDARD_SEA_LEVEL_PA)
                                     : at.value;
}

static int compare_levels(const void *one, const void *other)
{
    const dw_grid_level a = ((const dw_gridded_level *)one)->at,
                        b = ((const dw_gridded_level *)other)->at;
    const double gap =
        upward_key(a) != upward_key(b) ? upward_key(a) - upward_key(b) : a.value - b.value;
    return (gap > 0) - (gap < 0);
}

/* The levels of one kind that have a wind, or at fixed heights a temperature. */
static level_list levels_of(const dw_catalogue *catalogue, dw_grid_level_kind kind)
{
    level_list levels = {0};
    for (size_t i = 0; i < catalogue->series.count; i++) {
        const dw_grid_series *series = &catalogue->series.items[i];
        if (series->level.kind != kind)
            continue;
        const dw_gridded_level level = level_at(catalogue, series->level);
        if (series == level.wind[0] ||
            (kind == DW_AT_HEIGHT && !level.wind[0] && series == level.temperature))
            DW_PUSH(&levels, level);
    }
    if (levels.count > 0)
        qsort(levels.items, levels.count, sizeof *levels.items, compare_levels);
    return levels;
}

/* Keeps the levels whose heights can be found in one way: from their altitudes over the ground's,
 * or else from their pressures over the surface's. Either of those may be the site's instead. */
static void keep_placed(const dw_gridded_file *self, level_list *levels)
{
    size_t with_altitude = 0, with_pressure = 0;
    for (const dw_gridded_level *level = levels->items; level < DW_END(levels); level++) {
        with_altitude += level->altitude != NULL;
        with_pressure += level->at.kind == DW_AT_PRESSURE ||
                         (level->at.a_pa + level->at.b > 0 && self->surface[DW_GRID_PRESSURE]);
    }
    const bool has_altitudes = with_altitude > 1 || with_altitude == levels->count;
    const bool by_pressure =
        with_pressure == levels->count &&
        (!has_altitudes || (!self->surface[DW_GRID_ALTITUDE] && self->surface[DW_GRID_PRESSURE]));
    size_t kept = 0;
    for (size_t k = 0; k < levels->count; k++) {
        if (by_pressure)
            levels->items[k].altitude = NULL;
        if (by_pressure || (has_altitudes && levels->items[k].altitude))
            levels->items[kept++] = levels->items[k];
    }
    levels->count = kept;
}

/* Models number their levels from either end. */
static dw_status turn_upwards(const dw_gridded_file *self, level_list *levels, dw_error *error)
{
    if (levels->count < 2 || !levels->items->altitude || levels->items->at.kind == DW_AT_PRESSURE)
        return DW_OK;
    const dw_grid *grid = &self->catalogue.grid;
    const dw_grid_window middle = {grid->count_x / 2, grid->count_y / 2, 1, 1, SIZE_MAX};
    const size_t last = levels->count - 1;
    double first_m, last_m;
    DW_TRY(dw_grid_plane_read(levels->items[0].altitude->planes.items, middle, &first_m, error));
    DW_TRY(dw_grid_plane_read(levels->items[last].altitude->planes.items, middle, &last_m, error));
    for (size_t k = 0; (first_m > last_m || isnan(last_m)) && k < last - k; k++)
        DW_SWAP(levels->items[k], levels->items[last - k]);
    return DW_OK;
}

static dw_status choose_levels(dw_gridded_file *self, dw_error *error)
{
    self->levels = levels_of(&self->catalogue, DW_AT_HEIGHT);
    self->fixed_count = self->levels.count;
    DW_AUTO_FREE level_list isobaric = levels_of(&self->catalogue, DW_AT_PRESSURE);
    DW_AUTO_FREE level_list own = levels_of(&self->catalogue, DW_AT_MODEL_LEVEL);
    const bool has_own = own.count > 0;
    keep_placed(self, &isobaric);
    keep_placed(self, &own);
    level_list *upper = own.count > isobaric.count ? &own : &isobaric;
    DW_TRY(turn_upwards(self, upper, error));
    for (size_t k = 0; k < upper->count; k++)
        DW_PUSH(&self->levels, upper->items[k]);

    bool has_wind = false;
    for (size_t k = 0; k < self->levels.count; k++)
        has_wind |= self->levels.items[k].wind[0] != NULL;
    const char *const unplaced =
        "the wind's levels have no geopotential (z) to give their heights, "
        "nor hybrid coefficients and a surface pressure; fetch either too";
    if (!has_wind)
        return DW_FAIL(error, DW_BAD_INPUT, "%s",
                       has_own
                           ? unplaced
                           : "the file has no wind; it needs both components, such as u10 and "
                             "v10 or eastward_wind and northward_wind, or a speed and a direction");
    if (has_own && upper->count == 0)
        dw_catalogue_note(&self->catalogue, dw_format("%s (they are not used)", unplaced));
    const bool by_altitude = upper->count > 0 && upper->items->altitude;
    self->needs_elevation = upper->count > 0 && !self->surface[DW_GRID_ALTITUDE] &&
                            (by_altitude || !self->surface[DW_GRID_PRESSURE]);
    if (upper->count > 0 && !by_altitude && !self->surface[DW_GRID_PRESSURE])
        dw_catalogue_note(
            &self->catalogue,
            dw_format("the file has neither geopotential nor surface pressure, so its "
                      "levels are placed by the standard atmosphere, and may be 100 m "
                      "out"));
    return DW_OK;
}

/* A sum brings all the rain. Of the other fluxes, the value at the moment is the better. */
static void choose_surface(dw_gridded_file *self)
{
    const dw_grid_level surface = {.kind = DW_AT_SURFACE};
    for (dw_grid_quantity quantity = DW_GRID_ALTITUDE; quantity < DW_GRID_QUANTITIES; quantity++) {
        const bool prefers_sum = quantity == DW_GRID_RAIN;
        const dw_grid_series *best =
            dw_catalogue_find(&self->catalogue, quantity, surface, prefers_sum);
        self->surface[quantity] =
            best ? best : dw_catalogue_find(&self->catalogue, quantity, surface, !prefers_sum);
    }
}

static bool has_time(const dw_grid_series *series, double utc_s)
{
    const size_t at = series ? dw_grid_series_first_from(series, utc_s) : 0;
    return !series || (at < series->planes.count && series->planes.items[at].utc_s == utc_s);
}

static dw_status choose_times(dw_gridded_file *self, dw_error *error)
{
    const dw_gridded_level *first = self->levels.items, *end = first + self->levels.count;
    while (!first->wind[0])
        first++;
    for (size_t i = 0; i < first->wind[0]->planes.count; i++) {
        const double utc_s = first->wind[0]->planes.items[i].utc_s;
        const dw_gridded_level *level = first;
        while (level < end && (!level->wind[0] || (has_time(level->wind[0], utc_s) &&
                                                   has_time(level->wind[1], utc_s))))
            level++;
        if (level == end)
            DW_PUSH(&self->times_utc_s, utc_s);
    }
    if (self->times_utc_s.count == 0)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "no time has the wind on every level; fetch them all for the same times");
    return DW_OK;
}

/* Adds a series to the account, unless it lists that variable. */
static void list_series(json_t *columns, const dw_grid_series *series)
{
    json_auto_t *entry =
        series ? json_pack("{ss so}", "quantity", dw_grid_quantity_name(series->quantity),
                           "heading", dw_notes_text(series->name))
               : NULL;
    bool is_new = entry;
    for (size_t i = 0; i < json_array_size(columns); i++)
        is_new &= !json_equal(json_array_get(columns, i), entry);
    if (is_new)
        json_array_append(columns, entry);
}

static void account_for(dw_gridded_file *self)
{
    json_t *columns = json_array();
    for (size_t k = 0; k < self->levels.count; k++) {
        const dw_gridded_level *level = &self->levels.items[k];
        list_series(columns, level->wind[0]);
        list_series(columns, level->wind[0] ? level->wind[1] : NULL);
        list_series(columns, level->temperature);
        list_series(columns, level->altitude);
    }
    for (dw_grid_quantity quantity = DW_GRID_ALTITUDE; quantity < DW_GRID_QUANTITIES; quantity++)
        list_series(columns, self->surface[quantity]);
    dw_notes *notes = &self->catalogue.notes;
    const char *slash = strrchr(self->path, '/');
    dw_notes_set(notes, "file", dw_notes_text(slash ? slash + 1 : self->path));
    dw_notes_set(notes, "layout", json_string(self->catalogue.layout));
    dw_notes_set(notes, "columns", columns);
    dw_notes_set(notes, "zone", json_string("UTC"));
    dw_notes_set(notes, "zone_from", json_string("cells"));
    dw_notes_set_period(notes, self->times_utc_s.items[0],
                        self->times_utc_s.items[self->times_utc_s.count - 1]);
    notes->has_own_clock = true;
}

static dw_status read_description(dw_gridded_file *self, dw_error *error)
{
    DW_TRY(dw_formats_list(self->path, &self->catalogue, error));
    choose_surface(self);
    DW_TRY(choose_levels(self, error));
    DW_TRY(choose_times(self, error));
    const double *times_utc_s = self->times_utc_s.items;
    const size_t count = self->times_utc_s.count;
    self->gaps = dw_gaps_find(times_utc_s, count, 0, times_utc_s[0], times_utc_s[count - 1]);
    account_for(self);
    return DW_OK;
}

dw_status dw_gridded_file_open(const char *path, dw_gridded_file **file, dw_error *error)
{
    dw_gridded_file *self = DW_NEW(dw_gridded_file, 1);
    self->owners = 1;
    self->path = dw_format("%s", path);
    dw_netcdf_lock();
    const dw_status status = read_description(self, error);
    dw_netcdf_unlock();
    if (status != DW_OK) {
        dw_gridded_file_destroy(self);
        return dw_error_prefix(error, "%s", path);
    }
    *file = self;
    return DW_OK;
}

dw_gridded_file *dw_gridded_file_retain(const dw_gridded_file *file)
{
    dw_gridded_file *self = (dw_gridded_file *)file;
    self->owners++;
    return self;
}

void dw_gridded_file_destroy(dw_gridded_file *file)
{
    if (!file || --file->owners > 0)
        return;
    dw_netcdf_lock();
    dw_catalogue_release(&file->catalogue);
    dw_netcdf_unlock();
    free(file->times_utc_s.items);
    free(file->gaps.items);
    free(file->levels.items);
    free(file->path);
    free(file);
}

size_t dw_gridded_file_record_before(const dw_gridded_file *file, double utc_s)
{
    size_t low = 0, high = file->times_utc_s.count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(file->times_utc_s.items[middle] <= utc_s ? &low : &high) = middle;
    }
    return low;
}

size_t dw_gridded_file_record_after(const dw_gridded_file *file, double utc_s)
{
    const size_t before = dw_gridded_file_record_before(file, utc_s);
    return before +
           (file->times_utc_s.items[before] < utc_s && before + 1 < file->times_utc_s.count);
}
