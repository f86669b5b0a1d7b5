/* Reads sources' places, parameters, factors, hourly files and groups, as AERMOD's soset.f does. */
#include "solver/scenario/import/source_cards.h"

#include <math.h>
#include <stdio.h>

#include "solver/base/text.h"
#include "solver/scenario/import/study_files.h"
#include "solver/scenario/import/variation.h"

/* The work is the sources tried against ranges of ids, and the numbers given to them. */
enum { MOST_SOURCES = 10000, MOST_WORK = 30000000 };

static const char DIGITS[] = "0123456789";

/* The numbers of LOCATION, but for an elevation; and the least and most of SRCPARAM. */
static const struct {
    const char *name;
    size_t coordinates, least, most;
    const char *simplification;
} TYPES[] = {
    [DW_IMPORT_POINT] = {"POINT", 2, 5, 5, NULL},
    [DW_IMPORT_POINTCAP] = {"POINTCAP", 2, 5, 5, NULL},
    [DW_IMPORT_POINTHOR] = {"POINTHOR", 2, 5, 5, NULL},
    [DW_IMPORT_SWPOINT] = {"SWPOINT", 2, 6, 6, "it is a plain point, with no building"},
    [DW_IMPORT_VOLUME] = {"VOLUME", 2, 4, 4, NULL},
    [DW_IMPORT_AREA] = {"AREA", 2, 3, 6, NULL},
    [DW_IMPORT_AREAPOLY] = {"AREAPOLY", 2, 3, 4, NULL},
    [DW_IMPORT_AREACIRC] = {"AREACIRC", 2, 3, 5, NULL},
    [DW_IMPORT_OPENPIT] = {"OPENPIT", 2, 5, 6,
                           "a pit is an area on the ground, and retains no dust"},
    [DW_IMPORT_LINE] = {"LINE", 4, 3, 4, NULL},
    [DW_IMPORT_RLINE] = {"RLINE", 4, 3, 4, NULL},
    [DW_IMPORT_BUOYLINE] = {"BUOYLINE", 4, 2, 2, "lines do not rise"},
    [DW_IMPORT_RLINEXT] = {"RLINEXT", 6, 4, 4, NULL},
};

static dw_import_id split_id(const char *text, size_t length)
{
    dw_import_word word = dw_import_upper(text);
    if (length < sizeof word.text)
        word.text[length] = '\0';
    const size_t letters = strcspn(word.text, DIGITS), digits = strspn(word.text + letters, DIGITS);
    dw_import_id id = {.number = strtol(word.text + letters, NULL, 10)};
    snprintf(id.before, sizeof id.before, "%.*s", (int)letters, word.text);
    snprintf(id.after, sizeof id.after, "%s", word.text + letters + digits);
    return id;
}

/* Each of the three parts must lie in its own range. */
static bool is_in_range(const dw_import_id *id, const dw_import_id *low, const dw_import_id *high)
{
    return id->number >= low->number && id->number <= high->number &&
           strcmp(id->before, low->before) >= 0 && strcmp(id->before, high->before) <= 0 &&
           strcmp(id->after, low->after) >= 0 && strcmp(id->after, high->after) <= 0;
}

static const json_t *index_of(const dw_import_study *study, const char *id)
{
    return json_object_get(study->source_indices, dw_import_upper(id).text);
}

static dw_import_source *find_source(const dw_import_study *study, const char *id)
{
    const json_t *index = index_of(study, id);
    return index ? &study->sources.items[json_integer_value(index)] : NULL;
}

static dw_status require_source(const dw_import_study *study, const char *id,
                                dw_import_source **source, dw_error *error)
{
    *source = find_source(study, id);
    return *source ? DW_OK
                   : DW_FAIL(error, DW_BAD_INPUT,
                             "no LOCATION before this has the source \"%.60s\"; is an included "
                             "file missing?",
                             id);
}

static dw_status add_work(dw_import_study *study, size_t work, dw_error *error)
{
    study->work += work;
    return study->work <= MOST_WORK
               ? DW_OK
               : DW_FAIL(error, DW_BAD_INPUT,
                         "the ranges of ids and the lists of numbers, times their sources, come "
                         "to over %d; use fewer",
                         MOST_WORK);
}

typedef DW_ARRAY(dw_import_source *) selection;

