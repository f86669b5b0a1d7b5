/* Assembles the diffusion operator and bounds its eigenvalues. */
#include "solver/transport/diffusion/diffusion_operator.h"

#include <math.h>

dw_diffusion_operator *dw_diffusion_operator_create(const dw_mesh *mesh, const dw_sweep *sweep)
{
    const dw_diffusion_operator diffusion = {
        dw_flux_stencil_create(mesh, sweep),
        .node_conductances = DW_NEW(float, sweep->first_face[mesh->owned_count]),
        .other_nodes = DW_NEW(dw_node_index, dw_sweep_extra_faces(sweep, mesh->owned_count)),
        .decays_per_s = DW_NEW(float, mesh->owned_count)};
    return DW_COPY(&diffusion, 1);
}

void dw_diffusion_operator_destroy(dw_diffusion_operator *diffusion)
{
    if (!diffusion)
        return;
    dw_flux_stencil_destroy(&diffusion->stencil);
    free(diffusion->node_conductances);
    free(diffusion->other_nodes);
    free(diffusion->decays_per_s);
    free(diffusion);
}

/* Returns the sum of the magnitudes of a cell's conductances to its neighbours, in m3/s. */
DW_KERNEL double sum_across(int face_count, const float *across)
{
    double m3_s = 0;
    for (int k = 0; k < face_count; k++)
        m3_s += fabsf(across[k]);
    return m3_s;
}

double dw_diffusion_operator_exchange(const dw_diffusion_operator *diffusion, dw_cell_index cell)
{
    const dw_flux_stencil *stencil = &diffusion->stencil;
    assert(cell >= 0 && cell < stencil->mesh->owned_count);
    const int32_t first = stencil->sweep->first_face[stencil->sweep->positions[cell]];
    return sum_across(dw_mesh_cell_face_count(stencil->mesh, cell), stencil->across + first) /
           stencil->mesh->volumes_m3[cell];
}

/* Returns the node's index among the first `*count`, and appends it if it is new. */
static int find_or_add(dw_node_index *nodes, int *count, dw_node_index node)
{
    int index = 0;
    nodes[*count] = node;
    while (nodes[index] != node)
        index++;
    *count += index == *count;
    return index;
}

/* Returns a bound on the row's absolute sum, and so, by Gershgorin, on the eigenvalues. Quartering
 * a side adds three faces, and at most three nodes. */
DW_KERNEL double assemble_row(int face_count, dw_diffusion_operator *diffusion, int32_t position,
                              double dry_m_s)
{
    const dw_flux_stencil *stencil = &diffusion->stencil;
    const dw_mesh *mesh = stencil->mesh;
    const dw_cell_index cell = stencil->sweep->face_pass.items[position];
    const int32_t first = stencil->sweep->first_face[position];
    const dw_cell_face *faces = mesh->cell_faces + mesh->first_cell_face[cell];
    dw_node_index nodes[DW_MAX_CELL_FACES + 1] = {0};
    int node_count = DW_CORNERS;
    double by_node[DW_MAX_CELL_FACES] = {0},
           m3_s = 2 * sum_across(face_count, stencil->across + first);
    for (int k = 0; k < face_count; k++)
        nodes[k] = mesh->corners[cell][k % DW_CORNERS];
    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        if (faces[k].face >= mesh->first_ground_face)
            m3_s += dry_m_s * stencil->ground_areas_m2[faces[k].face - mesh->first_ground_face];
        const float *along = stencil->along + 2 * (size_t)(first + k);
        const double at_nodes[] = {-(along[0] + along[1]), along[0], along[1]};
        DW_UNROLLED
        for (int i = 0; i < 3; i++)
            by_node[face_count == DW_CORNERS
                        ? dw_flux_stencil_corner(k, i)
                        : find_or_add(nodes, &node_count,
                                      dw_flux_stencil_face_nodes(stencil, position)[3 * k + i])] +=
                at_nodes[i];
    }
    for (int k = 0; k < face_count; k++) {
        diffusion->node_conductances[first + k] = (float)by_node[k];
        m3_s += fabs(by_node[k]) * stencil->node_magnitudes[nodes[k]];
    }
    memcpy(diffusion->other_nodes + dw_sweep_extra_faces(stencil->sweep, position),
           nodes + DW_CORNERS, (face_count - DW_CORNERS) * sizeof *nodes);
    return m3_s / mesh->volumes_m3[cell];
}

void dw_diffusion_operator_assemble(dw_diffusion_operator *diffusion, double dry_m_s)
{
    const dw_mesh *mesh = diffusion->stencil.mesh;
    const dw_sweep *sweep = diffusion->stencil.sweep;
    double fastest = 0;
    for (int32_t position = 0; position < mesh->owned_count; position++) {
        const int count = dw_sweep_face_count(sweep, position);
        const double per_s = count == DW_CORNERS
                                 ? assemble_row(DW_CORNERS, diffusion, position, dry_m_s)
                                 : assemble_row(count, diffusion, position, dry_m_s);
        diffusion->decays_per_s[sweep->face_pass.items[position]] = (float)per_s;
        fastest = dw_max(fastest, per_s);
    }
    diffusion->fastest_decay_per_s = dw_comm_max(mesh->comm, fastest);
}
