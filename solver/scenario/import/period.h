/* A study's weather, its place on Earth and the time that it covers. */
#pragma once

#include "solver/scenario/import/study.h"

#define DW_IMPORT_WEATHER_KEYWORDS "SURFFILE PROFFILE SURFDATA PROFBASE STARTEND WDROTATE"

/* Reads a card with one of those keywords. */
dw_status dw_import_read_weather_card(dw_import_study *study, const dw_aermod_card *card,
                                      dw_error *error);

/* Adds `time` and `site` to the document, once all the cards are read. */
dw_status dw_import_write_period(dw_import_study *study, dw_error *error);
