/* Tabulates the wind profile, and tracks when the wind or the diffusivities change. */
#include "solver/weather/atmosphere.h"

#include <math.h>

#include "solver/base/memory.h"
#include "solver/base/simd.h"
#include "solver/terrain/flow.h"
#include "solver/weather/boundary_layer/measured_mixing.h"
#include "solver/weather/gridded_wind.h"
#include "solver/weather/weather.h"

/* A wind profile is costly to evaluate and has no simple integral, so it is held as slabs of
 * constant speed. Their heights grow as the fourth power, which resolves the shear at the ground.
 */
enum { SLABS = 256 };

typedef struct {
    double bottom_m, speed_m_s, below_m2_s;
} slab;

/* The same, in a wind that turns with height. */
typedef struct {
    dw_vec3 wind_m_s, below_m2_s;
} turning_slab;

struct dw_atmosphere {
    double ground_m, depth_m;
    dw_atmosphere_inputs inputs;
    dw_atmosphere_traits traits;

    dw_vec3 velocity_m_s; /* uniform */
    dw_vec3 direction;    /* weather: the heading times the scale; gridded: what becomes of east */
    slab wind_slabs[SLABS];
    dw_gridded_field *field;
    bool field_sets_layer; /* in place of the inputs' layers */
    double field_mixing_utc_s;
    dw_terrain_flow *terrain;

    bool is_sounded; /* by the weather's profile; a wind from that weather then turns */
    bool mixing_is_measured;
    dw_soundings soundings;
    turning_slab turning_slabs[SLABS];
};

dw_atmosphere *dw_atmosphere_create(double ground_m, double top_m)
{
    dw_atmosphere *atmosphere = DW_NEW(dw_atmosphere, 1);
    atmosphere->ground_m = ground_m;
    atmosphere->depth_m = top_m - ground_m;
    atmosphere->traits.wind_is_uniform = true;
    return atmosphere;
}

void dw_atmosphere_destroy(dw_atmosphere *atmosphere)
{
    if (!atmosphere)
        return;
    dw_gridded_field_destroy(atmosphere->field);
    dw_terrain_flow_destroy(atmosphere->terrain);
    free(atmosphere);
}

static double slab_top_m(double depth_m, int index)
{
    const double share = (index + 1.0) / SLABS;
    return depth_m * (share * share) * (share * share);
}

static void tabulate_wind(double depth_m, const dw_boundary_layer *layer, slab slabs[SLABS])
{
    const double m_s_per_shape =
        layer->speed_m_s / dw_boundary_layer_wind_shape(layer, layer->measured_at_m);
    double middles_m[SLABS], shapes[SLABS], bottom_m = 0, below_m2_s = 0;
    for (int i = 0; i < SLABS; i++)
        middles_m[i] = (slab_top_m(depth_m, i - 1) + slab_top_m(depth_m, i)) / 2;
    dw_boundary_layer_wind_shapes(layer, middles_m, SLABS, shapes);
    for (int i = 0; i < SLABS; i++) {
        const double top_m = slab_top_m(depth_m, i), speed_m_s = m_s_per_shape * shapes[i];
        slabs[i] = (slab){bottom_m, speed_m_s, below_m2_s};
        below_m2_s += speed_m_s * (top_m - bottom_m);
        bottom_m = top_m;
    }
}

static void tabulate_sounded_wind(dw_atmosphere *atmosphere, const dw_atmosphere_inputs *inputs)
{
    const dw_soundings *soundings = &atmosphere->soundings;
    double bottom_m = 0;
    dw_vec3 below_m2_s = {0};
    for (int i = 0; i < SLABS; i++) {
        const double top_m = slab_top_m(atmosphere->depth_m, i), middle_m = (bottom_m + top_m) / 2;
        const double from_deg = dw_soundings_value(soundings, DW_SOUNDED_FROM_DEG, middle_m, 0);
        const dw_vec3 wind_m_s =
            dw_scale(dw_soundings_speed_m_s(soundings, &inputs->layer, middle_m),
                     dw_wind_direction(&inputs->wind, from_deg));
        atmosphere->wind_slabs[i].bottom_m = bottom_m;
        atmosphere->turning_slabs[i] = (turning_slab){wind_m_s, below_m2_s};
        below_m2_s = dw_add(below_m2_s, dw_scale(top_m - bottom_m, wind_m_s));
        bottom_m = top_m;
    }
}

