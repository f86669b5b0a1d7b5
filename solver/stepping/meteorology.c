/* The atmosphere that a scenario gives at a time. */
#include "solver/stepping/meteorology.h"

#include <math.h>

#include "solver/weather/terrain_wind.h"

#define ANEMOMETER_M 10.0

/* New diffusivities cost as much as a step of diffusion, and the weather is known only by the hour.
 */
#define MIXING_HOLDS_S 600.0

dw_atmosphere_inputs dw_meteorology_at(const dw_scenario *scenario, double time_s)
{
    dw_atmosphere_inputs inputs = {
        .utc_s = scenario->time.start_utc_s + time_s,
        .wind = scenario->wind,
        .mixing_follows_layer = scenario->diffusion.type == DW_DIFFUSION_BOUNDARY_LAYER,
        .constant = {scenario->diffusion.horizontal_m2_s, scenario->diffusion.vertical_m2_s},
    };
    const bool has_layer = scenario->wind.type == DW_WIND_WEATHER || scenario->source_count > 0 ||
                           scenario->terrain.data;
    if (has_layer)
        inputs.layer = dw_weather_at(&scenario->weather, inputs.utc_s);
    if (inputs.mixing_follows_layer) {
        const double held_s = scenario->time.step_s < MIXING_HOLDS_S
                                  ? (floor(time_s / MIXING_HOLDS_S) + 0.5) * MIXING_HOLDS_S
                                  : time_s;
        inputs.mixing_utc_s = scenario->time.start_utc_s + held_s;
        inputs.mixing_layer = has_layer && held_s == time_s
                                  ? inputs.layer
                                  : dw_weather_at(&scenario->weather, inputs.mixing_utc_s);
    }
    return inputs;
}

dw_status dw_meteorology_set(const dw_scenario *scenario, dw_atmosphere *atmosphere, double time_s,
                             dw_error *error)
{
    const dw_atmosphere_inputs inputs = dw_meteorology_at(scenario, time_s);
    DW_TRY(dw_atmosphere_set(atmosphere, &inputs, error));
    dw_terrain_wind_follow(atmosphere, scenario->terrain.data,
                           inputs.wind.type == DW_WIND_WEATHER || inputs.mixing_follows_layer);
    return DW_OK;
}

dw_status dw_meteorology_set_together(dw_comm *comm, const dw_scenario *scenario,
                                      dw_atmosphere *atmosphere, double time_s, dw_error *error)
{
    dw_status status = dw_meteorology_set(scenario, atmosphere, time_s, error);
    if (scenario->wind.type == DW_WIND_GRIDDED)
        status = dw_comm_agree(comm, status, error);
    return status == DW_OK ? DW_OK : dw_error_at_key(error, "wind.file");
}

dw_washout dw_meteorology_rain(const dw_scenario *scenario, const dw_atmosphere *atmosphere,
                               double from_s, double to_s)
{
    const double start_s = scenario->time.start_utc_s,
                 mm_h = dw_weather_rain_mm_h(&scenario->weather, start_s + from_s, start_s + to_s);
    const dw_gridded_field *field = dw_atmosphere_gridded(atmosphere);
    if (!isnan(mm_h) || !field)
        return (dw_washout){.everywhere_mm_h = fmax(mm_h, 0)};
    const dw_rain_range range = dw_gridded_field_rain_range(field);
    return (dw_washout){.everywhere_mm_h = range.least_mm_h,
                        .showers = range.most_mm_h > range.least_mm_h ? field : NULL};
}

void dw_meteorology_set_mixing(const dw_species *species, const dw_atmosphere *atmosphere,
                               dw_state *state)
{
    double fastest_dry_m_s = 0;
    for (size_t i = 0; i < state->species_count; i++)
        fastest_dry_m_s = dw_max(fastest_dry_m_s, species[i].dry_m_s);
    dw_transport_set_mixing(state->transport, atmosphere, fastest_dry_m_s);
}

dw_vec3 dw_meteorology_reported_wind(const dw_scenario *scenario, const dw_atmosphere *atmosphere,
                                     double time_s)
{
    if (scenario->wind.type != DW_WIND_GRIDDED)
        return dw_wind_velocity(&scenario->wind, scenario->time.start_utc_s + time_s);
    dw_vec3 at_m = dw_midpoint(scenario->domain.min_m, scenario->domain.max_m);
    at_m.z = dw_min(at_m.z - dw_atmosphere_height_m(atmosphere, at_m) + ANEMOMETER_M, at_m.z);
    return dw_atmosphere_wind(atmosphere, at_m);
}
