/* Computes the diamond scheme's node weights and face conductances. */
#include "solver/transport/diffusion/flux_stencil.h"

#include <math.h>

#include "solver/transport/kernel/least_squares.h"

enum { AHEAD_BYTES = 8192 }; /* of prefetching */

/* The boundary condition is zero flux, so the normal gradient at a boundary node is held at zero; a
 * one-sided fit is unstable. Returns 0 for each axis so held, else 1. On a wall, which may face any
 * way, all are held. */
static dw_vec3 free_axes(const dw_mesh *mesh, dw_node_index node)
{
    const dw_base_mesh *base = mesh->forest->base;
    if (mesh->nodes.on_wall[node])
        return (dw_vec3){0};
    const dw_vec3 at_m = mesh->nodes.points_m.items[node];
    return (dw_vec3){at_m.x != base->min_m.x && at_m.x != base->max_m.x,
                     at_m.y != base->min_m.y && at_m.y != base->max_m.y,
                     at_m.z != base->min_m.z && at_m.z != base->max_m.z};
}

/* Returns the sum of the weights' magnitudes. Where no plane can be fitted they give the mean. */
static double compute_node_weights(const dw_mesh *mesh, const dw_vec3 *centroids_m,
                                   dw_node_index node, float *weights)
{
    const dw_cell_index *cells = mesh->cells_around + mesh->first_around[node];
    const int count = mesh->first_around[node + 1] - mesh->first_around[node];
    const double mean_weight = 1.0 / count;
    dw_vec3 sum = {0};
    for (int i = 0; i < count; i++)
        sum = dw_add(sum, centroids_m[cells[i]]);
    const dw_vec3 centre = dw_scale(mean_weight, sum);

    dw_moments moments = {0};
    for (int i = 0; i < count; i++)
        dw_moments_add(&moments, dw_subtract(centroids_m[cells[i]], centre));
    const dw_vec3 at_m = mesh->nodes.points_m.items[node];
    const dw_vec3 slopes = free_axes(mesh, node);
    moments.xy *= slopes.x * slopes.y;
    moments.xz *= slopes.x * slopes.z;
    moments.yz *= slopes.y * slopes.z;
    const dw_vec3 projection =
        dw_moments_times(dw_moments_inverse(moments, mesh->volumes_m3[cells[0]]),
                         dw_multiply(slopes, dw_subtract(at_m, centre)));

    double magnitude = 0;
    for (int i = 0; i < count; i++) {
        const double weight =
            mean_weight + dw_dot(projection, dw_subtract(centroids_m[cells[i]], centre));
        weights[i] = (float)weight;
        magnitude += fabs(weight);
    }
    return magnitude;
}

static dw_vec3 *find_centroids(const dw_mesh *mesh)
{
    dw_vec3 *centroids_m = dw_reallocate(NULL, mesh->cell_count, sizeof *centroids_m);
    for (dw_cell_index cell = 0; cell < mesh->cell_count; cell++)
        centroids_m[cell] = dw_mesh_centroid(mesh, cell);
    return centroids_m;
}

/* Equal weights are shared through a hash table of recent ones. A miss costs only memory. */
static void weigh_nodes(dw_flux_stencil *stencil)
{
    enum { RECENT_BITS = 12 };
    const dw_mesh *mesh = stencil->mesh;
    DW_AUTO_FREE dw_vec3 *centroids_m = find_centroids(mesh);
    DW_AUTO_FREE float *table =
        dw_reallocate(NULL, mesh->first_around[mesh->node_count], sizeof *table);
    DW_AUTO_FREE int32_t *recent = DW_NEW(int32_t, 1 << RECENT_BITS);
    int32_t end = 0;
    for (int32_t i = 0; i < mesh->used_node_count; i++) {
        const dw_node_index node = mesh->used_nodes[i];
        const int32_t count = mesh->first_around[node + 1] - mesh->first_around[node];
        const float *weights = table + end;
        stencil->node_magnitudes[node] =
            (float)compute_node_weights(mesh, centroids_m, node, table + end);
        const float key = weights[0] + 3.1F * weights[count / 2] + 7.3F * weights[count - 1];
        uint32_t bits;
        memcpy(&bits, &key, sizeof bits);
        int32_t *known = &recent[bits * 0x9E3779B1U >> (32 - RECENT_BITS)];
        if (*known + count > end ||
            memcmp((const char *)(table + *known), weights, count * sizeof *weights) != 0) {
            *known = end;
            end += count;
        }
        stencil->first_weights[node] = *known;
    }
    stencil->node_weights = DW_COPY(table, end);
}

