/* Convolves each puff's slice with its footprint on a grid, and weighs that by its composition. */
#include "solver/puffs/sampling/footprint_map.h"

#include "solver/puffs/sampling/point_sums.h"

/* A large grid is taken in bands of rows, to bound the memory that a reacting plume needs. */
enum { BAND_POINTS = 1 << 16 };

static void add_band(dw_point_sums *sums, const dw_xy_grid *band, dw_puff_region region)
{
    const dw_puffs *puffs = sums->puffs;
    DW_AUTO_FREE double *emitted_ppb = DW_NEW(double, sums->points + DW_VECTOR_LANES);
    DW_AUTO_FREE double *all_ratios = DW_NEW(double, puffs->list.count * puffs->stride);
    for (size_t i = 0; i < puffs->list.count; i++) {
        const dw_puff *puff = puffs->list.items[i];
        if (!puff->footprint)
            continue;
        double *ratios = all_ratios + i * puffs->stride;
        const dw_puff_moments slice = dw_puff_column_slice(&puff->column, puffs->grid,
                                                           region.centre_m.z - puffs->grid.ground_m,
                                                           region.thickness_m, ratios);
        if (slice.m == 0)
            continue;
        const dw_footprint_block block = dw_footprint_raster_add(
            band, puff->footprint, dw_puff_region_blur(&region, dw_puff_moments_gaussian(slice)),
            puff->is.emitted_ppb_m3 * slice.m, emitted_ppb);
        dw_point_sums_begin_puff(sums, (dw_summed_puff){puff, ratios, .sharpness = 1});
        for (int row = block.first_row; row < block.end_row; row++) {
            const size_t west = (size_t)row * band->columns;
            dw_point_sums_take(sums, emitted_ppb, NULL, west + block.first_column,
                               west + block.end_column);
        }
    }
    dw_point_sums_end_plume(sums);
}

double *dw_footprint_map(const dw_puffs *puffs, const dw_xy_grid *raster, dw_puff_region region,
                         const size_t *species, size_t count)
{
    bool has_any = false;
    for (size_t i = 0; i < puffs->list.count; i++)
        has_any |= puffs->list.items[i]->footprint != NULL;
    if (!has_any)
        return NULL;
    const size_t columns = raster->columns, points = columns * raster->rows;
    double *ppb = DW_NEW(double, count *points);
    dw_xy_grid band = *raster;
    for (int row = 0; row < raster->rows; row += band.rows) {
        band.first_m.y = raster->first_m.y + row * raster->spacing_m.y;
        band.rows = (int)dw_min(1 + BAND_POINTS / (double)columns, raster->rows - row);
        dw_point_sums sums = dw_point_sums_create(puffs, species, count, columns * band.rows);
        add_band(&sums, &band, region);
        for (size_t i = 0; i < count; i++)
            memcpy(ppb + i * points + row * columns, sums.ppb + i * sums.points,
                   columns * band.rows * sizeof *ppb);
        dw_point_sums_destroy(&sums);
    }
    return ppb;
}
