/* Partitions along the space-filling curve or with Zoltan, then corrects any imbalance left. */
#include "solver/partition/partition.h"

#include <math.h>

#include "solver/partition/zoltan_methods.h"

/* The imbalance that Zoltan is asked for, and that even_out then enforces. */
static const double TOLERANCE = 1.02;

static void partition_along_curve(dw_chunk_loads *cut)
{
    const dw_hilbert_box unit_cube = {{0, 0, 0}, {1, 1, 1}};
    DW_AUTO_FREE int32_t *order = dw_hilbert_order(unit_cube, cut->positions, cut->chunks.count);
    for (int64_t visit = 0, before = 0; visit < cut->chunks.count; visit++) {
        const int64_t weight = cut->weights[order[visit]];
        cut->chunks.owners[order[visit]] =
            (int)((2 * before + weight) * cut->ranks / (2 * cut->total_weight));
        before += weight;
    }
}

/* Returns the chunk of `donor` under `limit` that is nearest `receiver`'s centroid, or -1. */
static int32_t nearest_chunk(const dw_chunk_loads *cut, int donor, int receiver, int64_t limit)
{
    dw_vec3 sum = {0};
    int count = 0;
    for (int32_t chunk = 0; chunk < cut->chunks.count; chunk++) {
        if (cut->chunks.owners[chunk] == receiver) {
            sum = dw_add(sum, cut->positions[chunk]);
            count++;
        }
    }
    const dw_vec3 centroid = count > 0 ? dw_scale(1.0 / count, sum) : sum;
    int32_t nearest = -1;
    double least = INFINITY;
    for (int32_t chunk = 0; chunk < cut->chunks.count; chunk++) {
        const dw_vec3 offset = dw_subtract(cut->positions[chunk], centroid);
        if (cut->chunks.owners[chunk] == donor && cut->weights[chunk] < limit &&
            dw_dot(offset, offset) < least) {
            least = dw_dot(offset, offset);
            nearest = chunk;
        }
    }
    return nearest;
}

/* Graph partitioners can miss their tolerance. Moves chunks from the heaviest rank to the lightest
 * while that helps, and returns the imbalance that is left. */
static double even_out(dw_chunk_loads *cut)
{
    DW_AUTO_FREE int64_t *loads = DW_NEW(int64_t, cut->ranks);
    for (int32_t chunk = 0; chunk < cut->chunks.count; chunk++)
        loads[cut->chunks.owners[chunk]] += cut->weights[chunk];
    for (;;) {
        int heaviest = 0, lightest = 0;
        for (int rank = 1; rank < cut->ranks; rank++) {
            heaviest = loads[rank] > loads[heaviest] ? rank : heaviest;
            lightest = loads[rank] < loads[lightest] ? rank : lightest;
        }
        const double imbalance = (double)loads[heaviest] * cut->ranks / (double)cut->total_weight;
        const int64_t gap = loads[heaviest] - loads[lightest];
        const int32_t chunk =
            imbalance > TOLERANCE ? nearest_chunk(cut, heaviest, lightest, gap) : -1;
        if (chunk < 0)
            return imbalance;
        cut->chunks.owners[chunk] = lightest;
        loads[heaviest] -= cut->weights[chunk];
        loads[lightest] += cut->weights[chunk];
    }
}

static int64_t most_sent(const dw_forest *forest, dw_chunks chunks)
{
    int32_t sent = 0;
    for (int32_t first = 0, chunk = 0, end; first < forest->count; first = end) {
        chunk = dw_chunks_advance(chunks, chunk, forest->leaves[first]);
        end = dw_chunks_end(chunks, chunk, forest->leaves, forest->count);
        sent += chunks.owners[chunk] != dw_comm_rank(forest->comm) ? end - first : 0;
    }
    return (int64_t)dw_comm_max(forest->comm, sent);
}

dw_status dw_partition_check(dw_comm *comm, dw_partitioner method, dw_error *error)
{
    return method == DW_PARTITION_HILBERT || dw_comm_size(comm) == 1 ? DW_OK
                                                                     : dw_zoltan_load(comm, error);
}

dw_partition dw_partition_create(dw_load load, dw_partitioner method)
{
    dw_chunk_loads cut = dw_load_cut(load);
    /* With a chunk or two for each rank there is nothing to choose between the methods. */
    const bool trivial = cut.ranks == 1 || cut.chunks.count < 2 * cut.ranks;
    const dw_zoltan_options options = {method != DW_PARTITION_RCB, method == DW_PARTITION_DIFFUSIVE,
                                       TOLERANCE};
    if (method == DW_PARTITION_HILBERT || trivial || !dw_zoltan_assign(load, &cut, options))
        partition_along_curve(&cut);
    const double imbalance = even_out(&cut);
    free(cut.weights);
    free(cut.positions);
    return (dw_partition){cut.chunks, imbalance, most_sent(load.forest, cut.chunks)};
}
