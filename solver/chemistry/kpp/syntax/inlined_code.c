/* Parses inlined statements: assignments, declarations, IF, DO, CALL, functions and subroutines. */
#include "solver/chemistry/kpp/syntax/inlined_code.h"

#include <strings.h>

#include "solver/chemistry/kpp/syntax/code_lines.h"

#define INTEGER_TYPES "INTEGER int"
#define TYPES INTEGER_TYPES " REAL DOUBLE PRECISION LOGICAL KPP_REAL const static float PARAMETER"

/* Statements that are passed over. A name that only DATA sets is thus undefined. */
#define IGNORED                                                                                    \
    "USE IMPLICIT INTRINSIC EXTERNAL SAVE COMMON DATA DIMENSION CHARACTER TYPE PUBLIC PRIVATE "    \
    "CONTAINS CONTINUE INCLUDE #include PRINT WRITE FORMAT OPEN CLOSE STOP printf extern"

/* A statement whose END is yet to come. */
typedef struct {
    size_t statement;
    bool is_else_if; /* so that one END closes the IF before it as well */
} open_block;

typedef struct {
    dw_syntax *syntax;
    dw_inlined_code *code;
    DW_ARRAY(open_block) open;
    dw_lexer lexer;
    dw_lexer_location location;
    dw_error *error;
} parser;

static bool at_any(const parser *self, const char *words)
{
    const char *token = self->lexer.token.text;
    for (const char *word = words; *word; word += strspn(word, " ")) {
        const size_t length = strcspn(word, " ");
        if (strncasecmp(word, token, length) == 0 && !token[length])
            return true;
        word += length;
    }
    return false;
}

static dw_status expect_end(parser *self)
{
    return self->lexer.token.kind == DW_LEXER_END ? DW_OK : DW_BAD_INPUT;
}

static size_t add(parser *self, dw_statement statement)
{
    statement.location = self->location;
    statement.end = self->code->statements.count + 1;
    DW_PUSH(&self->code->statements, statement);
    return statement.end - 1;
}

static void begin_block(parser *self, dw_statement statement, bool is_else_if)
{
    const size_t index = add(self, statement);
    DW_PUSH(&self->open, (open_block){index, is_else_if});
}

static dw_statement *innermost(const parser *self)
{
    if (self->open.count == 0)
        return NULL;
    return &self->code->statements.items[self->open.items[self->open.count - 1].statement];
}

static void end_block(parser *self)
{
    do {
        dw_statement *block = innermost(self);
        block->end = self->code->statements.count;
        if (block->middle == 0)
            block->middle = block->end;
    } while (self->open.items[--self->open.count].is_else_if);
}

static dw_syntax_span add_item(parser *self, dw_syntax_kind kind, dw_symbol symbol)
{
    DW_PUSH(&self->syntax->items, (dw_syntax_item){kind, symbol, .location = self->location});
    return (dw_syntax_span){self->syntax->items.count - 1, self->syntax->items.count};
}

static dw_status parse_name(parser *self, dw_syntax_span *name)
{
    *name = (dw_syntax_span){self->syntax->items.count, self->syntax->items.count + 1};
    return dw_syntax_parse_name(&self->lexer, self->syntax);
}

/* Moves past a bracket and what it holds, if the token is one. */
static dw_status skip_brackets(parser *self)
{
    for (int depth = 0; depth > 0 || dw_lexer_at(&self->lexer, "(");) {
        if (self->lexer.token.kind == DW_LEXER_END)
            return DW_BAD_INPUT;
        depth += dw_lexer_at(&self->lexer, "(") - dw_lexer_at(&self->lexer, ")");
        DW_TRY(dw_lexer_next(&self->lexer));
        if (depth == 0)
            break;
    }
    return DW_OK;
}

/* Parses the value assigned to `target`, which may end at one of the tokens in `enders`. Returns
 * false if it is not arithmetic, in which case only the target becomes unknown. */
