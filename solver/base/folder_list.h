/* The names of what a folder holds. */
#pragma once

#include <stddef.h>

typedef struct {
    char **names; /* without "." and "..", and with step_9 before step_10 */
    size_t count;
    int cause; /* the errno for which the folder could not be read, or 0 */
} dw_folder_list;

/* A folder that is missing or unreadable has no names. */
dw_folder_list dw_folder_list_read(const char *path);
void dw_folder_list_release(const dw_folder_list *list);

/* Declares a list that is released when it leaves scope. */
#define DW_AUTO_FOLDER_LIST __attribute__((cleanup(dw_folder_list_release))) const dw_folder_list
