/* A study's options and the results that it asks for: its CO and OU pathways. */
#pragma once

#include "solver/scenario/import/study.h"

/* Reads any card that is not of a source, a receptor or the weather, or else passes over it. */
dw_status dw_import_read_option_card(dw_import_study *study, const dw_aermod_card *card,
                                     dw_error *error);

/* Adds the tracer, its losses and its limits to the document, once all the cards are read. */
void dw_import_write_options(dw_import_study *study);
