/* Lists the species, and sets their molar masses, deposition and uses. */
#include "solver/scenario/derive/species/species.h"

#include <ctype.h>
#include <string.h>

#include "solver/base/memory.h"
#include "solver/base/text.h"
#include "solver/base/units.h"
#include "solver/scenario/derive/species/gases.h"
#include "solver/scenario/derive/species/limit_defaults.h"
#include "solver/scenario/schema/merge_patch.h"

enum { MAX_ALL_MAPPED = 16 };

static bool has_gas(json_t *tracers, const char *gas)
{
    const char *name;
    const json_t *tracer;
    json_object_foreach (tracers, name, tracer)
        if (dw_gases_are_same(gas, name))
            return true;
    return false;
}

static bool has_species(const dw_scenario *scenario, const char *name)
{
    const dw_mechanism *mechanism = scenario->chemistry.mechanism;
    for (size_t i = 0; mechanism && i < mechanism->species_count; i++)
        if (strcasecmp(dw_mechanism_species_name(mechanism, i), name) == 0 ||
            dw_gases_are_same(name, dw_mechanism_species_name(mechanism, i)))
            return true;
    /* Emitting a fixed species is a mistake, which a tracer of that name would hide. */
    for (size_t i = 0; mechanism && i < mechanism->fixed.count; i++)
        if (dw_gases_are_same(name, mechanism->fixed.items[i]->name.text))
            return true;
    return has_gas(json_object_get(scenario->document, "tracers"), name);
}

/* Adds the names of what the unchecked `sources` emit to the keys of `names`. */
static void list_emitted(json_t *sources, json_t *names)
{
    const char *name;
    const json_t *source;
    json_object_foreach (sources, name, source) {
        json_object_update(names, json_object_get(source, "rates_kg_h"));
        json_object_update(names, json_object_get(source, "fixed_ppb"));
        json_object_update(names, dw_key_value(source, DW_KEY("release", "mass_kg")));
        json_object_set_new(names,
                            json_string_value(dw_key_value(source, DW_KEY("hourly", "species"))),
                            json_true());
    }
}

/* Species' names go unquoted into CSV, XML and URLs. */
static bool is_species_name(const char *name)
{
    for (const char *letter = name; *letter; letter++)
        if (!isalnum((unsigned char)*letter) && !strchr("_.-", *letter))
            return false;
    return isalpha((unsigned char)name[0]);
}

/* Returns a new string: the name of a known gas, as a species may have it. */
static char *tracer_name(const char *gas)
{
    char *name = dw_format("%s", gas + strspn(gas, "0123456789,-_ "));
    for (char *letter = name; *letter; letter++)
        *letter = isalnum((unsigned char)*letter) || strchr(".-", *letter) ? *letter : '_';
    return name;
}

/* The standards' particles need no molar mass, since they are only ever weighed. */
static bool is_known(const char *name)
{
    return dw_gases_molar_mass_g_mol(name) > 0 ||
           dw_text_find_word("pm10 pm25 pb", dw_text_fold(name, strlen(name)).text) >= 0;
}

/* Returns a new object whose keys are what is emitted at the start, or by a change to come. */
static json_t *ever_emitted(const dw_scenario *scenario)
{
    json_auto_t *parts = dw_merge_list_patches(scenario->document);
    json_t *emitted = json_object();
    for (size_t i = 0; i < json_array_size(parts); i++)
        list_emitted(json_object_get(json_array_get(parts, i), "sources"), emitted);
    return emitted;
}

json_t *dw_derive_implied_mechanism(const dw_scenario *scenario, const json_t *input)
{
    if (dw_key_value(input, DW_KEY("chemistry", "mechanism")) ||
        !dw_limit_defaults_has_no2(scenario))
        return json_object();
    json_auto_t *emitted = ever_emitted(scenario);
    json_t *tracers = json_object_get(scenario->document, "tracers");
    const bool is_inert =
        has_gas(tracers, "NO") || has_gas(tracers, "NO2") || has_gas(tracers, "O3");
    return (json_object_get(emitted, DW_NOX) || json_object_get(emitted, "NO")) && !is_inert
               ? json_pack("{s{ss}}", "chemistry", "mechanism", "grs")
               : json_object();
}

json_t *dw_derive_implied_tracers(const dw_scenario *scenario)
{
    json_auto_t *emitted = ever_emitted(scenario), *tracers = json_object();
    const char *name;
    const json_t *amount;
    if (json_object_get(emitted, DW_NOX) && !has_species(scenario, "NO"))
        json_object_set_new(tracers, "NO", json_object());
    if (json_object_get(emitted, DW_NOX) && !has_species(scenario, "NO2"))
        json_object_set_new(tracers, "NO2", json_object());
    json_object_foreach (emitted, name, amount) {
        if (!is_known(name) || has_species(scenario, name) || has_gas(tracers, name))
            continue;
        DW_AUTO_FREE char *tracer = tracer_name(name);
        json_object_set_new(tracers, tracer, json_object());
    }
    return json_object_size(tracers) > 0 ? json_pack("{sO}", "tracers", tracers) : json_object();
}

