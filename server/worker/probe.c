/* Samples a run at a position, and converts the values to masses and to true bearings. */
#include "server/worker/probe.h"

#include "server/worker/frame_metadata.h"
#include "solver/base/memory.h"

dw_status dw_probe_describe(dw_run *run, dw_vec3 position_m, json_t **values, dw_error *error)
{
    const dw_scenario *scenario = dw_run_scenario(run);
    DW_AUTO_FREE double *ppb = DW_NEW(double, scenario->species_count);
    DW_TRY(dw_run_probe(run, position_m, ppb, error));
    json_auto_t *factors = dw_frame_metadata_ug_m3_per_ppb(scenario);
    json_t *in_ppb = json_object(), *in_ug_m3 = json_object();
    for (size_t i = 0; i < scenario->species_count; i++) {
        const char *name = scenario->species[i].name;
        const json_t *factor = json_object_get(factors, name);
        json_object_set_new(in_ppb, name, json_real(ppb[i]));
        json_object_set_new(in_ug_m3, name,
                            factor ? json_real(ppb[i] * json_real_value(factor)) : json_null());
    }
    dw_vec3 wind = {0};
    const bool is_known = dw_run_wind_at(run, &position_m, 1, &wind);
    wind = dw_wind_to_true(&scenario->wind, wind);
    json_t *wind_m_s = is_known ? json_pack("[fff]", wind.x, wind.y, wind.z) : json_null();
    *values = json_pack("{sf so so so}", "time_s", dw_run_progress(run).time_s, "ppb", in_ppb,
                        "ug_m3", in_ug_m3, "wind_m_s", wind_m_s);
    return DW_OK;
}
