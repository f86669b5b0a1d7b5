/* Looks up and checks the names and thresholds in each rule's `when`. */
#include "solver/scenario/derive/rules.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "solver/scenario/derive/former_names.h"
#include "solver/scenario/derive/species/species_table.h"
#include "solver/scenario/schema/key.h"

typedef const char *name_at(const dw_scenario *scenario, size_t index);

static const char *receptor_name(const dw_scenario *scenario, size_t index)
{
    return index < scenario->receptor_count ? scenario->receptors[index].name : NULL;
}

static const char *species_name(const dw_scenario *scenario, size_t index)
{
    return index < scenario->species_count ? scenario->species[index].name : NULL;
}

/* Finds the name that is given at `place`, searching from `*index`. */
static dw_status find(const dw_scenario *scenario, const char *wanted, const dw_key_place *place,
                      name_at *names, size_t *index, dw_error *error)
{
    for (; names(scenario, *index); ++*index)
        if (strcmp(names(scenario, *index), wanted) == 0)
            return DW_OK;
    json_t *known = json_array();
    for (size_t i = 0; names(scenario, i); i++)
        json_array_append_new(known, json_string(names(scenario, i)));
    return DW_KEY_FAIL(error, place, "there is no %s \"%s\"; %s", place->key, wanted,
                       dw_phrase_suggest(wanted, known).text);
}

static int compare_with_receptor(const void *name, const void *receptor)
{
    return strcmp(name, ((const dw_receptor *)receptor)->name);
}

/* A receptor's index, or 0 if there is none. */
static size_t receptor_named(const dw_scenario *scenario, const char *name)
{
    const dw_receptor *found = bsearch(name, scenario->receptors, scenario->receptor_count,
                                       sizeof *found, compare_with_receptor);
    return found ? (size_t)(found - scenario->receptors) : 0;
}

static dw_status derive(const dw_scenario *scenario, dw_rule *rule, dw_error *error)
{
    const json_t *written =
        json_object_get(json_object_get(scenario->document, "rules"), rule->name);
    const dw_key_place *place = DW_KEY_IN(DW_KEY_IN(DW_KEY_IN(NULL, "rules"), rule->name), "when");
    rule->when = json_object_get(written, "when");
    rule->patch = json_object_get(written, "set");
    const char *receptor =
        dw_former_names_present(scenario->document, "receptors",
                                json_string_value(json_object_get(rule->when, "receptor")));
    rule->receptor = receptor_named(scenario, receptor);
    DW_TRY(find(scenario, receptor, DW_KEY_IN(place, "receptor"), receptor_name, &rule->receptor,
                error));
    const char *species = json_string_value(json_object_get(rule->when, "species"));
    if (find(scenario, species, DW_KEY_IN(place, "species"), species_name, &rule->species, error) !=
            DW_OK &&
        !dw_species_find_gas(scenario, species, &rule->species))
        return error->status;

    const json_t *above = json_object_get(rule->when, "above_ppb");
    const json_t *below = json_object_get(rule->when, "below_ppb");
    rule->above_ppb = above ? json_number_value(above) : -INFINITY;
    rule->below_ppb = below ? json_number_value(below) : INFINITY;
    if (!above && !below)
        return DW_KEY_FAIL(error, place, "give above_ppb, below_ppb or both");
    if (rule->above_ppb >= rule->below_ppb)
        return DW_KEY_FAIL(error, place,
                           "no value is both above %g and below %g ppb; use two rules",
                           rule->above_ppb, rule->below_ppb);
    return DW_OK;
}

dw_status dw_derive_rules(dw_scenario *scenario, dw_error *error)
{
    for (size_t i = 0; i < scenario->rule_count; i++)
        DW_TRY(derive(scenario, &scenario->rules[i], error));
    return DW_OK;
}
