/* Loads a source's hourly emissions file and selects its emitter. */
#include "solver/scenario/derive/sources/hourly.h"

#include <math.h>
#include <string.h>

#include "solver/emissions/emission_table.h"
#include "solver/emissions/emissions_account.h"
#include "solver/emissions/houremis.h"
#include "solver/scenario/derive/checks/checks.h"
#include "solver/scenario/derive/species/voc.h"
#include "solver/scenario/files/text_input.h"

static dw_status parse(const dw_species_table *table, dw_text_input *input, dw_emissions *emissions,
                       dw_error *error)
{
    if (dw_houremis_detect(input->text))
        return dw_houremis_parse(input->path, input->text, input->utc_offset_h, emissions, error);
    const dw_scenario *scenario = table->scenario;
    DW_AUTO_FREE const char **names = DW_NEW(const char *, scenario->species_count + 2);
    size_t count = 0;
    if (dw_species_table_get(table, DW_NOX).count > 0)
        names[count++] = DW_NOX;
    if (dw_voc_is_total(table, DW_VOC))
        names[count++] = DW_VOC;
    for (size_t species = 0; species < scenario->species_count; species++)
        names[count++] = scenario->species[species].name;
    const double start_s = scenario->time.start_utc_s;
    const dw_emission_context context = {
        input->utc_offset_h, names, count, {start_s, start_s + scenario->time.duration_s}};
    return dw_emission_table_parse(input->path, input->text, &input->format, context, emissions,
                                   error);
}

static void destroy_emissions(void *emissions)
{
    dw_emissions_destroy(emissions);
}

static dw_status load(const dw_species_table *table, dw_file_cache *cache,
                      const dw_key_place *place, const dw_emissions **emissions, dw_error *error)
{
    json_auto_t *key = dw_text_input_cache_key(table->scenario, place);
    *emissions = dw_file_cache_find(cache, key);
    if (*emissions)
        return DW_OK;
    dw_emissions *read = dw_emissions_create();
    dw_text_input input;
    dw_status status = dw_text_input_open(table->scenario, place, &input, error);
    if (status == DW_OK)
        status = parse(table, &input, read, error);
    if (status == DW_OK)
        dw_emissions_account(read);
    dw_text_input_close(&input, &read->notes);
    dw_file_cache_add(cache, key, read, destroy_emissions, read->rows.count);
    *emissions = read;
    return status;
}

static bool is_at(const dw_emitter *emitter, const char *facility)
{
    return !facility || strcasecmp(emitter->facility, facility) == 0 ||
           strcasecmp(emitter->facility_name, facility) == 0;
}

/* The first emitter that fits, and another if there is one. */
typedef struct {
    const dw_emitter *first, *second;
} candidates;

