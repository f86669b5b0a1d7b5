/* Feeds a run's statistics, and writes them and the ground maps. Each file is replaced atomically,
 * by renaming. */
#include "solver/run/run_private.h"

#include <errno.h>

#include "solver/base/file.h"
#include "solver/limits/gaps_json.h"
#include "solver/results/maps/ground_file.h"

dw_hours dw_run_hours(const dw_run *run)
{
    return dw_hours_create(run->scenario->time.start_utc_s, run->scenario->site.utc_offset_h,
                           &run->gaps);
}

void dw_run_revise_gaps(dw_run *run)
{
    dw_gaps revised = {0};
    dw_gaps_add_from(&revised, &run->gaps, 0, 0, run->time_s);
    dw_gaps_add_from(&revised, &run->scenario->weather_gaps, 0, run->time_s, INFINITY);
    free(run->gaps.items);
    run->gaps = revised;
}

json_t *dw_run_gaps(const dw_run *run)
{
    return dw_gaps_save(&run->gaps, run->time_s);
}

static dw_statistics_settings statistics_settings(const dw_run *run)
{
    const dw_scenario *scenario = run->scenario;
    return (dw_statistics_settings){scenario->time.start_utc_s, scenario->site.utc_offset_h,
                                    dw_run_hours(run),          scenario->species,
                                    scenario->receptors,        scenario->limits,
                                    scenario->species_count,    scenario->receptor_count,
                                    scenario->limit_count,      run->tracked,
                                    scenario->maps.peaks,       scenario->output.receptor_means};
}

dw_near_field_setting dw_run_near_field_setting(const dw_run *run)
{
    return (dw_near_field_setting){run->comm, run->scenario,
                                   run->maps ? dw_maps_raster(run->maps) : NULL,
                                   run->maps ? dw_maps_pixels(run->maps) : NULL, run->time_s};
}

void dw_run_reset_statistics(dw_run *run)
{
    dw_statistics_destroy(&run->statistics);
    if (dw_comm_rank(run->comm) == 0)
        run->statistics = dw_statistics_create(statistics_settings(run));
    dw_sampled_maps_destroy(&run->sampled_maps);
    run->sampled_maps = dw_sampled_maps_create(dw_run_near_field_setting(run), run->maps,
                                               &run->tracked, dw_run_hours(run));
}

void dw_run_revise_tracked(dw_run *run)
{
    dw_tracked before = run->tracked;
    dw_tracked_origins origins;
    run->tracked = dw_tracked_revise(&before, run->scenario, &origins);
    if (dw_comm_rank(run->comm) == 0)
        dw_statistics_reconfigure(&run->statistics, statistics_settings(run), origins, run->time_s);
    dw_sampled_maps_reconfigure(&run->sampled_maps, dw_run_near_field_setting(run), &run->tracked,
                                origins.limits);
    free(origins.receptors);
    free(origins.limits);
    dw_tracked_destroy(&before);
}

dw_run_samples dw_run_read_samples(dw_run *run)
{
    double *pixels_ppb =
        run->neglects_maps
            ? NULL
            : dw_sampled_maps_read(&run->sampled_maps, &run->tracked, run->maps, &run->state);
    return (dw_run_samples){pixels_ppb, run->tracked.receptor_count > 0
                                            ? dw_sampler_read(&run->receptors, &run->state)
                                            : NULL};
}

void dw_run_add_samples(dw_run *run, dw_run_samples samples, double from_s, double to_s)
{
    const dw_scenario *scenario = run->scenario;
    DW_AUTO_FREE double *thresholds_ppb =
        DW_COPY(dw_run_background_ppb(run), scenario->species_count);
    for (size_t i = 0; i < scenario->species_count; i++)
        thresholds_ppb[i] += scenario->species[i].arrival_ppb;
    if (samples.receptors_ppb)
        dw_statistics_add(&run->statistics, from_s, to_s, samples.receptors_ppb, thresholds_ppb);
    if (samples.receptors_ppb && run->observer.take)
        run->observer.take(run->observer.context, from_s, to_s, samples.receptors_ppb);
    dw_sampled_maps_add(&run->sampled_maps, run->maps, from_s, to_s, samples.pixels_ppb,
                        thresholds_ppb);
}

/* Returns null on all ranks but the one that writes. */
static char *part_path(const dw_run *run, const char *path)
{
    return dw_comm_rank(run->comm) == 0 ? dw_format("%s.part", path) : NULL;
}

/* Collective. Takes over `part`. */
static dw_status publish(const dw_run *run, char *part, const char *path, dw_status status,
                         dw_error *error)
{
    if (part && status == DW_OK && rename(part, path) != 0)
        status = dw_file_cannot_write(path, errno, error);
    if (part && status != DW_OK)
        remove(part);
    free(part);
    return dw_comm_agree(run->comm, status, error);
}

static dw_status print_statistics(const dw_run *run, const json_t *verdicts, const char *path,
                                  dw_error *error)
{
    FILE *file = fopen(path, "we");
    if (!file)
        return dw_file_cannot_write(path, errno, error);
    dw_statistics_print(&run->statistics, run->time_s, run->budget.mol_m3_per_ppb, verdicts, file);
    const bool printed = !ferror(file);
    return fclose(file) == 0 && printed ? DW_OK : dw_file_cannot_write(path, errno, error);
}

dw_status dw_run_write_statistics(dw_run *run, const char *path, dw_error *error)
{
    json_auto_t *verdicts = dw_run_verdicts(run, NULL);
    char *part = part_path(run, path);
    return publish(run, part, path, part ? print_statistics(run, verdicts, part, error) : DW_OK,
                   error);
}

dw_status dw_run_write_maps(dw_run *run, const char *path, dw_error *error)
{
    if (!run->maps)
        return DW_FAIL(error, DW_BAD_INPUT, "this run has no maps, since maps.cells is 0");
    char *part = part_path(run, path);
    dw_maps *maps = dw_maps_finalized_copy(run->maps, &run->state, run->time_s);
    const dw_scenario *scenario = run->scenario;
    const dw_ground_file_contents contents = {
        .title = scenario->name,
        .map = dw_site_georeference(&scenario->site),
        .sources = {scenario, maps, &run->sampled_maps, run->time_s, run->budget.mol_m3_per_ppb},
        .height_m = scenario->maps.height_m,
        .start_utc_s = scenario->time.start_utc_s,
        .time_s = run->time_s};
    const dw_status status = dw_ground_file_write(contents, part, error);
    dw_maps_destroy(maps);
    return publish(run, part, path, status, error);
}

void dw_run_neglect_maps(dw_run *run)
{
    run->neglects_maps = true;
}

void dw_run_observe(dw_run *run, dw_run_observer observer)
{
    run->observer = observer;
    const double *ppb =
        run->tracked.receptor_count > 0 ? dw_sampler_read(&run->receptors, &run->state) : NULL;
    if (ppb && observer.take)
        observer.take(observer.context, run->time_s, run->time_s, ppb);
}
