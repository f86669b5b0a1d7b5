/* Gathers a mesh's cells and ghosts, and lists the cells around each node. */
#include "solver/mesh/forest/mesh_build.h"

#include "solver/comm/supervisor.h"
#include "solver/mesh/forest/faces.h"
#include "solver/mesh/forest/ghosts.h"

static void add_cells(dw_mesh *mesh, dw_trees *trees, dw_cell_index count)
{
    const dw_cell_index first = mesh->cell_count;
    mesh->cell_count += count;
    mesh->corners = dw_reallocate(mesh->corners, mesh->cell_count, sizeof *mesh->corners);
    mesh->right_handed = dw_reallocate(mesh->right_handed, mesh->cell_count, sizeof(bool));
    mesh->volumes_m3 = dw_reallocate(mesh->volumes_m3, mesh->cell_count, sizeof(double));
    dw_trees_add(trees, first, mesh->cell_count);
    mesh->node_count = (int32_t)mesh->nodes.points_m.count;
}

static void gather_cells(dw_mesh *mesh, dw_trees *trees)
{
    dw_forest *forest = mesh->forest;
    mesh->leaves = forest->leaves;
    add_cells(mesh, trees, mesh->owned_count = forest->count);

    mesh->halo = dw_ghosts_fetch(forest, &mesh->nodes, mesh->corners);
    const dw_cell_index ghosts = dw_halo_copy_count(mesh->halo);
    mesh->leaves = forest->leaves =
        dw_reallocate(forest->leaves, mesh->owned_count + ghosts, sizeof(dw_leaf));
    dw_halo_update(mesh->halo, (dw_array_ref){mesh->leaves, sizeof(dw_leaf)});
    add_cells(mesh, trees, ghosts);
    dw_nodes_finish(&mesh->nodes);
}

static int compare_by_leaf(const void *first, const void *second, void *leaves)
{
    const dw_leaf a = ((const dw_leaf *)leaves)[*(const int32_t *)first];
    const dw_leaf b = ((const dw_leaf *)leaves)[*(const int32_t *)second];
    return (a > b) - (a < b);
}

/* Sorts the ghosts and merges them with the owned cells, which are in order already. */
static void sort_cells(dw_mesh *mesh)
{
    const int32_t owned = mesh->owned_count, count = mesh->cell_count;
    int32_t *order = mesh->in_forest_order = DW_NEW(int32_t, count);
    for (dw_cell_index cell = owned; cell < count; cell++)
        order[cell] = cell;
    qsort_r(order + owned, count - owned, sizeof *order, compare_by_leaf, mesh->leaves);

    for (int32_t cell = 0, ghost = owned, next = 0; cell < owned; next++) {
        const bool ghost_first = ghost < count && mesh->leaves[order[ghost]] < mesh->leaves[cell];
        order[next] = ghost_first ? order[ghost++] : cell++;
    }
}

typedef DW_ARRAY(dw_node_index) node_list;

/* Counts each cell's hanging nodes, and lists them cell by cell, in forest order. */
static node_list find_hanging_nodes(dw_mesh *mesh)
{
    mesh->hanging_counts = DW_NEW(uint8_t, mesh->cell_count);
    node_list hanging = {0};
    for (int32_t position = 0; position < mesh->cell_count; position++) {
        const dw_cell_index cell = mesh->in_forest_order[position];
        const int level = dw_leaf_level(mesh->leaves[cell]);
        if (!dw_nodes_may_hang(&mesh->nodes, mesh->corners[cell], level))
            continue;
        dw_node_index points[DW_POINTS];
        mesh->hanging_counts[cell] = (uint8_t)dw_mesh_cell_points(mesh, cell, points);
        for (int point = DW_CORNERS; point < DW_POINTS; point++)
            if (points[point] >= 0)
                DW_PUSH(&hanging, points[point]);
    }
    return hanging;
}