static bool parse_value(parser *self, dw_syntax_span target, const char *enders)
{
    dw_statement statement = {DW_STATEMENT_ASSIGN, .target = target};
    const bool is_read =
        dw_lexer_next(&self->lexer) == DW_OK &&
        dw_syntax_parse_expression(&self->lexer, self->syntax, &statement.value) == DW_OK &&
        (expect_end(self) == DW_OK || at_any(self, enders));
    if (!is_read)
        statement.value =
            add_item(self, DW_SYNTAX_UNREADABLE, self->syntax->items.items[target.end - 1].symbol);
    add(self, statement);
    return is_read;
}

/* A statement that starts with a name and cannot be read, such as K *= 2 or J(:) = 0, may have set
 * that name, which therefore loses its earlier value. */
static dw_status parse_assignment(parser *self)
{
    if (self->lexer.token.kind != DW_LEXER_NAME)
        return DW_BAD_INPUT;
    const dw_symbol name = dw_syntax_intern(self->syntax, self->lexer.token.text);
    dw_syntax_span target;
    if (dw_syntax_parse_expression(&self->lexer, self->syntax, &target) == DW_OK &&
        dw_lexer_at(&self->lexer, "=")) {
        parse_value(self, target, "");
        return DW_OK;
    }
    target = add_item(self, DW_SYNTAX_NAME, name);
    add(self, (dw_statement){DW_STATEMENT_ASSIGN, .target = target,
                             .value = add_item(self, DW_SYNTAX_UNREADABLE, name)});
    return DW_BAD_INPUT;
}

/* Parses the parameters and the result of a routine whose name is the last before a bracket. In C
 * a parameter's name, too, is the last of several words. */
static dw_status parse_routine(parser *self)
{
    dw_lexer *lexer = &self->lexer;
    dw_statement routine = {DW_STATEMENT_ROUTINE, .target.first = self->syntax->items.count};
    dw_symbol name = DW_NO_SYMBOL, parameter = DW_NO_SYMBOL;
    for (bool in_list = false, is_done = false; !is_done && lexer->token.kind != DW_LEXER_END;) {
        if (lexer->token.kind == DW_LEXER_NAME && !dw_lexer_at(lexer, "void"))
            *(in_list ? &parameter : &name) = dw_syntax_intern(self->syntax, lexer->token.text);
        else if (at_any(self, ", )") && parameter != DW_NO_SYMBOL)
            add_item(self, DW_SYNTAX_NAME, parameter);
        in_list |= dw_lexer_at(lexer, "(");
        is_done = dw_lexer_at(lexer, ")");
        DW_TRY(dw_lexer_next(lexer));
    }
    routine.value = add_item(self, DW_SYNTAX_NAME, name);
    routine.target.end = routine.value.end;
    if (dw_lexer_at(lexer, "RESULT")) {
        DW_TRY(dw_lexer_next(lexer));
        DW_TRY(dw_lexer_expect(lexer, "("));
        DW_TRY(parse_name(self, &routine.value));
    }
    begin_block(self, routine, false);
    return DW_OK;
}

/* Moves past a type and its attributes, such as REAL(dp), PARAMETER :: or const double. */
static dw_status skip_type(parser *self, bool *is_integer)
{
    dw_lexer *lexer = &self->lexer;
    while (at_any(self, TYPES " , * : INTENT DIMENSION SAVE PUBLIC PRIVATE TARGET") ||
           lexer->token.kind == DW_LEXER_NUMBER) {
        *is_integer |= at_any(self, INTEGER_TYPES);
        const bool lists_constants = dw_lexer_at(lexer, "PARAMETER");
        DW_TRY(dw_lexer_next(lexer));
        if (lists_constants && dw_lexer_at(lexer, "("))
            return dw_lexer_next(lexer);
        DW_TRY(skip_brackets(self));
    }
    return DW_OK;
}

static dw_status parse_declaration(parser *self)
{
    dw_lexer *lexer = &self->lexer;
    bool is_integer = false;
    DW_TRY(skip_type(self, &is_integer));
    if (dw_lexer_at(lexer, "FUNCTION"))
        return parse_routine(self);
    for (dw_syntax_span name; parse_name(self, &name) == DW_OK;) {
        if (is_integer)
            add(self, (dw_statement){DW_STATEMENT_INTEGER, .target = name});
        DW_TRY(skip_brackets(self));
        if ((dw_lexer_at(lexer, "=") && !parse_value(self, name, ", )")) ||
            dw_lexer_expect(lexer, ",") != DW_OK)
            break;
    }
    return DW_OK;
}

