/* Moves a tally's arrays, or only its assessments, between the ranks' rows and rank 0's raster. */
#include "solver/results/maps/map_tally.h"

typedef void mover(const dw_pixels *pixels, const void *from, size_t size, void *to);

/* The pixels are the first `from_count` places of `tally`, and the first `to_count` of the result.
 * Each rank's room for highs has grown only as its own places needed. */
static dw_tally moved(const dw_pixels *pixels, mover *move, dw_tally *tally, size_t from_count,
                      size_t to_count)
{
    const size_t points = tally->count - from_count;
    dw_tally_widen(tally, (int64_t)dw_comm_max(dw_pixels_comm(pixels), (double)tally->room));
    dw_tally made = dw_tally_create(&tally->form, tally->hours, to_count + points);
    dw_tally_widen(&made, tally->room);
    const dw_tally_arrays from = dw_tally_arrays_of(tally), to = dw_tally_arrays_of(&made);
    for (size_t i = 0; i < DW_COUNT(to.each); i++) {
        const size_t size = to.each[i].item_size;
        if (size == 0)
            continue;
        move(pixels, from.each[i].values, size, to.each[i].values);
        memcpy((char *)to.each[i].values + to_count * size,
               (char *)from.each[i].values + from_count * size, points * size);
    }
    return made;
}

dw_tally dw_map_tally_gather(const dw_pixels *pixels, dw_tally *part)
{
    return moved(pixels, dw_pixels_gather, part, dw_pixels_row_count(pixels),
                 dw_pixels_gathered_count(pixels));
}

dw_tally dw_map_tally_scatter(const dw_pixels *pixels, dw_tally *whole)
{
    return moved(pixels, dw_pixels_scatter, whole, dw_pixels_gathered_count(pixels),
                 dw_pixels_row_count(pixels));
}

dw_assessment *dw_map_tally_assess(const dw_pixels *pixels, const dw_tally *part, double time_s)
{
    DW_AUTO_FREE dw_assessment *own = DW_NEW(dw_assessment, part->count);
    dw_tally_assess(part, time_s, own);
    const size_t rows = dw_pixels_row_count(pixels), points = part->count - rows,
                 size = dw_pixels_gathered_count(pixels);
    dw_assessment *all = DW_NEW(dw_assessment, size + points);
    for (size_t pixel = 0; pixel < size; pixel++) /* those outside the mesh stay so */
        all[pixel] = (dw_assessment){DW_NOT_ASSESSED, .ppb = NAN, .since_s = NAN};
    dw_pixels_gather(pixels, own, sizeof *own, all);
    memcpy(all + size, own + rows, points * sizeof *own);
    return all;
}
