/* A report's account of what the run was given, and of what it assumed. */
#include "server/report/report_private.h"

#include <math.h>

#include "server/common/json.h"
#include "server/report/assumptions.h"
#include "solver/base/memory.h"
#include "solver/scenario/schema/key.h"
#include "solver/scenario/schema/parameters.h"

/* The sections whose keys are listed. The rest have tables of their own, or do not bear on results.
 */
static const char *const SECTIONS[] = {
    "site",       "terrain",        "weather",          "wind",       "diffusion",     "air",
    "background", "background_ppb", "background_ug_m3", "deposition", "plume_in_grid", "domain"};

static void write_value(FILE *out, const json_t *value)
{
    enum { MOST_LETTERS = 300 };
    DW_AUTO_FREE char *text = json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(8));
    if (json_is_number(value)) {
        dw_html_text(out, "%.8g", json_number_value(value));
    } else if (json_is_number(json_array_get(value, 0))) {
        for (size_t i = 0; i < json_array_size(value) && i <= DW_REPORT_ROWS; i++)
            i < DW_REPORT_ROWS ? dw_html_text(out, "%s%.8g", i > 0 ? ", " : "",
                                              json_number_value(json_array_get(value, i)))
                               : dw_html_text(out, ", …");
    } else if (text) {
        const char *shown = json_is_string(value) ? json_string_value(value) : text;
        dw_html_text(out, "%.*s%s", MOST_LETTERS, shown, strlen(shown) > MOST_LETTERS ? "…" : "");
    }
}

/* Writes a row for each value at or under `place`. */
static void write_settings(const dw_report *report, const dw_parameter *parameter,
                           const dw_key_place *place)
{
    json_t *value = dw_key_value(report->document, place), *inner;
    if (!value || !parameter)
        return;
    const char *key;
    size_t rows = 0;
    json_object_foreach (value, key, inner)
        if (rows++ < DW_REPORT_ROWS)
            write_settings(report, dw_parameter_inner(parameter, key), DW_KEY_IN(place, key));
    if (json_is_object(value))
        return;
    FILE *out = report->out;
    dw_html_begin_row(out, dw_key_path(place).text);
    fputs("<td>", out);
    write_value(out, value);
    dw_html_text(out, " %s", parameter->unit ? parameter->unit : "");
    if (dw_key_value(json_object_get(report->metadata, "chosen"), place))
        fputs("<small>chosen by the model</small>", out);
    dw_html_element(out, "td class=note", "%s", parameter->help);
}

static void write_amounts(FILE *out, json_t *amounts, const char *unit)
{
    const char *species;
    const json_t *amount;
    json_object_foreach (amounts, species, amount)
        dw_html_element(out, "div", "%s, %.6g %s", species, json_number_value(amount), unit);
}

static void write_emissions(FILE *out, const json_t *source)
{
    const json_t *release = json_object_get(source, "release");
    const json_t *hourly = json_object_get(source, "hourly");
    write_amounts(out, json_object_get(source, "rates_kg_h"), "kg/h");
    write_amounts(out, json_object_get(source, "fixed_ppb"), "ppb, held");
    write_amounts(out, json_object_get(release, "mass_kg"), "kg");
    if (release)
        dw_html_element(out, "small", "over %g s, from %g s",
                        dw_html_number_at(release, "duration_s"),
                        dw_json_number_at(release, "start_s"));
    if (hourly)
        dw_html_element(out, "div", "hourly, from %s", basename(dw_html_text_at(hourly, "file")));
    if (json_object_get(source, "profile"))
        fputs("<small>times a profile in time</small>", out);
    if (dw_html_number_at(source, "scale") != 1)
        dw_html_element(out, "small", "times %g", dw_html_number_at(source, "scale"));
}

/* Writes an object's value, if it has one, between two literals. */
static void write_key(FILE *out, const json_t *object, const char *key, const char *before,
                      const char *after)
{
    if (!json_object_get(object, key))
        return;
    fprintf(out, "<div>%s", before);
    write_value(out, json_object_get(object, key));
    fprintf(out, "%s</div>", after);
}

static void write_sources(const dw_report *report)
{
    FILE *out = report->out;
    json_t *sources = json_object_get(report->document, "sources"), *source;
    if (json_object_size(sources) == 0)
        return;
    fputs("<h3>Sources at the start</h3>\n", out);
    DW_HTML_TABLE(out, "Source", "Place", "Stack", "Emissions");
    const char *name;
    size_t rows = 0;
    json_object_foreach (sources, name, source) {
        if (rows++ == DW_REPORT_ROWS)
            break;
        dw_html_begin_row(out, name);
        fputs("<td>", out);
        const size_t on_line = json_array_size(json_object_get(source, "line_m"));
        const size_t corners = json_array_size(json_object_get(source, "polygon_m"));
        if (on_line + corners > 0)
            dw_html_element(out, "div", "%s of %zu points", on_line > 0 ? "line" : "polygon",
                            on_line + corners);
        write_key(out, source, "position_m", "at ", " m");
        write_key(out, source, "location", "at ", "");
        write_key(out, source, "size_m", "size ", " m");
        write_key(out, source, "width_m", "", " m wide");
        write_key(out, source, "depth_m", "", " m deep");
        fputs("<td>", out);
        const json_t *stack = json_object_get(source, "stack");
        write_key(out, stack, "diameter_m", "", " m across");
        write_key(out, stack, "exit_m_s", "", " m/s");
        write_key(out, stack, "exit_k", "", " K");
        fputs("<td>", out);
        write_emissions(out, source);
    }
    dw_html_end_table(out);
    dw_report_write_omitted(report, json_object_size(sources), "sources", "scenario.json");
}

