/* Computes the weights once for each kind of neighbourhood, and cell by cell only for irregular
 * ones. */
#include "solver/transport/advection/gradient_weights.h"

#include <math.h>

#include "solver/transport/kernel/least_squares.h"

/* Irregular cells share equal weights through a hash table of recent ones. A miss costs only
 * memory. */
enum { RECENT_BITS = 13 };

/* Positions from a cell's centroid. */
typedef struct {
    dw_vec3 corners[DW_CORNERS], neighbours[DW_MAX_CELL_FACES];
    double volume;
} stencil;

/* Rounds to a multiple of 2^-20, so similar cells get equal bits and four sum to exactly zero. */
static double quantise(double weight)
{
    const double shift = 0x1.8p32;
    return weight + shift - shift;
}

DW_KERNEL void fit(int face_count, const stencil *offsets, dw_gradient_weight *restrict weights)
{
    dw_moments moments = {0};
    DW_UNROLLED
    for (int k = 0; k < face_count; k++)
        dw_moments_add(&moments, offsets->neighbours[k]);
    const dw_moments inverse = dw_moments_inverse(moments, offsets->volume);

    dw_vec3 projections[3];
    for (int corner = 0; corner < 3; corner++)
        projections[corner] = dw_moments_times(inverse, offsets->corners[corner]);

    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        double *at = weights[k].at;
        for (int corner = 0; corner < 3; corner++)
            at[corner] = -quantise(dw_dot(projections[corner], offsets->neighbours[k]));
        at[3] = -(at[0] + at[1] + at[2]);
    }
}

DW_KERNEL void fit_cell(int face_count, const dw_mesh *mesh, dw_cell_index cell,
                        dw_gradient_weight *weights)
{
    const dw_cell_face *faces = mesh->cell_faces + mesh->first_cell_face[cell];
    const dw_vec3 centroid = dw_mesh_centroid(mesh, cell);
    stencil offsets;
    offsets.volume = mesh->volumes_m3[cell];
    for (int corner = 0; corner < DW_CORNERS; corner++)
        offsets.corners[corner] =
            dw_subtract(mesh->nodes.points_m.items[mesh->corners[cell][corner]], centroid);
    DW_UNROLLED
    for (int k = 0; k < face_count; k++)
        offsets.neighbours[k] = dw_subtract(dw_mesh_centroid(mesh, faces[k].neighbour), centroid);
    fit(face_count, &offsets, weights);
}

DW_VECTOR_PATHS void dw_gradient_weights_of_cell(const dw_mesh *mesh, dw_cell_index cell,
                                                 dw_gradient_weight weights[DW_MAX_CELL_FACES])
{
    if (dw_mesh_cell_face_count(mesh, cell) == DW_CORNERS)
        fit_cell(DW_CORNERS, mesh, cell, weights);
    else
        fit_cell(dw_mesh_cell_face_count(mesh, cell), mesh, cell, weights);
}

/* Returns the centroid of the tetrahedron that holds `point` in Kuhn's triangulation of cubes with
 * edges of `size`. It lies further along the axes on which the point does. */
static dw_vec3 kuhn_centroid(dw_vec3 point, double size)
{
    const dw_vec3 cube = {floor(point.x / size), floor(point.y / size), floor(point.z / size)};
    const dw_vec3 in = dw_subtract(dw_scale(1 / size, point), cube);
    const dw_vec3 quarters = {1 + (in.x > in.y) + (in.x > in.z), 1 + (in.y > in.x) + (in.y > in.z),
                              1 + (in.z > in.x) + (in.z > in.y)};
    return dw_scale(size, dw_add(cube, dw_scale(0.25, quarters)));
}

/* Returns the stencil of a cell that is not irregular, as it would be were its parent the
 * tetrahedron 2 > x > y > z > 0. No cell's round-off then reaches the others that share its
 * weights, which would make them depend on the partition. */
static stencil reference_stencil(const dw_mesh *mesh, dw_cell_index cell, int child)
{
    static const dw_vec3 PARENT[DW_CORNERS] = {{0, 0, 0}, {2, 0, 0}, {2, 2, 0}, {2, 2, 2}};
    static const double SIZES[] = {
        [DW_ACROSS_SAME] = 1, [DW_ACROSS_COARSER] = 2, [DW_ACROSS_FINER] = 0.5};
    stencil offsets = {.volume = 1.0 / 6};
    dw_vec3 *corners = offsets.corners, centroid = {0};
    for (int corner = 0; corner < DW_CORNERS; corner++) {
        const uint8_t *ends = dw_leaf_point_ends[dw_leaf_child_points[child][corner]];
        corners[corner] = dw_midpoint(PARENT[ends[0]], PARENT[ends[1]]);
        centroid = dw_add(centroid, dw_scale(0.25, corners[corner]));
    }
    for (int corner = 0; corner < DW_CORNERS; corner++)
        corners[corner] = dw_subtract(corners[corner], centroid);

    for (int k = 0; k < dw_mesh_cell_face_count(mesh, cell); k++) {
        const dw_cell_face face = mesh->cell_faces[mesh->first_cell_face[cell] + k];
        const dw_across across = dw_neighbourhood_across(mesh->neighbourhoods[cell], face.side);
        if (across == DW_ACROSS_BOUNDARY)
            continue;
        /* The side's centre is at -1/3 of the opposite corner, and a quarter's halfway from there
         * to its own. */
        dw_vec3 just_beyond = dw_scale(-0.34, corners[face.side]);
        if (face.corner != DW_CENTRED)
            just_beyond = dw_midpoint(just_beyond, corners[face.corner]);
        offsets.neighbours[k] =
            dw_subtract(kuhn_centroid(dw_add(centroid, just_beyond), SIZES[across]), centroid);
    }
    return offsets;
}

