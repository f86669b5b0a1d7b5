/* Samples a field at many points, from the limited linear (MUSCL) reconstruction in each cell.
 * Points are taken in forest order, so a cell is reconstructed once however many it holds. */
#pragma once

#include "solver/puffs/sampling/batch.h"
#include "solver/scenario/schema/settings.h"
#include "solver/state/state.h"

typedef struct {
    dw_leaf finest; /* as in a dw_forest_point */
    dw_vec3 position_m;
    size_t number; /* in the caller's list, before sorting */
} dw_sampler_point;

void dw_sampler_sort_points(dw_sampler_point *points, size_t count);

/* For each of the sorted points that lies in an owned cell, adds the field's values there to
 * sums[point * stride]. The field is values[cell * stride], with its ghosts up to date. */
void dw_sampler_add_samples(const dw_sampler_point *points, size_t count, const dw_mesh *mesh,
                            const double *values, size_t stride, double *sums);

/* Returns a new array of one species' values on the mesh at those points, and zeros at the others;
 * or null if this rank's cells hold none. The ghosts must be up to date. */
double *dw_sampler_read_species(const dw_sampler_point *points, size_t count, const dw_state *state,
                                size_t species);

/* Adds the batch's species to sums[point * stride] at this rank's share of the points, and finishes
 * it. The shares are even, wherever the points lie. */
void dw_sampler_add_puffs(const dw_sampler_point *points, size_t count, const dw_comm *comm,
                          dw_puff_batch *batch, size_t stride, double *sums);

/* Returns a new array that tells, for each owned cell, whether sampling anywhere on the plane `z_m`
 * could read it, on this rank or another. The answer does not depend on the partition. */
bool *dw_sampler_stencil_at(const dw_mesh *mesh, double z_m);

/* The sorted points of a list of receptors, and room for their concentrations. */
typedef struct {
    dw_sampler_point *points;
    size_t count;
    double *ppb;
} dw_sampler;

/* The receptors must lie in `base`. */
dw_sampler dw_sampler_create(const dw_receptor *receptors, size_t count, const dw_base_mesh *base,
                             const dw_state *state);
void dw_sampler_destroy(dw_sampler *sampler);

/* Collective. Returns ppb[receptor * species_count + species], valid until the next call. The first
 * adds the puffs to the mesh's values, and gives the impacts. The second gives the mesh's own
 * values, with the counterfactuals. */
const double *dw_sampler_read(dw_sampler *sampler, dw_state *state);
const double *dw_sampler_read_mesh(dw_sampler *sampler, dw_state *state);
