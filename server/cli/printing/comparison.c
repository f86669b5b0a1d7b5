/* Pairs the values in two runs' statistics.json and ground.nc, and marks the negligible ones. */
#include "server/cli/printing/comparison.h"

#include <errno.h>
#include <math.h>
#include <netcdf.h>
#include <stdio.h>
#include <string.h>

#include "server/common/json.h"
#include "server/store/layout.h"
#include "server/store/results/statistics_file.h"
#include "solver/base/file.h"
#include "solver/io/netcdf/netcdf_lock.h"
#include "solver/io/netcdf/netcdf_variable.h"

enum { FIRST, FINER, RUNS };

/* A plume's fringe moves by any factor, and matters to no one. A value is negligible below the
 * first share of the highest of its kind, or the second of its species' highest of any kind. */
#define SHARE_OF_KIND 0.01
#define SHARE_OF_SPECIES 1e-5

static const char *const PERIODS[] = {"1h", "8h", "24h", "8h_running"};
static const char *const COUNTS[] = {"exceedances", "running_exceedances"};

static const struct {
    const char *name;
    bool deposit;
} MAPS[] = {{"mean", false}, {"max_1h", false}, {"dry_deposition", true}, {"wet_deposition", true}};

static const char *keep_name(dw_comparison *comparison, const char *name)
{
    if (!json_object_get(comparison->names, name))
        json_object_set_new(comparison->names, name, json_string(name));
    return dw_json_string_at(comparison->names, name);
}

/* The same part of both runs' results. */
typedef struct {
    json_t *of[RUNS];
} pair;

static pair member(pair objects, const char *key)
{
    return (pair){
        {json_object_get(objects.of[FIRST], key), json_object_get(objects.of[FINER], key)}};
}

static void add_row(dw_comparison *comparison, dw_comparison_row row, pair values)
{
    row.first = json_number_value(values.of[FIRST]);
    row.finer = json_number_value(values.of[FINER]);
    if (json_is_number(values.of[FIRST]) && json_is_number(values.of[FINER]))
        DW_PUSH(&comparison->rows, row);
}

static void add_species(dw_comparison *comparison, dw_comparison_row row, pair statistics)
{
    row.statistic = "mean";
    add_row(comparison, row, member(member(statistics, "mean"), "ppb"));
    for (size_t period = 0; period < DW_COUNT(PERIODS); period++) {
        const pair highs = member(member(statistics, PERIODS[period]), "highs");
        row.statistic = PERIODS[period];
        for (size_t i = 0; i < json_array_size(highs.of[FIRST]); i++) {
            const pair high = {
                {json_array_get(highs.of[FIRST], i), json_array_get(highs.of[FINER], i)}};
            row.rank = (int)i + 1;
            add_row(comparison, row, member(high, "ppb"));
        }
    }
}

static void add_receptor(dw_comparison *comparison, const dw_scenario *scenario, const char *name,
                         pair receptor)
{
    name = keep_name(comparison, name);
    for (size_t i = 0; i < scenario->species_count; i++) {
        const char *species = scenario->species[i].name;
        add_species(comparison, (dw_comparison_row){name, species, .unit = "ppb"},
                    member(member(receptor, "species"), species));
    }
    const pair limits = member(receptor, "limits");
    const char *limit;
    const json_t *counts;
    json_object_foreach (limits.of[FIRST], limit, counts) {
        dw_comparison_row row = {name, keep_name(comparison, limit), .statistic = "statistic",
                                 .unit = "ppb", .of_limit = true};
        add_row(comparison, row, member(member(limits, limit), "ppb"));
        row.unit = NULL;
        for (size_t i = 0; i < DW_COUNT(COUNTS); i++) {
            row.statistic = COUNTS[i];
            add_row(comparison, row, member(member(limits, limit), COUNTS[i]));
        }
    }
}

/* The same changes made both runs' receptors, so they come in the same order. */
static void add_receptors(dw_comparison *comparison, const dw_scenario *scenario,
                          FILE *const *files)
{
    for (;;) {
        json_auto_t *first = dw_statistics_file_read_receptor(files[FIRST], NULL),
                    *finer = dw_statistics_file_read_receptor(files[FINER], NULL);
        const char *name = json_object_iter_key(json_object_iter(first));
        if (!name)
            return;
        add_receptor(comparison, scenario, name, member((pair){{first, finer}}, name));
    }
}