/* Solves for g by Cramer's rule, from its components along two edges and from cell to cell. */
static dw_conductance conductance_of(const dw_mesh *mesh, const dw_vec3 *centroids_m, dw_face face,
                                     const dw_atmosphere *atmosphere)
{
    dw_vec3 at[3];
    for (int i = 0; i < 3; i++)
        at[i] = mesh->nodes.points_m.items[dw_conductance_node(mesh, face, i)];
    const dw_vec3 centre_m = dw_scale(1.0 / 3, dw_add(dw_add(at[0], at[1]), at[2]));
    const double ky_m2_s = dw_atmosphere_ky_m2_s(atmosphere, centre_m, INFINITY, 0);
    const dw_vec3 k_m2_s = {ky_m2_s, ky_m2_s, dw_atmosphere_kz_m2_s(atmosphere, centre_m)};

    const dw_vec3 first = dw_subtract(at[1], at[0]), second = dw_subtract(at[2], at[0]);
    const dw_vec3 across = dw_subtract(centroids_m[face.right], centroids_m[face.left]);
    const dw_vec3 normal = dw_cross(first, second); /* twice the area, either way round */
    const dw_vec3 scaled_normal =
        dw_scale(0.5 / fabs(dw_dot(normal, across)), dw_multiply(k_m2_s, normal));
    return (dw_conductance){(float)dw_dot(scaled_normal, normal),
                            {(float)dw_dot(scaled_normal, dw_cross(second, across)),
                             (float)dw_dot(scaled_normal, dw_cross(across, first))}};
}

static uint32_t *list_cell_faces(const dw_mesh *mesh, const dw_sweep *sweep)
{
    uint32_t *list = DW_NEW(uint32_t, sweep->first_face[mesh->owned_count]), *next = list;
    for (int32_t position = 0; position < mesh->owned_count; position++) {
        const int32_t *first = &mesh->first_cell_face[sweep->face_pass.items[position]];
        for (int32_t i = first[0], end = first[1]; i < end; i++)
            *next++ = 2 * (uint32_t)mesh->cell_faces[i].face + (mesh->cell_faces[i].outward < 0);
    }
    return list;
}

dw_flux_stencil dw_flux_stencil_create(const dw_mesh *mesh, const dw_sweep *sweep)
{
    dw_flux_stencil stencil = {
        .mesh = mesh,
        .sweep = sweep,
        .first_weights = DW_NEW(int32_t, mesh->node_count),
        .node_magnitudes = DW_NEW(float, mesh->node_count),
        .conductances = DW_NEW(dw_conductance, mesh->first_boundary_face),
        .cell_faces = list_cell_faces(mesh, sweep),
        .ground_per_m = DW_NEW(double, dw_mesh_ground_count(mesh)),
    };
    weigh_nodes(&stencil);
    for (size_t i = 0; i < dw_mesh_ground_count(mesh); i++) {
        const dw_face *face = &mesh->faces[mesh->first_ground_face + i];
        stencil.ground_per_m[i] =
            fabs(dw_mesh_face_area(mesh, face).z) / mesh->volumes_m3[face->left];
    }
    return stencil;
}

void dw_flux_stencil_set(dw_flux_stencil *stencil, const dw_atmosphere *atmosphere)
{
    const dw_mesh *mesh = stencil->mesh;
    DW_AUTO_FREE dw_vec3 *centroids_m = find_centroids(mesh);
    for (dw_face_index i = 0; i < mesh->first_boundary_face; i++)
        stencil->conductances[i] = conductance_of(mesh, centroids_m, mesh->faces[i], atmosphere);
}

void dw_flux_stencil_destroy(dw_flux_stencil *stencil)
{
    free(stencil->node_weights);
    free(stencil->first_weights);
    free(stencil->node_magnitudes);
    free(stencil->conductances);
    free(stencil->cell_faces);
    free(stencil->ground_per_m);
}

