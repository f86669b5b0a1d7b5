/* Macros that vectorise the transport kernels across species.
 *
 * Kernels work on blocks of 1, 2, 4 or 8 species, stored as values[cell * width + lane]. Each is
 * written once for any width, and compiled for each. */
#pragma once

#include "solver/base/simd.h"
#include "solver/mesh/forest/mesh.h"

enum { DW_MAX_WIDTH = 8 };

/* NOLINTNEXTLINE(bugprone-macro-parentheses): `lane` is the name to declare */
#define DW_EACH_LANE(lane, width) _Pragma("omp simd") for (int lane = 0; lane < (width); lane++)

/* Likewise, for a loop that does `found |= ...`. */
#define DW_PRAGMA(text) _Pragma(#text)
/* NOLINTBEGIN(bugprone-macro-parentheses): as above */
#define DW_ANY_LANE(lane, width, found)                                                            \
    DW_PRAGMA(omp simd reduction(| : found)) for (int lane = 0; lane < (width); lane++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Calls `kernel` with `width` as a constant first argument. */
#define DW_WITH_WIDTH(width, kernel, ...)                                                          \
    ((width) == 1   ? kernel(1, __VA_ARGS__)                                                       \
     : (width) == 2 ? kernel(2, __VA_ARGS__)                                                       \
     : (width) == 4 ? kernel(4, __VA_ARGS__)                                                       \
                    : kernel(DW_MAX_WIDTH, __VA_ARGS__))

/* Calls `kernel` with `width` and the face count of the cell at a position in the sweep, as a
 * constant if that is four. */
#define DW_WITH_FACE_COUNT(sweep, position, width, kernel, ...)                                    \
    (dw_sweep_face_count(sweep, position) == DW_CORNERS                                            \
         ? kernel(width, DW_CORNERS, __VA_ARGS__)                                                  \
         : kernel(width, dw_sweep_face_count(sweep, position), __VA_ARGS__))

/* Zeroes negative round-off, and tiny values that would decay into slow subnormals. */
DW_KERNEL double dw_drop_negligible(double ppb)
{
    return ppb > 1e-100 ? ppb : 0;
}