/* Appends the sources that a field names: an id, a range such as S1-S9, or ALL. */
static dw_status select_sources(dw_import_study *study, const dw_aermod_card *card, size_t index,
                                selection *chosen, dw_error *error)
{
    const char *field = card->fields.items[index];
    const char *dash = strrchr(field, '-');
    const bool is_all = strcasecmp(field, "ALL") == 0;
    if (index_of(study, field) || (!dash && !is_all)) {
        dw_import_source *source;
        DW_TRY(require_source(study, field, &source, error));
        DW_PUSH(chosen, source);
        return DW_OK;
    }
    DW_TRY(add_work(study, study->sources.count, error));
    const dw_import_id low = split_id(field, dash ? (size_t)(dash - field) : 0),
                       high = split_id(dash ? dash + 1 : "", SIZE_MAX);
    const size_t before = chosen->count;
    for (size_t i = 0; i < study->sources.count; i++)
        if (is_all || is_in_range(&study->sources.items[i].id, &low, &high))
            DW_PUSH(chosen, &study->sources.items[i]);
    if (chosen->count == before) {
        DW_AUTO_FREE char *subject = dw_format("%s %.60s", card->keyword, field);
        dw_import_pass_over(study, card, subject, "no source is in that range");
    }
    return DW_OK;
}

static dw_status read_type(const char *word, dw_import_source_type *type, dw_error *error)
{
    const dw_import_word folded = dw_import_upper(dw_text_fold(word, strlen(word)).text);
    for (*type = 0; *type < DW_COUNT(TYPES); ++*type)
        if (strcmp(folded.text, TYPES[*type].name) == 0)
            return DW_OK;
    return DW_FAIL(error, DW_BAD_INPUT, "\"%.60s\" is not a type of source, such as POINT", word);
}

static dw_status read_location(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    const char *id = dw_aermod_card_field(card, 0);
    dw_import_source source = {.id = split_id(id, SIZE_MAX), .parameters = {NAN}};
    snprintf(source.name, sizeof source.name, "%s", id);
    dw_text_repair(source.name);
    if (!*id || strcmp(source.name, id) != 0)
        return DW_FAIL(error, DW_BAD_INPUT, "a source's id has 1 to %d letters",
                       DW_IMPORT_LONGEST_ID);
    if (index_of(study, id))
        return DW_FAIL(error, DW_BAD_INPUT, "there is a source \"%s\" already", id);
    if (study->sources.count == MOST_SOURCES)
        return DW_FAIL(error, DW_BAD_INPUT, "there are over %d sources; use fewer", MOST_SOURCES);
    DW_TRY(read_type(dw_aermod_card_field(card, 1), &source.type, error));
    dw_aermod_card numbered = *card; /* FLAT may stand for the elevation */
    numbered.fields.count -= strcasecmp(card->fields.items[card->fields.count - 1], "FLAT") == 0;
    const size_t count = TYPES[source.type].coordinates;
    DW_TRY(dw_aermod_card_numbers(&numbered, 2, count, count + 1, source.location, error));
    DW_PUSH(&study->spot_heights, (dw_vec3){source.location[0], source.location[1],
                                            source.location[count] * study->source_unit_m});
    if (numbered.fields.count < card->fields.count && !study->is_flat)
        dw_import_pass_over(study, card, "LOCATION's FLAT", "all sources share one ground");
    if (TYPES[source.type].simplification)
        dw_import_pass_over(study, card, TYPES[source.type].name,
                            TYPES[source.type].simplification);
    json_object_set_new(study->source_indices, dw_import_upper(id).text,
                        json_integer((json_int_t)study->sources.count));
    DW_PUSH(&study->sources, source);
    return DW_OK;
}

static dw_status read_parameters(dw_import_study *study, const dw_aermod_card *card,
                                 dw_error *error)
{
    dw_import_source *source;
    DW_TRY(require_source(study, dw_aermod_card_field(card, 0), &source, error));
    if (!isnan(source->parameters[0]))
        return DW_FAIL(error, DW_BAD_INPUT, "%s has its parameters already", source->name);
    return dw_aermod_card_numbers(card, 1, TYPES[source->type].least, TYPES[source->type].most,
                                  source->parameters, error);
}

static dw_status read_vertices(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    dw_import_source *source;
    DW_TRY(require_source(study, dw_aermod_card_field(card, 0), &source, error));
    const size_t before = source->vertices.count;
    DW_TRY(dw_aermod_card_list(card, 1, &source->vertices, error));
    return add_work(study, source->vertices.count - before, error);
}

