/* Moves each of a tally's arrays between the ranks' rows and rank 0's raster. */
#include "solver/results/maps/map_tally.h"

typedef void mover(const dw_pixels *pixels, const void *from, size_t size, void *to);

/* The pixels are the first `from_count` places of `tally`, and the first `to_count` of the result.
 * Each rank's room for highs has grown only as its own places needed. */
static dw_tally moved(const dw_pixels *pixels, mover *move, const dw_tally *tally,
                      size_t from_count, size_t to_count)
{
    const size_t points = tally->count - from_count;
    const int64_t room = (int64_t)dw_comm_max(dw_pixels_comm(pixels), (double)tally->room);
    dw_tally widened = dw_tally_rearranged(tally, NULL, tally->count),
             made = dw_tally_create(&tally->form, tally->hours, to_count + points);
    dw_tally_widen(&widened, room);
    dw_tally_widen(&made, room);
    const dw_tally_arrays from = dw_tally_arrays_of(&widened), to = dw_tally_arrays_of(&made);
    for (size_t i = 0; i < DW_COUNT(to.each); i++) {
        const size_t size = to.each[i].item_size;
        if (size == 0)
            continue;
        move(pixels, from.each[i].values, size, to.each[i].values);
        memcpy((char *)to.each[i].values + to_count * size,
               (char *)from.each[i].values + from_count * size, points * size);
    }
    dw_tally_destroy(&widened);
    return made;
}

dw_tally dw_map_tally_gather(const dw_pixels *pixels, const dw_tally *part)
{
    return moved(pixels, dw_pixels_gather, part, dw_pixels_row_count(pixels),
                 dw_pixels_gathered_count(pixels));
}

dw_tally dw_map_tally_scatter(const dw_pixels *pixels, const dw_tally *whole)
{
    return moved(pixels, dw_pixels_scatter, whole, dw_pixels_gathered_count(pixels),
                 dw_pixels_row_count(pixels));
}
