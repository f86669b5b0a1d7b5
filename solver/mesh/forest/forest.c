/* Creates, derives, searches and checks forests. */
#include "solver/mesh/forest/forest.h"

#include "solver/base/memory.h"
#include "solver/mesh/forest/migrate.h"

dw_forest *dw_forest_create(dw_comm *comm, const dw_base_mesh *base)
{
    const int ranks = dw_comm_size(comm);
    dw_forest *forest = DW_NEW(dw_forest, 1);
    *forest = (dw_forest){comm, base, dw_chunks_create(ranks), .global_count = base->element_count};
    for (int rank = 0; rank < ranks; rank++) {
        const int32_t first = (int32_t)(forest->global_count * rank / ranks);
        const int32_t count = (int32_t)(forest->global_count * (rank + 1) / ranks) - first;
        forest->chunks.first[rank] = count > 0 ? dw_leaf_root(first) : DW_NO_LEAF;
        forest->chunks.owners[rank] = rank;
        if (rank != dw_comm_rank(comm))
            continue;
        forest->leaves = DW_NEW(dw_leaf, count);
        for (; forest->count < count; forest->count++)
            forest->leaves[forest->count] = dw_leaf_root(first + forest->count);
    }
    dw_chunks_drop_empty(&forest->chunks);
    return forest;
}

dw_forest *dw_forest_derive(const dw_forest *old, dw_leaf *leaves, dw_cell_index count)
{
    /* A chunk's first leaf may have been refined, or merged into a parent in the chunk before. */
    dw_chunks chunks = dw_chunks_create(old->chunks.count);
    memcpy(chunks.owners, old->chunks.owners, chunks.count * sizeof *chunks.owners);
    for (int32_t i = 0, chunk = 0; i < count;
         i = dw_chunks_end(old->chunks, chunk, leaves, count)) {
        chunk = dw_chunks_advance(old->chunks, chunk, leaves[i]);
        chunks.first[chunk] = leaves[i];
    }
    dw_comm_min_each(old->comm, chunks.first, chunks.count);
    dw_chunks_drop_empty(&chunks);

    dw_forest *forest = DW_NEW(dw_forest, 1);
    *forest = (dw_forest){old->comm, old->base, chunks,
                          leaves,    count,     .global_count = dw_comm_sum(old->comm, count)};
    assert(dw_forest_is_valid(forest));
    return forest;
}

dw_forest *dw_forest_migrate(const dw_forest *old, dw_chunks chunks, dw_array_ref *fields,
                             size_t field_count, int64_t *sent)
{
    dw_migration_data data = {DW_COPY(old->leaves, old->count), old->count, fields, field_count};
    *sent = dw_migrate(old->comm, chunks, &data);
    dw_forest *forest = DW_NEW(dw_forest, 1);
    *forest = (dw_forest){old->comm,   old->base,  chunks,
                          data.leaves, data.count, .global_count = old->global_count};
    return forest;
}

dw_forest *dw_forest_share(dw_forest *forest)
{
    forest->sharers++;
    return forest;
}

void dw_forest_destroy(dw_forest *forest)
{
    if (!forest || forest->sharers-- > 0)
        return;
    dw_chunks_destroy(forest->chunks);
    free(forest->leaves);
    free(forest);
}

dw_cell_index dw_forest_find(const dw_forest *forest, dw_forest_point point)
{
    if (forest->count == 0)
        return -1;
    const int32_t found = dw_leaves_last_up_to(forest->leaves, forest->count, point.finest);
    const dw_leaf leaf = forest->leaves[found];
    return leaf <= point.finest && point.finest <= dw_leaf_last(leaf) ? found : -1;
}

bool dw_forest_is_valid(const dw_forest *forest)
{
    const dw_leaf *leaves = forest->leaves;
    const int rank = dw_comm_rank(forest->comm);
    for (dw_cell_index i = 0; i < forest->count; i++)
        if ((i > 0 && leaves[i] <= dw_leaf_last(leaves[i - 1])) ||
            forest->chunks.owners[dw_chunks_find(forest->chunks, leaves[i])] != rank)
            return false;
    return true;
}

int dw_forest_finest_level(const dw_forest *forest)
{
    int finest = 0;
    for (int32_t i = 0; i < forest->count; i++)
        if (dw_leaf_level(forest->leaves[i]) > finest)
            finest = dw_leaf_level(forest->leaves[i]);
    return (int)dw_comm_max(forest->comm, finest);
}
