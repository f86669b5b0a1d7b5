/* The free puff's mass is taken as a sum of a few normal distributions in its clearance, the height
 * above the ground. The image's mass is then known in closed form for any rate of fading. */
#include "solver/puffs/sampling/slope_image.h"

#include "solver/base/units.h"

/* Classes of clearance, of which this many span the height of the puff's centre in its column. */
enum { CLASSES_PER_HEIGHT = 6, CLASSES = 3 * CLASSES_PER_HEIGHT, BISECTIONS = 11 };

/* The survey cannot resolve a smaller share of the puff above the ground. */
#define LEAST_IN_AIR 0.05

typedef struct {
    double share, mean_m, sigma_m;
} clearance;

typedef struct {
    clearance classes[CLASSES];
    int count;
} mixture;

/* Leaves out the cells that are wholly under the ground. */
static mixture classify(const dw_ground_survey *survey, const dw_puff_outline *outline)
{
    struct {
        double share, first_m, second_m2;
    } sums[CLASSES] = {0};
    const double per_m = CLASSES_PER_HEIGHT / outline->height_m;
    for (int i = 0; i < DW_SURVEY_CELLS; i++)
        for (int j = 0; j < DW_SURVEY_CELLS; j++) {
            const struct dw_survey_cell *cell = &survey->cells[i][j];
            const double mean_m = outline->height_m - cell->ground_m;
            const double variance_m2 =
                outline->sigma_z_m * outline->sigma_z_m + cell->relief_m * cell->relief_m / 12;
            if (mean_m < 0 && mean_m * mean_m > DW_PUFF_REACH * DW_PUFF_REACH * variance_m2)
                continue;
            const int k = (int)dw_min(dw_max(mean_m * per_m + CLASSES_PER_HEIGHT, 0), CLASSES - 1);
            sums[k].share += cell->share;
            sums[k].first_m += cell->share * mean_m;
            sums[k].second_m2 += cell->share * (mean_m * mean_m + variance_m2);
        }
    mixture mass = {0};
    for (int k = 0; k < CLASSES; k++) {
        if (sums[k].share == 0)
            continue;
        const double mean_m = sums[k].first_m / sums[k].share;
        mass.classes[mass.count++] = (clearance){
            sums[k].share, mean_m, sqrt(sums[k].second_m2 / sums[k].share - mean_m * mean_m)};
    }
    return mass;
}

/* Returns the share of the mass above the ground, weighted by exp(-fading * clearance). */
static double weighted_share(const mixture *mass, double fading_per_m)
{
    const double asymptotic = 8; /* beyond which erfc is the first term of its series */
    double sum = 0;
    for (int k = 0; k < mass->count; k++) {
        const clearance c = mass->classes[k];
        const double b = c.mean_m / c.sigma_m, x = fading_per_m * c.sigma_m - b;
        sum += c.share * (x > asymptotic ? exp(-b * b / 2) / (x * sqrt(2 * DW_PI))
                                         : exp((x * x - b * b) / 2) * erfc(x / M_SQRT2) / 2);
    }
    return sum;
}

dw_slope_image dw_slope_image_of(const dw_ground_survey *survey, const dw_puff_outline *outline)
{
    const mixture mass = classify(survey, outline);
    const double in_air = dw_max(weighted_share(&mass, 0), LEAST_IN_AIR), under = 1 - in_air;
    dw_slope_image image = {2 * outline->height_m / (outline->sigma_z_m * outline->sigma_z_m),
                            .strength = dw_max(under / in_air, 1)};
    if (under >= in_air)
        return image;
    /* The fastest fading is that over level ground at the puff's reach. */
    double slow_per_m = 1e-3 / outline->height_m,
           fast_per_m = 2 * DW_PUFF_REACH / outline->sigma_z_m;
    for (int i = 0; i <= BISECTIONS; i++) {
        image.fading_per_m = sqrt(slow_per_m * fast_per_m);
        if (weighted_share(&mass, image.fading_per_m) > under)
            slow_per_m = image.fading_per_m;
        else
            fast_per_m = image.fading_per_m;
    }
    return image;
}
