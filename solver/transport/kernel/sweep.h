/* Cache blocking: an order for the passes of transport in which each finds its input in cache.
 *
 * The node pass needs the cells around each node, the face pass needs a cell's nodes, and the
 * update pass needs its neighbours' face values. The cells are cut into batches along the
 * space-filling curve, and each batch does all that has just become possible. The order cannot
 * change any result.
 *
 * Kernels keep their arrays in this order too, since a chain of dependent loads costs more than the
 * arithmetic. A cell's position is its index in `face_pass`. */
#pragma once

#include "solver/base/simd.h"
#include "solver/mesh/forest/mesh.h"

enum { DW_SWEEP_BATCH_CELLS = 512 };

/* Indices, batch by batch. Batch b has two parts, from first[2 b] to first[2 b + 1] and on to
 * first[2 b + 2]. The second holds cells with more than four faces. */
typedef struct {
    int32_t *items, *first;
} dw_sweep_list;

typedef struct {
    dw_sweep_list nodes, face_pass, update_pass;
    int32_t *positions;         /* by cell */
    int32_t *first_face;        /* by position, and one more: the cell's offset in `neighbours` */
    int32_t *first_update_face; /* likewise, in step with `update_pass` */
    dw_cell_index *neighbours;  /* by cell face, in the sweep's order */

    /* The border batch holds all cells that touch a ghost. It lies midway, so that other batches
     * overlap the halo exchanges before and after it. The last batch has only an update pass. */
    int32_t border_batch, last_batch;
} dw_sweep;

dw_sweep dw_sweep_create(const dw_mesh *mesh);
void dw_sweep_destroy(dw_sweep *sweep);

/* Returns the batch of those cells of the `run`-th DW_SWEEP_BATCH_CELLS that touch no ghost. */
static inline int32_t dw_sweep_batch_of_run(const dw_sweep *sweep, int32_t run)
{
    return run + (run >= sweep->border_batch);
}

/* Returns a new array of each cell's batch. Ghosts are in the last. */
int32_t *dw_sweep_batches(const dw_sweep *sweep, const dw_mesh *mesh);

static inline int dw_sweep_face_count(const dw_sweep *sweep, size_t position)
{
    return sweep->first_face[position + 1] - sweep->first_face[position];
}

/* Returns how many faces beyond four each the cells before `position` have, all told. */
static inline size_t dw_sweep_extra_faces(const dw_sweep *sweep, size_t position)
{
    return sweep->first_face[position] - DW_CORNERS * position;
}

/* Prefetches the values of a cell further on, which the nodes will soon reach. It does not help a
 * single species. */
DW_KERNEL void dw_sweep_prefetch(int width, const double *entry)
{
    enum { CELLS_AHEAD = 1024 };
    if (width > 1)
        dw_prefetch(entry, sizeof *entry * width * CELLS_AHEAD);
}
