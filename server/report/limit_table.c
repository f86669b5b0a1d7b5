/* Turns each receptor of statistics.json into a row for each limit, as the table is read. */
#include "server/report/limit_table.h"

#include <string.h>

#include "server/common/json.h"
#include "server/report/findings.h"
#include "server/store/results/statistics_file.h"
#include "solver/base/memory.h"
#include "solver/run/run.h"

static const char HEADING[] =
    "receptor,limit,status,x_m,y_m,z_m,ppb,ug_m3,periods,exceedances,since_s\n";
static const char *const FIGURES[] = {"ppb", "ug_m3", "periods", "exceedances", "since_s"};

struct dw_limit_table {
    FILE *file;
    char *rows; /* of one receptor */
    size_t length, given;
};

dw_limit_table *dw_limit_table_open(const char *statistics_path)
{
    FILE *file = fopen(statistics_path, "re");
    if (!file)
        return NULL;
    json_auto_t *heading = dw_statistics_file_read_heading(file);
    if (!heading) {
        fclose(file);
        return NULL;
    }
    dw_limit_table *table = DW_NEW(dw_limit_table, 1);
    *table = (dw_limit_table){file, dw_format("%s", HEADING), .length = strlen(HEADING)};
    return table;
}

void dw_limit_table_close(dw_limit_table *table)
{
    fclose(table->file);
    free(table->rows);
    free(table);
}

static void print_figure(FILE *out, const json_t *figure)
{
    fputc(',', out);
    if (json_is_number(figure))
        fprintf(out, "%.15g", json_number_value(figure));
}

static void print_row(FILE *out, const json_t *receptor, const char *limit, json_t *assessment)
{
    DW_AUTO_FREE char *name_field = dw_run_log_field(dw_json_string_at(receptor, "name"));
    DW_AUTO_FREE char *limit_field = dw_run_log_field(limit);
    dw_findings_complete(assessment);
    const char *status = dw_json_string_at(assessment, "status");
    fprintf(out, "%s%s%s", name_field, limit_field, status ? status : "");
    for (size_t axis = 0; axis < 3; axis++)
        print_figure(out, json_array_get(json_object_get(receptor, "position_m"), axis));
    for (size_t i = 0; i < DW_COUNT(FIGURES); i++)
        print_figure(out, json_object_get(assessment, FIGURES[i]));
    fputc('\n', out);
}

static bool read_receptor(dw_limit_table *table)
{
    json_auto_t *receptor = dw_statistics_file_read_assessments(table->file);
    if (!receptor)
        return false;
    free(table->rows);
    table->given = 0;
    FILE *out = open_memstream(&table->rows, &table->length);
    const char *limit;
    json_t *assessment;
    json_object_foreach (json_object_get(receptor, "limits"), limit, assessment)
        print_row(out, receptor, limit, assessment);
    fclose(out);
    return true;
}

size_t dw_limit_table_read(dw_limit_table *table, char *bytes, size_t room)
{
    size_t used = 0;
    while (used < room && (table->given < table->length || read_receptor(table))) {
        const size_t left = table->length - table->given;
        const size_t size = left < room - used ? left : room - used;
        memcpy(bytes + used, table->rows + table->given, size);
        table->given += size;
        used += size;
    }
    return used;
}
