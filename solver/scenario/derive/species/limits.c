/* Checks each limit's form, and finds its species and its level. */
#include "solver/scenario/derive/species/limits.h"

#include <math.h>

#include "solver/base/memory.h"
#include "solver/base/text.h"
#include "solver/base/units.h"
#include "solver/limits/periods.h"
#include "solver/scenario/derive/species/limit_keys.h"

/* A cloud has arrived when it adds this share of its species' lowest limit, or else this much. */
static const double ARRIVAL_SHARE = 0.01, ARRIVAL_PPB = 1;

static dw_status check_form(const dw_limit_form *form, const dw_key_place *place, dw_error *error)
{
    const bool is_timed = form->period == DW_OVER_MINUTES;
    if (form->running && !is_timed)
        return DW_KEY_FAIL(error, DW_KEY_IN(place, "running"), "this needs mean_h or mean_min");
    if (dw_limit_window(form) > DW_LIMIT_MAX_WINDOW)
        return DW_KEY_FAIL(error, DW_KEY_IN(place, "running"),
                           "a running mean must be of whole hours if it is longer than a day, and "
                           "of whole days if it is longer than 60 days");
    if (form->daily_max && (!is_timed || form->minutes > DW_MINUTES_PER_DAY ||
                            DW_MINUTES_PER_DAY % dw_limit_interval_minutes(form) != 0))
        return DW_KEY_FAIL(
            error, DW_KEY_IN(place, "daily_max"),
            "this needs a period that divides a day, or a running mean of up to 24 h");
    if (form->period == DW_OVER_RUN || form->period == DW_OVER_STEP) {
        if (form->years != DW_YEARS_POOLED || (form->period == DW_OVER_RUN && form->rank > 1))
            return DW_KEY_FAIL(error, DW_KEY_IN(place, "mean_over"),
                               "\"step\" has no percentile and no years, and \"run\" has no rank "
                               "either; give another period");
    }
    if (form->percentile > 0 && form->years == DW_YEARS_POOLED)
        return DW_KEY_FAIL(error, DW_KEY_IN(place, "years"),
                           "a percentile is taken in each year; use \"worst\" or \"mean\"");
    return DW_OK;
}

/* A standard's PM2.5 is also PM25 or pm2_5. */
static const char *spelling_in(const dw_scenario *scenario, const char *wanted)
{
    const dw_folded_text folded = dw_text_fold(wanted, strlen(wanted));
    const char *found = wanted;
    for (const dw_species *at = scenario->species; at < scenario->species + scenario->species_count;
         at++) {
        if (strcmp(at->name, wanted) == 0)
            return wanted;
        if (strcmp(dw_text_fold(at->name, strlen(at->name)).text, folded.text) == 0)
            found = at->name;
    }
    return found;
}

static dw_status set_species(const dw_species_table *table, const json_t *keys,
                             const dw_key_place *place, dw_limit *limit, dw_error *error)
{
    const char *name = json_string_value(json_object_get(keys, "species"));
    if (!name && !limit->standard)
        return DW_KEY_FAIL(error, DW_KEY_IN(place, "species"),
                           "this key is missing; give it, or a standard such as \"eu-no2-1h\"");
    dw_species_match found;
    DW_TRY(dw_species_table_find(
        table, name ? name : spelling_in(table->scenario, limit->standard->species), true,
        DW_KEY_IN(place, name ? "species" : "standard"), &found, error));
    limit->form.species_count = (int32_t)found.count;
    for (size_t i = 0; i < found.count; i++)
        limit->form.species[i] = (int32_t)found.species[i];
    limit->pollutant = found.count == 2 ? DW_NOX : table->scenario->species[found.species[0]].name;
    return DW_OK;
}

static dw_status set_level(const dw_scenario *scenario, const json_t *keys,
                           const dw_key_place *place, dw_limit *limit, dw_error *error)
{
    const dw_standard *standard = limit->standard;
    const bool has_level = !dw_limit_keys_number(keys, "statistic_only", false);
    if (has_level && !standard && !dw_limit_keys_have_any(keys, "ug_m3 ppb"))
        return DW_KEY_FAIL(error, place, "give ug_m3 or ppb");
    limit->reference_k = dw_limit_keys_reference_k(keys);
    const double mol_m3_per_ppb = limit->reference_k == 0
                                      ? scenario->air.mol_m3_per_ppb
                                      : dw_standards_mol_m3_per_ppb(limit->reference_k);
    const double g_mol = limit->form.species_count == 2
                             ? DW_NO2_G_MOL
                             : scenario->species[limit->form.species[0]].molar_mass_g_mol;
    limit->ug_m3_per_ppb = DW_UG_PER_G * g_mol * mol_m3_per_ppb;
    if (!has_level) {
        limit->in_ppb = g_mol == 0;
        limit->form.ppb = DW_LIMIT_NO_LEVEL_PPB;
        return DW_OK;
    }
    limit->in_ppb = dw_limit_keys_have_any(keys, "ppb") ||
                    (standard && standard->ppb > 0 && !dw_limit_keys_have_any(keys, "ug_m3"));
    if (!limit->in_ppb && g_mol == 0)
        return DW_KEY_FAIL(error, DW_KEY_IN(place, "ug_m3"),
                           "%s has no known molar mass; give ppb instead, or set "
                           "chemistry.molar_mass_g_mol.%s",
                           limit->pollutant, limit->pollutant);
    limit->form.ppb = limit->in_ppb
                          ? dw_limit_keys_number(keys, "ppb", standard ? standard->ppb : 0)
                          : dw_limit_keys_number(keys, "ug_m3", standard ? standard->ug_m3 : 0) /
                                limit->ug_m3_per_ppb;
    return DW_OK;
}

