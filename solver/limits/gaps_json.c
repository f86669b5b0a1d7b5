/* Writes and reads a list of gaps. */
#include "solver/limits/gaps_json.h"

#include <math.h>

json_t *dw_gaps_save(const dw_gaps *gaps, double time_s)
{
    json_t *saved = json_array();
    for (size_t i = 0; i < gaps->count && gaps->items[i].begin_s < time_s; i++)
        json_array_append_new(
            saved, json_pack("[ff]", gaps->items[i].begin_s, fmin(gaps->items[i].end_s, time_s)));
    return saved;
}

dw_gaps dw_gaps_restore(const json_t *saved)
{
    dw_gaps gaps = {0};
    dw_gap gap;
    for (size_t i = 0; i < json_array_size(saved); i++)
        if (json_unpack(json_array_get(saved, i), "[FF]", &gap.begin_s, &gap.end_s) == 0)
            dw_gaps_add(&gaps, gap);
    return gaps;
}
