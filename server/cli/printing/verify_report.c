/* Writes verify.json, and prints the table of the results that moved most. */
#include "server/cli/printing/verify_report.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "server/cli/printing/comparison.h"
#include "server/common/json.h"
#include "server/common/warning.h"
#include "server/store/layout.h"
#include "server/store/summary.h"
#include "solver/base/file.h"

enum { TABLE_ROWS = 10 };

/* A result that moves by more than this share of its lesser value is counted as unsettled. */
#define SETTLED_WITHIN 0.1

/* A mesh with this share of adaptation.max_cells has been held back by it. */
#define FULL_SHARE 0.9

static json_int_t final_cells(const char *folder)
{
    dw_run_state state;
    json_auto_t *figures = NULL;
    dw_summary_read(folder, &state, NULL, &figures);
    return dw_json_integer_at(figures, "cells");
}

static json_t *describe_run(const dw_scenario *scenario, const char *folder)
{
    return json_pack("{sf si si sI}", "step_s", scenario->time.step_s, "max_level",
                     scenario->adaptation.max_level, "puff_fineness",
                     scenario->adaptation.puff_fineness, "cells", final_cells(folder));
}

/* The relative change from the first run to the finer. It is infinite for one from 0. */
static double change_of(const dw_comparison_row *row)
{
    return row->finer == row->first ? 0 : row->finer / row->first - 1;
}

static json_t *describe_row(const dw_comparison_row *row)
{
    /* json_real gives null for a number that is not finite. */
    return json_pack("{ss? ss ss so* ss* sf sf so? sb}", "receptor", row->receptor,
                     row->of_limit ? "limit" : "species", row->species, "statistic", row->statistic,
                     "rank", row->rank > 0 ? json_integer(row->rank) : NULL, "unit", row->unit,
                     "first", row->first, "finer", row->finer, "change", json_real(change_of(row)),
                     "negligible", row->negligible);
}

/* There may be millions of results, so each is printed by itself, on a line of its own. */
static dw_status write_file(const char *path, const json_t *first, const json_t *finer,
                            const dw_comparison *comparison, dw_error *error)
{
    const size_t flags = JSON_REAL_PRECISION(15);
    DW_AUTO_FREE char *text = NULL;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    if (!file)
        return dw_file_cannot_write(path, errno, error);
    fprintf(file, "{\"version\": %d,\n\"first\": ", DW_LAYOUT_VERIFY_VERSION);
    json_dumpf(first, file, flags);
    fputs(",\n\"finer\": ", file);
    json_dumpf(finer, file, flags);
    fputs(",\n\"results\": [", file);
    for (size_t i = 0; i < comparison->rows.count; i++) {
        json_auto_t *row = describe_row(&comparison->rows.items[i]);
        fputs(i > 0 ? ",\n" : "\n", file);
        json_dumpf(row, file, flags);
    }
    fputs("\n]}\n", file);
    if (fclose(file) != 0)
        return dw_file_cannot_write(path, errno, error);
    return dw_file_write(path, text, size, 0666, error);
}

/* Returns a new object whose keys are the species that a study is about: those emitted, limited or
 * watched, ozone and the tracers, with each tag's impact on them. A mechanism's radicals would
 * otherwise fill the table. */
static json_t *species_of_interest(const dw_scenario *scenario)
{
    const dw_mechanism *mechanism = scenario->chemistry.mechanism;
    const dw_species *species = scenario->species;
    json_t *names = json_pack("{sb}", "O3", true);
    const size_t real_count = dw_impacts_real_lanes(scenario->impacts, scenario->species_count);
    for (size_t i = 0; i < real_count; i++)
        if (species[i].watched || !mechanism || i >= mechanism->species_count)
            json_object_set(names, species[i].name, json_true());
    for (size_t i = 0; i < scenario->limit_count; i++)
        for (int32_t part = 0; part < scenario->limits[i].form.species_count; part++)
            json_object_set(names, species[scenario->limits[i].form.species[part]].name,
                            json_true());
    for (size_t i = 0; i < scenario->source_count; i++)
        for (size_t rate = 0; rate < scenario->sources[i].rate_count; rate++)
            json_object_set(names, species[scenario->sources[i].rates[rate].species].name,
                            json_true());
    for (size_t i = real_count;
         i < dw_impacts_lane(scenario->impacts, scenario->impacts.tag_count, 0); i++)
        if (json_object_get(names, species[dw_impacts_species_of(scenario->impacts, i)].name))
            json_object_set(names, species[i].name, json_true());
    return names;
}

