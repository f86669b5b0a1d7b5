/* A report's results: the table of limits, and the maps and receptors of each limit and species. */
#include "server/report/report_private.h"

#include <math.h>

#include "server/report/findings.h"
#include "solver/base/memory.h"
#include "viz/ground/exports.h"

/* Beyond these, limits have only their row in the first table, and species only their files. */
enum { MOST_LIMITS_SHOWN = 24, MOST_SPECIES_SHOWN = 4 };

/* Reads a map. Its values are null if there is no such map. */
static dw_ground_map read_map(const dw_report *report, const char *name)
{
    dw_ground_map map = {.most = NAN};
    if (report->ground && name)
        dw_ground_read(report->ground, name, &map, &(dw_error){0});
    return map;
}

static void write_figure(const dw_report *report, const dw_ground_map *map)
{
    if (!(map->most > 0))
        return;
    DW_AUTO_FREE void *svg = NULL;
    size_t size;
    dw_error error;
    if (dw_ground_draw(map, &DW_GROUND_DEFAULT_OPTIONS, true, &svg, &size, &error) == DW_OK)
        dw_html_figure(report->out, svg, size, dw_ground_text(map, "title"));
    else
        dw_html_element(report->out, "p class=warning", "%s", error.message);
}

static dw_ground_map read_map_of_limit(const dw_report *report, const char *limit)
{
    const char *name, *found = NULL;
    const json_t *about;
    json_object_foreach (report->ground ? report->ground->maps : NULL, name, about)
        if (json_object_get(about, "stated") && strcmp(dw_html_text_at(about, "limit"), limit) == 0)
            found = name;
    return read_map(report, found);
}

/* Returns the key of the unit in which a limit is stated, and the next its symbol. */
static const char *unit_of(const json_t *limit)
{
    return strcmp(dw_html_text_at(limit, "unit"), "ug_m3") == 0 ? "ug_m3" : "ppb";
}

static const char *symbol_of(const char *unit)
{
    return strcmp(unit, "ppb") == 0 ? unit : "µg/m³";
}

static void write_status(FILE *out, const char *status)
{
    const char *tag = strcmp(status, "met") == 0 ? "span class='status met'"
                      : strncmp(status, "exceeded", strlen("exceeded")) == 0
                          ? "span class='status exceeded'"
                      : strcmp(status, "met so far") == 0 ? "span class='status open'"
                                                          : "span class=status";
    dw_html_element(out, tag, "%s", status);
}

static size_t receptor_count(const dw_report *report)
{
    const json_t *count = json_object_get(json_object_get(report->findings, "digest"), "count");
    return count ? (size_t)json_integer_value(count)
                 : json_object_size(json_object_get(report->findings, "receptors"));
}

static dw_quantity_text format_share(double share)
{
    dw_quantity_text text = {"–"};
    if (share >= 10 && isfinite(share))
        snprintf(text.text, sizeof text.text, "×%.30s", dw_quantity_format(share, 3).text);
    else if (isfinite(share))
        snprintf(text.text, sizeof text.text, "%.*f%%", share < 0.1, 100 * share);
    return text;
}

/* Writes a cell with a value, and under it its share of the level. */
static void write_share(FILE *out, double value, double level, const char *place)
{
    fputs("<td class=n>", out);
    dw_html_text(out, "%s", dw_quantity_format(value, 3).text);
    if (isfinite(value / level))
        dw_html_element(out, "small", "%s%s%s", format_share(value / level).text,
                        *place ? " at " : "", place);
}

static void write_verdict(const dw_report *report, const char *name, const json_t *limit)
{
    FILE *out = report->out;
    const char *unit = unit_of(limit);
    const double level = dw_html_number_at(limit, unit);
    const json_t *at_receptors = json_object_get(limit, "at_receptors"),
                 *on_map = json_object_get(limit, "on_map");
    fputs("<tr><td>", out);
    dw_html_element(out, "b", "%s", name);
    dw_html_element(out, "small", "%s", dw_html_text_at(limit, "law"));
    if (json_object_get(limit, "statistic"))
        dw_html_element(out, "td", "%s, %s", dw_html_text_at(limit, "species"),
                        dw_html_text_at(limit, "statistic"));
    else
        dw_html_element(out, "td", "%s, %g h means", dw_html_text_at(limit, "species"),
                        dw_html_number_at(limit, "mean_h"));
    dw_html_element(out, "td class=n", "%s %s",
                    isnan(level) ? "none;" : dw_quantity_format(level, 6).text, symbol_of(unit));
    write_share(out, dw_html_number_at(at_receptors, unit), level,
                dw_html_text_at(at_receptors, "receptor"));
    write_share(out, dw_html_number_at(on_map, unit), level,
                json_is_true(json_object_get(on_map, "at_edge")) ? "its edge" : "");
    fputs("<td>", out);
    write_status(out, isnan(level) ? "no level" : dw_html_text_at(limit, "status"));
    if (!isnan(level))
        dw_html_element(out, "small", "%s", dw_html_text_at(limit, "verdict"));
}

