/* Limits on the size of a mechanism. Each is far above real use, and bounds time and memory. */
#pragma once

enum {
    DW_KPP_MAX_BYTES = 32 << 20, /* of all its files together */
    DW_KPP_MAX_INCLUDES = 1000,
    DW_KPP_MAX_INCLUDE_DEPTH = 10,
    DW_KPP_MAX_NAME_LENGTH = 29, /* as in KPP */
    DW_KPP_MAX_ATOMS = 200,
    DW_KPP_MAX_SPECIES = 10000,
    DW_KPP_MAX_REACTIONS = 50000,
    DW_KPP_MAX_FORMULA_TERMS = 100,
    DW_KPP_MAX_TERMS = 1000000,        /* in all formulas and equations together */
    DW_KPP_MAX_ORDER = 6,              /* molecules of variable species that one reaction takes */
    DW_KPP_MAX_EXPRESSION_DEPTH = 64,  /* brackets, calls, signs and powers within one another */
    DW_KPP_MAX_INSTRUCTIONS = 1000000, /* numbers, names and operators in all rates together */
    DW_KPP_MAX_DEFINITIONS = 1000,     /* names given to rate expressions */
    DW_KPP_MAX_ARGUMENTS = 32,
    DW_KPP_MAX_STATEMENTS = 100000, /* of inlined code */
    DW_KPP_MAX_EXPANSION =
        3000000,                   /* terms read and nodes made, with calls and loops written out */
    DW_KPP_MAX_LINEAR_DEPTH = 200, /* terms and factors with concentrations in one rate */
    DW_KPP_MAX_SUMS = 100,         /* of species, such as RO2 */
    DW_KPP_MAX_LU_ENTRIES = 1000000,  /* non-zeros in the Jacobian's factors */
    DW_KPP_MAX_LU_UPDATES = 20000000, /* multiplications in one factorisation */
    DW_KPP_MAX_WARNINGS = 50,         /* later ones are dropped */
};
