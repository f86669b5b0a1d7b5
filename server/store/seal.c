/* Writes checksums.json, and compares files with it. */
#include "server/store/seal.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/common/json.h"
#include "server/store/journal.h"

/* Going on with a run replaces these, or adds to them. */
#define RESULTS DW_LAYOUT_SUMMARY, DW_LAYOUT_STATISTICS, DW_LAYOUT_GROUND, DW_LAYOUT_HISTORY

static json_t *describe(dw_file_digest digest)
{
    return json_pack("{sI sI}", "bytes", (json_int_t)digest.bytes, "crc32",
                     (json_int_t)digest.crc32);
}

dw_status dw_seal_write(const char *folder, dw_file_digest receptors, size_t journal_entries,
                        dw_error *error)
{
    static const char *const names[] = {RESULTS, DW_LAYOUT_JOURNAL, DW_LAYOUT_FIELD_SERIES};
    json_auto_t *files = json_pack("{so}", DW_LAYOUT_RECEPTORS, describe(receptors));
    for (size_t i = 0; i < DW_COUNT(names); i++) {
        DW_AUTO_FREE char *path = dw_path_join(folder, names[i]);
        dw_file_digest digest;
        if (dw_file_digest_read(path, INT64_MAX, &digest) != 0)
            continue;
        DW_TRY(dw_file_fsync(path, error));
        json_object_set_new(files, names[i], describe(digest));
    }
    DW_TRY(dw_file_fsync(folder, error));
    json_auto_t *seal = json_pack("{si sO sI}", "version", DW_LAYOUT_SEAL_VERSION, "files", files,
                                  "journal_entries", (json_int_t)journal_entries);
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_SEAL);
    return dw_json_write(path, seal, 0666, error);
}

dw_status dw_seal_break(const char *folder, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_SEAL);
    if (unlink(path) == 0)
        return dw_file_fsync(folder, error);
    return errno == ENOENT ? DW_OK : dw_file_cannot_write(path, errno, error);
}

/* Gives null if there is no seal, or if a power cut has left only a part of one. */
static dw_status read_seal(const char *folder, json_t **seal, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_SEAL);
    json_auto_t *read = json_load_file(path, 0, NULL);
    if (dw_json_integer_at(read, "version") > DW_LAYOUT_SEAL_VERSION)
        return DW_FAIL(error, DW_BAD_INPUT, "%s needs a later Downwind", path);
    *seal = json_object_get(read, "files") ? json_incref(read) : NULL;
    return DW_OK;
}

static const json_t *sealed_file(const json_t *seal, const char *name)
{
    return json_object_get(json_object_get(seal, "files"), name);
}

/* Each entry has its own number and checksum, so their count is enough. */
static bool has_sealed_entries(const char *folder, const json_t *seal)
{
    dw_journal_extent extent;
    return dw_journal_scan(folder, NULL, NULL, &extent, &(dw_error){0}) == DW_OK &&
           (json_int_t)extent.count == dw_json_integer_at(seal, "journal_entries");
}

static dw_status refuse(const char *path, int cause, dw_error *error)
{
    if (cause)
        return DW_FAIL(error, DW_BAD_INPUT, "cannot read %s: %s", path, strerror(cause));
    return DW_FAIL(error, DW_BAD_INPUT,
                   "%s is not as the run wrote it, by " DW_LAYOUT_SEAL "; restore it, or move it "
                   "out of the folder",
                   path);
}

dw_status dw_seal_check(const char *folder, const char *name, dw_error *error)
{
    json_auto_t *seal = NULL, *seal_now = NULL;
    DW_TRY(read_seal(folder, &seal, error));
    if (!seal)
        return DW_OK;
    DW_AUTO_FREE char *path = dw_path_join(folder, name);
    dw_file_digest digest;
    const int cause = dw_file_digest_read(path, INT64_MAX, &digest);
    json_auto_t *found = describe(digest);
    const json_t *sealed = sealed_file(seal, name);
    if (sealed ? !cause && json_equal(found, sealed) : cause == ENOENT)
        return DW_OK;
    if (strcmp(name, DW_LAYOUT_JOURNAL) == 0 && has_sealed_entries(folder, seal))
        return DW_OK;
    DW_TRY(read_seal(folder, &seal_now, error));
    if (!json_equal(seal, seal_now)) /* the run has gone on meanwhile */
        return DW_OK;
    if (!cause && strcmp(name, DW_LAYOUT_JOURNAL) == 0)
        return DW_FAIL(
            error, DW_BAD_INPUT,
            "%s has other changes than the run had; restore it, or remove " DW_LAYOUT_SEAL
            " to accept it",
            path);
    return refuse(path, cause, error);
}

static dw_status check_readable(const char *folder, dw_error *error)
{
    static const char *const names[] = {RESULTS, DW_LAYOUT_FIELD_SERIES, DW_LAYOUT_SEAL};
    for (size_t i = 0; i < DW_COUNT(names); i++) {
        DW_AUTO_FREE char *path = dw_path_join(folder, names[i]);
        const int cause = dw_file_digest_read(path, 1, &(dw_file_digest){0});
        if (cause && cause != ENOENT)
            return refuse(path, cause, error);
    }
    return DW_OK;
}

dw_status dw_seal_check_results(const char *folder, dw_error *error)
{
    DW_TRY(check_readable(folder, error));
    static const char *const names[] = {RESULTS};
    for (size_t i = 0; i < DW_COUNT(names); i++)
        if (dw_layout_has(folder, names[i]))
            DW_TRY(dw_seal_check(folder, names[i], error));

    json_auto_t *seal = NULL;
    DW_TRY(read_seal(folder, &seal, error));
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_RECEPTORS);
    const json_t *bytes = json_object_get(sealed_file(seal, DW_LAYOUT_RECEPTORS), "bytes");
    struct stat info;
    if (seal && stat(path, &info) == 0 && info.st_size != json_integer_value(bytes))
        return refuse(path, 0, error);
    return DW_OK;
}