void dw_report_write_verdicts(const dw_report *report)
{
    json_t *limits = json_object_get(report->findings, "limits"), *limit;
    fputs("<h2>Limits</h2>\n", report->out);
    if (json_object_size(limits) == 0) {
        fputs("<p>The scenario sets none.</p>\n", report->out);
        return;
    }
    DW_HTML_TABLE(report->out, "Limit", "Statistic", ">Level", ">Worst receptor", ">On the map",
                  "Verdict");
    const char *name;
    bool has_part_year = false, has_unassessed = false;
    json_object_foreach (limits, name, limit) {
        write_verdict(report, name, limit);
        const char *verdict = dw_html_text_at(limit, "verdict");
        has_part_year |= strstr(verdict, "so far") != NULL;
        has_unassessed |= strstr(verdict, "not assessed") != NULL;
    }
    dw_html_end_table(report->out);
    dw_html_element(
        report->out, "p class=note",
        "Values are the highest found, in the level's unit, and include any background. The map "
        "covers the whole domain, the sources' own ground included.%s%s",
        has_part_year ? " “So far” marks a verdict that the rest of the year, or missing weather, "
                        "could change."
                      : "",
        has_unassessed ? " “Not assessed” means that the run has too few valid periods." : "");
}

static void write_place(FILE *out, const char *name, const json_t *position_m)
{
    dw_html_begin_row(out, name);
    for (size_t axis = 0; axis < 3; axis++)
        dw_html_element(out, "td class=n", "%.*f", axis == 2,
                        json_number_value(json_array_get(position_m, axis)));
}

static void write_count(FILE *out, const json_t *row, const char *key)
{
    const double count = dw_html_number_at(row, key);
    if (isnan(count))
        dw_html_number_cell(out, count);
    else
        dw_html_element(out, "td class=n", "%.0f", count);
}

static void write_receptors_of_limit(const dw_report *report, const json_t *limit)
{
    FILE *out = report->out;
    const json_t *rows = json_object_get(limit, "receptors");
    const char *unit = unit_of(limit);
    DW_AUTO_FREE char *heading = dw_format(">Statistic (%s)", symbol_of(unit));
    DW_HTML_TABLE(out, "Receptor", ">x (m)", ">y (m)", ">z (m)", heading, ">Of the level",
                  ">Periods", ">Above the level", "Status");
    for (size_t i = 0; i < json_array_size(rows) && i < DW_REPORT_ROWS; i++) {
        const json_t *row = json_array_get(rows, i);
        const double share = dw_html_number_at(row, unit) / dw_html_number_at(limit, unit);
        write_place(out, dw_html_text_at(row, "name"), json_object_get(row, "position_m"));
        dw_html_number_cell(out, dw_html_number_at(row, unit));
        dw_html_element(out, "td class=n", "%s", format_share(share).text);
        write_count(out, row, "periods");
        write_count(out, row, "exceedances");
        fputs("<td>", out);
        write_status(out, isnan(dw_html_number_at(limit, unit)) ? "no level"
                                                                : dw_html_text_at(row, "status"));
    }
    dw_html_end_table(out);
    dw_report_write_omitted(report, receptor_count(report), "receptors, from the highest",
                            "statistics.json");
}

static void write_level(FILE *out, const json_t *limit)
{
    const double allowed = dw_html_number_at(limit, "allowed_exceedances");
    const double reference_k = dw_html_number_at(limit, "reference_k");
    fputs("<p>", out);
    dw_html_text(out, "The level for %s is %s %s", dw_html_text_at(limit, "species"),
                 dw_quantity_format(dw_html_number_at(limit, unit_of(limit)), 6).text,
                 symbol_of(unit_of(limit)));
    if (reference_k > 0 && strcmp(unit_of(limit), "ug_m3") == 0)
        dw_html_text(out, " in air at %g K", reference_k);
    if (allowed > 0)
        dw_html_text(out, ", with %g exceedance%s allowed", allowed, allowed == 1 ? "" : "s");
    if (json_object_get(limit, "standard"))
        dw_html_text(out, " (%s)", dw_html_text_at(limit, "standard"));
    fputs(".</p>\n", out);
}

