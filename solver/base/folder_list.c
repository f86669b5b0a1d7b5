/* Lists a folder with scandir. */
#include "solver/base/folder_list.h"

#include <dirent.h>
#include <errno.h>

#include "solver/base/memory.h"

static int is_content(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

dw_folder_list dw_folder_list_read(const char *path)
{
    struct dirent **entries = NULL;
    const int count = scandir(path, &entries, is_content, versionsort);
    if (count < 0)
        return (dw_folder_list){.cause = errno};
    const dw_folder_list list = {DW_NEW(char *, count), .count = (size_t)count};
    for (size_t i = 0; i < list.count; i++) {
        list.names[i] = dw_format("%s", entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return list;
}

void dw_folder_list_release(const dw_folder_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->names[i]);
    free(list->names);
}