/* C's `return value` assigns the function's result. */
static dw_status parse_return(parser *self)
{
    const dw_statement *outermost =
        self->open.count > 0 ? &self->code->statements.items[self->open.items->statement] : NULL;
    dw_lexer ahead = self->lexer;
    DW_TRY(dw_lexer_next(&ahead));
    if (ahead.token.kind != DW_LEXER_END && outermost && outermost->kind == DW_STATEMENT_ROUTINE)
        parse_value(self, outermost->value, "");
    add(self, (dw_statement){.kind = DW_STATEMENT_RETURN});
    return DW_OK;
}

/* A statement that holds no others. */
static dw_status parse_action(parser *self)
{
    if (at_any(self, IGNORED))
        return DW_OK;
    if (dw_lexer_at(&self->lexer, "RETURN"))
        return parse_return(self);
    if (!dw_lexer_at(&self->lexer, "CALL"))
        return parse_assignment(self);
    dw_statement call = {.kind = DW_STATEMENT_CALL};
    DW_TRY(dw_lexer_next(&self->lexer));
    if (self->lexer.token.kind != DW_LEXER_NAME)
        return DW_BAD_INPUT;
    DW_TRY(dw_syntax_parse_expression(&self->lexer, self->syntax, &call.target));
    add(self, call);
    return DW_OK;
}

/* `text` is the whole statement. An unreadable condition matters only to what its branches set. */
static void parse_if(parser *self, const char *text, bool is_else_if)
{
    dw_lexer *lexer = &self->lexer;
    dw_statement branch = {.kind = DW_STATEMENT_IF};
    if (dw_lexer_next(lexer) != DW_OK || dw_lexer_expect(lexer, "(") != DW_OK ||
        dw_syntax_parse_expression(lexer, self->syntax, &branch.value) != DW_OK ||
        dw_lexer_expect(lexer, ")") != DW_OK) {
        branch.value = add_item(self, DW_SYNTAX_UNREADABLE, DW_NO_SYMBOL);
        if (strcasestr(text, "THEN"))
            begin_block(self, branch, is_else_if);
        else
            add(self, (dw_statement){.kind = DW_STATEMENT_UNREADABLE});
        return;
    }
    begin_block(self, branch, is_else_if);
    if (dw_lexer_at(lexer, "THEN"))
        return;
    if (parse_action(self) != DW_OK)
        add(self, (dw_statement){.kind = DW_STATEMENT_UNREADABLE});
    end_block(self);
}

static dw_status parse_else(parser *self, const char *text)
{
    dw_statement *branch = innermost(self);
    if (!branch || branch->kind != DW_STATEMENT_IF || branch->middle != 0)
        return DW_BAD_INPUT;
    if (dw_lexer_at(&self->lexer, "ELSE"))
        DW_TRY(dw_lexer_next(&self->lexer));
    const bool has_condition = at_any(self, "IF ELSEIF");
    if (!has_condition && !dw_lexer_at(&self->lexer, "THEN"))
        DW_TRY(expect_end(self));
    branch->middle = self->code->statements.count;
    if (has_condition)
        parse_if(self, text, true);
    return DW_OK;
}

static dw_status parse_range(parser *self, dw_statement *loop)
{
    dw_lexer *lexer = &self->lexer;
    DW_TRY(dw_lexer_expect(lexer, "DO"));
    DW_TRY(parse_name(self, &loop->target));
    DW_TRY(dw_lexer_expect(lexer, "="));
    DW_TRY(dw_syntax_parse_expression(lexer, self->syntax, &loop->value));
    DW_TRY(dw_lexer_expect(lexer, ","));
    DW_TRY(dw_syntax_parse_expression(lexer, self->syntax, &loop->limit));
    return expect_end(self);
}

static dw_status parse_end(parser *self)
{
    DW_TRY(dw_lexer_next(&self->lexer));
    if (dw_lexer_at(&self->lexer, "TYPE"))
        return DW_OK;
    if (self->open.count == 0)
        return DW_BAD_INPUT;
    end_block(self);
    return DW_OK;
}

