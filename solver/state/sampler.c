/* Evaluates cells' linear reconstructions at points. */
#include "solver/state/sampler.h"

#include "solver/transport/advection/reconstruction.h"

static int compare_points(const void *first, const void *second)
{
    const dw_sampler_point *a = first, *b = second;
    return (a->finest > b->finest) - (a->finest < b->finest);
}

void dw_sampler_sort_points(dw_sampler_point *points, size_t count)
{
    qsort(points, count, sizeof *points, compare_points);
}

/* Turns the differences from centroid to corners into gradient[axis * stride + species]. */
DW_KERNEL void deltas_to_gradient(const dw_mesh *mesh, dw_cell_index cell, size_t stride,
                                  double *deltas)
{
    const dw_vec3 *nodes_m = mesh->nodes.points_m.items;
    dw_vec3 to_corner_m[3];
    for (int corner = 0; corner < 3; corner++)
        to_corner_m[corner] =
            dw_subtract(nodes_m[mesh->corners[cell][corner]], dw_mesh_centroid(mesh, cell));
    const double scale = 1 / dw_dot(to_corner_m[0], dw_cross(to_corner_m[1], to_corner_m[2]));
    const dw_vec3 a = dw_scale(scale, dw_cross(to_corner_m[1], to_corner_m[2]));
    const dw_vec3 b = dw_scale(scale, dw_cross(to_corner_m[2], to_corner_m[0]));
    const dw_vec3 c = dw_scale(scale, dw_cross(to_corner_m[0], to_corner_m[1]));
#pragma omp simd
    for (size_t i = 0; i < stride; i++) {
        const double to_a = deltas[i], to_b = deltas[stride + i], to_c = deltas[2 * stride + i];
        deltas[i] = to_a * a.x + to_b * b.x + to_c * c.x;
        deltas[stride + i] = to_a * a.y + to_b * b.y + to_c * c.y;
        deltas[2 * stride + i] = to_a * a.z + to_b * b.z + to_c * c.z;
    }
}

/* The points in one cell. */
typedef struct {
    const dw_sampler_point *points;
    size_t count, stride;
    dw_vec3 centroid_m;
} cell_points;

DW_KERNEL void add_species_block(int width, cell_points in, const double *mean,
                                 const double *gradient, double *restrict sums)
{
    for (size_t i = 0; i < in.count; i++, sums += in.stride) {
        const dw_vec3 off_m = dw_subtract(in.points[i].position_m, in.centroid_m);
        DW_EACH_LANE (lane, width)
            sums[lane] += dw_drop_negligible(mean[lane] + off_m.x * gradient[lane] +
                                             off_m.y * gradient[in.stride + lane] +
                                             off_m.z * gradient[2 * in.stride + lane]);
    }
}

DW_VECTOR_PATHS void dw_sampler_add_samples(const dw_sampler_point *points, size_t count,
                                            const dw_mesh *mesh, const double *values,
                                            size_t stride, double *sums)
{
    double *reconstruction = dw_allocate(stride, DW_CORNERS * sizeof(double));
    cell_points in = {.stride = stride};
    for (size_t i = 0; i < count; i += in.count) {
        in.count = 1;
        const dw_cell_index cell =
            dw_forest_find(mesh->forest, (dw_forest_point){.finest = points[i].finest});
        if (cell < 0)
            continue;
        in.points = points + i;
        in.centroid_m = dw_mesh_centroid(mesh, cell);
        const dw_leaf last = dw_leaf_last(mesh->leaves[cell]);
        while (i + in.count < count && in.points[in.count].finest <= last)
            in.count++;
        dw_reconstruction_of_cell(mesh, cell, values, stride, reconstruction);
        deltas_to_gradient(mesh, cell, stride, reconstruction);
        for (size_t first = 0; first < stride; first += DW_MAX_WIDTH)
            DW_WITH_WIDTH(stride, add_species_block, in, values + cell * stride + first,
                          reconstruction + first, sums + i * stride + first);
    }
    free(reconstruction);
}

double *dw_sampler_read_species(const dw_sampler_point *points, size_t count, const dw_state *state,
                                size_t species)
{
    DW_AUTO_FREE double *field = dw_reallocate(NULL, state->mesh->cell_count, sizeof *field);
    bool has_any = false; /* often all is still in the puffs */
    for (dw_cell_index cell = 0; cell < state->mesh->cell_count; cell++) {
        field[cell] = state->ppb[cell * state->stride + species];
        has_any |= field[cell] != 0;
    }
    if (!has_any)
        return NULL;
    double *ppb = DW_NEW(double, count);
    dw_sampler_add_samples(points, count, state->mesh, field, 1, ppb);
    return ppb;
}

