/* Reads a scenario's raster through GDAL, and explains what is wrong with one that will not do. */
#include "solver/scenario/derive/site/terrain.h"

#include <math.h>

#include "solver/base/memory.h"
#include "solver/scenario/derive/site/raster_query.h"
#include "solver/scenario/schema/key.h"
#include "solver/terrain/spot_heights.h"

/* Air that meets a steeper slope separates from it, as no mass-consistent wind does. */
#define STEEP_SLOPE 1.0

dw_status dw_derive_terrain_cover(dw_scenario *scenario, dw_error *error)
{
    dw_raster_cover *cover = &scenario->terrain.cover;
    *cover = (dw_raster_cover){{{-INFINITY, -INFINITY}, {INFINITY, INFINITY}}, 0};
    if (!scenario->terrain.file)
        return DW_OK;
    return dw_raster_query_answer(scenario, (dw_raster_query){.cover = cover}, error);
}

/* The nodes over the domain that have some fault, and the first of them. */
typedef struct {
    size_t count;
    dw_xy first_m;
    double value_m;
} faults;

typedef struct {
    faults beyond, empty, bridged, absurd, steep;
    size_t count;
} survey;

static void note(faults *kind, bool applies, const dw_dem *ground, size_t node)
{
    const size_t row = node / ground->columns, column = node % ground->columns;
    if (applies && kind->count++ == 0)
        *kind = (faults){1,
                         {ground->west_m + (double)column * ground->spacing_m,
                          ground->south_m + (double)row * ground->spacing_m},
                         ground->elevation_m[node]};
}

/* A node on the raster's very edge may have a quality but no value. In the margin, absurd values
 * become unknown. */
static survey survey_nodes(const dw_scenario *scenario, dw_dem *ground,
                           const dw_raster_quality *qualities)
{
    survey found = {0};
    const dw_domain_settings *domain = &scenario->domain;
    const dw_rectangle within = scenario->terrain.cover.within;
    const dw_vec3 slack_m = dw_scale(ground->spacing_m / 2, (dw_vec3){1, 1, 0});
    const dw_vec3 min_m = {within.min.x, within.min.y, 0}, max_m = {within.max.x, within.max.y, 0};
    for (size_t node = 0; node < (size_t)ground->columns * ground->rows; node++) {
        float *value_m = &ground->elevation_m[node];
        const bool is_absurd = *value_m < DW_LOWEST_GROUND_M || *value_m > DW_HIGHEST_GROUND_M;
        if (!dw_terrain_node_is_within(ground, node, domain->min_m, domain->max_m)) {
            *value_m = is_absurd ? NAN : *value_m;
            continue;
        }
        const bool is_covered = dw_terrain_node_is_within(ground, node, dw_subtract(min_m, slack_m),
                                                          dw_add(max_m, slack_m));
        const bool is_inner = dw_terrain_node_is_within(ground, node, dw_add(min_m, slack_m),
                                                        dw_subtract(max_m, slack_m));
        found.count += !isnan(*value_m);
        note(&found.beyond, isnan(*value_m) && !is_covered, ground, node);
        note(&found.empty, isnan(*value_m) && is_inner, ground, node);
        note(&found.bridged, qualities[node] == DW_RASTER_HOLED && !isnan(*value_m), ground, node);
        note(&found.absurd, is_absurd, ground, node);
        note(
            &found.steep,
            hypotf(value_m[1] - value_m[-1], value_m[ground->columns] - value_m[-ground->columns]) >
                2 * STEEP_SLOPE * ground->spacing_m,
            ground, node);
    }
    return found;
}

static dw_status refuse_cover(const dw_scenario *scenario, const dw_raster_header *header,
                              dw_error *error)
{
    const dw_rectangle own = header->has_crs ? scenario->terrain.cover.within : header->bounds;
    const dw_vec3 min_m = scenario->domain.min_m, max_m = scenario->domain.max_m;
    DW_AUTO_FREE char *spans =
        dw_format("it spans x = %.7g to %.7g and y = %.7g to %.7g, and the domain %.0f to %.0f and "
                  "%.0f to %.0f",
                  own.min.x, own.max.x, own.min.y, own.max.y, min_m.x, max_m.x, min_m.y, max_m.y);
    if (!header->has_crs && !scenario->terrain.crs)
        return DW_FAIL(
            error, DW_BAD_INPUT,
            "it has no coordinate system, and does not cover the domain in the "
            "scenario's own: %s; name its system in terrain.crs, such as \"EPSG:4326\" for degrees",
            spans);
    return DW_FAIL(error, DW_BAD_INPUT,
                   "it does not cover the domain: %s; give a larger raster or a smaller domain, or "
                   "correct `site`",
                   spans);
}

