/* A run's summary: its clock, weather, budgets, work and timings. */
#include "solver/run/run_private.h"

#include <malloc.h>
#include <math.h>
#include <stdio.h>

#include "solver/geo/sun.h"
#include "solver/run/version.h"
#include "solver/scenario/air.h"
#include "solver/stepping/meteorology.h"

/* Reports rank 0's times. Ranks wait for each other in every phase, so the others' are similar. */
static json_t *report_seconds(const dw_run *run)
{
    dw_run_seconds s = run->seconds;
    dw_comm_broadcast(run->comm, 0, &s, sizeof s);
    return json_pack("{sf sf sf sf sf sf sf sf}", "setup", s.setup, "loop", s.loop, "transport",
                     s.transport, "chemistry", s.chemistry, "puffs", s.puffs, "adapt", s.adapt,
                     "balance", s.balance, "output", s.output);
}

static void set_count(json_t *object, const char *key, int64_t count)
{
    json_object_set_new(object, key, json_integer(count));
}

static json_t *report_work(const dw_run *run)
{
    json_t *work = json_object();
    set_count(work, "cell_steps", run->work.cell_steps);
    set_count(work, "chemistry_steps", dw_comm_sum(run->comm, run->work.chemistry_steps));
    set_count(work, "adaptations", run->work.adaptations);
    set_count(work, "rebalances", run->work.rebalances);
    set_count(work, "cells_moved", run->work.cells_moved);
    return work;
}

static json_t *per_rank(const dw_run *run, int64_t mine)
{
    int64_t *all = DW_NEW(int64_t, dw_comm_size(run->comm));
    dw_comm_gather(run->comm, &mine, sizeof mine, all);
    json_t *list = json_array();
    for (int rank = 0; rank < dw_comm_size(run->comm); rank++)
        json_array_append_new(list, json_integer(all[rank]));
    free(all);
    return list;
}

static json_t *report_balance(const dw_run *run)
{
    json_t *balance = dw_rebalancer_report(run->rebalancer);
    json_object_set_new(balance, "cells_per_rank", per_rank(run, run->state.mesh->owned_count));
    return balance;
}

static json_t *report_communication(const dw_run *run)
{
    const dw_halo *halo = run->state.mesh->halo;
    json_t *report = json_object();
    json_object_set_new(report, "halo_cells_per_rank", per_rank(run, dw_halo_copy_count(halo)));
    json_object_set_new(report, "neighbours_per_rank",
                        per_rank(run, dw_halo_neighbour_count(halo)));
    set_count(report, "halo_updates", run->traffic.halo_updates);
    set_count(report, "reductions", run->traffic.reductions);
    set_count(report, "messages", dw_comm_sum(run->comm, run->traffic.messages));
    set_count(report, "bytes", dw_comm_sum(run->comm, run->traffic.bytes));
    json_object_set_new(report, "longest_wait_s",
                        json_real(dw_comm_max(run->comm, run->traffic.waited_s)));
    return report;
}

/* Each phase's wall time on every rank. The time spent waiting for others is part of the rest. */
static json_t *report_seconds_per_rank(const dw_run *run)
{
    static const char *const keys[] = {"transport", "chemistry", "puffs",  "adapt",
                                       "balance",   "output",    "waiting"};
    const dw_run_seconds *s = &run->seconds;
    const double mine[] = {s->transport, s->chemistry,         s->puffs, s->adapt, s->balance,
                           s->output,    run->traffic.waited_s};
    double(*all)[DW_COUNT(keys)] = dw_allocate(dw_comm_size(run->comm), sizeof mine);
    dw_comm_gather(run->comm, mine, sizeof mine, all);
    json_t *report = json_object();
    for (size_t phase = 0; phase < DW_COUNT(keys); phase++) {
        json_t *list = json_array();
        for (int rank = 0; rank < dw_comm_size(run->comm); rank++)
            json_array_append_new(list, json_real(all[rank][phase]));
        json_object_set_new(report, keys[phase], list);
    }
    free(all);
    return report;
}

static json_t *report_layer(const dw_boundary_layer *layer)
{
    const double obukhov_m = 1 / layer->per_obukhov_m;
    return json_pack("{sf sf so sf}", "mixing_height_m", layer->mixing_height_m,
                     "friction_velocity_m_s", layer->friction_velocity_m_s, "obukhov_m",
                     isfinite(obukhov_m) ? json_real(obukhov_m) : json_null(),
                     "convective_velocity_m_s", layer->convective_velocity_m_s);
}

/* The sun, and the boundary layer if the scenario has weather. */
static void report_weather(const dw_run *run, json_t *summary)
{
    const dw_scenario *scenario = run->scenario;
    const double utc_s = scenario->time.start_utc_s + run->time_s;
    const double cos_zenith = dw_sun_cos_zenith(
        dw_sun_at(scenario->site.latitude_deg, scenario->site.longitude_deg, utc_s));
    json_object_set_new(summary, "sun_elevation_deg",
                        json_real(asin(fmax(-1, fmin(cos_zenith, 1))) / DW_RADIANS_PER_DEGREE));
    if (json_object_get(scenario->document, "weather")) {
        const bool is_local = scenario->weather.is_gridded &&
                              dw_meteorology_set(scenario, run->other_atmosphere, run->time_s,
                                                 &(dw_error){0}) == DW_OK;
        const dw_vec3 middle_m = dw_midpoint(scenario->domain.min_m, scenario->domain.max_m);
        const dw_boundary_layer layer = is_local
                                            ? dw_atmosphere_layer(run->other_atmosphere, middle_m)
                                            : dw_weather_at(&scenario->weather, utc_s);
        json_object_set_new(summary, "boundary_layer", report_layer(&layer));
    }
}

