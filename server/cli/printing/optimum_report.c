/* Puts trials' results and the optimum into words. */
#include "server/cli/printing/optimum_report.h"

#include <stdio.h>

#include "server/cli/launch/launcher.h"
#include "server/cli/printing/limit_report.h"
#include "server/common/json.h"
#include "server/common/stop_signal.h"
#include "solver/limits/verdict.h"

#define ERASE_LINE "\r\033[K"

dw_optimum_report dw_optimum_report_start(void)
{
    return (dw_optimum_report){.has_terminal = dw_launcher_has_terminal()};
}

static void print_at_receptors(json_t *limits)
{
    const char *name;
    json_t *limit;
    json_object_foreach (limits, name, limit) {
        const json_t *found = json_object_get(limit, "at_receptors");
        const bool by_mass = json_is_number(json_object_get(found, "ug_m3"));
        printf("; %s %s", name, dw_json_string_at(limit, "verdict"));
        if (dw_json_string_at(found, "receptor"))
            printf(" (%.5g %s at %s)", dw_json_number_at(found, by_mass ? "ug_m3" : "ppb"),
                   by_mass ? "ug/m3" : "ppb", dw_json_string_at(found, "receptor"));
    }
}

static bool is_exceeded_on_a_map(json_t *limits)
{
    const char *name;
    json_t *limit;
    json_object_foreach (limits, name, limit)
        if (dw_verdict_of(json_object_get(limit, "on_map")) == DW_EXCEEDED)
            return true;
    return false;
}

void dw_optimum_report_trials(dw_optimum_report *report, const dw_study *study)
{
    if (report->has_terminal)
        fputs(ERASE_LINE, stderr);
    for (; report->printed + 1 < study->trials.count; report->printed++) {
        const size_t number = report->printed + 1;
        const dw_study_trial *trial = &study->trials.items[number];
        if (!trial->result && report->has_terminal && !dw_stop_requested())
            fprintf(stderr, "Trial %zu: %.0f%%", number,
                    100 * trial->time_s / dw_json_number_at(study->record, "duration_s"));
        if (!trial->result)
            return;
        printf("Trial %zu: cost %.5g", number,
               dw_json_number_at(dw_study_definition(study, number), "cost"));
        print_at_receptors(json_object_get(trial->result, "limits"));
        const char *failure = dw_json_string_at(trial->result, "error");
        printf("%s%s\n", failure ? "; failed: " : "", failure ? failure : "");
        fflush(stdout);
    }
}

void dw_optimum_report_end(const dw_study *study, json_t *optimum, const char *folder)
{
    json_t *scales = json_object_get(optimum, "scales"), *scale;
    const char *name;
    bool cuts = false;
    json_object_foreach (scales, name, scale)
        cuts |= json_number_value(scale) < 1;
    const bool converged = json_is_true(json_object_get(optimum, "converged"));
    const bool is_feasible = json_is_true(json_object_get(optimum, "feasible"));
    if (!is_feasible)
        printf("\nNo cut %s at the receptors. The best that %s had costs %.5g:\n",
               converged ? "suffices" : "that was tried suffices", converged ? "can be" : "was",
               dw_json_number_at(optimum, "cost"));
    else if (cuts)
        printf("\nThe least cut%s for the receptors costs %.5g:\n",
               converged ? "" : " that was found", dw_json_number_at(optimum, "cost"));
    else
        puts("\nNo cut is needed for the receptors:");
    json_object_foreach (scales, name, scale)
        printf("  scale %-9.6g %s\n", json_number_value(scale), name);
    dw_limit_report_print(folder);
    if (is_feasible && is_exceeded_on_a_map(json_object_get(optimum, "limits")))
        puts("To meet a limit where its map exceeds it too, add receptors there and search again.");
    if (!converged)
        printf("The search ended at max_trials, %g; more may find better.\n",
               dw_json_number_at(study->record, "max_trials"));
    printf("That run is in %s, with " DW_LAYOUT_OPTIMUM ".\n", folder);
}
