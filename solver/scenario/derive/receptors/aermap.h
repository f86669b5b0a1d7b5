/* A `receptor_list` in AERMOD's own form, as AERMAP writes it. */
#pragma once

#include "solver/scenario/files/text_input.h"

/* Adds the receptors of `input`, whose text it overwrites, to `receptors` as a document has them.
 * Those without a flagpole stand `height_m` above the ground. They are checked against the domain
 * if that is built. */
dw_status dw_aermap_read(const dw_scenario *scenario, const dw_text_input *input, double height_m,
                         json_t *receptors, dw_notes *notes, dw_error *error);