/* The background, and the air that the chemistry runs in, if there is any. */
static void report_air(const dw_run *run, json_t *summary)
{
    json_t *background = json_object();
    const double *background_ppb = dw_run_background_ppb(run);
    for (size_t i = 0; i < run->state.species_count; i++)
        json_object_set_new(background, run->scenario->species[i].name,
                            json_real(background_ppb[i]));
    json_object_set_new(summary, "background_ppb", background);
    if (!run->scenario->chemistry.mechanism)
        return;
    const dw_air_state air = dw_scenario_air(run->scenario, run->time_s);
    json_object_set_new(summary, "air",
                        json_pack("{sf sf sf sf}", "temperature_k", air.temperature_k,
                                  "pressure_pa", air.pressure_pa, "water_ppm", air.water_ppm,
                                  "photolysis_factor", 1 - air.cloud_attenuation));
}

static json_t *report_release_heights(dw_run *run)
{
    const dw_scenario *scenario = run->scenario;
    dw_meteorology_set(scenario, run->other_atmosphere, run->time_s, &(dw_error){0});
    dw_sources_update(&run->sources, scenario, run->other_atmosphere, run->time_s, run->time_s);
    json_t *heights = json_object();
    for (size_t i = 0; i < scenario->source_count; i++) {
        const dw_source_point *points = run->sources.points + i * DW_PLUME_BRANCHES;
        double mean_m = 0;
        for (int branch = 0; branch < DW_PLUME_BRANCHES; branch++)
            mean_m += points[branch].weight *
                      dw_atmosphere_height_m(run->other_atmosphere, points[branch].position_m);
        json_object_set_new(heights, scenario->sources[i].name, json_real(mean_m));
    }
    return heights;
}

const json_t *dw_run_warnings(const dw_run *run)
{
    return run->warnings;
}

static json_t *report_warnings(const dw_run *run)
{
    json_t *warnings = json_array();
    for (size_t i = 0; i < run->scenario->warning_count; i++)
        json_array_append_new(warnings, json_string(run->scenario->warnings[i]));
    json_array_extend(warnings, run->warnings);
    return warnings;
}

/* getrusage would count the program that started this one, such as a notebook, if that is larger.
 */
static int64_t peak_rss_bytes(void)
{
    static const char KEY[] = "VmHWM:";
    FILE *status = fopen("/proc/self/status", "re");
    int64_t kib = 0;
    for (char line[256]; status && kib == 0 && fgets(line, sizeof line, status);)
        if (strncmp(line, KEY, strlen(KEY)) == 0)
            kib = strtoll(line + strlen(KEY), NULL, 10);
    if (status)
        fclose(status);
    return kib * 1024;
}

static int64_t heap_bytes(void)
{
    const struct mallinfo2 heap = mallinfo2();
    return (int64_t)(heap.uordblks + heap.hblkhd);
}

json_t *dw_run_summary(dw_run *run)
{
    json_t *summary = json_pack("{ss ss si}", "name", run->scenario->name, "program_version",
                                DW_VERSION, "method_revision", DW_METHOD_REVISION);
    set_count(summary, "step", run->step);
    json_object_set_new(summary, "time_s", json_real(run->time_s));
    set_count(summary, "ranks", dw_comm_size(run->comm));
    set_count(summary, "cells", run->state.mesh->forest->global_count);
    set_count(summary, "tetrahedra", run->tetrahedra);
    set_count(summary, "puffs", (int64_t)run->state.puffs.list.count);
    json_object_set_new(summary, "state_hash", json_string(dw_state_hash(&run->state).hex));
    report_weather(run, summary);
    report_air(run, summary);
    json_object_set_new(summary, "release_heights_m", report_release_heights(run));
    dw_budget_report(&run->budget, &run->state, run->scenario->species,
                     run->scenario->chemistry.mechanism, summary);
    if (dw_run_progress(run).finished) /* a live run is summarised too often to assess its maps */
        json_object_set_new(summary, "limits", dw_run_verdicts(run, NULL));
    json_object_set_new(summary, "seconds", report_seconds(run));
    json_object_set_new(summary, "seconds_per_rank", report_seconds_per_rank(run));
    json_object_set_new(summary, "work", report_work(run));
    json_object_set_new(summary, "balance", report_balance(run));
    json_object_set_new(summary, "communication", report_communication(run));
    const int64_t rss_bytes = peak_rss_bytes();
    set_count(summary, "peak_rss_bytes", dw_comm_sum(run->comm, rss_bytes));
    json_object_set_new(summary, "peak_rss_bytes_per_rank", per_rank(run, rss_bytes));
    json_object_set_new(summary, "heap_bytes_per_rank", per_rank(run, heap_bytes()));
    json_object_set(summary, "inputs", run->scenario->inputs); /* if there are any */
    json_object_set_new(summary, "warnings", report_warnings(run));
    return summary;
}
