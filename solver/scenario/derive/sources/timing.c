/* Reads when each source emits, from its `profile` and its `release`. */
#include "solver/scenario/derive/sources/timing.h"

#include <math.h>

#include "solver/emissions/profile.h"
#include "solver/scenario/schema/key.h"

static dw_status read_factors(const json_t *document, const dw_key_place *place, size_t count,
                              const char *wanted, double *factors, dw_error *error)
{
    const json_t *list = dw_key_value(document, place);
    if (list && json_array_size(list) != count)
        return DW_KEY_FAIL(error, place, "there are %zu factors; give %s", json_array_size(list),
                           wanted);
    for (size_t i = 0; i < json_array_size(list); i++)
        factors[i] = json_number_value(json_array_get(list, i));
    return DW_OK;
}

static dw_status read_profile(const json_t *document, dw_source *source, dw_error *error)
{
    const dw_key_place *above = DW_KEY_IN(DW_KEY("sources", source->name), "profile");
    if (!dw_key_value(document, above))
        return DW_OK;
    const dw_key_place *by_hour = DW_KEY_IN(above, "by_hour");
    size_t hours = json_array_size(dw_key_value(document, by_hour));
    if (hours != DW_PROFILE_HOURS_OF_WEEK && hours != DW_PROFILE_HOURS_OF_MONTHS &&
        hours != DW_PROFILE_MOST_HOURS)
        hours = DW_PROFILE_HOURS;
    dw_profile *profile = source->profile = dw_profile_create(hours);
    DW_TRY(read_factors(document, by_hour, hours,
                        "24 from midnight, 168 from Monday's, or either for each of the 12 months",
                        profile->by_hour, error));
    DW_TRY(read_factors(document, DW_KEY_IN(above, "by_weekday"), DW_PROFILE_WEEKDAYS,
                        "7, from Monday", profile->by_weekday, error));
    return read_factors(document, DW_KEY_IN(above, "by_month"), DW_PROFILE_MONTHS,
                        "12, from January", profile->by_month, error);
}

static void set_active_period(dw_scenario *scenario, dw_source *source)
{
    const double end_s = source->release.start_s + source->release.duration_s;
    bool is_release_alone = source->release.duration_s > 0;
    for (size_t i = 0; i < source->rate_count; i++)
        is_release_alone &= source->rates[i].is_release;
    source->active_from_s = is_release_alone ? source->release.start_s : 0;
    source->active_to_s = is_release_alone ? end_s : INFINITY;
    if (end_s > scenario->time.duration_s)
        dw_scenario_warn(scenario,
                         "%s: it lasts until %.15g s, after the run's end at %.15g s, so not all "
                         "of its mass is emitted",
                         dw_key_path(DW_KEY_IN(DW_KEY("sources", source->name), "release")).text,
                         end_s, scenario->time.duration_s);
}

dw_status dw_derive_timing(dw_scenario *scenario, dw_source *source, dw_error *error)
{
    set_active_period(scenario, source);
    return read_profile(scenario->document, source, error);
}

void dw_derive_timing_warn_of_delay(dw_scenario *scenario)
{
    const double most_delay = 0.05; /* as a share of the time since the sources last changed */
    double previous_s = 0;
    for (size_t i = 0; i < scenario->schedule_count; i++) {
        const dw_scheduled_change *change = &scenario->schedule[i];
        if (!json_object_get(change->patch, "sources"))
            continue;
        const json_t *entry =
            json_array_get(json_object_get(scenario->document, "schedule"), change->written_at);
        const double at_s = json_number_value(json_object_get(entry, "at_s")),
                     applied_s = (double)change->step * scenario->time.step_s;
        if (at_s > previous_s && applied_s < scenario->time.duration_s &&
            applied_s - at_s > most_delay * (at_s - previous_s)) {
            dw_scenario_warn(scenario,
                             "schedule[%zu].at_s: this change to the sources moves from %.15g s to "
                             "the end of its step at %.15g s; a source's `release` is exact at any "
                             "step",
                             change->written_at, at_s, applied_s);
            return;
        }
        previous_s = at_s;
    }
}
