/* The kernels of advection. The face pass writes each cell's reconstruction to its outflow faces,
 * and the update pass advances each cell by the upwind fluxes through all its faces. */
#pragma once

#include "solver/transport/advection/clean_air.h"
#include "solver/transport/advection/face_slots.h"
#include "solver/transport/advection/hancock.h"
#include "solver/transport/advection/lattice.h"
#include "solver/transport/advection/reconstruction.h"
#include "solver/transport/kernel/species_block.h"
#include "solver/transport/kernel/sweep.h"

typedef struct {
    const dw_mesh *mesh;
    const dw_sweep *sweep;
    double *outer_flows_m3_s;    /* of the shared faces and the boundary, from first_shared_face */
    dw_gradient_weights weights; /* by position in the sweep */
    double *rates; /* by cell face, in the sweep's order: outward flow over volume, per second */
    dw_face_slots slots;
    dw_clean_air clean;
    dw_lattice *lattice; /* if not null, it takes the place of the sweep and the weights */
} dw_upwinding;

/* Sweeps batches `begin` up to `end`. */
void dw_upwinding_sweep(const dw_upwinding *upwinding, const dw_species_block *block,
                        const dw_hancock *scheme, int32_t begin, int32_t end);
