/* Turns inlined statements into expressions. An assignment rebinds a name to a new node, an IF
 * makes the assignments in it conditional, and a DO with constant limits is unrolled. */
#include <math.h>
#include <search.h>
#include <strings.h>

#include "solver/chemistry/kpp/linker/linker.h"

enum { MAX_SUBSCRIPTS = 2 };

typedef struct {
    double key[1 + MAX_SUBSCRIPTS]; /* the symbol and the subscripts; -HUGE_VAL if absent */
    dw_linker_value value;
} variable;

dw_node dw_linker_fault_at(dw_linker *linker, const dw_syntax_item *item, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *cause = dw_format_list(format, arguments);
    va_end(arguments);
    linker->steps += strlen(cause) / 8;
    DW_PUSH(&linker->faults, (dw_linker_fault){*item, cause});
    return dw_expression_add(
        linker->graph,
        (dw_expression_node){DW_NODE_FAULT, .index = (int32_t)linker->faults.count - 1});
}

bool dw_linker_may_go_on(dw_linker *linker, const dw_syntax_item *item, size_t steps)
{
    linker->steps += steps;
    if (linker->exhausted != DW_NO_NODE)
        return false;
    if (linker->depth > DW_KPP_MAX_EXPRESSION_DEPTH)
        linker->exhausted = dw_linker_fault_at(
            linker, item, "definitions, calls and blocks are nested more than %d deep here",
            DW_KPP_MAX_EXPRESSION_DEPTH);
    else if (linker->steps + linker->graph->nodes.count > DW_KPP_MAX_EXPANSION)
        linker->exhausted = dw_linker_fault_at(
            linker, item, "with calls and loops written out, the rates take more than %d steps",
            DW_KPP_MAX_EXPANSION);
    return linker->exhausted == DW_NO_NODE;
}

static int compare_variables(const void *a, const void *b)
{
    const double *left = ((const variable *)a)->key, *right = ((const variable *)b)->key;
    for (int i = 0; i <= MAX_SUBSCRIPTS; i++)
        if (left[i] != right[i])
            return left[i] < right[i] ? -1 : 1;
    return 0;
}

/* Returns false unless each subscript is a constant, or a name whose number only the host knows. */
static bool set_key(const dw_linker *linker, const dw_syntax_item *item,
                    const dw_linker_value *subscripts, variable *entry)
{
    *entry = (variable){{item->symbol, -HUGE_VAL, -HUGE_VAL}, {.node = DW_NO_NODE}};
    if (item->argument_count > MAX_SUBSCRIPTS)
        return false;
    for (int i = 0; subscripts && i < item->argument_count; i++) {
        const dw_expression_node *node = dw_expression_at(linker->graph, subscripts[i].node);
        if (node->kind == DW_NODE_NUMBER && isfinite(node->number))
            entry->key[1 + i] = trunc(node->number);
        else if (node->kind == DW_NODE_FAULT && subscripts[i].literal)
            entry->key[1 + i] = subscripts[i].literal->symbol + 0.5;
        else
            return false;
    }
    return true;
}

dw_linker_value dw_linker_variable(const dw_linker *linker, const dw_linker_scope *scope,
                                   const dw_syntax_item *item, const dw_linker_value *subscripts)
{
    if (item->argument_count > 0) { /* unreadable code may have set the array as a whole */
        const dw_linker_value whole =
            dw_linker_variable(linker, scope, &(dw_syntax_item){.symbol = item->symbol}, NULL);
        if (dw_linker_is_fault(linker, whole.node))
            return whole;
    }
    variable wanted;
    variable *const *found = set_key(linker, item, subscripts, &wanted)
                                 ? tfind(&wanted, &scope->variables, compare_variables)
                                 : NULL;
    return found ? (*found)->value : wanted.value;
}

/* Finds or makes a variable. Returns null if a subscript is not constant. */
static dw_linker_value *declare(const dw_linker *linker, dw_linker_scope *scope,
                                const dw_syntax_item *item, const dw_linker_value *subscripts)
{
    variable wanted;
    if (!set_key(linker, item, subscripts, &wanted))
        return NULL;
    variable **found = tsearch(&wanted, &scope->variables, compare_variables);
    if (*found == &wanted)
        *found = memcpy(dw_allocate_bytes(sizeof wanted), &wanted, sizeof wanted);
    return &(*found)->value;
}

