/* The units that tables come in. Each list converts to the one that its name gives. */
#pragma once

#include "solver/io/table/cells/heading.h"

extern const dw_unit dw_units_m_s[], dw_units_k[], dw_units_m[], dw_units_g_s[], dw_units_w_m2[];
extern const dw_unit dw_units_bearing_deg[], dw_units_north_deg[], dw_units_east_deg[];
extern const dw_unit dw_units_pa[], dw_units_humidity[], dw_units_share_of_sky[]; /* shares of 1 */
