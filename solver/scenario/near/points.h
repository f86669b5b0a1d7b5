/* Points round a scenario's sources, close enough together to find the peaks that are narrower than
 * the map's pixels. spirals.c and outlines.c give the method. */
#pragma once

#include "solver/scenario/near/origin.h"
#include "solver/scenario/schema/settings.h"

/* Returns new points round the sources that bear on a mapped limit. Some may coincide, or lie
 * outside the domain. They do not depend on how much a source emits. */
dw_near_points dw_near_points_lay(const dw_scenario *scenario);

/* Returns about how many those are, in a small part of the time. */
double dw_near_points_estimate(const dw_scenario *scenario);
