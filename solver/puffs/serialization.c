/* Writes and reads puffs, for checkpoints and frames.
 *
 * Their number comes first, as a uint64. The puffs follow by plume, and oldest first. Each has
 * these parts, little-endian and 8 bytes to a number:
 *
 *   window       its grid's level, its first layer, its number of layers n, and the flags below
 *   values       dw_puff_values
 *   moments      n shares of the mass; then likewise the moments x, y, xx, yy and xy
 *   composition  dw_puffs_rows rows of `stride` species
 *   profiles     if flagged: n shares for each of `stride` species
 *   levelling    if flagged: dw_puff_levelling
 *   footprint    if flagged, which only a plume's first puff is: see dw_footprint_visit_bytes
 */
#include "solver/puffs/serialization.h"

enum { HAS_PROFILES = 1, HAS_FOOTPRINT = 2, LIES_LEVEL = 4 };

static bool starts_plume(const dw_puffs *puffs, size_t index)
{
    return index == 0 ||
           puffs->list.items[index - 1]->is.plume != puffs->list.items[index]->is.plume;
}

void dw_puffs_visit_bytes(const dw_puffs *puffs,
                          void visit(void *context, const void *bytes, size_t size), void *context)
{
    for (size_t i = 0; i < puffs->list.count; i++) {
        const dw_puff *puff = puffs->list.items[i];
        const dw_puff_column *column = &puff->column;
        const bool has_footprint = puff->footprint && starts_plume(puffs, i);
        const int64_t window[] = {column->level, column->first, column->count,
                                  (column->profiles ? HAS_PROFILES : 0) |
                                      (has_footprint ? HAS_FOOTPRINT : 0) |
                                      (puff->levelling.share > 0 ? LIES_LEVEL : 0)};
        visit(context, window, sizeof window);
        visit(context, &puff->is, sizeof puff->is);
        for (int moment = 0; moment < DW_PUFF_MOMENTS; moment++)
            visit(context, column->moments[moment], column->count * sizeof(double));
        visit(context, puff->composition, dw_puffs_rows(puffs) * puffs->stride * sizeof(double));
        if (column->profiles)
            visit(context, column->profiles, column->count * puffs->stride * sizeof(double));
        if (puff->levelling.share > 0)
            visit(context, &puff->levelling, sizeof puff->levelling);
        if (has_footprint)
            dw_footprint_visit_bytes(puff->footprint, visit, context);
    }
}

static void write_bytes(void *serializer, const void *bytes, size_t size)
{
    dw_serializer_transfer(serializer, (void *)bytes, size);
}

/* No number of a real puff comes near the bound, and no product of a few within it overflows. */
static void read_numbers(dw_serializer *serializer, double *values, size_t size)
{
    dw_serializer_transfer(serializer, values, size);
    for (size_t i = 0; i < size / sizeof *values; i++)
        dw_serializer_require(serializer, fabs(values[i]) < 1e50);
}

static bool is_possible(const dw_plume_rise *rise)
{
    return rise->start_m >= 0 && rise->final_m >= 0 && rise->lofting_s >= 0 &&
           rise->momentum_m3_s >= 0 && rise->buoyancy_m3_s2 >= 0 && rise->early_mixing >= 0;
}

static void read_puff(dw_puffs *puffs, dw_serializer *serializer)
{
    enum { LEVEL, FIRST, COUNT, EXTRAS, WINDOW_VALUES };
    int64_t window[WINDOW_VALUES] = {0};
    DW_SERIALIZE(serializer, window, WINDOW_VALUES);
    dw_serializer_require(
        serializer,
        window[LEVEL] >= 0 && window[LEVEL] <= DW_PUFF_FINEST_LEVEL && window[COUNT] >= 1 &&
            window[COUNT] <= DW_PUFF_LAYERS && window[FIRST] >= 0 &&
            window[FIRST] <= dw_puff_grid_layer_count((int)window[LEVEL]) - window[COUNT]);
    if (serializer->failure)
        return;
    dw_puff *puff = dw_puffs_append(puffs, NULL);
    dw_puff_column *column = &puff->column;
    *column = (dw_puff_column){(int)window[LEVEL], (int)window[FIRST], (int)window[COUNT],
                               .stride = puffs->stride};
    DW_SERIALIZE(serializer, &puff->is.plume, 1);
    read_numbers(serializer, &puff->is.source_m.x,
                 offsetof(dw_puff_values, group) - offsetof(dw_puff_values, source_m));
    DW_SERIALIZE(serializer, &puff->is.group, 1);
    for (int moment = 0; moment < DW_PUFF_MOMENTS; moment++)
        read_numbers(serializer, column->moments[moment], column->count * sizeof(double));
    read_numbers(serializer, puff->composition,
                 dw_puffs_rows(puffs) * puffs->stride * sizeof(double));
    if (window[EXTRAS] & HAS_PROFILES) {
        dw_puff_column_add_profiles(column);
        read_numbers(serializer, column->profiles, column->count * puffs->stride * sizeof(double));
    }
    if (window[EXTRAS] & LIES_LEVEL)
        read_numbers(serializer, &puff->levelling.share, sizeof puff->levelling);
    const size_t index = puffs->list.count - 1;
    dw_serializer_require(serializer,
                          index == 0 || puffs->list.items[index - 1]->is.plume <= puff->is.plume);
    if (!starts_plume(puffs, index))
        puff->footprint = dw_footprint_retain(puffs->list.items[index - 1]->footprint);
    else if (window[EXTRAS] & HAS_FOOTPRINT)
        puff->footprint = dw_footprint_read(serializer);
    puff->outline = dw_puff_column_outline(column, puffs->grid);
    dw_serializer_require(serializer, is_possible(&puff->is.rise) && puff->is.reacting_share >= 0 &&
                                          puff->is.chemistry_step_s >= 0 &&
                                          (puff->is.peak_ppb == 0 || puff->is.peak_ppb > 1e-50));
    dw_serializer_require(serializer, puff->is.emitted_ppb_m3 > 0 && puff->is.age_s > 0 &&
                                          puff->is.span_s > 0 &&
                                          fabs(dw_puff_column_total(column).m - 1) < 1e-3 &&
                                          dw_puff_least_variance(puff->outline.layer) > 0 &&
                                          puff->outline.sigma_z_m > 0);
}

void dw_puffs_serialize(dw_puffs *puffs, dw_serializer *serializer)
{
    uint64_t count = puffs->list.count;
    DW_SERIALIZE(serializer, &count, 1);
    if (!serializer->reading) {
        dw_puffs_visit_bytes(puffs, write_bytes, serializer);
        return;
    }
    while (puffs->list.count < count && !serializer->failure)
        read_puff(puffs, serializer);
    if (!serializer->failure)
        dw_puffs_index(puffs);
}
