/* Rate expressions as they are written, in postfix order. Names get their meaning later, because a
 * file may define a function after the equations that call it. */
#pragma once

#include <stdint.h>

#include "solver/chemistry/kpp/syntax/lexer.h"

/* A name's number, whatever its case. Operators are functions with names such as "+". */
typedef int32_t dw_symbol;

enum { DW_NO_SYMBOL = -1 };

typedef enum {
    DW_SYNTAX_NUMBER,
    DW_SYNTAX_NAME,
    DW_SYNTAX_CALL,       /* of a function or an operator, or an element of an array */
    DW_SYNTAX_UNREADABLE, /* inlined code that is not arithmetic */
} dw_syntax_kind;

typedef struct {
    dw_syntax_kind kind;
    dw_symbol symbol;
    int argument_count;
    bool is_integer;
    double number;
    dw_lexer_location location;
} dw_syntax_item;

/* A run of items. */
typedef struct {
    size_t first, end;
} dw_syntax_span;

/* `name = body` or `name(parameters) = body`. */
typedef struct {
    dw_symbol name;
    dw_syntax_span parameters, body;
} dw_syntax_definition;

/* A zeroed struct is empty. */
typedef struct {
    DW_ARRAY(dw_syntax_item) items;
    DW_ARRAY(dw_syntax_definition) definitions;
    DW_ARRAY(const char *) names; /* by symbol, as first spelt */
    void *symbols;                /* a tree, for tsearch */
} dw_syntax;

void dw_syntax_free(dw_syntax *syntax);

/* Returns a name's symbol, which is new if the name is. */
dw_symbol dw_syntax_intern(dw_syntax *syntax, const char *name);

/* Returns a name's symbol, or DW_NO_SYMBOL if nothing has used the name. */
dw_symbol dw_syntax_find(const dw_syntax *syntax, const char *name);

/* Each of these parses from the lexer's token on, and appends to `syntax`. */
dw_status dw_syntax_parse_expression(dw_lexer *lexer, dw_syntax *syntax, dw_syntax_span *span);
dw_status dw_syntax_parse_name(dw_lexer *lexer, dw_syntax *syntax);
dw_status dw_syntax_parse_definition(dw_lexer *lexer, dw_syntax *syntax);