static dw_status add_tracer(dw_species_table *table, const char *name, const json_t *tracer,
                            dw_error *error)
{
    const dw_key_place *place = DW_KEY("tracers", name);
    if (!is_species_name(name))
        return DW_KEY_FAIL(
            error, place,
            "a species' name is a letter from A to Z, then letters, digits, _ . or -");
    const json_t *given = json_object_get(tracer, "molar_mass_g_mol");
    const double g_mol = given ? json_number_value(given) : dw_gases_molar_mass_g_mol(name);
    const dw_species species = {name,
                                .molar_mass_g_mol = g_mol > 0 ? g_mol : DW_GASES_DRY_AIR_G_MOL};
    return dw_species_table_add(table, species, place, error);
}

static dw_gases_family family_of(const dw_mechanism *mechanism)
{
    for (size_t species = 0; mechanism && species < mechanism->species_count; species++) {
        const char *name = dw_mechanism_species_name(mechanism, species);
        if (strcasecmp(name, "PAR") == 0 || strcasecmp(name, "HC3") == 0)
            return strcasecmp(name, "PAR") == 0 ? DW_GASES_CARBON_BOND : DW_GASES_RADM;
    }
    return DW_GASES_OTHER;
}

static dw_status list_species(dw_species_table *table, dw_error *error)
{
    const dw_mechanism *mechanism = table->scenario->chemistry.mechanism;
    const size_t reacting = mechanism ? mechanism->species_count : 0;
    json_t *tracers = json_object_get(table->scenario->document, "tracers"), *tracer;
    const dw_gases_family family = family_of(mechanism);
    const char *name;
    for (size_t species = 0; species < reacting; species++) {
        name = dw_mechanism_species_name(mechanism, species);
        DW_TRY(dw_species_table_add(
            table,
            (dw_species){name, .molar_mass_g_mol = dw_gases_in_mechanism_g_mol(name, family)},
            DW_KEY("chemistry", "mechanism"), error));
        DW_AUTO_FREE char *formula = dw_gases_spelling(name); /* some files write no2 and o3 */
        if (formula && !json_object_get(tracers, formula))
            json_object_set_new(table->indices, formula, json_integer((json_int_t)species));
    }
    json_object_foreach (tracers, name, tracer)
        DW_TRY(add_tracer(table, name, tracer, error));
    return DW_OK;
}

static dw_status set_molar_masses(const dw_species_table *table, dw_error *error)
{
    const dw_key_place *above = DW_KEY("chemistry", "molar_mass_g_mol");
    const char *name;
    const json_t *g_mol;
    json_object_foreach (dw_key_value(table->scenario->document, above), name, g_mol) {
        dw_species_match found;
        DW_TRY(dw_species_table_find(table, name, false, DW_KEY_IN(above, name), &found, error));
        if (json_object_get(json_object_get(table->scenario->document, "tracers"), name))
            return DW_KEY_FAIL(error, DW_KEY_IN(above, name),
                               "%s is a tracer; set tracers.%s.molar_mass_g_mol", name, name);
        table->scenario->species[found.species[0]].molar_mass_g_mol = json_number_value(g_mol);
    }
    return DW_OK;
}

static dw_status set_fixed_species(const dw_species_table *table, dw_error *error)
{
    const dw_key_place *above = DW_KEY("chemistry", "fixed_ppb");
    const dw_mechanism *mechanism = table->scenario->chemistry.mechanism;
    const size_t count = mechanism ? mechanism->fixed.count : 0;
    double *fixed_ppb = table->scenario->chemistry.fixed_ppb = DW_NEW(double, count);
    json_auto_t *unmatched = json_copy(dw_key_value(table->scenario->document, above));
    for (size_t fixed = 0; fixed < count; fixed++) {
        const char *name = mechanism->fixed.items[fixed]->name.text;
        const json_t *ppb = json_object_get(unmatched, name);
        fixed_ppb[fixed] = ppb ? json_number_value(ppb) : -1;
        json_object_del(unmatched, name);
    }
    const char *unknown = json_object_iter_key(json_object_iter(unmatched));
    if (unknown)
        return DW_KEY_FAIL(error, DW_KEY_IN(above, unknown),
                           "chemistry.mechanism has no \"%s\" under #DEFFIX; variable species "
                           "go in background_ppb",
                           unknown);
    return DW_OK;
}

