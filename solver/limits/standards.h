/* The named air-quality standards of the EU, the UK, the US and the WHO. docs/limits.md has their
 * sources. */
#pragma once

#include "solver/limits/limit.h"

/* What the standards of one law have in common. */
typedef struct {
    const char *title;
    double reference_k, reference_pa; /* of the air in which masses are stated */
    double year_share;                /* as in dw_limit_form */
} dw_standard_law;

typedef struct dw_standard {
    const char *name, *species;
    const dw_standard_law *law;
    double ug_m3, ppb;  /* one is 0 */
    bool ambient;       /* its mass is in the air as it is, as for most particles */
    dw_limit_form form; /* without its species, its level and the members that are 1 by default */
} dw_standard;

/* Both are in the same order, and end with a null name. */
extern const dw_standard dw_standards[];
extern const char *const dw_standard_names[];

/* Returns a new {NAME: {"species", "law", "statistic", and its level as "ug_m3" or "ppb"}}. */
json_t *dw_standards_describe(void);

/* Of reference air: at the pressure of a law that uses this temperature, or else at 1 atm. */
double dw_standards_mol_m3_per_ppb(double reference_k);