/* A null `facility` or `id` matches any. */
static candidates find_emitters(const dw_emissions *emissions, const char *facility, const char *id)
{
    const dw_emitter *emitters = emissions->emitters.items;
    size_t low = 0;
    for (size_t high = id ? emissions->emitters.count : 0; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (strcasecmp(emitters[middle].id, id) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    candidates found = {0};
    for (size_t at = low; at < emissions->emitters.count && !found.second &&
                          (!id || strcasecmp(emitters[at].id, id) == 0);
         at++)
        if (is_at(&emitters[at], facility))
            *(found.first ? &found.second : &found.first) = &emitters[at];
    return found;
}

/* The facilities, or the ids at one, each once. */
static dw_phrase list_choices(const dw_emissions *emissions, bool of_facilities,
                              const char *facility)
{
    json_auto_t *seen = json_object();
    json_t *names = json_array();
    for (size_t at = 0; at < emissions->emitters.count; at++) {
        const dw_emitter *emitter = &emissions->emitters.items[at];
        const bool has_both = *emitter->facility && *emitter->facility_name;
        DW_AUTO_FREE char *name =
            !of_facilities ? dw_format("%s", emitter->id)
            : has_both     ? dw_format("%s (%s)", emitter->facility, emitter->facility_name)
                           : dw_format("%s%s", emitter->facility, emitter->facility_name);
        if (*name && is_at(emitter, facility) && !json_object_get(seen, name)) {
            json_object_set_new(seen, name, json_true());
            json_array_append_new(names, json_string(name));
        }
    }
    if (json_array_size(names) == 0)
        json_array_append_new(names, json_string("nothing, since the file has no such column"));
    return dw_phrase_list(names);
}

static bool has_several_facilities(const dw_emissions *emissions)
{
    const dw_emitter *emitters = emissions->emitters.items;
    for (size_t at = 1; at < emissions->emitters.count; at++)
        if (strcmp(emitters[at].facility, emitters[0].facility) != 0 ||
            strcmp(emitters[at].facility_name, emitters[0].facility_name) != 0)
            return true;
    return false;
}

/* Without an id, the emitter is the one that has the source's name, or else the only one. */
static dw_status choose_emitter(const dw_scenario *scenario, const dw_emissions *emissions,
                                const dw_key_place *place, dw_source *source, dw_error *error)
{
    const dw_key_place *at_facility = DW_KEY_IN(place, "facility"), *at_id = DW_KEY_IN(place, "id");
    const char *facility = json_string_value(dw_key_value(scenario->document, at_facility));
    const char *id = json_string_value(dw_key_value(scenario->document, at_id));
    candidates found = find_emitters(emissions, facility, id ? id : source->name);
    if (!found.first && !id)
        found = find_emitters(emissions, facility, NULL);
    source->emitter = found.first;
    if (found.first && !found.second)
        return DW_OK;
    if (facility && !find_emitters(emissions, facility, NULL).first)
        return DW_KEY_FAIL(error, at_facility, "the file has no facility \"%s\"; choose from %s",
                           facility, list_choices(emissions, true, NULL).text);
    if (found.first && !facility && has_several_facilities(emissions))
        return DW_KEY_FAIL(error, at_facility,
                           "the file has several facilities; set this key to the number or name of "
                           "one: %s",
                           list_choices(emissions, true, NULL).text);
    if (!found.first)
        return DW_KEY_FAIL(error, at_id, "the file has no source or unit \"%s\"; choose from %s",
                           id, list_choices(emissions, false, facility).text);
    return DW_KEY_FAIL(error, at_id,
                       "the file has several sources or units; set this key, or name the source, "
                       "after one of them: %s",
                       list_choices(emissions, false, facility).text);
}

/* In HOUREMIS, the rate of a polygon or a line with a width is for each square metre, and that of a
 * line without one is for each metre. */
static dw_status read_as_aermod(dw_scenario *scenario, const dw_key_place *place, dw_source *source,
                                dw_error *error)
{
    const dw_houremis_type type = source->shape == DW_SOURCE_POINT    ? DW_HOUREMIS_POINT
                                  : source->shape == DW_SOURCE_VOLUME ? DW_HOUREMIS_VOLUME
                                                                      : DW_HOUREMIS_AREA_OR_LINE;
    const char *path =
        json_string_value(dw_key_value(scenario->document, DW_KEY_IN(place, "file")));
    if (dw_houremis_check(path, source->emitter, type, &source->has_hourly_shape, error) != DW_OK)
        return dw_key_error(error, place);
    if (type == DW_HOUREMIS_AREA_OR_LINE)
        source->hourly_factor *= source->area_m2 > 0 ? source->area_m2 : source->length_m;
    if (source->has_hourly_shape && !source->in_puffs)
        dw_scenario_warn(scenario,
                         "%s: the file's heights and spreads are not used, since the source emits "
                         "straight into the mesh",
                         dw_key_path(place).text);
    return DW_OK;
}

dw_status dw_derive_hourly(const dw_species_table *table, dw_file_cache *cache, dw_source *source,
                           const dw_emissions **emissions, dw_error *error)
{
    dw_scenario *scenario = table->scenario;
    const dw_key_place *place = DW_KEY_IN(DW_KEY("sources", source->name), "hourly");
    if (load(table, cache, place, emissions, error) != DW_OK ||
        dw_check_period(&scenario->time,
                        (*emissions)->notes.has_own_clock ? NAN : scenario->site.utc_offset_h,
                        (*emissions)->begin_utc_s, (*emissions)->end_utc_s, error) != DW_OK)
        return dw_key_error(error, place);
    DW_TRY(choose_emitter(scenario, *emissions, place, source, error));
    const json_t *factor = dw_key_value(scenario->document, DW_KEY_IN(place, "factor"));
    source->hourly_factor = factor ? json_number_value(factor) : 1;
    if ((*emissions)->is_houremis)
        DW_TRY(read_as_aermod(scenario, place, source, error));

    dw_text_input_warn(scenario, place, &(*emissions)->notes);
    if (source->emitter->has_exit && source->stack.diameter_m == 0 &&
        source->shape == DW_SOURCE_POINT)
        dw_scenario_warn(scenario,
                         "%s: the file gives exit speeds, but the plume cannot rise until "
                         "sources.%s.stack.diameter_m is set",
                         dw_key_path(place).text, source->name);
    return DW_OK;
}
