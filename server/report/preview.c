/* Describes a parsed scenario as JSON, and sorts its hours into a wind rose. */
#include "server/report/preview.h"

#include <math.h>

#include "server/common/json.h"
#include "server/report/assumptions.h"
#include "solver/base/memory.h"
#include "solver/base/units.h"
#include "solver/run/estimate.h"

/* Where each class of the rose begins. Anything slower than the first is calm. */
static const double SPEEDS_M_S[] = {0.5, 2, 4, 6, 8, 11};

enum { SECTORS = 16, CLASSES = DW_COUNT(SPEEDS_M_S), MOST_SAMPLES = 100000 };

static json_t *list_of(const double *values, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_real(values[i]));
    return list;
}

/* Samples the wind in the middle of each hour, as the run will have it. */
static json_t *wind_rose(const dw_scenario *scenario)
{
    const dw_time_settings *time = &scenario->time;
    const double all_h = time->duration_s / DW_SECONDS_PER_HOUR;
    const int samples = (int)fmin(fmax(ceil(all_h), 1), MOST_SAMPLES);
    double hours[SECTORS][CLASSES] = {{0}}, calm_h = 0, mean_m_s = 0;
    for (int i = 0; i < samples; i++) {
        const double utc_s = time->start_utc_s + (i + 0.5) * time->duration_s / samples;
        const dw_vec3 wind_m_s =
            dw_wind_to_true(&scenario->wind, dw_wind_velocity(&scenario->wind, utc_s));
        /* Stations report round speeds, which must not fall below a class by a rounding error. */
        const double speed_m_s = round(1e6 * hypot(wind_m_s.x, wind_m_s.y)) / 1e6;
        const long sector = lround(atan2(-wind_m_s.x, -wind_m_s.y) / (2 * M_PI) * SECTORS);
        size_t reached = 0;
        while (reached < CLASSES && speed_m_s >= SPEEDS_M_S[reached])
            reached++;
        *(reached > 0 ? &hours[(sector + SECTORS) % SECTORS][reached - 1] : &calm_h) +=
            all_h / samples;
        mean_m_s += speed_m_s / samples;
    }
    json_t *sectors = json_array();
    for (int sector = 0; sector < SECTORS; sector++)
        json_array_append_new(sectors, list_of(hours[sector], CLASSES));
    return json_pack("{so so sf sf}", "speeds_m_s", list_of(SPEEDS_M_S, CLASSES), "hours", sectors,
                     "calm_h", calm_h, "mean_m_s", mean_m_s);
}

json_t *dw_preview_of(const dw_scenario *scenario, int ranks)
{
    json_t *warnings = json_array(), *species = json_array(), *inputs = json_array();
    for (size_t i = 0; i < scenario->warning_count; i++)
        json_array_append_new(warnings, dw_json_text(scenario->warnings[i]));
    bool has_background = false;
    for (size_t i = 0; i < scenario->species_count; i++) {
        json_array_append_new(species, json_string(scenario->species[i].name));
        has_background |= scenario->species[i].background_ppb > 0;
    }
    json_array_extend(inputs, scenario->inputs);
    return json_pack(
        "{sO sO so so so so so* si so}", "parameters", scenario->document, "chosen",
        scenario->chosen, "species", species, "inputs", inputs, "warnings", warnings, "assumptions",
        dw_assumptions_of(scenario->document, scenario->inputs, has_background), "wind_rose",
        scenario->wind.type == DW_WIND_GRIDDED ? NULL : wind_rose(scenario), "ranks", ranks,
        "estimate", dw_estimate_json(dw_estimate_run(scenario, ranks)));
}
