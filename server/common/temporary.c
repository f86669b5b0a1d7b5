/* Makes locked and marked folders with mkdtemp, and removes the marked ones that nobody holds. */
#include "server/common/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "solver/base/file.h"
#include "solver/base/folder_list.h"
#include "solver/base/memory.h"

#define PREFIX "downwind-"

/* This file is made once the folder is locked. No folder without it is ever taken to be abandoned.
 */
#define MARK ".remove-unless-locked"

/* A socket's path has 107 bytes, and our own names need the rest. */
enum { LONGEST_PARENT = 80 };

static const char *default_parent(void)
{
    const char *parent = getenv("TMPDIR");
    return parent && parent[0] == '/' && strlen(parent) <= LONGEST_PARENT ? parent : "/tmp";
}

static int open_folder(const char *path)
{
    return open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

static void remove_if_abandoned(const char *path)
{
    const int folder = open_folder(path);
    if (folder < 0)
        return;
    struct stat info;
    if (fstat(folder, &info) == 0 && info.st_uid == geteuid() &&
        faccessat(folder, MARK, F_OK, 0) == 0 && flock(folder, LOCK_EX | LOCK_NB) == 0)
        dw_folder_remove(path, &(dw_error){0});
    close(folder);
}

static void remove_abandoned(const char *parent)
{
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(parent);
    for (size_t i = 0; i < list.count; i++) {
        DW_AUTO_FREE char *path = dw_path_join(parent, list.names[i]);
        if (strncmp(list.names[i], PREFIX, strlen(PREFIX)) == 0)
            remove_if_abandoned(path);
    }
}

dw_status dw_temporary_create(const char *parent, dw_temporary *folder, dw_error *error)
{
    remove_abandoned(default_parent());
    remove_abandoned(DW_TEMPORARY_IN_MEMORY);
    DW_AUTO_FREE char *path = dw_format("%s/" PREFIX "XXXXXX", parent ? parent : default_parent());
    const int lock = mkdtemp(path) ? open_folder(path) : -1;
    if (lock < 0)
        return DW_FAIL(error, DW_SYSTEM_FAILED, "cannot make the folder %s: %s", path,
                       strerror(errno));
    if (flock(lock, LOCK_EX) == 0)
        mknodat(lock, MARK, S_IFREG | 0600, 0);
    *folder = (dw_temporary){dw_format("%s", path), lock};
    return DW_OK;
}

void dw_temporary_remove(dw_temporary *folder)
{
    if (!folder->path)
        return;
    dw_folder_remove(folder->path, &(dw_error){0});
    close(folder->lock);
    free(folder->path);
    *folder = (dw_temporary){0};
}
