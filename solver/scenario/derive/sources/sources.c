/* Converts each source's `rates_kg_h`, `hourly`, `release` and `fixed_ppb` to values by species. */
#include "solver/scenario/derive/sources/sources.h"

#include <math.h>
#include <string.h>

#include "solver/base/memory.h"
#include "solver/base/text.h"
#include "solver/base/units.h"
#include "solver/scenario/derive/sources/hourly.h"
#include "solver/scenario/derive/sources/timing.h"
#include "solver/scenario/derive/species/voc.h"

#define GRAMS_PER_KILOGRAM 1000.0
#define VOC_LEFT_OUT_SHARE 0.05 /* above which the user is warned */

void dw_derive_add_rate(dw_source *source, dw_source_rate rate)
{
    const size_t index = source->rate_count++;
    if ((index & (index - 1)) == 0) /* the room doubles */
        source->rates = dw_reallocate(source->rates, 2 * index + 1, sizeof rate);
    source->rates[index] = rate;
}

/* One species' share of a name such as NOx, times the source's scale. */
static double share_of(const dw_source *source, dw_species_match found, size_t part)
{
    const double no2_share = found.count == 2 ? source->no2_fraction : 0;
    return (part == 0 ? 1 - no2_share : no2_share) * source->scale;
}

static dw_status add_rates(const dw_species_table *table, dw_source *source, dw_species_match found,
                           dw_source_rate rate, const dw_key_place *place, dw_error *error)
{
    const dw_species *first = &table->scenario->species[found.species[0]];
    rate.g_mol = found.count == 2 ? DW_NO2_G_MOL : first->molar_mass_g_mol;
    if (rate.g_mol == 0)
        return DW_KEY_FAIL(error, place,
                           "%s has no known molar mass, so it cannot be emitted by weight; set "
                           "chemistry.molar_mass_g_mol.%s",
                           first->name, first->name);
    dw_species_table_watch(table, found);
    for (size_t part = 0; part < found.count; part++) {
        rate.species = found.species[part];
        rate.share = share_of(source, found, part);
        dw_derive_add_rate(source, rate);
    }
    return DW_OK;
}

static dw_status add_voc_rates(const dw_species_table *table, dw_source *source,
                               dw_source_rate rate, const dw_key_place *place, dw_error *error)
{
    const size_t count = table->scenario->chemistry.mechanism->species_count;
    DW_AUTO_FREE double *mol_g = DW_NEW(double, count);
    const double left_out = dw_voc_speciate(table, source->voc_profile, mol_g);
    const size_t before = source->rate_count;
    rate.share = source->scale;
    rate.is_voc = true;
    for (rate.species = 0; rate.species < count; rate.species++) {
        if (mol_g[rate.species] == 0)
            continue;
        rate.g_mol = 1 / mol_g[rate.species];
        dw_species_table_watch(table, (dw_species_match){{rate.species}, 1});
        dw_derive_add_rate(source, rate);
    }
    if (source->rate_count == before)
        return DW_KEY_FAIL(error, place,
                           "the mechanism has no organic species that is known by its name; emit "
                           "its species one by one, or choose \"cb6\"");
    if (left_out > VOC_LEFT_OUT_SHARE)
        dw_scenario_warn(
            table->scenario,
            "%s: %.0f%% of the VOC is not emitted, as the mechanism has no species for it",
            dw_key_path(place).text, 100 * left_out);
    return DW_OK;
}

/* The species of a file that names none, or null if that is ambiguous. */
static const char *unnamed_species(const dw_species_table *table, const dw_source *source)
{
    const dw_scenario *scenario = table->scenario;
    json_t *rates =
        dw_key_value(scenario->document, DW_KEY_IN(DW_KEY("sources", source->name), "rates_kg_h"));
    if (json_object_size(rates) > 0)
        return json_object_size(rates) == 1 ? json_object_iter_key(json_object_iter(rates)) : NULL;
    return scenario->species_count == 1 ? scenario->species[0].name : NULL;
}

