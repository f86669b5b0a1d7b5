/* Macros that compile a kernel for several x86-64 vector instruction sets in one binary. */
#pragma once

#include <stddef.h>

/* Compiles a function for AVX-512, AVX2 and plain x86-64, which all give the same bits. The loader
 * picks the widest that runs, but crashes under ThreadSanitizer. Benchmarks may leave some out. */
#if !defined(__x86_64__) || defined(__SANITIZE_THREAD__) || defined(__clang__) ||                  \
    defined(DW_ONE_PATH)
#define DW_VECTOR_PATHS
#elif defined(DW_NO_AVX512)
#define DW_VECTOR_PATHS __attribute__((target_clones("avx2", "default")))
#else
#define DW_VECTOR_PATHS __attribute__((target_clones("avx512f", "avx2", "default")))
#define DW_HAS_AVX512_PATH
#endif

#ifndef DW_SANITIZED
/* A part of a kernel, compiled anew inside each vector path and for each constant argument. */
#define DW_KERNEL static inline __attribute__((always_inline))

/* Before a short loop, such as one over corners, so that what it sums stays in registers. */
#define DW_UNROLLED _Pragma("GCC unroll 4")
#else
/* With every access checked, all those copies would take minutes to compile. */
#define DW_KERNEL static inline
#define DW_UNROLLED
#endif

/* Asks the second-level cache for what lies `bytes` after `item`, which need not exist. */
DW_KERNEL void dw_prefetch(const void *item, size_t bytes)
{
    __builtin_prefetch((const char *)item + bytes, 0, 2);
}

/* Unlike fmin and fmax, these are single instructions. */
DW_KERNEL double dw_min(double a, double b)
{
    return a < b ? a : b;
}

DW_KERNEL double dw_max(double a, double b)
{
    return a > b ? a : b;
}
