/* A limit is tallied at each receptor, and if it is mapped at each pixel and point near a source.
 */
#include "solver/scenario/limit_memory.h"

#include <math.h>

#include "solver/scenario/near/points.h"
#include "solver/scenario/schema/key.h"

static const double MAX_BYTES = 8e9;

/* For laying, finding and sampling a point, whatever the limits are. */
static const double BYTES_PER_POINT = 160;

double dw_limits_bytes(const dw_scenario *scenario)
{
    const double points = dw_near_points_estimate(scenario),
                 places = pow(scenario->maps.cells, 2) + points;
    double bytes = BYTES_PER_POINT * points;
    for (const dw_limit *at = scenario->limits; at < scenario->limits + scenario->limit_count; at++)
        bytes += dw_limit_bytes(&at->form, scenario->time.duration_s) *
                 ((double)scenario->receptor_count + (at->mapped ? places : 0));
    return bytes;
}

dw_status dw_limits_check_bytes(const dw_scenario *scenario, dw_error *error)
{
    if (dw_limits_bytes(scenario) > MAX_BYTES)
        return DW_KEY_FAIL(
            error, DW_KEY_IN(NULL, "limits"),
            "their statistics could take %.0f GB, over the limit of %.0f; set "
            "\"map\" to false on some, or use fewer maps.cells, receptors or sources",
            dw_limits_bytes(scenario) / 1e9, MAX_BYTES / 1e9);
    return DW_OK;
}
