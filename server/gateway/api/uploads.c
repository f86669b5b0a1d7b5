/* Decodes uploaded files into a temporary folder, and links the scenario's other files into it. */
#include "server/gateway/api/uploads.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <nettle/base64.h>

#include "server/common/json.h"
#include "server/gateway/http/query.h"
#include "server/store/inputs.h"
#include "server/store/layout.h"
#include "server/store/runs/file_copy.h"
#include "solver/base/file.h"
#include "solver/base/folder_list.h"
#include "solver/base/memory.h"
#include "solver/scenario/files/scenario_files.h"

enum { MAX_UPLOADS = 100, MAX_NAME_BYTES = 200 };

typedef struct {
    const dw_gateway_settings *settings;
    const json_t *uploads;
    const char *folder; /* null while the names are only being looked at */
    size_t *count;      /* of the names that are not the scenario folder's; then of the copies */
    json_t *named;      /* as keys, the names of all the document's files */
    json_t *paths;      /* by an upload's name, the path in the document that it has stood for */
} gathering;

/* Returns whether `path` names a file, and nothing hidden, inside its starting folder. */
static bool is_plain_path(const char *path)
{
    return path[0] && path[0] != '/' && path[0] != '.' && !strstr(path, "/.") &&
           !strstr(path, "//") && path[strlen(path) - 1] != '/' && strlen(path) <= MAX_NAME_BYTES;
}

static bool is_upload(const char *name)
{
    return strncmp(name, DW_UPLOAD_FOLDER "/", strlen(DW_UPLOAD_FOLDER "/")) == 0 &&
           !strstr(name, "/.");
}

static bool is_plain_file(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode);
}

static char *find_upload(const char *data, const char *name)
{
    DW_AUTO_FREE char *path = dw_layout_scratch_folder(data, name);
    return is_plain_file(path) ? dw_format("%s", path) : NULL;
}

/* Returns a new path of an upload, or of an input in any run's folder; or null. The latter's name
 * holds its digest. */
static char *find_copy(const char *data, const char *name)
{
    if (is_upload(name))
        return find_upload(data, name);
    if (strncmp(name, DW_LAYOUT_INPUTS "/", strlen(DW_LAYOUT_INPUTS "/")) != 0 ||
        !is_plain_path(name))
        return NULL;
    DW_AUTO_FREE char *runs = dw_layout_run_folder(data, "");
    char *found = NULL;
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(runs);
    for (size_t i = 0; !found && i < list.count; i++) {
        DW_AUTO_FREE char *path = dw_format("%s/%s/%s", runs, list.names[i], name);
        if (list.names[i][0] != '.' && is_plain_file(path))
            DW_SWAP(found, path);
    }
    return found;
}

static dw_status count_copy(const dw_parameter *parameter __attribute__((unused)), json_t *value,
                            const void *context, dw_error *error __attribute__((unused)))
{
    const gathering *self = context;
    DW_AUTO_FREE char *copy = find_copy(self->settings->data, json_string_value(value));
    *self->count += copy != NULL;
    json_object_set_new(self->named, json_string_value(value), json_true());
    return DW_OK;
}

/* Each file gets a hidden folder of its own, so that it keeps its name without a clash. */
static dw_status link_file(const gathering *self, const char *path, json_t *value, dw_error *error)
{
    const char *name = strrchr(path, '/') + 1;
    DW_AUTO_FREE char *to = dw_format("%s/.%zu", self->folder, ++*self->count);
    DW_AUTO_FREE char *from = dw_path_folder(path), *linked = dw_path_join(to, name);
    json_string_set(value, linked + strlen(self->folder) + 1);
    DW_TRY(dw_folder_create(to, error));
    return dw_file_copy_between(from, to, name, DW_FILE_COPY_LINKED, error);
}

/* A browser tells a file's name but not its folder. So an upload that the document does not name
 * stands for the one path that ends in its name. Returns that name, or null. */
static const char *upload_for_path(const gathering *self, const char *path)
{
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    return json_object_get(self->uploads, name) && !json_object_get(self->named, name) ? name
                                                                                       : NULL;
}