static dw_status judge(const dw_scenario *scenario, const dw_raster_header *header, survey found,
                       double spacing_m, json_t *warnings, dw_error *error)
{
    if (found.beyond.count > 0 || (found.count == 0 && found.empty.count == 0))
        return refuse_cover(scenario, header, error);
    if (found.empty.count > 0)
        return DW_FAIL(
            error, DW_BAD_INPUT,
            "it has holes with no data in %.2g%% of the domain, the first at x = %.0f, "
            "y = %.0f; fill them with gdal_fillnodata.py, or for the sea with 0, or make "
            "the domain smaller",
            100.0 * (double)found.empty.count / (double)(found.count + found.empty.count),
            found.empty.first_m.x, found.empty.first_m.y);
    if (found.absurd.count > 0)
        return DW_FAIL(
            error, DW_BAD_INPUT,
            "it gives an elevation of %.0f m at x = %.0f, y = %.0f; if that marks a "
            "hole, declare it as no data; if it is in feet, set terrain.unit; and raise a "
            "sea bed to 0",
            found.absurd.value_m, found.absurd.first_m.x, found.absurd.first_m.y);
    if (!header->has_crs && !scenario->terrain.crs)
        json_array_append_new(
            warnings, json_sprintf("terrain.crs: the raster has no coordinate system, and is taken "
                                   "to be in the scenario's own x and y; set this to \"site\" if "
                                   "that is so, or else name its system"));
    if (found.bridged.count > 0)
        json_array_append_new(
            warnings,
            json_sprintf("terrain.file: it has small holes with no data, the first near x = %.0f, "
                         "y = %.0f; the ground round them is used",
                         found.bridged.first_m.x, found.bridged.first_m.y));
    if (found.steep.count > 0)
        json_array_append_new(
            warnings,
            json_sprintf(
                "terrain.file: the ground is steeper than 45 degrees over %.0f m, first at "
                "x = %.0f, y = %.0f; the wind there is only a rough guide",
                2 * spacing_m, found.steep.first_m.x, found.steep.first_m.y));
    return DW_OK;
}

static dw_status read_raster(const dw_scenario *scenario, dw_dem *ground, json_t *warnings,
                             dw_error *error)
{
    dw_raster_header header;
    const size_t count = (size_t)ground->columns * ground->rows;
    DW_AUTO_FREE dw_raster_quality *qualities = DW_NEW(dw_raster_quality, count);
    ground->elevation_m = DW_NEW(float, count);
    DW_TRY(dw_raster_query_answer(scenario, (dw_raster_query){&header, NULL, ground, qualities},
                                  error));
    const survey found = survey_nodes(scenario, ground, qualities);
    return judge(scenario, &header, found, ground->spacing_m, warnings, error) == DW_OK
               ? DW_OK
               : dw_raster_query_blame(scenario, error);
}

static dw_status read_points(json_t *points, dw_dem *ground, dw_error *error)
{
    DW_AUTO_FREE dw_vec3 *points_m = DW_NEW(dw_vec3, json_array_size(points));
    for (size_t i = 0; i < json_array_size(points); i++) {
        dw_vec3 *at_m = &points_m[i];
        json_unpack(json_array_get(points, i), "[FFF]", &at_m->x, &at_m->y, &at_m->z);
        if (at_m->z < DW_LOWEST_GROUND_M || at_m->z > DW_HIGHEST_GROUND_M)
            return DW_KEY_FAIL(error, DW_KEY("terrain", "points_m"),
                               "the elevation at x = %.0f, y = %.0f is %g m; leave that point out",
                               at_m->x, at_m->y, at_m->z);
    }
    dw_spot_heights_interpolate(points_m, json_array_size(points), ground);
    if (!ground->elevation_m)
        return DW_KEY_FAIL(error, DW_KEY("terrain", "points_m"),
                           "none of these lies near the domain; give them in its x and y");
    return DW_OK;
}

dw_status dw_derive_terrain(const dw_scenario *scenario, dw_terrain **terrain, json_t *warnings,
                            dw_error *error)
{
    const dw_terrain_settings *given = &scenario->terrain;
    const dw_vec3 min_m = scenario->domain.min_m, max_m = scenario->domain.max_m;
    json_t *keys = json_object_get(scenario->document, "terrain"),
           *points = json_object_get(keys, "points_m");
    if (!keys)
        return DW_OK;
    if (!given->file && !points)
        return DW_KEY_FAIL(error, DW_KEY("terrain", "file"),
                           "this key is missing; name a raster, or give terrain.points_m");
    if (min_m.z != 0)
        return DW_KEY_FAIL(error, DW_KEY_IN(NULL, "domain"),
                           "with terrain, z is the height above the ground, so the bottom must be "
                           "at 0, not at %g",
                           min_m.z);
    dw_dem ground = dw_terrain_plan(min_m, max_m, given->cells, given->cover.pixel_m);
    const dw_status status = points ? read_points(points, &ground, error)
                                    : read_raster(scenario, &ground, warnings, error);
    if (status == DW_OK)
        *terrain = dw_terrain_create(ground, min_m, max_m);
    else
        free(ground.elevation_m);
    return status;
}

json_t *dw_derive_terrain_elevation(const dw_scenario *scenario)
{
    if (!scenario->terrain.data || dw_key_value(scenario->document, DW_KEY("site", "elevation_m")))
        return json_object();
    const dw_vec3 at_m = dw_midpoint(scenario->domain.min_m, scenario->domain.max_m);
    const dw_vec3 site_m = scenario->site.frame.position_m;
    const bool holds_site = fabs(site_m.x - at_m.x) <= scenario->domain.max_m.x - at_m.x &&
                            fabs(site_m.y - at_m.y) <= scenario->domain.max_m.y - at_m.y;
    return json_pack(
        "{s{sf}}", "site", "elevation_m",
        round(dw_dem_elevation_m(&scenario->terrain.data->ground, holds_site ? site_m.x : at_m.x,
                                 holds_site ? site_m.y : at_m.y)));
}

dw_status dw_check_terrain(const dw_scenario *scenario, dw_error *error)
{
    if (scenario->terrain.data && scenario->wind.type == DW_WIND_UNIFORM &&
        scenario->wind.vertical_m_s != 0)
        return DW_KEY_FAIL(error, DW_KEY("wind", "vertical_m_s"),
                           "over terrain the vertical wind follows from the ground; set this to 0");
    return DW_OK;
}
