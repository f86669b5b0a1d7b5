/* The times in a run for which its files give no weather. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Adds a file's gaps, which are in UTC, to the scenario's, and warns of them under `key`. */
void dw_derive_weather_gaps(dw_scenario *scenario, const char *key, const dw_gaps *gaps);
