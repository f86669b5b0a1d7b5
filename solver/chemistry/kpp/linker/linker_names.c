/* Gives the names in an expression their meanings. The first of these that has one wins: a
 * function's own variables, #DEFINE, the file's inlined code, the host models, and KPP. Only a
 * column of the user's photolysis table goes before the file's own rate of that name. */
#include <strings.h>

#include "solver/chemistry/kpp/linker/linker.h"

static size_t count_of(dw_syntax_span span)
{
    return span.end - span.first;
}

static size_t place_of(const dw_linker *linker, const dw_syntax_item *item)
{
    return (size_t)(item - linker->syntax->items.items);
}

/* The host models' definitions see none of the file's. */
static bool is_in_file(const dw_linker *linker, const dw_syntax_item *item)
{
    return place_of(linker, item) < linker->first_host_item;
}

static bool is_named(const dw_linker *linker, const dw_syntax_item *item, const char *name)
{
    return item && strcasecmp(dw_linker_name(linker, item), name) == 0;
}

static dw_node no_aerosol(dw_linker *linker)
{
    return dw_expression_add(
        linker->graph, (dw_expression_node){DW_NODE_NUMBER, DW_NODE_USES_AEROSOL, .number = 0});
}

static dw_node substitute(dw_linker *linker, dw_linker_definition *definition,
                          const dw_linker_value *arguments)
{
    if (definition->node != DW_NO_NODE)
        return definition->node;
    dw_linker_scope scope = dw_linker_scope_open(linker, definition->syntax->parameters, arguments);
    linker->depth++;
    const dw_node node = dw_linker_evaluate(linker, definition->syntax->body, &scope).node;
    linker->depth--;
    dw_linker_scope_close(&scope);
    if (count_of(definition->syntax->parameters) == 0)
        definition->node = node;
    return node;
}

dw_node dw_linker_expand(dw_linker *linker, dw_linker_definition *definition)
{
    return substitute(linker, definition, NULL);
}

dw_node dw_linker_rate(dw_linker *linker, dw_kpp_reaction *reaction)
{
    if (reaction->rate.node != DW_NO_NODE)
        return reaction->rate.node;
    const dw_kpp_reaction *asker = linker->reaction;
    linker->reaction = reaction;
    linker->depth++;
    reaction->rate.node = dw_linker_evaluate(linker, reaction->written, &linker->globals).node;
    linker->depth--;
    linker->reaction = asker;
    return reaction->rate.node;
}

static dw_node refuse_count(dw_linker *linker, const dw_syntax_item *item, size_t wanted)
{
    return dw_linker_fault_at(linker, item, "%s takes %zu argument%s, not %d",
                              dw_linker_name(linker, item), wanted, wanted == 1 ? "" : "s",
                              item->argument_count);
}

static dw_node call_routine(dw_linker *linker, const dw_syntax_item *item,
                            const dw_statement *routine, dw_linker_value *arguments)
{
    const dw_syntax_span parameters = {routine->target.first, routine->target.end - 1};
    if (count_of(parameters) != (size_t)item->argument_count)
        return refuse_count(linker, item, count_of(parameters));
    /* WRF-Chem passes a concentration by its species' bare name. */
    for (int i = 0; i < item->argument_count; i++)
        if (dw_linker_is_fault(linker, arguments[i].node) && arguments[i].literal &&
            linker->meanings[arguments[i].literal->symbol].species)
            arguments[i].node = dw_linker_concentration(
                linker, linker->meanings[arguments[i].literal->symbol].species);
    dw_linker_scope scope = dw_linker_scope_open(linker, parameters, arguments);
    dw_linker_unroll(linker, (size_t)(routine - linker->code.statements.items) + 1, routine->end,
                     &scope);
    const dw_syntax_item *result = &linker->syntax->items.items[routine->value.first];
    const dw_node node = dw_linker_is_fault(linker, scope.running)
                             ? scope.running
                             : dw_linker_variable(linker, &scope, result, NULL).node;
    dw_linker_scope_close(&scope);
    if (node == DW_NO_NODE)
        return dw_linker_fault_at(linker, result, "%s is never set",
                                  dw_linker_name(linker, result));
    return node;
}

