/* Turns each source's `line_m`, `polygon_m` or `size_m` into level plane figures. */
#include "solver/scenario/derive/sources/shapes.h"

#include <math.h>

#include "solver/scenario/derive/checks/in_domain.h"
#include "solver/scenario/schema/key.h"

/* A line is cut where it has climbed by this much, or by this share of its height. */
#define MOST_CLIMB_M 1.0
#define MOST_CLIMB_SHARE 0.1
enum { MOST_CUTS = 32 };

/* The sizes below which a length or an area counts as none. */
#define LEAST_LENGTH_M 1e-3
#define LEAST_AREA_M2 1e-4

enum { MAX_PARTS = 1000000 };

static dw_vec3 vertex_at(const json_t *vertices, size_t index)
{
    dw_vec3 at_m = {0};
    json_unpack(json_array_get(vertices, index), "[FFF]", &at_m.x, &at_m.y, &at_m.z);
    return at_m;
}

static dw_xy plan_of(dw_vec3 at_m)
{
    return (dw_xy){at_m.x, at_m.y};
}

typedef DW_ARRAY(dw_source_part) part_list;

/* Each part's share is its length for now. */
static void add_segment(const dw_scenario *scenario, const dw_source *source, dw_vec3 from_m,
                        dw_vec3 to_m, part_list *parts)
{
    const dw_vec3 along_m = dw_subtract(to_m, from_m);
    const double length_m = sqrt(dw_dot(along_m, along_m)), plan_m = hypot(along_m.x, along_m.y);
    const double lowest_m = fmin(from_m.z, to_m.z) - scenario->domain.min_m.z;
    double cuts = ceil(fabs(along_m.z) / fmax(MOST_CLIMB_M, MOST_CLIMB_SHARE * lowest_m));
    cuts = fmax(cuts, ceil(plan_m / dw_scenario_source_tile_m(scenario)));
    const int count = length_m < LEAST_LENGTH_M ? 0 : (int)fmin(fmax(cuts, 1), MOST_CUTS);
    for (int i = 0; i < count; i++) {
        const dw_vec3 begin_m = dw_add(from_m, dw_scale((double)i / count, along_m)),
                      end_m = dw_add(from_m, dw_scale((i + 1.0) / count, along_m));
        const dw_figure strip = {plan_of(begin_m), plan_of(end_m),
                                 .width = plan_m < LEAST_LENGTH_M ? 0 : source->width_m};
        DW_PUSH(parts, (dw_source_part){strip, (begin_m.z + end_m.z) / 2,
                                        fmax(source->depth_m, fabs(end_m.z - begin_m.z)),
                                        length_m / count});
    }
}

static dw_status add_line(const dw_scenario *scenario, const dw_source *source,
                          const dw_key_place *place, part_list *parts, dw_error *error)
{
    const json_t *vertices = dw_key_value(scenario->document, place);
    for (size_t i = 1; i < json_array_size(vertices); i++)
        add_segment(scenario, source, vertex_at(vertices, i - 1), vertex_at(vertices, i), parts);
    if (parts->count == 0)
        return DW_KEY_FAIL(error, place,
                           "this line has no length; give two or more different points");
    return DW_OK;
}

static dw_status add_polygon(const dw_scenario *scenario, dw_source *source,
                             const dw_key_place *place, part_list *parts, dw_error *error)
{
    const json_t *vertices = dw_key_value(scenario->document, place);
    const size_t count = json_array_size(vertices);
    const double z_m = vertex_at(vertices, 0).z;
    source->corners = DW_NEW(dw_xy, count);
    for (size_t i = 0; i < count; i++) {
        source->corners[i] = plan_of(vertex_at(vertices, i));
        if (vertex_at(vertices, i).z != z_m)
            return DW_KEY_FAIL(error, (&(dw_key_place){place, .index = i}),
                               "z = %.15g differs from the first corner's %.15g; a polygon is "
                               "level, and depth_m spreads it upwards and downwards",
                               vertex_at(vertices, i).z, z_m);
    }
    const dw_figure polygon = {.corners = source->corners, .corner_count = count};
    size_t sides[2];
    if (dw_figure_crosses_itself(&polygon, sides))
        return DW_KEY_FAIL(error, place,
                           "the sides that begin at [%zu] and [%zu] cross; list the corners in "
                           "their order round the edge",
                           sides[0], sides[1]);
    if (dw_figure_area(&polygon) < LEAST_AREA_M2)
        return DW_KEY_FAIL(error, place,
                           "this polygon has no area; give three or more corners that are not in "
                           "one line, or use line_m");
    DW_PUSH(parts, (dw_source_part){polygon, z_m, source->depth_m, 1});
    return DW_OK;
}

