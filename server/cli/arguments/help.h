/* The text of --help. */
#pragma once

#include "server/cli/arguments/options.h"

/* These return what --help prints for the program, and for one command. */
const char *dw_help_overview(void);
const char *dw_help_of_verb(dw_options_verb verb);