/* The lesser value over the greater, so that a fall and a rise by one factor rank alike. It is
 * negative for an impact that changes sign. */
static double agreement(const dw_comparison_row *row)
{
    return fabs(row->first) < fabs(row->finer) ? row->first / row->finer : row->finer / row->first;
}

static int compare_agreement(const void *a, const void *b)
{
    const dw_comparison_row *one = *(const dw_comparison_row *const *)a;
    const dw_comparison_row *other = *(const dw_comparison_row *const *)b;
    if (agreement(one) != agreement(other))
        return agreement(one) < agreement(other) ? -1 : 1;
    return (one > other) - (one < other);
}

static void print_row(const dw_comparison_row *row)
{
    const double change = change_of(row);
    DW_AUTO_FREE char *result =
        dw_format("%s %s%s%s%s", row->species, row->rank > 0 ? "highest " : "", row->statistic,
                  row->unit ? ", " : "", row->unit ? row->unit : "");
    DW_AUTO_FREE char *moved = !row->unit            ? dw_format("%+.0f", row->finer - row->first)
                               : !isfinite(change)   ? dw_format("from 0")
                               : agreement(row) < .5 ? dw_format("x %.3g", 1 + change)
                                                     : dw_format("%+.1f%%", 100 * change);
    printf("  %-16s %-28s %10.4g %10.4g %10s\n", row->receptor ? row->receptor : "(map's peak)",
           result, row->first, row->finer, moved);
}

/* Returns how many of the main results are unsettled. Those are the means, the highest values and
 * the counts that are of interest and not negligible. */
static size_t print_table(const dw_scenario *scenario, const dw_comparison *comparison)
{
    json_auto_t *interest = species_of_interest(scenario);
    DW_AUTO_FREE const dw_comparison_row **main_rows =
        DW_NEW(const dw_comparison_row *, comparison->rows.count);
    size_t count = 0, unsettled = 0;
    for (size_t i = 0; i < comparison->rows.count; i++) {
        const dw_comparison_row *row = &comparison->rows.items[i];
        if (row->negligible || row->rank > 1 ||
            (!row->of_limit && !json_object_get(interest, row->species)))
            continue;
        main_rows[count++] = row;
        unsettled += agreement(row) * (1 + SETTLED_WITHIN) < 1;
    }
    if (count == 0) {
        puts("\nThere is nothing to compare: no receptor or map has a value above 0.");
        return 0;
    }
    qsort(main_rows, count, sizeof *main_rows, compare_agreement);
    printf("\nThe results that moved most:\n  %-16s %-28s %10s %10s %10s\n", "where", "what",
           "first", "finer", "moved");
    for (size_t i = 0; i < count && i < TABLE_ROWS; i++)
        print_row(main_rows[i]);
    printf("%zu of the %zu main results moved by more than %g%%.\n", unsettled, count,
           100 * SETTLED_WITHIN);
    return unsettled;
}

static void print_advice(const dw_scenario *scenario)
{
    for (size_t i = 0; i < scenario->source_count; i++) {
        const dw_source *source = &scenario->sources[i];
        if (!source->in_puffs) {
            printf("The mesh sets the answer: \"%s\" emits straight into it, because %s.\n",
                   source->name, source->why_in_mesh);
            break;
        }
    }
    puts("To go further, verify the finer run's " DW_LAYOUT_SCENARIO " in turn.");
}

dw_status dw_verify_report(const dw_scenario *first, const char *folder, const dw_scenario *finer,
                           const char *finer_folder, dw_error *error)
{
    json_auto_t *first_run = describe_run(first, folder);
    json_auto_t *finer_run = describe_run(finer, finer_folder);
    if (finer->adaptation.max_level > 0 &&
        dw_json_number_at(finer_run, "cells") > FULL_SHARE * (double)finer->adaptation.max_cells)
        dw_warning_print("adaptation.max_cells held the finer mesh back, so the results "
                         "may have moved too little");
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_VERIFY_REPORT);
    dw_comparison comparison;
    dw_status status = dw_comparison_read(first, folder, finer_folder, &comparison, error);
    if (status == DW_OK)
        status = write_file(path, first_run, finer_run, &comparison, error);
    if (status == DW_OK) {
        if (print_table(first, &comparison) > 0)
            print_advice(first);
        printf("All are in %s.\n", path);
    }
    dw_comparison_release(&comparison);
    return status;
}
