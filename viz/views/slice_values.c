/* A triangle has its cell's mean, plus the puffs' mean over the triangle itself. */
#include "viz/views/slice_values.h"

#include "viz/views/bisection.h"

/* The top of the mixed layer is far sharper than a puff's depth suggests. */
static const dw_bisection_goal GOAL = {.wide_sigmas = 0.5,
                                       .deep_sigmas = 0.06,
                                       .faint = 1e-3,
                                       .finest = 0x1p-14,
                                       .most = 12000,
                                       .pixels = 1024};

static dw_bisection triangles_of(const dw_slice *slice)
{
    const dw_slice_placement plane = dw_slice_placement_of(slice);
    dw_bisection mesh = {.corner_count = 3};
    for (size_t point = 0; point < slice->point_count; point++) {
        const float *flat_m = slice->points_m + 2 * point;
        double at_m[3];
        for (size_t axis = 0; axis < 3; axis++)
            at_m[axis] =
                plane.origin_m[axis] + flat_m[0] * plane.across[axis] + flat_m[1] * plane.up[axis];
        DW_PUSH(&mesh.points_m, (dw_vec3){at_m[0], at_m[1], at_m[2]});
    }
    for (size_t i = 0; i < slice->owners.count; i++) {
        const uint32_t *at = slice->triangles.items + 3 * i;
        DW_PUSH(&mesh.simplices, (dw_bisection_simplex){
                                     {(int32_t)at[0], (int32_t)at[1], (int32_t)at[2]}, (int32_t)i});
    }
    return mesh;
}

static float *flat_points(const dw_slice *slice, const dw_bisection *mesh)
{
    float *points_m = DW_NEW(float, 2 * mesh->points_m.count);
    for (size_t i = 0; i < 2 * slice->point_count; i++)
        points_m[i] = slice->points_m[i];
    for (size_t i = 2 * slice->point_count; i < 2 * mesh->points_m.count; i++)
        points_m[i] = (points_m[2 * dw_bisection_end(mesh, i / 2, 0) + i % 2] +
                       points_m[2 * dw_bisection_end(mesh, i / 2, 1) + i % 2]) /
                      2;
    return points_m;
}

dw_slice_values dw_slice_values_of(const dw_frame *frame, const dw_slice *slice,
                                   const dw_view_field *field)
{
    const dw_puffs *puffs = dw_view_field_puffs(field, frame);
    dw_puff_sampler *sampler = puffs ? dw_puff_sampler_create(puffs, NULL) : NULL;
    dw_bisection mesh = triangles_of(slice);
    if (puffs)
        dw_bisection_refine(&mesh, puffs, sampler, GOAL);

    const size_t count = mesh.simplices.count;
    const dw_slice_values shown = {mesh.points_m.count, count, flat_points(slice, &mesh),
                                   DW_NEW(float, count), DW_NEW(uint32_t, 3 * count)};
    for (size_t i = 0; i < count; i++) {
        const dw_bisection_simplex *triangle = &mesh.simplices.items[i];
        const dw_slice_owner owner = slice->owners.items[triangle->origin];
        double value = dw_view_field_value(field, &frame->pieces[owner.rank], owner.cell);
        if (puffs)
            value = dw_view_field_add(
                field, value,
                dw_puff_sampler_excess_ppb(sampler, dw_bisection_region(&mesh, i), field->species));
        shown.values[i] = (float)value;
        for (size_t corner = 0; corner < 3; corner++)
            shown.triangles[3 * i + corner] = (uint32_t)triangle->corners[corner];
    }
    if (puffs)
        dw_puff_sampler_destroy(sampler);
    dw_bisection_clear(&mesh);
    return shown;
}