static dw_status use_upload(const gathering *self, const char *name, json_t *value, dw_error *error)
{
    const char *path = json_string_value(value), *other = dw_json_string_at(self->paths, name);
    if (other && strcmp(other, path) != 0)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "the file that was sent as \"%s\" could be \"%s\" or \"%s\"; give the two "
                       "different names",
                       name, other, path);
    json_object_set_new(self->paths, name, json_string(path));
    json_string_set(value, name);
    return DW_OK;
}

static dw_status gather_file(const dw_parameter *parameter, json_t *value, const void *context,
                             dw_error *error)
{
    const gathering *self = context;
    if (json_object_get(self->uploads, json_string_value(value)))
        return DW_OK;
    DW_AUTO_FREE char *path = find_copy(self->settings->data, json_string_value(value));
    const char *upload = upload_for_path(self, json_string_value(value));
    if (!path && upload)
        return use_upload(self, upload, value, error);
    if (!path) {
        const dw_scenario_paths own = {self->settings->scenario_folder, self->settings->shipped,
                                       .confined = true};
        const bool may_be_shipped = parameter->shipped_in && !strchr(json_string_value(value), '.');
        const dw_status status = dw_scenario_files_locate(parameter, value, &own, error);
        if (status != DW_OK && self->uploads && !may_be_shipped)
            return DW_FAIL(
                error, DW_BAD_INPUT,
                "\"%s\" is not among the files that were sent; send it with the scenario",
                json_string_value(value));
        DW_TRY(status);
        if (json_string_value(value)[0] != '/') /* a shipped name */
            return DW_OK;
        path = dw_format("%s", json_string_value(value));
    }
    return link_file(self, path, value, error);
}

static bool lies_in_upload(const json_t *uploads, const char *name)
{
    for (const char *slash = strchr(name, '/'); slash; slash = strchr(slash + 1, '/'))
        if (json_object_getn(uploads, name, (size_t)(slash - name)))
            return true;
    return false;
}

static dw_status decode_upload(const json_t *encoded, const char *path, dw_error *error)
{
    const size_t length = json_string_length(encoded);
    size_t size = BASE64_DECODE_LENGTH(length);
    DW_AUTO_FREE uint8_t *bytes = DW_NEW(uint8_t, size);
    struct base64_decode_ctx decoder;
    base64_decode_init(&decoder);
    if (!json_is_string(encoded) ||
        !base64_decode_update(&decoder, &size, bytes, length, json_string_value(encoded)) ||
        !base64_decode_final(&decoder))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "expected the file's bytes in base64, or the answer of POST /files");
    return dw_file_write(path, bytes, size, 0600, error);
}

/* `sent` is the file's bytes in base64, or the answer that POST /files gave for it. */
static dw_status write_upload(const gathering *self, const char *name, const json_t *sent,
                              dw_error *error)
{
    if (!is_plain_path(name))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "a name has up to %d bytes, is relative, and has no part that is empty or "
                       "starts with a dot",
                       MAX_NAME_BYTES);
    if (lies_in_upload(self->uploads, name))
        return DW_FAIL(error, DW_BAD_INPUT, "its folder has the name of another of the files");
    DW_AUTO_FREE char *path = dw_path_join(self->folder, name), *parent = dw_path_folder(path);
    DW_TRY(dw_folder_create(parent, error));
    const char *kept_as = dw_json_string_at(sent, "file");
    if (!kept_as)
        return decode_upload(sent, path, error);
    DW_AUTO_FREE char *kept =
        is_upload(kept_as) ? find_upload(self->settings->data, kept_as) : NULL;
    if (!kept)
        return DW_FAIL(error, DW_BAD_INPUT, "there is no upload \"%s\"; send it again", kept_as);
    return link(kept, path) == 0 ? DW_OK : dw_file_copy(kept, path, error);
}

