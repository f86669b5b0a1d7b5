/* Writes an upload into a folder of its own, and removes those that have expired. */
#include "server/gateway/context/upload.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "server/store/layout.h"
#include "solver/base/file.h"
#include "solver/base/folder_list.h"
#include "solver/base/memory.h"

enum { LIFETIME_S = 24 * 3600 };

struct dw_upload {
    char *folder, *path;
    const char *name; /* the end of `path` */
    int file;
    int64_t size;
    bool is_kept;
};

static void remove_expired(const char *uploads)
{
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(uploads);
    for (size_t i = 0; i < list.count; i++) {
        DW_AUTO_FREE char *path = dw_path_join(uploads, list.names[i]);
        struct stat info;
        if (stat(path, &info) == 0 && time(NULL) - info.st_mtime > LIFETIME_S)
            dw_folder_remove(path, &(dw_error){0});
    }
}

dw_status dw_upload_begin(const char *data, const char *name, dw_upload **upload, dw_error *error)
{
    DW_AUTO_FREE char *uploads = dw_layout_scratch_folder(data, DW_UPLOAD_FOLDER);
    DW_TRY(dw_folder_create(uploads, error));
    remove_expired(uploads);
    DW_AUTO_FREE char *folder = dw_path_join(uploads, "XXXXXX");
    if (!mkdtemp(folder))
        return dw_file_cannot_write(uploads, errno, error);
    dw_upload *begun = *upload = DW_NEW(dw_upload, 1);
    begun->path = dw_path_join(folder, name);
    begun->name = begun->path + strlen(uploads) - strlen(DW_UPLOAD_FOLDER);
    DW_SWAP(begun->folder, folder);
    begun->file = open(begun->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    return begun->file >= 0 ? DW_OK : dw_file_cannot_write(begun->path, errno, error);
}

dw_status dw_upload_append(dw_upload *upload, const void *bytes, size_t size, dw_error *error)
{
    if (!dw_file_write_at(upload->file, upload->size, bytes, size))
        return dw_file_cannot_write(upload->path, errno, error);
    upload->size += (int64_t)size;
    return DW_OK;
}

const char *dw_upload_keep(dw_upload *upload, int64_t *size)
{
    upload->is_kept = true;
    *size = upload->size;
    return upload->name;
}

void dw_upload_destroy(dw_upload *upload)
{
    if (!upload)
        return;
    if (upload->file >= 0)
        close(upload->file);
    if (!upload->is_kept)
        dw_folder_remove(upload->folder, &(dw_error){0});
    free(upload->folder);
    free(upload->path);
    free(upload);
}
