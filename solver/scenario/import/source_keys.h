/* A study's sources as a scenario has them. */
#pragma once

#include "solver/scenario/import/study.h"

/* Adds `sources` to the document, once all the cards are read. */
dw_status dw_import_write_sources(dw_import_study *study, dw_error *error);
