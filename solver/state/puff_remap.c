/* Finds the cells of a mesh that puffs reach, and how fine they should be. */
#include "solver/state/puff_remap.h"

#include "solver/comm/supervisor.h"
#include "solver/puffs/sampling/remap.h"

/* A cell need not resolve a puff that has less than this share of its peak there. */
#define FAINT 0.04

enum { MAX_ADDED_CELLS = 120000, MAX_ADDED_VALUES = 6000000 };

int64_t dw_puff_remap_max_cells(size_t stride)
{
    return (int64_t)dw_min(MAX_ADDED_CELLS, MAX_ADDED_VALUES / dw_max((double)stride, 1));
}

typedef struct {
    const dw_puffs *puffs;
    const bool *chosen;
    dw_bounds reach; /* of all the chosen puffs */
    dw_puff_indices found;
} puff_search;

static puff_search search_for(const dw_puffs *puffs, const bool *chosen)
{
    puff_search search = {puffs, chosen, .reach = dw_bounds_of(NULL, 0)};
    for (size_t i = 0; i < puffs->list.count; i++)
        if (!chosen || chosen[i])
            search.reach = dw_bounds_join(search.reach, puffs->boxes[puffs->first_leaf + i]);
    return search;
}

/* Returns false if no chosen puff reaches any cell in a tetrahedron. What a puff must reach of a
 * cell lies within the cell's own size of its centroid. */
static bool may_reach(puff_search *search, const dw_base_mesh *base, dw_leaf tetrahedron)
{
    dw_vec3 corners_m[DW_CORNERS];
    dw_base_mesh_corners(base, tetrahedron, corners_m);
    const dw_bounds tight = dw_bounds_of(corners_m, DW_CORNERS);
    const dw_vec3 size_m = dw_subtract(tight.max_m, tight.min_m);
    const dw_bounds box = {dw_subtract(tight.min_m, size_m), dw_add(tight.max_m, size_m)};
    if (!dw_bounds_meet(&box, &search->reach))
        return false;
    search->found.count = 0;
    dw_puffs_find(search->puffs, box, &search->found);
    bool reaches = false;
    for (size_t i = 0; i < search->found.count; i++)
        reaches |= !search->chosen || search->chosen[search->found.items[i]];
    return reaches;
}

static dw_puff_cell puff_cell_of(const dw_mesh *mesh, dw_cell_index cell)
{
    dw_vec3 corners_m[DW_CORNERS];
    for (int corner = 0; corner < DW_CORNERS; corner++)
        corners_m[corner] = mesh->nodes.points_m.items[mesh->corners[cell][corner]];
    return (dw_puff_cell){dw_puff_region_of(corners_m, DW_CORNERS), mesh->volumes_m3[cell],
                          (size_t)cell};
}

/* Lists the owned cells that some chosen puff may reach, except any that are `skipped`. `sampler`
 * is that of those puffs. An interrupt empties the list. */
static dw_puff_cells cells_near(const dw_puffs *puffs, const bool *chosen, dw_puff_sampler *sampler,
                                const dw_mesh *mesh, const bool *skipped)
{
    puff_search search = search_for(puffs, chosen);
    dw_puff_cells near = {0};
    dw_leaf cleared = -1; /* no puff reaches the leaves from the last one tried up to this */
    dw_leaf tried = -1;
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
        const dw_leaf leaf = mesh->leaves[cell];
        for (int level = 0; leaf > cleared && (level == 0 || level < dw_leaf_level(leaf));
             level++) {
            const dw_leaf ancestor = dw_leaf_ancestor(leaf, level);
            if (ancestor > tried && !may_reach(&search, mesh->forest->base, tried = ancestor))
                cleared = dw_leaf_last(ancestor);
        }
        if (leaf <= cleared || (skipped && skipped[cell]))
            continue;
        if (dw_supervisor_sees_interrupt(mesh->comm)) {
            near.count = 0;
            break;
        }
        const dw_puff_cell next = puff_cell_of(mesh, cell);
        if (dw_puff_sampler_reaches(sampler, next.region))
            DW_PUSH(&near, next);
    }
    free(search.found.items);
    dw_puff_cells_sort(near);
    return near;
}

