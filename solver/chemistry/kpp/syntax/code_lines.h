/* Cuts a block of inlined Fortran or C into statements, one to a line, in one notation: Fortran's
 * keywords, with C's operators of comparison and logic. */
#pragma once

#include "solver/chemistry/kpp/syntax/lexer.h"

typedef enum { DW_CODE_FORTRAN_90, DW_CODE_FORTRAN_77, DW_CODE_C } dw_code_language;

/* The text has no comments, and lasts only as long as the call. */
typedef dw_status dw_code_line_visitor(void *context, const char *text, dw_lexer_location location);

dw_status dw_code_lines_visit(const dw_lexer_block *block, dw_code_language language,
                              dw_code_line_visitor *visit, void *context);
