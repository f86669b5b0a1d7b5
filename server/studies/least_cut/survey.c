/* Writes the survey's scenario, and the changes that tag and untag its sources. */
#include "server/studies/least_cut/survey.h"

#include "server/common/json.h"
#include "server/store/inputs.h"
#include "solver/scenario/schema/key.h"
#include "solver/scenario/schema/merge_patch.h"

static double mol_of(const json_t *tagged, const char *species)
{
    return dw_json_number_at(json_object_get(tagged, "mol"), species);
}

/* Returns a new object with, for each tag, the "mol" of all its sources and one "position_m". */
static json_t *sum_by_tag(json_t *emitters)
{
    json_t *tags = json_object(), *emitter, *mol;
    const char *name, *species;
    json_object_foreach (emitters, name, emitter) {
        const char *tag = dw_json_string_at(emitter, "tag");
        if (!json_object_get(tags, tag))
            json_object_set_new(
                tags, tag,
                json_pack("{s{} sO}", "mol", "position_m", json_object_get(emitter, "position_m")));
        json_t *sum = json_object_get(tags, tag);
        json_object_foreach (json_object_get(emitter, "mol"), species, mol)
            json_object_set_new(json_object_get(sum, "mol"), species,
                                json_real(mol_of(sum, species) + json_real_value(mol)));
    }
    return tags;
}

static const char *species_of(const json_t *limit, size_t index)
{
    return json_string_value(json_array_get(json_object_get(limit, "species"), index));
}

static bool is_nox(const char *species)
{
    return strcasecmp(species, "NO") == 0 || strcasecmp(species, "NO2") == 0;
}

/* Returns the name of the tag's copy of a species, or null if its sources emit none. */
static const char *copy_of(const dw_scenario *scenario, const char *species, const char *tag)
{
    for (size_t i = 0; i < scenario->species_count; i++) {
        const dw_species *copy = &scenario->species[i];
        if (copy->tag && strcmp(copy->tag, tag) == 0 &&
            (strcmp(copy->pollutant, species) == 0 ||
             (is_nox(species) && strcmp(copy->pollutant, "NOx") == 0)))
            return copy->name;
    }
    return NULL;
}

/* Tags follow NO and NO2 together, so either alone is its share of what the sources emit. */
static json_t *copy_part(const json_t *limit, const json_t *tagged, const char *copy)
{
    const char *first = species_of(limit, 0);
    const double nox = mol_of(tagged, "NO") + mol_of(tagged, "NO2");
    const bool is_part = is_nox(first) && nox > 0 && !species_of(limit, 1);
    return json_pack("{s[s*] sf}", "species", copy, "share",
                     is_part ? mol_of(tagged, first) / nox : 1);
}

static json_t *impact_part(const dw_scenario *scenario, const json_t *limit, size_t counterfactual)
{
    json_t *names = json_array();
    for (size_t k = 0; species_of(limit, k); k++)
        for (size_t i = 0; i < scenario->impacts.species_count; i++)
            if (strcmp(scenario->species[i].name, species_of(limit, k)) == 0)
                json_array_append_new(
                    names,
                    json_string(
                        scenario->species[dw_impacts_lane(scenario->impacts, counterfactual, i)]
                            .name));
    return json_pack("{so sf}", "species", names, "share", 1.0);
}

static size_t counterfactual_of(const dw_scenario *scenario, const char *tag)
{
    const dw_source *source = scenario->sources;
    while (!source->tag || strcmp(source->tag, tag) != 0)
        source++;
    return source->tag_number - 1;
}

static void add_parts(const dw_scenario *scenario, json_t *limit, json_t *tags, bool reacts)
{
    json_t *parts = json_array(), *tagged;
    const char *tag;
    json_object_foreach (tags, tag, tagged) {
        const char *copy = copy_of(scenario, species_of(limit, 0), tag);
        json_t *part = reacts ? impact_part(scenario, limit, counterfactual_of(scenario, tag))
                              : copy_part(limit, tagged, copy);
        /* No one impact is that of NOx. */
        json_object_update_new(part, json_pack("{ss ss*}", "tag", tag, "field",
                                               species_of(limit, 1) ? copy : species_of(part, 0)));
        json_array_append_new(parts, part);
    }
    if (reacts && json_object_size(tags) > 1)
        json_array_append_new(parts, impact_part(scenario, limit, json_object_size(tags)));
    json_object_set_new(limit, "parts", parts);
}

static void take_off_tags(json_t *document)
{
    json_auto_t *patches = dw_merge_list_patches(document);
    for (size_t i = 0; i < json_array_size(patches); i++) {
        const char *name;
        json_t *source;
        json_object_foreach (json_object_get(json_array_get(patches, i), "sources"), name, source)
            json_object_del(source, "tag");
    }
}

