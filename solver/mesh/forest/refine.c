/* Enforces 2:1 balance by fixed-point iteration, and merges and splits leaves.
 *
 * Targets only rise, towards the least solution of the constraints. That is unique, so it does not
 * matter in what order, or on which rank, they are applied. */
#include "solver/mesh/forest/refine.h"

/* Only a cell that changes its level can break the balance, and then it does so at one of its
 * corners. So only *unsettled* nodes are examined: the corners of the cells whose targets have
 * changed since, and the nodes that touch a ghost. */
typedef struct {
    const dw_mesh *mesh;
    int8_t *targets;
    bool *unsettled; /* by node */
    bool raised;
} balancer;

typedef DW_ARRAY(int32_t) position_list;

static void unsettle_corners(balancer *work, dw_cell_index cell)
{
    for (int corner = 0; corner < DW_CORNERS; corner++)
        work->unsettled[work->mesh->corners[cell][corner]] = true;
}

static void raise_target(balancer *work, dw_cell_index cell, int target)
{
    work->targets[cell] = (int8_t)target;
    work->raised = true;
    unsettle_corners(work, cell);
}

static void balance_around_nodes(balancer *work)
{
    const dw_mesh *mesh = work->mesh;
    const int8_t *targets = work->targets;
    for (int32_t i = 0; i < mesh->used_node_count; i++) {
        const dw_node_index node = mesh->used_nodes[i];
        if (!work->unsettled[node] && i < mesh->inner_node_count)
            continue;
        const int32_t *begin = mesh->cells_around + mesh->first_around[node];
        const int32_t *end = mesh->cells_around + mesh->first_around[node + 1];
        unsigned levels = 0; /* a bit for each */
        for (const int32_t *cell = begin; cell < end; cell++)
            levels |= 1U << targets[*cell];
        const int finest = 31 - __builtin_clz(levels);
        const bool is_balanced = finest - __builtin_ctz(levels) <= 1;
        for (const int32_t *cell = begin; !is_balanced && cell < end; cell++)
            if (targets[*cell] < finest - 1)
                raise_target(work, *cell, finest - 1);
        work->unsettled[node] = false;
    }
}

static bool coarsens(const balancer *work, dw_cell_index cell)
{
    return work->targets[cell] < dw_leaf_level(work->mesh->leaves[cell]);
}

/* Returns whether eight siblings that all coarsen begin at a place in forest order. Siblings all
 * touch, so a rank that owns one of them sees the whole family. */
static bool family_coarsens(const balancer *work, int32_t position)
{
    const dw_mesh *mesh = work->mesh;
    if (position + DW_CHILDREN > mesh->cell_count)
        return false;
    const int32_t *family = mesh->in_forest_order + position;
    const dw_leaf first = mesh->leaves[family[0]];
    const dw_leaf parent = dw_leaf_ancestor(first, dw_leaf_level(first) - 1);
    for (int child = 0; child < DW_CHILDREN; child++)
        if (mesh->leaves[family[child]] != dw_leaf_child(parent, child) ||
            !coarsens(work, family[child]))
            return false;
    return true;
}

/* Lists the families that coarsen as a whole, by their places in forest order, and keeps all other
 * owned cells from coarsening. It unsettles the corners of the cells that are then to change. */
static position_list find_changes(balancer *work)
{
    const dw_mesh *mesh = work->mesh;
    position_list families = {0};
    for (int32_t position = 0, family_end = 0; position < mesh->cell_count; position++) {
        const dw_cell_index cell = mesh->in_forest_order[position];
        const int level = dw_leaf_level(mesh->leaves[cell]);
        if (work->targets[cell] == level)
            continue;
        if (position >= family_end && coarsens(work, cell) && family_coarsens(work, position)) {
            DW_PUSH(&families, position);
            family_end = position + DW_CHILDREN;
        }
        if (position < family_end || !coarsens(work, cell)) {
            unsettle_corners(work, cell);
        } else if (cell < mesh->owned_count) {
            work->targets[cell] = (int8_t)level;
            work->raised = true;
        }
    }
    return families;
}

