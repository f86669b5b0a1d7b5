/* Prints the limits' verdicts. Names are printed as JSON strings, so that they cannot act on a
 * terminal. */
#include "server/cli/printing/limit_report.h"

#include <math.h>

#include "server/report/findings.h"
#include "server/report/html.h"
#include "solver/base/memory.h"
#include "viz/map/quantity.h"

static void print_highest(const json_t *limit, const char *unit, const char *symbol)
{
    const json_t *at_receptors = json_object_get(limit, "at_receptors"),
                 *on_map = json_object_get(limit, "on_map");
    DW_AUTO_FREE char *receptor =
        json_dumps(json_object_get(at_receptors, "receptor"), JSON_ENCODE_ANY);
    if (receptor)
        printf("  Highest at a receptor: %s %s, at %s.\n",
               dw_quantity_format(dw_html_number_at(at_receptors, unit), 3).text, symbol, receptor);
    double x_m, y_m;
    if (json_unpack(json_object_get(on_map, "position_m"), "[FF]", &x_m, &y_m) == 0)
        printf("  Highest on the map: %s %s, at x = %ld m, y = %ld m%s.\n",
               dw_quantity_format(dw_html_number_at(on_map, unit), 3).text, symbol, lround(x_m),
               lround(y_m),
               json_is_true(json_object_get(on_map, "at_edge"))
                   ? "; that is its edge, so it may be higher beyond"
                   : "");
}

void dw_limit_report_print(const char *folder)
{
    json_auto_t *findings = NULL;
    dw_findings_read(folder, &findings, &(dw_error){0});
    const char *name;
    const json_t *limit;
    json_object_foreach (json_object_get(findings, "limits"), name, limit) {
        const bool by_mass = strcmp(dw_html_text_at(limit, "unit"), "ug_m3") == 0;
        const char *unit = by_mass ? "ug_m3" : "ppb", *symbol = by_mass ? "ug/m3" : "ppb";
        const double level = dw_html_number_at(limit, unit);
        json_auto_t *text = json_string(name);
        DW_AUTO_FREE char *quoted = json_dumps(text, JSON_ENCODE_ANY);
        printf("Limit %s", quoted);
        if (!isnan(level))
            printf(" of %s %s", dw_quantity_format(level, 6).text, symbol);
        printf(": %s.\n", dw_html_text_at(limit, "verdict"));
        print_highest(limit, unit, symbol);
    }
}
