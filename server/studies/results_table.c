/* Turns each trial's statistics.json into rows, in long form. */
#include "server/studies/results_table.h"

#include <stdio.h>

#include "server/studies/trials/record.h"
#include "server/studies/trials/trial_result.h"
#include "solver/base/file.h"
#include "solver/base/text.h"

typedef struct {
    char *folder;
    json_t *record;
    size_t trial; /* whose rows come next; 0 for the heading */
    char *text;
} results_table;

static json_t *values_of(const results_table *table, size_t trial)
{
    return json_object_get(json_array_get(json_object_get(table->record, "trials"), trial),
                           "values");
}

static void write_heading(const results_table *table, FILE *rows)
{
    fputs("trial,", rows);
    const char *key;
    json_t *value;
    json_object_foreach (values_of(table, 1), key, value)
        dw_text_write_csv_cell(rows, key);
    fputs("receptor,species,statistic,ppb,ug_m3\n", rows);
}

static void write_number(FILE *rows, const json_t *number, char end)
{
    if (json_is_number(number))
        fprintf(rows, "%.10g", json_number_value(number));
    fputc(end, rows);
}

/* Returns new text with the cells that all of a trial's rows begin with. */
static char *first_cells(const results_table *table)
{
    char *text;
    size_t size;
    FILE *cells = open_memstream(&text, &size);
    fprintf(cells, "%zu,", table->trial);
    const char *key;
    json_t *value;
    json_object_foreach (values_of(table, table->trial), key, value) {
        DW_AUTO_FREE char *as_json = json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
        if (json_is_number(value))
            fprintf(cells, "%s,", as_json);
        else
            dw_text_write_csv_cell(cells,
                                   json_is_string(value) ? json_string_value(value) : as_json);
    }
    fclose(cells);
    return text;
}

typedef struct {
    FILE *rows;
    const char *first_cells, *receptor;
} row_start;

static void write_row(row_start start, const char *species, const char *statistic,
                      const json_t *value)
{
    fputs(start.first_cells, start.rows);
    dw_text_write_csv_cell(start.rows, start.receptor);
    dw_text_write_csv_cell(start.rows, species ? species : "");
    dw_text_write_csv_cell(start.rows, statistic);
    write_number(start.rows, json_object_get(value, "ppb"), ',');
    write_number(start.rows, json_object_get(value, "ug_m3"), '\n');
}

static void write_receptor(row_start start, const json_t *receptor, const json_t *limits)
{
    const char *name;
    json_t *value;
    json_object_foreach (json_object_get(receptor, "species"), name, value) {
        write_row(start, name, "mean", json_object_get(value, "mean"));
        write_row(start, name, "max_1h",
                  json_array_get(json_object_get(json_object_get(value, "1h"), "highs"), 0));
    }
    json_object_foreach (json_object_get(receptor, "limits"), name, value) {
        DW_AUTO_FREE char *statistic = dw_format("limit %s", name);
        const json_t *species = json_object_get(json_object_get(limits, name), "species");
        write_row(start, json_string_value(species), statistic, value);
    }
}

/* A trial that has not finished has no rows. */
static bool write_trial(const results_table *table, FILE *rows)
{
    DW_AUTO_FREE char *folder = dw_study_trial_path(table->folder, table->trial, NULL);
    json_auto_t *result = NULL;
    if (dw_trial_result_read(folder, &result, &(dw_error){0}) != DW_OK ||
        json_object_get(result, "error"))
        return true;
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_STATISTICS);
    json_auto_t *statistics = json_load_file(path, 0, NULL);
    DW_AUTO_FREE char *cells = first_cells(table);
    const char *name;
    json_t *receptor;
    json_object_foreach (json_object_get(statistics, "receptors"), name, receptor)
        write_receptor((row_start){rows, cells, name}, receptor,
                       json_object_get(statistics, "limits"));
    return statistics != NULL;
}

static dw_text_state next_rows(void *context, const char **piece, size_t *length)
{
    results_table *table = context;
    if (table->trial > 0 && !values_of(table, table->trial))
        return DW_TEXT_ENDED;
    free(table->text);
    FILE *rows = open_memstream(&table->text, length);
    if (table->trial == 0)
        write_heading(table, rows);
    const bool is_whole = table->trial == 0 || write_trial(table, rows);
    fclose(rows);
    table->trial++;
    *piece = table->text;
    return is_whole ? DW_TEXT_MORE : DW_TEXT_FAILED;
}

static void close_table(void *context)
{
    results_table *table = context;
    json_decref(table->record);
    free(table->folder);
    free(table->text);
    free(table);
}

dw_status dw_results_table_open(const char *folder, dw_text_source *source, dw_error *error)
{
    json_t *record;
    DW_TRY(dw_study_read_record(folder, &record, error));
    results_table *table = DW_NEW(results_table, 1);
    *table = (results_table){dw_format("%s", folder), record, .trial = 0};
    *source = (dw_text_source){table, next_rows, close_table};
    return DW_OK;
}
