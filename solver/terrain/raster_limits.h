/* The limits within which a child process reads a raster. */
#pragma once

#include <stdbool.h>
#include <sys/stat.h>

#include "solver/base/child_read.h"

/* Returns a reading that has only its limits, for at most `pixels`. A sound file takes a
 * fraction of each. The size of one that is not confined says little, since it may be a mosaic. */
static inline dw_child_read dw_raster_limits(const char *path, bool is_confined, double pixels)
{
    enum { LEAST_CPU_S = 10, MOSAIC_CPU_S = 300, PIXELS_PER_CPU_S = 2000000, LEAST_MIB = 1024 };
    enum { MEMORY_PER_FILE_BYTE = 4 };
    struct stat info = {0};
    stat(path, &info);
    const size_t mib = (size_t)info.st_size >> 20;
    return (dw_child_read){.cpu_s = (is_confined ? LEAST_CPU_S : MOSAIC_CPU_S) + mib +
                                    (size_t)(pixels / PIXELS_PER_CPU_S),
                           .bytes = (LEAST_MIB + MEMORY_PER_FILE_BYTE * mib) << 20};
}
