/* Source apportionment by tagged tracers. Each tag has an inert copy of every pollutant that its
 * sources emit, and the sources without a tag share one more copy of each such pollutant. */
#include "solver/scenario/derive/sources/tags.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "solver/base/memory.h"
#include "solver/base/units.h"
#include "solver/scenario/derive/sources/sources.h"
#include "solver/scenario/schema/key.h"

enum { MAX_COPIES = 1000 };

static const char UNTAGGED[] = "untagged";

static const char *tag_of(const dw_source *source)
{
    return source->tag ? source->tag : UNTAGGED;
}

/* NO and NO2 turn into each other, so they are one pollutant. */
static const char *pollutant_of(const dw_species_table *table, const char *species)
{
    const bool is_oxide = strcasecmp(species, "NO") == 0 || strcasecmp(species, "NO2") == 0;
    return is_oxide && dw_species_table_get(table, DW_NOX).count > 0 ? DW_NOX : species;
}

/* The object at `key`, which is made if need be. */
static void plan_copy(json_t *plan, const char *pollutant, const char *tag)
{
    json_object_set_new(dw_key_object(plan, pollutant), tag, json_null());
}

/* Returns a new name in which "_" stands for each byte that files or formulae could stumble on. */
static char *copy_name(const char *pollutant, const char *infix, const char *tag, bool only_ascii)
{
    char *name = dw_format("%s_%s_%s", pollutant, infix, tag);
    for (char *letter = name; *letter; letter++)
        if (isascii(*letter) ? !isalnum(*letter) && !strchr(".-", *letter) : only_ascii)
            *letter = '_';
    return name;
}

/* Gives each copy in the plan its name, with a number if that is taken. Returns whether any was. */
static bool name_copies(json_t *plan, const char *infix, bool only_ascii)
{
    json_auto_t *taken = json_object();
    bool collide = false;
    const char *pollutant, *tag;
    json_t *tags, *value;
    json_object_foreach (plan, pollutant, tags) {
        json_object_foreach (tags, tag, value) {
            DW_AUTO_FREE char *name = copy_name(pollutant, infix, tag, only_ascii);
            const json_int_t uses = json_integer_value(json_object_get(taken, name)) + 1;
            json_object_set_new(taken, name, json_integer(uses));
            json_object_set_new(tags, tag,
                                uses > 1 ? json_sprintf("%s_%lld", name, uses) : json_string(name));
            collide |= uses > 1;
        }
    }
    return collide;
}

void dw_derive_names_by_tag(json_t *plan, const char *infix)
{
    if (name_copies(plan, infix, true)) /* the names are ASCII unless that confuses two tags */
        name_copies(plan, infix, false);
}

/* The plan holds the copies' names, by pollutant and then by tag. */
json_t *dw_derive_tag_plan(const dw_species_table *table)
{
    const dw_scenario *scenario = table->scenario;
    json_t *plan = json_object();
    for (size_t index = 0; index < scenario->source_count; index++) {
        const dw_source *source = &scenario->sources[index];
        if (!source->tag)
            continue;
        for (size_t at = 0; at < source->rate_count; at++)
            plan_copy(plan, pollutant_of(table, scenario->species[source->rates[at].species].name),
                      source->tag);
        const char *name;
        const json_t *value;
        const dw_key_place *held = DW_KEY_IN(DW_KEY("sources", source->name), "fixed_ppb");
        json_object_foreach (dw_key_value(scenario->document, held), name, value)
            plan_copy(plan, pollutant_of(table, name), source->tag);
    }
    const char *pollutant;
    const json_t *tags;
    json_object_foreach (plan, pollutant, tags)
        plan_copy(plan, pollutant, UNTAGGED);
    dw_derive_names_by_tag(plan, "from");
    return plan;
}

