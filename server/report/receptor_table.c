/* Turns each receptor of statistics.json into rows, as the table is read. */
#include "server/report/receptor_table.h"

#include "server/common/json.h"
#include "server/report/findings.h"
#include "server/store/results/statistics_file.h"
#include "solver/base/memory.h"
#include "solver/base/text.h"

static const char LIMITS_HEADING[] =
    "receptor,limit,status,x_m,y_m,z_m,ppb,ug_m3,periods,exceedances,since_s\n";
static const char MEANS_HEADING[] = "receptor,species,x_m,y_m,z_m,mean_ppb,mean_ug_m3,"
                                    "highest_1h_ppb,highest_1h_ug_m3,highest_1h_end_s,since_s\n";

typedef struct {
    FILE *file;
    json_t *species; /* null in the table of limits */
    char *rows;      /* the last that were given; null before the heading */
} receptor_table;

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

static bool print_next_receptor(FILE *out, const receptor_table *table)
{
    json_auto_t *receptor = dw_statistics_file_read_part(table->file, table->species);
    const char *name;
    json_t *figures;
    json_object_foreach (json_object_get(receptor, "part"), name, figures) {
        dw_text_write_csv_cell(out, dw_json_string_at(receptor, "name"));
        dw_text_write_csv_cell(out, name);
        (table->species ? print_means : print_assessment)(out, receptor, figures);
    }
    return receptor != NULL;
}

static dw_text_state next_rows(void *context, const char **piece, size_t *length)
{
    receptor_table *table = context;
    const bool is_first = !table->rows;
    free(table->rows);
    FILE *out = open_memstream(&table->rows, length);
    if (is_first)
        fputs(table->species ? MEANS_HEADING : LIMITS_HEADING, out);
    const bool has_more = is_first || print_next_receptor(out, table);
    fclose(out);
    *piece = table->rows;
    return has_more ? DW_TEXT_MORE : DW_TEXT_ENDED;
}

static void close_table(void *context)
{
    receptor_table *table = context;
    fclose(table->file);
    json_decref(table->species);
    free(table->rows);
    free(table);
}

bool dw_receptor_table_open(const char *statistics_path, json_t *species, dw_text_source *source)
{
    FILE *file = fopen(statistics_path, "re");
    if (!file)
        return false;
    json_auto_t *heading = dw_statistics_file_read_heading(file);
    if (!heading) {
        fclose(file);
        return false;
    }
    receptor_table *table = DW_NEW(receptor_table, 1);
    *table = (receptor_table){file, json_incref(species), .rows = NULL};
    *source = (dw_text_source){table, next_rows, close_table};
    return true;
}
