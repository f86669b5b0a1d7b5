/* Assesses a run against its limits, at the receptors and on the map. */
#include "solver/run/run_private.h"

#include "solver/limits/verdict.h"

void dw_run_assess(dw_run *run, size_t limit, dw_assessment *by_receptor)
{
    const size_t size = run->scenario->receptor_count * sizeof *by_receptor;
    if (dw_comm_rank(run->comm) == 0) {
        DW_AUTO_FREE dw_assessment *all =
            dw_statistics_assess(&run->statistics, limit, run->time_s);
        memcpy(by_receptor, all, size);
    }
    dw_comm_broadcast(run->comm, 0, by_receptor, size);
}

static void assess_receptors(dw_run *run, size_t limit, const json_t *chosen,
                             dw_verdict_basis *basis)
{
    const dw_scenario *scenario = run->scenario;
    DW_AUTO_FREE dw_assessment *all = DW_NEW(dw_assessment, scenario->receptor_count);
    dw_run_assess(run, limit, all);
    for (size_t i = 0; i < scenario->receptor_count; i++)
        if (!chosen || json_object_get(chosen, scenario->receptors[i].name))
            dw_verdict_digest_add(&basis->receptors, i, all[i]);
    if (basis->receptors.count > 0)
        basis->receptor = scenario->receptors[basis->receptors.highest].name;
    basis->are_chosen = basis->receptors.count < scenario->receptor_count;
}

static dw_map_verdict assess_map(dw_run *run, size_t limit)
{
    DW_AUTO_FREE dw_assessment *found =
        dw_sampled_maps_assess(&run->sampled_maps, limit, run->time_s);
    dw_map_verdict map = {0};
    if (dw_comm_rank(run->comm) == 0)
        map = dw_sampled_maps_verdict(&run->sampled_maps, dw_maps_raster(run->maps), found);
    dw_comm_broadcast(run->comm, 0, &map, sizeof map);
    map.position_m[2] = run->scenario->maps.height_m;
    return map;
}

static double missing_h(dw_run *run, size_t limit)
{
    double since_s = dw_comm_rank(run->comm) == 0 ? run->statistics.limits_since_s[limit] : 0;
    dw_comm_broadcast(run->comm, 0, &since_s, sizeof since_s);
    return dw_gaps_missing_s(&run->gaps, since_s, run->time_s) / DW_SECONDS_PER_HOUR;
}

json_t *dw_run_verdicts(dw_run *run, const json_t *receptors)
{
    json_t *verdicts = json_object();
    for (size_t i = 0; i < run->scenario->limit_count; i++) {
        const dw_limit *limit = &run->scenario->limits[i];
        dw_verdict_basis basis = {.has_level = dw_limit_has_level(&limit->form),
                                  .ug_m3_per_ppb = limit->ug_m3_per_ppb,
                                  .missing_h = missing_h(run, i)};
        assess_receptors(run, i, receptors, &basis);
        if (limit->mapped && !run->neglects_maps)
            basis.map = assess_map(run, i);
        json_object_set_new(verdicts, limit->name, dw_verdict_create(&basis));
    }
    return verdicts;
}