double dw_atmosphere_height_m(const dw_atmosphere *atmosphere, dw_vec3 at_m)
{
    return at_m.z - atmosphere->ground_m;
}

DW_KERNEL int slab_at(const dw_atmosphere *atmosphere, dw_vec3 at_m)
{
    const double share =
        sqrt(sqrt(dw_max(dw_atmosphere_height_m(atmosphere, at_m), 0) / atmosphere->depth_m));
    return (int)dw_min(share * SLABS, SLABS - 1);
}

static bool same_vectors(dw_vec3 a, dw_vec3 b)
{
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

static bool same_layers(const dw_boundary_layer *a, const dw_boundary_layer *b)
{
    return a->speed_m_s == b->speed_m_s && a->measured_at_m == b->measured_at_m &&
           a->roughness_m == b->roughness_m && a->per_obukhov_m == b->per_obukhov_m &&
           a->friction_velocity_m_s == b->friction_velocity_m_s &&
           a->convective_velocity_m_s == b->convective_velocity_m_s &&
           a->mixing_height_m == b->mixing_height_m && a->meander_m2_s2 == b->meander_m2_s2;
}

/* Returns whether the wind may have changed. */
static bool set_wind(dw_atmosphere *atmosphere, const dw_atmosphere_inputs *now)
{
    const dw_atmosphere_inputs *was = &atmosphere->inputs;
    const dw_wind *wind = &now->wind;
    const dw_vec3 velocity_m_s = atmosphere->velocity_m_s, direction = atmosphere->direction;
    const bool is_sounded = wind->weather && wind->weather->profile;
    bool changed = wind->type != was->wind.type || is_sounded != atmosphere->is_sounded;
    atmosphere->is_sounded = is_sounded;
    if (is_sounded)
        dw_weather_soundings(wind->weather, now->utc_s, &atmosphere->soundings);
    if (atmosphere->field &&
        (changed || !dw_gridded_field_is_of(atmosphere->field, wind->gridded, wind->weather))) {
        dw_gridded_field_destroy(atmosphere->field);
        atmosphere->field = NULL;
    }

    if (wind->type == DW_WIND_UNIFORM) {
        atmosphere->velocity_m_s = dw_wind_velocity(wind, now->utc_s);
    } else if (wind->type == DW_WIND_WEATHER && is_sounded) {
        tabulate_sounded_wind(atmosphere, now);
        changed = true;
    } else if (wind->type == DW_WIND_WEATHER) {
        atmosphere->direction = dw_wind_direction(wind, now->layer.from_deg);
        changed |= !same_layers(&now->layer, &was->layer);
        if (changed)
            tabulate_wind(atmosphere->depth_m, &now->layer, atmosphere->wind_slabs);
    } else {
        atmosphere->direction = dw_wind_direction(wind, DW_WIND_FROM_WEST_DEG);
        changed |= !atmosphere->field || now->utc_s != was->utc_s;
        if (!atmosphere->field) {
            atmosphere->field = dw_gridded_field_create(wind->gridded, wind->weather);
            atmosphere->field_mixing_utc_s = NAN;
        }
    }
    return changed || !same_vectors(velocity_m_s, atmosphere->velocity_m_s) ||
           !same_vectors(direction, atmosphere->direction);
}

static bool mixing_differs(const dw_atmosphere_inputs *a, const dw_atmosphere_inputs *b)
{
    if (a->mixing_follows_layer || b->mixing_follows_layer)
        return a->mixing_follows_layer != b->mixing_follows_layer ||
               !same_layers(&a->mixing_layer, &b->mixing_layer);
    return a->constant.horizontal_m2_s != b->constant.horizontal_m2_s ||
           a->constant.vertical_m2_s != b->constant.vertical_m2_s;
}

static void set_inputs(dw_atmosphere *atmosphere, const dw_atmosphere_inputs *inputs)
{
    const bool was_measured = atmosphere->mixing_is_measured;
    const bool wind_changed = set_wind(atmosphere, inputs);
    atmosphere->mixing_is_measured = atmosphere->is_sounded && inputs->mixing_follows_layer &&
                                     dw_measured_mixing_exists(&atmosphere->soundings);
    atmosphere->field_sets_layer = atmosphere->field && inputs->wind.weather->is_gridded;
    const bool mixing_varies = atmosphere->field_sets_layer && inputs->mixing_follows_layer;
    const bool mixing_changed = was_measured || atmosphere->mixing_is_measured ||
                                mixing_varies != atmosphere->traits.mixing_varies_horizontally ||
                                (!mixing_varies && mixing_differs(inputs, &atmosphere->inputs));
    atmosphere->traits = (dw_atmosphere_traits){
        .wind_revision = atmosphere->traits.wind_revision + wind_changed,
        .mixing_revision = atmosphere->traits.mixing_revision + mixing_changed,
        .wind_is_uniform = inputs->wind.type == DW_WIND_UNIFORM,
        .mixes = inputs->mixing_follows_layer || inputs->constant.horizontal_m2_s > 0 ||
                 inputs->constant.vertical_m2_s > 0,
        .mixing_varies_horizontally = mixing_varies,
        .wind_varies_horizontally = inputs->wind.type == DW_WIND_GRIDDED,
    };
    atmosphere->inputs = *inputs;
}

dw_status dw_atmosphere_set(dw_atmosphere *atmosphere, const dw_atmosphere_inputs *inputs,
                            dw_error *error)
{
    set_inputs(atmosphere, inputs);
    if (!atmosphere->field)
        return DW_OK;
    if (dw_gridded_field_set_time(atmosphere->field, inputs->utc_s, inputs->mixing_utc_s, error) !=
        DW_OK) {
        dw_gridded_field_destroy(atmosphere->field);
        atmosphere->field = NULL;
        return error->status;
    }
    const double mixing_utc_s = dw_gridded_field_mixing_utc_s(atmosphere->field);
    atmosphere->traits.mixing_revision += atmosphere->traits.mixing_varies_horizontally &&
                                          mixing_utc_s != atmosphere->field_mixing_utc_s;
    atmosphere->field_mixing_utc_s = mixing_utc_s;
    return DW_OK;
}

void dw_atmosphere_set_terrain(dw_atmosphere *atmosphere, const dw_terrain *terrain,
                               const dw_terrain_approach *approach)
{
    if (!atmosphere->terrain)
        atmosphere->terrain = dw_terrain_flow_create(terrain);
    atmosphere->traits.wind_revision += dw_terrain_flow_set(atmosphere->terrain, approach);
}

double dw_atmosphere_grid_m(const dw_atmosphere *atmosphere)
{
    const dw_wind *wind = &atmosphere->inputs.wind;
    return wind->type == DW_WIND_GRIDDED ? dw_columns_spacing_m(&wind->gridded->columns) : 0;
}

dw_terrain_flow *dw_atmosphere_terrain(const dw_atmosphere *atmosphere)
{
    return atmosphere->terrain;
}

dw_atmosphere_traits dw_atmosphere_describe(const dw_atmosphere *atmosphere)
{
    return atmosphere->traits;
}

/* Applies to a horizontal vector the rotation and scaling that take east to `direction`. */
static dw_vec3 rotate_and_scale(dw_vec3 direction, dw_vec3 a)
{
    return (dw_vec3){a.x * direction.x - a.y * direction.y, a.x * direction.y + a.y * direction.x,
                     0};
}

dw_vec3 dw_atmosphere_wind(const dw_atmosphere *atmosphere, dw_vec3 at_m)
{
    if (atmosphere->field)
        return rotate_and_scale(atmosphere->direction,
                                dw_gridded_field_velocity(atmosphere->field, at_m));
    if (atmosphere->inputs.wind.type == DW_WIND_WEATHER && atmosphere->is_sounded)
        return atmosphere->turning_slabs[slab_at(atmosphere, at_m)].wind_m_s;
    if (atmosphere->inputs.wind.type == DW_WIND_WEATHER)
        return dw_scale(atmosphere->wind_slabs[slab_at(atmosphere, at_m)].speed_m_s,
                        atmosphere->direction);
    return atmosphere->traits.wind_is_uniform ? atmosphere->velocity_m_s : (dw_vec3){0};
}

static bool has_local_layers(const dw_atmosphere *atmosphere)
{
    return atmosphere->field && atmosphere->field_sets_layer;
}

dw_boundary_layer dw_atmosphere_layer(const dw_atmosphere *atmosphere, dw_vec3 at_m)
{
    return has_local_layers(atmosphere) ? dw_gridded_field_layer(atmosphere->field, at_m)
                                        : atmosphere->inputs.layer;
}

dw_boundary_layer dw_atmosphere_mixing_layer(const dw_atmosphere *atmosphere, dw_vec3 at_m)
{
    return has_local_layers(atmosphere) ? dw_gridded_field_mixing_layer(atmosphere->field, at_m)
                                        : atmosphere->inputs.mixing_layer;
}

const dw_gridded_field *dw_atmosphere_gridded(const dw_atmosphere *atmosphere)
{
    return atmosphere->field;
}

const dw_soundings *dw_atmosphere_soundings(const dw_atmosphere *atmosphere)
{
    return atmosphere->is_sounded ? &atmosphere->soundings : NULL;
}

double dw_atmosphere_speed_m_s(const dw_atmosphere *atmosphere, dw_vec3 at_m)
{
    const dw_boundary_layer *layer = &atmosphere->inputs.layer;
    const double height_m = dw_atmosphere_height_m(atmosphere, at_m);
    if (atmosphere->inputs.wind.type == DW_WIND_WEATHER && !atmosphere->terrain)
        return atmosphere->inputs.wind.scale *
               (atmosphere->is_sounded
                    ? dw_soundings_speed_m_s(&atmosphere->soundings, layer, height_m)
                    : dw_boundary_layer_speed_m_s(layer, height_m));
    dw_vec3 wind = dw_atmosphere_wind(atmosphere, at_m);
    if (atmosphere->terrain) {
        const dw_xy change =
            dw_terrain_flow_at(atmosphere->terrain, at_m.x, at_m.y, height_m).wind_m_s;
        wind = dw_add(wind, (dw_vec3){change.x, change.y, 0});
    }
    return sqrt(wind.x * wind.x + wind.y * wind.y);
}

void dw_atmosphere_plume_rise(const dw_atmosphere *atmosphere, dw_vec3 at_m, dw_stack stack,
                              dw_plume_rise branches[DW_PLUME_BRANCHES])
{
    const dw_boundary_layer layer = dw_atmosphere_layer(atmosphere, at_m);
    const double height_m = dw_atmosphere_height_m(atmosphere, at_m),
                 speed_m_s = dw_atmosphere_speed_m_s(atmosphere, at_m);
    const dw_soundings *soundings = dw_atmosphere_soundings(atmosphere);
    dw_soundings local;
    if (!soundings && atmosphere->field && stack.diameter_m > 0) {
        dw_gridded_field_soundings(atmosphere->field, at_m, &local);
        soundings = &local;
    }
    if (soundings)
        dw_plume_rise_find_sounded(&layer, soundings, stack, height_m, speed_m_s, branches);
    else
        dw_plume_rise_find(&layer, stack, height_m, speed_m_s, branches);
}

/* Integrates the wind from weather up to a height in the slab at `index`. */
DW_KERNEL dw_vec3 slabs_integral(const dw_atmosphere *atmosphere, int index, double height_m)
{
    const slab *in = &atmosphere->wind_slabs[index];
    const turning_slab *turning = &atmosphere->turning_slabs[index];
    if (atmosphere->is_sounded)
        return dw_add(turning->below_m2_s, dw_scale(height_m - in->bottom_m, turning->wind_m_s));
    return dw_scale(in->below_m2_s + in->speed_m_s * (height_m - in->bottom_m),
                    atmosphere->direction);
}

dw_vec3 dw_atmosphere_wind_integral(const dw_atmosphere *atmosphere, dw_vec3 at_m)
{
    const double height_m = dw_atmosphere_height_m(atmosphere, at_m);
    if (atmosphere->field)
        return rotate_and_scale(atmosphere->direction,
                                dw_gridded_field_integral(atmosphere->field, at_m));
    if (atmosphere->inputs.wind.type != DW_WIND_WEATHER)
        return dw_multiply((dw_vec3){height_m, height_m, 0}, dw_atmosphere_wind(atmosphere, at_m));
    return slabs_integral(atmosphere, slab_at(atmosphere, at_m), height_m);
}

DW_VECTOR_PATHS void dw_atmosphere_wind_integrals(const dw_atmosphere *atmosphere,
                                                  const double *heights_m, size_t count,
                                                  dw_vec3 *integrals_m2_s)
{
    const double ground_m = atmosphere->ground_m;
    if (atmosphere->inputs.wind.type != DW_WIND_WEATHER) {
        for (size_t i = 0; i < count; i++)
            integrals_m2_s[i] =
                dw_atmosphere_wind_integral(atmosphere, (dw_vec3){.z = ground_m + heights_m[i]});
        return;
    }
    enum { GROUP = 16 };
    for (size_t first = 0; first < count; first += GROUP) {
        const size_t size = count - first < GROUP ? count - first : GROUP;
        int slabs[GROUP];
#pragma omp simd
        for (size_t i = 0; i < size; i++)
            slabs[i] = slab_at(atmosphere, (dw_vec3){.z = ground_m + heights_m[first + i]});
        for (size_t i = 0; i < size; i++)
            integrals_m2_s[first + i] = slabs_integral(atmosphere, slabs[i], heights_m[first + i]);
    }
}

/* Spares the copy of a layer that holds everywhere. `local` is room for one that does not. */
static const dw_boundary_layer *mixing_layer_at(const dw_atmosphere *atmosphere, dw_vec3 at_m,
                                                dw_boundary_layer *local)
{
    if (!has_local_layers(atmosphere))
        return &atmosphere->inputs.mixing_layer;
    *local = dw_atmosphere_mixing_layer(atmosphere, at_m);
    return local;
}

double dw_atmosphere_kz_m2_s(const dw_atmosphere *atmosphere, dw_vec3 at_m)
{
    if (atmosphere->mixing_is_measured) {
        const double measured_m2_s =
            dw_measured_mixing_kz_m2_s(&atmosphere->soundings, &atmosphere->inputs.mixing_layer,
                                       dw_atmosphere_height_m(atmosphere, at_m));
        if (!isnan(measured_m2_s))
            return measured_m2_s;
    }
    dw_boundary_layer local;
    return atmosphere->inputs.mixing_follows_layer
               ? dw_boundary_layer_kz_m2_s(mixing_layer_at(atmosphere, at_m, &local),
                                           dw_atmosphere_height_m(atmosphere, at_m))
               : atmosphere->inputs.constant.vertical_m2_s;
}

void dw_atmosphere_kz_profile(const dw_atmosphere *atmosphere, const double *heights_m,
                              size_t count, double *profile_m2_s)
{
    if (atmosphere->inputs.mixing_follows_layer && !atmosphere->mixing_is_measured) {
        dw_boundary_layer_kz_profile(&atmosphere->inputs.mixing_layer, heights_m, count,
                                     profile_m2_s);
        return;
    }
    for (size_t i = 0; i < count; i++)
        profile_m2_s[i] =
            dw_atmosphere_kz_m2_s(atmosphere, (dw_vec3){.z = atmosphere->ground_m + heights_m[i]});
}

double dw_atmosphere_ky_m2_s(const dw_atmosphere *atmosphere, dw_vec3 at_m, double age_s,
                             double release_m)
{
    if (atmosphere->mixing_is_measured) {
        const double measured_m2_s =
            dw_measured_mixing_ky_m2_s(&atmosphere->soundings, &atmosphere->inputs.mixing_layer,
                                       dw_atmosphere_height_m(atmosphere, at_m), age_s);
        if (!isnan(measured_m2_s))
            return measured_m2_s;
    }
    dw_boundary_layer local;
    return atmosphere->inputs.mixing_follows_layer
               ? dw_boundary_layer_ky_m2_s(mixing_layer_at(atmosphere, at_m, &local), age_s,
                                           release_m)
               : atmosphere->inputs.constant.horizontal_m2_s;
}
