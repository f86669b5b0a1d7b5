/* The concentrations and the wind at one position, as a client is given them. */
#pragma once

#include "solver/run/run.h"

/* Collective. Gives a new object. */
dw_status dw_probe_describe(dw_run *run, dw_vec3 position_m, json_t **values, dw_error *error);
