/* Tells the user when the sun is that of a default place or date. */
#pragma once

#include <stdio.h>

#include "server/cli/arguments/invocation.h"

/* Prints a line if the sun drives the mixing or the chemistry of a scenario that leaves out its
 * place or its start. It prints nothing for a run's folder. */
void dw_assumed_sun_print(const dw_invocation *invocation, FILE *out);
