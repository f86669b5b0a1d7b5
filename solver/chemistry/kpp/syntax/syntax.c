/* A recursive-descent parser of the expressions that C and Fortran have in common.
 *
 *     expression := binary [ "?" expression ":" expression ]
 *     binary     := factor { operator factor }, by the table of precedences
 *     factor     := ("+" | "-") factor | primary [ "**" factor ]
 *     primary    := number | name [ "(" [ expression { "," expression } ] ")" ]
 *                 | "(" expression ")"
 *
 * Only inlined code has tokens for comparisons and logic. */
#include "solver/chemistry/kpp/syntax/syntax.h"

#include <search.h>
#include <strings.h>

typedef struct {
    dw_lexer *lexer;
    dw_syntax *syntax;
    int depth;
} parser;

typedef struct {
    const char *name;
    dw_symbol symbol;
    char spelling[];
} symbol_entry;

enum { DISJUNCTION = 1, CONJUNCTION, COMPARISON, SUM, PRODUCT };

static const struct {
    const char *text;
    int precedence;
} operators[] = {
    {"*", PRODUCT},     {"/", PRODUCT},     {"+", SUM},          {"-", SUM},
    {"<", COMPARISON},  {"<=", COMPARISON}, {">", COMPARISON},   {">=", COMPARISON},
    {"==", COMPARISON}, {"!=", COMPARISON}, {"&&", CONJUNCTION}, {"||", DISJUNCTION},
};

static int compare_entries(const void *a, const void *b)
{
    return strcasecmp(((const symbol_entry *)a)->name, ((const symbol_entry *)b)->name);
}

dw_symbol dw_syntax_find(const dw_syntax *syntax, const char *name)
{
    symbol_entry *const *found =
        tfind(&(symbol_entry){.name = name}, &syntax->symbols, compare_entries);
    return found ? (*found)->symbol : DW_NO_SYMBOL;
}

dw_symbol dw_syntax_intern(dw_syntax *syntax, const char *name)
{
    const dw_symbol known = dw_syntax_find(syntax, name);
    if (known != DW_NO_SYMBOL)
        return known;
    const size_t size = strlen(name) + 1;
    symbol_entry *entry = dw_allocate_bytes(sizeof *entry + size);
    entry->name = memcpy(entry->spelling, name, size);
    entry->symbol = (dw_symbol)syntax->names.count;
    DW_PUSH(&syntax->names, entry->name);
    tsearch(entry, &syntax->symbols, compare_entries);
    return entry->symbol;
}

void dw_syntax_free(dw_syntax *syntax)
{
    free(syntax->items.items);
    free(syntax->definitions.items);
    free(syntax->names.items);
    tdestroy(syntax->symbols, free);
    *syntax = (dw_syntax){0};
}

static dw_status emit(parser *self, dw_syntax_item item, const char *name)
{
    if (self->syntax->items.count >= DW_KPP_MAX_INSTRUCTIONS)
        return DW_LEXER_FAIL(self->lexer, "the rates have more than %d terms and operators",
                             DW_KPP_MAX_INSTRUCTIONS);
    item.symbol = name ? dw_syntax_intern(self->syntax, name) : DW_NO_SYMBOL;
    DW_PUSH(&self->syntax->items, item);
    return DW_OK;
}

static dw_status emit_call(parser *self, const char *name, int count, dw_lexer_location location)
{
    return emit(self,
                (dw_syntax_item){DW_SYNTAX_CALL, .argument_count = count, .location = location},
                name);
}

static dw_status descend(parser *self)
{
    if (++self->depth > DW_KPP_MAX_EXPRESSION_DEPTH)
        return DW_LEXER_FAIL(self->lexer, "this rate is nested more than %d deep",
                             DW_KPP_MAX_EXPRESSION_DEPTH);
    return DW_OK;
}

static dw_status parse_expression(parser *self);

static dw_status parse_number(parser *self)
{
    dw_lexer *lexer = self->lexer;
    DW_TRY(
        emit(self,
             (dw_syntax_item){DW_SYNTAX_NUMBER, .is_integer = !strpbrk(lexer->token.text, ".eEdD"),
                              .number = lexer->token.number, .location = lexer->token.location},
             NULL));
    DW_TRY(dw_lexer_next(lexer));
    const bool has_fortran_kind = lexer->token.text[0] == '_'; /* 1.0_dp */
    return has_fortran_kind ? dw_lexer_next(lexer) : DW_OK;
}

static dw_status parse_name_or_call(parser *self)
{
    dw_lexer *lexer = self->lexer;
    const dw_lexer_token name = lexer->token;
    DW_TRY(dw_lexer_next(lexer));
    if (!dw_lexer_at(lexer, "("))
        return emit(self, (dw_syntax_item){DW_SYNTAX_NAME, .location = name.location}, name.text);
    DW_TRY(dw_lexer_next(lexer));
    int count = 0;
    for (bool has_more = !dw_lexer_at(lexer, ")"); has_more; count++) {
        if (count == DW_KPP_MAX_ARGUMENTS)
            return DW_LEXER_FAIL(lexer, "%s has more than %d arguments", name.text, count);
        DW_TRY(parse_expression(self));
        has_more = dw_lexer_at(lexer, ",");
        if (has_more)
            DW_TRY(dw_lexer_next(lexer));
    }
    DW_TRY(dw_lexer_expect(lexer, ")"));
    return emit_call(self, name.text, count, name.location);
}