static void write_limit(const dw_report *report, const char *name, const json_t *limit)
{
    dw_html_element(report->out, "h3", "%s", name);
    if (!isnan(dw_html_number_at(limit, "ppb")))
        write_level(report->out, limit);
    if (receptor_count(report) > 0)
        write_receptors_of_limit(report, limit);
    DW_AUTO_FREE const dw_ground_map map = read_map_of_limit(report, name);
    write_figure(report, &map);
}

void dw_report_write_limits(const dw_report *report)
{
    const char *name;
    const json_t *limit;
    size_t shown = 0;
    json_object_foreach (json_object_get(report->findings, "limits"), name, limit) {
        if (shown == 0)
            fputs("<h2>Each limit</h2>\n", report->out);
        if (shown++ < MOST_LIMITS_SHOWN)
            write_limit(report, name, limit);
    }
    if (shown > MOST_LIMITS_SHOWN)
        dw_html_element(report->out, "p class=note",
                        "statistics.json and ground.nc have the other %zu limits.",
                        shown - MOST_LIMITS_SHOWN);
}

/* Returns a new array of one species' statistics at each receptor, with the highest mean first. */
static json_t *rows_of_species(const dw_report *report, const char *species)
{
    json_auto_t *rows = json_array();
    const char *name;
    const json_t *receptor;
    json_object_foreach (json_object_get(report->findings, "receptors"), name, receptor) {
        json_t *row = json_copy(json_object_get(json_object_get(receptor, "species"), species));
        json_object_update_new(row,
                               json_pack("{ss sO* sO*}", "name", name, "position_m",
                                         json_object_get(receptor, "position_m"), "ppb",
                                         json_object_get(json_object_get(row, "mean"), "ppb")));
        json_array_append_new(rows, row);
    }
    return dw_findings_sorted(rows, "ppb");
}

static const json_t *highest_of(const json_t *row, const char *period)
{
    return json_array_get(json_object_get(json_object_get(row, period), "highs"), 0);
}

static void write_receptors_of_species(const dw_report *report, const char *species, bool by_mass)
{
    FILE *out = report->out;
    json_auto_t *rows = rows_of_species(report, species);
    const char *unit = by_mass ? "ug_m3" : "ppb", *symbol = symbol_of(unit);
    const bool has_peaks = json_object_get(json_array_get(rows, 0), "peak");
    DW_AUTO_FREE char *mean = dw_format(">Mean (%s)", symbol);
    DW_AUTO_FREE char *hour = dw_format(">Highest hour (%s)", symbol);
    DW_AUTO_FREE char *other = dw_format(">%s (%s)", has_peaks ? "Peak" : "Highest day", symbol);
    if (has_peaks)
        DW_HTML_TABLE(out, "Receptor", ">x (m)", ">y (m)", ">z (m)", ">Arrival (min)", other,
                      ">Peak at (min)", by_mass ? ">Dose (µg s/m³)" : ">Dose (ppb s)");
    else
        DW_HTML_TABLE(out, "Receptor", ">x (m)", ">y (m)", ">z (m)", mean, other, hour, ">Ending");
    for (size_t i = 0; i < json_array_size(rows) && i < DW_REPORT_ROWS; i++) {
        const json_t *row = json_array_get(rows, i), *peak = json_object_get(row, "peak");
        write_place(out, dw_html_text_at(row, "name"), json_object_get(row, "position_m"));
        if (has_peaks) {
            dw_html_number_cell(out, dw_html_number_at(row, "arrival_s") / 60);
            dw_html_number_cell(out, dw_html_number_at(peak, unit));
            dw_html_number_cell(out, dw_html_number_at(peak, unit) > 0
                                         ? dw_html_number_at(peak, "at_s") / 60
                                         : NAN);
            dw_html_number_cell(out, dw_html_number_at(json_object_get(row, "dose"),
                                                       by_mass ? "ug_s_m3" : "ppb_s"));
            continue;
        }
        dw_html_number_cell(out, dw_html_number_at(json_object_get(row, "mean"), unit));
        dw_html_number_cell(out, dw_html_number_at(highest_of(row, "24h"), unit));
        dw_html_number_cell(out, dw_html_number_at(highest_of(row, "1h"), unit));
        dw_html_element(
            out, "td class=n", "%s",
            dw_report_local_time(report, dw_html_number_at(highest_of(row, "1h"), "end_s")).text);
    }
    dw_html_end_table(out);
    dw_report_write_omitted(report, receptor_count(report), "receptors, from the highest mean",
                            "statistics.json");
}

