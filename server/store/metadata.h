/* run.json, a run's metadata. It is written last, and so marks a complete folder. docs/formats.md
 * has its keys. */
#pragma once

#include <jansson.h>

#include "solver/scenario/scenario.h"

/* Returns new metadata, with this program's stamp (see provenance.h). */
json_t *dw_run_metadata_create(const char *id, const char *name);

/* Records what only the scenario as `given` shows, and not its stored form: the keys that were
 * chosen, the account of its list of receptors, and the warnings that `restored` lacks. */
void dw_run_metadata_add_given(json_t *metadata, const dw_scenario *given,
                               const dw_scenario *restored);

/* Puts those warnings before `warnings`, if they still hold of `document` and are not there. */
void dw_run_metadata_add_first_warnings(const json_t *metadata, const json_t *document,
                                        json_t *warnings);

/* Returns the stamp of the program that first computed the run, or the run that it repeats. */
const json_t *dw_run_metadata_original(const json_t *metadata);

/* The caller owns `*metadata`. Every version up to this program's can be read. */
dw_status dw_run_metadata_read(const char *folder, json_t **metadata, dw_error *error);

/* Replaces the file in one step, and returns once that is safely on disk. */
dw_status dw_run_metadata_write(const char *folder, const json_t *metadata, dw_error *error);

/* Reads, unchecked, a JSON file that every run's folder has. The caller owns `*value`. */
dw_status dw_metadata_read_json(const char *folder, const char *name, json_t **value,
                                dw_error *error);
