/* Checks the sign of B in a mechanism's calls of WRF-Chem's ARR2(A, B, TEMP), which is A exp(-B/T).
 * KPP 2's function of that name is A exp(+B/T), and WRF-Chem's own cbm4 was written for that. */
#pragma once

#include "solver/chemistry/kpp/kpp.h"

/* There are two tests: no rate may be impossibly fast, and NO + O3 must have its measured rate. If
 * a mechanism fails both, and passes both with the other sign, it is given that sign and a warning.
 * Otherwise it keeps its host's, and is refused or warned of where the other would be right. The
 * graph must be pruned, so that a file with its own ARR2 is left alone. */
dw_status dw_arr2_sign_check(dw_kpp *kpp, dw_error *error);
