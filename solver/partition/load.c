/* Measures the load imbalance, and cuts the forest into chunks by a prefix sum of weights. */
#include "solver/partition/load.h"

enum { CHUNKS_PER_RANK = 128 };

double dw_load_imbalance(dw_load load)
{
    int64_t weight = 0;
    for (int32_t i = 0; i < load.forest->count; i++)
        weight += load.weights[i];
    dw_comm *comm = load.forest->comm;
    const double heaviest = dw_comm_max(comm, (double)weight);
    return heaviest * dw_comm_size(comm) / (double)dw_comm_sum(comm, weight);
}

/* Collective. The weight of each of `chunks`, with one spare entry. */
static int64_t *sum_chunk_weights(dw_load load, dw_chunks chunks)
{
    int64_t *weights = DW_NEW(int64_t, chunks.count + 1);
    const dw_forest *forest = load.forest;
    for (int32_t i = 0, chunk = 0; i < forest->count;) {
        chunk = dw_chunks_advance(chunks, chunk, forest->leaves[i]);
        for (int32_t end = dw_chunks_end(chunks, chunk, forest->leaves, forest->count); i < end;
             i++)
            weights[chunk] += load.weights[i];
    }
    dw_comm_sum_each(load.forest->comm, weights, chunks.count);
    return weights;
}

/* A leaf goes to the chunk in which the weight before it, in the whole forest, falls. */
static dw_chunks cut_evenly(dw_load load)
{
    const dw_forest *forest = load.forest;
    int64_t *before = sum_chunk_weights(load, forest->chunks), total = 0;
    for (int32_t chunk = 0; chunk < forest->chunks.count; chunk++) {
        total += before[chunk];
        before[chunk] = total - before[chunk];
    }

    dw_chunks cut = dw_chunks_create(CHUNKS_PER_RANK * dw_comm_size(forest->comm));
    const double chunks_per_weight = cut.count / (double)total;
    for (int32_t i = 0, chunk = 0; i < forest->count;) {
        chunk = dw_chunks_advance(forest->chunks, chunk, forest->leaves[i]);
        const int32_t end = dw_chunks_end(forest->chunks, chunk, forest->leaves, forest->count);
        for (int64_t weight = before[chunk]; i < end; weight += load.weights[i++]) {
            dw_leaf *first = &cut.first[(int32_t)((double)weight * chunks_per_weight)];
            if (*first == DW_NO_LEAF)
                *first = forest->leaves[i];
        }
    }
    free(before);
    dw_comm_min_each(forest->comm, cut.first, cut.count);
    dw_chunks_drop_empty(&cut);
    return cut;
}

dw_chunk_loads dw_load_cut(dw_load load)
{
    const dw_forest *forest = load.forest;
    const dw_hilbert_box box = forest->base->curve;
    const dw_vec3 per_m = {1 / box.extent_m.x, 1 / box.extent_m.y, 1 / box.extent_m.z};
    dw_chunk_loads cut = {cut_evenly(load), .ranks = dw_comm_size(forest->comm)};
    cut.weights = sum_chunk_weights(load, cut.chunks);
    cut.positions = DW_NEW(dw_vec3, cut.chunks.count);
    for (int32_t chunk = 0, old = 0; chunk < cut.chunks.count; chunk++) {
        const dw_leaf first = cut.chunks.first[chunk];
        old = dw_chunks_advance(forest->chunks, old, first);
        cut.chunks.owners[chunk] = forest->chunks.owners[old];
        cut.positions[chunk] = dw_multiply(
            per_m, dw_subtract(dw_base_mesh_centroid(forest->base, first), box.origin_m));
        cut.total_weight += cut.weights[chunk];
    }
    return cut;
}