/* The table, and where in it to find the weights that are known: one more than their index. */
typedef struct {
    DW_ARRAY(dw_gradient_weight) table;
    int32_t by_neighbourhood[DW_IRREGULAR][DW_CHILDREN], recent[1 << RECENT_BITS];
} catalogue;

/* Returns one more than the index of equal weights, which it adds unless they are recent. */
static int32_t find_or_add(catalogue *known, const dw_gradient_weight *weights, int count)
{
    const double key = (weights[0].at[1] + 3.1 * weights[1].at[2]) +
                       (7.3 * weights[2].at[0] + 17.9 * weights[3].at[1]);
    uint64_t bits;
    memcpy(&bits, &key, sizeof bits);
    int32_t *found = &known->recent[bits * 0x9E3779B97F4A7C15 >> (64 - RECENT_BITS)];
    if (*found == 0 || (size_t)*found - 1 + count > known->table.count ||
        memcmp((const char *)&known->table.items[*found - 1], weights, count * sizeof *weights) !=
            0) {
        *found = (int32_t)known->table.count + 1;
        for (int k = 0; k < count; k++)
            DW_PUSH(&known->table, weights[k]);
    }
    return *found;
}

static int32_t add_irregular(catalogue *known, const dw_mesh *mesh, dw_cell_index cell)
{
    dw_gradient_weight weights[DW_MAX_CELL_FACES];
    dw_gradient_weights_of_cell(mesh, cell, weights);
    return find_or_add(known, weights, dw_mesh_cell_face_count(mesh, cell));
}

static int32_t add_regular(catalogue *known, const dw_mesh *mesh, dw_cell_index cell, int child)
{
    dw_gradient_weight weights[DW_MAX_CELL_FACES] = {0};
    const stencil offsets = reference_stencil(mesh, cell, child);
    fit(dw_mesh_cell_face_count(mesh, cell), &offsets, weights);
    return find_or_add(known, weights, dw_mesh_cell_face_count(mesh, cell));
}

/* Irregular cells lie far apart. This asks for what three later ones need, one load further each.
 */
DW_KERNEL void prefetch_stencils(const dw_mesh *mesh, dw_cell_index soon, dw_cell_index later,
                                 dw_cell_index last)
{
    __builtin_prefetch(mesh->first_cell_face + last);
    __builtin_prefetch(mesh->volumes_m3 + last);
    __builtin_prefetch(mesh->corners + last);
    __builtin_prefetch(mesh->cell_faces + mesh->first_cell_face[later]);
    __builtin_prefetch(mesh->cell_faces + mesh->first_cell_face[later + 1]);
    for (int k = 0; k < DW_CORNERS; k++) {
        __builtin_prefetch(mesh->nodes.points_m.items + mesh->corners[later][k]);
        __builtin_prefetch(mesh->corners +
                           mesh->cell_faces[mesh->first_cell_face[soon] + k].neighbour);
    }
}

dw_gradient_weights dw_gradient_weights_create(const dw_mesh *mesh, const dw_cell_index *cells)
{
    DW_AUTO_FREE catalogue *known = DW_NEW(catalogue, 1);
    DW_AUTO_FREE DW_ARRAY(int32_t) irregular = {0};
    int32_t *first = DW_NEW(int32_t, mesh->owned_count);
    for (int32_t i = 0; i < mesh->owned_count; i++) {
        const dw_neighbourhood neighbourhood = mesh->neighbourhoods[cells[i]];
        if (neighbourhood == DW_IRREGULAR) {
            DW_PUSH(&irregular, i);
            continue;
        }
        /* A base element has no coarser neighbour, so any place among siblings serves for it. */
        const dw_leaf leaf = mesh->leaves[cells[i]];
        const int child = dw_leaf_child_id(leaf, dw_leaf_level(leaf));
        int32_t *found = &known->by_neighbourhood[neighbourhood][child];
        if (*found == 0)
            *found = add_regular(known, mesh, cells[i], child);
        first[i] = *found - 1;
    }
    enum { SOON = 4, LATER = 8, LAST = 12 };
    for (size_t i = 0; i < irregular.count; i++) {
        const int32_t *at = irregular.items + i;
        if (i + LAST < irregular.count)
            prefetch_stencils(mesh, cells[at[SOON]], cells[at[LATER]], cells[at[LAST]]);
        first[*at] = add_irregular(known, mesh, cells[*at]) - 1;
    }
    return (dw_gradient_weights){known->table.items, first};
}

void dw_gradient_weights_destroy(dw_gradient_weights *weights)
{
    free(weights->table);
    free(weights->first);
    *weights = (dw_gradient_weights){0};
}
