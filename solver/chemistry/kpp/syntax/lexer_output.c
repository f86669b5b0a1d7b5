/* Keeps what outlasts the reading of a mechanism: its expanded source and its warnings. */
#include <stdarg.h>
#include <stdio.h>

#include "solver/chemistry/kpp/syntax/lexer.h"

void dw_lexer_output_append(dw_lexer_output *output, const char *text, size_t length)
{
    output->source = dw_reallocate(output->source, output->source_length + length + 2, 1);
    memcpy(output->source + output->source_length, text, length);
    output->source_length += length;
    if (length > 0 && text[length - 1] != '\n')
        output->source[output->source_length++] = '\n';
    output->source[output->source_length] = '\0';
}

void dw_lexer_warn(dw_lexer_output *output, dw_lexer_location location, const char *format, ...)
{
    if (output->warnings.count == DW_KPP_MAX_WARNINGS)
        return;
    char cause[DW_ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    char *warning = dw_format("%s:%d: %s", location.path, location.line, cause);
    for (size_t i = 0; i < output->warnings.count; i++)
        if (strcmp(output->warnings.items[i], warning) == 0) { /* from a function called again */
            free(warning);
            return;
        }
    DW_PUSH(&output->warnings, warning);
}

void dw_lexer_output_free(dw_lexer_output *output)
{
    for (size_t i = 0; i < output->paths.count; i++)
        free(output->paths.items[i]);
    for (size_t i = 0; i < output->warnings.count; i++)
        free(output->warnings.items[i]);
    for (size_t i = 0; i < output->blocks.count; i++) {
        free(output->blocks.items[i].type);
        free(output->blocks.items[i].text);
    }
    free(output->blocks.items);
    free(output->source);
    free(output->paths.items);
    free(output->warnings.items);
}
