/* Derives each species' background from a name, from constants and from a file. */
#include "solver/scenario/derive/species/background.h"

#include <strings.h>

#include "solver/background/monitor_table.h"
#include "solver/base/units.h"
#include "solver/chemistry/mechanism/air.h"
#include "solver/chemistry/mechanism/nox_cycle.h"
#include "solver/limits/standards.h"
#include "solver/scenario/derive/checks/checks.h"
#include "solver/scenario/derive/species/gases.h"
#include "solver/scenario/derive/species/limit_defaults.h"
#include "solver/scenario/files/text_input.h"

/* Between the clean and the urban background's. */
enum { DEFAULT_OZONE_PPB = 40 };

enum { MOST_FIXED_CHECKED = 50 }; /* each takes a pass over the reactions, and may add a warning */

static void take_initvalues(const dw_scenario *scenario, double *ppb)
{
    const dw_mechanism *mechanism = scenario->chemistry.mechanism;
    const double molecules_cm3_per_ppb = dw_molecules_cm3_per_ppb(scenario->air.mol_m3_per_ppb);
    for (size_t i = 0; mechanism && i < mechanism->species_count; i++)
        ppb[i] = mechanism->net.species.items[i]->initial * mechanism->kpp.cfactor /
                 molecules_cm3_per_ppb;
}

static void take_named(dw_scenario *scenario)
{
    const size_t count = scenario->species_count;
    const dw_mechanism *mechanism = scenario->chemistry.mechanism;
    const dw_background_name name = scenario->background.name;
    DW_AUTO_FREE const char **names = DW_NEW(const char *, count);
    DW_AUTO_FREE double *ppb = DW_NEW(double, count);
    for (size_t i = 0; i < count; i++)
        names[i] = scenario->species[i].name;
    if (name == DW_BACKGROUND_INITVALUES) {
        take_initvalues(scenario, ppb);
    } else if (name != DW_BACKGROUND_NONE) {
        dw_background_named_ppb(name, names, count, ppb);
        for (size_t i = 0; mechanism && i < mechanism->species_count; i++)
            ppb[i] += dw_air_long_lived_ppb(names[i]);
    }
    const json_t *word = dw_key_value(scenario->document, DW_KEY("background", "name"));
    for (size_t i = 0; i < count; i++) {
        scenario->species[i].background_ppb = ppb[i];
        scenario->species[i].background_from = ppb[i] > 0 ? json_string_value(word) : NULL;
    }
}

/* Particles are weighed in the run's own air. */
static double ug_m3_per_ppb(const dw_scenario *scenario, const dw_species *species)
{
    const double reference_k =
        json_number_value(dw_key_value(scenario->document, DW_KEY("background", "reference_k")));
    return DW_UG_PER_G * species->molar_mass_g_mol *
           (reference_k > 0 && dw_gases_molar_mass_g_mol(species->name) > 0
                ? dw_standards_mol_m3_per_ppb(reference_k)
                : scenario->air.mol_m3_per_ppb);
}

static dw_status take_constants(const dw_species_table *table, bool by_mass, dw_error *error)
{
    const dw_scenario *scenario = table->scenario;
    const char *name, *key = by_mass ? "background_ug_m3" : "background_ppb";
    const json_t *value;
    json_object_foreach (json_object_get(scenario->document, key), name, value) {
        dw_species_match found;
        DW_TRY(dw_species_table_find(table, name, false, DW_KEY(key, name), &found, error));
        dw_species *species = &scenario->species[found.species[0]];
        const double per_ppb = by_mass ? ug_m3_per_ppb(scenario, species) : 1;
        if (by_mass && (species->has_constant_background || per_ppb == 0))
            return DW_KEY_FAIL(error, DW_KEY(key, name), "%s %s; give it in background_ppb alone",
                               species->name,
                               per_ppb == 0 ? "has no known molar mass" : "is given twice");
        species->background_ppb = json_number_value(value) / per_ppb;
        species->background_from = key;
        species->has_constant_background = true;
    }
    return DW_OK;
}

