/* A mechanism's rates as one directed acyclic graph, so that what they share is evaluated once. */
#pragma once

#include <stdint.h>

#include "solver/base/memory.h"
#include "solver/chemistry/kpp/rate_law.h"
#include "solver/chemistry/photolysis/photolysis_table.h"

/* A node's place in the graph, which is after those of its operands. */
typedef int32_t dw_node;

enum { DW_NO_NODE = -1 };

typedef enum {
    DW_NODE_NUMBER,
    DW_NODE_PARAMETER, /* the sign in ARR2, which may yet change and so is never folded */
    DW_NODE_VARIABLE,
    DW_NODE_PHOTOLYSIS,
    DW_NODE_TABULATED_PHOTOLYSIS,
    DW_NODE_CALL,
    /* The last two have no value, and no finished rate depends on them. */
    DW_NODE_CONCENTRATION,
    DW_NODE_FAULT,
} dw_node_kind;

/* What a node depends on. It inherits these from its operands. */
enum {
    DW_NODE_USES_TIME = 1, /* or the sun */
    DW_NODE_USES_CONCENTRATION = 2,
    DW_NODE_USES_AEROSOL = 4, /* or cloud water, which are taken to be absent */
    DW_NODE_USES_UNKNOWN_PHOTOLYSIS = 8,
};

typedef struct {
    dw_node_kind kind;
    int uses;
    union {
        double number;
        dw_rate_law_variable variable;
        const dw_photolysis *fit;
        const dw_photolysis_curve *curve;
        const dw_rate_law_function *function;
        int32_t index; /* of a species or a fault */
    };
    dw_node operands[DW_RATE_LAW_MAX_ARGUMENTS];
} dw_expression_node;

/* A zeroed struct is empty. */
typedef struct {
    DW_ARRAY(dw_expression_node) nodes;
    DW_ARRAY(dw_node) varying; /* with time or the sun; set by dw_expression_prune */
} dw_expression_graph;

typedef struct {
    dw_node node;
    bool varies; /* with time or the sun */
} dw_expression;

void dw_expression_graph_free(dw_expression_graph *graph);

dw_node dw_expression_add(dw_expression_graph *graph, dw_expression_node node);
dw_node dw_expression_number(dw_expression_graph *graph, double number);
dw_node dw_expression_variable(dw_expression_graph *graph, dw_rate_law_variable variable);

/* Constants are folded, and the result is a fault if an operand that counts is one. */
dw_node dw_expression_call(dw_expression_graph *graph, const dw_rate_law_function *function,
                           const dw_node *operands);

/* The same for an operator, as in DW_EXPRESSION_APPLY(graph, "*", left, right). */
#define DW_EXPRESSION_APPLY(graph, name, ...)                                                      \
    dw_expression_call(graph, dw_rate_law_function_named(name),                                    \
                       (dw_node[DW_RATE_LAW_MAX_ARGUMENTS]){__VA_ARGS__})

static inline const dw_expression_node *dw_expression_at(const dw_expression_graph *graph,
                                                         dw_node node)
{
    return &graph->nodes.items[node];
}

bool dw_expression_is_zero(const dw_expression_graph *graph, dw_node node);

/* Drops the nodes that no root needs, and completes the roots with their new places. */
void dw_expression_prune(dw_expression_graph *graph, dw_expression *const *roots, size_t count);

/* Sets `values`, one for each node. */
void dw_expression_evaluate(const dw_expression_graph *graph, const dw_rate_law_inputs *inputs,
                            double *values);

/* Brings `values` up to date, if only the time and the sun have changed. */
void dw_expression_update(const dw_expression_graph *graph, const dw_rate_law_inputs *inputs,
                          double *values);
