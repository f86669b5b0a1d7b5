/* Gathers a report's sources, and writes its frame: the style, the heading and the warnings. */
#include "server/report/report_private.h"

#include <math.h>

#include "server/common/json.h"
#include "server/report/findings.h"
#include "server/store/runs/run_dir.h"
#include "solver/base/datetime_parse.h"
#include "solver/base/file.h"
#include "solver/base/units.h"

static const char STYLE[] =
    "body{font:15px/1.5 system-ui,'DejaVu Sans',sans-serif;color:#1c2330;background:#fff;"
    "max-width:960px;margin:40px auto;padding:0 24px;overflow-wrap:break-word}"
    "h1{font-size:30px;line-height:1.2;margin:4px 0 16px}"
    "h2{font-size:21px;margin:44px 0 12px;padding-bottom:4px;border-bottom:2px solid #1c2330}"
    "h3{font-size:17px;margin:32px 0 6px}h2,h3{break-after:avoid}"
    ".kind{margin:0;letter-spacing:.08em;text-transform:uppercase}"
    "small,.kind,.note,dt{color:#596273;font-size:13px}small{display:block}"
    "dl{display:grid;grid-template-columns:max-content 1fr;gap:2px 20px;align-items:baseline}"
    "dd{margin:0;min-width:0}.table{overflow-x:auto;margin:12px 0}"
    "table{border-collapse:collapse;width:100%;font-size:14px}tr,figure{break-inside:avoid}"
    "th,td{padding:6px 8px;text-align:left;vertical-align:top;border-bottom:1px solid #dde1e8}"
    "th{font-size:13px;vertical-align:bottom;border-bottom-color:#596273}td{max-width:22em}"
    ".n{text-align:right;font-variant-numeric:tabular-nums}td.n{white-space:nowrap}"
    ".n small{white-space:normal;min-width:8em}td b{display:block;min-width:7em}"
    ".status{padding:2px 8px;border-radius:4px;font-size:13px;font-weight:600;white-space:nowrap;"
    "background:#eceef2;print-color-adjust:exact}"
    ".met{background:#dcf2e0;color:#14592a}.exceeded{background:#fbdedb;color:#96190f}"
    ".open{background:#fdf0cf;color:#6b4a00}"
    ".warning{padding:8px 14px;border-left:4px solid #d99a00;background:#fff9e8}"
    "figure{margin:16px 0}img{display:block;width:100%;max-width:820px;margin:auto}"
    "li{margin:4px 0}pre{font-size:12px;white-space:pre-wrap}summary{cursor:pointer}"
    "@media print{body{margin:0;font-size:12px}table{font-size:11px}details{display:none}"
    "img{max-width:560px}}";

dw_timestamp dw_report_local_time(const dw_report *report, double time_s)
{
    dw_timestamp local = {"–"};
    if (isnan(time_s))
        return local;
    const dw_timestamp stamp = dw_calendar_format(report->start_utc_s + time_s +
                                                  report->utc_offset_h * DW_SECONDS_PER_HOUR);
    snprintf(local.text, sizeof local.text, "%.10s %.5s", stamp.text, stamp.text + 11);
    return local;
}

void dw_report_write_omitted(const dw_report *report, size_t count, const char *things,
                             const char *where)
{
    if (count > DW_REPORT_ROWS)
        dw_html_element(report->out, "p class=note", "These are %d of the %zu %s; %s has them all.",
                        DW_REPORT_ROWS, count, things, where);
}

static void write_heading(const dw_report *report)
{
    FILE *out = report->out;
    const char *name = dw_html_text_at(report->document, "name");
    fprintf(out,
            "<!doctype html>\n<html lang=en><meta charset=utf-8>\n"
            "<meta http-equiv=Content-Security-Policy content=\"%s\">\n"
            "<meta name=viewport content=\"width=device-width\">\n<style>%s</style>\n",
            DW_REPORT_CONTENT_POLICY, STYLE);
    dw_html_element(out, "title", "%s: dispersion report", name);
    fputs("<p class=kind>Dispersion report</p>\n", out);
    dw_html_element(out, "h1", "%s", name);

    const json_t *site = json_object_get(report->document, "site");
    const double time_s = dw_html_number_at(report->findings, "time_s");
    const double north = dw_html_number_at(site, "latitude_deg");
    const double east = dw_html_number_at(site, "longitude_deg");
    fputs("<dl><dt>Period</dt>", out);
    dw_html_element(out, "dd", "%s to %s, local standard time (UTC%+g)",
                    dw_report_local_time(report, 0).text, dw_report_local_time(report, time_s).text,
                    report->utc_offset_h);
    if (!isnan(north + east)) {
        fputs("<dt>Site</dt>", out);
        dw_html_element(out, "dd", "%.4f° %c, %.4f° %c", fabs(north), north < 0 ? 'S' : 'N',
                        fabs(east), east < 0 ? 'W' : 'E');
    }
    const char *version = dw_html_text_at(report->summary, "program_version");
    fputs("<dt>Model</dt>", out);
    dw_html_element(out, "dd", "Downwind %s, method revision %g", *version ? version : "0.1.0",
                    fmax(1, dw_html_number_at(report->summary, "method_revision")));
    fputs("<dt>State hash</dt>", out);
    dw_html_element(out, "dd", "%s", dw_html_text_at(report->summary, "state_hash"));
    fputs("</dl>\n", out);
    const double duration_s = dw_html_number_at(report->summary, "duration_s");
    if (time_s < duration_s * (1 - 1e-9))
        dw_html_element(out, "p class=warning",
                        "This run is not finished. The results cover %.3g%% of it.",
                        100 * time_s / duration_s);
}

