/* Computes the diamond scheme's node weights and face conductances. */
#include "solver/transport/diffusion/flux_stencil.h"

#include <math.h>

#include "solver/transport/kernel/least_squares.h"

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

/* Equal weights are shared through a hash table of recent ones. A miss costs only memory. */
static void weigh_nodes(dw_flux_stencil *stencil)
{
    enum { RECENT_BITS = 12 };
    const dw_mesh *mesh = stencil->mesh;
    DW_AUTO_FREE dw_vec3 *centroids_m = dw_reallocate(NULL, mesh->cell_count, sizeof(dw_vec3));
    for (dw_cell_index cell = 0; cell < mesh->cell_count; cell++)
        centroids_m[cell] = dw_mesh_centroid(mesh, cell);
    DW_AUTO_FREE float *table =
        dw_reallocate(NULL, mesh->first_around[mesh->node_count], sizeof *table);
    DW_AUTO_FREE int32_t *recent = DW_NEW(int32_t, 1 << RECENT_BITS);
    int32_t end = 0;
    for (int32_t i = 0; i < mesh->used_node_count; i++) {
        const dw_node_index node = mesh->used_nodes[i];
        const int32_t count = mesh->first_around[node + 1] - mesh->first_around[node];
        const float *weights = table + end;
        stencil->node_magnitudes[node] = compute_node_weights(mesh, centroids_m, node, table + end);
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

/* The flux into a face's left cell, in m3/s, for a unit excess of the right cell over it, and for a
 * unit value at each node. The last three sum to exactly zero, so any two stand for them all. */
typedef struct {
    float across, at_nodes[3];
    dw_face_nodes nodes;
} conductance;

/* Solves for g by Cramer's rule, from its components along two edges and from cell to cell. */
static conductance conductance_of(const dw_mesh *mesh, const dw_face *face, dw_face_nodes nodes,
                                  dw_diffusivity k)
{
    const dw_vec3 *at = mesh->nodes.points_m.items;
    const dw_vec3 first = dw_subtract(at[nodes.of[1]], at[nodes.of[0]]);
    const dw_vec3 second = dw_subtract(at[nodes.of[2]], at[nodes.of[0]]);
    const dw_vec3 across =
        dw_subtract(dw_mesh_centroid(mesh, face->right), dw_mesh_centroid(mesh, face->left));
    const dw_vec3 normal = dw_cross(first, second); /* twice the area */
    const dw_vec3 k_by_axis = {k.horizontal_m2_s, k.horizontal_m2_s, k.vertical_m2_s};
    const dw_vec3 scaled_normal =
        dw_scale(0.5 / dw_dot(normal, across), dw_multiply(k_by_axis, normal));
    const float to_second = (float)dw_dot(scaled_normal, dw_cross(second, across));
    const float to_third = (float)dw_dot(scaled_normal, dw_cross(across, first));
    /* The second subtraction is exact, as in Knuth's two-sum. */
    const float sum = to_second + to_third, rounded = sum - to_second;
    return (conductance){
        (float)dw_dot(scaled_normal, normal), {-sum, sum - rounded, rounded}, nodes};
}

static void list_face_nodes(const dw_flux_stencil *stencil)
{
    const dw_mesh *mesh = stencil->mesh;
    const dw_sweep_list cells = stencil->sweep->face_pass;
    for (int32_t part = 1; part < 2 * stencil->sweep->last_batch; part += 2) {
        for (int32_t position = cells.first[part]; position < cells.first[part + 1]; position++) {
            dw_node_index *nodes = dw_flux_stencil_face_nodes(stencil, position);
            const int32_t *first = &mesh->first_cell_face[cells.items[position]];
            for (int32_t i = first[0]; i < first[1]; i++, nodes += 3)
                memcpy(nodes, dw_mesh_face_nodes(mesh, &mesh->faces[mesh->cell_faces[i].face]).of,
                       3 * sizeof *nodes);
        }
    }
}

dw_flux_stencil dw_flux_stencil_create(const dw_mesh *mesh, const dw_sweep *sweep)
{
    const int32_t count = sweep->first_face[mesh->owned_count];
    dw_flux_stencil stencil = {
        .mesh = mesh,
        .sweep = sweep,
        .first_weights = DW_NEW(int32_t, mesh->node_count),
        .node_magnitudes = DW_NEW(double, mesh->node_count),
        .ground_areas_m2 = DW_NEW(double, dw_mesh_ground_count(mesh)),
        .across = DW_NEW(float, count),
        .along = DW_NEW(float, 2 * (size_t)count),
        .face_nodes = DW_NEW(dw_node_index, DW_NODES_PER_EXTRA_FACE *
                                                dw_sweep_extra_faces(sweep, mesh->owned_count)),
    };
    weigh_nodes(&stencil);
    for (size_t i = 0; i < dw_mesh_ground_count(mesh); i++)
        stencil.ground_areas_m2[i] =
            fabs(dw_mesh_face_area(mesh, &mesh->faces[mesh->first_ground_face + i]).z);
    list_face_nodes(&stencil);
    return stencil;
}

/* Gives a face's conductance to one of its cells, unless that is a ghost. */
static void set_cell_face(dw_flux_stencil *stencil, dw_cell_index cell, dw_face_index face,
                          const conductance *c, float sign)
{
    const dw_mesh *mesh = stencil->mesh;
    if (cell >= mesh->owned_count)
        return;
    const dw_cell_face *faces = mesh->cell_faces + mesh->first_cell_face[cell];
    int k = 0, columns[] = {1, 2};
    if (dw_mesh_cell_face_count(mesh, cell) == DW_CORNERS) {
        k = (faces[1].face == face) + 2 * (faces[2].face == face) + 3 * (faces[3].face == face);
        const dw_node_index *nodes = c->nodes.of;
        for (int i = 0; i < 2; i++) {
            const dw_node_index node = mesh->corners[cell][dw_flux_stencil_corner(k, i + 1)];
            columns[i] = (nodes[1] == node) + 2 * (nodes[2] == node);
        }
    } else {
        while (faces[k].face != face)
            k++;
    }
    const size_t at = stencil->sweep->first_face[stencil->sweep->positions[cell]] + k;
    stencil->across[at] = c->across;
    for (int i = 0; i < 2; i++)
        stencil->along[2 * at + i] = sign * c->at_nodes[columns[i]];
}

void dw_flux_stencil_set(dw_flux_stencil *stencil, const dw_atmosphere *atmosphere)
{
    const dw_mesh *mesh = stencil->mesh;
    const dw_vec3 *at = mesh->nodes.points_m.items;
    for (int32_t i = 0; i < mesh->first_boundary_face; i++) {
        const dw_face *face = &mesh->faces[i];
        const dw_face_nodes nodes = dw_mesh_face_nodes(mesh, face);
        const dw_vec3 centre_m =
            dw_scale(1.0 / 3, dw_add(dw_add(at[nodes.of[0]], at[nodes.of[1]]), at[nodes.of[2]]));
        const dw_diffusivity k = {dw_atmosphere_ky_m2_s(atmosphere, centre_m, INFINITY, 0),
                                  dw_atmosphere_kz_m2_s(atmosphere, centre_m)};
        const conductance c = conductance_of(mesh, face, nodes, k);
        set_cell_face(stencil, face->left, i, &c, 1);
        set_cell_face(stencil, face->right, i, &c, -1);
    }
}

void dw_flux_stencil_destroy(dw_flux_stencil *stencil)
{
    free(stencil->node_weights);
    free(stencil->first_weights);
    free(stencil->node_magnitudes);
    free(stencil->ground_areas_m2);
    free(stencil->across);
    free(stencil->along);
    free(stencil->face_nodes);
}

/* Measuring from the first cell's value keeps a uniform field uniform to the bit. The cells are
 * taken from both ends of the list at once, which halves the chain of additions. */
DW_KERNEL void fit_node(int width, const dw_flux_stencil *stencil, size_t node,
                        const double *values, double *restrict at_nodes)
{
    const int32_t *first = stencil->mesh->first_around + node, count = first[1] - first[0];
    const dw_cell_index *around = stencil->mesh->cells_around + first[0];
    const float *weights = stencil->node_weights + stencil->first_weights[node];
    const double *origin = values + (size_t)around[0] * width;
    double excess[DW_MAX_WIDTH] = {0};
    /* An odd one out is the origin itself. */
    for (int32_t front = count % 2, back = count - 1; front < back; front++, back--) {
        const double *a = values + (size_t)around[front] * width;
        const double *b = values + (size_t)around[back] * width;
        const double weight_a = weights[front], weight_b = weights[back];
        DW_EACH_LANE (lane, width)
            excess[lane] +=
                weight_a * (a[lane] - origin[lane]) + weight_b * (b[lane] - origin[lane]);
    }
    DW_EACH_LANE (lane, width)
        at_nodes[node * width + lane] = origin[lane] + excess[lane];
}

DW_KERNEL void fit_nodes(int width, const dw_flux_stencil *stencil, size_t batch,
                         const double *values, double *at_nodes)
{
    const dw_sweep_list nodes = stencil->sweep->nodes;
    for (int32_t i = nodes.first[2 * batch]; i < nodes.first[2 * batch + 2]; i++)
        fit_node(width, stencil, nodes.items[i], values, at_nodes);
}

DW_VECTOR_PATHS void dw_flux_stencil_fit_nodes(int width, const dw_flux_stencil *stencil,
                                               size_t batch, const double *values, double *at_nodes)
{
    DW_WITH_WIDTH(width, fit_nodes, stencil, batch, values, at_nodes);
}
