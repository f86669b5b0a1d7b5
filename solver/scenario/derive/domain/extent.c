/* Finds the bounds of a scenario's places, its weather's depth and its wind file's reach. */
#include "solver/scenario/derive/domain/extent.h"

#include <math.h>

#include "solver/base/limits.h"
#include "solver/base/simd.h"
#include "solver/base/units.h"
#include "solver/scenario/derive/receptors/receptor_list.h"
#include "solver/scenario/derive/weather/gridded_weather.h"
#include "solver/scenario/schema/merge_patch.h"
#include "solver/scenario/schema/resolve.h"

/* A schedule that lists more places than this is refused later, for the work that it takes. */
enum { MAX_POINTS = 10000000 };

/* Weather without a file follows the sun, and so repeats after a year. */
enum { HOURS_PER_LEAP_YEAR = 366 * 24 };

static void include_point(dw_bounds *box, dw_vec3 at_m)
{
    const dw_vec3 low = box->min_m, high = box->max_m;
    box->min_m = (dw_vec3){dw_min(low.x, at_m.x), dw_min(low.y, at_m.y), dw_min(low.z, at_m.z)};
    box->max_m = (dw_vec3){dw_max(high.x, at_m.x), dw_max(high.y, at_m.y), dw_max(high.z, at_m.z)};
}

/* Returns false unless `value` is a position. */
static bool read_place(json_t *value, dw_vec3 *at_m)
{
    return json_unpack(value, "[FFF!]", &at_m->x, &at_m->y, &at_m->z) == 0 &&
           fmax(fmax(fabs(at_m->x), fabs(at_m->y)), fabs(at_m->z)) <= DW_MAX_COORDINATE_M;
}

static void include_place(dw_extent *extent, dw_vec3 at_m)
{
    if (extent->point_count++ == 0)
        extent->box = (dw_bounds){at_m, at_m};
    include_point(&extent->box, at_m);
}

/* Includes the position at `key` in each of the named `items`, and returns how many have one. */
static size_t include_places(dw_extent *extent, json_t *items, const char *key)
{
    const size_t before = extent->point_count;
    const char *name;
    json_t *item;
    dw_vec3 at_m;
    json_object_foreach (items, name, item)
        if (read_place(json_object_get(item, key), &at_m))
            include_place(extent, at_m);
    return extent->point_count - before;
}

/* Includes the points of lines and polygons, and the corners of volumes. */
static void include_shapes(dw_extent *extent, json_t *sources)
{
    const char *name;
    json_t *source;
    json_object_foreach (sources, name, source) {
        json_t *line = json_object_get(source, "line_m");
        json_t *vertices = json_is_array(line) ? line : json_object_get(source, "polygon_m");
        dw_vec3 at_m, size_m;
        for (size_t i = 0; i < json_array_size(vertices); i++)
            if (read_place(json_array_get(vertices, i), &at_m))
                include_place(extent, at_m);
        if (read_place(json_object_get(source, "position_m"), &at_m) &&
            read_place(json_object_get(source, "size_m"), &size_m)) {
            include_place(extent, dw_add(at_m, dw_scale(0.5, size_m)));
            include_place(extent, dw_subtract(at_m, (dw_vec3){size_m.x / 2, size_m.y / 2, 0}));
        }
    }
}

/* Reads `list`, an unchecked `receptor_list`, for a scratch scenario at the same site. */
static dw_status include_list(const dw_scenario *scenario, json_t *list, dw_extent *extent,
                              dw_error *error)
{
    json_auto_t *alone = json_pack("{s{si} sO}", "time", "duration_s", 0, "receptor_list", list);
    dw_scenario scratch = {.site = scenario->site};
    scratch.domain.min_m = dw_extent_of_grid(scenario, (dw_bounds){0}).min_m;
    DW_TRY(dw_resolve(alone, NULL, &scratch.document, error));
    /* AERMOD's polar receptors lie round sources. */
    json_object_set(scratch.document, "sources", json_object_get(scenario->document, "sources"));
    json_auto_t *receptors = json_object();
    const dw_status status = dw_derive_listed_receptors(&scratch, receptors, error);
    extent->receptor_count += include_places(extent, receptors, "position_m");
    for (size_t i = 0; i < scratch.warning_count; i++)
        free(scratch.warnings[i]);
    free(scratch.warnings);
    json_decref(scratch.document);
    return status;
}

