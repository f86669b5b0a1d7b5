/* Finds the files that a study names. Most were written on Windows, and many have since moved. */
#pragma once

#include "solver/scenario/import/study.h"

/* Returns the new path of the file that the card's first field names: as it is written, with either
 * slash and in any case, or else by its last name beside the control file. If there is no such
 * file, warns and returns null. */
char *dw_import_find_file(dw_import_study *study, const dw_aermod_card *card);

/* Returns a new JSON string that names the file from the scenario's folder. `found` is what
 * dw_import_find_file returned. */
json_t *dw_import_name_file(const dw_import_study *study, const dw_aermod_card *card,
                            const char *found);
