/* Rasterises a frame from above. Each pixel casts a vertical ray, which every tetrahedron clips. */
#include "viz/views/pixels.h"

#include <math.h>

#include "solver/base/simd.h"
#include "solver/base/vec3.h"
#include "solver/puffs/sampling/batch.h"
#include "solver/puffs/sampling/footprint_map.h"
#include "viz/views/point_values.h"

/* A pixel's ray is slightly off its centre. At the very centre, many rays would lie in the mesh's
 * vertical faces, and belong to the tetrahedra on both sides or on neither. */
static const double CENTRE[2] = {0.5 + 1.4142135e-5, 0.5 - 2.7182818e-5};

/* A plane on a layer of faces is moved this fraction of the domain's height into the cells. */
static const double NUDGE = 1e-9;

void dw_pixels_window(dw_frame *frame, const dw_view *view, double origin_m[2], double size_m[2])
{
    const dw_bounding_box bounds = dw_frame_bounds(frame);
    const bool given = view->window_m[2] > view->window_m[0];
    for (int axis = 0; axis < 2; axis++) {
        origin_m[axis] = given ? view->window_m[axis] : bounds.min_m[axis];
        size_m[axis] = (given ? view->window_m[2 + axis] : bounds.max_m[axis]) - origin_m[axis];
    }
}

dw_pixels dw_pixels_lay_out(dw_frame *frame, const dw_view *view, double at_m, size_t components)
{
    const dw_bounding_box bounds = dw_frame_bounds(frame);
    dw_pixels grid = {.at_m = dw_bounding_box_clamp_m(&bounds, 2, at_m)};
    dw_pixels_window(frame, view, grid.origin_m, grid.size_m);
    /* A damaged frame may have no size, and still gets one pixel. */
    const double longer_m = fmax(grid.size_m[0], grid.size_m[1]);
    grid.columns = (int)fmax(1, round(view->pixels * (grid.size_m[0] / longer_m)));
    grid.rows = (int)fmax(1, round(view->pixels * (grid.size_m[1] / longer_m)));
    grid.count = (size_t)grid.columns * (size_t)grid.rows * components;
    grid.values = DW_NEW(float, grid.count);
    for (size_t i = 0; i < grid.count; i++)
        grid.values[i] = NAN;
    return grid;
}

/* Returns the points from `zero_m`, with x and y in pixels: whole numbers at the rays. */
static dw_vec3 *in_pixels(const dw_pixels *grid, const double *points_m, size_t count,
                          dw_vec3 zero_m)
{
    const double across = grid->columns / grid->size_m[0], up = grid->rows / grid->size_m[1];
    dw_vec3 *points = dw_reallocate(NULL, count, sizeof *points);
    for (size_t i = 0; i < count; i++) {
        const double *at_m = points_m + 3 * i;
        points[i] = (dw_vec3){(at_m[0] - zero_m.x) * across - CENTRE[0],
                              (at_m[1] - zero_m.y) * up - CENTRE[1], at_m[2] - zero_m.z};
    }
    return points;
}

/* A face of a tetrahedron, with its inward normal. */
typedef struct {
    dw_vec3 point, normal;
} face;

static void find_faces(const dw_vec3 corner[4], face faces[4])
{
    for (int i = 0; i < 4; i++) {
        const dw_vec3 a = corner[(i + 1) % 4], b = corner[(i + 2) % 4], c = corner[(i + 3) % 4];
        const dw_vec3 normal =
            dw_scale(i % 2 ? 1 : -1, dw_cross(dw_subtract(b, a), dw_subtract(c, a)));
        faces[i] = (face){a, normal};
    }
}

typedef struct {
    double low, high;
} interval;

/* A field that is linear within a tetrahedron. */
typedef struct {
    dw_vec3 point, gradient;
    double value;   /* at the point */
    interval range; /* of the corners' values, which rounding must not leave */
} linear_field;

