/* Integrates the wind's vector potential along the edges of each face. */
#include "solver/transport/advection/face_flows.h"

#include "solver/weather/terrain_wind.h"

void dw_face_flows_destroy(dw_face_flows *flows)
{
    free(flows->halved_edges);
    free(flows->below_m2_s);
}

static uint8_t halved_edges_of(const dw_mesh *mesh, const dw_face *face)
{
    if (mesh->hanging_counts[face->left] == 0)
        return 0;
    dw_node_index points[DW_POINTS];
    dw_mesh_cell_points(mesh, face->left, points);
    const dw_face_nodes nodes = dw_mesh_face_nodes(mesh, face);
    int corners[3] = {0};
    for (int i = 0; i < 3; i++)
        while (points[corners[i]] != nodes.of[i])
            corners[i]++;
    uint8_t halved = 0;
    for (int i = 0; i < 3; i++)
        halved |= (points[dw_leaf_point_between[corners[i]][corners[(i + 1) % 3]]] >= 0) << i;
    return halved;
}

static void prepare_edges(dw_face_flows *flows)
{
    const dw_mesh *mesh = flows->mesh;
    flows->below_m2_s = DW_NEW(dw_vec3, mesh->node_count);
    flows->halved_edges = DW_NEW(uint8_t, mesh->face_count);
    for (dw_face_index face = 0; face < mesh->face_count; face++)
        flows->halved_edges[face] = halved_edges_of(mesh, &mesh->faces[face]);
}

typedef struct {
    dw_vec3 at_m, below_m2_s;
} sample;

static sample sample_midpoint(const dw_atmosphere *atmosphere, sample a, sample b)
{
    const dw_vec3 at_m = dw_midpoint(a.at_m, b.at_m);
    return (sample){at_m, dw_terrain_wind_integral(atmosphere, at_m)};
}

/* Simpson's rule, arranged so that reversing the edge gives exactly the opposite. */
static double circulation(const dw_atmosphere *atmosphere, sample from, sample to)
{
    const dw_vec3 edge_m = dw_subtract(to.at_m, from.at_m);
    if (edge_m.x == 0 && edge_m.y == 0)
        return 0;
    const dw_vec3 sum = dw_add(dw_add(from.below_m2_s, to.below_m2_s),
                               dw_scale(4, sample_midpoint(atmosphere, from, to).below_m2_s));
    return (sum.y * edge_m.x - sum.x * edge_m.y) * (1.0 / 6);
}

/* An edge with a hanging node is integrated in halves, as in the finer faces beside it. */
static double flow_through(const dw_face_flows *flows, const dw_atmosphere *atmosphere,
                           dw_face_index face)
{
    const dw_face_nodes nodes = dw_mesh_face_nodes(flows->mesh, &flows->mesh->faces[face]);
    const dw_vec3 *points_m = flows->mesh->nodes.points_m.items;
    double m3_s = 0;
    for (int i = 0; i < 3; i++) {
        const int32_t next = nodes.of[(i + 1) % 3];
        const sample from = {points_m[nodes.of[i]], flows->below_m2_s[nodes.of[i]]};
        const sample to = {points_m[next], flows->below_m2_s[next]};
        if (flows->halved_edges[face] >> i & 1) {
            const sample half = sample_midpoint(atmosphere, from, to);
            m3_s += circulation(atmosphere, from, half) + circulation(atmosphere, half, to);
        } else {
            m3_s += circulation(atmosphere, from, to);
        }
    }
    return m3_s;
}

double *dw_face_flows_find(dw_face_flows *flows, const dw_atmosphere *atmosphere)
{
    const dw_mesh *mesh = flows->mesh;
    double *m3_s = dw_reallocate(NULL, mesh->face_count, sizeof *m3_s);
    if (dw_atmosphere_describe(atmosphere).wind_is_uniform && !dw_atmosphere_terrain(atmosphere)) {
        const dw_vec3 wind_m_s = dw_atmosphere_wind(atmosphere, (dw_vec3){0});
        for (dw_face_index face = 0; face < mesh->face_count; face++)
            m3_s[face] = dw_dot(wind_m_s, dw_mesh_face_area(mesh, &mesh->faces[face]));
        return m3_s;
    }
    if (!flows->halved_edges)
        prepare_edges(flows);
    for (int32_t i = 0; i < mesh->used_node_count; i++) {
        const dw_node_index node = mesh->used_nodes[i];
        flows->below_m2_s[node] =
            dw_terrain_wind_integral(atmosphere, mesh->nodes.points_m.items[node]);
    }
    for (dw_face_index face = 0; face < mesh->face_count; face++)
        m3_s[face] = flow_through(flows, atmosphere, face);
    return m3_s;
}
