/* Reads a table of photolysis rates, and interpolates it by monotone cubics (Fritsch and Butland's
 * harmonic mean of slopes), which are smooth for the integrator and never negative. */
#include "solver/chemistry/photolysis/photolysis_table.h"

#include <math.h>
#include <strings.h>

#include "solver/base/file.h"
#include "solver/base/units.h"
#include "solver/io/table/table.h"

enum { MAX_FILE_BYTES = 32 << 20, MAX_ZENITH_ANGLES = 2000 };

#define HORIZON_DEG 90.0
#define DUSK_DEG 1.0           /* in which a table that goes past the horizon falls to zero */
#define LEAST_LAST_DEG 60.0    /* a table must reach this, which also refuses one in radians */
#define FASTEST_PER_S 10       /* fifty times the fastest rate in the lower atmosphere */
#define MOST_TIMES_BUILT_IN 20 /* a rate per minute would be about 60 times the built-in one */

#define NAME_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_0123456789"

static const dw_unit ANGLE_UNITS[] = {{"degrees", "- deg degree degrees", .factor = 1}, {0}};
static const dw_unit RATE_UNITS[] = {
    {"1/s", "- s 1s s1 sec 1sec sec1 pers persec persecond", .factor = 1},
    {"1/min", "min 1min min1 permin perminute", .factor = 1.0 / 60},
    {0}};

/* Any other column is a rate. The usual ones are listed so that the headings can be found. */
static const dw_quantity QUANTITIES[] = {
    {"zenith", "zenith zenithangle solarzenith solarzenithangle sza", ANGLE_UNITS,
     .takes_first = true},
    {"rate", "jno2 jo1d jo3o1d pjno2 pjo31d j rjcell photol", RATE_UNITS, .takes_first = true},
};

/* Returns a heading's name, which the caller frees, and finds what follows it. The name may be
 * written as in a rate: J(4), j(Pj_no2), RJCELL(IJ_NO2_06) or PHOTOL(11). */
static char *name_in(const char *heading, const char **rest)
{
    const dw_folded_text word = dw_text_fold(heading, strspn(heading, NAME_CHARACTERS));
    const bool is_element = dw_text_find_word("j rjcell photol", word.text) >= 0;
    const char *name = heading + (is_element ? strlen(word.text) : 0);
    name += strspn(name, " (");
    name += strncasecmp(name, "IJ_", 3) == 0 ? 3 : 0;
    *rest = name + strspn(name, NAME_CHARACTERS);
    return dw_format("%s%.*s", strcmp(word.text, "photol") == 0 ? "PHOTOL_" : "",
                     (int)(*rest - name), name);
}

/* Takes NO2 and jNO2 for J_NO2, and J4 for J(4). The rates that are 0 share one entry, so a column
 * stands for one of them only by its own name. */
static const dw_photolysis *built_in_named(const char *name)
{
    const char *stem = name + (*name == 'J' || *name == 'j');
    DW_AUTO_FREE char *prefixed = dw_format("J_%s", stem);
    const char *const spellings[] = {name, prefixed, stem};
    const dw_photolysis *fit = NULL;
    for (size_t i = 0; i < DW_COUNT(spellings) && !fit; i++)
        fit = dw_photolysis_named(spellings[i]);
    return fit && fit->scale_per_s > 0 ? fit : NULL;
}

static dw_status read_cell(const dw_table *file, size_t row, size_t column, double *value,
                           dw_error *error)
{
    const char *text = dw_delimited_field(&file->cells, row, column);
    dw_parsed_number number;
    /* No rate or angle is large enough for a mark between thousands. */
    if (!dw_number_parse(text, DW_DECIMAL_AUTO, &number) || *number.rest || number.value < 0)
        return DW_TABLE_FAIL(file, row, error, "%.60s is \"%.60s\"; give a number, 0 or above",
                             dw_delimited_field(&file->cells, 0, column), text);
    *value = number.value;
    return DW_OK;
}

