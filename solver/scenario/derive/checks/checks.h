/* The checks that involve several keys, or a file and the period of the run. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Fills in the step count and the defaults that follow other keys, and checks the keys against each
 * other. The scenario must be bound and have its domain. */
dw_status dw_check_cross_keys(dw_scenario *scenario, dw_error *error);

/* Bounds the products of the numbers of species, sources, receptors and limits. */
dw_status dw_check_counts(const dw_scenario *scenario, dw_error *error);

/* Refuses a file that does not cover the whole run. The error names no key, but gives the site's
 * offset unless that is NaN, as for a file with its own clock. */
dw_status dw_check_period(const dw_time_settings *time, double utc_offset_h, double begin_utc_s,
                          double end_utc_s, dw_error *error);
