/* Integrates a level puff's concentration over the ground, cell by cell of its survey. */
#include "solver/puffs/motion/slope_contact.h"

#include "solver/base/units.h"
#include "solver/puffs/motion/profile_mixing.h"
#include "solver/puffs/sampling/slope_image.h"

enum { CELLS_PER_PATCH = DW_SURVEY_CELLS / DW_PUFF_PATCHES_ACROSS };

/* Returns the concentration of a slice of the column, in the cell that is centred on a place. */
static double slice_per_m3(dw_puff_moments slice, dw_xy at_m)
{
    if (!(slice.m > 0))
        return 0;
    const dw_puff_gaussian g = dw_puff_moments_gaussian(slice);
    const double determinant = g.xx * g.yy - g.xy * g.xy, narrower = 1 - DW_SURVEY_CELL_VARIANCE;
    if (!(determinant > 0))
        return 0;
    const double distance = dw_puff_distance_squared(g, at_m.x - g.x, at_m.y - g.y);
    return slice.m * exp(-distance / (2 * narrower)) / (2 * DW_PI * narrower * sqrt(determinant));
}

dw_puff_contact dw_puff_slope_contact(const dw_puffs *puffs, const dw_puff *puff)
{
    const dw_puff_column *column = &puff->column;
    const dw_puff_outline outline = dw_puff_column_outline(column, puffs->grid);
    dw_ground_survey survey;
    dw_ground_survey_take(&survey, puffs, puff);
    const dw_slope_image image = dw_slope_image_of(&survey, &outline);
    const double depth_m = DW_PUFF_DEPOSITION_HEIGHT_M;
    const dw_puff_moments lowest =
        dw_puff_column_slice(column, puffs->grid, depth_m / 2, depth_m, NULL);
    const double cell_share = DW_SURVEY_CELL_VARIANCE;
    const dw_puff_gaussian g = survey.whole;

    dw_puff_contact contact = {0};
    for (int i = 0; i < DW_SURVEY_CELLS; i++)
        for (int j = 0; j < DW_SURVEY_CELLS; j++) {
            const struct dw_survey_cell *cell = &survey.cells[i][j];
            const dw_xy at_m = cell->at_m;
            if (cell->ground_m <= 0)
                continue;
            const dw_puff_moments slice =
                dw_puff_column_slice(column, puffs->grid, cell->ground_m + depth_m / 2,
                                     dw_max(cell->relief_m, depth_m), NULL);
            if (slice.m == 0)
                continue;
            const double per_m3 =
                slice_per_m3(slice, at_m) * dw_slope_image_factor(image, cell->ground_m, 0);
            const double m = survey.cell_m2 * dw_max(per_m3 - slice_per_m3(lowest, at_m), 0);
            const dw_puff_moments unit = {1,
                                          at_m.x,
                                          at_m.y,
                                          at_m.x * at_m.x + cell_share * g.xx,
                                          at_m.y * at_m.y + cell_share * g.yy,
                                          at_m.x * at_m.y + cell_share * g.xy};
            dw_puff_moments *sum =
                &contact
                     .patches[i / CELLS_PER_PATCH * DW_PUFF_PATCHES_ACROSS + j / CELLS_PER_PATCH];
            *sum = dw_puff_moments_add(*sum, m, unit);
        }
    return contact;
}
