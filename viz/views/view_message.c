/* Encodes a view of a frame as a view message. docs/formats.md gives its layout. */
#include "viz/views/view.h"

#include <math.h>
#include <string.h>

#include "viz/frame/wire.h"
#include "viz/views/isosurface.h"
#include "viz/views/lifted_slice.h"
#include "viz/views/pixels.h"
#include "viz/views/slice_values.h"
#include "viz/views/wind_pixels.h"

enum { VERSION = 1 };

/* A slice that is subdivided round puffs has this revision, plus its frame's serial number. */
#define FIRST_SUBDIVIDED_REVISION (UINT64_C(1) << 41)

typedef struct {
    char magic[4];
    uint32_t header_bytes;
} message_prefix;

/* Every section holds 4-byte numbers. */
enum { POINTS, TRIANGLES, VALUES, CELL_EDGES, GREEN_EDGES, SECTION_COUNT };

static const char *const SECTION_NAMES[] = {"points", "triangles", "values", "cell_edges",
                                            "green_edges"};

typedef struct {
    const void *numbers;
    size_t count, width; /* items, and numbers in each */
} section;

typedef struct {
    json_t *header;
    section sections[SECTION_COUNT];
    double range[2];
    uint64_t revision;
    void *owned[SECTION_COUNT];
} message;

static json_t *vector(const double v[3])
{
    return json_pack("[fff]", v[0], v[1], v[2]);
}

/* Takes the values, and finds the range of the finite ones, or with three components of their
 * norms. */
static void set_values(message *out, float *values, size_t count, size_t components)
{
    out->owned[0] = values;
    out->sections[VALUES] = (section){values, count, 1};
    float low = INFINITY, high = -INFINITY;
    for (const float *at = values; at < values + count; at += components) {
        const float value = components == 1 ? *at : hypotf(hypotf(at[0], at[1]), at[2]);
        if (isfinite(value)) {
            low = value < low ? value : low;
            high = value > high ? value : high;
        }
    }
    out->range[0] = low;
    out->range[1] = high;
}

static void set_placement(message *out, const char *shape, const dw_slice_placement *plane)
{
    json_object_update_new(out->header, json_pack("{ss so so so s[ff]}", "shape", shape, "origin_m",
                                                  vector(plane->origin_m), "across",
                                                  vector(plane->across), "up", vector(plane->up),
                                                  "size_m", plane->size_m[0], plane->size_m[1]));
}

static void set_plane(message *out, int axis, double at_m)
{
    json_object_update_new(out->header,
                           json_pack("{ss# sf}", "axis", &"xyz"[axis], 1, "at_m", at_m));
}

static dw_slice_plane plane_of(dw_frame *frame, const dw_view *view)
{
    if (view->kind != DW_VIEW_SECTION) {
        const dw_bounding_box bounds = dw_frame_bounds(frame);
        const double at_m = view->kind == DW_VIEW_GROUND ? dw_frame_ground_m(frame) : view->at_m;
        return (dw_slice_plane){
            view->axis, dw_bounding_box_clamp_m(&bounds, view->axis, at_m), {1, 0}};
    }
    const double east_m = view->to_m[0] - view->from_m[0],
                 north_m = view->to_m[1] - view->from_m[1];
    const double east = east_m / hypot(east_m, north_m), north = north_m / hypot(east_m, north_m);
    return (dw_slice_plane){1, east * view->from_m[1] - north * view->from_m[0], {east, north}};
}

/* Replaces the sections and the placement of a vertical slice by those at true heights. */
static void lift_slice(message *out, const dw_view *view, dw_lifted_slice lifted)
{
    for (size_t i = 0; i < DW_COUNT(out->owned); i++)
        free(out->owned[i]);
    set_values(out, lifted.values.items, lifted.values.count, 1);
    out->owned[1] = lifted.points_m.items;
    out->owned[2] = lifted.triangles.items;
    out->owned[3] = lifted.cell_edges.items;
    out->owned[4] = lifted.green_edges.items;
    out->sections[POINTS] = (section){lifted.points_m.items, lifted.points_m.count / 2, 2};
    out->sections[TRIANGLES] = (section){lifted.triangles.items, lifted.values.count, 3};
    if (view->edges) {
        out->sections[CELL_EDGES] =
            (section){lifted.cell_edges.items, lifted.cell_edges.count / 2, 2};
        out->sections[GREEN_EDGES] =
            (section){lifted.green_edges.items, lifted.green_edges.count / 2, 2};
    }
    set_placement(out, "slice", &lifted.placement);
    json_t *ground_m = json_array();
    for (size_t i = 0; i < DW_COUNT(lifted.ground_m); i++)
        json_array_append_new(ground_m, json_real(round(16 * lifted.ground_m[i]) / 16));
    json_object_set_new(out->header, "ground_m", ground_m);
}

static void add_slice(message *out, dw_frame *frame, const dw_view *view,
                      const dw_view_field *field)
{
    const dw_slice_plane plane = plane_of(frame, view);
    const dw_slice *slice = dw_slice_of(frame, plane);
    const dw_slice_values shown = dw_slice_values_of(frame, slice, field);
    set_values(out, shown.values, shown.triangle_count, 1);
    out->owned[1] = shown.points_m;
    out->owned[2] = shown.triangles;
    out->sections[POINTS] = (section){shown.points_m, shown.point_count, 2};
    out->sections[TRIANGLES] = (section){shown.triangles, shown.triangle_count, 3};
    if (shown.point_count > slice->point_count)
        out->revision = FIRST_SUBDIVIDED_REVISION + frame->stamp.serial;
    if (view->edges) {
        out->sections[CELL_EDGES] =
            (section){slice->cell_edges.items, slice->cell_edges.count / 2, 2};
        out->sections[GREEN_EDGES] =
            (section){slice->green_edges.items, slice->green_edges.count / 2, 2};
    }
    const dw_slice_placement placement = dw_slice_placement_of(slice);
    set_placement(out, "slice", &placement);
    if (view->kind != DW_VIEW_SECTION)
        set_plane(out, plane.axis, plane.at_m);
    if (dw_frame_terrain(frame) && plane.axis != 2)
        lift_slice(out, view, dw_lifted_slice_of(slice, &shown, dw_frame_terrain(frame)));
}

