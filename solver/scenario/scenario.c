/* The life of a scenario and of the data that it shares, by reference counts. */
#include "solver/scenario/scenario.h"

#include "solver/base/memory.h"
#include "solver/scenario/scenario_impl.h"

/* The folder is made absolute, so that a later change of directory cannot move it. */
dw_scenario_shared *dw_scenario_shared_create(const dw_scenario_paths *paths)
{
    dw_scenario_shared *shared = DW_NEW(dw_scenario_shared, 1);
    atomic_init(&shared->owners, 1);
    const char *folder = paths->folder ? paths->folder : ".";
    char *real = realpath(folder, NULL);
    shared->folder = real ? real : dw_format("%s", folder);
    shared->shipped = paths->shipped ? dw_format("%s", paths->shipped) : NULL;
    shared->paths =
        (dw_scenario_paths){shared->folder, shared->shipped, paths->confined, paths->is_new};
    return shared;
}

static void shared_release(dw_scenario_shared *shared)
{
    if (atomic_fetch_sub(&shared->owners, 1) > 1)
        return;
    dw_mechanism_destroy(shared->mechanism);
    dw_base_mesh_destroy(shared->base);
    dw_terrain_destroy(shared->terrain);
    json_decref(shared->terrain_warnings);
    json_decref(shared->tag_plan);
    json_decref(shared->impact_plan);
    json_decref(shared->schedule_entries);
    dw_file_cache_destroy(shared->files_to_come);
    free(shared->schedule);
    free(shared->shipped);
    free(shared->folder);
    free(shared);
}

void dw_scenario_destroy(dw_scenario *scenario)
{
    dw_scenario_impl *self = (dw_scenario_impl *)scenario;
    if (!self || atomic_fetch_sub(&self->owners, 1) > 1)
        return;
    for (size_t source = 0; source < scenario->source_count; source++) {
        free(scenario->sources[source].rates);
        free(scenario->sources[source].fixed_ppb);
        free(scenario->sources[source].parts);
        free(scenario->sources[source].corners);
        free(scenario->sources[source].profile);
    }
    for (size_t warning = 0; warning < scenario->warning_count; warning++)
        free(scenario->warnings[warning]);
    free(scenario->warnings);
    free(scenario->weather_gaps.items);
    free(scenario->species);
    free(scenario->chemistry.fixed_ppb);
    free(scenario->puffs);
    free(scenario->sources);
    free(scenario->receptors);
    free(scenario->limits);
    free(scenario->rules);
    json_decref(scenario->document);
    json_decref(scenario->chosen);
    json_decref(scenario->inputs);
    dw_file_cache_destroy(self->cache);
    shared_release(self->shared);
    free(self);
}

dw_scenario *dw_scenario_retain(const dw_scenario *scenario)
{
    dw_scenario_impl *self = (dw_scenario_impl *)scenario;
    atomic_fetch_add(&self->owners, 1);
    return &self->scenario;
}

void dw_scenario_share_files(const dw_scenario *scenario, const dw_scenario *relative)
{
    const dw_scenario_impl *self = (const dw_scenario_impl *)scenario;
    const dw_scenario_impl *donor = (const dw_scenario_impl *)relative;
    if (self->shared == donor->shared)
        dw_file_cache_share(self->cache, donor->cache);
}

dw_status dw_scenario_keep_if(dw_status status, dw_scenario *made, dw_scenario **scenario)
{
    if (status == DW_OK)
        *scenario = made;
    else
        dw_scenario_destroy(made);
    return status;
}

dw_scenario_impl *dw_scenario_create_empty(dw_scenario_shared *shared, const dw_scenario *parent)
{
    dw_scenario_impl *self = DW_NEW(dw_scenario_impl, 1);
    atomic_init(&self->owners, 1);
    self->shared = shared;
    self->cache = dw_file_cache_create(parent ? ((const dw_scenario_impl *)parent)->cache : NULL,
                                       shared->files_to_come);
    return self;
}

dw_scenario_shared *dw_scenario_shared_retain(const dw_scenario *scenario)
{
    dw_scenario_shared *shared = ((const dw_scenario_impl *)scenario)->shared;
    atomic_fetch_add(&shared->owners, 1);
    return shared;
}
