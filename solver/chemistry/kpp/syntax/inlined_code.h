/* The statements of a mechanism's inlined Fortran or C, as far as they are arithmetic. What is not
 * is marked, and matters only if a rate turns out to need it. */
#pragma once

#include "solver/chemistry/kpp/syntax/syntax.h"

typedef enum {
    DW_STATEMENT_ASSIGN,  /* target = value */
    DW_STATEMENT_INTEGER, /* declares the target one */
    DW_STATEMENT_IF,      /* value is the condition */
    DW_STATEMENT_DO,      /* target goes from value to limit */
    DW_STATEMENT_CALL,    /* of the target */
    DW_STATEMENT_RETURN,
    DW_STATEMENT_ROUTINE, /* target is its parameters and then its name, value its result */
    DW_STATEMENT_UNREADABLE,
} dw_statement_kind;

/* A statement is followed by those inside it, up to `end`. An IF's ELSE starts at `middle`. */
typedef struct {
    dw_statement_kind kind;
    dw_syntax_span target, value, limit;
    size_t middle, end;
    dw_lexer_location location;
} dw_statement;

/* The statements of one #INLINE. */
typedef struct {
    size_t first, end;
    bool updates_rates; /* KPP runs it at every step, and not only at the start */
} dw_inlined_part;

/* A zeroed struct is empty. */
typedef struct {
    DW_ARRAY(dw_statement) statements;
    DW_ARRAY(dw_inlined_part) parts; /* in the order in which KPP runs them */
} dw_inlined_code;

/* Reads the blocks of one language: the first of Fortran 90, Fortran 77 and C that defines rates.
 * It fails only past a limit. Free `code` in either case. */
dw_status dw_inlined_code_parse(const dw_lexer_block *blocks, size_t count, dw_syntax *syntax,
                                dw_inlined_code *code, dw_error *error);
void dw_inlined_code_free(dw_inlined_code *code);
