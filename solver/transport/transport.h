/* Advection and diffusion of all species on one mesh. */
#pragma once

#include "solver/transport/advection/advection.h"
#include "solver/transport/advection/face_flows.h"

typedef struct dw_transport dw_transport;

/* Returns the padded stride of ppb[cell * stride + species]. The padding holds zeros. */
size_t dw_transport_stride(size_t species_count);

/* It starts with no wind and no diffusion. `mesh` must outlive it. */
dw_transport *dw_transport_create(const dw_mesh *mesh, size_t stride);
void dw_transport_destroy(dw_transport *transport);

/* Collective. Precomputes the sweep order and gradient weights, which the first step otherwise
 * does. They are not made on creation, since a mesh that is only shown takes no step. */
void dw_transport_prepare(dw_transport *transport);

/* Frees the work space until the next step, which makes room for a new mesh or a field file. */
void dw_transport_free_workspace(dw_transport *transport);

/* Collective. These two do nothing if their inputs are unchanged. Always pass one atmosphere. */
void dw_transport_set_wind(dw_transport *transport, const dw_atmosphere *atmosphere);
void dw_transport_set_mixing(dw_transport *transport, const dw_atmosphere *atmosphere,
                             double fastest_dry_m_s);

/* The outward flow through each cell face over its cell's volume, in the sweep's order. */
typedef struct {
    const dw_sweep *sweep;
    const double *per_s;
} dw_outflows;

/* Collective. They are valid until the wind changes. */
dw_outflows dw_transport_outflows(dw_transport *transport);

/* A scenario is checked against DW_MAX_SUBSTEPS in its first weather. This leaves room for any. */
enum { DW_TRANSPORT_MOST_SUBSTEPS = 100000000 };

/* Collective. Finds the fewest equal sub-steps of `step_s` that meet the CFL condition: a Courant
 * number of at most DW_MAX_COURANT. It takes more if one would need over DW_MAX_SUBSTEPS stages of
 * RKL2, and fails beyond DW_TRANSPORT_MOST_SUBSTEPS. */
dw_status dw_transport_plan(dw_transport *transport, double step_s, int *substeps, dw_error *error);

/* How much of an owned cell's emissions in a sub-step should go into dw_transport_advance, from 0
 * to 1; the rest is best added half before and half after. A puff that diffusion would spread over
 * many cells at once leaves ripples, whereas a steady source leads to the exact steady state. */
double dw_transport_mixed_share(const dw_transport *transport, dw_cell_index cell, double step_s);

/* Collective. Takes one planned sub-step. `ppb` has room for the ghosts, and leaves them stale;
 * `boundary` has `stride` lanes. */
void dw_transport_advance(dw_transport *transport, double *ppb, dw_boundary boundary,
                          double step_s);

/* Collective. The longest stable forward Euler step; infinite in still air. */
double dw_transport_euler_limit_s(dw_transport *transport);

/* Collective. Like dw_transport_advance, but adds `step_s` times the rate of change that the values
 * have now, for an integrator that brings its own order in time. */
void dw_transport_euler_step(dw_transport *transport, double *ppb, dw_boundary boundary,
                             double step_s);
