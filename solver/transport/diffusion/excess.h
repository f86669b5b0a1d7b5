/* The values from which diffusion finds its fluxes: excesses over the background, as floats.
 *
 * Rounding them costs no mass, since a face has one flux for both its cells, and the cells add
 * their fluxes as doubles. The background is exactly zero, so a faint plume loses no digits. */
#pragma once

#include <math.h>

#include "solver/transport/kernel/boundary.h"
#include "solver/transport/kernel/species_block.h"

/* Every array has `width` lanes an entry, and holds nothing between steps. */
typedef struct {
    int width;
    /* A value v stands for background + v * unit. The unit is a power of two, about 1e-9 of the
     * species' greatest value, so the range of floats suits any amounts. */
    double background_ppb[DW_MAX_WIDTH], unit_ppb[DW_MAX_WIDTH];
    float *in_cells[3];
    float *at_nodes;
    float *fluxes; /* by face, in the place of all but the first of `in_cells` */
} dw_excess;

dw_excess dw_excess_create(const dw_mesh *mesh, int width);
void dw_excess_destroy(dw_excess *excess);

/* Collective. Chooses the units for a step of the block. */
void dw_excess_choose_units(dw_excess *excess, dw_comm *comm, const dw_species_block *block,
                            const dw_boundary *boundary, double step_s);

/* Converts the values of `cell_count` cells. */
void dw_excess_convert(const dw_excess *excess, const double *ppb, size_t cell_count,
                       float *values);

/* Zeroes tiny values, which would decay into slow subnormals. */
DW_KERNEL float dw_excess_flush(float value)
{
    return fabsf(value) > 1e-12F ? value : 0;
}
