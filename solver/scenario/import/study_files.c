/* Looks for a study's files, and names them for the scenario. */
#include "solver/scenario/import/study_files.h"

#include <sys/stat.h>

#include "solver/base/file.h"
#include "solver/base/folder_list.h"

static char *with_slashes(const char *written)
{
    char *path = dw_format("%s", written);
    for (char *at = path; (at = strchr(at, '\\'));)
        *at = '/';
    return path;
}

/* Returns the new path of a folder's entry: that with the very name, or else the first in order of
 * those that differ from it only in case. */
static char *find_entry(const char *folder, const char *name)
{
    char *path = dw_format("%s/%s", folder, name);
    struct stat info;
    if (stat(path, &info) == 0)
        return path;
    free(path);
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(folder);
    const char *best = NULL;
    for (size_t i = 0; i < list.count; i++)
        if (strcasecmp(list.names[i], name) == 0 && (!best || strcmp(list.names[i], best) < 0))
            best = list.names[i];
    return best ? dw_format("%s/%s", folder, best) : NULL;
}

static char *find_regular_file(const char *folder, const char *path)
{
    DW_AUTO_FREE char *names = dw_format("%s", path);
    char *found = dw_format("%s", *path == '/' ? "/" : folder), *rest;
    for (const char *name = strtok_r(names, "/", &rest); name && found;
         name = strtok_r(NULL, "/", &rest)) {
        DW_AUTO_FREE char *parent = found;
        found = find_entry(parent, name);
    }
    struct stat info;
    if (found && stat(found, &info) == 0 && S_ISREG(info.st_mode))
        return found;
    free(found);
    return NULL;
}

char *dw_import_find_file(dw_import_study *study, const dw_aermod_card *card)
{
    const char *written = dw_aermod_card_field(card, 0);
    DW_AUTO_FREE char *path = with_slashes(written);
    const char *slash = strrchr(path, '/');
    char *found = slash && study->paths->confined ? NULL : find_regular_file(study->folder, path);
    if (found)
        return found;
    found = slash ? find_regular_file(study->folder, slash + 1) : NULL;
    if (found)
        dw_import_warn(study, "%s:%zu: %s: there is no %.200s, so %s is taken for it", card->path,
                       card->line, card->keyword, written, found);
    else
        dw_import_warn(study,
                       "%s:%zu: %s is not honoured: there is no file %.200s; put it beside the "
                       "control file, and import again",
                       card->path, card->line, card->keyword, written);
    return found;
}

/* Returns a new prefix for names in the folder `to`, as seen from the folder `from`. It is absolute
 * if they share only the root. */
static char *way_between(const char *from, const char *to)
{
    DW_AUTO_FREE char *start = dw_format("%s/", strcmp(from, "/") == 0 ? "" : from);
    DW_AUTO_FREE char *end = dw_format("%s/", strcmp(to, "/") == 0 ? "" : to);
    size_t shared = 0;
    for (size_t i = 0; start[i] && start[i] == end[i]; i++)
        shared = start[i] == '/' ? i + 1 : shared;
    char *way = dw_format("%s", shared > 1 ? end + shared : end);
    for (const char *at = start + shared; shared > 1 && (at = strchr(at, '/')); at++) {
        DW_AUTO_FREE char *shorter = way;
        way = dw_format("../%s", shorter);
    }
    return way;
}

json_t *dw_import_name_file(const dw_import_study *study, const dw_aermod_card *card,
                            const char *found)
{
    DW_AUTO_FREE char *path = found ? dw_format("%s", found) : with_slashes(card->fields.items[0]);
    const char *slash = strrchr(path, '/');
    DW_AUTO_FREE char *folder = found ? dw_path_folder(found) : dw_format("%s", study->folder);
    char *from = realpath(study->paths->folder, NULL), *to = realpath(folder, NULL);
    DW_AUTO_FREE char *way = way_between(from ? from : "/", to ? to : folder);
    free(from);
    free(to);
    DW_AUTO_FREE char *name = dw_format("%s%s", way, slash ? slash + 1 : path);
    return dw_import_text(name);
}