static dw_status read_factors(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    const dw_import_word flag = dw_import_upper(dw_aermod_card_field(card, 1));
    if (strcmp(flag.text, "WSPEED") == 0) {
        dw_import_pass_over(study, card, "EMISFACT WSPEED",
                            "rates cannot follow the wind, so the factors are all taken as 1");
        return DW_OK;
    }
    const dw_import_variation *variation = dw_import_variation_named(flag.text);
    if (!variation)
        return DW_FAIL(error, DW_BAD_INPUT, "\"%s\" is not a kind of factor, such as HROFDY",
                       flag.text);
    DW_AUTO_FREE selection chosen = {0};
    DW_TRY(select_sources(study, card, 0, &chosen, error));
    for (size_t i = 0; i < chosen.count; i++) {
        dw_import_source *source = chosen.items[i];
        if (source->variation && source->variation != variation)
            return DW_FAIL(error, DW_BAD_INPUT, "%s has factors of another kind", source->name);
        source->variation = variation;
        const size_t before = source->factors.count;
        DW_TRY(dw_aermod_card_list(card, 2, &source->factors, error));
        DW_TRY(add_work(study, source->factors.count - before, error));
    }
    return DW_OK;
}

static dw_status read_hourly(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    if (card->fields.count < 2)
        return DW_FAIL(error, DW_BAD_INPUT, "give a file, and then its sources");
    DW_AUTO_FREE selection chosen = {0};
    for (size_t i = 1; i < card->fields.count; i++)
        DW_TRY(select_sources(study, card, i, &chosen, error));
    DW_AUTO_FREE char *found = dw_import_find_file(study, card);
    json_auto_t *name = dw_import_name_file(study, card, found);
    for (size_t i = 0; i < chosen.count; i++) {
        json_decref(chosen.items[i]->hourly_file);
        chosen.items[i]->hourly_file = json_incref(name);
    }
    return DW_OK;
}

static dw_status read_group(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    json_auto_t *group = dw_import_text(dw_import_upper(dw_aermod_card_field(card, 0)).text);
    if (strcmp(json_string_value(group), "ALL") == 0) {
        study->has_group_of_all = true;
        return DW_OK;
    }
    DW_AUTO_FREE selection chosen = {0};
    for (size_t i = 1; i < card->fields.count; i++) {
        const dw_import_word member = dw_import_upper(card->fields.items[i]);
        if (dw_text_find_word("BACKGROUND BACKGRND", member.text) < 0)
            DW_TRY(select_sources(study, card, i, &chosen, error));
    }
    enum { WORK_PER_MEMBER = 30 };
    DW_TRY(add_work(study, WORK_PER_MEMBER * chosen.count, error));
    for (size_t i = 0; i < chosen.count; i++) {
        dw_import_source *source = chosen.items[i];
        source->groups = source->groups ? source->groups : json_object();
        json_object_set_new(source->groups, json_string_value(group), json_true());
    }
    return DW_OK;
}

dw_status dw_import_read_source_card(dw_import_study *study, const dw_aermod_card *card,
                                     dw_error *error)
{
    static dw_status (*const readers[])(dw_import_study *, const dw_aermod_card *, dw_error *) = {
        read_location, read_parameters, read_vertices, read_factors, read_hourly, read_group};
    return readers[dw_text_find_word(DW_IMPORT_SOURCE_KEYWORDS, card->keyword)](study, card, error);
}

/* A line's place is its middle. */
bool dw_import_locate_source(void *study, const char *id, double *x_m, double *y_m)
{
    const dw_import_source *source = find_source(study, id);
    if (!source)
        return false;
    const size_t coordinates = TYPES[source->type].coordinates,
                 end = coordinates > 2 ? coordinates / 2 : 0;
    *x_m = (source->location[0] + source->location[end]) / 2;
    *y_m = (source->location[1] + source->location[end + 1]) / 2;
    return true;
}

void dw_import_release_sources(dw_import_study *study)
{
    for (size_t i = 0; i < study->sources.count; i++) {
        dw_import_source *source = &study->sources.items[i];
        free(source->vertices.items);
        free(source->factors.items);
        json_decref(source->hourly_file);
        json_decref(source->groups);
    }
    free(study->sources.items);
    json_decref(study->source_indices);
}
