/* How the ground reflects a puff that lies level.
 *
 * The puff's column was mixed over a level floor, which the real ground is not. So the floor's
 * image is taken out, which leaves a puff in free air, and one for the real ground is put in. That
 * image fades exponentially with the height above the ground, and holds just the mass that the free
 * puff has under the ground. For a Gaussian puff and a plane this is the method of images. */
#pragma once

#include "solver/puffs/sampling/ground_survey.h"

typedef struct {
    double floor_fading_per_m, fading_per_m; /* of the two images, over the free puff */
    double strength; /* on the ground: 1, unless most of the free puff is under it */
} dw_slope_image;

dw_slope_image dw_slope_image_of(const dw_ground_survey *survey, const dw_puff_outline *outline);

/* Returns the concentration at `height_m` in the column, which may be negative, over the column's
 * own at the absolute value of that height. The ground is `above_m` lower. */
static inline double dw_slope_image_factor(dw_slope_image image, double height_m, double above_m)
{
    return (1 + image.strength * exp(-image.fading_per_m * above_m)) /
           (1 + exp(-image.floor_fading_per_m * height_m));
}