/* A box's plan is a strip along its longer side. */
static void add_box(const dw_source *source, part_list *parts)
{
    const dw_vec3 at_m = source->position_m, size_m = source->size_m;
    const dw_vec3 half_m =
        size_m.x > size_m.y ? (dw_vec3){.x = size_m.x / 2} : (dw_vec3){.y = size_m.y / 2};
    const double width_m = fmin(size_m.x, size_m.y);
    const dw_figure strip = {plan_of(dw_subtract(at_m, half_m)), plan_of(dw_add(at_m, half_m)),
                             .width = width_m < LEAST_LENGTH_M ? 0 : width_m};
    DW_PUSH(parts, (dw_source_part){strip, at_m.z, size_m.z, 1});
}

/* Turns the parts' sizes into shares, and sets the source's area and its position. */
static void finish(dw_source *source)
{
    double total = 0;
    for (size_t i = 0; i < source->part_count; i++)
        total += source->parts[i].share;
    source->length_m = source->shape == DW_SOURCE_LINE ? total : 0;
    dw_vec3 centre_m = {0};
    for (dw_source_part *part = source->parts; part < source->parts + source->part_count; part++) {
        part->share /= total;
        source->area_m2 += dw_figure_area(&part->figure);
        const dw_figure_moments own = dw_figure_measure(&part->figure, part->share);
        centre_m = dw_add(centre_m, dw_scale(part->share, (dw_vec3){own.x, own.y, part->z_m}));
    }
    if (source->shape != DW_SOURCE_VOLUME)
        source->position_m = centre_m;
}

static dw_status check_vertices(const dw_scenario *scenario, const dw_key_place *place,
                                dw_error *error)
{
    const json_t *vertices = dw_key_value(scenario->document, place);
    for (size_t i = 0; i < json_array_size(vertices); i++)
        if (dw_domain_check_point(scenario, vertex_at(vertices, i), error) != DW_OK)
            return dw_key_error(error, &(dw_key_place){place, .index = i});
    return DW_OK;
}

static dw_status check_box(const dw_scenario *scenario, const dw_source *source,
                           const dw_key_place *above, dw_error *error)
{
    const dw_vec3 half_m = {source->size_m.x / 2, source->size_m.y / 2, 0};
    if (dw_domain_check_point(scenario, source->position_m, error) != DW_OK)
        return dw_key_error(error, DW_KEY_IN(above, "position_m"));
    if (dw_domain_check_point(scenario, dw_add(source->position_m, half_m), error) != DW_OK ||
        dw_domain_check_point(scenario, dw_subtract(source->position_m, half_m), error) != DW_OK)
        return dw_key_error(error, DW_KEY_IN(above, "size_m"));
    return DW_OK;
}

static dw_status list_parts(const dw_scenario *scenario, dw_source *source, part_list *parts,
                            dw_error *error)
{
    const dw_key_place *above = DW_KEY("sources", source->name);
    const dw_key_place *line = DW_KEY_IN(above, "line_m"), *polygon = DW_KEY_IN(above, "polygon_m");
    const json_t *keys = dw_key_value(scenario->document, above);
    if (json_object_get(keys, line->key)) {
        source->shape = DW_SOURCE_LINE;
        DW_TRY(check_vertices(scenario, line, error));
        return add_line(scenario, source, line, parts, error);
    }
    if (json_object_get(keys, polygon->key)) {
        source->shape = DW_SOURCE_POLYGON;
        DW_TRY(check_vertices(scenario, polygon, error));
        return add_polygon(scenario, source, polygon, parts, error);
    }
    if (!json_object_get(keys, "position_m"))
        return DW_KEY_FAIL(
            error, DW_KEY_IN(above, "position_m"),
            "this key is missing and has no default; give it, location, line_m or polygon_m");
    if (json_object_get(keys, "size_m")) {
        source->shape = DW_SOURCE_VOLUME;
        DW_TRY(check_box(scenario, source, above, error));
        add_box(source, parts);
    }
    return DW_OK;
}

dw_status dw_derive_shapes(dw_scenario *scenario, dw_error *error)
{
    size_t count = 0;
    for (size_t i = 0; i < scenario->source_count; i++) {
        dw_source *source = &scenario->sources[i];
        part_list parts = {0};
        const dw_status status = list_parts(scenario, source, &parts, error);
        source->parts = parts.items;
        source->part_count = parts.count;
        DW_TRY(status);
        if (parts.count > 0)
            finish(source);
        count += parts.count;
        if (count > MAX_PARTS)
            return DW_KEY_FAIL(error, DW_KEY_IN(NULL, "sources"),
                               "their lines come to over %d straight pieces; use fewer", MAX_PARTS);
    }
    return DW_OK;
}
