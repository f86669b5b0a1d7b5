/* The cards of a study's SO pathway. */
#pragma once

#include "solver/scenario/import/study.h"

#define DW_IMPORT_SOURCE_KEYWORDS "LOCATION SRCPARAM AREAVERT EMISFACT HOUREMIS SRCGROUP"

/* Reads a card with one of those keywords. */
dw_status dw_import_read_source_card(dw_import_study *study, const dw_aermod_card *card,
                                     dw_error *error);

/* A dw_aermod_source_finder, whose context is the study. */
bool dw_import_locate_source(void *study, const char *id, double *x_m, double *y_m);

void dw_import_release_sources(dw_import_study *study);
