/* Functions for use in vectors. Unlike the C library's, they inline, have no branches, and give the
 * same bits in every vector path. */
#pragma once

#include <math.h>

#include "solver/base/simd.h"

/* A loop over this many doubles fills the widest vector. It should read its index from the table:
 * converting an int would halve the vectors' width. */
enum { DW_VECTOR_LANES = 8 };
static const double dw_vector_index[DW_VECTOR_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};

/* NOLINTNEXTLINE(bugprone-macro-parentheses): `i` is the name to declare */
#define DW_EACH_VECTOR_LANE(i) _Pragma("omp simd") for (int i = 0; i < DW_VECTOR_LANES; i++)

/* Returns the length of the fewest whole vectors that hold `count` values. */
static inline size_t dw_vector_round_up(size_t count)
{
    return (count + DW_VECTOR_LANES - 1) / DW_VECTOR_LANES * DW_VECTOR_LANES;
}

/* Returns exp(x) as a power of a short series. Its relative error is under 1e-9 for |x| up to 30,
 * and 2e-4 up to the limit, beyond which it is of no use. */
#define DW_VECTOR_EXP_LIMIT 150.0
DW_KERNEL double dw_vector_exp(double x)
{
    const double y = x * (1.0 / 256), y2 = y * y;
    double value = (1 + y + y2 * (1.0 / 2 + y * (1.0 / 6))) +
                   y2 * y2 * (1.0 / 24 + y * (1.0 / 120) + y2 * (1.0 / 720 + y * (1.0 / 5040)));
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++)
        value *= value;
    return value;
}

/* Returns the standard normal density. Beyond a score of 10 it has its value there. */
DW_KERNEL double dw_vector_normal_density(double score)
{
    const double x = dw_min(fabs(score), 10);
    return dw_vector_exp(-x * x / 2) * (M_2_SQRTPI * M_SQRT1_2 / 2);
}

/* Returns the share of a standard normal distribution that is above `score`, to within 1e-7
 * (Abramowitz and Stegun 1964, 26.2.17). */
DW_KERNEL double dw_vector_normal_tail(double score)
{
    const double x = dw_min(fabs(score), 10), t = 1 / (1 + 0.2316419 * x);
    const double series =
        t * (0.319381530 +
             t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
    const double tail = series * dw_vector_normal_density(score);
    return score < 0 ? 1 - tail : tail;
}
