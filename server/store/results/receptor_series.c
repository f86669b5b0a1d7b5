/* Bisects receptors.csv for the first time, and then filters and averages its rows one by one. */
#include "server/store/results/receptor_series.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/stat.h>

#include "server/store/results/receptor_names.h"
#include "solver/base/memory.h"
#include "solver/run/run.h"

/* A time within this share of an interval counts as having reached its end. */
static const double TIME_TOLERANCE = 1e-9;

enum { PPB, UG_M3, VALUES };

/* The mean of one receptor's species, over the interval in progress. */
typedef struct {
    double since_s, last_s;
    double last[VALUES], integrals[VALUES];
} running_mean;

typedef struct {
    FILE *file;
    off_t position, size;
    double from_s, to_s, every_s;
    bool rows_are_means;
    json_t *receptors, *species; /* have the selected names' fields as keys */
    json_t *renames;
    json_t *mean_indices; /* by a row's two names */
    DW_ARRAY(running_mean) means;

    char *line; /* the last one read, and then the row that is being given out */
    size_t capacity, length;
    bool has_given_heading;
} receptor_series;

static json_t *set_of(const json_t *names)
{
    json_t *set = json_object();
    for (size_t i = 0; i < json_array_size(names); i++) {
        DW_AUTO_FREE char *field = dw_run_log_field(json_string_value(json_array_get(names, i)));
        json_object_set_new_nocheck(set, field, json_true());
    }
    return set;
}

static bool read_line(receptor_series *series)
{
    const ssize_t length = getline(&series->line, &series->capacity, series->file);
    series->position += length;
    series->length = length > 0 && series->position <= series->size ? (size_t)length : 0;
    if (series->length > 0 && series->line[length - 1] != '\n')
        series->length = 0;
    return series->length > 0;
}

/* Goes to the start of the first line after `offset`. */
static void seek_line_after(receptor_series *series, off_t offset)
{
    fseeko(series->file, series->position = offset, SEEK_SET);
    read_line(series);
}

static void seek_first_time(receptor_series *series)
{
    off_t early = 0, late = series->size;
    while (late - early > BUFSIZ) {
        const off_t middle = early + (late - early) / 2;
        seek_line_after(series, middle);
        *(read_line(series) && strtod(series->line, NULL) < series->from_s ? &early : &late) =
            middle;
    }
    seek_line_after(series, early);
}

/* Returns the start of the next field, or the end of the text. */
static const char *skip_field(const char *field)
{
    bool is_quoted = false;
    for (; *field && (is_quoted || *field != ','); field++)
        is_quoted ^= *field == '"';
    return field + (*field == ',');
}

static bool is_selected(const json_t *set, const char *field, const char *next)
{
    return next > field &&
           (json_object_size(set) == 0 || json_object_getn(set, field, (size_t)(next - field)));
}

/* Takes `line`, which replaces the one that was read. */
static void replace_line(receptor_series *series, char *line)
{
    free(series->line);
    series->line = line;
    series->capacity = series->length = strlen(line);
}

/* Gives the line its receptor's present name. Returns false if another receptor has taken it. */
static bool update_name(receptor_series *series, double time_s)
{
    if (json_object_size(series->renames) == 0)
        return true;
    const char *line = series->line, *name = skip_field(skip_field(line)), *rest = skip_field(name);
    const json_t *present =
        dw_receptor_names_present(series->renames, name, (size_t)(rest - name), time_s);
    if (json_is_string(present))
        replace_line(series, dw_format("%.*s%s%s", (int)(name - line), line,
                                       json_string_value(present), rest));
    return !json_is_null(present);
}

/* Adds the line's sample to its mean. If that ends an interval, the line becomes the mean's row. */
static bool average(receptor_series *series, double time_s, const char *names, const char *values)
{
    const char *mass = skip_field(values);
    const bool has_mass = !strchr("\r\n", *mass);
    const double sample[VALUES] = {strtod(values, NULL), has_mass ? strtod(mass, NULL) : 0};
    const running_mean fresh = {time_s, time_s, {sample[PPB], sample[UG_M3]}, {0}};
    const size_t length = (size_t)(values - names);
    const json_t *index = json_object_getn(series->mean_indices, names, length);
    if (!index) {
        json_object_setn_new_nocheck(series->mean_indices, names, length,
                                     json_integer((json_int_t)series->means.count));
        DW_PUSH(&series->means, fresh);
        return false;
    }
    running_mean *mean = &series->means.items[json_integer_value(index)];
    for (int i = 0; i < VALUES; i++) {
        mean->integrals[i] +=
            (time_s - mean->last_s) *
            (series->rows_are_means ? sample[i] : (mean->last[i] + sample[i]) / 2);
        mean->last[i] = sample[i];
    }
    mean->last_s = time_s;
    if (floor(time_s / series->every_s + TIME_TOLERANCE) <=
        floor(mean->since_s / series->every_s + TIME_TOLERANCE))
        return false;

    const double span_s = time_s - mean->since_s;
    replace_line(series, dw_format(has_mass ? "%.*s%.10g,%.10g\n" : "%.*s%.10g,\n",
                                   (int)(values - series->line), series->line,
                                   mean->integrals[PPB] / span_s, mean->integrals[UG_M3] / span_s));
    *mean = fresh;
    return true;
}

static bool find_next_row(receptor_series *series)
{
    while (read_line(series)) {
        const double time_s = strtod(series->line, NULL);
        if (time_s > series->to_s)
            break;
        if (time_s < series->from_s || !update_name(series, time_s))
            continue;
        const char *receptor = skip_field(skip_field(series->line));
        const char *species = skip_field(receptor), *values = skip_field(species);
        if (is_selected(series->receptors, receptor, species) &&
            is_selected(series->species, species, values) &&
            (series->every_s == 0 || average(series, time_s, receptor, values)))
            return true;
    }
    return false;
}

static dw_text_state next_row(void *context, const char **piece, size_t *length)
{
    receptor_series *series = context;
    if (series->has_given_heading && !find_next_row(series))
        return DW_TEXT_ENDED;
    series->has_given_heading = true;
    *piece = series->line;
    *length = series->length;
    return DW_TEXT_MORE;
}

static void close_series(void *context)
{
    receptor_series *series = context;
    fclose(series->file);
    json_decref(series->receptors);
    json_decref(series->species);
    json_decref(series->renames);
    json_decref(series->mean_indices);
    free(series->means.items);
    free(series->line);
    free(series);
}

bool dw_receptor_series_open(const char *path, dw_receptor_selection selection,
                             dw_text_source *source)
{
    FILE *file = fopen(path, "re");
    struct stat info;
    if (!file)
        return false;
    fstat(fileno(file), &info);
    receptor_series *series = DW_NEW(receptor_series, 1);
    *series = (receptor_series){file,
                                .size = info.st_size,
                                .from_s = selection.from_s,
                                .to_s = selection.to_s,
                                .every_s = selection.every_s,
                                .rows_are_means = selection.rows_are_means,
                                .receptors = set_of(selection.receptors),
                                .species = set_of(selection.species),
                                .renames = json_incref(selection.renames),
                                .mean_indices = json_object()};
    seek_first_time(series);
    const off_t first = series->position;
    seek_line_after(series, 0); /* which leaves the heading to be given out */
    fseeko(file, series->position = first, SEEK_SET);
    *source = (dw_text_source){series, next_row, close_series};
    return true;
}