static linear_field interpolate(const dw_vec3 corner[4], const face faces[4], const double value[4])
{
    linear_field field = {corner[0], .value = value[0], .range = {value[0], value[0]}};
    for (int i = 1; i < 4; i++) {
        if (value[i] == value[0])
            continue;
        const double depth = dw_dot(faces[i].normal, dw_subtract(corner[i], corner[0]));
        field.gradient =
            dw_add(field.gradient, dw_scale((value[i] - value[0]) / depth, faces[i].normal));
        field.range =
            (interval){dw_min(field.range.low, value[i]), dw_max(field.range.high, value[i])};
    }
    return field;
}

static inline double value_at(linear_field field, double x, double y, double z)
{
    const double value = field.value + field.gradient.x * (x - field.point.x) +
                         field.gradient.y * (y - field.point.y) +
                         field.gradient.z * (z - field.point.z);
    return dw_max(dw_min(value, field.range.high), field.range.low);
}

/* The pixels that a tetrahedron may cover, ends included. */
typedef struct {
    int west, east, south, north;
} pixel_box;

/* A bound on z, as a linear function of the pixels from a box's south-west corner. */
typedef struct {
    double start, per_column, per_row;
} height_plane;

static inline double height(height_plane plane, int column, int row)
{
    return plane.start + plane.per_row * row + plane.per_column * column;
}

/* Each face bounds z from below or above. A vertical one counts as a very steep lower bound. */
static void find_bounds(const face faces[4], pixel_box box, height_plane floors[4],
                        height_plane ceilings[4])
{
    const double steepest = 1e200;
    for (int i = 0; i < 4; i++) {
        const dw_vec3 at = faces[i].point, normal = faces[i].normal;
        const double fall = normal.z == 0 ? -steepest : -1 / normal.z;
        const double depth = normal.x * (box.west - at.x) + normal.y * (box.south - at.y);
        const height_plane plane = {at.z + fall * depth, fall * normal.x, fall * normal.y};
        floors[i] = normal.z >= 0 ? plane : (height_plane){.start = -INFINITY};
        ceilings[i] = normal.z < 0 ? plane : (height_plane){.start = INFINITY};
    }
}

/* Adds to each pixel the field's integral along its ray within the tetrahedron. */
DW_VECTOR_PATHS static void integrate_box(const dw_pixels *grid, const face faces[4], pixel_box box,
                                          linear_field field)
{
    height_plane floors[4], ceilings[4];
    find_bounds(faces, box, floors, ceilings);
    for (int row = 0; row <= box.north - box.south; row++) {
        float *pixels = grid->values + (size_t)(box.south + row) * (size_t)grid->columns + box.west;
#pragma omp simd
        for (int column = 0; column <= box.east - box.west; column++) {
            const double low =
                dw_max(dw_max(height(floors[0], column, row), height(floors[1], column, row)),
                       dw_max(height(floors[2], column, row), height(floors[3], column, row)));
            const double high =
                dw_min(dw_min(height(ceilings[0], column, row), height(ceilings[1], column, row)),
                       dw_min(height(ceilings[2], column, row), height(ceilings[3], column, row)));
            const double value =
                value_at(field, box.west + column, box.south + row, (low + high) / 2);
            const double before = pixels[column];
            pixels[column] =
                (float)(high > low ? (isnan(before) ? 0 : before) + value * (high - low) : before);
        }
    }
}

/* Fills the pixels of a row that are inside a tetrahedron at z = 0. A bound that is NaN, as from a
 * damaged frame, is passed over. */
static void fill_row(float *pixels, const face faces[4], int row, int west, int east,
                     linear_field field)
{
    interval inside = {west, east};
    for (const face *each = faces; each < faces + 4; each++) {
        const double depth =
            each->normal.y * (row - each->point.y) - each->normal.z * each->point.z;
        if (each->normal.x > 0)
            inside.low = dw_max(each->point.x - depth / each->normal.x, inside.low);
        else if (each->normal.x < 0)
            inside.high = dw_min(each->point.x - depth / each->normal.x, inside.high);
        else if (depth < 0)
            return;
    }
    for (int column = (int)ceil(dw_min(inside.low, east + 1)); column <= inside.high; column++)
        pixels[column] = (float)value_at(field, column, row, 0);
}