/* Drops the families of which some cell no longer coarsens, and keeps their other cells too. */
static void cancel_partial_coarsening(balancer *work, position_list *families)
{
    const dw_mesh *mesh = work->mesh;
    size_t kept = 0;
    for (size_t i = 0; i < families->count; i++) {
        const dw_cell_index *family = mesh->in_forest_order + families->items[i];
        const int level = dw_leaf_level(mesh->leaves[family[0]]);
        bool is_whole = true;
        for (int child = 0; child < DW_CHILDREN; child++)
            is_whole &= work->targets[family[child]] < level;
        if (is_whole)
            families->items[kept++] = families->items[i];
        for (int child = 0; !is_whole && child < DW_CHILDREN; child++)
            if (family[child] < mesh->owned_count && work->targets[family[child]] < level)
                raise_target(work, family[child], level);
    }
    families->count = kept;
}

/* Returns how many new leaves an owned cell accounts for. */
static int new_leaf_count(dw_leaf leaf, int target)
{
    const int level = dw_leaf_level(leaf);
    return target > level ? DW_CHILDREN : target == level || dw_leaf_child_id(leaf, level) == 0;
}

dw_refine_forecast dw_refine_balance_2to1(const dw_mesh *mesh, int8_t *targets)
{
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++)
        assert(targets[cell] >= 0 && abs(targets[cell] - dw_leaf_level(mesh->leaves[cell])) <= 1);
    DW_AUTO_FREE bool *unsettled = DW_NEW(bool, mesh->node_count);
    balancer work = {mesh, targets, unsettled, false};
    dw_halo_update(mesh->halo, (dw_array_ref){targets, sizeof *targets});
    DW_AUTO_FREE position_list coarsening = find_changes(&work);
    for (;; work.raised = false) {
        cancel_partial_coarsening(&work, &coarsening);
        balance_around_nodes(&work);
        if (!dw_comm_any(mesh->comm, work.raised))
            break;
        dw_halo_update(mesh->halo, (dw_array_ref){targets, sizeof *targets});
    }

    dw_global_count cells = 0, changed = 0;
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
        cells += new_leaf_count(mesh->leaves[cell], targets[cell]);
        changed += targets[cell] != dw_leaf_level(mesh->leaves[cell]);
    }
    int64_t totals[] = {cells, changed};
    dw_comm_sum_each(mesh->comm, totals, DW_COUNT(totals));
    return (dw_refine_forecast){totals[0], totals[1] > 0};
}

dw_forest *dw_refine_coarsen(const dw_mesh *mesh, const int8_t *targets, int32_t **origins)
{
    dw_leaf *leaves = dw_reallocate(NULL, mesh->owned_count, sizeof *leaves);
    *origins = dw_reallocate(NULL, mesh->owned_count, sizeof **origins);
    int32_t count = 0;
    for (int32_t position = 0; position < mesh->cell_count; position++) {
        const dw_cell_index cell = mesh->in_forest_order[position];
        const dw_leaf leaf = mesh->leaves[cell];
        if (cell >= mesh->owned_count || new_leaf_count(leaf, targets[cell]) == 0)
            continue;
        leaves[count] =
            targets[cell] < dw_leaf_level(leaf) ? dw_leaf_ancestor(leaf, targets[cell]) : leaf;
        (*origins)[count++] = position;
    }
    return dw_forest_derive(mesh->forest, leaves, count);
}

dw_forest *dw_refine_split(const dw_forest *forest, const dw_leaf *parents, int32_t parent_count)
{
    dw_leaf *leaves = DW_NEW(dw_leaf, forest->count + (DW_CHILDREN - 1) * (size_t)parent_count);
    int32_t count = 0;
    for (int32_t i = 0, parent = 0; i < forest->count; i++) {
        if (parent == parent_count || parents[parent] != forest->leaves[i]) {
            leaves[count++] = forest->leaves[i];
            continue;
        }
        for (int child = 0; child < DW_CHILDREN; child++)
            leaves[count++] = dw_leaf_child(parents[parent], child);
        parent++;
    }
    assert(count == forest->count + (DW_CHILDREN - 1) * parent_count); /* all were found */
    return dw_forest_derive(forest, leaves, count);
}
