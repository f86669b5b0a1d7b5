/* A text that is made a piece at a time as it is read, since the whole may be too large to hold. */
#pragma once

#include <stddef.h>

typedef enum { DW_TEXT_MORE, DW_TEXT_ENDED, DW_TEXT_FAILED } dw_text_state;

typedef struct {
    void *context;

    /* While it returns DW_TEXT_MORE, it gives a piece, which may be empty, and lasts until the next
     * call. After that it must not be called. */
    dw_text_state (*next)(void *context, const char **piece, size_t *length);
    void (*close)(void *context);
} dw_text_source;
