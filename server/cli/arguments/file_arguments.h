/* The command line of a command that reads one operand and writes to --out. */
#pragma once

#include <stdbool.h>

#include "solver/base/error.h"

/* The strings belong to argv. */
typedef struct {
    const char *operand, *out;
    bool wants_help;
} dw_file_arguments;

/* `argv[0]` is the command's name, and `operand` says what that should be. */
dw_status dw_file_arguments_parse(int argc, char **argv, const char *operand,
                                  dw_file_arguments *given, dw_error *error);
