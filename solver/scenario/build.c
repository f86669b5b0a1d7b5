/* Resolves a document, and derives its C values in the order in which they depend on each other. */
#include "solver/scenario/build.h"

#include "solver/base/memory.h"
#include "solver/base/units.h"
#include "solver/scenario/air.h"
#include "solver/scenario/derive/checks/checks.h"
#include "solver/scenario/derive/checks/in_domain.h"
#include "solver/scenario/derive/domain/defaults.h"
#include "solver/scenario/derive/domain/domain.h"
#include "solver/scenario/derive/former_names.h"
#include "solver/scenario/derive/receptors/receptor_list.h"
#include "solver/scenario/derive/receptors/receptor_rows.h"
#include "solver/scenario/derive/rules.h"
#include "solver/scenario/derive/site/locations.h"
#include "solver/scenario/derive/site/site.h"
#include "solver/scenario/derive/site/terrain.h"
#include "solver/scenario/derive/sources/impacts.h"
#include "solver/scenario/derive/sources/shapes.h"
#include "solver/scenario/derive/sources/sources.h"
#include "solver/scenario/derive/sources/tags.h"
#include "solver/scenario/derive/sources/timing.h"
#include "solver/scenario/derive/species/background.h"
#include "solver/scenario/derive/species/limit_defaults.h"
#include "solver/scenario/derive/species/limits.h"
#include "solver/scenario/derive/species/molar_masses.h"
#include "solver/scenario/derive/species/species.h"
#include "solver/scenario/derive/weather/atmosphere.h"
#include "solver/scenario/derive/weather/default_types.h"
#include "solver/scenario/derive/weather/gridded_weather.h"
#include "solver/scenario/files/scenario_files.h"
#include "solver/scenario/limit_memory.h"
#include "solver/scenario/scenario_impl.h"
#include "solver/scenario/schema/bind.h"
#include "solver/scenario/schema/key.h"
#include "solver/scenario/schema/merge_patch.h"
#include "solver/scenario/schema/resolve.h"

static int compare_changes(const void *a, const void *b)
{
    const dw_scheduled_change *one = a, *other = b;
    if (one->step != other->step)
        return one->step < other->step ? -1 : 1;
    if (one->after_rules != other->after_rules)
        return one->after_rules ? 1 : -1;
    return (one->written_at > other->written_at) - (one->written_at < other->written_at);
}

static void order_schedule(dw_scenario_impl *self)
{
    json_t *entries = json_object_get(self->scenario.document, "schedule");
    const size_t count = json_array_size(entries);
    dw_scheduled_change *changes = DW_NEW(dw_scheduled_change, count);
    for (size_t index = 0; index < count; index++) {
        const json_t *entry = json_array_get(entries, index);
        const double at_s = json_number_value(json_object_get(entry, "at_s"));
        changes[index] = (dw_scheduled_change){dw_time_steps_to(&self->scenario.time, at_s),
                                               json_object_get(entry, "set"), index,
                                               json_is_true(json_object_get(entry, "after_rules"))};
    }
    qsort(changes, count, sizeof *changes, compare_changes);
    self->shared->schedule_entries = json_incref(entries);
    self->shared->schedule = changes;
}

/* Writes `choice`, a merge patch that it releases, into the document, and binds that again. */
static dw_status adopt(dw_scenario *scenario, json_t *choice, dw_error *error)
{
    json_auto_t *patch = dw_canonical_copy(choice);
    json_object_update_recursive(scenario->chosen, choice);
    json_decref(choice);
    if (json_object_size(patch) == 0)
        return DW_OK;
    json_auto_t *merged = dw_merge_patch(scenario->document, patch);
    json_t *resolved;
    DW_TRY(dw_resolve(merged, scenario->document, &resolved, error));
    json_decref(scenario->document);
    scenario->document = resolved;
    const char *section;
    const json_t *keys;
    json_object_foreach (patch, section, keys)
        dw_bind_section(scenario, section);
    return DW_OK;
}

static dw_status choose_for_limits(dw_scenario *scenario, dw_error *error)
{
    dw_limit *bound = scenario->limits;
    DW_TRY(adopt(scenario, dw_limit_defaults_keys(scenario), error));
    if (scenario->limits != bound)
        free(bound);
    return DW_OK;
}

static dw_status read_mechanism(dw_scenario_impl *self, dw_error *error)
{
    const json_t *name = dw_key_value(self->scenario.document, DW_KEY("chemistry", "mechanism"));
    const dw_scenario_paths *paths = &self->shared->paths;
    dw_photolysis_table photolysis;
    DW_TRY(dw_scenario_files_read_photolysis(self->scenario.document, paths, &photolysis, error));
    if (dw_scenario_files_read_mechanism(json_string_value(name), paths, &photolysis,
                                         &self->shared->mechanism, error) != DW_OK)
        return dw_error_at_key(error, "chemistry.mechanism");
    if (!photolysis.path)
        return DW_OK;
    dw_photolysis_table_free(&photolysis);
    return DW_KEY_FAIL(error, DW_KEY("chemistry", "photolysis"),
                       "nothing reacts; set chemistry.mechanism, or remove this");
}

