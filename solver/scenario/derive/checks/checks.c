/* Applies the defaults and constraints that involve several keys. */
#include "solver/scenario/derive/checks/checks.h"

#include <inttypes.h>
#include <math.h>

#include "solver/base/calendar.h"
#include "solver/base/units.h"
#include "solver/scenario/schema/key.h"

enum { MAX_STEPS = 1000000000 };

/* Refinement halves a jump, so a ratio above 2 keeps fresh children from being merged at once. */
#define REFINE_TO_COARSEN_RATIO 3.0
#define FLOOR_PPB 0.05

/* What a run keeps for each pair of these must fit in memory. */
enum { MAX_SOURCE_RATES = 10000000, MAX_RECEPTOR_SERIES = 2000000 };

static double depth_m(const dw_scenario *scenario)
{
    return scenario->domain.max_m.z - scenario->domain.min_m.z;
}

static void follow_defaults(dw_scenario *scenario)
{
    dw_adaptation_settings *adaptation = &scenario->adaptation;
    if (!dw_key_value(scenario->document, DW_KEY("adaptation", "coarsen_below")))
        adaptation->coarsen_below = adaptation->refine_above / REFINE_TO_COARSEN_RATIO;
    if (!dw_key_value(scenario->document, DW_KEY("maps", "height_m")))
        scenario->maps.height_m = fmin(scenario->maps.height_m, depth_m(scenario));
    const json_t *sources = json_object_get(scenario->document, "sources");
    for (size_t index = 0; index < scenario->source_count; index++) {
        dw_source *source = &scenario->sources[index];
        if (!json_object_get(json_object_get(sources, source->name), "level"))
            source->level = adaptation->max_level;
    }
    if (!dw_key_value(scenario->document, DW_KEY("adaptation", "floor_ppb")))
        adaptation->floor_ppb = dw_scenario_has_puffs(scenario) ? 0 : FLOOR_PPB;
}

dw_status dw_check_cross_keys(dw_scenario *scenario, dw_error *error)
{
    follow_defaults(scenario);
    scenario->time.steps = dw_time_steps_to(&scenario->time, scenario->time.duration_s);
    if (scenario->time.steps > MAX_STEPS)
        return DW_KEY_FAIL(error, DW_KEY("time", "duration_s"),
                           "%.15g s takes %" PRId64 " steps of %g s, over the limit of %d; shorten "
                           "it or raise time.step_s",
                           scenario->time.duration_s, scenario->time.steps, scenario->time.step_s,
                           MAX_STEPS);
    if (scenario->adaptation.coarsen_below >= scenario->adaptation.refine_above)
        return DW_KEY_FAIL(error, DW_KEY("adaptation", "coarsen_below"),
                           "%.15g must be less than adaptation.refine_above (%.15g); lower it, or "
                           "set it to null so that it follows refine_above",
                           scenario->adaptation.coarsen_below, scenario->adaptation.refine_above);
    if (scenario->maps.height_m > depth_m(scenario))
        return DW_KEY_FAIL(error, DW_KEY("maps", "height_m"),
                           "%.15g is above the top of the domain, which is %.15g m deep",
                           scenario->maps.height_m, depth_m(scenario));
    return DW_OK;
}

static dw_status check_product(size_t count, const char *key, size_t other_count, const char *other,
                               size_t most, dw_error *error)
{
    if (count * other_count <= most)
        return DW_OK;
    return DW_KEY_FAIL(error, DW_KEY_IN(NULL, key),
                       "%zu %s times %zu %s is over the limit of %zu; use fewer", count, key,
                       other_count, other, most);
}

dw_status dw_check_counts(const dw_scenario *scenario, dw_error *error)
{
    const size_t species = scenario->species_count, receptors = scenario->receptor_count;
    DW_TRY(check_product(scenario->source_count, "sources", species, "species", MAX_SOURCE_RATES,
                         error));
    DW_TRY(check_product(receptors, "receptors", species, "species", MAX_RECEPTOR_SERIES, error));
    return check_product(scenario->limit_count, "limits", receptors, "receptors",
                         MAX_RECEPTOR_SERIES, error);
}

dw_status dw_check_period(const dw_time_settings *time, double utc_offset_h, double begin_utc_s,
                          double end_utc_s, dw_error *error)
{
    const double start_s = time->start_utc_s, end_s = start_s + time->duration_s;
    const bool starts_inside = start_s >= begin_utc_s && start_s <= end_utc_s;
    if (starts_inside && end_s <= end_utc_s)
        return DW_OK;
    DW_AUTO_FREE char *clock = dw_format(" (with site.utc_offset_h = %g)", utc_offset_h);
    return DW_FAIL(error, DW_BAD_INPUT,
                   "the run lasts from %s to %s, but the file covers %s to %s%s; change %s",
                   dw_calendar_format(start_s).text, dw_calendar_format(end_s).text,
                   dw_calendar_format(begin_utc_s).text, dw_calendar_format(end_utc_s).text,
                   isnan(utc_offset_h) ? "" : clock,
                   starts_inside ? "time.duration_s" : "time.start");
}
