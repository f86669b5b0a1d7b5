/* Writes each warning in one call, so that the lines of threads and ranks do not mix. */
#include "server/common/warning.h"

#include <stdio.h>

#include "solver/base/memory.h"

void dw_warning_print(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    DW_AUTO_FREE char *text = dw_format_list(format, arguments);
    va_end(arguments);
    fprintf(stderr, "downwind: warning: %s\n", text);
}