/* A species is shown in the unit of a limit on it, or else by mass if it can be. */
static bool is_by_mass(const dw_report *report, const char *species)
{
    const char *name;
    const json_t *limit;
    json_object_foreach (json_object_get(report->findings, "limits"), name, limit)
        if (strcmp(dw_html_text_at(limit, "species"), species) == 0)
            return strcmp(unit_of(limit), "ug_m3") == 0;
    return json_object_get(json_object_get(report->summary, "budget_kg"), species);
}

static void write_one_species(const dw_report *report, const char *species)
{
    /* Each has the name by volume, and by mass. */
    static const char *const of_cloud[][2] = {
        {"peak_ppb", "peak_ug_m3"}, {"arrival_s", "arrival_s"}, {"dose_ppb_s", "dose_ug_s_m3"}};
    static const char *const of_plume[][2] = {{"max_1h_ppb", "max_1h_ug_m3"},
                                              {"mean_ppb", "mean_ug_m3"}};
    const bool by_mass = is_by_mass(report, species);
    dw_html_element(report->out, "h3", "%s", species);
    if (receptor_count(report) > 0)
        write_receptors_of_species(report, species, by_mass);
    const bool is_cloud =
        json_is_true(json_object_get(json_object_get(report->document, "maps"), "peaks"));
    const size_t count = is_cloud ? DW_COUNT(of_cloud) : DW_COUNT(of_plume);
    for (size_t i = 0; i < count + 2; i++) {
        DW_AUTO_FREE char *name =
            i < count ? dw_format("%s_%s", species, (is_cloud ? of_cloud : of_plume)[i][by_mass])
                      : dw_format("%s_%s_deposition_kg_m2", species, i == count ? "dry" : "wet");
        DW_AUTO_FREE const dw_ground_map map = read_map(report, name);
        write_figure(report, &map);
    }
}

/* Returns a new object whose keys are the species that have limits, or else those that are emitted,
 * or else those in the air at the start. */
static json_t *leading_species(const dw_report *report)
{
    json_t *budgets = json_object_get(report->summary, "budget_kg"), *names = json_object(), *item;
    const char *name;
    json_object_foreach (json_object_get(report->findings, "limits"), name, item)
        if (json_object_get(budgets, dw_html_text_at(item, "species")))
            json_object_set_new(names, dw_html_text_at(item, "species"), json_true());
    static const char *const terms[] = {"emitted", "initial"};
    for (size_t i = 0; i < DW_COUNT(terms) && json_object_size(names) == 0; i++)
        json_object_foreach (budgets, name, item)
            if (dw_html_number_at(item, terms[i]) > 0)
                json_object_set_new(names, name, json_true());
    return names;
}

void dw_report_write_species(const dw_report *report)
{
    json_auto_t *names = leading_species(report);
    if (json_object_size(names) == 0 || (!report->ground && receptor_count(report) == 0))
        return;
    fputs("<h2>Concentrations</h2>\n", report->out);
    const char *name;
    const json_t *chosen, *limit;
    bool has_reference = false;
    json_object_foreach (json_object_get(report->findings, "limits"), name, limit)
        has_reference |=
            dw_html_number_at(limit, "reference_k") > 0 && strcmp(unit_of(limit), "ug_m3") == 0;
    if (has_reference)
        fputs("<p class=note>Masses here are in the run’s own air, so they differ a little from "
              "those of a limit that is stated for reference air.</p>\n",
              report->out);
    size_t shown = 0;
    json_object_foreach (names, name, chosen)
        if (shown++ < MOST_SPECIES_SHOWN)
            write_one_species(report, name);
    if (json_object_size(json_object_get(report->summary, "budget_kg")) >
        (shown < MOST_SPECIES_SHOWN ? shown : MOST_SPECIES_SHOWN))
        fputs("<p class=note>statistics.json and ground.nc have the other species.</p>\n",
              report->out);
}
