/* Lists the impacts among the species, and tells each source which counterfactuals lack it. */
#include "solver/scenario/derive/sources/impacts.h"

#include "solver/base/memory.h"
#include "solver/scenario/derive/sources/tags.h"

enum { MAX_IMPACTS = 2000 };

/* Returns a new object that numbers the sources' tags from 1. */
static json_t *number_tags(const dw_scenario *scenario)
{
    json_t *numbers = json_object();
    for (size_t i = 0; i < scenario->source_count; i++) {
        const char *tag = scenario->sources[i].tag;
        if (tag && !json_object_get(numbers, tag))
            json_object_set_new(numbers, tag,
                                json_integer((json_int_t)json_object_size(numbers) + 1));
    }
    return numbers;
}

/* Returns a new array of the impacts' names, in the order of their lanes. */
static json_t *name_impacts(const dw_scenario *scenario, size_t species_count, const json_t *tags)
{
    json_auto_t *by_species = json_object();
    for (size_t i = 0; i < species_count; i++)
        json_object_set_new(by_species, scenario->species[i].name, json_copy((json_t *)tags));
    dw_derive_names_by_tag(by_species, "due_to");

    json_t *names = json_array();
    const char *tag, *species;
    const json_t *number, *by_tag;
    json_object_foreach ((json_t *)tags, tag, number)
        json_object_foreach (by_species, species, by_tag)
            json_array_append(names, json_object_get(by_tag, tag));
    for (size_t i = 0; json_object_size(tags) > 1 && i < species_count; i++)
        json_array_append_new(names, json_sprintf("%s_interaction", scenario->species[i].name));
    return names;
}

dw_status dw_derive_impact_plan(const dw_scenario *scenario, json_t **plan, dw_error *error)
{
    if (!scenario->has_impacts)
        return DW_OK;
    const dw_key_place *place = DW_KEY_IN(NULL, "impacts");
    json_auto_t *tags = number_tags(scenario);
    size_t species_count = 0;
    while (species_count < scenario->species_count && !scenario->species[species_count].tag)
        species_count++;
    if (json_object_size(tags) == 0)
        return DW_KEY_FAIL(error, place,
                           "an impact is that of a tag, and no source has one; set "
                           "sources.NAME.tag on each source or group whose impact you want");
    if (scenario->time.integrator == DW_INTEGRATOR_THETA)
        return DW_KEY_FAIL(error, place,
                           "they need time.integrator \"split\", since theta takes one step size "
                           "for all species, and so they would change the real air");
    if (species_count * json_object_size(tags) > MAX_IMPACTS)
        return DW_KEY_FAIL(error, place,
                           "%zu tags times %zu species is over the limit of %d; use fewer tags",
                           json_object_size(tags), species_count, MAX_IMPACTS);
    *plan = json_pack("{sO sI so}", "tags", tags, "species_count", (json_int_t)species_count,
                      "names", name_impacts(scenario, species_count, tags));
    return DW_OK;
}

static void repeat_source(const dw_scenario *scenario, const json_t *tags, dw_source *source)
{
    source->tag_number = (size_t)json_integer_value(json_object_get(tags, source->tag));
    if (!source->fixed_ppb)
        return;
    source->fixed_ppb = dw_reallocate(source->fixed_ppb, scenario->species_count, sizeof(double));
    dw_impacts_repeat_source(scenario->impacts, source->tag_number, -1, source->fixed_ppb);
}

dw_status dw_derive_impacts(dw_species_table *table, const json_t *plan, dw_error *error)
{
    if (!plan)
        return DW_OK;
    dw_scenario *scenario = table->scenario;
    const json_t *tags = json_object_get(plan, "tags"), *name;
    const size_t species_count = (size_t)json_integer_value(json_object_get(plan, "species_count"));
    size_t index;
    json_array_foreach (json_object_get(plan, "names"), index, name) {
        const dw_species real = scenario->species[index % species_count];
        const dw_species impact = {json_string_value(name), real.molar_mass_g_mol,
                                   .dry_m_s = real.dry_m_s, .wet_per_s = real.wet_per_s,
                                   .wet_per_mm = real.wet_per_mm};
        if (dw_species_table_add(table, impact, DW_KEY_IN(NULL, "impacts"), error) != DW_OK)
            return DW_KEY_FAIL(error, DW_KEY_IN(NULL, "impacts"),
                               "one would be called %s, which is taken; rename that species",
                               impact.name);
    }
    scenario->impacts =
        dw_impacts_at_end(scenario->species_count, species_count, json_object_size(tags));
    for (size_t i = 0; i < scenario->source_count; i++)
        repeat_source(scenario, tags, &scenario->sources[i]);
    return DW_OK;
}
