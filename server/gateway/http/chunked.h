/* Responses whose length is not known beforehand. */
#pragma once

#include "server/common/text_source.h"
#include "server/gateway/http/http_request.h"

/* Responds with status 200, and takes the source. If that fails, the connection is cut, so the
 * client cannot take a part for the whole. */
void dw_http_respond_chunked(dw_http_request *request, const char *type, dw_text_source source);