static void write_files(const dw_report *report)
{
    FILE *out = report->out;
    json_auto_t *accounts = json_array();
    json_array_extend(accounts, json_object_get(report->summary, "inputs"));
    if (json_array_size(accounts) == 0)
        return;
    fputs("<h3>Files</h3>\n", out);
    DW_HTML_TABLE(out, "File", "For", ">Rows", "Read as");
    for (size_t i = 0; i < json_array_size(accounts) && i < DW_REPORT_ROWS; i++) {
        const json_t *account = json_array_get(accounts, i);
        const json_t *columns = json_object_get(account, "columns");
        dw_html_begin_row(out, basename(dw_html_text_at(account, "file")));
        dw_html_element(out, "td", "%s", dw_html_text_at(account, "key"));
        fputs("<td class=n>", out);
        write_value(out, json_object_get(account, "rows"));
        fputs("<td>", out);
        dw_html_text(out, "%s", dw_html_text_at(account, "layout"));
        for (size_t at = 0; at < json_array_size(columns); at++) {
            const json_t *column = json_array_get(columns, at);
            const char *unit = dw_html_text_at(column, "unit");
            dw_html_element(out, "small", "%s: “%s”%s%s", dw_html_text_at(column, "quantity"),
                            dw_html_text_at(column, "heading"), *unit ? " in " : "", unit);
        }
    }
    dw_html_end_table(out);
    dw_report_write_omitted(report, json_array_size(accounts), "files", "summary.json");
}

static void write_changes(const dw_report *report)
{
    FILE *out = report->out;
    const json_t *schedule = json_object_get(report->document, "schedule");
    json_t *rules = json_object_get(report->document, "rules"), *rule;
    if (json_array_size(schedule) + json_object_size(rules) == 0)
        return;
    fputs("<h3>Changes during the run</h3>\n", out);
    DW_HTML_TABLE(out, "When", "Change");
    for (size_t i = 0; i < json_array_size(schedule) && i < DW_REPORT_ROWS; i++) {
        const json_t *change = json_array_get(schedule, i);
        dw_html_begin_row(out,
                          dw_report_local_time(report, dw_html_number_at(change, "at_s")).text);
        fputs("<td>", out);
        write_value(out, json_object_get(change, "set"));
    }
    const char *name;
    json_object_foreach (rules, name, rule) {
        fputs("<tr><td>", out);
        write_value(out, json_object_get(rule, "when"));
        fputs("<td>", out);
        write_value(out, json_object_get(rule, "set"));
    }
    dw_html_end_table(out);
    dw_report_write_omitted(report, json_array_size(schedule) + report->omitted_changes, "changes",
                            "journal.jsonl");
}

static void write_section(const dw_report *report, const char *section, const char *key)
{
    const dw_parameter *parameter = dw_parameter_member(&dw_parameters, section);
    if (key)
        write_settings(report, dw_parameter_member(parameter, key), DW_KEY(section, key));
    else
        write_settings(report, parameter, DW_KEY_IN(NULL, section));
}

void dw_report_write_inputs(const dw_report *report)
{
    fputs("<h2>Inputs</h2>\n", report->out);
    write_sources(report);
    write_files(report);
    write_changes(report);
    fputs("<h3>Settings at the start</h3>\n", report->out);
    DW_HTML_TABLE(report->out, "Key", "Value", "Meaning");
    for (size_t i = 0; i < DW_COUNT(SECTIONS); i++)
        write_section(report, SECTIONS[i], NULL);
    write_section(report, "chemistry", "mechanism");
    write_section(report, "adaptation", "max_level");
    write_section(report, "time", "step_s");
    dw_html_end_table(report->out);
}

void dw_report_write_assumptions(const dw_report *report)
{
    bool has_background = false;
    const char *species;
    const json_t *ppb;
    json_object_foreach (json_object_get(report->summary, "background_ppb"), species, ppb)
        has_background |= json_number_value(ppb) > 0;
    json_auto_t *sentences = dw_assumptions_of(
        report->document, json_object_get(report->summary, "inputs"), has_background);
    fputs("<h2>Assumptions</h2>\n<ul>\n", report->out);
    for (size_t i = 0; i < json_array_size(sentences); i++)
        dw_html_element(report->out, "li", "%s", json_string_value(json_array_get(sentences, i)));
    const double missing_h = dw_html_number_at(report->findings, "missing_h");
    if (missing_h > 0)
        dw_html_element(report->out, "li",
                        "Means and limits leave out %g h for which the weather is missing. Peaks, "
                        "doses and deposition include those hours, under interpolated weather.",
                        missing_h);
    if (report->ground)
        dw_html_element(report->out, "li",
                        "The maps are of points %.3g m apart and %g m above the ground. A narrower "
                        "plume can pass between them, so near a source a receptor may read higher.",
                        report->ground->size_m[0] / report->ground->columns,
                        report->ground->height_m);
    fputs("</ul>\n", report->out);
}