static dw_status set_puff(const dw_species_table *table, dw_initial_puff *puff, dw_error *error)
{
    const json_t *puffs = json_object_get(table->scenario->document, "puffs");
    const json_t *name = json_object_get(json_object_get(puffs, puff->name), "species");
    const dw_key_place *place = DW_KEY_IN(DW_KEY("puffs", puff->name), "species");
    dw_species_match found;
    DW_TRY(dw_species_table_find(table, json_string_value(name), false, place, &found, error));
    puff->species = found.species[0];
    dw_species_table_watch(table, found);
    return DW_OK;
}

/* NOx comes first, so that NO and NO2 can overrule it. */
static dw_status set_deposition(const dw_species_table *table, bool of_nox, dw_error *error)
{
    const char *name;
    const json_t *rates;
    json_object_foreach (json_object_get(table->scenario->document, "deposition"), name, rates) {
        dw_species_match found;
        DW_TRY(dw_species_table_find(table, name, true, DW_KEY("deposition", name), &found, error));
        for (size_t part = 0; part < found.count && of_nox == (found.count == 2); part++) {
            dw_species *species = &table->scenario->species[found.species[part]];
            species->dry_m_s = json_number_value(json_object_get(rates, "dry_m_s"));
            species->wet_per_s = json_number_value(json_object_get(rates, "wet_per_s"));
            if (json_object_get(rates, "wet_per_s") || json_object_get(rates, "wet_per_mm"))
                species->wet_per_mm = json_number_value(json_object_get(rates, "wet_per_mm"));
        }
    }
    return DW_OK;
}

dw_status dw_derive_species(dw_species_table *table, dw_error *error)
{
    DW_TRY(list_species(table, error));
    DW_TRY(set_molar_masses(table, error));
    DW_TRY(set_fixed_species(table, error));
    for (size_t i = 0; i < table->scenario->species_count; i++)
        table->scenario->species[i].wet_per_mm =
            dw_gases_wet_per_mm(table->scenario->species[i].name);
    DW_TRY(set_deposition(table, true, error));
    DW_TRY(set_deposition(table, false, error));
    for (size_t puff = 0; puff < table->scenario->puff_count; puff++)
        DW_TRY(set_puff(table, &table->scenario->puffs[puff], error));
    return DW_OK;
}

typedef bool *flag_of(dw_species *species);

static bool *watched(dw_species *species)
{
    return &species->watched;
}

static bool *mapped(dw_species *species)
{
    return &species->mapped;
}

/* A section's list of species, if it has one, overrules the default. An impact stands for its
 * species. */
static dw_status follow_list(const dw_species_table *table, const char *section, flag_of *flag,
                             dw_error *error)
{
    dw_species *species = table->scenario->species;
    const dw_key_place *place = DW_KEY(section, "species");
    const json_t *names = dw_key_value(table->scenario->document, place);
    for (size_t index = 0; names && index < table->scenario->species_count; index++)
        *flag(&species[index]) = false;
    for (size_t index = 0; index < json_array_size(names); index++) {
        dw_species_match found;
        DW_TRY(dw_species_table_find(table, json_string_value(json_array_get(names, index)), true,
                                     place, &found, error));
        for (size_t part = 0; part < found.count; part++)
            *flag(&species[dw_impacts_species_of(table->scenario->impacts, found.species[part])]) =
                true;
    }
    return DW_OK;
}

/* Until adaptation's list is followed, what is watched is what is emitted or puffed. */
static void set_default_maps(dw_scenario *scenario, const dw_scenario *parent)
{
    const size_t count = dw_impacts_real_lanes(scenario->impacts, scenario->species_count);
    for (size_t index = 0; index < count; index++) {
        dw_species *species = &scenario->species[index];
        const bool is_notable = species->watched || species->dry_m_s + species->wet_per_s > 0 ||
                                strcmp(species->name, "O3") == 0;
        species->mapped = parent ? parent->species[index].mapped
                                 : count <= MAX_ALL_MAPPED || (is_notable && !species->tag);
    }
}

dw_status dw_derive_species_uses(const dw_species_table *table, const dw_scenario *parent,
                                 dw_error *error)
{
    /* A plume makes and destroys ozone far beyond the reach of what it emits. */
    const dw_species_match ozone = dw_species_table_get(table, "O3");
    if (dw_scenario_has_puffs(table->scenario) &&
        !dw_key_value(table->scenario->document, DW_KEY("tracers", "O3")))
        dw_species_table_watch(table, ozone);
    set_default_maps(table->scenario, parent);
    DW_TRY(follow_list(table, "maps", mapped, error));
    dw_species *species = table->scenario->species;
    for (size_t i = 0; i < table->scenario->species_count; i++)
        species[i].mapped = species[dw_impacts_species_of(table->scenario->impacts, i)].mapped;
    return follow_list(table, "adaptation", watched, error);
}
