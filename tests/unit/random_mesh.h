/* Test meshes that are refined, coarsened and partitioned at random. */
#pragma once

#include "solver/mesh/forest/mesh_build.h"
#include "solver/mesh/forest/migrate.h"
#include "solver/mesh/forest/refine.h"
#include "tests/unit/collective.h"

/* Cells 30 times wider than tall, at coordinates that are not round in binary. */
static const dw_vec3 BOX_MIN_M = {-100.1, 50.7, 0}, BOX_MAX_M = {8899.9, 6050.7, 200};

static inline dw_base_mesh *flat_box(void)
{
    return dw_base_mesh_box(BOX_MIN_M, BOX_MAX_M, (int[]){3, 2, 2});
}

/* Gives a box of bricks a list of its elements, as a file's mesh has, with their corners in any
 * order. */
static inline void shuffle_corners(dw_base_mesh *base)
{
    dw_vertex_index(*elements)[DW_CORNERS] = dw_allocate(base->element_count, sizeof *elements);
    for (int32_t element = 0; element < base->element_count; element++) {
        for (int corner = 0; corner < DW_CORNERS; corner++) {
            const int other = (int)(chance(corner, element) * (corner + 1));
            elements[element][corner] = elements[element][other];
            elements[element][other] = dw_base_mesh_vertex(base, element, corner);
        }
    }
    base->elements = elements;
}

/* Cuts chunks at random leaves, even within families, and gives them to random ranks. */
static inline dw_forest *partition_randomly(dw_forest *forest, uint64_t seed)
{
    enum { CHUNKS = 40 };
    dw_chunks chunks = dw_chunks_create(CHUNKS);
    const double span = (double)dw_leaf_root(forest->base->element_count);
    for (int32_t chunk = 0; chunk < CHUNKS; chunk++) {
        const double from = chunk == 0 ? 0 : span * (chunk + chance(seed, chunk)) / CHUNKS;
        const double to = span * (chunk + 1) / CHUNKS;
        for (int32_t i = forest->count; i-- > 0;)
            if (from <= (double)forest->leaves[i] && (double)forest->leaves[i] < to)
                chunks.first[chunk] = forest->leaves[i];
        chunks.owners[chunk] = (int)(chance(seed + 1, chunk) * dw_comm_size(comm));
    }
    dw_comm_min_each(comm, chunks.first, CHUNKS);
    dw_chunks_drop_empty(&chunks);
    dw_forest *scattered = dw_forest_migrate(forest, chunks, &(dw_array_ref){0}, 0, &(int64_t){0});
    dw_forest_destroy(forest);
    return scattered;
}

/* Balances and applies `targets`, which it frees. Leaves migrate after coarsening too. */
static inline dw_mesh *remeshed(dw_mesh *mesh, int8_t *targets, uint64_t seed)
{
    const dw_refine_forecast forecast = dw_refine_balance_2to1(mesh, targets);
    dw_migration_data parents = {DW_NEW(dw_leaf, mesh->owned_count), .count = 0,
                                 .fields = &(dw_array_ref){0}};
    for (int32_t cell = 0; cell < mesh->owned_count; cell++)
        if (targets[cell] > dw_leaf_level(mesh->leaves[cell]))
            parents.leaves[parents.count++] = mesh->leaves[cell];
    int32_t *origins;
    dw_forest *merged = partition_randomly(dw_refine_coarsen(mesh, targets, &origins), seed + 7);
    dw_migrate(comm, merged->chunks, &parents);
    dw_forest *forest = dw_refine_split(merged, parents.leaves, parents.count);
    assert_int_equal(forest->global_count, forecast.cells);
    free(parents.leaves);
    free(origins);
    free(targets);
    dw_forest_destroy(merged);
    dw_mesh_destroy(mesh);
    return dw_mesh_build(partition_randomly(forest, seed));
}

/* Refines the share `refined` of the cells, and asks all the others to coarsen if `coarsen`. */
static inline dw_mesh *adapt_randomly(dw_mesh *mesh, uint64_t seed, double refined, bool coarsen)
{
    int8_t *targets = DW_NEW(int8_t, mesh->cell_count);
    for (int32_t cell = 0; cell < mesh->owned_count; cell++) {
        const int level = dw_leaf_level(mesh->leaves[cell]);
        const bool refine = chance(seed, mesh->leaves[cell]) < refined;
        targets[cell] = (int8_t)(refine ? level + 1 : level - (coarsen && level > 0));
    }
    return remeshed(mesh, targets, seed);
}

/* About a thousand cells on three or four levels. */
static inline dw_mesh *random_mesh(const dw_base_mesh *base, uint64_t seed)
{
    dw_mesh *mesh = dw_mesh_build(dw_forest_create(comm, base));
    mesh = adapt_randomly(mesh, seed, 0.3, false);
    mesh = adapt_randomly(mesh, seed + 100, 0.12, false);
    return adapt_randomly(mesh, seed + 200, 0.02, false);
}
