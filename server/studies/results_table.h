/* Reads the statistics of a study's finished trials as one CSV table, a trial at a time. It reads
 * only the study's folder, so any thread may. docs/studies.md has the columns. */
#pragma once

#include "server/common/text_source.h"
#include "solver/base/error.h"

/* The source fails on reaching a trial whose statistics have been lost. */
dw_status dw_results_table_open(const char *folder, dw_text_source *source, dw_error *error);
