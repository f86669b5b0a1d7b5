/* A tag names this start of the server, the run, and how many changes the run has had. */
#include "server/gateway/api/etag.h"

#include <ctype.h>

#include "server/common/json.h"
#include "server/gateway/api/command_client.h"
#include "solver/base/memory.h"

#define TAG_START "\"%.12s.%s."

void dw_etag_add(dw_http_request *request, const json_t *reply)
{
    dw_http_add_header(request, "ETag", TAG_START "%" JSON_INTEGER_FORMAT "\"",
                       request->context->instance, dw_json_string_at(reply, "run"),
                       dw_json_integer_at(reply, "changes"));
}

/* Returns the count of changes that the list `tags` requires the run to have, or -1. The count only
 * rises, so of all the tags given out for a run just the highest can be current. */
static json_int_t highest_count(const dw_http_request *request, const char *tags)
{
    DW_AUTO_FREE char *start = dw_format(TAG_START, request->context->instance, request->run);
    json_int_t changes = -1;
    for (const char *tag = strstr(tags, start); tag; tag = strstr(tag + 1, start)) {
        const bool weak = tag > tags && tag[-1] == '/';
        const char *digits = tag + strlen(start);
        char *end;
        const json_int_t count = strtoll(digits, &end, 10);
        if (!weak && isdigit((unsigned char)*digits) && *end == '"' && count > changes)
            changes = count;
    }
    return changes;
}

dw_rpc_status dw_etag_read_condition(dw_http_request *request, dw_error *error)
{
    DW_AUTO_FREE char *tags = dw_http_header_list(request, "If-Match");
    if (!tags || strcmp(tags, "*") == 0)
        return DW_RPC_OK;
    DW_RPC_TRY(dw_api_find_run(request, error));
    const json_int_t changes = highest_count(request, tags);
    if (changes < 0)
        return DW_RPC_FAIL(error, DW_RPC_STALE,
                           "If-Match has no ETag of %s from this server; GET its parameters, and "
                           "send their ETag with its quotes",
                           request->run);
    request->if_changes = json_integer(changes);
    return DW_RPC_OK;
}
