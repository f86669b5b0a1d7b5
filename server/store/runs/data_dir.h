/* A server's data folder: the numbers of its runs, their deletion, and what a killed server leaves.
 * The caller must hold the folder's lock. */
#pragma once

#include "server/store/layout.h"

typedef DW_ARRAY(uint64_t) dw_run_numbers;

/* Removes all partial files, and lists the runs' folders in order. `*last_number` gets the highest
 * number that any run here has had. The caller frees the items. */
dw_run_numbers dw_data_dir_open(const char *data, uint64_t *last_number);

/* Records that `number` has been given out, so that no later server gives it again. */
dw_status dw_data_dir_record_number(const char *data, uint64_t number, dw_error *error);

/* The same two for studies. */
dw_run_numbers dw_data_dir_list_studies(const char *data, uint64_t *last_number);
dw_status dw_data_dir_record_study_number(const char *data, uint64_t number, dw_error *error);

/* Moves a folder within the data folder, in one step, making its new parent if need be. */
dw_status dw_data_dir_move(const char *from, const char *to, dw_error *error);

/* Deletes a run in one step, by putting DW_LAYOUT_DELETED_PREFIX before its folder's name; the
 * caller then removes the files. Refuses a folder that is write-protected, or that another job has
 * locked. Say whether this one has. */
dw_status dw_data_dir_withdraw(const char *data, const char *id, bool holds_lock, dw_error *error);

/* Removes the temporary files of all runs. */
void dw_data_dir_clear_scratch(const char *data);