static dw_status compare_statistics(dw_comparison *comparison, const dw_scenario *scenario,
                                    const char *const *folders, dw_error *error)
{
    FILE *files[RUNS];
    dw_status status = DW_OK;
    for (int run = 0; run < RUNS; run++) {
        DW_AUTO_FREE char *path = dw_path_join(folders[run], DW_LAYOUT_STATISTICS);
        files[run] = fopen(path, "re");
        if (!files[run])
            status = DW_FAIL(error, DW_SYSTEM_FAILED, "cannot read %s: %s", path, strerror(errno));
    }
    if (files[FIRST] && files[FINER])
        add_receptors(comparison, scenario, files);
    for (int run = 0; run < RUNS; run++)
        if (files[run])
            fclose(files[run]);
    return status;
}

/* Gives NaN for a map that the file lacks, or that has no value. */
static dw_status read_peak(int file, const char *name, double *peak, dw_error *error)
{
    *peak = NAN;
    dw_netcdf_variable map;
    if (!dw_netcdf_find(file, DW_NETCDF_NAMES(name), &map) || map.rank != 2)
        return DW_OK;
    const size_t count = map.sizes[0] * map.sizes[1];
    DW_AUTO_FREE double *values = DW_NEW(double, count);
    DW_TRY(dw_netcdf_read(&map, (size_t[]){0, 0}, map.sizes, values, error));
    for (size_t pixel = 0; pixel < count; pixel++)
        *peak = fmax(*peak, values[pixel]);
    return DW_OK;
}

static dw_status add_peaks(dw_comparison *comparison, const dw_species *species, const int *files,
                           dw_error *error)
{
    const char *deposit_unit = species->molar_mass_g_mol > 0 ? "kg_m2" : "mol_m2";
    for (size_t kind = 0; kind < DW_COUNT(MAPS); kind++) {
        dw_comparison_row row = {NULL, species->name, MAPS[kind].name,
                                 .unit = MAPS[kind].deposit ? deposit_unit : "ppb"};
        DW_AUTO_FREE char *name = dw_format("%s_%s_%s", row.species, row.statistic, row.unit);
        DW_TRY(read_peak(files[FIRST], name, &row.first, error));
        DW_TRY(read_peak(files[FINER], name, &row.finer, error));
        if (!isnan(row.first + row.finer))
            DW_PUSH(&comparison->rows, row);
    }
    return DW_OK;
}

static dw_status compare_maps(dw_comparison *comparison, const dw_scenario *scenario,
                              const char *const *folders, dw_error *error)
{
    int files[RUNS], opened = 0;
    dw_status status = DW_OK;
    dw_netcdf_lock();
    while (opened < RUNS && status == DW_OK) {
        DW_AUTO_FREE char *path = dw_path_join(folders[opened], DW_LAYOUT_GROUND);
        status = dw_netcdf_open(path, &files[opened], error);
        if (status == DW_OK)
            opened++;
        else
            dw_error_prefix(error, "%s", path);
    }
    for (size_t i = 0; i < scenario->species_count && opened == RUNS && status == DW_OK; i++)
        status = add_peaks(comparison, &scenario->species[i], files, error);
    while (opened > 0)
        nc_close(files[--opened]);
    dw_netcdf_unlock();
    return status;
}

/* Raises the number at `key` in `highest` to `value`, and returns the result. */
static double raise_to(json_t *highest, const char *key, double value)
{
    const double old = dw_json_number_at(highest, key);
    if (value > old)
        json_object_set_new(highest, key, json_real(value));
    return fmax(old, value);
}

/* The first pass finds the highest values, and so only the second one's marks stand. */
static void mark_negligible(dw_comparison *comparison)
{
    json_auto_t *highest = json_object();
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < comparison->rows.count; i++) {
            dw_comparison_row *row = &comparison->rows.items[i];
            const double value = fmax(fabs(row->first), fabs(row->finer));
            row->negligible = value == 0;
            if (!row->unit)
                continue;
            DW_AUTO_FREE char *species = dw_format("%s %s", row->species, row->unit);
            DW_AUTO_FREE char *kind =
                dw_format("%s %s %s", species, row->statistic, row->receptor ? "receptor" : "map");
            row->negligible |= value < SHARE_OF_KIND * raise_to(highest, kind, value);
            row->negligible |= value < SHARE_OF_SPECIES * raise_to(highest, species, value);
        }
    }
}

dw_status dw_comparison_read(const dw_scenario *scenario, const char *first_folder,
                             const char *finer_folder, dw_comparison *comparison, dw_error *error)
{
    *comparison = (dw_comparison){.names = json_object()};
    const char *const folders[RUNS] = {first_folder, finer_folder};
    DW_TRY(compare_statistics(comparison, scenario, folders, error));
    if (scenario->maps.cells > 0)
        DW_TRY(compare_maps(comparison, scenario, folders, error));
    mark_negligible(comparison);
    return DW_OK;
}

void dw_comparison_release(dw_comparison *comparison)
{
    free(comparison->rows.items);
    json_decref(comparison->names);
}
