/* Applies the diffusion operator's rows, the deposition and the sources in an RKL2 stage. */
#include "solver/transport/diffusion/rkl2_stage.h"

/* What a sweep reads. A copy on the stack stays in registers. */
typedef struct {
    dw_rkl2_stage stage;
    dw_sweep sweep;
    dw_node_index (*corners)[DW_CORNERS];
    const dw_node_index *other_nodes;
    const float *across, *node_conductances;
    const double *volumes_m3, *start;
    double *at_nodes;
} kernel_args;

/* Measuring from the cell's own value keeps a uniform field uniform to the bit. */
DW_KERNEL void apply_row(int width, int face_count, const kernel_args *args, size_t position,
                         size_t first)
{
    const dw_rkl2_stage *stage = &args->stage;
    const size_t cell = args->sweep.face_pass.items[position];
    const dw_node_index *other_nodes =
        args->other_nodes + dw_sweep_extra_faces(&args->sweep, position);
    const double *own = stage->values + cell * width, *start = args->start + cell * width;
    const float *across = args->across + first, *to_node = args->node_conductances + first;
    double inflow[DW_MAX_WIDTH] = {0};
    DW_UNROLLED
    for (int i = 0; i < face_count; i++) {
        const size_t node = i < DW_CORNERS ? args->corners[cell][i] : other_nodes[i - DW_CORNERS];
        const double *beyond = stage->values + (size_t)args->sweep.neighbours[first + i] * width;
        const double *at_node = args->at_nodes + node * width;
        DW_EACH_LANE (lane, width) {
            const double part =
                across[i] * (beyond[lane] - own[lane]) + to_node[i] * (at_node[lane] - own[lane]);
            inflow[lane] = i ? inflow[lane] + part : part;
        }
    }
    const double s_per_m3 = stage->of_change_s / args->volumes_m3[cell];
    const double *older = stage->older + cell * width;
    dw_sweep_prefetch(width, own);
    DW_EACH_LANE (lane, width)
        stage->next[cell * width + lane] =
            start[lane] + stage->of_values * (own[lane] - start[lane]) +
            stage->of_older * (older[lane] - start[lane]) + s_per_m3 * inflow[lane];
}

DW_KERNEL void apply_rows(int width, kernel_args args, size_t batch)
{
    const int32_t *parts = args.sweep.face_pass.first + 2 * batch, *first = args.sweep.first_face;
    int32_t position = parts[0];
    for (size_t entry = first[position]; position < parts[1]; position++, entry += DW_CORNERS)
        apply_row(width, DW_CORNERS, &args, position, entry);
    for (; position < parts[2]; position++)
        apply_row(width, dw_sweep_face_count(&args.sweep, position), &args, position,
                  first[position]);
}

DW_VECTOR_PATHS static void apply_batch(int width, const kernel_args *args, size_t batch)
{
    DW_WITH_WIDTH(width, apply_rows, *args, batch);
}

DW_KERNEL void deposit(int width, const dw_flux_stencil *stencil, const dw_boundary *boundary,
                       const dw_rkl2_stage *stage)
{
    const dw_mesh *mesh = stencil->mesh;
    const double restores = boundary->restored != NULL;
    for (size_t i = 0; i < dw_mesh_ground_count(mesh); i++) {
        const size_t cell = mesh->faces[mesh->first_ground_face + i].left;
        const double s_per_m =
            stage->of_change_s * stencil->ground_areas_m2[i] / mesh->volumes_m3[cell];
        DW_EACH_LANE (lane, width)
            stage->next[cell * width + lane] -=
                s_per_m * boundary->dry_m_s[lane] *
                (stage->values[cell * width + lane] - restores * boundary->background_ppb[lane]);
    }
}

DW_VECTOR_PATHS void dw_rkl2_stage_take(const dw_rkl2_stage *stage,
                                        const dw_diffusion_operator *diffusion,
                                        const dw_species_block *block, const dw_boundary *boundary)
{
    const dw_flux_stencil *stencil = &diffusion->stencil;
    const dw_mesh *mesh = stencil->mesh;
    const kernel_args args = {*stage,           *stencil->sweep,
                              mesh->corners,    diffusion->other_nodes,
                              stencil->across,  diffusion->node_conductances,
                              mesh->volumes_m3, block->ppb,
                              block->node_work};
    dw_halo_update_begin(mesh->halo, (dw_array_ref){stage->values, block->width * sizeof(double)});
    const dw_sweep *sweep = stencil->sweep;
    for (int32_t batch = 0; batch < sweep->last_batch; batch++) {
        if (batch == sweep->border_batch)
            dw_halo_update_end(mesh->halo);
        dw_flux_stencil_fit_nodes(block->width, stencil, batch, stage->values, block->node_work);
        apply_batch(block->width, &args, batch);
    }
    if (boundary->dry_m_s)
        DW_WITH_WIDTH(block->width, deposit, stencil, boundary, stage);
    dw_boundary_emit(boundary, block->width, stage->of_change_s, stage->next);
}
