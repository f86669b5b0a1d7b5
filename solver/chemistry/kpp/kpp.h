/* Reads a mechanism in the language of the Kinetic PreProcessor, KPP (Damian et al. 2002). The
 * result is checked, but its rates are still syntax until dw_rates_link. */
#pragma once

#include <stdint.h>

#include "solver/chemistry/kpp/expression.h"
#include "solver/chemistry/kpp/syntax/syntax.h"

typedef struct {
    char text[DW_KPP_MAX_NAME_LENGTH + 1];
} dw_kpp_name;

/* A number of one atom in a formula, or of one species in an equation. */
typedef struct {
    int32_t index;
    double coefficient;
} dw_kpp_term;

/* A run of the file's terms. An atom or a species may occur in it more than once. */
typedef struct {
    size_t first, end;
} dw_kpp_terms;

typedef struct {
    dw_kpp_name name;
    bool is_checked;
} dw_kpp_atom;

typedef struct {
    dw_kpp_name name;
    dw_kpp_terms formula;
    bool is_fixed;
    int32_t number;   /* among the species of its kind */
    double initial;   /* as written, before CFACTOR */
    bool has_initial; /* by its name or its kind, even if that is 0 */
} dw_kpp_species;

enum { DW_KPP_NO_SUM = -1 };

typedef struct {
    dw_lexer_location location;
    char tag[DW_LEXER_TOKEN_SIZE]; /* without its brackets; may be empty */
    dw_kpp_terms reactants, products;
    dw_syntax_span written; /* its rate */
    dw_expression rate;
    int32_t sum; /* of species that multiplies the rate, or DW_KPP_NO_SUM */
} dw_kpp_reaction;

typedef struct {
    DW_ARRAY(dw_kpp_atom) atoms;
    DW_ARRAY(dw_kpp_species) species;
    DW_ARRAY(dw_kpp_reaction) reactions;
    DW_ARRAY(dw_kpp_term) terms;
    DW_ARRAY(dw_kpp_terms) sums; /* of variable species, such as RO2 */
    dw_syntax syntax;
    dw_expression_graph graph;
    dw_photolysis_table photolysis;
    bool is_in_ppm; /* of whatever the air's density is, as CMAQ's files are */
    double cfactor; /* molecules/cm3 in one of the file's units of concentration */
    dw_lexer_output output;
} dw_kpp;

/* Unless `folder` is null, every file must lie within it. Free `kpp` even if this fails. */
dw_status dw_kpp_read(const char *path, const char *folder, dw_kpp *kpp, dw_error *error);
void dw_kpp_free(dw_kpp *kpp);

/* Numbers the species among their kind. */
void dw_kpp_number_species(dw_kpp *kpp);