static dw_linker_value call_function(dw_linker *linker, const dw_syntax_item *item,
                                     const dw_rate_law_function *function,
                                     const dw_linker_value *arguments)
{
    const char operation = dw_rate_law_operator(function);
    dw_node operands[DW_RATE_LAW_MAX_ARGUMENTS] = {0};
    bool is_integer = operation != '\0';
    for (int i = operation == '?'; i < item->argument_count; i++)
        is_integer &= arguments[i].is_integer;
    for (int i = 0; i < item->argument_count; i++)
        operands[i] = arguments[i].node;
    dw_node node = dw_expression_call(linker->graph, function, operands);
    if (operation == '/' && is_integer) {
        dw_lexer_warn(&linker->kpp->output, item->location,
                      "dividing whole numbers drops the remainder, as in KPP: 1/2 is 0, 1.0/2 is "
                      "a half");
        node = DW_EXPRESSION_APPLY(linker->graph, "INT", node);
    }
    dw_linker_meaning *meaning = &linker->meanings[item->symbol];
    if (is_named(linker, item, "ARR2") && !linker->kpp->is_in_ppm && !meaning->was_warned_of) {
        dw_lexer_warn(&linker->kpp->output, item->location,
                      "ARR2(A, B) is KPP 2's A exp(+B/T). WRF-Chem's A exp(-B/T) is "
                      "ARR2(A, B, TEMP), or ARR_ab(A, B)");
        meaning->was_warned_of = true;
    }
    return (dw_linker_value){node, .is_integer = is_integer};
}

/* The names that stand for more than a formula can say. */
static dw_node special_name(dw_linker *linker, const dw_syntax_item *item)
{
    if (is_named(linker, item, "NO_AEROSOL"))
        return no_aerosol(linker);
    if (is_named(linker, item, "ARR2_SIGN"))
        return linker->arr2_sign;
    if (is_named(linker, item, "RO2") && !linker->meanings[item->symbol].species)
        return dw_expression_add(
            linker->graph, (dw_expression_node){DW_NODE_CONCENTRATION, DW_NODE_USES_CONCENTRATION,
                                                .index = DW_LINKER_PEROXY_RADICALS});
    return DW_NO_NODE;
}

/* Returns what the host models or KPP mean by an item, whose node may be DW_NO_NODE. */
static dw_linker_value built_in(dw_linker *linker, const dw_syntax_item *item,
                                const dw_linker_value *arguments)
{
    const dw_linker_meaning *meaning = &linker->meanings[item->symbol];
    for (int i = 0; i < DW_LINKER_OVERLOADS && meaning->hosts[i]; i++) {
        const dw_syntax_definition *host = meaning->hosts[i]->syntax;
        if (count_of(host->parameters) == (size_t)item->argument_count &&
            (is_in_file(linker, item) || place_of(linker, item) >= host->body.end))
            return (dw_linker_value){.node = substitute(linker, meaning->hosts[i], arguments)};
    }
    if (meaning->function && meaning->function->argument_count == item->argument_count)
        return call_function(linker, item, meaning->function, arguments);
    dw_node node = DW_NO_NODE;
    if (item->argument_count == 1)
        node = dw_linker_host_array(linker, item, arguments[0]);
    else if (item->argument_count == 0 && meaning->variable < DW_RATE_LAW_VARIABLE_COUNT)
        node = dw_expression_variable(linker->graph, meaning->variable);
    else if (item->argument_count == 0)
        node = special_name(linker, item);
    return (dw_linker_value){.node = node};
}

static dw_node refuse(dw_linker *linker, const dw_syntax_item *item)
{
    const dw_linker_meaning *meaning = &linker->meanings[item->symbol];
    const char *name = dw_linker_name(linker, item);
    const size_t host_count =
        meaning->hosts[0] ? count_of(meaning->hosts[0]->syntax->parameters) : 0;
    if (meaning->function && meaning->hosts[0])
        return dw_linker_fault_at(linker, item, "%s takes %d or %zu arguments, not %d", name,
                                  meaning->function->argument_count, host_count,
                                  item->argument_count);
    if (meaning->function || meaning->hosts[0])
        return refuse_count(linker, item,
                            meaning->function ? (size_t)meaning->function->argument_count
                                              : host_count);
    return dw_linker_fault_at(
        linker, item, "%s is not defined; supply it before this line as #DEFINE %s%s = ...;", name,
        name, item->argument_count > 0 ? "(x, ...)" : "");
}

/* The #DEFINE that is in force at an item, or null. */
static dw_linker_definition *definition_at(const dw_linker *linker, const dw_syntax_item *item)
{
    dw_linker_definition *defined =
        item && item->symbol != DW_NO_SYMBOL ? linker->meanings[item->symbol].defined : NULL;
    return defined && is_in_file(linker, item) &&
                   place_of(linker, item) >= defined->syntax->body.end
               ? defined
               : NULL;
}

/* A call that is given a host's description of aerosol and cloud, or the counter nume, by which
 * WRF-Chem weighs the yields of organic aerosol. */
static bool needs_aerosol(const dw_linker *linker, const dw_syntax_item *item,
                          const dw_linker_value *arguments)
{
    bool is_given = false;
    for (int i = 0; i < item->argument_count; i++)
        is_given |= dw_linker_is_fault(linker, arguments[i].node) &&
                    (is_named(linker, arguments[i].literal, "State_Het") ||
                     is_named(linker, arguments[i].literal, "nume") ||
                     is_named(linker, arguments[i].literal, "aer_srf_area"));
    return is_given;
}