/* Runs of neighbouring points are dealt to the ranks in turn. */
void dw_sampler_add_puffs(const dw_sampler_point *points, size_t count, const dw_comm *comm,
                          dw_puff_batch *batch, size_t stride, double *sums)
{
    const size_t ranks = dw_comm_size(comm), even_share = count / ranks + 1;
    const size_t run =
        even_share < DW_PUFF_BATCH_TILE_POINTS ? even_share : DW_PUFF_BATCH_TILE_POINTS;
    for (size_t first = dw_comm_rank(comm) * run; first < count; first += ranks * run)
        for (size_t i = first; i < first + run && i < count; i++)
            dw_puff_batch_add(batch, points[i].position_m, sums + i * stride);
    dw_puff_batch_finish(batch);
}

/* A cell's reconstruction depends on the cells round its corners, and on its neighbours. */
bool *dw_sampler_stencil_at(const dw_mesh *mesh, double z_m)
{
    /* The tolerance exceeds the round-off with which a point is located. */
    const dw_base_mesh *base = mesh->forest->base;
    const double tolerance_m = 1e-6 * (base->max_m.z - base->min_m.z);
    enum { LOW = 1, HIGH = 2, CORNER_OF_CUT = 4 };
    uint8_t *marks = DW_NEW(uint8_t, mesh->node_count);
    for (dw_node_index node = 0; node < mesh->node_count; node++) {
        const double above_m = mesh->nodes.points_m.items[node].z - z_m;
        marks[node] = (above_m <= tolerance_m) * LOW | (above_m >= -tolerance_m) * HIGH;
    }

    bool *cut = DW_NEW(bool, mesh->cell_count), *read = DW_NEW(bool, mesh->cell_count);
    for (dw_cell_index cell = 0; cell < mesh->cell_count; cell++) {
        const dw_node_index *at = mesh->corners[cell];
        const int all = marks[at[0]] | marks[at[1]] | marks[at[2]] | marks[at[3]];
        cut[cell] = (all & (LOW | HIGH)) == (LOW | HIGH);
        for (int corner = 0; cut[cell] && corner < DW_CORNERS; corner++)
            marks[at[corner]] |= CORNER_OF_CUT;
    }
    for (dw_node_index node = 0; node < mesh->node_count; node++)
        if (marks[node] & CORNER_OF_CUT)
            for (int32_t i = mesh->first_around[node]; i < mesh->first_around[node + 1]; i++)
                read[mesh->cells_around[i]] = true;

    /* A finer neighbour in the middle of a side touches none of the corners. */
    for (dw_face_index face = 0; face < mesh->first_boundary_face; face++)
        read[mesh->faces[face].left] |= cut[mesh->faces[face].right];
    free(marks);
    free(cut);
    return read;
}

dw_sampler dw_sampler_create(const dw_receptor *receptors, size_t count, const dw_base_mesh *base,
                             const dw_state *state)
{
    const dw_sampler sampler = {DW_NEW(dw_sampler_point, count), count,
                                DW_NEW(double, count * state->species_count)};
    for (size_t i = 0; i < count; i++) {
        dw_forest_point point = {0};
        dw_base_mesh_locate(base, receptors[i].position_m, &point);
        sampler.points[i] = (dw_sampler_point){point.finest, receptors[i].position_m, i};
    }
    dw_sampler_sort_points(sampler.points, count);
    return sampler;
}

void dw_sampler_destroy(dw_sampler *sampler)
{
    free(sampler->points);
    free(sampler->ppb);
}

/* One rank has the mesh's value at a point, and one the puffs'. Their deficit of a species can
 * slightly exceed what the mesh has of it. */
static void read_values(dw_sampler *sampler, dw_state *state, bool with_puffs)
{
    const size_t count = sampler->count, species_count = state->species_count,
                 stride = state->stride;
    dw_comm *comm = state->mesh->comm;
    dw_state_update_ghosts(state);
    DW_AUTO_FREE double *mesh_ppb = DW_NEW(double, count *stride);
    DW_AUTO_FREE double *puffs_ppb = DW_NEW(double, count *stride);
    dw_sampler_add_samples(sampler->points, count, state->mesh, state->ppb, stride, mesh_ppb);
    if (with_puffs)
        dw_sampler_add_puffs(
            sampler->points, count, comm,
            dw_puff_batch_create(&state->puffs,
                                 (dw_puff_batch_settings){.species_count = species_count}),
            stride, puffs_ppb);
    for (size_t i = 0; i < count; i++)
        for (size_t s = 0; s < species_count; s++)
            sampler->ppb[sampler->points[i].number * species_count + s] =
                mesh_ppb[i * stride + s] + puffs_ppb[i * stride + s];
    dw_comm_sum_pairs(comm, sampler->ppb, count * species_count);
    for (size_t i = 0; i < count * species_count; i++)
        sampler->ppb[i] = dw_drop_negligible(sampler->ppb[i]);
}

const double *dw_sampler_read(dw_sampler *sampler, dw_state *state)
{
    read_values(sampler, state, state->puffs.list.count > 0);
    dw_impacts_subtract(state->impacts, sampler->ppb, sampler->count, state->species_count);
    return sampler->ppb;
}

const double *dw_sampler_read_mesh(dw_sampler *sampler, dw_state *state)
{
    read_values(sampler, state, false);
    return sampler->ppb;
}
