/* The linker turns the rates' syntax into a graph, by binding each name to its definition. None of
 * its functions fails: an unknown name or unreadable code becomes a node of the kind DW_NODE_FAULT,
 * which is an error only if a rate depends on it. */
#pragma once

#include "solver/chemistry/kpp/kpp.h"
#include "solver/chemistry/kpp/syntax/inlined_code.h"

#define DW_LINKER_SECONDS_PER_MINUTE 60.0 /* CMAQ's rates are per minute */

enum {
    DW_LINKER_PEROXY_RADICALS = -1, /* the index of the concentration RO2, if no code sums it */
    DW_LINKER_OVERLOADS = 2,        /* of one name among the host models' definitions */
};

typedef struct {
    dw_node node;
    bool is_integer;
    const dw_syntax_item *literal; /* if the value was written as one name or number */
} dw_linker_value;

typedef struct {
    const dw_syntax_definition *syntax;
    dw_node node; /* once it is known, if it has no parameters */
} dw_linker_definition;

/* All that a name may stand for, apart from inlined code's variables. */
typedef struct {
    dw_linker_definition *defined; /* by #DEFINE */
    const dw_statement *routine;
    dw_linker_definition *hosts[DW_LINKER_OVERLOADS];
    const dw_rate_law_function *function;
    dw_rate_law_variable variable;
    const dw_kpp_species *species;
    bool was_warned_of;
} dw_linker_meaning;

/* Why a node has no value. `cause` is a sentence about the name or the code at `item`. */
typedef struct {
    dw_syntax_item item;
    char *cause;
} dw_linker_fault;

/* The variables of one call, or the global ones. */
typedef struct {
    void *variables; /* a tree, for tsearch */
    dw_node running; /* the condition that no RETURN has been passed */
} dw_linker_scope;

typedef struct {
    dw_kpp *kpp;
    dw_syntax *syntax;
    dw_expression_graph *graph;
    dw_inlined_code code;
    size_t first_host_item; /* the syntax of the host models' definitions comes last */
    dw_linker_definition *definitions;
    dw_linker_meaning *meanings; /* by symbol */

    dw_linker_scope globals;
    bool updates_rates;              /* of the inlined part that is being read */
    const dw_kpp_reaction *reaction; /* whose rate is being read, or null */
    DW_ARRAY(dw_linker_value) stack;
    DW_ARRAY(dw_node) photolyses;
    DW_ARRAY(dw_linker_fault) faults;
    dw_node zero, one, arr2_sign;
    dw_node exhausted; /* every expression's value once a limit is passed, or DW_NO_NODE */
    size_t steps;
    int depth;
} dw_linker;

static inline const char *dw_linker_name(const dw_linker *linker, const dw_syntax_item *item)
{
    return item->symbol == DW_NO_SYMBOL ? "this" : linker->syntax->names.items[item->symbol];
}

static inline bool dw_linker_is_fault(const dw_linker *linker, dw_node node)
{
    return node != DW_NO_NODE && dw_expression_at(linker->graph, node)->kind == DW_NODE_FAULT;
}

/* linker_names.c */

/* Puts the values of a run of expressions on the stack, unless a limit is passed. */
void dw_linker_push(dw_linker *linker, dw_syntax_span span, dw_linker_scope *scope);

/* Returns the value of an expression. */
dw_linker_value dw_linker_evaluate(dw_linker *linker, dw_syntax_span span, dw_linker_scope *scope);

/* Returns the value of a #DEFINE without parameters. */
dw_node dw_linker_expand(dw_linker *linker, dw_linker_definition *definition);

/* Returns the rate of a reaction, as its file has it. */
dw_node dw_linker_rate(dw_linker *linker, dw_kpp_reaction *reaction);

/* linker_arrays.c */

/* Returns an element of one of the host models' arrays, such as J(4) or C(ind_NO), or DW_NO_NODE if
 * `item` names none. */
dw_node dw_linker_host_array(dw_linker *linker, const dw_syntax_item *item,
                             dw_linker_value subscript);

/* Whether the user's table of photolysis rates has a column with just the subscript's name. */
bool dw_linker_is_tabulated(const dw_linker *linker, dw_linker_value subscript);

dw_node dw_linker_concentration(dw_linker *linker, const dw_kpp_species *species);

/* linker_statements.c */

dw_node dw_linker_fault_at(dw_linker *linker, const dw_syntax_item *item, const char *format, ...)
    DW_PRINTF(3);

/* Counts work. Returns false once there has been too much, or it is nested too deep. */
bool dw_linker_may_go_on(dw_linker *linker, const dw_syntax_item *item, size_t steps);

/* Returns a variable or an element of an array, whose node is DW_NO_NODE if it was never set. */
dw_linker_value dw_linker_variable(const dw_linker *linker, const dw_linker_scope *scope,
                                   const dw_syntax_item *item, const dw_linker_value *subscripts);

/* Returns a scope in which the names of `parameters` have the values of `arguments`. */
dw_linker_scope dw_linker_scope_open(dw_linker *linker, dw_syntax_span parameters,
                                     const dw_linker_value *arguments);
void dw_linker_scope_close(dw_linker_scope *scope);

/* Turns the statements from `first` to `end` into the values of the scope's variables. */
void dw_linker_unroll(dw_linker *linker, size_t first, size_t end, dw_linker_scope *scope);