typedef struct {
    dw_background_series series;
    dw_notes notes;
} background_file;

static void destroy_file(void *item)
{
    background_file *file = item;
    dw_background_series_free(&file->series);
    dw_notes_release(&file->notes);
    free(file);
}

static dw_status parse_file(const dw_scenario *scenario, const dw_text_input *input,
                            background_file *file, dw_error *error)
{
    DW_AUTO_FREE dw_monitor_species *species = DW_NEW(dw_monitor_species, scenario->species_count);
    for (size_t i = 0; i < scenario->species_count; i++)
        species[i] = (dw_monitor_species){scenario->species[i].name,
                                          ug_m3_per_ppb(scenario, &scenario->species[i])};
    const dw_monitor_context context = {species, scenario->species_count, input->utc_offset_h};
    return dw_monitor_table_parse(input->path, input->text, &input->format, context, &file->series,
                                  &file->notes, error);
}

static dw_status load_file(dw_scenario *scenario, dw_file_cache *cache, dw_error *error)
{
    const dw_key_place *place = DW_KEY_IN(NULL, "background");
    json_auto_t *key = dw_text_input_cache_key(scenario, place);
    json_array_append(key, dw_key_value(scenario->document, DW_KEY_IN(place, "reference_k")));
    const background_file *file = dw_file_cache_find(cache, key);
    dw_status status = DW_OK;
    if (!file) {
        background_file *read = DW_NEW(background_file, 1);
        dw_text_input input;
        status = dw_text_input_open(scenario, place, &input, error);
        if (status == DW_OK)
            status = parse_file(scenario, &input, read, error);
        dw_text_input_close(&input, &read->notes);
        dw_file_cache_add(cache, key, read, destroy_file, read->series.period_count);
        file = read;
    }
    scenario->background.series = &file->series;
    dw_text_input_warn(scenario, DW_KEY_IN(place, "file"), &file->notes);
    return status;
}

static dw_status check_file(dw_scenario *scenario, dw_error *error)
{
    const dw_background_series *series = scenario->background.series;
    const double start_s = scenario->time.start_utc_s;
    DW_TRY(dw_check_period(&scenario->time, scenario->site.utc_offset_h, series->begin_utc_s,
                           series->begin_utc_s + (double)series->period_count * series->period_s,
                           error));
    for (size_t i = 0; i < series->column_count; i++) {
        const dw_species *species = &scenario->species[series->columns[i].species];
        const dw_background_survey survey = dw_background_series_survey(
            series, &series->columns[i], start_s, start_s + scenario->time.duration_s);
        if (survey.missing > 0)
            dw_scenario_warn(
                scenario,
                "background.file: %s is missing in %zu of the run's %zu %s, and is %s%s there",
                species->name, survey.missing, survey.periods,
                series->period_s == DW_SECONDS_PER_HOUR ? "hours" : "periods",
                species->has_constant_background ? "that of " : "estimated",
                species->has_constant_background ? species->background_from : "");
    }
    return DW_OK;
}

static bool is_given(const dw_scenario *scenario, size_t species)
{
    const dw_background_series *series = scenario->background.series;
    bool has_column = false;
    for (size_t i = 0; series && i < series->column_count; i++)
        has_column |= series->columns[i].species == species;
    return has_column || scenario->species[species].background_from;
}

static void warn_of_air_without_co(dw_scenario *scenario)
{
    const dw_mechanism *mechanism = scenario->chemistry.mechanism;
    const dw_nox_cycle cycle = dw_nox_cycle_of(mechanism);
    if (!cycle.exists || scenario->source_count == 0)
        return;
    for (size_t i = 0; i < mechanism->species_count; i++)
        if (strcasecmp(scenario->species[i].name, "CO") == 0 && !is_given(scenario, i) &&
            scenario->background.name == DW_BACKGROUND_NONE)
            dw_scenario_warn(scenario,
                             "background.name: this is not set, and neither is CO, so the air has "
                             "too much OH and makes too little ozone; \"clean\", \"rural\" or "
                             "\"urban\" supplies what you do not give");
}