dw_linker_scope dw_linker_scope_open(dw_linker *linker, dw_syntax_span parameters,
                                     const dw_linker_value *arguments)
{
    dw_linker_scope scope = {.running = linker->one};
    for (size_t i = parameters.first; i < parameters.end; i++)
        declare(linker, &scope, &linker->syntax->items.items[i], NULL)->node =
            arguments[i - parameters.first].node;
    return scope;
}

void dw_linker_scope_close(dw_linker_scope *scope)
{
    tdestroy(scope->variables, free);
}

static const dw_syntax_item *last_of(const dw_linker *linker, dw_syntax_span span)
{
    return &linker->syntax->items.items[span.end - 1];
}

static dw_node both(dw_linker *linker, dw_node first, dw_node second)
{
    return DW_EXPRESSION_APPLY(linker->graph, "?", first, second, linker->zero);
}

/* Makes a fault of whatever the scope sets from here on. */
static void give_up(dw_linker *linker, const dw_statement *statement, dw_linker_scope *scope)
{
    if (!dw_linker_is_fault(linker, scope->running))
        scope->running = dw_linker_fault_at(
            linker, &(dw_syntax_item){.symbol = DW_NO_SYMBOL, .location = statement->location},
            "this statement is not plain arithmetic, and inlined code is never run. Supply what it "
            "computes with #DEFINE");
}

/* The air and the clock are the run's. So is the sun, unless the file follows it step by step. */
static bool belongs_to_run(dw_linker *linker, const dw_syntax_item *target)
{
    dw_linker_meaning *meaning = &linker->meanings[target->symbol];
    const char *name = dw_linker_name(linker, target);
    const bool is_air = meaning->variable <= DW_RATE_LAW_TIME || strcasecmp(name, "CAIR") == 0 ||
                        strcasecmp(name, "C_M") == 0 || strcasecmp(name, "NUMDEN") == 0;
    if (is_air && linker->updates_rates && !meaning->was_warned_of) {
        dw_lexer_warn(&linker->kpp->output, target->location,
                      "%s follows the run, so this assignment is skipped; #DEFINE can change it",
                      name);
        meaning->was_warned_of = true;
    }
    return is_air || (meaning->variable < DW_RATE_LAW_VARIABLE_COUNT && !linker->updates_rates);
}

/* Finds or makes the variable that `target` names, or returns null. */
static dw_linker_value *target_of(dw_linker *linker, dw_syntax_span target, dw_linker_scope *scope)
{
    const dw_syntax_item *item = last_of(linker, target);
    const size_t base = linker->stack.count;
    dw_linker_push(linker, (dw_syntax_span){target.first, target.end - 1}, scope);
    linker->stack.count = base;
    if (linker->exhausted != DW_NO_NODE)
        return NULL;
    return declare(linker, scope, item, item->argument_count ? &linker->stack.items[base] : NULL);
}

static void assign(dw_linker *linker, const dw_statement *statement, dw_linker_scope *scope,
                   dw_node condition)
{
    if (scope == &linker->globals && belongs_to_run(linker, last_of(linker, statement->target)))
        return;
    dw_node value = dw_linker_evaluate(linker, statement->value, scope).node;
    dw_linker_value *target = target_of(linker, statement->target, scope);
    if (!target) {
        give_up(linker, statement, scope);
        return;
    }
    if (target->is_integer)
        value = DW_EXPRESSION_APPLY(linker->graph, "INT", value);
    target->node = DW_EXPRESSION_APPLY(linker->graph, "?", condition, value,
                                       target->node == DW_NO_NODE ? linker->zero : target->node);
}

static void unroll(dw_linker *linker, size_t first, size_t end, dw_linker_scope *scope,
                   dw_node condition);

static size_t body_of(const dw_linker *linker, const dw_statement *statement)
{
    return (size_t)(statement - linker->code.statements.items) + 1;
}

static void branch(dw_linker *linker, const dw_statement *statement, dw_linker_scope *scope,
                   dw_node condition)
{
    const dw_node test = dw_linker_evaluate(linker, statement->value, scope).node;
    unroll(linker, body_of(linker, statement), statement->middle, scope,
           both(linker, condition, test));
    unroll(linker, statement->middle, statement->end, scope,
           both(linker, condition, DW_EXPRESSION_APPLY(linker->graph, "!", test)));
}

