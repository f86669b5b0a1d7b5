/* Rows of one value for each layer of a puff's column, and loops and sums over them.
 *
 * A loop takes the whole row or its usual length, whatever number of layers is in use, since the
 * mispredicted end of a shorter one would cost more than the rest of it. Sums are kept in eight
 * lanes, so that every vector path adds in the same order. */
#pragma once

#include <string.h>

#include "solver/base/simd.h"

enum { DW_PUFF_LAYERS = 64, DW_PUFF_LANES = 8 };

/* For a high plume over level ground, the error of so many layers is well below that of the
 * sub-steps. */
enum { DW_PUFF_USUAL_LAYERS = 40 };

typedef double dw_puff_row[DW_PUFF_LAYERS];
typedef double dw_puff_lanes[DW_PUFF_LANES];
typedef double dw_puff_pair __attribute__((vector_size(2 * sizeof(double))));

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is the name to declare */
#define DW_EACH_LAYER_OF(k, length) _Pragma("omp simd") for (ptrdiff_t k = 0; k < (length); k++)
#define DW_EACH_LAYER(k) DW_EACH_LAYER_OF (k, DW_PUFF_LAYERS)
#define DW_EACH_PUFF_LANE(i) _Pragma("omp simd") for (ptrdiff_t i = 0; i < DW_PUFF_LANES; i++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Calls a kernel whose first argument is a constant length that holds `count` layers. */
#define DW_WITH_LENGTH(count, kernel, ...)                                                         \
    ((count) <= DW_PUFF_USUAL_LAYERS ? kernel(DW_PUFF_USUAL_LAYERS, __VA_ARGS__)                   \
                                     : kernel(DW_PUFF_LAYERS, __VA_ARGS__))

/* 0, 1, 2 and so on. Converting a loop's index instead would halve the width of its vectors. */
extern const dw_puff_row dw_puff_layer_numbers;

/* Returns a row of `count` ones and then zeros. */
DW_KERNEL const double *dw_puff_row_of_ones(int count)
{
    static const double ones_then_zeros[2 * DW_PUFF_LAYERS] = {
        1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
        1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
        1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    return ones_then_zeros + (DW_PUFF_LAYERS - count);
}

DW_KERNEL double dw_puff_lanes_sum(const dw_puff_lanes values)
{
    dw_puff_pair pairs[DW_PUFF_LANES / 2];
    memcpy(pairs, values, sizeof pairs);
    const dw_puff_pair sum = (pairs[0] + pairs[2]) + (pairs[1] + pairs[3]);
    return sum[0] + sum[1];
}

DW_KERNEL double dw_puff_lanes_max(const dw_puff_lanes values)
{
    enum { HALF = DW_PUFF_LANES / 2 };
    double half[HALF];
#pragma omp simd
    for (ptrdiff_t i = 0; i < HALF; i++)
        half[i] = dw_max(values[i], values[HALF + i]);
    return dw_max(dw_max(half[0], half[2]), dw_max(half[1], half[3]));
}

DW_KERNEL double dw_puff_row_sum(const dw_puff_row row)
{
    dw_puff_lanes sums;
    DW_EACH_PUFF_LANE (i)
        sums[i] = ((row[i] + row[8 + i]) + (row[16 + i] + row[24 + i])) +
                  ((row[32 + i] + row[40 + i]) + (row[48 + i] + row[56 + i]));
    return dw_puff_lanes_sum(sums);
}