static void add_tetrahedron(dw_pixels *grid, const dw_vec3 corner[4], const double value[4],
                            bool integrate)
{
    dw_vec3 low = corner[0], high = corner[0];
    for (const dw_vec3 *at = corner + 1; at < corner + 4; at++) {
        low = (dw_vec3){dw_min(low.x, at->x), dw_min(low.y, at->y), dw_min(low.z, at->z)};
        high = (dw_vec3){dw_max(high.x, at->x), dw_max(high.y, at->y), dw_max(high.z, at->z)};
    }
    if ((!integrate && (low.z > 0 || high.z < 0)) || high.x < 0 || high.y < 0)
        return;
    /* Conversion rounds down here, and no pixel lies just on the near side of the box. */
    const int west = (int)(dw_min(dw_max(low.x, -1), grid->columns) + 1);
    const int south = (int)(dw_min(dw_max(low.y, -1), grid->rows) + 1);
    const int east = (int)dw_min(high.x, grid->columns - 1);
    const int north = (int)dw_min(high.y, grid->rows - 1);
    if (west > east || south > north)
        return;

    face faces[4];
    find_faces(corner, faces);
    const linear_field field = interpolate(corner, faces, value);
    if (integrate)
        integrate_box(grid, faces, (pixel_box){west, east, south, north}, field);
    for (int row = south; !integrate && row <= north; row++)
        fill_row(grid->values + (size_t)row * (size_t)grid->columns, faces, row, west, east, field);
}

/* Gives each cell its mean. */
static void add_cells(dw_pixels *grid, const dw_frame *frame, const dw_view_field *field,
                      dw_vec3 zero_m, bool integrate)
{
    for (const dw_piece *piece = frame->pieces; piece < frame->pieces + frame->ranks; piece++) {
        DW_AUTO_FREE dw_vec3 *points = in_pixels(grid, piece->points_m, piece->point_count, zero_m);
        for (size_t i = 0; i < piece->tetrahedron_count; i++) {
            const int32_t *of = piece->tetrahedra + 4 * i;
            const dw_vec3 corner[4] = {points[of[0]], points[of[1]], points[of[2]], points[of[3]]};
            const double mean = dw_view_field_value(field, piece, piece->tetrahedron_cells[i]);
            add_tetrahedron(grid, corner, (double[]){mean, mean, mean, mean}, integrate);
        }
    }
}

/* Interpolates between values that are fitted at the mesh's points. */
static void add_smoothly(dw_pixels *grid, dw_frame *frame, const dw_view_field *field,
                         dw_vec3 zero_m, bool integrate)
{
    const dw_point_values fitted = dw_point_values_of(frame, field);
    DW_AUTO_FREE double *values = fitted.values;
    const dw_bounding_box bounds = dw_frame_bounds(frame);
    const dw_vec3 corner_m = {bounds.min_m[0], bounds.min_m[1], bounds.min_m[2]};
    DW_AUTO_FREE dw_vec3 *points = in_pixels(grid, fitted.mesh.points_m, fitted.mesh.point_count,
                                             dw_subtract(zero_m, corner_m));
    for (size_t i = 0; i < fitted.mesh.tetrahedron_count; i++) {
        const int32_t *of = fitted.mesh.tetrahedra + 4 * i;
        const dw_vec3 corner[4] = {points[of[0]], points[of[1]], points[of[2]], points[of[3]]};
        const double value[4] = {values[of[0]], values[of[1]], values[of[2]], values[of[3]]};
        add_tetrahedron(grid, corner, value, integrate);
    }
}

