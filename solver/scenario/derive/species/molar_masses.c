/* Refuses a mixing ratio of a tracer that is emitted by weight and has no known molar mass. The two
 * could be compared only through air's, which would be wrong by the ratio of the molar masses. */
#include "solver/scenario/derive/species/molar_masses.h"

#include "solver/base/memory.h"
#include "solver/scenario/derive/species/gases.h"
#include "solver/scenario/schema/key.h"

static bool is_unweighed(const dw_scenario *scenario, size_t species)
{
    const char *name = scenario->species[species].name;
    const json_t *tracer = dw_key_value(scenario->document, DW_KEY("tracers", name));
    return tracer && !json_object_get(tracer, "molar_mass_g_mol") &&
           dw_gases_molar_mass_g_mol(name) == 0;
}

/* Returns the section that gives a mixing ratio of the species, or null. */
static const char *section_in_ppb(const dw_scenario *scenario, size_t species)
{
    for (const dw_limit *at = scenario->limits; at < scenario->limits + scenario->limit_count; at++)
        if ((size_t)at->form.species[0] == species && at->in_ppb)
            return "limits";
    for (size_t i = 0; i < scenario->rule_count; i++)
        if (scenario->rules[i].species == species)
            return "rules";
    for (size_t i = 0; i < scenario->puff_count; i++)
        if (scenario->puffs[i].species == species)
            return "puffs";
    for (size_t i = 0; i < scenario->source_count; i++)
        if (scenario->sources[i].fixed_ppb && scenario->sources[i].fixed_ppb[species] > 0)
            return "sources";
    const dw_species *tracer = &scenario->species[species];
    return tracer->background_ppb > 0 && strcmp(tracer->background_from, "background_ug_m3") != 0
               ? "background_ppb"
               : NULL;
}

dw_status dw_check_molar_masses(const dw_scenario *scenario, dw_error *error)
{
    DW_AUTO_FREE bool *is_emitted = DW_NEW(bool, scenario->species_count);
    for (size_t i = 0; i < scenario->source_count; i++)
        for (size_t rate = 0; rate < scenario->sources[i].rate_count; rate++)
            is_emitted[scenario->sources[i].rates[rate].species] = true;
    for (size_t species = 0; species < scenario->species_count; species++) {
        const char *name = scenario->species[species].name;
        const char *section = is_emitted[species] && is_unweighed(scenario, species)
                                  ? section_in_ppb(scenario, species)
                                  : NULL;
        if (section)
            return DW_KEY_FAIL(error, DW_KEY_IN(DW_KEY("tracers", name), "molar_mass_g_mol"),
                               "%s is emitted by weight and has a value in ppb in `%s`, but it is "
                               "not a known gas; set this key, or use the gas's formula or name",
                               name, section);
    }
    return DW_OK;
}