/* Returns what the file means by an item, whose node may be DW_NO_NODE. */
static dw_linker_value own_meaning(dw_linker *linker, const dw_syntax_item *item,
                                   dw_linker_value *arguments)
{
    const bool is_photolysis = is_named(linker, item, "J") || is_named(linker, item, "RJCELL");
    if (item->argument_count == 1 && is_photolysis && dw_linker_is_tabulated(linker, arguments[0]))
        return (dw_linker_value){.node = DW_NO_NODE};
    if (item->argument_count == 1 && definition_at(linker, arguments[0].literal) &&
        (is_photolysis || is_named(linker, item, "KHETERO")))
        return (dw_linker_value){.node = arguments[0].node};
    if (needs_aerosol(linker, item, arguments))
        return (dw_linker_value){.node = no_aerosol(linker)};
    const dw_statement *routine = linker->meanings[item->symbol].routine;
    if (routine && item->kind == DW_SYNTAX_CALL)
        return (dw_linker_value){.node = call_routine(linker, item, routine, arguments)};
    /* What the code puts in these is only a first value. */
    if (item->argument_count == 1 &&
        (is_named(linker, item, "RCONST") || is_named(linker, item, "C") ||
         is_named(linker, item, "VAR") || is_named(linker, item, "FIX")))
        return (dw_linker_value){.node = DW_NO_NODE};
    return dw_linker_variable(linker, &linker->globals, item, arguments);
}

static dw_linker_value resolve(dw_linker *linker, const dw_syntax_item *item,
                               dw_linker_value *arguments, const dw_linker_scope *scope)
{
    dw_linker_value own = {.node = DW_NO_NODE};
    if (scope != &linker->globals)
        own = dw_linker_variable(linker, scope, item, arguments);
    if (own.node != DW_NO_NODE)
        return own;
    dw_linker_definition *defined = definition_at(linker, item);
    if (defined) {
        const size_t count = count_of(defined->syntax->parameters);
        return (dw_linker_value){.node = count == (size_t)item->argument_count
                                             ? substitute(linker, defined, arguments)
                                             : refuse_count(linker, item, count)};
    }
    if (is_in_file(linker, item))
        own = own_meaning(linker, item, arguments);
    if (own.node != DW_NO_NODE && !dw_linker_is_fault(linker, own.node))
        return own;

    const dw_linker_value standard = built_in(linker, item, arguments);
    if (own.node == DW_NO_NODE)
        return standard.node != DW_NO_NODE ? standard
                                           : (dw_linker_value){.node = refuse(linker, item)};
    if (standard.node == DW_NO_NODE || dw_linker_is_fault(linker, standard.node))
        return own;
    const dw_linker_fault *fault =
        &linker->faults.items[dw_expression_at(linker->graph, own.node)->index];
    if (!linker->meanings[item->symbol].was_warned_of)
        dw_lexer_warn(&linker->kpp->output, item->location,
                      "the built-in %s is used here, because the file's own needs %s:%d, where %s",
                      dw_linker_name(linker, item), fault->item.location.path,
                      fault->item.location.line, fault->cause);
    linker->meanings[item->symbol].was_warned_of = true;
    return standard;
}

void dw_linker_push(dw_linker *linker, dw_syntax_span span, dw_linker_scope *scope)
{
    for (size_t i = span.first; i < span.end; i++) {
        const dw_syntax_item *item = &linker->syntax->items.items[i];
        if (!dw_linker_may_go_on(linker, item, 1))
            return;
        dw_linker_value arguments[DW_KPP_MAX_ARGUMENTS], value = {.is_integer = item->is_integer};
        linker->stack.count -= (size_t)item->argument_count;
        for (int j = 0; j < item->argument_count; j++)
            arguments[j] = linker->stack.items[linker->stack.count + (size_t)j];
        if (item->kind == DW_SYNTAX_NUMBER)
            value.node = dw_expression_number(linker->graph, item->number);
        else if (item->kind == DW_SYNTAX_UNREADABLE)
            value.node = dw_linker_fault_at(linker, item,
                                            "%s is not plain arithmetic, and inlined code is never "
                                            "run. Supply what it computes with #DEFINE",
                                            dw_linker_name(linker, item));
        else
            value = resolve(linker, item, arguments, scope);
        value.literal = item->kind <= DW_SYNTAX_NAME ? item : NULL;
        DW_PUSH(&linker->stack, value);
    }
}

dw_linker_value dw_linker_evaluate(dw_linker *linker, dw_syntax_span span, dw_linker_scope *scope)
{
    const size_t base = linker->stack.count;
    dw_linker_push(linker, span, scope);
    linker->stack.count = base;
    return linker->exhausted == DW_NO_NODE ? linker->stack.items[base]
                                           : (dw_linker_value){.node = linker->exhausted};
}
