/* Extracts isosurfaces from values at the mesh's points, with VTK's contour filter. Round puffs the
 * mesh is refined, and they add to its points. */
#include "viz/views/isosurface.h"

#include <math.h>

#include "solver/base/vec3.h"
#include "viz/views/bisection.h"
#include "viz/views/point_values.h"

static const dw_bisection_goal GOAL = {
    .wide_sigmas = 2, .deep_sigmas = 0.7, .faint = 0.01, .finest = 0x1p-9, .most = 20000};

static void find_range(const double *values, size_t count, double range[2])
{
    range[0] = INFINITY;
    range[1] = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        if (isfinite(values[i])) {
            range[0] = fmin(range[0], values[i]);
            range[1] = fmax(range[1], values[i]);
        }
    }
}

/* VTK is given only the tetrahedra that the surface passes through, which are few. */
static dw_vtk_surface contour(dw_vtk_grid grid, const double *values, double value)
{
    DW_AUTO_FREE DW_ARRAY(int32_t) crossed = {0};
    for (size_t i = 0; i < grid.tetrahedron_count; i++) {
        const int32_t *at = grid.tetrahedra + 4 * i;
        int above = 0;
        for (size_t corner = 0; corner < 4; corner++)
            above += values[at[corner]] >= value;
        for (size_t corner = 0; above % 4 != 0 && corner < 4; corner++)
            DW_PUSH(&crossed, at[corner]);
    }
    grid.tetrahedra = crossed.items;
    grid.tetrahedron_count = crossed.count / 4;
    return crossed.count > 0 ? dw_vtk_contour(grid, values, value) : (dw_vtk_surface){0};
}

/* A point takes the puffs' mean over the smallest of its tetrahedra, centred on itself. A puff that
 * they do not resolve is then blurred, but not missed. */
static void add_puffs(const dw_bisection *mesh, dw_puff_sampler *sampler,
                      const dw_view_field *field, double *values)
{
    DW_AUTO_FREE dw_puff_region *regions = DW_NEW(dw_puff_region, mesh->points_m.count);
    for (size_t i = 0; i < mesh->simplices.count; i++) {
        const dw_puff_region region = dw_bisection_region(mesh, i);
        for (size_t corner = 0; corner < 4; corner++) {
            dw_puff_region *least = &regions[mesh->simplices.items[i].corners[corner]];
            if (least->thickness_m == 0 || region.xx + region.yy < least->xx + least->yy)
                *least = region;
        }
    }
    for (size_t point = 0; point < mesh->points_m.count; point++) {
        regions[point].centre_m = mesh->points_m.items[point];
        values[point] =
            dw_view_field_add(field, values[point],
                              dw_puff_sampler_excess_ppb(sampler, regions[point], field->species));
    }
}

/* `grid` starts at `corner_m`, and has the mesh's own `fitted` values at its points. */
static dw_vtk_surface contour_with_puffs(dw_vtk_grid grid, dw_vec3 corner_m, const double *fitted,
                                         const dw_puffs *puffs, const dw_view_field *field,
                                         double value, double range[2])
{
    dw_bisection mesh = {.corner_count = 4};
    for (size_t point = 0; point < grid.point_count; point++)
        DW_PUSH(&mesh.points_m, dw_add(corner_m, ((const dw_vec3 *)grid.points_m)[point]));
    for (const int32_t *at = grid.tetrahedra; mesh.simplices.count < grid.tetrahedron_count;
         at += 4)
        DW_PUSH(&mesh.simplices, (dw_bisection_simplex){.corners = {at[0], at[1], at[2], at[3]}});
    dw_puff_sampler *sampler = dw_puff_sampler_create(puffs, NULL);
    dw_bisection_refine(&mesh, puffs, sampler, GOAL);

    DW_AUTO_FREE double *values = DW_NEW(double, mesh.points_m.count);
    for (size_t point = 0; point < mesh.points_m.count; point++)
        values[point] = point < grid.point_count ? fitted[point]
                                                 : (values[dw_bisection_end(&mesh, point, 0)] +
                                                    values[dw_bisection_end(&mesh, point, 1)]) /
                                                       2;
    add_puffs(&mesh, sampler, field, values);
    dw_puff_sampler_destroy(sampler);
    find_range(values, mesh.points_m.count, range);

    /* A puff's tail is nearly exponential, so the surface is smoothest on a logarithmic scale. */
    const double linear_ppb = fmax(fabs(value) / 4, 1e-30);
    for (size_t point = 0; point < mesh.points_m.count; point++)
        values[point] = asinh(values[point] / linear_ppb);
    for (size_t point = 0; point < mesh.points_m.count; point++)
        mesh.points_m.items[point] = dw_subtract(mesh.points_m.items[point], corner_m);
    DW_AUTO_FREE int32_t *corners = DW_NEW(int32_t, 4 * mesh.simplices.count);
    for (size_t i = 0; i < 4 * mesh.simplices.count; i++)
        corners[i] = mesh.simplices.items[i / 4].corners[i % 4];
    const dw_vtk_grid refined = {mesh.points_m.count, mesh.simplices.count,
                                 (const double *)mesh.points_m.items, corners};
    const dw_vtk_surface surface = contour(refined, values, asinh(value / linear_ppb));
    dw_bisection_clear(&mesh);
    return surface;
}

dw_vtk_surface dw_isosurface_extract(dw_frame *frame, const dw_view_field *field, double value,
                                     double range[2])
{
    const dw_point_values fitted = dw_point_values_of(frame, field);
    const dw_vtk_grid grid = fitted.mesh;
    DW_AUTO_FREE double *values = fitted.values;
    const dw_puffs *puffs = dw_view_field_puffs(field, frame);
    if (!puffs) {
        find_range(values, grid.point_count, range);
        return contour(grid, values, value);
    }
    const dw_bounding_box bounds = dw_frame_bounds(frame);
    const dw_vec3 corner_m = {bounds.min_m[0], bounds.min_m[1], bounds.min_m[2]};
    return contour_with_puffs(grid, corner_m, values, puffs, field, value, range);
}