static void add_grid(message *out, dw_pixels grid, size_t components)
{
    set_values(out, grid.values, grid.count, components);
    const dw_slice_placement placement = {{grid.origin_m[0], grid.origin_m[1], grid.at_m},
                                          {1, 0, 0},
                                          {0, 1, 0},
                                          {grid.size_m[0], grid.size_m[1]}};
    set_placement(out, "grid", &placement);
    set_plane(out, 2, grid.at_m);
    json_object_set_new(out->header, "pixels", json_pack("[ii]", grid.columns, grid.rows));
}

static void add_isosurface(message *out, dw_frame *frame, const dw_view_field *field, double value)
{
    const dw_vtk_surface surface = dw_isosurface_extract(frame, field, value, out->range);
    out->owned[0] = surface.points_m;
    out->owned[1] = surface.triangles;
    out->sections[POINTS] = (section){surface.points_m, surface.point_count, 3};
    out->sections[TRIANGLES] = (section){surface.triangles, surface.triangle_count, 3};
    const dw_bounding_box bounds = dw_frame_bounds(frame);
    const dw_dem *ground = dw_frame_terrain(frame);
    for (size_t i = 0; ground && i < surface.point_count; i++) {
        float *at_m = surface.points_m + 3 * i;
        at_m[2] +=
            (float)dw_dem_elevation_m(ground, bounds.min_m[0] + at_m[0], bounds.min_m[1] + at_m[1]);
    }
    json_object_update_new(
        out->header, json_pack("{ss so}", "shape", "surface", "origin_m", vector(bounds.min_m)));
}

static dw_status add_field(message *out, dw_frame *frame, const dw_view *view, dw_error *error)
{
    dw_view_field field;
    DW_TRY(dw_view_field_find(frame, view, &field, error));
    json_object_set_new(out->header, "field", json_string(field.name));
    const double *background_ppb = frame->parts[0]->background_ppb;
    if (background_ppb && field.kind == DW_VIEW_FIELD_SPECIES)
        json_object_set_new(out->header, "background_ppb",
                            json_real(background_ppb[field.species]));

    if (view->kind == DW_VIEW_ISOSURFACE)
        add_isosurface(out, frame, &field, view->ppb);
    else if (view->pixels > 0)
        add_grid(out, dw_pixels_of_field(frame, view, &field), 1);
    else
        add_slice(out, frame, view, &field);
    return DW_OK;
}

static void finish_header(message *out, dw_frame *frame)
{
    json_t *counts = json_object();
    for (size_t i = 0; i < SECTION_COUNT; i++)
        json_object_set_new(counts, SECTION_NAMES[i],
                            json_integer((json_int_t)out->sections[i].count));
    const bool ranged = out->range[0] <= out->range[1];
    const dw_bounding_box bounds = dw_frame_bounds(frame);
    /* clang-format off */
    json_object_update_new(out->header, json_pack("{si sI sf sI s{so so} s[ff] so}",
        "version", VERSION,
        "step", (json_int_t)frame->stamp.step,
        "time_s", frame->stamp.time_s,
        "revision", (json_int_t)out->revision,
        "bounds", "min_m", vector(bounds.min_m), "max_m", vector(bounds.max_m),
        "range", ranged ? out->range[0] : 0, ranged ? out->range[1] : 0,
        "counts", counts));
    /* clang-format on */
}

static size_t section_bytes(section part)
{
    return part.count * part.width * sizeof(uint32_t);
}

static char *put(char *at, const void *bytes, size_t size)
{
    if (size > 0)
        memcpy(at, bytes, size);
    memset(at + size, 0, dw_wire_padded(size) - size);
    return at + dw_wire_padded(size);
}

static void *join_sections(const message *out, size_t *size)
{
    DW_AUTO_FREE char *header = json_dumps(out->header, JSON_COMPACT);
    const message_prefix prefix = {{'D', 'W', 'S', 'L'}, (uint32_t)strlen(header)};
    *size = sizeof prefix + dw_wire_padded(prefix.header_bytes);
    for (size_t i = 0; i < SECTION_COUNT; i++)
        *size += dw_wire_padded(section_bytes(out->sections[i]));

    char *bytes = dw_reallocate(NULL, *size, 1);
    char *at = put(put(bytes, &prefix, sizeof prefix), header, prefix.header_bytes);
    for (size_t i = 0; i < SECTION_COUNT; i++)
        at = put(at, out->sections[i].numbers, section_bytes(out->sections[i]));
    return bytes;
}

dw_status dw_view_encode(dw_frame *frame, const dw_view *view, json_t *header, void **bytes,
                         size_t *size, dw_error *error)
{
    json_auto_t *taken = header;
    message out = {.header = taken, .revision = frame->stamp.revision};
    if (view->kind == DW_VIEW_WIND)
        add_grid(&out, dw_wind_pixels_sample(frame, view), 3);
    else if (view->kind == DW_VIEW_TERRAIN)
        add_grid(&out, dw_pixels_of_terrain(frame, view), 1);
    else
        DW_TRY(add_field(&out, frame, view, error));
    finish_header(&out, frame);
    *bytes = join_sections(&out, size);
    for (size_t i = 0; i < DW_COUNT(out.owned); i++)
        free(out.owned[i]);
    return DW_OK;
}
