/* Adds and verifies the checksum of a JSON file. */
#include "server/store/checked_json.h"

#include <errno.h>
#include <stdio.h>

#include "server/common/json.h"
#include "server/store/journal.h"
#include "solver/base/file.h"

dw_status dw_checked_json_write(const char *folder, const char *name, const json_t *object,
                                dw_error *error)
{
    json_auto_t *checked = json_copy((json_t *)object);
    json_object_set_new(checked, "crc32", json_integer(dw_journal_checksum(checked)));
    DW_AUTO_FREE char *text = json_dumps(checked, JSON_COMPACT);
    DW_AUTO_FREE char *path = dw_path_join(folder, name);
    DW_AUTO_FREE char *partial = dw_format("%s" DW_LAYOUT_PARTIAL_SUFFIX, path);
    DW_TRY(dw_file_write(partial, text, strlen(text), 0666, error));
    DW_TRY(dw_file_fsync(partial, error));
    if (rename(partial, path) != 0)
        return dw_file_cannot_write(path, errno, error);
    return dw_file_fsync(folder, error);
}

dw_status dw_checked_json_read(const char *folder, const char *name, int version, json_t **object,
                               dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, name), *text = NULL;
    DW_TRY(dw_file_read_unicode(path, DW_MAX_TEXT_BYTES, &text, error));
    json_auto_t *read = json_loads(text, 0, NULL);
    if (dw_json_integer_at(read, "version") > version)
        return DW_FAIL(error, DW_BAD_INPUT, "%s needs a later Downwind", path);
    if (dw_json_integer_at(read, "crc32") != dw_journal_checksum(read))
        return DW_FAIL(error, DW_BAD_INPUT, "%s is damaged: its checksum does not match", path);
    *object = json_incref(read);
    return DW_OK;
}