/* Under a mesh from a file, locations wait until the level of its floor is known. */
static dw_status place_site(dw_scenario_impl *self, const json_t *input, dw_error *error)
{
    dw_scenario *scenario = &self->scenario;
    json_t *choice;
    scenario->terrain.is_confined = self->shared->paths.confined;
    scenario->terrain.is_new = self->shared->paths.is_new;
    DW_TRY(dw_site_choose(scenario, input, &choice, error));
    DW_TRY(adopt(scenario, choice, error));
    if (!dw_key_value(scenario->document, DW_KEY("domain", "mesh")))
        DW_TRY(dw_locations_convert(scenario, false, error));
    DW_TRY(dw_site_find_frame(scenario, input, &choice, error));
    self->shared->frame = scenario->site.frame;
    return adopt(scenario, choice, error);
}

/* Makes the choices that no patch can change, and the data that follows from them. */
static dw_status build_shared(dw_scenario_impl *self, dw_error *error)
{
    dw_scenario *scenario = &self->scenario;
    json_t *box;
    DW_TRY(adopt(scenario, dw_derive_implied_tracers(scenario), error));
    DW_TRY(dw_derive_terrain_cover(scenario, error));
    DW_TRY(dw_defaults_box(scenario, &box, error));
    DW_TRY(adopt(scenario, box, error));
    dw_defaults_route_sources(scenario);
    DW_TRY(adopt(scenario, dw_defaults_grid(scenario), error));
    DW_TRY(dw_domain_build(scenario, &self->shared->base, error));
    scenario->domain.base = self->shared->base;
    dw_defaults_route_sources(scenario); /* now that any walls are known */
    self->shared->terrain_warnings = json_array();
    DW_TRY(
        dw_derive_terrain(scenario, &self->shared->terrain, self->shared->terrain_warnings, error));
    scenario->terrain.data = self->shared->terrain;
    DW_TRY(adopt(scenario, dw_derive_terrain_elevation(scenario), error));
    DW_TRY(adopt(scenario, dw_defaults_step(scenario), error));
    order_schedule(self);
    self->shared->mol_m3_per_ppb = dw_mol_m3_per_ppb(
        scenario->air.temperature_k,
        dw_derive_conversion_pressure_pa(scenario, dw_scenario_pressure_pa(scenario)));
    return DW_OK;
}

static void use_shared(dw_scenario *scenario, const dw_scenario_shared *shared)
{
    scenario->domain.base = shared->base;
    scenario->terrain.data = shared->terrain;
    for (size_t i = 0; i < json_array_size(shared->terrain_warnings); i++)
        dw_scenario_warn(scenario, "%s",
                         json_string_value(json_array_get(shared->terrain_warnings, i)));
    scenario->air.mol_m3_per_ppb = shared->mol_m3_per_ppb;
    scenario->schedule = shared->schedule;
    scenario->schedule_count = json_array_size(shared->schedule_entries);
}

static dw_status derive_emissions(dw_scenario_impl *self, const dw_scenario *parent,
                                  const json_t *input, dw_error *error)
{
    json_auto_t *indices = json_object();
    dw_species_table *table = &(dw_species_table){&self->scenario, indices};
    DW_TRY(dw_derive_species(table, error));
    DW_TRY(dw_check_counts(&self->scenario, error));
    DW_TRY(dw_derive_background(table, self->cache, error));
    json_t *ozone = dw_derive_default_ozone(&self->scenario, parent ? NULL : input);
    DW_TRY(adopt(&self->scenario, ozone, error));
    DW_TRY(dw_derive_sources(table, self->cache, error));
    if (!parent)
        self->shared->tag_plan = dw_derive_tag_plan(table);
    DW_TRY(dw_derive_tags(table, self->shared->tag_plan, error));
    if (!parent)
        DW_TRY(dw_derive_impact_plan(&self->scenario, &self->shared->impact_plan, error));
    DW_TRY(dw_derive_impacts(table, self->shared->impact_plan, error));
    DW_TRY(dw_check_counts(&self->scenario, error));
    DW_TRY(dw_derive_species_uses(table, parent, error));
    DW_TRY(dw_limits_derive(table, parent, error));
    return dw_limits_check_bytes(&self->scenario, error);
}

/* Resolves `input` as a patch of `before`, which may be null. `input` is changed and shared. */
static dw_status resolve_input(dw_scenario_impl *self, json_t *before, json_t *input,
                               dw_error *error)
{
    if (!json_is_object(input))
        return DW_FAIL(error, DW_BAD_INPUT, "a %s is a JSON object, {\"key\": value, ...}, not %s",
                       before ? "patch" : "scenario", dw_phrase_of(input).text);
    DW_TRY(dw_resolve_check_version(input, error));
    DW_TRY(dw_scenario_files_locate_all(input, before, &self->shared->paths, error));
    json_auto_t *merged = dw_merge_patch(before, input);
    DW_TRY(dw_gridded_weather_move(input, merged, error));
    self->scenario.chosen = dw_default_types_choose(merged, before, input);
    json_auto_t *typed = dw_merge_patch(merged, self->scenario.chosen);
    return dw_resolve(typed, before, &self->scenario.document, error);
}