/* Sets one angle for each row of data. */
static dw_status read_angles(const dw_table *file, double *angles_deg, dw_error *error)
{
    double least_deg = HUGE_VAL, most_deg = 0;
    for (size_t i = 0; i < file->rows.count; i++) {
        const size_t row = file->rows.items[i];
        DW_TRY(read_cell(file, row, file->columns->index, &angles_deg[i], error));
        if (angles_deg[i] > 180)
            return DW_TABLE_FAIL(file, row, error, "a zenith angle is at most 180 degrees");
        for (size_t j = 0; j < i; j++)
            if (angles_deg[j] == angles_deg[i])
                return DW_TABLE_FAIL(file, row, error, "an earlier row is for %g degrees too",
                                     angles_deg[i]);
        least_deg = fmin(least_deg, angles_deg[i]);
        most_deg = fmax(most_deg, angles_deg[i]);
    }
    if (least_deg > 0 || most_deg < LEAST_LAST_DEG)
        return DW_TABLE_FAIL(file, 0, error,
                             "the zenith angles run from %g to %g; they must run from 0 to at "
                             "least %g degrees",
                             least_deg, most_deg, LEAST_LAST_DEG);
    return DW_OK;
}

static int compare_knots(const void *a, const void *b)
{
    const dw_photolysis_knot *left = a, *right = b;
    return (left->zenith_deg > right->zenith_deg) - (left->zenith_deg < right->zenith_deg);
}

/* Sorts the knots, ends the curve at zero, and sets its slopes. Those at the two ends are zero. */
static void complete(dw_photolysis_curve *curve)
{
    qsort(curve->knots.items, curve->knots.count, sizeof *curve->knots.items, compare_knots);
    const double last_deg = curve->knots.items[curve->knots.count - 1].zenith_deg;
    DW_PUSH(&curve->knots,
            (dw_photolysis_knot){.zenith_deg =
                                     last_deg < HORIZON_DEG ? HORIZON_DEG : last_deg + DUSK_DEG});
    for (size_t i = 1; i + 1 < curve->knots.count; i++) {
        dw_photolysis_knot *at = &curve->knots.items[i];
        const double before = (at->per_s - at[-1].per_s) / (at->zenith_deg - at[-1].zenith_deg);
        const double after = (at[1].per_s - at->per_s) / (at[1].zenith_deg - at->zenith_deg);
        at->slope_per_s_deg = before * after > 0 ? 2 * before * after / (before + after) : 0;
    }
}

static dw_status read_curve(const dw_table *file, size_t column, const double *angles_deg,
                            dw_photolysis_table *table, dw_error *error)
{
    const char *heading = dw_delimited_field(&file->cells, 0, column), *after;
    char *name = name_in(heading, &after);
    const bool is_repeated = dw_photolysis_table_find(table, name, NULL);
    DW_PUSH(&table->curves, (dw_photolysis_curve){.name = name, .built_in = built_in_named(name)});
    dw_photolysis_curve *curve = &table->curves.items[table->curves.count - 1];
    if (is_repeated)
        return DW_TABLE_FAIL(file, 0, error, "%.60s has two columns", name);
    if (file->has_unit_row && !dw_text_fold(after, strlen(after)).text[0])
        after = dw_delimited_field(&file->cells, 1, column);
    const dw_unit *unit = dw_unit_find(RATE_UNITS, dw_text_fold(after, strlen(after)).text);
    if (!unit)
        return DW_TABLE_FAIL(file, 0, error,
                             "the column \"%.60s\" needs a rate's name, such as J_NO2, and no "
                             "unit but 1/s or 1/min",
                             heading);
    const double most_per_s = curve->built_in
                                  ? MOST_TIMES_BUILT_IN * dw_photolysis_per_s(*curve->built_in, 1)
                                  : FASTEST_PER_S;
    for (size_t i = 0; i < file->rows.count; i++) {
        double written;
        DW_TRY(read_cell(file, file->rows.items[i], column, &written, error));
        if (written * unit->factor > most_per_s)
            return DW_TABLE_FAIL(file, file->rows.items[i], error,
                                 "%.60s is %g per second, far more than sunlight gives; if it is "
                                 "per minute, put (1/min) in its heading",
                                 name, written * unit->factor);
        DW_PUSH(&curve->knots,
                (dw_photolysis_knot){.zenith_deg = angles_deg[i], .per_s = written * unit->factor});
    }
    complete(curve);
    return DW_OK;
}