static dw_status parse_primary(parser *self)
{
    dw_lexer *lexer = self->lexer;
    if (lexer->token.kind == DW_LEXER_NUMBER)
        return parse_number(self);
    if (lexer->token.kind == DW_LEXER_NAME)
        return parse_name_or_call(self);
    if (!dw_lexer_at(lexer, "("))
        return DW_LEXER_UNEXPECTED(lexer, "a number, a name or (");
    DW_TRY(dw_lexer_next(lexer));
    DW_TRY(parse_expression(self));
    return dw_lexer_expect(lexer, ")");
}

static dw_status parse_binary(parser *self, int precedence);

static dw_status parse_factor(parser *self)
{
    dw_lexer *lexer = self->lexer;
    const dw_lexer_location location = lexer->token.location;
    DW_TRY(descend(self));
    const bool negated = dw_lexer_at(lexer, "-");
    if (negated || dw_lexer_at(lexer, "+")) {
        DW_TRY(dw_lexer_next(lexer));
        DW_TRY(parse_factor(self));
        if (negated)
            DW_TRY(emit_call(self, "unary -", 1, location));
    } else if (dw_lexer_at(lexer, "!")) { /* binds as loosely as Fortran's .NOT. */
        DW_TRY(dw_lexer_next(lexer));
        DW_TRY(parse_binary(self, COMPARISON));
        DW_TRY(emit_call(self, "!", 1, location));
    } else {
        DW_TRY(parse_primary(self));
        if (dw_lexer_at(lexer, "**")) {
            DW_TRY(dw_lexer_next(lexer));
            DW_TRY(parse_factor(self));
            DW_TRY(emit_call(self, "**", 2, location));
        }
    }
    self->depth--;
    return DW_OK;
}

/* Parses factors and the operators between them that bind at least as tightly as `precedence`. */
static dw_status parse_binary(parser *self, int precedence)
{
    dw_lexer *lexer = self->lexer;
    DW_TRY(parse_factor(self));
    for (;;) {
        size_t found = 0;
        while (found < DW_COUNT(operators) && !dw_lexer_at(lexer, operators[found].text))
            found++;
        if (found == DW_COUNT(operators) || operators[found].precedence < precedence)
            return DW_OK;
        const dw_lexer_location location = lexer->token.location;
        DW_TRY(dw_lexer_next(lexer));
        DW_TRY(parse_binary(self, operators[found].precedence + 1));
        DW_TRY(emit_call(self, operators[found].text, 2, location));
    }
}

static dw_status parse_expression(parser *self)
{
    dw_lexer *lexer = self->lexer;
    DW_TRY(parse_binary(self, DISJUNCTION));
    if (!dw_lexer_at(lexer, "?"))
        return DW_OK;
    const dw_lexer_location location = lexer->token.location;
    DW_TRY(descend(self));
    DW_TRY(dw_lexer_next(lexer));
    DW_TRY(parse_expression(self));
    DW_TRY(dw_lexer_expect(lexer, ":"));
    DW_TRY(parse_expression(self));
    self->depth--;
    return emit_call(self, "?", 3, location);
}

dw_status dw_syntax_parse_expression(dw_lexer *lexer, dw_syntax *syntax, dw_syntax_span *span)
{
    const size_t first = syntax->items.count;
    DW_TRY(parse_expression(&(parser){lexer, syntax, 0}));
    *span = (dw_syntax_span){first, syntax->items.count};
    return DW_OK;
}

dw_status dw_syntax_parse_name(dw_lexer *lexer, dw_syntax *syntax)
{
    if (lexer->token.kind != DW_LEXER_NAME)
        return DW_LEXER_UNEXPECTED(lexer, "a name");
    DW_TRY(emit(&(parser){lexer, syntax, 0},
                (dw_syntax_item){DW_SYNTAX_NAME, .location = lexer->token.location},
                lexer->token.text));
    return dw_lexer_next(lexer);
}

dw_status dw_syntax_parse_definition(dw_lexer *lexer, dw_syntax *syntax)
{
    if (lexer->token.kind != DW_LEXER_NAME)
        return DW_LEXER_UNEXPECTED(lexer, "a name to define");
    dw_syntax_definition definition = {.name = dw_syntax_intern(syntax, lexer->token.text),
                                       .parameters.first = syntax->items.count};
    DW_TRY(dw_lexer_next(lexer));
    if (dw_lexer_at(lexer, "(")) {
        do {
            DW_TRY(dw_lexer_next(lexer));
            DW_TRY(dw_syntax_parse_name(lexer, syntax));
        } while (dw_lexer_at(lexer, ","));
        DW_TRY(dw_lexer_expect(lexer, ")"));
    }
    definition.parameters.end = syntax->items.count;
    DW_TRY(dw_lexer_expect(lexer, "="));
    DW_TRY(dw_syntax_parse_expression(lexer, syntax, &definition.body));
    DW_PUSH(&syntax->definitions, definition);
    return DW_OK;
}
