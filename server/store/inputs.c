/* Copies input files into a run's folder under the hash of their contents. */
#include "server/store/inputs.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/common/temporary.h"
#include "solver/base/file.h"
#include "solver/base/module.h"
#include "solver/base/text.h"
#include "solver/scenario/files/scenario_files.h"
#include "solver/scenario/schema/key.h"
#include "solver/terrain/raster_limits.h"

enum { DIGEST_LENGTH = 16, BLOCK_BYTES = 1 << 20 };

#define FNV_OFFSET_BASIS 0xCBF29CE484222325

typedef struct {
    const dw_scenario_paths *from;
    const char *folder;
    json_t *added;
    json_t *copies;                  /* names, by the paths of their originals */
    dw_photolysis_table *photolysis; /* which the mechanism may need to be read */
} input_store;

/* The 64-bit Fowler-Noll-Vo hash, FNV-1a. It tells files apart; it need not resist forgery. */
static uint64_t fnv1a(uint64_t digest, const char *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        digest = (digest ^ (unsigned char)bytes[i]) * 0x100000001B3;
    return digest;
}

static dw_status hash_file(const char *path, uint64_t *digest, dw_error *error)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        return DW_FAIL(error, DW_BAD_INPUT, "%s: %s", path, strerror(errno));
    DW_AUTO_FREE char *block = DW_NEW(char, BLOCK_BYTES);
    *digest = FNV_OFFSET_BASIS;
    for (size_t size; (size = fread(block, 1, BLOCK_BYTES, file)) > 0;)
        *digest = fnv1a(*digest, block, size);
    const int cause = ferror(file) ? errno : 0;
    fclose(file);
    return cause ? DW_FAIL(error, DW_BAD_INPUT, "%s: %s", path, strerror(cause)) : DW_OK;
}

bool dw_inputs_has_digest(const char *name)
{
    const size_t prefix = strlen(DW_LAYOUT_INPUTS "/");
    return strncmp(name, DW_LAYOUT_INPUTS "/", prefix) == 0 &&
           strspn(name + prefix, "0123456789abcdef") == DIGEST_LENGTH &&
           strrchr(name, '/') == name + prefix + DIGEST_LENGTH;
}

dw_status dw_inputs_verify(const char *folder, const char *name, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, name);
    uint64_t digest;
    DW_TRY(hash_file(path, &digest, error));
    if (digest == strtoull(name + strlen(DW_LAYOUT_INPUTS "/"), NULL, 16))
        return DW_OK;
    return DW_FAIL(error, DW_BAD_INPUT, DW_INPUTS_ALTERED_FORMAT, path);
}

static bool is_in_store(const input_store *self, const char *name)
{
    if (!dw_inputs_has_digest(name))
        return false;
    DW_AUTO_FREE char *path = dw_path_join(self->folder, name);
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode);
}

/* Calls fsync on the file `path`, and on its folders as far up as its first `root` bytes. */
static dw_status fsync_with_parents(char *path, size_t root, dw_error *error)
{
    for (char *slash; strlen(path) > root && (slash = strrchr(path, '/')); *slash = '\0')
        DW_TRY(dw_file_fsync(path, error));
    return dw_file_fsync(path, error);
}

/* What a copy is to hold: some text, or else the file at `path`. */
typedef struct {
    const char *text, *path;
} contents;

/* A sound copy that is there already stays, since the run may be using it. */
static dw_status write_copy(const input_store *self, const char *name, contents original,
                            dw_error *error)
{
    DW_AUTO_FREE char *path = dw_format("%s/%s", self->folder, name);
    if (access(path, F_OK) != 0)
        json_array_append_new(self->added, json_string_nocheck(path));
    else if (!dw_inputs_has_digest(name) || dw_inputs_verify(self->folder, name, error) == DW_OK)
        return DW_OK;
    DW_AUTO_FREE char *parent = dw_path_folder(path);
    DW_TRY(dw_folder_create(parent, error));
    DW_TRY(original.text ? dw_file_write(path, original.text, strlen(original.text), 0666, error)
                         : dw_file_copy(original.path, path, error));
    return fsync_with_parents(path, strlen(self->folder), error);
}

/* `value` is the original's absolute path, and becomes the copy's name. */
static dw_status write_copy_by_digest(const input_store *self, json_t *value, contents original,
                                      uint64_t digest, dw_error *error)
{
    DW_AUTO_FREE char *name = dw_format(DW_LAYOUT_INPUTS "/%0*" PRIx64 "%s", DIGEST_LENGTH, digest,
                                        strrchr(json_string_value(value), '/'));
    const dw_status status = write_copy(self, name, original, error);
    json_object_set_new(self->copies, json_string_value(value), json_string(name));
    json_string_set(value, name);
    return status;
}

/* The file may be larger than memory, and many sources may name it. */
static dw_status store_bytes(const input_store *self, json_t *value, dw_error *error)
{
    const char *path = json_string_value(value);
    const json_t *copy = json_object_get(self->copies, path);
    if (copy) {
        json_string_set(value, json_string_value(copy));
        return DW_OK;
    }
    uint64_t digest;
    DW_TRY(hash_file(path, &digest, error));
    return write_copy_by_digest(self, value, (contents){.path = path}, digest, error);
}

static char *shipped_copy(const dw_parameter *parameter, const char *name)
{
    return dw_format(DW_LAYOUT_SHIPPED_INPUTS "/%s/%s%s", parameter->shipped_in, name,
                     parameter->shipped_ending);
}

