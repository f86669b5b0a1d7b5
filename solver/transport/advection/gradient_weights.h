/* The weights that give a cell's least-squares gradient from its face neighbours. They are affine
 * invariant, so cells with similar stencils share them. */
#pragma once

#include "solver/mesh/forest/mesh.h"

/* What a unit excess over the neighbour across one face adds to the value at each corner. */
typedef struct {
    double at[DW_CORNERS];
} dw_gradient_weight;

/* The i-th cell's weights are from table[first[i]], face by face. */
typedef struct {
    dw_gradient_weight *table;
    int32_t *first;
} dw_gradient_weights;

/* `cells` lists every owned cell. */
dw_gradient_weights dw_gradient_weights_create(const dw_mesh *mesh, const dw_cell_index *cells);
void dw_gradient_weights_destroy(dw_gradient_weights *weights);

/* Computes one owned cell's weights from its geometry. */
void dw_gradient_weights_of_cell(const dw_mesh *mesh, dw_cell_index cell,
                                 dw_gradient_weight weights[DW_MAX_CELL_FACES]);