/* Measuring from the first cell's value keeps a uniform field uniform to the bit. The cells are
 * taken from both ends of the list at once, which halves the chain of additions. */
DW_KERNEL void fit_node(int width, const dw_flux_stencil *stencil, size_t node, const float *values,
                        float *restrict at_nodes)
{
    const int32_t *first = stencil->mesh->first_around + node, count = first[1] - first[0];
    const dw_cell_index *around = stencil->mesh->cells_around + first[0];
    const float *weights = stencil->node_weights + stencil->first_weights[node];
    const float *origin = values + (size_t)around[0] * width;
    float deficit[DW_MAX_WIDTH] = {0};
    /* An odd one out is the origin itself. */
    for (int32_t front = count % 2, back = count - 1; front < back; front++, back--) {
        const float *a = values + (size_t)around[front] * width;
        const float *b = values + (size_t)around[back] * width;
        DW_EACH_LANE (lane, width)
            deficit[lane] += weights[front] * (origin[lane] - a[lane]) +
                             weights[back] * (origin[lane] - b[lane]);
    }
    DW_EACH_LANE (lane, width)
        at_nodes[node * width + lane] = origin[lane] - deficit[lane];
}

DW_KERNEL void fit_nodes(int width, const dw_flux_stencil *stencil, size_t batch,
                         const float *values, float *at_nodes)
{
    const dw_sweep_list nodes = stencil->sweep->nodes;
    for (int32_t i = nodes.first[2 * batch]; i < nodes.first[2 * batch + 2]; i++)
        fit_node(width, stencil, nodes.items[i], values, at_nodes);
}

DW_VECTOR_PATHS void dw_flux_stencil_fit_nodes(int width, const dw_flux_stencil *stencil,
                                               size_t batch, const float *values, float *at_nodes)
{
    DW_WITH_WIDTH(width, fit_nodes, stencil, batch, values, at_nodes);
}

DW_KERNEL void find_fluxes(int width, const dw_flux_stencil *stencil, const float *values,
                           const float *at_nodes, float *restrict fluxes)
{
    const dw_mesh *mesh = stencil->mesh;
    for (size_t i = 0, end = mesh->first_boundary_face; i < end; i++) {
        const dw_face face = mesh->faces[i];
        const dw_conductance *by = &stencil->conductances[i];
        const float *left = values + (size_t)face.left * width;
        const float *right = values + (size_t)face.right * width;
        const float *first = at_nodes + (size_t)dw_conductance_node(mesh, face, 0) * width;
        const float *second = at_nodes + (size_t)dw_conductance_node(mesh, face, 1) * width;
        const float *third = at_nodes + (size_t)dw_conductance_node(mesh, face, 2) * width;
        dw_sweep_prefetch(width, left, sizeof *left);
        dw_prefetch(mesh->corners[face.left], AHEAD_BYTES);
        dw_prefetch(by, AHEAD_BYTES);
        dw_prefetch(fluxes + i * width, AHEAD_BYTES);
        DW_EACH_LANE (lane, width)
            fluxes[i * width + lane] = by->across * (right[lane] - left[lane]) +
                                       (by->along[0] * (second[lane] - first[lane]) +
                                        by->along[1] * (third[lane] - first[lane]));
    }
}

DW_VECTOR_PATHS void dw_flux_stencil_find_fluxes(const dw_flux_stencil *stencil,
                                                 const dw_excess *excess)
{
    const dw_mesh *mesh = stencil->mesh;
    const int width = excess->width;
    float *values = excess->in_cells[0];
    dw_halo_update_begin(mesh->halo, (dw_array_ref){values, width * sizeof *values});
    for (int32_t batch = 0; batch < stencil->sweep->last_batch; batch++) {
        if (batch == stencil->sweep->border_batch)
            dw_halo_update_end(mesh->halo);
        dw_flux_stencil_fit_nodes(width, stencil, batch, values, excess->at_nodes);
    }
    DW_WITH_WIDTH(width, find_fluxes, stencil, values, excess->at_nodes, excess->fluxes);
    memset(excess->fluxes + (size_t)mesh->first_boundary_face * width, 0,
           (size_t)(mesh->face_count - mesh->first_boundary_face) * width * sizeof(float));
}
