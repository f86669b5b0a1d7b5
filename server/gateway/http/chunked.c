/* Copies a source's pieces into libmicrohttpd's blocks. */
#include "server/gateway/http/chunked.h"

#include <string.h>

#include "solver/base/memory.h"

enum { BLOCK_BYTES = 64 << 10 };

typedef struct {
    dw_text_source source;
    dw_text_state state;
    const char *piece; /* what has not been sent of it */
    size_t length;
} reader;

static ssize_t read_block(void *context, uint64_t position __attribute__((unused)), char *block,
                          size_t room)
{
    reader *self = context;
    size_t used = 0;
    while (used < room && self->state == DW_TEXT_MORE) {
        if (self->length == 0) {
            self->state = self->source.next(self->source.context, &self->piece, &self->length);
            continue;
        }
        const size_t size = self->length < room - used ? self->length : room - used;
        memcpy(block + used, self->piece, size);
        self->piece += size;
        self->length -= size;
        used += size;
    }
    return used > 0                       ? (ssize_t)used
           : self->state == DW_TEXT_ENDED ? MHD_CONTENT_READER_END_OF_STREAM
                                          : MHD_CONTENT_READER_END_WITH_ERROR;
}

static void close_reader(void *context)
{
    reader *self = context;
    self->source.close(self->source.context);
    free(self);
}

void dw_http_respond_chunked(dw_http_request *request, const char *type, dw_text_source source)
{
    reader *self = DW_NEW(reader, 1);
    *self = (reader){source, .state = DW_TEXT_MORE};
    dw_http_respond(request, MHD_HTTP_OK, type,
                    MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, BLOCK_BYTES, read_block,
                                                      self, close_reader));
}
