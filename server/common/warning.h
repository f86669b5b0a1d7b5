/* Warnings for whoever started the program. */
#pragma once

#include "solver/base/error.h"

/* Prints a line on the standard error, after "downwind: warning: ". */
void dw_warning_print(const char *format, ...) DW_PRINTF(1);
