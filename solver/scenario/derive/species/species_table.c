/* Adds species to a scenario and looks them up by name. */
#include "solver/scenario/derive/species/species_table.h"

#include <string.h>

#include "solver/base/memory.h"
#include "solver/base/text.h"
#include "solver/scenario/derive/species/gases.h"

/* Field files have arrays called level, rank and leaf beside the species'. */
static const char *const RESERVED_NAMES[] = {"level", "rank", "leaf", DW_NOX, NULL};

dw_status dw_species_table_add(dw_species_table *table, dw_species species,
                               const dw_key_place *place, dw_error *error)
{
    if (dw_text_index(RESERVED_NAMES, species.name) >= 0)
        return DW_KEY_FAIL(error, place,
                           "a species cannot be called \"%s\"; the names %s are taken",
                           species.name, dw_phrase_list(dw_phrase_words(RESERVED_NAMES)).text);
    if (json_object_get(table->indices, species.name))
        return DW_KEY_FAIL(error, place, "the %s already has a species \"%s\"; rename this one",
                           species.tag ? "scenario" : "mechanism", species.name);
    dw_scenario *scenario = table->scenario;
    const size_t index = scenario->species_count++;
    if ((index & (index - 1)) == 0) /* the room doubles */
        scenario->species = dw_reallocate(scenario->species, 2 * index + 1, sizeof species);
    scenario->species[index] = species;
    json_object_set_new(table->indices, species.name, json_integer((json_int_t)index));
    return DW_OK;
}

static bool look_up(const dw_species_table *table, const char *name, size_t *species)
{
    const json_t *index = json_object_get(table->indices, name);
    *species = (size_t)json_integer_value(index);
    return index != NULL;
}

bool dw_species_find_gas(const dw_scenario *scenario, const char *name, size_t *species)
{
    for (size_t i = 0; i < scenario->species_count && dw_gases_molar_mass_g_mol(name) > 0; i++) {
        if (dw_gases_are_same(name, scenario->species[i].name)) {
            *species = i;
            return true;
        }
    }
    return false;
}

dw_species_match dw_species_table_get(const dw_species_table *table, const char *name)
{
    dw_species_match found = {0};
    if (strcmp(name, DW_NOX) != 0)
        found.count = look_up(table, name, &found.species[0]) ||
                      dw_species_find_gas(table->scenario, name, &found.species[0]);
    else if (look_up(table, "NO", &found.species[0]) && look_up(table, "NO2", &found.species[1]))
        found.count = 2;
    return found;
}

dw_status dw_species_table_find(const dw_species_table *table, const char *name, bool takes_nox,
                                const dw_key_place *place, dw_species_match *found, dw_error *error)
{
    *found = dw_species_table_get(table, name);
    if (found->count == 1 || (found->count == 2 && takes_nox))
        return DW_OK;
    if (takes_nox && strcmp(name, DW_NOX) == 0)
        return DW_KEY_FAIL(
            error, place,
            "NOx needs the species NO and NO2; choose a chemistry.mechanism that has "
            "them, such as \"grs\", or add them to tracers");
    if (found->count == 2)
        return DW_KEY_FAIL(error, place, "NOx is the sum of NO and NO2, so give those two apart");
    json_t *known = json_array();
    if (takes_nox && (json_object_get(table->indices, "NO2") || strcasecmp(name, DW_NOX) == 0))
        json_array_append_new(known, json_string(DW_NOX));
    for (size_t species = 0; species < table->scenario->species_count; species++)
        json_array_append_new(known, json_string(table->scenario->species[species].name));
    DW_AUTO_FREE char *gas = dw_gases_spelling(name);
    if (gas && strcmp(gas, name) != 0 && !json_object_get(table->indices, gas))
        json_array_append_new(known, json_string(gas));
    return DW_KEY_FAIL(
        error, place,
        "\"%s\" is not a species of chemistry.mechanism or tracers; %s (a new one goes "
        "in tracers before the run starts%s)",
        name, dw_phrase_suggest(name, known).text, gas ? "" : ", with its molar_mass_g_mol");
}

void dw_species_table_watch(const dw_species_table *table, dw_species_match found)
{
    for (size_t part = 0; part < found.count; part++)
        table->scenario->species[found.species[part]].watched = true;
}