/* A column of remarks has neither a number nor a known rate's name. */
static bool holds_rates(const dw_table *file, size_t column)
{
    const char *after;
    DW_AUTO_FREE char *name = name_in(dw_delimited_field(&file->cells, 0, column), &after);
    bool has_number = false;
    for (size_t i = 0; i < file->rows.count && !has_number; i++)
        has_number = dw_number_parse(dw_delimited_field(&file->cells, file->rows.items[i], column),
                                     DW_DECIMAL_AUTO, &(dw_parsed_number){0});
    return *name && (has_number || built_in_named(name));
}

static dw_status read_curves(const dw_table *file, dw_photolysis_table *table, dw_error *error)
{
    const dw_table_column *zenith = file->columns;
    if (!zenith->is_present || !zenith->unit)
        return DW_TABLE_FAIL(file, 0, error,
                             "the headings must be the zenith angle in degrees and the rates' "
                             "names, as in zenith_deg,J_NO2,J_O3_O1D");
    if (file->rows.count > MAX_ZENITH_ANGLES)
        return DW_TABLE_FAIL(file, 0, error, "the table has more than %d rows", MAX_ZENITH_ANGLES);
    DW_AUTO_FREE double *angles_deg = DW_NEW(double, file->rows.count);
    DW_TRY(read_angles(file, angles_deg, error));
    for (size_t column = 0; column < dw_delimited_width(&file->cells, 0); column++)
        if (column != zenith->index && holds_rates(file, column))
            DW_TRY(read_curve(file, column, angles_deg, table, error));
    table->path = dw_format("%s", file->path);
    table->line = (int)file->cells.rows.items[0].line;
    return DW_OK;
}

dw_status dw_photolysis_table_read(const char *path, dw_photolysis_table *table, dw_error *error)
{
    *table = (dw_photolysis_table){0};
    DW_AUTO_FREE char *text = NULL;
    DW_TRY(dw_file_read_encoded(path, MAX_FILE_BYTES, NULL, NULL, &text, error));
    const dw_table_format format = {.key = "format", .utc_offset_h = NAN};
    dw_table file;
    dw_status status =
        dw_table_parse(path, text, &format, QUANTITIES, DW_COUNT(QUANTITIES), &file, error);
    if (status == DW_OK)
        status = read_curves(&file, table, error);
    dw_table_release(&file);
    if (status != DW_OK)
        dw_photolysis_table_free(table);
    return status;
}

void dw_photolysis_table_free(dw_photolysis_table *table)
{
    for (size_t i = 0; i < table->curves.count; i++) {
        free(table->curves.items[i].name);
        free(table->curves.items[i].knots.items);
    }
    free(table->curves.items);
    free(table->path);
    *table = (dw_photolysis_table){0};
}

const dw_photolysis_curve *dw_photolysis_table_find(const dw_photolysis_table *table,
                                                    const char *name, const dw_photolysis *built_in)
{
    const dw_photolysis_curve *same_rate = NULL;
    for (size_t i = 0; i < table->curves.count; i++) {
        const dw_photolysis_curve *curve = &table->curves.items[i];
        if (strcasecmp(curve->name, name) == 0)
            return curve;
        if (!same_rate && built_in && curve->built_in == built_in)
            same_rate = curve;
    }
    return same_rate;
}

double dw_photolysis_curve_per_s(const dw_photolysis_curve *curve, double zenith_rad)
{
    const double zenith_deg = zenith_rad / DW_RADIANS_PER_DEGREE;
    const dw_photolysis_knot *from = curve->knots.items, *to = from + curve->knots.count - 1;
    if (zenith_deg >= to->zenith_deg)
        return 0;
    while (to - from > 1) {
        const dw_photolysis_knot *middle = from + (to - from) / 2;
        *(middle->zenith_deg <= zenith_deg ? &from : &to) = middle;
    }
    const double width_deg = to->zenith_deg - from->zenith_deg;
    const double x = (zenith_deg - from->zenith_deg) / width_deg, y = 1 - x;
    return fmax(0, y * y * ((1 + 2 * x) * from->per_s + x * width_deg * from->slope_per_s_deg) +
                       x * x * ((1 + 2 * y) * to->per_s - y * width_deg * to->slope_per_s_deg));
}
