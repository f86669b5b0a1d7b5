/* Turns KPP text into tokens. Comments, inlined code and #INCLUDE never reach the parser. */
#pragma once

#include <stdbool.h>

#include "solver/base/error.h"
#include "solver/base/memory.h"
#include "solver/chemistry/kpp/syntax/limits.h"

typedef struct {
    const char *path;
    int line;
} dw_lexer_location;

/* The text of an #INLINE. */
typedef struct {
    char *type; /* F90_RATES */
    char *text;
    dw_lexer_location location;
} dw_lexer_block;

/* What is kept after reading: the paths that locations point to, the warnings and the texts. */
typedef struct {
    char *source; /* all that was read, with each include replaced by its file */
    size_t source_length;
    DW_ARRAY(dw_lexer_block) blocks;
    DW_ARRAY(char *) paths;
    DW_ARRAY(char *) warnings; /* each as "file:line: cause" */
} dw_lexer_output;

typedef enum {
    DW_LEXER_END,
    DW_LEXER_COMMAND, /* #DEFVAR */
    DW_LEXER_NAME,
    DW_LEXER_NUMBER, /* unsigned and finite */
    DW_LEXER_TAG,    /* <R1> */
    DW_LEXER_SYMBOL,
} dw_lexer_token_kind;

enum { DW_LEXER_TOKEN_SIZE = 64 };

typedef struct {
    dw_lexer_token_kind kind;
    dw_lexer_location location;
    char text[DW_LEXER_TOKEN_SIZE]; /* as written; only a tag may be cut short */
    double number;
} dw_lexer_token;

typedef struct {
    char *text;
    const char *cursor;
    const char *unrecorded; /* the first character not yet in the source */
    dw_lexer_location location;
} dw_lexer_file;

typedef struct {
    dw_lexer_token token;       /* the next one to parse */
    dw_lexer_location previous; /* of the token before it */
    dw_lexer_file files[DW_KPP_MAX_INCLUDE_DEPTH + 1];
    int open_count;
    size_t bytes_read;
    const char *token_start; /* in the current file */
    const char *folder;      /* that no file may lie outside, or null */
    dw_lexer_output *output; /* null for a statement of code */
    dw_error *error;         /* where every failure of the lexer and its parsers goes */
} dw_lexer;

/* Opens `path` and reads the first token. Unless `folder` is null, every file must lie within it.
 * Close the lexer even if this fails. */
dw_status dw_lexer_open(dw_lexer *lexer, const char *path, const char *folder,
                        dw_lexer_output *output, dw_error *error);
void dw_lexer_close(dw_lexer *lexer);

/* Reads the first token of a statement of code, which has operators of comparison and logic but no
 * comments, tags or commands. `text` must outlive the lexer, which needs no closing. */
dw_status dw_lexer_open_code(dw_lexer *lexer, const char *text, dw_lexer_location location,
                             dw_error *error);

dw_status dw_lexer_next(dw_lexer *lexer);

/* Moves past a command and the one word, of any characters, that follows it. */
dw_status dw_lexer_skip_argument(dw_lexer *lexer);

/* Whether the token is spelt `text`, in either case. */
bool dw_lexer_at(const dw_lexer *lexer, const char *text);

/* Moves past `symbol`, which must be the token. */
dw_status dw_lexer_expect(dw_lexer *lexer, const char *symbol);

void dw_lexer_warn(dw_lexer_output *output, dw_lexer_location location, const char *format, ...)
    DW_PRINTF(3);

/* Fills the error with "file:line: cause" and evaluates to DW_BAD_INPUT. */
#define DW_LEXER_FAIL_AT(error, location, ...)                                                     \
    (dw_error_set(error, DW_BAD_INPUT, __VA_ARGS__),                                               \
     dw_error_prefix(error, "%s:%d", (location).path, (location).line), DW_BAD_INPUT)

/* Fails at the token. */
#define DW_LEXER_FAIL(lexer, ...)                                                                  \
    DW_LEXER_FAIL_AT((lexer)->error, (lexer)->token.location, __VA_ARGS__)

/* Fails because the token is not what was `wanted`. */
#define DW_LEXER_UNEXPECTED(lexer, wanted)                                                         \
    DW_LEXER_FAIL(lexer, "expected %s but found %s", wanted, (lexer)->token.text)

/* Adds text to the source, and ends its line. */
void dw_lexer_output_append(dw_lexer_output *output, const char *text, size_t length);
void dw_lexer_output_free(dw_lexer_output *output);