static bool has_column(const dw_emissions *emissions, const char *species)
{
    for (size_t rate = 0; rate < emissions->rates.count; rate++)
        if (emissions->rates.items[rate].species &&
            strcmp(emissions->rates.items[rate].species, species) == 0)
            return true;
    return false;
}

/* A file that has NOx beside NO or NO2 counts those twice, and they are left out. */
static bool is_taken(const dw_emissions *emissions, const char *species, const char *wanted)
{
    if (wanted)
        return strcmp(species, wanted) == 0;
    return dw_text_find_word("NO NO2", species) < 0 || !has_column(emissions, DW_NOX);
}

static void warn_of_gaps(dw_scenario *scenario, const dw_source *source, size_t value,
                         const char *species, const dw_key_place *place)
{
    const double start_s = scenario->time.start_utc_s, duration_s = scenario->time.duration_s;
    const double missing_s =
        dw_emitter_missing_s(source->emitter, value, start_s, start_s + duration_s);
    if (missing_s >= 1)
        dw_scenario_warn(scenario,
                         "%s: the file has no rate for %.4g of the run's %.4g hours; no %s "
                         "is emitted then",
                         dw_key_path(place).text, missing_s / DW_SECONDS_PER_HOUR,
                         duration_s / DW_SECONDS_PER_HOUR, species);
}

static dw_status set_hourly_rates(const dw_species_table *table, dw_file_cache *cache,
                                  dw_source *source, dw_error *error)
{
    const dw_key_place *hourly = DW_KEY_IN(DW_KEY("sources", source->name), "hourly");
    const dw_key_place *place = DW_KEY_IN(hourly, "species");
    if (!dw_key_value(table->scenario->document, hourly))
        return DW_OK;
    const dw_emissions *emissions;
    DW_TRY(dw_derive_hourly(table, cache, source, &emissions, error));
    const char *wanted = json_string_value(dw_key_value(table->scenario->document, place));
    for (size_t rate = 0; rate < emissions->rates.count; rate++) {
        const char *name = emissions->rates.items[rate].species;
        if (name && !is_taken(emissions, name, wanted))
            continue;
        name = name ? name : wanted ? wanted : unnamed_species(table, source);
        if (!name)
            return DW_KEY_FAIL(error, place,
                               "the file does not say what is emitted; set this key to a species");
        const dw_source_rate changing = {.value = DW_EMISSION_RATES + rate};
        dw_species_match found;
        if (dw_voc_is_total(table, name)) {
            DW_TRY(add_voc_rates(table, source, changing, hourly, error));
        } else {
            DW_TRY(dw_species_table_find(table, name, true, place, &found, error));
            DW_TRY(add_rates(table, source, found, changing, hourly, error));
        }
        warn_of_gaps(table->scenario, source, DW_EMISSION_RATES + rate, name, hourly);
    }
    if (source->rate_count == 0)
        return DW_KEY_FAIL(
            error, place,
            "no heading in the file names %s; set %s.format.columns.rate to the column "
            "that is to be emitted as that",
            wanted, dw_key_path(hourly).text);
    return DW_OK;
}

/* `found` has no species for the total VOC. */
static bool is_hourly(const dw_source *source, dw_species_match found)
{
    for (size_t at = 0; at < source->rate_count && source->rates[at].value > 0; at++) {
        const dw_source_rate *rate = &source->rates[at];
        if (rate->is_voc ? found.count == 0
                         : found.count > 0 && (rate->species == found.species[0] ||
                                               rate->species == found.species[found.count - 1]))
            return true;
    }
    return false;
}

