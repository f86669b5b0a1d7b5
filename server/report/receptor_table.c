/* Turns each receptor of statistics.json into rows, as the table is read. */
#include "server/report/receptor_table.h"

#include <string.h>

#include "server/common/json.h"
#include "server/report/findings.h"
#include "server/store/results/statistics_file.h"
#include "solver/base/memory.h"
#include "solver/base/text.h"

static const char LIMITS_HEADING[] =
    "receptor,limit,status,x_m,y_m,z_m,ppb,ug_m3,periods,exceedances,since_s\n";
static const char MEANS_HEADING[] = "receptor,species,x_m,y_m,z_m,mean_ppb,mean_ug_m3,"
                                    "highest_1h_ppb,highest_1h_ug_m3,highest_1h_end_s,since_s\n";

struct dw_receptor_table {
    FILE *file;
    json_t *species; /* null in the table of limits */
    char *rows;      /* of one receptor */
    size_t length, given;
};

dw_receptor_table *dw_receptor_table_open(const char *statistics_path, json_t *species)
{
    FILE *file = fopen(statistics_path, "re");
    if (!file)
        return NULL;
    json_auto_t *heading = dw_statistics_file_read_heading(file);
    if (!heading) {
        fclose(file);
        return NULL;
    }
    const char *columns = species ? MEANS_HEADING : LIMITS_HEADING;
    dw_receptor_table *table = DW_NEW(dw_receptor_table, 1);
    *table = (dw_receptor_table){file, json_incref(species), dw_format("%s", columns),
                                 .length = strlen(columns)};
    return table;
}

void dw_receptor_table_close(dw_receptor_table *table)
{
    fclose(table->file);
    json_decref(table->species);
    free(table->rows);
    free(table);
}

static void print_figure(FILE *out, const json_t *figure, char after)
{
    if (json_is_number(figure))
        fprintf(out, "%.15g", json_number_value(figure));
    fputc(after, out);
}

static void print_position(FILE *out, const json_t *receptor)
{
    for (size_t axis = 0; axis < 3; axis++)
        print_figure(out, json_array_get(json_object_get(receptor, "position_m"), axis), ',');
}

static void print_amount(FILE *out, const json_t *amount)
{
    print_figure(out, json_object_get(amount, "ppb"), ',');
    print_figure(out, json_object_get(amount, "ug_m3"), ',');
}

static void print_assessment(FILE *out, const json_t *receptor, json_t *assessment)
{
    dw_findings_complete(assessment);
    const char *status = dw_json_string_at(assessment, "status");
    dw_text_write_csv_cell(out, status ? status : "");
    print_position(out, receptor);
    print_amount(out, assessment);
    print_figure(out, json_object_get(assessment, "periods"), ',');
    print_figure(out, json_object_get(assessment, "exceedances"), ',');
    print_figure(out, json_object_get(assessment, "since_s"), '\n');
}

static void print_means(FILE *out, const json_t *receptor, json_t *means)
{
    const json_t *highest =
        json_array_get(json_object_get(json_object_get(means, "1h"), "highs"), 0);
    print_position(out, receptor);
    print_amount(out, json_object_get(means, "mean"));
    print_amount(out, highest);
    print_figure(out, json_object_get(highest, "end_s"), ',');
    print_figure(out, json_object_get(receptor, "since_s"), '\n');
}

static bool read_receptor(dw_receptor_table *table)
{
    json_auto_t *receptor = dw_statistics_file_read_part(table->file, table->species);
    if (!receptor)
        return false;
    free(table->rows);
    table->given = 0;
    FILE *out = open_memstream(&table->rows, &table->length);
    const char *name;
    json_t *figures;
    json_object_foreach (json_object_get(receptor, "part"), name, figures) {
        dw_text_write_csv_cell(out, dw_json_string_at(receptor, "name"));
        dw_text_write_csv_cell(out, name);
        (table->species ? print_means : print_assessment)(out, receptor, figures);
    }
    fclose(out);
    return true;
}

size_t dw_receptor_table_read(dw_receptor_table *table, char *bytes, size_t room)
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
