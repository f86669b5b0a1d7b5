/* Builds the JSON that goes with each frame: units, markers and a grid of winds. */
#include "server/worker/frame_metadata.h"

#include <math.h>
#include <string.h>

#include "solver/base/calendar.h"
#include "solver/base/memory.h"
#include "viz/frame/scene_terrain.h"

enum { VERSION = 1 };

/* A scene goes with every frame, so it is kept small. */
enum { MAX_MARKS = 1000, GRIDDED_WIND_LINES = 9, TERRAIN_WIND_LINES = 17, DIGITS = 12 };

/* The wind is given here and at each doubling of this height, which passes through 10 m. */
static const double LOWEST_WIND_M = 2.5;

static json_t *position(dw_vec3 at_m)
{
    return json_pack("[fff]", at_m.x, at_m.y, at_m.z);
}

json_t *dw_frame_metadata_bounds(const dw_scenario *scenario)
{
    return json_pack("{so so}", "min_m", position(scenario->domain.min_m), "max_m",
                     position(scenario->domain.max_m));
}

json_t *dw_frame_metadata_ug_m3_per_ppb(const dw_scenario *scenario)
{
    const double umol_m3_per_ppb = 1e6 * scenario->air.mol_m3_per_ppb;
    json_t *factors = json_object();
    for (size_t i = 0; i < scenario->species_count; i++) {
        const dw_species *species = &scenario->species[i];
        if (species->molar_mass_g_mol > 0)
            json_object_set_new(factors, species->name,
                                json_real(species->molar_mass_g_mol * umol_m3_per_ppb));
    }
    return factors;
}

/* Returns the species to show by default: the first that adaptation watches, or NO2 if it watches
 * that, since NO2 is the part of NOx that has limits. */
static const char *leading_species(const dw_scenario *scenario)
{
    const char *first = NULL;
    for (size_t i = 0; i < scenario->species_count; i++) {
        const dw_species *species = &scenario->species[i];
        if (species->watched && (!first || strcmp(species->name, "NO2") == 0))
            first = species->name;
    }
    return first;
}

static json_t *even_lines(double length_m, int count)
{
    json_t *lines_m = json_array();
    for (int i = 0; i < count; i++)
        json_array_append_new(lines_m, json_real(i == 0 ? 0 : length_m * i / (count - 1)));
    return lines_m;
}

static json_t *doubling_lines(double top_m)
{
    json_t *lines_m = json_array();
    for (int i = 0; ldexp(LOWEST_WIND_M, i) < top_m; i++)
        json_array_append_new(lines_m, json_real(ldexp(LOWEST_WIND_M, i)));
    json_array_append_new(lines_m, json_real(top_m));
    return lines_m;
}

static double line_m(const json_t *lines_m, size_t index)
{
    return json_real_value(json_array_get(lines_m, index));
}

/* Returns null if the wind is not known. */
static json_t *describe_wind(dw_run *run)
{
    const dw_scenario *scenario = dw_run_scenario(run);
    const dw_vec3 corner_m = scenario->domain.min_m;
    const dw_vec3 size_m = dw_subtract(scenario->domain.max_m, corner_m);
    const size_t across = scenario->terrain.data                   ? TERRAIN_WIND_LINES
                          : scenario->wind.type == DW_WIND_GRIDDED ? GRIDDED_WIND_LINES
                                                                   : 1;
    json_t *x_m = even_lines(size_m.x, (int)across), *y_m = even_lines(size_m.y, (int)across);
    json_t *z_m = doubling_lines(size_m.z), *m_s = json_array();
    const size_t count = across * across * json_array_size(z_m);
    dw_vec3 *at_m = DW_NEW(dw_vec3, 2 * count), *winds_m_s = at_m + count;
    for (size_t i = 0; i < count; i++)
        at_m[i] =
            dw_add(corner_m, (dw_vec3){line_m(x_m, i % across), line_m(y_m, i / across % across),
                                       line_m(z_m, i / across / across)});
    const bool known = dw_run_wind_at(run, at_m, count, winds_m_s);
    for (size_t i = 0; i < count; i++) {
        json_auto_t *velocity = position(winds_m_s[i]);
        json_array_extend(m_s, velocity);
    }
    free(at_m);
    json_auto_t *wind = json_pack("{so so so so}", "x_m", x_m, "y_m", y_m, "z_m", z_m, "m_s", m_s);
    return known ? json_incref(wind) : NULL;
}

char *dw_frame_metadata_text(dw_run *run)
{
    const dw_scenario *scenario = dw_run_scenario(run);
    const double time_s = dw_run_progress(run).time_s;
    const dw_dem *ground = dw_scenario_ground(scenario);
    json_t *sources = json_object(), *receptors = json_object();
    for (size_t i = 0; i < scenario->source_count && i < MAX_MARKS; i++)
        json_object_set_new(sources, scenario->sources[i].name,
                            position(scenario->sources[i].position_m));
    for (size_t i = 0; i < scenario->receptor_count && i < MAX_MARKS; i++)
        json_object_set_new(receptors, scenario->receptors[i].name,
                            position(scenario->receptors[i].position_m));
    /* clang-format off */
    json_auto_t *scene = json_pack("{si ss ss sf sI ss* so so so so* so*}",
        "version", VERSION,
        "name", scenario->name,
        "time_utc", dw_calendar_format(scenario->time.start_utc_s + time_s).text,
        "utc_offset_h", scenario->site.utc_offset_h,
        "steps", (json_int_t)scenario->time.steps,
        "field", leading_species(scenario),
        "ug_m3_per_ppb", dw_frame_metadata_ug_m3_per_ppb(scenario),
        "sources", sources,
        "receptors", receptors,
        "wind", describe_wind(run),
        "terrain", ground ? dw_scene_terrain_encode(ground) : NULL);
    /* clang-format on */
    return json_dumps(scene, JSON_COMPACT | JSON_REAL_PRECISION(DIGITS));
}
