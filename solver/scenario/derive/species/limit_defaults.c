/* Tells a brief release from a lasting plume, and chooses for limits accordingly. */
#include "solver/scenario/derive/species/limit_defaults.h"

#include <math.h>
#include <string.h>

#include "solver/base/units.h"
#include "solver/scenario/derive/species/gases.h"
#include "solver/scenario/derive/species/limit_keys.h"
#include "solver/scenario/derive/species/species_table.h"
#include "solver/scenario/schema/key.h"

static bool has_release(const dw_scenario *scenario)
{
    for (size_t i = 0; i < scenario->source_count; i++)
        if (scenario->sources[i].release.duration_s > 0)
            return true;
    return false;
}

/* Whether the concentrations may come and go within an hour, so that clock hours could hide them.
 */
static bool is_brief(const dw_scenario *scenario)
{
    bool brief = has_release(scenario) || scenario->puff_count > 0 ||
                 scenario->time.duration_s <= DW_SECONDS_PER_HOUR;
    const json_t *schedule = json_object_get(scenario->document, "schedule");
    double previous_s = 0;
    for (size_t i = 0; !brief && i < json_array_size(schedule); i++) {
        const json_t *change = json_array_get(schedule, i);
        if (!dw_key_value(change, DW_KEY("set", "sources")) ||
            json_is_true(json_object_get(change, "steered")))
            continue;
        const double at_s = json_number_value(json_object_get(change, "at_s"));
        brief = at_s != previous_s && fabs(at_s - previous_s) < DW_SECONDS_PER_HOUR;
        previous_s = at_s;
    }
    return brief;
}

static json_t *choose_period(const dw_scenario *scenario, const json_t *keys)
{
    if (!dw_limit_keys_have_any(keys, "mean_h mean_min mean_over") && is_brief(scenario) &&
        !dw_limit_keys_have_any(keys, "running daily_max rank percentile years"))
        return json_pack("{ss}", "mean_over", "step");
    json_t *choice = json_object();
    if (!dw_limit_keys_have_any(keys, "mean_h mean_min mean_over"))
        json_object_set_new(choice, "mean_h", json_integer(1));
    if (!dw_limit_keys_have_any(keys, "mean_over running")) {
        const double hours = json_number_value(json_object_get(keys, "mean_h")) +
                             json_number_value(json_object_get(keys, "mean_min")) / 60;
        const bool is_cloud =
            dw_limit_keys_have_any(keys, "mean_min") ? is_brief(scenario) : has_release(scenario);
        json_object_set_new(
            choice, "running",
            json_boolean(is_cloud && hours <= 8 &&
                         !dw_limit_keys_have_any(keys, "daily_max rank percentile years")));
    }
    return choice;
}

/* Returns the standard for a gas that has the limit's species, period and level, or null. */
static const dw_standard *standard_with_level(const json_t *keys)
{
    const char *species = json_string_value(json_object_get(keys, "species"));
    const dw_limit_form form = dw_limit_keys_form(keys);
    for (const dw_standard *at = dw_standards; species && at->name; at++)
        if (!at->ambient && at->form.period == form.period && at->form.minutes == form.minutes &&
            dw_gases_are_same(at->species, species) &&
            (at->ppb > 0 ? at->ppb == dw_limit_keys_number(keys, "ppb", 0)
                         : at->ug_m3 == dw_limit_keys_number(keys, "ug_m3", 0)))
            return at;
    return NULL;
}

/* A legal level is meant for the law's air. Its form cannot be guessed from its period. */
static void follow_law(dw_scenario *scenario, const char *name, json_t *keys, json_t *choice)
{
    json_auto_t *merged = json_copy(keys);
    json_object_update(merged, choice);
    const dw_standard *standard = standard_with_level(merged);
    if (!standard)
        return;
    if (standard->ug_m3 > 0 && !dw_limit_keys_have_any(keys, "reference_k"))
        json_object_set_new(choice, "reference_k", json_real(standard->law->reference_k));
    const dw_limit_form *form = &standard->form;
    if ((form->rank > 1 || form->percentile > 0 || form->daily_max) &&
        !dw_limit_keys_have_any(keys, "daily_max rank percentile"))
        dw_scenario_warn(scenario,
                         "%s: this is the level of \"%s\", but not its form; set \"standard\" to "
                         "assess it as the law does",
                         dw_key_path(DW_KEY("limits", name)).text, standard->name);
}

/* A limit that has been through this has a `running` or a `mean_over`, and is left as it is. */
json_t *dw_limit_defaults_keys(dw_scenario *scenario)
{
    json_auto_t *choices = json_object();
    const char *name;
    json_t *keys;
    json_object_foreach (json_object_get(scenario->document, "limits"), name, keys) {
        json_auto_t *choice =
            dw_limit_keys_have_any(keys, "standard") ? NULL : choose_period(scenario, keys);
        if (json_object_size(choice) == 0)
            continue;
        follow_law(scenario, name, keys, choice);
        json_object_set(choices, name, choice);
    }
    return json_object_size(choices) > 0 ? json_pack("{sO}", "limits", choices) : json_object();
}

json_t *dw_limit_defaults_peaks(const dw_scenario *scenario)
{
    const bool wanted = has_release(scenario) || (scenario->limit_count > 0 && is_brief(scenario));
    return wanted && !dw_key_value(scenario->document, DW_KEY("maps", "peaks"))
               ? json_pack("{s{sb}}", "maps", "peaks", true)
               : json_object();
}

json_t *dw_limit_defaults_background_air(const dw_scenario *scenario)
{
    const json_t *document = scenario->document, *keys;
    if (dw_key_value(document, DW_KEY("background", "reference_k")) ||
        (!dw_key_value(document, DW_KEY("background", "file")) &&
         !json_object_get(document, "background_ug_m3")))
        return json_object();
    const char *name;
    json_object_foreach (json_object_get(document, "limits"), name, keys) {
        const char *species = dw_limit_keys_species(keys);
        const double reference_k = dw_limit_keys_reference_k(keys);
        if (species && reference_k > 0 &&
            (strcmp(species, DW_NOX) == 0 || dw_gases_molar_mass_g_mol(species) > 0))
            return json_pack("{s{sf}}", "background", "reference_k", reference_k);
    }
    return json_object();
}

bool dw_limit_defaults_has_no2(const dw_scenario *scenario)
{
    const char *name;
    const json_t *keys;
    json_object_foreach (json_object_get(scenario->document, "limits"), name, keys) {
        const char *species = dw_limit_keys_species(keys), impact[] = "NO2_due_to_";
        if (species &&
            (dw_gases_are_same("NO2", species) || strncmp(species, impact, strlen(impact)) == 0))
            return true;
    }
    return false;
}

bool dw_limit_defaults_has_mapped_level(const dw_scenario *scenario)
{
    const char *name;
    const json_t *keys;
    json_object_foreach (json_object_get(scenario->document, "limits"), name, keys)
        if (dw_limit_keys_number(keys, "map", true) &&
            !dw_limit_keys_number(keys, "statistic_only", false))
            return scenario->maps.cells > 0;
    return false;
}

double dw_limit_defaults_shortest_period_s(const dw_scenario *scenario)
{
    double shortest_s = INFINITY;
    const char *name;
    const json_t *keys;
    json_object_foreach (json_object_get(scenario->document, "limits"), name, keys) {
        const dw_limit_form form = dw_limit_keys_form(keys);
        if (form.period == DW_OVER_MINUTES || form.period == DW_OVER_STEP)
            shortest_s = fmin(shortest_s, 60.0 * form.minutes);
    }
    return shortest_s;
}