static bool is_reactant(const dw_kpp *kpp, const dw_kpp_species *species)
{
    for (size_t reaction = 0; reaction < kpp->reactions.count; reaction++) {
        const dw_kpp_terms reactants = kpp->reactions.items[reaction].reactants;
        for (size_t i = reactants.first; i < reactants.end; i++)
            if (&kpp->species.items[kpp->terms.items[i].index] == species)
                return true;
    }
    return false;
}

static void warn_of_unset_fixed(dw_scenario *scenario)
{
    const dw_mechanism *mechanism = scenario->chemistry.mechanism;
    for (size_t i = 0; mechanism && i < mechanism->fixed.count && i < MOST_FIXED_CHECKED; i++) {
        const dw_kpp_species *species = mechanism->fixed.items[i];
        const char *name = species->name.text;
        if (scenario->chemistry.fixed_ppb[i] < 0 && species->initial == 0 &&
            dw_air_main_fraction(name, 0) < 0 && dw_air_long_lived_ppb(name) == 0 &&
            is_reactant(&mechanism->kpp, species))
            dw_scenario_warn(scenario,
                             "chemistry.fixed_ppb.%s: this is not set, and the mechanism gives no "
                             "value, so its reactions never happen; set it, if only to 0",
                             name);
    }
}

dw_status dw_derive_background(const dw_species_table *table, dw_file_cache *cache, dw_error *error)
{
    dw_scenario *scenario = table->scenario;
    take_named(scenario);
    DW_TRY(take_constants(table, false, error));
    DW_TRY(take_constants(table, true, error));
    if (dw_key_value(scenario->document, DW_KEY("background", "file"))) {
        if (scenario->background.evolves)
            return DW_KEY_FAIL(error, DW_KEY("background", "evolves"),
                               "a background that follows background.file cannot age too; set this "
                               "to false, or remove the file");
        if (load_file(scenario, cache, error) != DW_OK || check_file(scenario, error) != DW_OK)
            return dw_error_at_key(error, "background.file");
    }
    warn_of_air_without_co(scenario);
    warn_of_unset_fixed(scenario);
    return DW_OK;
}

json_t *dw_derive_default_ozone(dw_scenario *scenario, const json_t *input)
{
    const dw_nox_cycle cycle = dw_nox_cycle_of(scenario->chemistry.mechanism);
    if (!cycle.exists || is_given(scenario, cycle.o3))
        return json_object();
    dw_species *ozone = &scenario->species[cycle.o3];
    const bool is_bare = input && !json_object_get(input, "background") &&
                         !json_object_get(input, "background_ppb") &&
                         !json_object_get(input, "background_ug_m3");
    if (is_bare) {
        dw_scenario_warn(
            scenario,
            "background: this is not set, so the air has %d ppb of ozone and no NOx or "
            "organics; give \"clean\", \"rural\", \"urban\", a file or background_ppb",
            DEFAULT_OZONE_PPB);
    } else if (input && scenario->background.name == DW_BACKGROUND_NONE &&
               dw_limit_defaults_has_no2(scenario)) {
        dw_scenario_warn(
            scenario,
            "background_ppb.%s: this is not set, so the air has %d ppb of ozone to turn "
            "NO into NO2; give the site's own",
            ozone->name, DEFAULT_OZONE_PPB);
    } else {
        if (scenario->source_count > 0)
            dw_scenario_warn(
                scenario,
                "background_ppb.%s: this is not set, so the air has no ozone to turn NO "
                "into NO2; set it, if only to 0",
                ozone->name);
        return json_object();
    }
    ozone->background_ppb = DEFAULT_OZONE_PPB;
    ozone->background_from = "background_ppb";
    ozone->has_constant_background = true;
    return json_pack("{s{si}}", "background_ppb", ozone->name, DEFAULT_OZONE_PPB);
}
