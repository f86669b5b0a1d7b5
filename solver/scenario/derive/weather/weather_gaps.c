/* Records the gaps in a weather file that fall within the run. */
#include "solver/scenario/derive/weather/weather_gaps.h"

#include "solver/base/calendar.h"
#include "solver/base/units.h"

void dw_derive_weather_gaps(dw_scenario *scenario, const char *key, const dw_gaps *gaps)
{
    const double start_s = scenario->time.start_utc_s, duration_s = scenario->time.duration_s;
    const double missing_s = dw_gaps_missing_s(gaps, start_s, start_s + duration_s);
    if (missing_s == 0)
        return;
    dw_gaps_add_from(&scenario->weather_gaps, gaps, start_s, 0, duration_s);
    const dw_stretch first = dw_gaps_stretch_from(gaps, start_s);
    dw_scenario_warn(scenario,
                     "%s: means and limits leave out %g of the run's %g hours, which are in this "
                     "file's gaps; the first is at %s",
                     key, missing_s / DW_SECONDS_PER_HOUR, duration_s / DW_SECONDS_PER_HOUR,
                     dw_calendar_format(first.is_missing ? start_s : first.end_s).text);
}
