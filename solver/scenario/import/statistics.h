/* A study's averaging periods, ranked highs and thresholds, as a scenario's limits. */
#pragma once

#include "solver/scenario/import/study.h"

#define DW_IMPORT_STATISTICS_KEYWORDS "AVERTIME RECTABLE PLOTFILE MAXIFILE"

/* Reads a card with one of those keywords. */
dw_status dw_import_read_statistics_card(dw_import_study *study, const dw_aermod_card *card,
                                         dw_error *error);

/* Adds `limits` to the document, once all the cards are read. */
void dw_import_write_limits(dw_import_study *study);