static dw_status set_steady_rates(const dw_species_table *table, dw_source *source, dw_error *error)
{
    const dw_key_place *above = DW_KEY_IN(DW_KEY("sources", source->name), "rates_kg_h");
    const char *name;
    const json_t *kg_h;
    json_object_foreach (dw_key_value(table->scenario->document, above), name, kg_h) {
        const dw_key_place *place = DW_KEY_IN(above, name);
        const bool is_voc = dw_voc_is_total(table, name);
        dw_species_match found = {0};
        if (!is_voc)
            DW_TRY(dw_species_table_find(table, name, true, place, &found, error));
        const dw_source_rate rate = {.g_s = json_number_value(kg_h) * GRAMS_PER_KILOGRAM /
                                            DW_SECONDS_PER_HOUR};
        if (!is_hourly(source, found))
            DW_TRY(is_voc ? add_voc_rates(table, source, rate, place, error)
                          : add_rates(table, source, found, rate, place, error));
    }
    return DW_OK;
}

static dw_status set_release_rates(const dw_species_table *table, dw_source *source,
                                   dw_error *error)
{
    const dw_key_place *above =
        DW_KEY_IN(DW_KEY_IN(DW_KEY("sources", source->name), "release"), "mass_kg");
    const char *name;
    const json_t *kg;
    json_object_foreach (dw_key_value(table->scenario->document, above), name, kg) {
        const dw_key_place *place = DW_KEY_IN(above, name);
        const dw_source_rate rate = {.g_s = json_number_value(kg) * GRAMS_PER_KILOGRAM /
                                            source->release.duration_s,
                                     .is_release = true};
        if (dw_voc_is_total(table, name)) {
            DW_TRY(add_voc_rates(table, source, rate, place, error));
            continue;
        }
        dw_species_match found;
        DW_TRY(dw_species_table_find(table, name, true, place, &found, error));
        DW_TRY(add_rates(table, source, found, rate, place, error));
    }
    return DW_OK;
}

static dw_status check_stack(const dw_scenario *scenario, const dw_source *source, dw_error *error)
{
    const dw_key_place *place = DW_KEY_IN(DW_KEY("sources", source->name), "stack");
    const json_t *stack = dw_key_value(scenario->document, place);
    const bool has_speed = json_object_get(stack, "exit_m_s"),
               has_warmth = json_object_get(stack, "exit_k") || json_object_get(stack, "excess_k");
    if (!stack || (has_speed && has_warmth) || (source->emitter && source->emitter->has_exit))
        return DW_OK;
    return DW_KEY_FAIL(error, DW_KEY_IN(place, has_speed ? "exit_k" : "exit_m_s"),
                       "this key is missing; give it, or an hourly file with exit speeds and "
                       "temperatures");
}

static dw_status set_fixed(const dw_species_table *table, dw_source *source, dw_error *error)
{
    const dw_scenario *scenario = table->scenario;
    const dw_key_place *above = DW_KEY_IN(DW_KEY("sources", source->name), "fixed_ppb");
    json_t *fixed = dw_key_value(scenario->document, above), *ppb;
    if (json_object_size(fixed) == 0)
        return DW_OK;
    double *held = source->fixed_ppb = DW_NEW(double, scenario->species_count);
    for (size_t species = 0; species < scenario->species_count; species++)
        held[species] = -1;
    const char *name;
    json_object_foreach (fixed, name, ppb) {
        dw_species_match found;
        DW_TRY(dw_species_table_find(table, name, true, DW_KEY_IN(above, name), &found, error));
        dw_species_table_watch(table, found);
        for (size_t part = 0; part < found.count && source->scale > 0; part++)
            held[found.species[part]] = fmax(held[found.species[part]], 0) +
                                        share_of(source, found, part) * json_number_value(ppb);
    }
    return DW_OK;
}

dw_status dw_derive_sources(const dw_species_table *table, dw_file_cache *cache, dw_error *error)
{
    for (size_t index = 0; index < table->scenario->source_count; index++) {
        dw_source *source = &table->scenario->sources[index];
        DW_TRY(set_hourly_rates(table, cache, source, error));
        DW_TRY(set_steady_rates(table, source, error));
        DW_TRY(set_release_rates(table, source, error));
        DW_TRY(dw_derive_timing(table->scenario, source, error));
        DW_TRY(set_fixed(table, source, error));
        DW_TRY(check_stack(table->scenario, source, error));
    }
    return DW_OK;
}
