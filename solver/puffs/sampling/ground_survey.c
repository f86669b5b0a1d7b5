/* The cells form a parallelogram along the axes in which the puff is a unit Gaussian. */
#include "solver/puffs/sampling/ground_survey.h"

enum { CELLS = DW_SURVEY_CELLS };

static double offset_sigmas(int cell)
{
    return DW_SURVEY_SPACING * (cell + 0.5 - CELLS / 2.0);
}

static void find_shares(double shares[CELLS])
{
    const double variance = 1 - DW_SURVEY_CELL_VARIANCE;
    double sum = 0;
    for (int i = 0; i < CELLS; i++)
        sum += shares[i] = exp(-offset_sigmas(i) * offset_sigmas(i) / (2 * variance));
    for (int i = 0; i < CELLS; i++)
        shares[i] /= sum;
}

static void find_relief(dw_ground_survey *survey)
{
    for (int i = 0; i < CELLS; i++)
        for (int j = 0; j < CELLS; j++) {
            const int west = i - (i > 0), east = i + (i + 1 < CELLS);
            const int south = j - (j > 0), north = j + (j + 1 < CELLS);
            const dw_xy rise_m = {
                (survey->cells[east][j].ground_m - survey->cells[west][j].ground_m) / (east - west),
                (survey->cells[i][north].ground_m - survey->cells[i][south].ground_m) /
                    (north - south)};
            survey->cells[i][j].relief_m = sqrt(dw_xy_dot(rise_m, rise_m));
        }
}

void dw_ground_survey_take(dw_ground_survey *survey, const dw_puffs *puffs, const dw_puff *puff)
{
    const dw_puff_gaussian g = dw_puff_moments_gaussian(dw_puff_column_total(&puff->column));
    const double east_m = sqrt(g.xx), root_m2 = sqrt(dw_max(g.xx * g.yy - g.xy * g.xy, 0));
    double shares[CELLS];
    find_shares(shares);
    survey->whole = g;
    survey->cell_m2 = DW_SURVEY_SPACING * DW_SURVEY_SPACING * root_m2;
    for (int i = 0; i < CELLS; i++)
        for (int j = 0; j < CELLS; j++) {
            const double a = offset_sigmas(i), b = offset_sigmas(j);
            const dw_xy at_m = {g.x + a * east_m, g.y + (a * g.xy + b * root_m2) / east_m};
            survey->cells[i][j] = (struct dw_survey_cell){
                at_m, shares[i] * shares[j],
                .ground_m = dw_puff_levelling_ground_m(puff->levelling, puffs->ground,
                                                       puff->is.source_m.x + at_m.x,
                                                       puff->is.source_m.y + at_m.y)};
        }
    find_relief(survey);
}
