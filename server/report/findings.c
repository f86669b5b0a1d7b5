/* Reads the statistics, and ranks the receptors under each limit. */
#include "server/report/findings.h"

#include <errno.h>
#include <math.h>

#include "server/common/json.h"
#include "server/store/layout.h"
#include "server/store/results/statistics_file.h"
#include "solver/base/file.h"
#include "solver/limits/verdict.h"

typedef struct {
    double value;
    size_t index;
} ranked;

static int compare_ranked(const void *a, const void *b)
{
    const ranked *one = a, *other = b;
    if (one->value != other->value)
        return one->value > other->value ? -1 : 1;
    return (one->index > other->index) - (one->index < other->index);
}

json_t *dw_findings_sorted(const json_t *rows, const char *key)
{
    const size_t count = json_array_size(rows);
    DW_AUTO_FREE ranked *order = DW_NEW(ranked, count);
    for (size_t i = 0; i < count; i++) {
        const json_t *value = json_object_get(json_array_get(rows, i), key);
        order[i] = (ranked){json_is_number(value) ? json_number_value(value) : -INFINITY, i};
    }
    qsort(order, count, sizeof *order, compare_ranked);
    json_t *sorted = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append(sorted, json_array_get(rows, order[i].index));
    return sorted;
}

dw_assessment dw_findings_complete(json_t *row)
{
    const bool has_periods = dw_json_integer_at(row, "periods") > 0;
    const bool is_above = dw_json_integer_at(row, "exceedances") > 0;
    const dw_assessment counted = {!has_periods ? DW_NOT_ASSESSED
                                   : is_above   ? DW_EXCEEDED
                                                : DW_MET,
                                   .ppb = NAN};
    json_object_update_missing_new(
        row, json_pack("{ss sn sn}", "status", dw_assessment_status(&counted), "ppb", "ug_m3"));
    if (!has_periods)
        json_object_set_new(row, "exceedances", json_null());
    return counted;
}

static void rank_receptors(json_t *findings, const char *name, json_t *limit)
{
    json_auto_t *rows = json_array(), *counted = json_object();
    dw_verdict_basis by_counts = {.has_level = true};
    const char *place;
    const json_t *receptor;
    json_object_foreach (json_object_get(findings, "receptors"), place, receptor) {
        json_t *row = json_pack("{ss sO*}", "name", place, "position_m",
                                json_object_get(receptor, "position_m"));
        json_object_update(row, json_object_get(json_object_get(receptor, "limits"), name));
        dw_verdict_digest_add(&by_counts.receptors, json_array_size(rows),
                              dw_findings_complete(row));
        const char *status = dw_json_string_at(row, "status");
        if (status)
            json_object_set_new(counted, status,
                                json_integer(dw_json_integer_at(counted, status) + 1));
        json_array_append_new(rows, row);
    }
    json_t *statuses =
        json_object_get(json_object_get(json_object_get(findings, "digest"), "statuses"), name);
    json_object_update_missing_new(limit, dw_verdict_create(&by_counts));
    json_object_update_new(limit, json_pack("{sO so}", "statuses", statuses ? statuses : counted,
                                            "receptors", dw_findings_sorted(rows, "ppb")));
}

dw_status dw_findings_read(const char *folder, json_t **findings, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_STATISTICS);
    FILE *file = fopen(path, "re");
    if (!file)
        return DW_FAIL(error, DW_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
    *findings = dw_statistics_file_read_heading(file);
    const json_t *wanted = json_object_get(json_object_get(*findings, "digest"), "receptors");
    for (json_t *receptor;
         *findings && (receptor = dw_statistics_file_read_receptor(file, wanted));)
        json_object_update_new(json_object_get(*findings, "receptors"), receptor);
    fclose(file);
    if (!*findings)
        return DW_FAIL(error, DW_BAD_INPUT, "%s is damaged: its first line is not its heading",
                       path);
    const char *name;
    json_t *limit;
    json_object_foreach (json_object_get(*findings, "limits"), name, limit)
        rank_receptors(*findings, name, limit);
    return DW_OK;
}