static double greatest_mixing_height_m(const dw_scenario *scenario)
{
    dw_observations *gridded = dw_gridded_weather_at_site(scenario, scenario->time.duration_s);
    dw_weather local = scenario->weather, *weather = &local;
    local.record = gridded ? gridded : local.record;
    const double hours = ceil(scenario->time.duration_s / DW_SECONDS_PER_HOUR);
    const int count = (int)(weather->record ? hours : fmin(hours, HOURS_PER_LEAP_YEAR));
    double greatest_m = 0;
    for (int hour = 0; hour <= count; hour++) {
        /* The peaks are at the middles of hours. */
        const double time_s = fmin((hour + 0.5) * DW_SECONDS_PER_HOUR, scenario->time.duration_s);
        greatest_m =
            fmax(greatest_m,
                 dw_weather_at(weather, scenario->time.start_utc_s + time_s).mixing_height_m);
    }
    dw_observations_destroy(gridded);
    return greatest_m;
}

static void include_part(dw_extent *extent, const json_t *part)
{
    dw_extent points = {0};
    include_places(&points, json_object_get(part, "sources"), "position_m");
    extent->source_top_m = fmax(extent->source_top_m, points.box.max_m.z);
    include_places(extent, json_object_get(part, "sources"), "position_m");
    include_shapes(extent, json_object_get(part, "sources"));
    include_places(extent, json_object_get(part, "puffs"), "centre_m");
    extent->receptor_count +=
        include_places(extent, json_object_get(part, "receptors"), "position_m");
}

dw_extent dw_extent_of_positions(const dw_scenario *scenario)
{
    dw_extent extent = {0};
    include_part(&extent, scenario->document);
    const dw_bounds box =
        dw_extent_of_grid(scenario, (dw_bounds){scenario->domain.min_m, scenario->domain.max_m});
    if (extent.point_count == 0 && box.max_m.x > box.min_m.x && box.max_m.y > box.min_m.y)
        extent = (dw_extent){box, .point_count = 2};
    return extent;
}

dw_status dw_extent_survey(const dw_scenario *scenario, dw_extent *extent, dw_error *error)
{
    *extent = (dw_extent){0};
    if (json_object_get(scenario->document, "weather"))
        extent->mixing_height_m = greatest_mixing_height_m(scenario);
    json_auto_t *parts = dw_merge_list_patches(scenario->document);
    size_t index;
    json_t *part;
    json_array_foreach (parts, index, part) {
        include_part(extent, part);
        json_t *list = json_object_get(part, "receptor_list");
        if (list && extent->point_count < MAX_POINTS &&
            include_list(scenario, list, extent, error) != DW_OK && part == scenario->document)
            return error->status;
        extent->mixing_height_m =
            fmax(extent->mixing_height_m,
                 json_number_value(dw_key_value(part, DW_KEY("weather", "mixing_height_m"))));
    }
    return DW_OK;
}

static void take_ends(const dw_scenario *scenario, const char *key, double *low_m, double *high_m)
{
    const json_t *lines = dw_key_value(scenario->document, DW_KEY("domain", key));
    if (json_array_size(lines) == 0)
        return;
    *low_m = json_number_value(json_array_get(lines, 0));
    *high_m = json_number_value(json_array_get(lines, json_array_size(lines) - 1));
}

dw_bounds dw_extent_of_grid(const dw_scenario *scenario, dw_bounds box)
{
    take_ends(scenario, "x_m", &box.min_m.x, &box.max_m.x);
    take_ends(scenario, "y_m", &box.min_m.y, &box.max_m.y);
    take_ends(scenario, "z_m", &box.min_m.z, &box.max_m.z);
    return box;
}

