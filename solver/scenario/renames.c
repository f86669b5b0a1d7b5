/* Pairs what a patch removes with what it adds, and keeps the lists of former names. */
#include "solver/scenario/renames.h"

#include <strings.h>

#include "solver/base/memory.h"
#include "solver/emissions/emissions.h"
#include "solver/scenario/derive/former_names.h"
#include "solver/scenario/schema/key.h"
#include "solver/scenario/schema/merge_patch.h"
#include "solver/scenario/schema/resolve.h"

/* One section, "sources" or "receptors", of a document and of its patch. */
typedef struct {
    const char *key;
    json_t *document, *patch;
    json_t *items, *changes; /* the section in each */
    json_t *old_names;       /* of what is renamed, by its new name */
} section;

static bool is_added(const section *self, const char *name)
{
    return json_is_object(json_object_get(self->changes, name)) &&
           !json_object_get(self->items, name);
}

/* Returns new text that is the same for equal definitions, or for equal values of their `key`. */
static char *likeness_of(const json_t *definition, const char *key)
{
    const json_t *part = key ? json_object_get(definition, key) : definition;
    json_auto_t *canonical = part ? dw_canonical_copy(part) : NULL;
    return json_dumps(canonical, JSON_COMPACT | JSON_SORT_KEYS);
}

/* Pairs the added with those of `removed` that are alike, and takes them out of that. */
static void pair_alike(const section *self, json_t *removed, const char *key)
{
    json_auto_t *by_likeness = json_object();
    const char *name;
    json_t *definition;
    json_object_foreach (removed, name, definition) {
        DW_AUTO_FREE char *likeness = likeness_of(definition, key);
        json_object_set_new(by_likeness, likeness, json_string(name));
    }
    json_object_foreach (self->changes, name, definition) {
        DW_AUTO_FREE char *likeness = likeness_of(definition, key);
        json_t *old = json_object_get(by_likeness, likeness);
        if (old && is_added(self, name) && !json_object_get(self->old_names, name) &&
            json_object_del(removed, json_string_value(old)) == 0)
            json_object_set(self->old_names, name, old);
    }
}

/* The caller releases `old_names`. */
static section find_renames(const char *key, json_t *document, json_t *patch)
{
    const section self = {
        key,          document, patch, json_object_get(document, key), json_object_get(patch, key),
        json_object()};
    json_auto_t *removed = json_object();
    const char *name;
    const json_t *change;
    json_object_foreach (self.changes, name, change)
        if (json_is_null(change))
            json_object_set(removed, name, json_object_get(self.items, name)); /* if any */
    if (json_object_size(removed) > 0) {
        pair_alike(&self, removed, NULL); /* several stacks may share a position */
        pair_alike(&self, removed, "position_m");
    }
    return self;
}

/* Returns the object under `key`, which is made if the key is absent. Null passes through. */
/* Returns a new object whose keys are the names that the schedule and the rules use. */
static json_t *names_in_use(const section *self)
{
    json_auto_t *parts = dw_merge_list_patches(self->document);
    json_t *used = json_object(), *part, *rule;
    const char *name;
    size_t index;
    json_array_foreach (parts, index, part) {
        if (part != self->document)
            json_object_update(used, json_object_get(part, self->key));
        json_object_foreach (json_object_get(part, "rules"), name, rule)
            if (strcmp(self->key, "receptors") == 0)
                json_object_set(
                    used, json_string_value(dw_key_value(rule, DW_KEY("when", "receptor"))), rule);
    }
    return used;
}

static json_t *list_without(const json_t *list, const char *name)
{
    json_t *rest = json_array(), *item;
    size_t index;
    json_array_foreach (list, index, item)
        if (index == 0 || strcmp(json_string_value(item), name) != 0)
            json_array_append(rest, item);
    return rest;
}

/* A source's first name identifies its plume. */
static void record_renames(const section *self, json_t *lists)
{
    const char *name;
    json_t *old;
    json_object_foreach (self->old_names, name, old) {
        const char *old_name = json_string_value(old);
        json_t *list = list_without(json_object_get(lists, old_name), old_name);
        if (!json_equal(json_array_get(list, 0), old))
            json_array_append(list, old);
        json_object_del(lists, old_name);
        json_object_set_new(lists, name, list);
    }
}

