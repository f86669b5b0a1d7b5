/* Moves layers between several columns' own rows and one row of them all, at [layer * width +
 * lane]. The width is 4 or 8. GCC finds the best shuffles for 8 by itself, but not for 4. */
#pragma once

#include "solver/puffs/rows.h"

typedef double dw_puff_quad __attribute__((vector_size(4 * sizeof(double)), aligned(8), may_alias));

DW_KERNEL void dw_puff_transpose_quads(dw_puff_quad block[4])
{
    const dw_puff_quad a = __builtin_shufflevector(block[0], block[2], 0, 1, 4, 5),
                       b = __builtin_shufflevector(block[1], block[3], 0, 1, 4, 5),
                       c = __builtin_shufflevector(block[0], block[2], 2, 3, 6, 7),
                       d = __builtin_shufflevector(block[1], block[3], 2, 3, 6, 7);
    block[0] = __builtin_shufflevector(a, b, 0, 4, 2, 6);
    block[1] = __builtin_shufflevector(a, b, 1, 5, 3, 7);
    block[2] = __builtin_shufflevector(c, d, 0, 4, 2, 6);
    block[3] = __builtin_shufflevector(c, d, 1, 5, 3, 7);
}

/* Takes DW_PUFF_LANES layers, from `first` on. */
DW_KERNEL void dw_puff_transpose_in(int width, const double *const from[], ptrdiff_t first,
                                    double *restrict to)
{
    if (width == DW_PUFF_LANES) {
        DW_EACH_PUFF_LANE (k) {
#pragma GCC unroll 8
            for (int lane = 0; lane < width; lane++)
                to[(first + k) * width + lane] = from[lane][first + k];
        }
        return;
    }
    dw_puff_quad *layers = (dw_puff_quad *)to + first;
    for (int half = 0; half < 2; half++) {
        dw_puff_quad block[4];
        for (int i = 0; i < 4; i++)
            block[i] = ((const dw_puff_quad *)(from[i] + first))[half];
        dw_puff_transpose_quads(block);
        for (int i = 0; i < 4; i++)
            *layers++ = block[i];
    }
}

/* Likewise, and multiplies each lane by its scale. Adding zero clears the sign of a zero. */
DW_KERNEL void dw_puff_transpose_out(int width, const double *from, const dw_puff_lanes scales,
                                     ptrdiff_t first, double *const to[])
{
    if (width == DW_PUFF_LANES) {
        DW_EACH_PUFF_LANE (k) {
#pragma GCC unroll 8
            for (int lane = 0; lane < width; lane++)
                to[lane][first + k] = scales[lane] * from[(first + k) * width + lane] + 0.0;
        }
        return;
    }
    const dw_puff_quad scale = {scales[0], scales[1], scales[2], scales[3]};
    for (ptrdiff_t k = first; k < first + DW_PUFF_LANES; k += 4) {
        dw_puff_quad block[4];
        for (int i = 0; i < 4; i++)
            block[i] = scale * *(const dw_puff_quad *)(from + (k + i) * 4) + 0.0;
        dw_puff_transpose_quads(block);
        for (int i = 0; i < 4; i++)
            *(dw_puff_quad *)(to[i] + k) = block[i];
    }
}
