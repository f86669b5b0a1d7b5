/* Assembles the diffusion operator and bounds its eigenvalues. */
#include "solver/transport/diffusion/diffusion_operator.h"

#include <math.h>

enum { NO_NODE = -1 };

dw_diffusion_operator *dw_diffusion_operator_create(const dw_mesh *mesh, const dw_sweep *sweep)
{
    const dw_diffusion_operator diffusion = {
        dw_flux_stencil_create(mesh, sweep),
        .entries = DW_NEW(dw_row_entry, sweep->first_face[mesh->owned_count]),
        .other_nodes = DW_NEW(dw_node_index, dw_sweep_extra_faces(sweep, mesh->owned_count)),
        .decays_per_s = DW_NEW(float, mesh->owned_count)};
    return DW_COPY(&diffusion, 1);
}

void dw_diffusion_operator_destroy(dw_diffusion_operator *diffusion)
{
    if (!diffusion)
        return;
    dw_flux_stencil_destroy(&diffusion->stencil);
    free(diffusion->entries);
    free(diffusion->other_nodes);
    free(diffusion->decays_per_s);
    free(diffusion);
}

double dw_diffusion_operator_exchange(const dw_diffusion_operator *diffusion, dw_cell_index cell)
{
    const dw_sweep *sweep = diffusion->stencil.sweep;
    assert(cell >= 0 && cell < diffusion->stencil.mesh->owned_count);
    const int32_t *first = &sweep->first_face[sweep->positions[cell]];
    double per_s = 0;
    for (int32_t i = first[0]; i < first[1]; i++)
        per_s += fabsf(diffusion->entries[i].neighbour_per_s);
    return per_s;
}

/* Lists the nodes of a cell's faces after its corners. Quartering a side adds three faces, and at
 * most three nodes. */
static void list_other_nodes(const dw_mesh *mesh, const dw_cell_face *faces, int face_count,
                             dw_node_index *nodes)
{
    int count = DW_CORNERS;
    for (int k = 0; k < face_count; k++)
        for (int i = 0; i < 3; i++) {
            const dw_node_index node = dw_conductance_node(mesh, mesh->faces[faces[k].face], i);
            bool is_new = true;
            for (int known = 0; known < count; known++)
                is_new &= nodes[known] != node;
            if (is_new)
                nodes[count++] = node;
        }
}

/* Returns a bound on the row's absolute sum, and so, by Gershgorin, on the eigenvalues. */
DW_KERNEL double assemble_row(int face_count, dw_diffusion_operator *diffusion, int32_t position,
                              double dry_m_s)
{
    const dw_flux_stencil *stencil = &diffusion->stencil;
    const dw_mesh *mesh = stencil->mesh;
    const dw_cell_index cell = stencil->sweep->face_pass.items[position];
    const dw_cell_face *faces = mesh->cell_faces + mesh->first_cell_face[cell];
    dw_node_index nodes[DW_MAX_CELL_FACES];
    for (int k = 0; k < face_count; k++)
        nodes[k] = k < DW_CORNERS ? mesh->corners[cell][k] : NO_NODE;
    if (face_count > DW_CORNERS)
        list_other_nodes(mesh, faces, face_count, nodes);

    dw_row_entry *row = diffusion->entries + stencil->sweep->first_face[position];
    const float per_m3 = (float)(1 / mesh->volumes_m3[cell]);
    float by_node[DW_MAX_CELL_FACES] = {0};
    double per_s = 0;
    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        if (faces[k].face >= mesh->first_ground_face)
            per_s += dry_m_s * stencil->ground_per_m[faces[k].face - mesh->first_ground_face];
        if (faces[k].face >= mesh->first_boundary_face)
            continue;
        const dw_conductance by = stencil->conductances[faces[k].face];
        row[k].neighbour_per_s = per_m3 * by.across;
        const float inwards_per_m3 = (float)faces[k].outward * per_m3;
        const float at_nodes[] = {-(by.along[0] + by.along[1]), by.along[0], by.along[1]};
        DW_UNROLLED
        for (int i = 0; i < 3; i++) {
            const dw_node_index node = dw_conductance_node(mesh, mesh->faces[faces[k].face], i);
            const float rate_per_s = inwards_per_m3 * at_nodes[i];
            DW_EACH_LANE (place, face_count)
                by_node[place] += nodes[place] == node ? rate_per_s : 0;
        }
    }
    dw_node_index *others = diffusion->other_nodes + dw_sweep_extra_faces(stencil->sweep, position);
    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        const dw_node_index node = nodes[k] == NO_NODE ? nodes[0] : nodes[k];
        if (k >= DW_CORNERS)
            others[k - DW_CORNERS] = node;
        row[k].node_per_s = by_node[k];
        per_s +=
            2 * fabsf(row[k].neighbour_per_s) + fabsf(by_node[k]) * stencil->node_magnitudes[node];
    }
    return per_s;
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
        diffusion->decays_per_s[position] = (float)per_s;
        fastest = dw_max(fastest, per_s);
    }
    diffusion->fastest_decay_per_s = dw_comm_max(mesh->comm, fastest);
}