/* Takes each name that the patch gives to something else off its former owner's list. */
static dw_status release_names(const section *self, const json_t *used, json_t *lists,
                               dw_error *error)
{
    json_auto_t *holder = json_pack("{s{sO}}", "former_names", self->key, lists);
    json_auto_t *owners = dw_former_names_index(holder, self->key);
    const char *name;
    const json_t *owner;
    json_object_foreach (owners, name, owner) {
        if (!is_added(self, name))
            continue;
        if (json_object_get(used, name))
            return DW_KEY_FAIL(error, DW_KEY(self->key, name),
                               "this has been renamed \"%s\", which the schedule or a rule still "
                               "calls by this name; use that name, or choose another",
                               json_string_value(owner));
        json_t *list = json_object_get(lists, json_string_value(owner));
        for (size_t i = json_array_size(list); i-- > 0;)
            if (strcmp(json_string_value(json_array_get(list, i)), name) == 0)
                json_array_remove(list, i);
    }
    return DW_OK;
}

static dw_status patch_former_names(const section *self, dw_error *error)
{
    json_t *before = dw_key_value(self->document, DW_KEY("former_names", self->key)), *list;
    if (!self->changes || (!before && json_object_size(self->old_names) == 0))
        return DW_OK;
    json_auto_t *lists = before ? json_deep_copy(before) : json_object();
    json_auto_t *used = names_in_use(self), *change = json_object();
    record_renames(self, lists);
    DW_TRY(release_names(self, used, lists, error));
    const char *name;
    json_object_foreach (before, name, list)
        if (json_array_size(json_object_get(lists, name)) == 0)
            json_object_set_new(change, name, json_null());
    json_object_foreach (lists, name, list)
        if (json_array_size(list) > 0 && !json_equal(list, json_object_get(before, name)))
            json_object_set(change, name, list);
    if (json_object_size(change) > 0)
        json_object_update(dw_key_object(dw_key_object(self->patch, "former_names"), self->key),
                           change);
    return DW_OK;
}

static int compare_with_source(const void *name, const void *source)
{
    return strcmp(name, ((const dw_source *)source)->name);
}

static void keep_hourly_ids(const dw_scenario *scenario, const section *sources)
{
    const char *name;
    json_t *old;
    json_object_foreach (sources->old_names, name, old) {
        const dw_source *source =
            bsearch(json_string_value(old), scenario->sources, scenario->source_count,
                    sizeof *source, compare_with_source);
        json_t *added = json_object_get(sources->changes, name);
        if (!source || !source->emitter || strcasecmp(source->emitter->id, source->name) != 0)
            continue;
        if (json_is_string(json_object_get(added, "hourly")))
            json_object_set_new(added, "hourly",
                                json_pack("{sO}", "file", json_object_get(added, "hourly")));
        if (!dw_key_value(added, DW_KEY("hourly", "id")))
            json_object_set(json_object_get(added, "hourly"), "id", old);
    }
}

static void redirect_rules(const dw_scenario *scenario, const section *receptors)
{
    for (size_t i = 0; i < scenario->rule_count; i++) {
        const dw_rule *rule = &scenario->rules[i];
        const char *watched = scenario->receptors[rule->receptor].name, *name;
        const json_t *old;
        json_object_foreach (receptors->old_names, name, old) {
            if (strcmp(json_string_value(old), watched) != 0)
                continue;
            json_t *rules = dw_key_object(receptors->patch, "rules");
            json_t *when = dw_key_object(dw_key_object(rules, rule->name), "when");
            const json_t *given = json_object_get(when, "receptor");
            if (!given || json_equal(given, old))
                json_object_set_new(when, "receptor", json_string(name));
        }
    }
}

dw_status dw_renames_complete(const dw_scenario *scenario, json_t *patch, dw_error *error)
{
    const section sources = find_renames("sources", scenario->document, patch);
    const section receptors = find_renames("receptors", scenario->document, patch);
    keep_hourly_ids(scenario, &sources);
    redirect_rules(scenario, &receptors);
    dw_status status = patch_former_names(&sources, error);
    if (status == DW_OK)
        status = patch_former_names(&receptors, error);
    json_decref(sources.old_names);
    json_decref(receptors.old_names);
    return status;
}
