/* The tridiagonal system of an implicit step of exchange between a column's layers.
 *
 * Elimination is a chain of operations that each wait for the last. So it works from both ends of
 * the column towards the middle, which is a twisted factorisation, with the two ends in the two
 * lanes of a vector. */
#pragma once

#include "solver/puffs/column.h"

/* The arrays are by distance from the ends. An odd number of layers is made even with the next. */
typedef struct {
    ptrdiff_t count, half;
    dw_puff_pair inward[DW_PUFF_LAYERS / 2], per_pivot[DW_PUFF_LAYERS / 2],
        from_inner[DW_PUFF_LAYERS / 2];
} dw_tridiagonal;

/* Factorises a step in which each layer loses `share` times `up` to the layer above, `down` to the
 * layer below, and `sink` unless that is null. All must be zero beyond `count` layers.
 *
 * The pivots are taken as ratios of the leading minors, so that no division waits for the one
 * before. Minors only grow. From this start they can do so by 1e17 a layer, at which the matrix is
 * singular to the precision of a double. */
DW_KERNEL void dw_tridiagonal_factorise(dw_tridiagonal *lu, int count, double share,
                                        const dw_puff_row up, const dw_puff_row down,
                                        const double *sink)
{
    const ptrdiff_t half = (count + 1) / 2;
    dw_puff_pair minor = {0x1p-800, 0x1p-800}, earlier = {0}, was_inward = {0}, per_pivot = {0};
    lu->count = count;
    lu->half = half;
    ptrdiff_t low = 0, high = 2 * half - 1;
    do {
        const dw_puff_pair inward = share * (dw_puff_pair){up[low], down[high]},
                           outward = share * (dw_puff_pair){down[low], up[high]};
        dw_puff_pair diagonal = 1 + inward + outward;
        if (sink)
            diagonal += share * (dw_puff_pair){sink[low], sink[high]};
        const dw_puff_pair next = diagonal * minor - was_inward * outward * earlier;
        lu->from_inner[low] = per_pivot * outward; /* for the layer outside this one */
        lu->per_pivot[low] = per_pivot = minor / next;
        lu->inward[low] = inward * per_pivot;
        earlier = minor;
        minor = next;
        was_inward = inward;
    } while (++low < high--);
}

/* Solves in place, for `count` right-hand sides at once. Those are at most DW_PUFF_MOMENTS. */
DW_KERNEL void dw_tridiagonal_solve(const dw_tridiagonal *lu, dw_puff_row *rows, int count)
{
    const ptrdiff_t middle = lu->half - 1, top = 2 * lu->half - 1;
    dw_puff_pair eliminated[DW_PUFF_LAYERS / 2][DW_PUFF_MOMENTS], carried[DW_PUFF_MOMENTS] = {0};
    dw_puff_pair inward = {0};
    for (ptrdiff_t j = 0; j <= middle; inward = lu->inward[j++])
        for (int i = 0; i < count; i++)
            eliminated[j][i] = carried[i] =
                (dw_puff_pair){rows[i][j], rows[i][top - j]} + inward * carried[i];

    /* The two middle layers are left coupled only to each other. */
    const dw_puff_pair crossing = {inward[1], inward[0]};
    for (int i = 0; i < count; i++) {
        const dw_puff_pair opposite = {carried[i][1], carried[i][0]};
        carried[i] =
            lu->per_pivot[middle] / (1 - inward * crossing) * (carried[i] + crossing * opposite);
        rows[i][middle] = carried[i][0];
        rows[i][middle + 1] = carried[i][1];
    }
    for (ptrdiff_t j = middle - 1; j >= 0; j--) {
        for (int i = 0; i < count; i++) {
            carried[i] = lu->per_pivot[j] * eliminated[j][i] + lu->from_inner[j + 1] * carried[i];
            rows[i][j] = carried[i][0];
            rows[i][top - j] = carried[i][1];
        }
    }
    for (int i = 0; lu->count <= top && i < count; i++)
        rows[i][top] = 0;
}