/* Whether the wind's file spans the box and, with `aloft`, has levels up to its top. */
static bool is_covered(const dw_scenario *scenario, dw_bounds box, bool aloft)
{
    dw_gridded_survey survey = {0};
    const bool covered = dw_gridded_weather_covers(scenario, box, aloft ? &survey : NULL);
    dw_observations_destroy(survey.middle);
    return covered;
}

/* Returns the point about halfway between, which is a whole number of metres from the first. */
static dw_vec3 halfway(dw_vec3 from_m, dw_vec3 to_m)
{
    const dw_vec3 half_m = dw_scale(0.5, dw_subtract(to_m, from_m));
    return dw_add(from_m, (dw_vec3){trunc(half_m.x), trunc(half_m.y), trunc(half_m.z)});
}

/* Returns the box nearest to `wanted` that is covered, by bisection from one that is. */
static dw_bounds grow(const dw_scenario *scenario, dw_bounds covered, dw_bounds wanted)
{
    enum { BISECTIONS = 6 };
    const bool aloft = wanted.max_m.z > covered.max_m.z;
    if (is_covered(scenario, wanted, aloft))
        return wanted;
    for (int i = 0; i < BISECTIONS; i++) {
        const dw_bounds middle = {halfway(covered.min_m, wanted.min_m),
                                  halfway(covered.max_m, wanted.max_m)};
        *(is_covered(scenario, middle, aloft) ? &covered : &wanted) = middle;
    }
    return covered;
}

dw_bounds dw_extent_within_wind(const dw_scenario *scenario, dw_bounds wanted, dw_bounds needed)
{
    if (scenario->wind.type != DW_WIND_GRIDDED || is_covered(scenario, wanted, true))
        return wanted;
    /* A metre more gives a lone point's box a size. */
    dw_bounds box = {{fmax(floor(needed.min_m.x) - 1, wanted.min_m.x),
                      fmax(floor(needed.min_m.y) - 1, wanted.min_m.y), wanted.min_m.z},
                     {fmin(ceil(needed.max_m.x) + 1, wanted.max_m.x),
                      fmin(ceil(needed.max_m.y) + 1, wanted.max_m.y),
                      fmin(ceil(needed.max_m.z) + 1, wanted.max_m.z)}};
    if (!is_covered(scenario, box, true))
        return wanted;
    /* The four sides grow together, so that none takes all the room; then each, and the top. */
    dw_bounds goal = wanted;
    goal.max_m.z = box.max_m.z;
    box = grow(scenario, box, goal);
    double *const sides_m[] = {&goal.min_m.x, &goal.max_m.x, &goal.min_m.y, &goal.max_m.y,
                               &goal.max_m.z};
    const double wanted_m[] = {wanted.min_m.x, wanted.max_m.x, wanted.min_m.y, wanted.max_m.y,
                               wanted.max_m.z};
    for (size_t side = 0; side < DW_COUNT(sides_m); side++) {
        goal = box;
        *sides_m[side] = wanted_m[side];
        box = grow(scenario, box, goal);
    }
    return box;
}

dw_bounds dw_extent_of_element(const dw_base_mesh *base, dw_element_index element)
{
    dw_bounds box = {base->max_m, base->min_m};
    for (int corner = 0; corner < DW_CORNERS; corner++)
        include_point(&box, base->vertices_m[dw_base_mesh_vertex(base, element, corner)]);
    return box;
}

double dw_extent_cell_width_m(const dw_base_mesh *base)
{
    double sum_m = 0;
    for (dw_element_index element = 0; element < base->element_count; element++) {
        const dw_bounds box = dw_extent_of_element(base, element);
        sum_m += fmax(box.max_m.x - box.min_m.x, box.max_m.y - box.min_m.y);
    }
    return sum_m / base->element_count;
}