/* Adds to each pixel `weight` times the puffs' mean over it, in a layer round `z_m`. */
static void add_puff_layer(dw_pixels *grid, const dw_puffs *puffs, size_t species, double z_m,
                           double thickness_m, double weight)
{
    const double across_m = grid->size_m[0] / grid->columns, up_m = grid->size_m[1] / grid->rows;
    /* Gaussians of half a pixel add up to an even cover, so no thin plume slips between them. */
    dw_puff_region region = {{.z = z_m}, thickness_m, across_m * across_m / 4, up_m * up_m / 4, 0};
    const dw_xy_grid raster = {{grid->origin_m[0] + across_m / 2, grid->origin_m[1] + up_m / 2},
                               {across_m, up_m},
                               grid->columns,
                               grid->rows};
    DW_AUTO_FREE double *ppb = dw_footprint_map(puffs, &raster, region, &species, 1);
    ppb = ppb ? ppb : DW_NEW(double, grid->count);

    dw_puff_batch *batch = dw_puff_batch_create(
        puffs, (dw_puff_batch_settings){region, &species, 1, .omits_footprints = true});
    size_t pixel = 0;
    for (int row = 0; row < grid->rows; row++) {
        region.centre_m.y = grid->origin_m[1] + (row + 0.5) * up_m;
        for (int column = 0; column < grid->columns; column++, pixel++) {
            region.centre_m.x = grid->origin_m[0] + (column + 0.5) * across_m;
            if (!isnan(grid->values[pixel]))
                dw_puff_batch_add(batch, region.centre_m, &ppb[pixel]);
        }
    }
    dw_puff_batch_finish(batch);
    for (size_t i = 0; i < grid->count; i++)
        grid->values[i] += (float)(weight * ppb[i]);
}

/* A column is summed over a few layers, which are thinner near the ground. */
static void add_puffs(dw_pixels *grid, const dw_puffs *puffs, const dw_view_field *field,
                      bool integrate)
{
    enum { COLUMN_LAYERS = 5 };
    const double unit_m = puffs->grid.depth_m / (COLUMN_LAYERS * COLUMN_LAYERS);
    for (int k = 0; integrate && k < COLUMN_LAYERS; k++) {
        const double thickness_m = unit_m * (2 * k + 1);
        add_puff_layer(grid, puffs, field->species,
                       puffs->grid.ground_m + unit_m * k * k + thickness_m / 2, thickness_m,
                       thickness_m);
    }
    if (!integrate)
        add_puff_layer(grid, puffs, field->species, grid->at_m, 0, 1);

    const float least = (float)(field->least_ppb * (integrate ? puffs->grid.depth_m : 1));
    for (size_t i = 0; i < grid->count; i++)
        grid->values[i] = grid->values[i] < least ? least : grid->values[i];
}

dw_pixels dw_pixels_of_field(dw_frame *frame, const dw_view *view, const dw_view_field *field)
{
    const double asked_m = view->kind == DW_VIEW_PLANE ? view->at_m : dw_frame_ground_m(frame);
    dw_pixels grid = dw_pixels_lay_out(frame, view, asked_m, 1);
    const dw_bounding_box bounds = dw_frame_bounds(frame);
    const double nudge_m = NUDGE * (bounds.max_m[2] - bounds.min_m[2]);
    const dw_vec3 zero_m = {grid.origin_m[0], grid.origin_m[1],
                            fmin(grid.at_m + nudge_m, bounds.max_m[2] - nudge_m)};
    const bool integrate = view->kind == DW_VIEW_COLUMN;
    if (view->smooth && field->kind == DW_VIEW_FIELD_SPECIES)
        add_smoothly(&grid, frame, field, zero_m, integrate);
    else
        add_cells(&grid, frame, field, zero_m, integrate);
    const dw_puffs *puffs = dw_view_field_puffs(field, frame);
    if (puffs)
        add_puffs(&grid, puffs, field, integrate);
    return grid;
}

dw_pixels dw_pixels_of_terrain(dw_frame *frame, const dw_view *view)
{
    const dw_pixels grid = dw_pixels_lay_out(frame, view, dw_frame_bounds(frame).min_m[2], 1);
    const dw_dem *ground = dw_frame_terrain(frame);
    float *elevation_m = grid.values;
    for (int row = 0; row < grid.rows; row++) {
        for (int column = 0; column < grid.columns; column++) {
            const double x_m = grid.origin_m[0] + (column + 0.5) * grid.size_m[0] / grid.columns;
            const double y_m = grid.origin_m[1] + (row + 0.5) * grid.size_m[1] / grid.rows;
            *elevation_m++ = (float)(ground ? dw_dem_elevation_m(ground, x_m, y_m) : grid.at_m);
        }
    }
    return grid;
}