static void list_cells_around(dw_mesh *mesh)
{
    DW_AUTO_FREE node_list hanging = find_hanging_nodes(mesh);
    int32_t *first = mesh->first_around = DW_NEW(int32_t, mesh->node_count + 1);
    for (int32_t cell = 0, count = mesh->cell_count; cell < count; cell++)
        for (int corner = 0; corner < DW_CORNERS; corner++)
            first[mesh->corners[cell][corner]]++;
    for (size_t i = 0; i < hanging.count; i++)
        first[hanging.items[i]]++;
    for (dw_node_index node = 0; node < mesh->node_count; node++)
        first[node + 1] += first[node];

    dw_cell_index *around = mesh->cells_around = DW_NEW(dw_cell_index, first[mesh->node_count]);
    for (int32_t position = mesh->cell_count; position-- > 0;) {
        const dw_cell_index cell = mesh->in_forest_order[position];
        for (int corner = 0; corner < DW_CORNERS; corner++)
            around[--first[mesh->corners[cell][corner]]] = cell;
        for (int i = mesh->hanging_counts[cell]; hanging.items && i > 0; i--)
            around[--first[hanging.items[--hanging.count]]] = cell;
    }
}

static void list_used_nodes(dw_mesh *mesh)
{
    DW_AUTO_FREE int32_t *ghosts = DW_NEW(int32_t, mesh->node_count); /* around each node */
    for (dw_cell_index ghost = mesh->owned_count; ghost < mesh->cell_count; ghost++) {
        for (int corner = 0; corner < DW_CORNERS; corner++)
            ghosts[mesh->corners[ghost][corner]]++;
        if (mesh->hanging_counts[ghost] == 0)
            continue;
        dw_node_index points[DW_POINTS];
        dw_mesh_cell_points(mesh, ghost, points);
        for (int point = DW_CORNERS; point < DW_POINTS; point++)
            if (points[point] >= 0)
                ghosts[points[point]]++;
    }
    const int32_t *first = mesh->first_around;
    mesh->used_nodes = DW_NEW(int32_t, mesh->node_count);
    for (dw_node_index node = 0; node < mesh->node_count; node++)
        if (ghosts[node] == 0 && first[node + 1] > first[node])
            mesh->used_nodes[mesh->used_node_count++] = node;
    mesh->inner_node_count = mesh->used_node_count;
    for (dw_node_index node = 0; node < mesh->node_count; node++)
        if (ghosts[node] > 0 && first[node + 1] - first[node] > ghosts[node])
            mesh->used_nodes[mesh->used_node_count++] = node;
}

/* Only the faces need 2:1 balance. */
static dw_mesh *build(dw_forest *forest, bool with_faces)
{
    static void (*const STAGES[])(dw_mesh * mesh) = {sort_cells, list_cells_around,
                                                     list_used_nodes};
    dw_mesh *mesh = DW_NEW(dw_mesh, 1);
    mesh->forest = forest;
    mesh->comm = forest->comm;
    mesh->nodes = dw_nodes_create(forest->base, forest->leaves, forest->count);
    dw_trees trees = dw_trees_create(mesh);
    gather_cells(mesh, &trees);
    bool interrupted = dw_supervisor_is_interrupted(mesh->comm);
    for (size_t stage = 0; stage < DW_COUNT(STAGES) && !interrupted; stage++) {
        STAGES[stage](mesh);
        interrupted = dw_supervisor_is_interrupted(mesh->comm);
    }
    if (with_faces && !interrupted)
        dw_faces_build(mesh, &trees);
    dw_trees_destroy(&trees);
    if (!interrupted)
        return mesh;
    dw_mesh_destroy(mesh);
    return NULL;
}

dw_mesh *dw_mesh_build(dw_forest *forest)
{
    dw_mesh *mesh = build(forest, true);
    assert(!mesh || dw_mesh_is_valid(mesh));
    return mesh;
}

dw_status dw_mesh_check_2to1_balance(dw_forest *forest, dw_error *error)
{
    dw_mesh *mesh = build(forest, false);
    const dw_status status = dw_mesh_check_local_balance(mesh, error);
    mesh->forest = NULL;
    dw_mesh_destroy(mesh);
    return dw_comm_agree(forest->comm, status, error);
}