static double constant_of(dw_linker *linker, dw_syntax_span span, dw_linker_scope *scope)
{
    const dw_node value = dw_linker_evaluate(linker, span, scope).node;
    const dw_expression_node *node = dw_expression_at(linker->graph, value);
    return node->kind == DW_NODE_NUMBER ? node->number : NAN;
}

static void loop(dw_linker *linker, const dw_statement *statement, dw_linker_scope *scope,
                 dw_node condition)
{
    const double from = constant_of(linker, statement->value, scope);
    const double count = floor(constant_of(linker, statement->limit, scope) - from) + 1;
    const dw_syntax_item *counter = last_of(linker, statement->target);
    if (isnan(count)) {
        give_up(linker, statement, scope);
        unroll(linker, body_of(linker, statement), statement->end, scope, condition);
    }
    for (int i = 0; i < count && dw_linker_may_go_on(linker, counter, 1); i++) {
        *declare(linker, scope, counter, NULL) =
            (dw_linker_value){dw_expression_number(linker->graph, from + i), .is_integer = true};
        unroll(linker, body_of(linker, statement), statement->end, scope, condition);
    }
}

/* Whether a call passes a subroutine just the names that its parameters have. */
static bool passes_same_names(const dw_linker *linker, dw_syntax_span call, dw_syntax_span header)
{
    const dw_syntax_item *items = linker->syntax->items.items;
    bool is_same = call.end - call.first == header.end - header.first;
    for (size_t i = 0; is_same && call.first + i < call.end; i++)
        is_same = items[call.first + i].symbol == items[header.first + i].symbol;
    return is_same;
}

/* Outside a function, a subroutine of the host's is passed over, since what the hosts' subroutines
 * set is built in. One of the file's own is read in place. */
static void call(dw_linker *linker, const dw_statement *statement, dw_linker_scope *scope,
                 dw_node condition)
{
    const dw_statement *routine =
        linker->meanings[last_of(linker, statement->target)->symbol].routine;
    linker->steps += statement->target.end - statement->target.first;
    if (scope != &linker->globals ||
        (routine && !passes_same_names(linker, statement->target, routine->target)))
        give_up(linker, statement, scope);
    if (!routine)
        return;
    const dw_node running = scope->running;
    unroll(linker, body_of(linker, routine), routine->end, scope, condition);
    if (!dw_linker_is_fault(linker, scope->running))
        scope->running = running;
}

/* The statements take effect where `condition` is not zero. */
static void unroll(dw_linker *linker, size_t first, size_t end, dw_linker_scope *scope,
                   dw_node condition)
{
    linker->depth++;
    for (size_t i = first; i < end; i = linker->code.statements.items[i].end) {
        const dw_statement *statement = &linker->code.statements.items[i];
        const dw_node reached = both(linker, condition, scope->running);
        if (dw_expression_is_zero(linker->graph, reached) ||
            !dw_linker_may_go_on(linker, &(dw_syntax_item){.location = statement->location}, 1))
            break;
        switch (statement->kind) {
        case DW_STATEMENT_ASSIGN:
            assign(linker, statement, scope, reached);
            break;
        case DW_STATEMENT_INTEGER:
            declare(linker, scope, last_of(linker, statement->target), NULL)->is_integer = true;
            break;
        case DW_STATEMENT_IF:
            branch(linker, statement, scope, condition);
            break;
        case DW_STATEMENT_DO:
            loop(linker, statement, scope, condition);
            break;
        case DW_STATEMENT_CALL:
            call(linker, statement, scope, condition);
            break;
        case DW_STATEMENT_RETURN:
            scope->running =
                both(linker, scope->running, DW_EXPRESSION_APPLY(linker->graph, "!", condition));
            break;
        case DW_STATEMENT_UNREADABLE:
            give_up(linker, statement, scope);
            unroll(linker, i + 1, statement->end, scope, condition);
            break;
        case DW_STATEMENT_ROUTINE:
            break;
        }
    }
    linker->depth--;
}

void dw_linker_unroll(dw_linker *linker, size_t first, size_t end, dw_linker_scope *scope)
{
    scope->running = linker->one;
    unroll(linker, first, end, scope, linker->one);
}
