/* Copies or hard-links files, and descends into folders. */
#include "server/store/runs/file_copy.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "solver/base/file.h"
#include "solver/base/folder_list.h"
#include "solver/base/memory.h"

static dw_status copy_file(const char *from, const char *to, dw_file_copy_mode mode,
                           dw_error *error)
{
    unlink(to);
    if (mode == DW_FILE_COPY_LINKED && (link(from, to) == 0 || access(from, F_OK) != 0))
        return DW_OK;
    if (dw_file_copy(from, to, error) != DW_OK)
        return error->status = DW_SYSTEM_FAILED; /* the file is ours, not a client's */
    return dw_file_fsync(to, error);
}

static dw_status copy_folder(const char *from, const char *to, dw_file_copy_mode mode,
                             dw_error *error)
{
    DW_TRY(dw_folder_create(to, error));
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(from);
    if (list.cause)
        return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot read %s: %s", from, strerror(list.cause));
    for (size_t i = 0; i < list.count; i++)
        DW_TRY(dw_file_copy_between(from, to, list.names[i], mode, error));
    return dw_file_fsync(to, error);
}

dw_status dw_file_copy_between(const char *from, const char *to, const char *name,
                               dw_file_copy_mode mode, dw_error *error)
{
    DW_AUTO_FREE char *source = dw_path_join(from, name), *copy = dw_path_join(to, name);
    struct stat info;
    if (stat(source, &info) != 0)
        return DW_OK;
    if (S_ISDIR(info.st_mode))
        return copy_folder(source, copy, mode, error);
    return S_ISREG(info.st_mode) ? copy_file(source, copy, mode, error) : DW_OK;
}

dw_status dw_file_copy_start(const char *from, const char *to, const char *name, int64_t size,
                             dw_error *error)
{
    DW_AUTO_FREE char *source = dw_path_join(from, name), *copy = dw_path_join(to, name);
    const int original = open(source, O_RDONLY | O_CLOEXEC);
    if (original < 0)
        return DW_OK;
    const int file = open(copy, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    ssize_t moved = file < 0 ? -1 : 1;
    for (; size > 0 && moved > 0; size -= moved)
        moved = sendfile(file, original, NULL, (size_t)size);
    const int cause = moved < 0 || fsync(file) != 0 ? errno : 0;
    close(original);
    if (file >= 0)
        close(file);
    return cause ? dw_file_cannot_write(copy, cause, error) : DW_OK;
}
