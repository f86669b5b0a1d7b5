/* Compares a scenario as it was written with the place and the start that it was given. */
#include "server/cli/printing/assumed_sun.h"

#include "solver/base/calendar.h"
#include "solver/scenario/derive/site/site_station.h"
#include "solver/scenario/schema/key.h"

/* Whether a key has its default, and so neither the user's value nor one from a file. */
static bool is_assumed(const dw_invocation *invocation, const dw_key_place *place)
{
    const json_t *written = dw_key_value(invocation->as_written, place);
    return (!written || json_is_null(written)) &&
           !dw_key_value(invocation->scenario->chosen, place);
}

void dw_assumed_sun_print(const dw_invocation *invocation, FILE *out)
{
    const dw_scenario *scenario = invocation->scenario;
    if (!invocation->as_written || !dw_site_needs_sun(scenario))
        return;
    const dw_key_place *const keys[] = {DW_KEY("site", "latitude_deg"),
                                        DW_KEY("site", "longitude_deg"), DW_KEY("time", "start")};
    size_t assumed = 0;
    for (size_t i = 0; i < DW_COUNT(keys); i++) {
        if (!is_assumed(invocation, keys[i]))
            continue;
        if (assumed++ == 0)
            fprintf(out, "The sun is assumed to be that of latitude %g, longitude %g, from %s; set",
                    scenario->site.latitude_deg, scenario->site.longitude_deg,
                    dw_calendar_format(scenario->time.start_utc_s).text);
        fprintf(out, "%s %s", assumed > 1 ? "," : "", dw_key_path(keys[i]).text);
    }
    if (assumed > 0)
        fputs(".\n", out);
}