/* A species without a molar mass can only be held, which a shut source does not do. */
static json_t *shut_source(const dw_scenario *scenario, const char *tag, const json_t *tagged)
{
    json_t *source = json_pack("{sO si si ss}", "position_m", json_object_get(tagged, "position_m"),
                               "scale", 0, "level", 0, "tag", tag);
    for (size_t i = 0; i < scenario->species_count; i++) {
        const dw_species *species = &scenario->species[i];
        if (json_object_get(json_object_get(tagged, "mol"), species->name))
            json_object_set_new(
                dw_key_object(source, species->molar_mass_g_mol > 0 ? "rates_kg_h" : "fixed_ppb"),
                species->name, json_integer(1));
    }
    return source;
}

/* Only the sources at the start can bring in tags, and the species that those follow. So each tag
 * has a shut source there, which the schedule's first entry removes. */
static void declare_tags(const dw_scenario *scenario, json_t *document, json_t *tags)
{
    json_t *removed = json_object(), *tagged;
    const char *tag;
    json_object_foreach (tags, tag, tagged) {
        DW_AUTO_FREE char *name = dw_format("(survey's tag %zu)", json_object_size(removed) + 1);
        json_object_set_new(dw_key_object(document, "sources"), name,
                            shut_source(scenario, tag, tagged));
        json_object_set_new(removed, name, json_null());
    }
    json_t *schedule = json_pack("[{si s{so}}]", "at_s", 0, "set", "sources", removed);
    json_array_extend(schedule, json_object_get(document, "schedule"));
    json_object_set_new(document, "schedule", schedule);
}

static json_t *tagging_changes(const dw_course *course)
{
    json_t *changes = json_array(), *stage, *emitter;
    size_t index;
    json_array_foreach (course->stages, index, stage) {
        json_t *set = json_object();
        const bool ends = json_is_true(json_object_get(stage, "ends"));
        const char *name;
        json_object_foreach (course->emitters, name, emitter)
            if (json_object_get(json_object_get(stage, "scales"), name))
                json_object_set_new(
                    set, dw_course_name_at(stage, name),
                    json_pack("{ss?}", "tag", ends ? NULL : dw_json_string_at(emitter, "tag")));
        json_array_append_new(
            changes,
            json_pack("{sO s{so}}", "at_s", json_object_get(stage, "at_s"), "set", "sources", set));
    }
    return changes;
}

/* A run that is kept chooses its maps and its rows anew, as it has more species. */
static void choose_outputs(json_t *document, bool keeps_run, double duration_s)
{
    json_t *output = dw_key_object(document, "output");
    if (keeps_run) {
        json_object_del(json_object_get(document, "maps"), "species");
        json_object_del(output, "receptors_every_s");
        json_object_del(output, "receptor_means");
    } else {
        json_object_del(document, "impacts");
        json_object_set_new(document, "maps", json_pack("{si}", "cells", 0));
        json_object_set_new(output, "receptors_every_s", json_real(duration_s));
    }
}

/* Maps the limits' species and their parts, besides the real species that would be anyway. */
static void map_parts(const dw_scenario *scenario, json_t *limits, json_t *document)
{
    json_auto_t *wanted = json_object();
    json_t *limit, *part, *list = json_array();
    const char *name;
    size_t index;
    json_object_foreach (limits, name, limit) {
        for (size_t k = 0; species_of(limit, k); k++)
            json_object_set_new(wanted, species_of(limit, k), json_true());
        json_array_foreach (json_object_get(limit, "parts"), index, part)
            json_object_set_new(wanted, dw_json_string_at(part, "field"), json_true()); /* if any */
    }
    for (size_t i = 0; i < dw_impacts_real_lanes(scenario->impacts, scenario->species_count); i++) {
        const dw_species *species = &scenario->species[i];
        if (json_object_get(wanted, species->name) || (species->mapped && !species->tag))
            json_array_append_new(list, json_string(species->name));
    }
    json_object_set_new(dw_key_object(document, "maps"), "species", list);
}

dw_status dw_survey_define(const dw_study_draft *draft, const dw_course *course, bool keeps_run,
                           json_t *trial, dw_error *error)
{
    json_t *goal = json_object_get(draft->record, "goal"), *limit;
    const bool reacts = json_is_true(json_object_get(goal, "reacts"));
    json_auto_t *document = NULL, *tags = sum_by_tag(course->emitters);
    DW_TRY(dw_run_dir_read_steered(draft->base, &document, error));
    take_off_tags(document);
    declare_tags(course->last, document, tags);
    choose_outputs(document, keeps_run, draft->scenario->time.duration_s);
    if (reacts)
        json_object_set_new(document, "impacts", json_true());
    dw_scenario *scenario;
    DW_TRY(dw_inputs_parse(document, draft->base, &scenario, error));
    const char *name;
    json_object_foreach (json_object_get(goal, "limits"), name, limit)
        add_parts(scenario, limit, tags, reacts);
    if (keeps_run)
        map_parts(scenario, json_object_get(goal, "limits"), document);
    dw_scenario_destroy(scenario);
    json_object_update_new(trial,
                           json_pack("{ss sO so sb}", "origin", "survey", "document", document,
                                     "changes", tagging_changes(course), "keeps_run", keeps_run));
    return DW_OK;
}
