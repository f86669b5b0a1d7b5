/* Completes a mechanism that has been read, by giving each reaction its rate. */
#pragma once

#include "solver/chemistry/kpp/kpp.h"

/* Afterwards each rate is a node of the graph, in molecules, cm3 and seconds, and depends on no
 * concentration. The syntax is freed. */
dw_status dw_rates_link(dw_kpp *kpp, dw_error *error);
