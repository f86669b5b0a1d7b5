/* Renumbers the points and cells of a frame's pieces as those of one mesh, and adds its puffs. */
#include "viz/frame/joined_mesh.h"

#include <string.h>

#include "solver/puffs/sampling/remap.h"
#include "viz/frame/snapshot.h"

int32_t *dw_joined_mesh_corners(const dw_frame *frame, dw_point_set *points,
                                size_t *tetrahedron_count)
{
    DW_ARRAY(int32_t) corners = {0};
    for (const dw_piece *piece = frame->pieces; piece < frame->pieces + frame->ranks; piece++) {
        DW_AUTO_FREE int32_t *numbers = DW_NEW(int32_t, piece->point_count);
        for (size_t point = 0; point < piece->point_count; point++)
            numbers[point] = dw_point_set_add(points, piece->points_m + 3 * point);
        for (size_t i = 0; i < 4 * piece->tetrahedron_count; i++)
            DW_PUSH(&corners, numbers[piece->tetrahedra[i]]);
    }
    *tetrahedron_count = corners.count / 4;
    return corners.items;
}

/* Makes `cell` the union of itself and a tetrahedron. */
static void add_tetrahedron(dw_puff_cell *cell, const dw_vec3 corners_m[DW_CORNERS])
{
    const dw_puff_region a = cell->region, b = dw_puff_region_of(corners_m, DW_CORNERS);
    const double volume_m3 =
        fabs(dw_signed_volume(corners_m[0], corners_m[1], corners_m[2], corners_m[3]));
    cell->volume_m3 += volume_m3;
    if (volume_m3 == cell->volume_m3) {
        cell->region = b;
        return;
    }
    const double share = volume_m3 / cell->volume_m3, rest = 1 - share;
    const dw_vec3 gap_m = dw_subtract(b.centre_m, a.centre_m);
    cell->region = (dw_puff_region){
        dw_add(a.centre_m, dw_scale(share, gap_m)),
        sqrt(rest * a.thickness_m * a.thickness_m +
             share * (b.thickness_m * b.thickness_m + 12 * rest * gap_m.z * gap_m.z)),
        rest * a.xx + share * (b.xx + rest * gap_m.x * gap_m.x),
        rest * a.yy + share * (b.yy + rest * gap_m.y * gap_m.y),
        rest * a.xy + share * (b.xy + rest * gap_m.x * gap_m.y)};
}

static void remap_puffs(const dw_piece *piece, const dw_puffs *puffs, double *ppb)
{
    DW_AUTO_FREE dw_puff_cells cells = {.items = DW_NEW(dw_puff_cell, piece->cell_count)};
    for (size_t i = 0; i < piece->tetrahedron_count; i++) {
        dw_vec3 corners_m[DW_CORNERS];
        for (size_t corner = 0; corner < DW_CORNERS; corner++)
            corners_m[corner] =
                ((const dw_vec3 *)piece->points_m)[piece->tetrahedra[DW_CORNERS * i + corner]];
        add_tetrahedron(&cells.items[piece->tetrahedron_cells[i]], corners_m);
    }
    dw_puff_sampler *sampler = dw_puff_sampler_create(puffs, NULL);
    for (size_t cell = 0; cell < piece->cell_count; cell++) {
        cells.items[cell].index = cell;
        if (dw_puff_sampler_reaches(sampler, cells.items[cell].region))
            cells.items[cells.count++] = cells.items[cell];
    }
    dw_puff_cells_sort(cells);
    DW_AUTO_FREE double *inside_ppb_m3 = DW_NEW(double, 2 * puffs->stride);
    dw_puffs_inventory(puffs, inside_ppb_m3, inside_ppb_m3 + puffs->stride);
    dw_puff_cells_add(NULL, cells, sampler, puffs, piece->stride, ppb, inside_ppb_m3);
    dw_puff_sampler_destroy(sampler);
}

/* The remapping keeps values positive, so it is done to the counterfactuals, not the impacts. */
static void add_puffs(const dw_piece *piece, const dw_puffs *shown, double *ppb)
{
    dw_puffs puffs = dw_puffs_converted(shown, dw_impacts_restore);
    dw_impacts_restore(puffs.impacts, ppb, piece->cell_count, piece->stride);
    remap_puffs(piece, &puffs, ppb);
    dw_impacts_subtract(puffs.impacts, ppb, piece->cell_count, piece->stride);
    dw_puffs_destroy(&puffs);
}

dw_joined_mesh dw_joined_mesh_create(const dw_frame *frame)
{
    dw_joined_mesh joined = {.piece = frame->pieces[0]};
    dw_piece *whole = &joined.piece;
    whole->ranks = 1;
    for (size_t rank = 1; rank < frame->ranks; rank++)
        whole->cell_count += frame->pieces[rank].cell_count;

    whole->tetrahedra = dw_joined_mesh_corners(frame, &joined.points, &whole->tetrahedron_count);
    whole->point_count = joined.points.count;
    whole->points_m = joined.points.points;
    int32_t *cells = DW_NEW(int32_t, whole->tetrahedron_count);
    int32_t *ranks = DW_NEW(int32_t, whole->cell_count);
    int64_t *leaves = DW_NEW(int64_t, whole->cell_count);
    uint8_t *levels = DW_NEW(uint8_t, whole->cell_count);
    double *ppb = dw_allocate(whole->cell_count, whole->stride * sizeof *ppb);
    size_t first = 0, tetrahedron = 0;
    for (const dw_piece *piece = frame->pieces; piece < frame->pieces + frame->ranks; piece++) {
        for (size_t i = 0; i < piece->tetrahedron_count; i++)
            cells[tetrahedron++] = (int32_t)first + piece->tetrahedron_cells[i];
        const size_t count = piece->cell_count;
        for (size_t cell = 0; cell < count; cell++)
            ranks[first + cell] = piece->cell_ranks ? piece->cell_ranks[cell] : piece->rank;
        memcpy(leaves + first, piece->leaves, count * sizeof *leaves);
        memcpy(levels + first, piece->levels, count);
        memcpy(ppb + first * whole->stride, piece->ppb, count * whole->stride * sizeof *ppb);
        first += count;
    }
    whole->tetrahedron_cells = cells;
    whole->cell_ranks = ranks;
    whole->leaves = leaves;
    whole->levels = levels;
    whole->ppb = ppb;
    if (dw_frame_puffs(frame)) {
        joined.ppb_without_puffs = DW_COPY(ppb, whole->cell_count * whole->stride);
        add_puffs(whole, dw_frame_puffs(frame), ppb);
    }
    return joined;
}

void dw_joined_mesh_destroy(dw_joined_mesh *joined)
{
    const dw_piece *whole = &joined->piece;
    const void *arrays[] = {whole->tetrahedra,
                            whole->tetrahedron_cells,
                            whole->cell_ranks,
                            whole->leaves,
                            whole->levels,
                            whole->ppb,
                            joined->ppb_without_puffs};
    for (size_t i = 0; i < DW_COUNT(arrays); i++)
        free((void *)arrays[i]);
    dw_point_set_clear(&joined->points);
}

void *dw_joined_mesh_encode(const dw_frame *frame, size_t *size)
{
    const dw_snapshot_options options = {
        .run = frame->stamp.run,
        .serial = frame->stamp.serial,
        .with_mesh = true,
        .exact = frame->stamp.exact,
        .metadata = {.background_ppb = frame->parts[0]->background_ppb}};
    dw_joined_mesh joined = dw_joined_mesh_create(frame);
    void *message = dw_snapshot_encode(&joined.piece, options, size);
    dw_joined_mesh_destroy(&joined);
    return message;
}
