/* Reconstructs single cells on demand. */
#include "solver/transport/advection/reconstruction.h"

DW_KERNEL void reconstruct_block(int width, const dw_mesh *mesh, dw_cell_index cell,
                                 const dw_gradient_weight *weights, const double *values,
                                 size_t stride, double *restrict limited)
{
    double bounds[DW_CORNERS][2 * DW_MAX_WIDTH];
    for (int corner = 0; corner < DW_CORNERS; corner++)
        dw_reconstruction_bounds(width, mesh, mesh->corners[cell][corner], values, stride,
                                 bounds[corner]);
    const double *mean = values + cell * stride;
    double deltas[DW_CORNERS * DW_MAX_WIDTH] = {0}, limiter[DW_MAX_WIDTH];
    const int face_count = dw_mesh_cell_face_count(mesh, cell);
    int32_t neighbours[DW_MAX_CELL_FACES];
    for (int k = 0; k < face_count; k++)
        neighbours[k] = mesh->cell_faces[mesh->first_cell_face[cell] + k].neighbour;
    dw_reconstruction_fit(width, neighbours, weights, face_count, values, stride, mean, deltas);
    dw_reconstruction_limit(width, (const double *[]){bounds[0], bounds[1], bounds[2], bounds[3]},
                            mean, deltas, limiter);
    for (int corner = 0; corner < DW_CORNERS; corner++)
        DW_EACH_LANE (lane, width)
            limited[corner * stride + lane] = limiter[lane] * deltas[corner * width + lane];
}

DW_VECTOR_PATHS void dw_reconstruction_of_cell(const dw_mesh *mesh, dw_cell_index cell,
                                               const double *values, size_t stride, double *deltas)
{
    assert(cell >= 0 && cell < mesh->owned_count);
    dw_gradient_weight weights[DW_MAX_CELL_FACES];
    dw_gradient_weights_of_cell(mesh, cell, weights);
    for (size_t first = 0; first < stride; first += DW_MAX_WIDTH)
        DW_WITH_WIDTH(stride, reconstruct_block, mesh, cell, weights, values + first, stride,
                      deltas + first);
}
