/* The chunk table: the owner of each run of consecutive leaves. Every rank holds all of it. */
#pragma once

#include "solver/mesh/coarse/leaf.h"

typedef struct {
    int32_t count;
    dw_leaf *first; /* each chunk's first leaf, ascending; no chunk is empty */
    int *owners;
} dw_chunks;

/* The mark of a chunk without leaves, for dw_chunks_drop_empty. */
#define DW_NO_LEAF INT64_MAX

/* A table of `count` empty chunks. */
dw_chunks dw_chunks_create(int32_t count);
void dw_chunks_destroy(dw_chunks chunks);

void dw_chunks_drop_empty(dw_chunks *chunks);

/* The chunk in which `leaf` begins. It may be any tetrahedron of the forest, coarser or finer than
 * the leaves there. */
int32_t dw_chunks_find(dw_chunks chunks, dw_leaf leaf);

/* Returns the index of the first of `count` ascending leaves that begins after `chunk`. */
dw_cell_index dw_chunks_end(dw_chunks chunks, int32_t chunk, const dw_leaf *leaves,
                            dw_cell_index count);

/* Like dw_chunks_find, for ascending leaves: `from` is the answer for an earlier one, or 0. */
static inline int32_t dw_chunks_advance(dw_chunks chunks, int32_t from, dw_leaf leaf)
{
    while (from + 1 < chunks.count &&
           chunks.first[from + 1] >> DW_LEVEL_BITS <= leaf >> DW_LEVEL_BITS)
        from++;
    return from;
}