/* Makes the C values of the resolved document, and without a `parent` the shared data too. */
static dw_status build(dw_scenario_impl *self, const dw_scenario *parent, const json_t *input,
                       dw_error *error)
{
    dw_scenario *scenario = &self->scenario;
    if (parent)
        DW_TRY(dw_merge_check_steerable(parent->document, scenario->document, error));
    dw_bind(scenario);
    if (!parent) {
        DW_TRY(adopt(scenario, dw_derive_implied_mechanism(scenario, input), error));
        DW_TRY(read_mechanism(self, error));
    }
    scenario->chemistry.mechanism = self->shared->mechanism;
    DW_TRY(dw_derive_weather(scenario, self->cache, error));
    DW_TRY(dw_gridded_weather_open(scenario, self->cache, error));
    if (!parent)
        DW_TRY(place_site(self, input, error));
    scenario->site.frame = self->shared->frame;
    DW_TRY(dw_site_follow(scenario, error));
    DW_TRY(choose_for_limits(scenario, error));
    if (!parent) {
        dw_default_types_warn_of_still_air(scenario, input);
        DW_TRY(adopt(scenario, dw_limit_defaults_peaks(scenario), error));
        DW_TRY(adopt(scenario, dw_limit_defaults_background_air(scenario), error));
        DW_TRY(build_shared(self, error));
    }
    use_shared(scenario, self->shared);
    DW_TRY(dw_locations_convert(scenario, parent != NULL, error));
    DW_TRY(dw_site_check_domain(scenario, error));
    DW_TRY(dw_check_terrain(scenario, error));
    dw_defaults_route_sources(scenario);
    DW_TRY(dw_derive_shapes(scenario, error));
    DW_TRY(dw_gridded_weather_derive(scenario, self->cache, error));
    DW_TRY(adopt(scenario, dw_defaults_levels(scenario), error));
    DW_TRY(dw_derive_receptor_list(scenario, json_object_get(input, "receptors"), error));
    DW_TRY(dw_derive_former_names(scenario, error));
    DW_TRY(dw_check_cross_keys(scenario, error));
    DW_TRY(dw_domain_check(scenario, parent, error));
    const dw_mechanism *mechanism = scenario->chemistry.mechanism;
    for (size_t i = 0; mechanism && i < mechanism->kpp.output.warnings.count; i++)
        dw_scenario_warn(scenario, "chemistry.mechanism: %s",
                         mechanism->kpp.output.warnings.items[i]);
    DW_TRY(derive_emissions(self, parent, input, error));
    DW_TRY(adopt(scenario, dw_receptor_rows_choose_interval(scenario), error));
    if (!parent)
        dw_derive_timing_warn_of_delay(scenario);
    DW_TRY(dw_derive_rules(scenario, error));
    return dw_check_molar_masses(scenario, error);
}

dw_status dw_scenario_read_weather(const json_t *document, const dw_scenario_paths *paths,
                                   json_t **account, dw_error *error)
{
    dw_scenario_impl *self = dw_scenario_create_empty(dw_scenario_shared_create(paths), NULL);
    json_auto_t *copy = dw_canonical_copy(document);
    dw_status status = resolve_input(self, NULL, copy, error);
    if (status == DW_OK) {
        dw_bind(&self->scenario);
        status = dw_derive_observations(&self->scenario, self->cache, error);
    }
    if (status == DW_OK)
        *account = json_deep_copy(json_array_get(self->scenario.inputs, 0));
    dw_scenario_destroy(&self->scenario);
    return status;
}

/* Takes over a reference to `shared`. `input` is a patch of `before`, or else a whole document. */
static dw_status create(dw_scenario_shared *shared, const dw_scenario *parent, json_t *before,
                        const json_t *input, dw_scenario **scenario, dw_error *error)
{
    dw_scenario_impl *self = dw_scenario_create_empty(shared, parent);
    json_auto_t *copy = dw_canonical_copy(input);
    dw_status status = resolve_input(self, before, copy, error);
    if (status == DW_OK)
        status = build(self, parent, input, error);
    return dw_scenario_keep_if(status, &self->scenario, scenario);
}

dw_status dw_scenario_build(const json_t *document, const dw_scenario_paths *paths,
                            dw_scenario **scenario, dw_error *error)
{
    return create(dw_scenario_shared_create(paths), NULL, NULL, document, scenario, error);
}

dw_status dw_scenario_build_patched(const dw_scenario *scenario, const json_t *patch,
                                    dw_scenario **patched, dw_error *error)
{
    json_auto_t *followed = dw_former_names_follow(scenario->document, patch);
    return create(dw_scenario_shared_retain(scenario), scenario, scenario->document, followed,
                  patched, error);
}

dw_status dw_scenario_restore(const dw_scenario *initial, const json_t *steered,
                              dw_scenario **restored, dw_error *error)
{
    return create(dw_scenario_shared_retain(initial), initial, NULL, steered, restored, error);
}