/* Lists the owned cells that are coarser than `levels` says. */
static dw_puff_cells cells_below(const int8_t *levels, const dw_mesh *mesh)
{
    dw_puff_cells below = {0};
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++)
        if (levels[cell] > dw_leaf_level(mesh->leaves[cell]))
            DW_PUSH(&below, puff_cell_of(mesh, cell));
    dw_puff_cells_sort(below);
    return below;
}

void dw_puff_remap(const dw_puffs *puffs, const bool *chosen, const dw_mesh *mesh, double *ppb,
                   double *excess_ppb_m3)
{
    dw_puff_sampler *sampler = dw_puff_sampler_create(puffs, chosen);
    DW_AUTO_FREE const dw_puff_cells near = cells_near(puffs, chosen, sampler, mesh, NULL);
    dw_puff_cells_add(mesh->comm, near, sampler, puffs, puffs->stride, ppb, excess_ppb_m3);
    dw_puff_sampler_destroy(sampler);
}

dw_vec3 dw_puff_remap_cell_size_m(const dw_mesh *mesh, dw_cell_index cell)
{
    dw_vec3 low = dw_mesh_centroid(mesh, cell), high = low;
    for (int corner = 0; corner < DW_CORNERS; corner++) {
        const dw_vec3 at = mesh->nodes.points_m.items[mesh->corners[cell][corner]];
        low = (dw_vec3){dw_min(low.x, at.x), dw_min(low.y, at.y), dw_min(low.z, at.z)};
        high = (dw_vec3){dw_max(high.x, at.x), dw_max(high.y, at.y), dw_max(high.z, at.z)};
    }
    return dw_subtract(high, low);
}

static int8_t level_for(dw_puff_sampler *sampler, const dw_mesh *mesh, const dw_puff_cell *near,
                        dw_puff_resolution resolution)
{
    const dw_cell_index cell = (dw_cell_index)near->index;
    const dw_puff_size puff = dw_puff_sampler_least_size(sampler, near->region, FAINT);
    if (isinf(puff.horizontal_m))
        return 0;
    const dw_vec3 size_m = dw_puff_remap_cell_size_m(mesh, cell);
    const double ratio =
        dw_max(resolution.horizontally * dw_max(size_m.x, size_m.y) / puff.horizontal_m,
               resolution.vertically * size_m.z / puff.vertical_m);
    const double level = dw_leaf_level(mesh->leaves[cell]) + ceil(log2(ratio));
    return (int8_t)dw_max(dw_min(level, DW_MAX_LEVEL), 0);
}

static void find_levels(dw_puff_sampler *sampler, dw_puff_cells cells, const dw_mesh *mesh,
                        dw_puff_resolution resolution, int8_t *levels)
{
    for (size_t i = 0; i < cells.count && !dw_supervisor_sees_interrupt(mesh->comm); i++)
        levels[cells.items[i].index] = level_for(sampler, mesh, &cells.items[i], resolution);
}

int8_t *dw_puff_remap_levels(const dw_puffs *puffs, const bool *chosen, const dw_mesh *mesh,
                             const bool *skipped, dw_puff_resolution resolution)
{
    int8_t *levels = DW_NEW(int8_t, mesh->owned_count);
    dw_puff_sampler *sampler = dw_puff_sampler_create(puffs, chosen);
    DW_AUTO_FREE const dw_puff_cells near = cells_near(puffs, chosen, sampler, mesh, skipped);
    find_levels(sampler, near, mesh, resolution, levels);
    dw_puff_sampler_destroy(sampler);
    return levels;
}

void dw_puff_remap_revise_levels(const dw_puffs *puffs, const dw_mesh *mesh,
                                 dw_puff_resolution resolution, int8_t *levels)
{
    dw_puff_sampler *sampler = dw_puff_sampler_create(puffs, NULL);
    DW_AUTO_FREE const dw_puff_cells below = cells_below(levels, mesh);
    find_levels(sampler, below, mesh, resolution, levels);
    dw_puff_sampler_destroy(sampler);
}