/* The copy is one file, with all that the mechanism includes written out. */
static dw_status store_mechanism(const input_store *self, const dw_parameter *parameter,
                                 json_t *value, dw_error *error)
{
    const char *name = json_string_value(value);
    dw_mechanism *mechanism;
    DW_TRY(dw_scenario_files_read_mechanism(name, self->from, self->photolysis, &mechanism, error));
    if (!mechanism)
        return DW_OK;
    const contents source = {.text = mechanism->kpp.output.source};
    const uint64_t digest = fnv1a(FNV_OFFSET_BASIS, source.text, strlen(source.text));
    DW_AUTO_FREE char *shipped = shipped_copy(parameter, name);
    const dw_status status = name[0] == '/'
                                 ? write_copy_by_digest(self, value, source, digest, error)
                                 : write_copy(self, shipped, source, error);
    dw_mechanism_destroy(mechanism);
    return status;
}

typedef struct {
    const dw_raster_module *gdal;
    const char *path, *copy;
    bool *is_copied;
} flattening;

static dw_status flatten(const void *context, dw_error *error)
{
    const flattening *job = context;
    return job->gdal->flatten(job->path, job->copy, job->is_copied, error);
}

/* A raster that has other files with it, or whose format could name some, is kept as one GeoTIFF.
 */
static dw_status store_raster(const input_store *self, json_t *value, dw_error *error)
{
    const dw_raster_module *gdal = dw_module_load("raster", error);
    dw_temporary scratch;
    if (!gdal || dw_temporary_create(NULL, &scratch, error) != DW_OK)
        return error->status;
    const char *path = json_string_value(value);
    DW_AUTO_FREE char *copy = dw_format("%s%s.tif", scratch.path, strrchr(path, '/'));
    bool is_copied = false;
    dw_child_read reading = dw_raster_limits(path, false, DW_RASTER_MOST_PIXELS_TO_COPY);
    reading.read = flatten;
    reading.context = &(flattening){gdal, path, copy, &is_copied};
    reading.outputs[0] = (dw_child_read_output){&is_copied, sizeof is_copied};
    dw_status status = dw_child_read_run(&reading, error);
    if (is_copied)
        json_string_set(value, copy);
    if (status == DW_OK)
        status = store_bytes(self, value, error);
    dw_temporary_remove(&scratch);
    return status;
}

static dw_status store_file(const dw_parameter *parameter, json_t *value, const void *context,
                            dw_error *error)
{
    const input_store *self = context;
    if (is_in_store(self, json_string_value(value)))
        return DW_OK;
    DW_TRY(dw_scenario_files_locate(parameter, value, self->from, error));
    if (parameter->is_raster && !self->from->confined)
        return store_raster(self, value, error);
    return strcmp(parameter->key, "mechanism") == 0 ? store_mechanism(self, parameter, value, error)
                                                    : store_bytes(self, value, error);
}

dw_status dw_inputs_store(json_t *document, const dw_scenario_paths *from, const char *folder,
                          json_t *added, dw_error *error)
{
    json_auto_t *copies = json_object();
    dw_photolysis_table photolysis;
    const input_store self = {from, folder, added, copies, &photolysis};
    const char *table =
        json_string_value(dw_key_value(document, DW_KEY("chemistry", "photolysis")));
    const dw_scenario_paths stored = {.folder = folder, .confined = true};
    DW_TRY(dw_scenario_files_read_photolysis(
        document, table && is_in_store(&self, table) ? &stored : from, &photolysis, error));
    const dw_status status = dw_scenario_files_visit(document, NULL, store_file, &self, error);
    dw_photolysis_table_free(&photolysis);
    return status;
}

static dw_status add_name(const dw_parameter *parameter, json_t *value, const void *names,
                          dw_error *error __attribute__((unused)))
{
    const char *name = json_string_value(value);
    if (dw_text_index(parameter->words, name) >= 0)
        return DW_OK;
    DW_AUTO_FREE char *copy =
        parameter->shipped_in && !strchr(name, '/') ? shipped_copy(parameter, name) : NULL;
    json_object_set_new((json_t *)names, copy ? copy : name, json_true());
    return DW_OK;
}

void dw_inputs_list(json_t *stored, json_t *names)
{
    dw_scenario_files_visit(stored, NULL, add_name, names, &(dw_error){0});
}

void dw_inputs_discard(const json_t *added)
{
    for (size_t i = 0; i < json_array_size(added); i++) {
        const char *path = json_string_value(json_array_get(added, i));
        DW_AUTO_FREE char *parent = dw_path_folder(path);
        unlink(path);
        rmdir(parent);
    }
}

dw_status dw_inputs_parse(const json_t *stored, const char *folder, dw_scenario **scenario,
                          dw_error *error)
{
    DW_AUTO_FREE char *shipped = dw_path_join(folder, DW_LAYOUT_SHIPPED_INPUTS);
    const dw_scenario_paths paths = {folder, shipped, .confined = true};
    return dw_scenario_parse(stored, &paths, scenario, error);
}

/* Keeps the last three parts of an absolute path: inputs/DIGEST/NAME. */
static dw_status make_relative(const dw_parameter *parameter, json_t *value, const void *context,
                               dw_error *error)
{
    (void)parameter, (void)context, (void)error;
    const char *path = json_string_value(value), *start = path + strlen(path);
    for (int slashes = 0; start > path && slashes < 3;)
        slashes += *--start == '/';
    if (path[0] == '/')
        json_string_set(value, start + 1);
    return DW_OK;
}

json_t *dw_inputs_stored_form(const json_t *resolved)
{
    json_t *stored = json_deep_copy(resolved);
    dw_scenario_files_visit(stored, NULL, make_relative, NULL, &(dw_error){0});
    return stored;
}
