/* Allocates, compacts and searches the chunk table. */
#include "solver/mesh/forest/chunks.h"

#include "solver/base/memory.h"

dw_chunks dw_chunks_create(int32_t count)
{
    const dw_chunks chunks = {count, DW_NEW(dw_leaf, count), DW_NEW(int, count)};
    for (int32_t chunk = 0; chunk < count; chunk++)
        chunks.first[chunk] = DW_NO_LEAF;
    return chunks;
}

void dw_chunks_destroy(dw_chunks chunks)
{
    free(chunks.first);
    free(chunks.owners);
}

void dw_chunks_drop_empty(dw_chunks *chunks)
{
    int32_t kept = 0;
    for (int32_t chunk = 0; chunk < chunks->count; chunk++) {
        chunks->first[kept] = chunks->first[chunk];
        chunks->owners[kept] = chunks->owners[chunk];
        kept += chunks->first[chunk] != DW_NO_LEAF;
    }
    chunks->count = kept;
}

int32_t dw_chunks_find(dw_chunks chunks, dw_leaf leaf)
{
    return dw_leaves_last_up_to(chunks.first, chunks.count, leaf | ((1 << DW_LEVEL_BITS) - 1));
}

dw_cell_index dw_chunks_end(dw_chunks chunks, int32_t chunk, const dw_leaf *leaves,
                            dw_cell_index count)
{
    if (chunk + 1 == chunks.count || count == 0)
        return count;
    const dw_leaf next = chunks.first[chunk + 1] >> DW_LEVEL_BITS << DW_LEVEL_BITS;
    const dw_cell_index last = dw_leaves_last_up_to(leaves, count, next - 1);
    return last + (leaves[last] < next);
}
