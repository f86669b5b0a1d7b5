/* The wind and the eddy diffusivities by position, at one time. An atmosphere is for one thread. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "solver/base/error.h"
#include "solver/weather/boundary_layer/plume_rise.h"
#include "solver/weather/gridded_field.h"
#include "solver/weather/wind.h"

typedef struct dw_atmosphere dw_atmosphere;

/* See solver/terrain/. */
typedef struct dw_terrain dw_terrain;
typedef struct dw_terrain_flow dw_terrain_flow;
typedef struct dw_terrain_approach dw_terrain_approach;

typedef struct {
    double horizontal_m2_s, vertical_m2_s;
} dw_diffusivity;

typedef struct {
    double utc_s;
    dw_wind wind;
    dw_boundary_layer layer;   /* for a wind from the weather, and for plume rise */
    bool mixing_follows_layer; /* `mixing_layer`; or else the diffusivities are `constant` */
    dw_boundary_layer mixing_layer;
    dw_diffusivity constant;
    double mixing_utc_s; /* the time of `mixing_layer` */
} dw_atmosphere_inputs;

/* It starts as still air between the ground and a top, both given as z. */
dw_atmosphere *dw_atmosphere_create(double ground_m, double top_m);
void dw_atmosphere_destroy(dw_atmosphere *atmosphere);

/* Fails only if a gridded wind's file can no longer be read, and then the air stands still. */
dw_status dw_atmosphere_set(dw_atmosphere *atmosphere, const dw_atmosphere_inputs *inputs,
                            dw_error *error);

/* Gives it the flow over `terrain`, which must be the same at each call and outlive it. The winds
 * that this header gives stay those over level ground; see terrain_wind.h. */
void dw_atmosphere_set_terrain(dw_atmosphere *atmosphere, const dw_terrain *terrain,
                               const dw_terrain_approach *approach);

/* Returns the spacing of the grid that the wind is from, or 0 if it is from none. */
double dw_atmosphere_grid_m(const dw_atmosphere *atmosphere);

/* Returns the terrain's flow, or null. */
dw_terrain_flow *dw_atmosphere_terrain(const dw_atmosphere *atmosphere);

typedef struct {
    /* Each rises whenever that part may have changed, and is 0 until it first does. */
    uint64_t wind_revision, mixing_revision;
    bool wind_is_uniform, wind_varies_horizontally, mixes, mixing_varies_horizontally;
} dw_atmosphere_traits;

dw_atmosphere_traits dw_atmosphere_describe(const dw_atmosphere *atmosphere);

/* Returns a position's height above the ground. */
double dw_atmosphere_height_m(const dw_atmosphere *atmosphere, dw_vec3 at_m);

dw_boundary_layer dw_atmosphere_layer(const dw_atmosphere *atmosphere, dw_vec3 at_m);

/* Returns the layer from which the diffusivities there follow, unless they are constant. */
dw_boundary_layer dw_atmosphere_mixing_layer(const dw_atmosphere *atmosphere, dw_vec3 at_m);

/* Returns the gridded file's weather, or null if the wind is not from one. */
const dw_gridded_field *dw_atmosphere_gridded(const dw_atmosphere *atmosphere);

/* Returns the measured wind and temperatures aloft, or null if the weather has none. */
const dw_soundings *dw_atmosphere_soundings(const dw_atmosphere *atmosphere);

/* Finds the rise of a plume from a stack whose top is at `at_m`. */
void dw_atmosphere_plume_rise(const dw_atmosphere *atmosphere, dw_vec3 at_m, dw_stack stack,
                              dw_plume_rise branches[DW_PLUME_BRANCHES]);

/* Returns the wind in m/s. Only a uniform wind has a vertical part here; in the others that follows
 * from continuity. */
dw_vec3 dw_atmosphere_wind(const dw_atmosphere *atmosphere, dw_vec3 at_m);

/* Returns the horizontal speed, from the exact profile instead of its table. Over terrain it is
 * from the table, with the terrain's change. */
double dw_atmosphere_speed_m_s(const dw_atmosphere *atmosphere, dw_vec3 at_m);

/* Returns the horizontal wind's integral from the ground up to the position, in m2/s. */
dw_vec3 dw_atmosphere_wind_integral(const dw_atmosphere *atmosphere, dw_vec3 at_m);

/* The same at several heights above the ground, in a wind that does not vary horizontally.
 */
void dw_atmosphere_wind_integrals(const dw_atmosphere *atmosphere, const double *heights_m,
                                  size_t count, dw_vec3 *integrals_m2_s);

double dw_atmosphere_kz_m2_s(const dw_atmosphere *atmosphere, dw_vec3 at_m);

/* The same at several heights above the ground, where the mixing does not vary horizontally. */
void dw_atmosphere_kz_profile(const dw_atmosphere *atmosphere, const double *heights_m,
                              size_t count, double *profile_m2_s);

/* See dw_boundary_layer_ky_m2_s. The mesh takes an infinite age. */
double dw_atmosphere_ky_m2_s(const dw_atmosphere *atmosphere, dw_vec3 at_m, double age_s,
                             double release_m);