dw_status dw_uploads_create_folder(const char *data, char **folder, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_layout_scratch_folder(data, "XXXXXX");
    DW_AUTO_FREE char *scratch = dw_path_folder(path);
    DW_TRY(dw_folder_create(scratch, error));
    if (!mkdtemp(path))
        return dw_file_cannot_write(scratch, errno, error);
    DW_SWAP(*folder, path);
    return DW_OK;
}

dw_rpc_status dw_uploads_gather(const dw_gateway_settings *settings, json_t *document,
                                json_t *uploads, char **folder, dw_error *error)
{
    *folder = NULL;
    if (uploads && (!json_is_object(uploads) || json_object_size(uploads) > MAX_UPLOADS))
        return DW_RPC_FAIL_KEY(error, "files", "expected an object of up to %d files, by name",
                               MAX_UPLOADS);
    size_t count = json_object_size(uploads);
    json_auto_t *named = json_object(), *paths = json_object();
    gathering self = {settings, uploads, .count = &count, .named = named, .paths = paths};
    DW_RPC_TRY(dw_rpc_status_of(dw_scenario_files_visit(document, NULL, count_copy, &self, error)));
    if (count == 0 && !uploads)
        return DW_RPC_OK;

    DW_RPC_TRY(dw_rpc_status_of_write(dw_uploads_create_folder(settings->data, folder, error)));
    self.folder = *folder;
    const char *name;
    json_t *sent;
    json_object_foreach (uploads, name, sent)
        if (write_upload(&self, name, sent, error) != DW_OK)
            return dw_rpc_status_of(dw_error_at_key(error, "files.%s", name));
    return dw_rpc_status_of(dw_scenario_files_visit(document, NULL, gather_file, &self, error));
}

static dw_status count_upload(const dw_parameter *parameter __attribute__((unused)), json_t *value,
                              const void *context, dw_error *error __attribute__((unused)))
{
    *((const gathering *)context)->count += is_upload(json_string_value(value));
    return DW_OK;
}

dw_rpc_status dw_uploads_gather_for_patch(const dw_gateway_settings *settings, json_t *patch,
                                          char **folder, dw_error *error)
{
    size_t count = 0;
    *folder = NULL;
    dw_scenario_files_visit(patch, NULL, count_upload, &(gathering){.count = &count}, error);
    return count > 0 ? dw_uploads_gather(settings, patch, NULL, folder, error) : DW_RPC_OK;
}

dw_rpc_status dw_uploads_begin_file(dw_http_request *request, dw_error *error)
{
    const char *name = dw_query_text(request, "name");
    json_auto_t *as_text = name ? json_string(name) : NULL;
    if (!as_text || !is_plain_path(name) || strchr(name, '/'))
        return DW_RPC_FAIL_KEY(error, "name",
                               "expected the file's name in UTF-8, of up to %d bytes, with no "
                               "folder and no dot at its start",
                               MAX_NAME_BYTES);
    return dw_rpc_status_of_write(
        dw_upload_begin(request->context->settings.data, name, &request->upload, error));
}

dw_rpc_status dw_uploads_post_file(dw_http_request *request,
                                   dw_error *error __attribute__((unused)))
{
    int64_t size;
    const char *name = dw_upload_keep(request->upload, &size);
    dw_http_respond_json(request, MHD_HTTP_CREATED,
                         json_pack("{ss sI}", "file", name, "bytes", (json_int_t)size));
    return DW_RPC_OK;
}

void dw_uploads_clear(char *folder)
{
    if (folder)
        dw_folder_remove(folder, &(dw_error){0});
    free(folder);
}

void dw_uploads_cut_folder(char *text, const char *folder)
{
    const size_t length = strlen(folder);
    for (char *path = text; (path = strstr(path, folder));) {
        if (path[length] != '/') {
            path++;
            continue;
        }
        const char *name = path + length + 1;
        if (name[0] == '.' && strchr(name, '/'))
            name = strchr(name, '/') + 1;
        memmove(path, name, strlen(name) + 1);
    }
}

void dw_uploads_hide_folder(const char *folder, dw_error *error)
{
    DW_AUTO_FREE char *real = folder ? realpath(folder, NULL) : NULL;
    if (real)
        dw_uploads_cut_folder(error->message, real);
}