static dw_status parse_statement(parser *self, const char *text)
{
    while (at_any(self, "PURE ELEMENTAL"))
        DW_TRY(dw_lexer_next(&self->lexer));
    if (at_any(self, "FUNCTION SUBROUTINE"))
        return parse_routine(self);
    if (at_any(self, TYPES))
        return parse_declaration(self);
    if (at_any(self, "END ENDIF ENDDO ENDSELECT ENDFUNCTION ENDSUBROUTINE"))
        return parse_end(self);
    if (at_any(self, "ELSE ELSEIF"))
        return parse_else(self, text);
    if (dw_lexer_at(&self->lexer, "IF")) {
        parse_if(self, text, false);
    } else if (at_any(self, "DO SELECT BLOCK")) {
        dw_statement loop = {.kind = DW_STATEMENT_DO};
        if (parse_range(self, &loop) != DW_OK)
            loop.kind = DW_STATEMENT_UNREADABLE;
        begin_block(self, loop, false);
    } else {
        return parse_action(self);
    }
    return DW_OK;
}

static dw_status parse_line(void *context, const char *text, dw_lexer_location location)
{
    parser *self = context;
    self->location = location;
    dw_error unread; /* why a statement is not arithmetic does not matter */
    if (dw_lexer_open_code(&self->lexer, text, location, &unread) != DW_OK ||
        parse_statement(self, text) != DW_OK)
        add(self, (dw_statement){.kind = DW_STATEMENT_UNREADABLE});
    if (self->code->statements.count > DW_KPP_MAX_STATEMENTS ||
        self->syntax->items.count >= DW_KPP_MAX_INSTRUCTIONS)
        return DW_LEXER_FAIL_AT(self->error, location,
                                "the inlined code has more than %d statements, or the rates more "
                                "than %d terms and operators",
                                DW_KPP_MAX_STATEMENTS, DW_KPP_MAX_INSTRUCTIONS);
    return DW_OK;
}

static dw_status parse_block(parser *self, const dw_lexer_block *block, dw_code_language language,
                             bool updates_rates)
{
    const size_t first = self->code->statements.count;
    DW_TRY(dw_code_lines_visit(block, language, parse_line, self));
    while (self->open.count > 0) {
        add(self, (dw_statement){.kind = DW_STATEMENT_UNREADABLE});
        end_block(self);
    }
    DW_PUSH(&self->code->parts,
            (dw_inlined_part){first, self->code->statements.count, updates_rates});
    return DW_OK;
}

/* In the order in which their code runs. */
enum { GLOBAL, INIT, RATES, UTIL, RCONST, PURPOSE_COUNT };

static bool is_for(const dw_lexer_block *block, dw_code_language language, int purpose)
{
    static const char *const languages[] = {"F90_", "F77_", "C_"};
    static const char *const purposes[] = {"GLOBAL", "INIT", "RATES", "UTIL", "RCONST"};
    const size_t length = strlen(languages[language]);
    return strncasecmp(block->type, languages[language], length) == 0 &&
           strcasecmp(block->type + length, purposes[purpose]) == 0;
}

static dw_code_language language_of(const dw_lexer_block *blocks, size_t count)
{
    for (int purpose = PURPOSE_COUNT - 1; purpose >= 0; purpose--)
        for (dw_code_language language = 0; purpose != UTIL && language <= DW_CODE_C; language++)
            for (size_t i = 0; i < count; i++)
                if (is_for(&blocks[i], language, purpose))
                    return language;
    return DW_CODE_FORTRAN_90;
}

dw_status dw_inlined_code_parse(const dw_lexer_block *blocks, size_t count, dw_syntax *syntax,
                                dw_inlined_code *code, dw_error *error)
{
    parser self = {.syntax = syntax, .code = code, .error = error};
    const dw_code_language language = language_of(blocks, count);
    dw_status status = DW_OK;
    for (int purpose = 0; purpose < PURPOSE_COUNT; purpose++)
        for (size_t i = 0; i < count && status == DW_OK; i++)
            if (is_for(&blocks[i], language, purpose))
                status = parse_block(&self, &blocks[i], language, purpose == RCONST);
    free(self.open.items);
    return status;
}

void dw_inlined_code_free(dw_inlined_code *code)
{
    free(code->statements.items);
    free(code->parts.items);
}