/* NOx is weighed, and deposits, as NO2. */
static dw_status add_copies(dw_species_table *table, const char *pollutant, json_t *tags,
                            dw_error *error)
{
    const dw_species_match found = dw_species_table_get(table, pollutant);
    const dw_species original = table->scenario->species[found.species[found.count - 1]];
    const char *tag;
    const json_t *name;
    json_object_foreach (tags, tag, name) {
        const dw_species copy = {.name = json_string_value(name),
                                 .molar_mass_g_mol =
                                     found.count == 2 ? DW_NO2_G_MOL : original.molar_mass_g_mol,
                                 .dry_m_s = original.dry_m_s,
                                 .wet_per_s = original.wet_per_s,
                                 .wet_per_mm = original.wet_per_mm,
                                 .tag = tag,
                                 .pollutant = pollutant};
        if (dw_species_table_add(table, copy, DW_KEY_IN(NULL, "sources"), error) != DW_OK)
            return DW_KEY_FAIL(error, DW_KEY_IN(NULL, "sources"),
                               "the copy of %s for the tag \"%s\" would be called %s, which is "
                               "taken; choose another tag",
                               pollutant, tag, copy.name);
    }
    return DW_OK;
}

/* Finds the source's copy of a species; with a count of 0 if no tag follows that. */
static dw_status find_copy(const dw_species_table *table, const json_t *plan,
                           const dw_source *source, size_t species, dw_species_match *copy,
                           dw_error *error)
{
    const char *pollutant = pollutant_of(table, table->scenario->species[species].name);
    const json_t *name = json_object_get(json_object_get(plan, pollutant), tag_of(source));
    *copy = name ? dw_species_table_get(table, json_string_value(name)) : (dw_species_match){0};
    if (name || !source->tag)
        return DW_OK;
    return DW_KEY_FAIL(
        error, DW_KEY_IN(DW_KEY("sources", source->name), "tag"),
        "no source with the tag \"%s\" emitted %s at the start, and a run cannot gain "
        "the species that would follow it; leave the tag out, or start a run that has "
        "such a source, with a scale of 0 if need be",
        source->tag, pollutant);
}

/* A source that holds a pollutant in its cell owns all of it there. */
static dw_status fix_copies(const dw_species_table *table, const json_t *plan, dw_source *source,
                            size_t originals, dw_error *error)
{
    const dw_scenario *scenario = table->scenario;
    double *held = dw_reallocate(source->fixed_ppb, scenario->species_count, sizeof *held);
    source->fixed_ppb = held;
    for (size_t copy = originals; copy < scenario->species_count; copy++) {
        const dw_species_match found =
            dw_species_table_get(table, scenario->species[copy].pollutant);
        held[copy] =
            fmax(held[found.species[0]], held[found.species[found.count - 1]]) < 0 ? -1 : 0;
    }
    for (size_t species = 0; species < originals; species++) {
        dw_species_match copy = {0};
        if (held[species] >= 0)
            DW_TRY(find_copy(table, plan, source, species, &copy, error));
        if (copy.count > 0)
            held[copy.species[0]] += held[species];
    }
    return DW_OK;
}

static dw_status emit_copies(const dw_species_table *table, const json_t *plan, dw_source *source,
                             dw_error *error)
{
    for (size_t at = 0, originals = source->rate_count; at < originals; at++) {
        dw_source_rate rate = source->rates[at];
        dw_species_match copy;
        DW_TRY(find_copy(table, plan, source, rate.species, &copy, error));
        rate.species = copy.species[0];
        if (copy.count > 0)
            dw_derive_add_rate(source, rate);
    }
    return DW_OK;
}

dw_status dw_derive_tags(dw_species_table *table, const json_t *plan, dw_error *error)
{
    dw_scenario *scenario = table->scenario;
    const size_t originals = scenario->species_count;
    const char *pollutant;
    json_t *tags;
    json_object_foreach ((json_t *)plan, pollutant, tags) {
        if (scenario->species_count - originals + json_object_size(tags) > MAX_COPIES)
            return DW_KEY_FAIL(error, DW_KEY_IN(NULL, "sources"),
                               "their tags times their pollutants come to over %d; use fewer tags",
                               MAX_COPIES);
        DW_TRY(add_copies(table, pollutant, tags, error));
    }
    for (size_t index = 0; index < scenario->source_count; index++) {
        dw_source *source = &scenario->sources[index];
        DW_TRY(emit_copies(table, plan, source, error));
        if (source->fixed_ppb)
            DW_TRY(fix_copies(table, plan, source, originals, error));
    }
    return DW_OK;
}
