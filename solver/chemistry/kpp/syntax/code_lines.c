/* Removes comments from inlined code, joins continued lines and parts its statements. */
#include "solver/chemistry/kpp/syntax/code_lines.h"

#include <ctype.h>
#include <strings.h>

#define BLANKS " \t\r\v\f"

enum { CONTINUATION_COLUMN = 5 }; /* of Fortran 77, counted from 0 */

typedef struct {
    DW_ARRAY(char) text; /* of the statement so far */
    dw_lexer_location start, at;
    dw_code_line_visitor *visit;
    void *context;
} cutter;

static void append(cutter *self, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (self->text.count == 0 && isspace((unsigned char)text[i]))
            continue;
        if (self->text.count == 0)
            self->start = self->at;
        DW_PUSH(&self->text, text[i]);
    }
}

static void append_all(cutter *self, const char *text)
{
    append(self, text, strlen(text));
}

static dw_status end_statement(cutter *self)
{
    if (self->text.count == 0)
        return DW_OK;
    DW_PUSH(&self->text, '\0');
    self->text.count = 0;
    return self->visit(self->context, self->text.items, self->start);
}

/* Appends the operator or the one character at `text`, and returns how many it took. */
static size_t append_fortran(cutter *self, const char *text)
{
    static const char *const spellings[][2] = {
        {".LT.", " < "},  {".LE.", " <= "}, {".GT.", " > "},   {".GE.", " >= "}, {".EQ.", " == "},
        {".NE.", " != "}, {"/=", " != "},   {".AND.", " && "}, {".OR.", " || "}, {".NOT.", " ! "},
    };
    for (size_t i = 0; (*text == '.' || *text == '/') && i < DW_COUNT(spellings); i++)
        if (strncasecmp(text, spellings[i][0], strlen(spellings[i][0])) == 0) {
            append_all(self, spellings[i][1]);
            return strlen(spellings[i][0]);
        }
    append(self, text, 1);
    return 1;
}

/* Adds one line's code, and says whether an & continues it. */
static dw_status add_fortran_line(cutter *self, const char *text, bool *goes_on)
{
    for (char quote = 0; *text && *text != '\n' && (quote || !strchr("!&", *text));) {
        if (*text == quote)
            quote = '\0';
        else if (!quote && strchr("'\"", *text))
            quote = *text;
        if (*text == ';' && !quote) {
            DW_TRY(end_statement(self));
            text++;
        } else {
            text += append_fortran(self, text);
        }
    }
    *goes_on = *text == '&';
    return DW_OK;
}

static dw_status cut_fortran(cutter *self, const char *line, bool has_fixed_form)
{
    for (bool goes_on = false; *line; self->at.line++) {
        const char *code = line + strspn(line, BLANKS);
        const bool is_marked = has_fixed_form && code - line == CONTINUATION_COLUMN;
        const bool is_comment =
            !*code || strchr("!\n", *code) || (has_fixed_form && strchr("Cc*", *line));
        if (!is_comment) {
            if (!goes_on && !is_marked)
                DW_TRY(end_statement(self));
            DW_TRY(add_fortran_line(self, is_marked || *code == '&' ? code + 1 : line, &goes_on));
        }
        line = strchrnul(line, '\n');
        line += *line == '\n';
    }
    return end_statement(self);
}

static bool starts_with_word(const char *text, const char *word)
{
    const size_t length = strlen(word);
    return strncmp(text, word, length) == 0 && !isalnum((unsigned char)text[length]) &&
           text[length] != '_';
}

/* Writes what stands before a { as Fortran would. */
static dw_status open_c_block(cutter *self, int depth)
{
    DW_PUSH(&self->text, '\0');
    self->text.count = 0;
    DW_AUTO_FREE char *head = dw_format("%s", self->text.items);
    const bool is_branch = starts_with_word(head, "if") || starts_with_word(head, "else");
    const bool is_function = depth == 0 && strchr(head, '(') && !strpbrk(head, "=<>") &&
                             !starts_with_word(head, "while") && !starts_with_word(head, "switch");
    append_all(self, is_branch ? "" : is_function ? "FUNCTION " : "BLOCK ");
    append_all(self, head);
    append_all(self, is_branch ? " THEN" : "");
    return end_statement(self);
}

/* Returns the end of the comment that starts at `text`, or `text` if none does. */
static const char *past_c_comment(const char *text)
{
    if (*text == '#' || strncmp(text, "//", 2) == 0)
        return strchrnul(text, '\n');
    if (strncmp(text, "/*", 2) != 0)
        return text;
    const char *end = strstr(text + 2, "*/");
    return end ? end + 2 : text + strlen(text);
}

static dw_status cut_c(cutter *self, const char *text)
{
    int depth = 0, brackets = 0;
    bool has_closed = false; /* a } waits to see whether an else follows */
    for (const char *comment_end = text; *text; self->at.line += *text++ == '\n') {
        if (text >= comment_end)
            comment_end = past_c_comment(text);
        if (text < comment_end || isspace((unsigned char)*text)) {
            append_all(self, " ");
            continue;
        }
        if (has_closed && !starts_with_word(text, "else"))
            DW_TRY(self->visit(self->context, "END", self->at));
        has_closed = *text == '}';
        brackets += (*text == '(') - (*text == ')');
        if (*text == '{')
            DW_TRY(open_c_block(self, depth++));
        else if (has_closed || (*text == ';' && brackets <= 0))
            DW_TRY(end_statement(self));
        else
            append(self, *text == '[' ? "(" : *text == ']' ? ")" : text, 1);
        depth -= has_closed;
    }
    return has_closed ? self->visit(self->context, "END", self->at) : end_statement(self);
}

dw_status dw_code_lines_visit(const dw_lexer_block *block, dw_code_language language,
                              dw_code_line_visitor *visit, void *context)
{
    cutter self = {.at = block->location, .visit = visit, .context = context};
    const dw_status status = language == DW_CODE_C
                                 ? cut_c(&self, block->text)
                                 : cut_fortran(&self, block->text, language == DW_CODE_FORTRAN_77);
    free(self.text.items);
    return status;
}
