/* A user's table of clear-sky photolysis rates against the solar zenith angle. */
#pragma once

#include <stdbool.h>

#include "solver/base/error.h"
#include "solver/base/memory.h"
#include "solver/chemistry/photolysis/photolysis.h"

typedef struct {
    double zenith_deg, per_s, slope_per_s_deg;
} dw_photolysis_knot;

/* One column. */
typedef struct {
    char *name;                    /* without any J( ) or IJ_ */
    const dw_photolysis *built_in; /* that it takes the place of, or null */
    DW_ARRAY(dw_photolysis_knot) knots;
    bool is_used; /* by some rate of the mechanism */
} dw_photolysis_curve;

/* A zeroed struct is empty. */
typedef struct {
    DW_ARRAY(dw_photolysis_curve) curves;
    char *path;
    int line; /* of the headings */
} dw_photolysis_table;

/* Leaves the table empty if it fails. */
dw_status dw_photolysis_table_read(const char *path, dw_photolysis_table *table, dw_error *error);
void dw_photolysis_table_free(dw_photolysis_table *table);

/* Returns the column of that name, or else one for the same built-in rate, or null. */
const dw_photolysis_curve *dw_photolysis_table_find(const dw_photolysis_table *table,
                                                    const char *name,
                                                    const dw_photolysis *built_in);

double dw_photolysis_curve_per_s(const dw_photolysis_curve *curve, double zenith_rad);