static void warn_of_few_periods(dw_scenario *scenario, const dw_limit_form *form, const char *path)
{
    dw_hours hours = dw_hours_create(scenario->time.start_utc_s, scenario->site.utc_offset_h,
                                     &scenario->weather_gaps);
    if (dw_periods_suffice(form, hours, scenario->time.duration_s))
        return;
    hours.gaps = NULL;
    const bool is_long_enough = dw_periods_suffice(form, hours, scenario->time.duration_s);
    DW_AUTO_FREE char *statistic = dw_limit_describe(form);
    dw_scenario_warn(scenario, "%s: %s for the %s, so it will not be assessed; %s", path,
                     is_long_enough ? "the weather has too many gaps" : "the run is too short",
                     statistic,
                     is_long_enough ? "fill them, or run other dates" : "lengthen time.duration_s");
}

static void warn(dw_scenario *scenario, const dw_limit *limit, const char *path)
{
    if (strcmp(limit->pollutant, "NO2") == 0 &&
        dw_key_value(scenario->document, DW_KEY("tracers", "NO")))
        dw_scenario_warn(scenario,
                         "%s: NO is a tracer here and never turns into NO2, which is therefore too "
                         "low; choose a chemistry.mechanism such as \"grs\"",
                         path);
    warn_of_few_periods(scenario, &limit->form, path);
    if (limit->form.period == DW_OVER_MINUTES && scenario->time.step_s > 60.0 * limit->form.minutes)
        dw_scenario_warn(
            scenario,
            "%s: its period of %d s is shorter than time.step_s (%g s), so its highest "
            "means are smoothed away; use a shorter step",
            path, 60 * limit->form.minutes, scenario->time.step_s);
}

static dw_status set_limit(const dw_species_table *table, dw_limit *limit, dw_error *error)
{
    dw_scenario *scenario = table->scenario;
    const dw_key_place *place = DW_KEY("limits", limit->name);
    const json_t *keys = dw_key_value(scenario->document, place);
    limit->standard = dw_limit_keys_standard(keys);
    limit->form = dw_limit_keys_form(keys);
    DW_TRY(check_form(&limit->form, place, error));
    DW_TRY(set_species(table, keys, place, limit, error));
    DW_TRY(set_level(scenario, keys, place, limit, error));
    limit->mapped = scenario->maps.cells > 0 && dw_limit_keys_number(keys, "map", true);
    for (int32_t i = 0; i < limit->form.species_count; i++)
        limit->mapped &= scenario->species[limit->form.species[i]].mapped;
    if (!limit->mapped && dw_limit_keys_number(keys, "map", false))
        return DW_KEY_FAIL(error, DW_KEY_IN(place, "map"),
                           "%s is not mapped; a run must start with it in maps.species, and with "
                           "maps.cells above 0",
                           limit->pollutant);
    warn(scenario, limit, dw_key_path(place).text);
    return DW_OK;
}

static void set_arrival_thresholds(dw_scenario *scenario, const dw_scenario *parent)
{
    for (size_t i = 0; i < scenario->species_count; i++)
        scenario->species[i].arrival_ppb = parent ? parent->species[i].arrival_ppb : NAN;
    if (parent)
        return;
    for (const dw_limit *at = scenario->limits; at < scenario->limits + scenario->limit_count;
         at++) {
        double *ppb = &scenario->species[at->form.species[0]].arrival_ppb;
        if (at->form.ppb > 0 && dw_limit_has_level(&at->form))
            *ppb = fmin(*ppb, ARRIVAL_SHARE * at->form.ppb);
    }
    for (size_t i = 0; i < scenario->species_count; i++) {
        double *ppb = &scenario->species[i].arrival_ppb;
        *ppb = dw_limit_keys_number(json_object_get(scenario->document, "maps"), "arrival_ppb",
                                    isnan(*ppb) ? ARRIVAL_PPB : *ppb);
    }
}

dw_status dw_limits_derive(const dw_species_table *table, const dw_scenario *parent,
                           dw_error *error)
{
    dw_scenario *scenario = table->scenario;
    for (size_t i = 0; i < scenario->limit_count; i++)
        DW_TRY(set_limit(table, &scenario->limits[i], error));
    set_arrival_thresholds(scenario, parent);
    return DW_OK;
}
