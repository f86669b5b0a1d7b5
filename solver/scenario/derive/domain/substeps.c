/* Bounds the Courant number and the rate of diffusion in each base cell of a scenario. */
#include "solver/scenario/derive/domain/substeps.h"

#include <math.h>

#include "solver/base/limits.h"
#include "solver/base/simd.h"
#include "solver/scenario/derive/domain/extent.h"

/* Returns the greatest speed along each axis, anywhere in the domain. */
static dw_vec3 greatest_wind_m_s(const dw_scenario *scenario, const dw_boundary_layer *layer,
                                 double utc_s)
{
    const dw_wind *wind = &scenario->wind;
    if (wind->type == DW_WIND_GRIDDED)
        return dw_scale(wind->scale * scenario->gridded_m_s, (dw_vec3){1, 1, 0});
    const double depth_m = scenario->domain.max_m.z - scenario->domain.min_m.z;
    const dw_vec3 m_s = wind->type == DW_WIND_UNIFORM
                            ? dw_wind_velocity(wind, utc_s)
                            : dw_scale(dw_boundary_layer_speed_m_s(layer, depth_m),
                                       dw_wind_direction(wind, layer->from_deg));
    return (dw_vec3){fabs(m_s.x), fabs(m_s.y), fabs(m_s.z)};
}

/* A rate that limits the step, and the cells that have it. */
typedef struct {
    double per_s;
    dw_vec3 size_m;
    int level;
} limiting_rate;

typedef struct {
    limiting_rate outflow, decay;
} limiting_rates;

typedef struct {
    const dw_base_mesh *base;
    const dw_diffusion_settings *diffusion;
    dw_boundary_layer layer;
    dw_vec3 wind_m_s;
    double horizontal_m2_s;
} conditions;

static void include_element(limiting_rates *fastest, const conditions *given, int32_t element,
                            int level)
{
    const dw_base_mesh *base = given->base;
    const dw_bounds box = dw_extent_of_element(base, element);
    const dw_vec3 low = box.min_m, high = box.max_m;
    const double vertical_m2_s =
        given->diffusion->type == DW_DIFFUSION_BOUNDARY_LAYER
            ? dw_boundary_layer_kz_m2_s(&given->layer, (low.z + high.z) / 2 - base->min_m.z)
            : given->diffusion->vertical_m2_s;
    const dw_vec3 k_m2_s = {given->horizontal_m2_s, given->horizontal_m2_s, vertical_m2_s};
    const dw_vec3 size_m = dw_scale(1.0 / (1 << level), dw_subtract(high, low));
    const dw_vec3 per_m = {1 / size_m.x, 1 / size_m.y, 1 / size_m.z};

    /* These are the largest rates in a Kuhn tetrahedron, in terms of its brick's sides. */
    const limiting_rate outflow = {3 * dw_dot(given->wind_m_s, per_m), size_m, level};
    const limiting_rate decay = {60 * dw_dot(k_m2_s, dw_multiply(per_m, per_m)), size_m, level};
    if (outflow.per_s > fastest->outflow.per_s)
        fastest->outflow = outflow;
    if (decay.per_s > fastest->decay.per_s)
        fastest->decay = decay;
}

static limiting_rates limiting_rates_at(const dw_scenario *scenario, double time_s, int level)
{
    const double utc_s = scenario->time.start_utc_s + time_s;
    conditions given = {scenario->domain.base, &scenario->diffusion,
                        .layer = dw_weather_at(&scenario->weather, utc_s)};
    given.wind_m_s = greatest_wind_m_s(scenario, &given.layer, utc_s);
    given.horizontal_m2_s = given.diffusion->type == DW_DIFFUSION_BOUNDARY_LAYER
                                ? dw_boundary_layer_ky_m2_s(&given.layer, INFINITY, 0)
                                : given.diffusion->horizontal_m2_s;
    limiting_rates fastest = {0};
    for (int32_t element = 0; element < given.base->element_count; element++)
        include_element(&fastest, &given, element, level);
    for (size_t i = 0; i < scenario->source_count; i++) {
        const dw_source *source = &scenario->sources[i];
        dw_forest_point place;
        if (source->level > level && dw_base_mesh_locate(given.base, source->position_m, &place))
            include_element(&fastest, &given, dw_leaf_element(place.finest), source->level);
    }
    return fastest;
}

dw_substeps dw_substeps_estimate(const dw_scenario *scenario, double time_s, int level)
{
    const limiting_rates fastest = limiting_rates_at(scenario, time_s, level);
    const double step_s = scenario->time.step_s;
    const double substeps = dw_max(1, step_s * fastest.outflow.per_s / DW_MAX_COURANT);
    const double passes =
        scenario->time.integrator == DW_INTEGRATOR_THETA
            ? substeps + fastest.decay.per_s * step_s / 2 /* it has no RKL2 stages */
            : substeps * (1 + sqrt(2 * fastest.decay.per_s * step_s / substeps));
    const limiting_rate worst = substeps * substeps > passes ? fastest.outflow : fastest.decay;
    return (dw_substeps){passes, worst.size_m, worst.level, substeps};
}