static void write_warnings(const dw_report *report)
{
    const json_t *warnings = json_object_get(report->summary, "warnings");
    fputs("<h2>Warnings</h2>\n", report->out);
    if (json_array_size(warnings) == 0)
        fputs("<p>The run gave none.</p>\n", report->out);
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (json_is_string(json_array_get(warnings, i)))
            dw_html_element(report->out, "p class=warning", "%s",
                            json_string_value(json_array_get(warnings, i)));
}

static void write_budget(const dw_report *report)
{
    static const char *const terms[] = {"initial",   "emitted",   "inflow",     "outflow",
                                        "deposited", "chemistry", "background", "final"};
    fputs("<h2>Mass budget</h2>\n<p class=note>In kg, of the species that are emitted.</p>\n",
          report->out);
    DW_HTML_TABLE(report->out, "Species", ">Initial", ">Emitted", ">Blown in", ">Blown out",
                  ">Deposited", ">Reactions", ">Background", ">Final");
    const char *name;
    const json_t *budget;
    json_object_foreach (json_object_get(report->summary, "budget_kg"), name, budget) {
        if (!(dw_html_number_at(budget, "emitted") > 0))
            continue;
        dw_html_begin_row(report->out, name);
        for (size_t i = 0; i < DW_COUNT(terms); i++)
            dw_html_number_cell(report->out, dw_html_number_at(budget, terms[i]));
    }
    dw_html_end_table(report->out);
}

static void write_scenario(const dw_report *report)
{
    enum { MOST_BYTES = 200000 };
    DW_AUTO_FREE char *text =
        json_dumps(report->document, JSON_INDENT(1) | JSON_REAL_PRECISION(12));
    if (!text || strlen(text) > MOST_BYTES)
        return;
    fputs("<details><summary>The whole scenario, as JSON</summary>\n", report->out);
    dw_html_element(report->out, "pre", "%s", text);
    fputs("</details>\n", report->out);
}

static char *write_page(dw_report *report)
{
    char *html = NULL;
    report->out = open_memstream(&html, &(size_t){0});
    report->utc_offset_h = dw_json_number_at(report->findings, "utc_offset_h");
    dw_datetime_parse_iso(dw_html_text_at(json_object_get(report->document, "time"), "start"),
                          &report->start_utc_s);
    write_heading(report);
    dw_report_write_verdicts(report);
    write_warnings(report);
    dw_report_write_limits(report);
    dw_report_write_species(report);
    dw_report_write_inputs(report);
    dw_report_write_assumptions(report);
    if (json_object_size(json_object_get(report->document, "sources")) > 0)
        write_budget(report);
    write_scenario(report);
    fclose(report->out);
    return html;
}

dw_status dw_report_compose(dw_report_sources sources, char **html, dw_error *error)
{
    json_auto_t *metadata = NULL, *document = NULL, *findings = NULL;
    DW_TRY(dw_run_metadata_read(sources.run_folder, &metadata, error));
    size_t omitted_changes;
    DW_TRY(dw_run_dir_read_first_changes(sources.run_folder, DW_REPORT_ROWS, &document,
                                         &omitted_changes, error));
    DW_TRY(dw_findings_read(sources.results_folder, &findings, error));
    dw_report report = {.summary = sources.summary,
                        .metadata = metadata,
                        .findings = findings,
                        .document = document,
                        .omitted_changes = omitted_changes};
    dw_ground ground;
    if (dw_layout_has(sources.results_folder, DW_LAYOUT_GROUND)) {
        DW_AUTO_FREE char *path = dw_path_join(sources.results_folder, DW_LAYOUT_GROUND);
        DW_TRY(dw_ground_open(path, &ground, error));
        report.ground = &ground;
    }
    *html = write_page(&report);
    if (report.ground)
        dw_ground_close(&ground);
    return DW_OK;
}
