/* Turns measured standard deviations of the wind into diffusivities. */
#include "solver/weather/boundary_layer/measured_mixing.h"

#include <math.h>

#include "solver/base/units.h"

/* The eddies' length l is given by 1/l = 1 / (0.36 z) + N / (0.27 sigma_w). */
#define NEUTRAL_LENGTH 0.36
#define STABLE_LENGTH 0.27
#define LEAST_SIGMA_W_M_S 0.02

/* Similarity theory keeps the surface layer of stable air. */
#define SURFACE_LAYER_SHARE 0.1
#define LEAST_HEIGHT_M 10.0

/* N is that of a band this deep. */
#define BAND_M 50.0

static bool has(const dw_soundings *soundings, dw_sounded quantity)
{
    return soundings->before.of[quantity].count + soundings->after.of[quantity].count > 0;
}

bool dw_measured_mixing_exists(const dw_soundings *soundings)
{
    return has(soundings, DW_SOUNDED_SIGMA_V_M_S) || has(soundings, DW_SOUNDED_SIGMA_W_M_S);
}

static double sigma_m_s(const dw_soundings *soundings, const dw_boundary_layer *layer,
                        dw_sounded quantity, double height_m)
{
    const double least_m = layer->per_obukhov_m > 0
                               ? fmax(SURFACE_LAYER_SHARE * layer->mixing_height_m, LEAST_HEIGHT_M)
                               : layer->mixing_height_m;
    return height_m > least_m ? dw_soundings_value(soundings, quantity, height_m, NAN) : NAN;
}

double dw_measured_mixing_kz_m2_s(const dw_soundings *soundings, const dw_boundary_layer *layer,
                                  double height_m)
{
    const double measured_m_s = sigma_m_s(soundings, layer, DW_SOUNDED_SIGMA_W_M_S, height_m);
    if (isnan(measured_m_s))
        return NAN;
    const double w_m_s = fmax(measured_m_s, LEAST_SIGMA_W_M_S);
    const dw_stratification band =
        dw_soundings_stratification(soundings, height_m - BAND_M / 2, height_m + BAND_M / 2);
    const double gradient_k_m =
        fmax(band.weighted_k_m + (1 - band.share) * layer->gradient_aloft_k_m,
             DW_BOUNDARY_LAYER_MIN_GRADIENT_K_M);
    const double n_per_s = sqrt(DW_GRAVITY_M_S2 / layer->temperature_k * gradient_k_m);
    return w_m_s / (1 / (NEUTRAL_LENGTH * height_m) + n_per_s / (STABLE_LENGTH * w_m_s));
}

/* The measurement is over an hour, so it holds the meander, and says nothing of older plumes. */
double dw_measured_mixing_ky_m2_s(const dw_soundings *soundings, const dw_boundary_layer *layer,
                                  double height_m, double age_s)
{
    const double v_m_s = sigma_m_s(soundings, layer, DW_SOUNDED_SIGMA_V_M_S, height_m);
    return isnan(v_m_s) ? NAN
                        : dw_boundary_layer_young_ky_m2_s(
                              layer, v_m_s, fmin(age_s, DW_SECONDS_PER_HOUR), height_m, INFINITY);
}
