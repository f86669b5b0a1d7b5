/* Column sums by error-free extraction (Rump, Ogita and Oishi 2008).
 *
 * Each value is cut into slices at fixed powers of two below its column's largest. Like slices add
 * as integers, in vectors, and only their totals go to the superaccumulator. So does the
 * remainder of any value far below the largest, which keeps the sum exact. */
#include "solver/comm/column_sums.h"

#include <assert.h>
#include <float.h>
#include <math.h>

#include "solver/base/simd.h"

/* NOLINTNEXTLINE(bugprone-macro-parentheses): `c` is the name to declare */
#define EACH_COLUMN(c) _Pragma("omp simd") for (int c = 0; c < DW_COLUMN_SUMS_GROUP; c++)

enum {
    SLICE_COUNT = 2,
    SLICE_BITS = 50,   /* with 10 more for DW_COLUMN_SUMS_MAX_ROWS of them, within an int64_t */
    MAX_EXPONENT = 900 /* larger values would overflow their rounder, and are left whole */
};

#define LEAST_LARGEST 0x1p-900 /* keeps the rounders from being subnormal */

typedef double column_group[DW_COLUMN_SUMS_GROUP];
typedef uint64_t column_bits[DW_COLUMN_SUMS_GROUP];

DW_KERNEL void apply_weights(double *restrict table, const double *restrict weights, size_t rows,
                             size_t stride, double *restrict largest)
{
    for (size_t row = 0; row < rows; row++)
        EACH_COLUMN (c) {
            table[row * stride + c] *= weights[row];
            largest[c] = dw_max(largest[c], fabs(table[row * stride + c]));
        }
}

DW_KERNEL uint64_t bits_of(double value)
{
    return (union {
               double value;
               uint64_t bits;
           }){value}
        .bits;
}

/* Adding a rounder rounds a value to a multiple of the rounder's ulp, and the sum's bits then
 * exceed the rounder's by that multiple. */
DW_KERNEL void slice(double *restrict table, size_t rows, size_t stride, column_group *rounders,
                     column_bits *restrict totals, uint64_t *restrict remainders)
{
    for (size_t row = 0; row < rows; row++)
        EACH_COLUMN (c) {
            double rest = table[row * stride + c];
            DW_UNROLLED
            for (int k = 0; k < SLICE_COUNT; k++) {
                const double rounded = rest + rounders[k][c];
                totals[k][c] += bits_of(rounded);
                rest -= rounded - rounders[k][c];
            }
            table[row * stride + c] = rest;
            remainders[c] |= bits_of(fabs(rest));
        }
}

/* Adds the slices whose bits, with those of `rows` rounders, make `total`. A double cannot hold
 * their sum, so it goes in two parts. */
static void add_slices(dw_exact_sum *sum, uint64_t total, size_t rows, double rounder)
{
    const int64_t ulps = (int64_t)(total - rows * bits_of(rounder)), low = ulps % (1 << 30);
    const double ulp = nextafter(rounder, INFINITY) - rounder;
    dw_exact_sum_add(sum, (double)(ulps - low) * ulp);
    dw_exact_sum_add(sum, (double)low * ulp);
}

DW_VECTOR_PATHS static void add_group(double *table, const double *weights, size_t rows,
                                      size_t stride, size_t columns, dw_exact_sum *sums)
{
    column_group largest = {0}, rounders[SLICE_COUNT];
    column_bits remainders = {0}, totals[SLICE_COUNT] = {{0}};
    apply_weights(table, weights, rows, stride, largest);
    bool is_too_large = false;
    for (int c = 0; c < DW_COLUMN_SUMS_GROUP; c++) {
        int exponent;
        frexp(dw_max(largest[c], LEAST_LARGEST), &exponent);
        is_too_large |= exponent > MAX_EXPONENT;
        for (int k = 0; k < SLICE_COUNT; k++)
            rounders[k][c] = ldexp(1.5, exponent + (DBL_MANT_DIG - 1) - (k + 1) * SLICE_BITS);
    }
    if (!is_too_large)
        slice(table, rows, stride, rounders, totals, remainders);
    for (size_t c = 0; c < columns; c++) {
        for (int k = 0; !is_too_large && k < SLICE_COUNT; k++)
            add_slices(&sums[c], totals[k][c], rows, rounders[k][c]);
        for (size_t row = 0; (is_too_large || remainders[c]) && row < rows; row++)
            if (table[row * stride + c] != 0)
                dw_exact_sum_add(&sums[c], table[row * stride + c]);
    }
}

void dw_column_sums_add(double *table, const double *weights, size_t rows, size_t columns,
                        dw_exact_sum *sums)
{
    assert(rows <= DW_COLUMN_SUMS_MAX_ROWS);
    for (size_t first = 0; first < columns; first += DW_COLUMN_SUMS_GROUP)
        add_group(table + first, weights, rows, dw_column_sums_stride(columns),
                  columns - first < DW_COLUMN_SUMS_GROUP ? columns - first : DW_COLUMN_SUMS_GROUP,
                  sums + first);
}
