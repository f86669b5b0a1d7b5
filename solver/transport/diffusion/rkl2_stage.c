/* Applies the diffusion operator's rows, the deposition and the sources in an RKL2 stage. */
#include "solver/transport/diffusion/rkl2_stage.h"

/* What a sweep reads. A copy on the stack stays in registers. */
typedef struct {
    dw_rkl2_stage stage;
    dw_sweep sweep;
    dw_node_index (*corners)[DW_CORNERS];
    const dw_node_index *other_nodes;
    const dw_row_entry *entries;
    const float *at_nodes;
} kernel_args;

DW_KERNEL void apply_row(int width, int face_count, const kernel_args *args, size_t position,
                         size_t first)
{
    const dw_rkl2_stage *stage = &args->stage;
    const size_t cell = args->sweep.face_pass.items[position];
    const dw_node_index *other_nodes =
        args->other_nodes + dw_sweep_extra_faces(&args->sweep, position);
    const float *own = stage->values + cell * width;
    const dw_row_entry *row = args->entries + first;
    float loss_per_s[DW_MAX_WIDTH] = {0};
    DW_UNROLLED
    for (int i = 0; i < face_count; i++) {
        const size_t node = i < DW_CORNERS ? args->corners[cell][i] : other_nodes[i - DW_CORNERS];
        const float *beyond = stage->values + (size_t)args->sweep.neighbours[first + i] * width;
        const float *at_node = args->at_nodes + node * width;
        DW_EACH_LANE (lane, width) {
            const float part = row[i].neighbour_per_s * (own[lane] - beyond[lane]) +
                               row[i].node_per_s * (own[lane] - at_node[lane]);
            loss_per_s[lane] = i ? loss_per_s[lane] + part : part;
        }
    }
    dw_sweep_prefetch(width, own, sizeof *own);
    const float *start = stage->start + cell * width, *older = stage->older + cell * width;
    DW_EACH_LANE (lane, width) {
        const float change = stage->of_values * (own[lane] - start[lane]) +
                             stage->of_older * (older[lane] - start[lane]) -
                             stage->of_change_s * loss_per_s[lane];
        stage->next[cell * width + lane] = dw_excess_flush(start[lane] + change);
    }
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

/* Unless what the background deposits is restored, it is lost along with the excess. */
DW_KERNEL void deposit(int width, const dw_flux_stencil *stencil, const dw_excess *excess,
                       const dw_boundary *boundary, const dw_rkl2_stage *stage)
{
    float depth_m[DW_MAX_WIDTH], background[DW_MAX_WIDTH];
    for (int lane = 0; lane < width; lane++) {
        depth_m[lane] = (float)(stage->of_change_s * boundary->dry_m_s[lane]);
        background[lane] =
            boundary->restored ? 0 : (float)(excess->background_ppb[lane] / excess->unit_ppb[lane]);
    }
    const dw_mesh *mesh = stencil->mesh;
    for (size_t i = 0; i < dw_mesh_ground_count(mesh); i++) {
        const size_t at = (size_t)mesh->faces[mesh->first_ground_face + i].left * width;
        const float per_m = (float)stencil->ground_per_m[i];
        DW_EACH_LANE (lane, width)
            stage->next[at + lane] -=
                per_m * depth_m[lane] * (stage->values[at + lane] + background[lane]);
    }
}

static void emit(const dw_excess *excess, const dw_boundary *boundary, const dw_rkl2_stage *stage)
{
    const size_t width = excess->width;
    for (size_t i = 0; i < boundary->source_count; i++)
        for (size_t lane = 0; lane < width; lane++)
            stage->next[boundary->source_cells[i] * width + lane] +=
                (float)(stage->of_change_s * boundary->source_ppb_s[i * boundary->stride + lane] /
                        excess->unit_ppb[lane]);
}

DW_VECTOR_PATHS void dw_rkl2_stage_take(const dw_rkl2_stage *stage,
                                        const dw_diffusion_operator *diffusion,
                                        const dw_excess *excess, const dw_boundary *boundary)
{
    const dw_flux_stencil *stencil = &diffusion->stencil;
    const dw_mesh *mesh = stencil->mesh;
    const dw_sweep *sweep = stencil->sweep;
    const int width = excess->width;
    const kernel_args args = {
        *stage,          *sweep, mesh->corners, diffusion->other_nodes, diffusion->entries,
        excess->at_nodes};
    dw_halo_update_begin(mesh->halo, (dw_array_ref){stage->values, width * sizeof(float)});
    for (int32_t batch = 0; batch < sweep->last_batch; batch++) {
        if (batch == sweep->border_batch)
            dw_halo_update_end(mesh->halo);
        dw_flux_stencil_fit_nodes(width, stencil, batch, stage->values, excess->at_nodes);
        apply_batch(width, &args, batch);
    }
    if (boundary->dry_m_s)
        DW_WITH_WIDTH(width, deposit, stencil, excess, boundary, stage);
    emit(excess, boundary, stage);
}
