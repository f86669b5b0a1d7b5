/* The size of receptors.csv, and the interval between its samples that keeps it in bounds. */
#pragma once

#include "solver/scenario/schema/settings.h"

/* Returns about the most bytes that the rows of the whole run take. */
double dw_receptor_rows_bytes(const dw_scenario *scenario);

/* Chooses output.receptors_every_s, as the functions of defaults.h choose their keys, once the
 * receptors and the species are known. Sparse samples would miss a passing plume, so the rows are
 * then means. */
json_t *dw_receptor_rows_choose_interval(const dw_scenario *scenario);
