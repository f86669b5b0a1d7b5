/* The similarity profiles, with the Businger-Dyer flux-profile relations (Dyer 1974). */
#include "solver/weather/boundary_layer/boundary_layer.h"

#include <math.h>

#include "solver/base/simd.h"
#include "solver/base/units.h"

#define STABLE_SLOPE 5.0      /* phi = 1 + 5 z/L */
#define CONVECTIVE_SLOPE 16.0 /* phi_h = (1 - 16 z/L)^-1/2, and phi_m is its square root */
#define SURFACE_LAYER_FRACTION 0.1
#define FREE_AIR_M2_S 0.1
#define MOLECULAR_M2_S 1.5e-5

#define MIN_SIGMA_V_M_S 0.2
#define EDDY_SHARE 0.15 /* the lateral eddies' length scale over the mixing height (Hanna 1982) */
#define LOW_RELEASE_M 0.46
#define LOW_RELEASE_SLOWING 78.0 /* AERMOD's, from Prairie Grass's releases at that height */

/* Meander keeps an hour's sigma_v near 0.5 m/s in light winds, however weak the turbulence. Its
 * time scale is a quarter of the two-hour period that Hanna (1983) found. It is full up to the
 * first of these speeds, at the standard height, and gone at the second; GRAL likewise ends it at
 * 2.5 m/s. Meander at every speed, as in SCICHEM, fits Prairie Grass's maxima worse. */
#define MEANDER_M_S 0.5
#define MEANDER_S 1800.0
#define STANDARD_HEIGHT_M 10.0
#define LIGHT_WIND_M_S 1.0
#define MODERATE_WIND_M_S 2.0

/* Returns ln(z) less the wind's psi_m (Paulson 1970). Taken as linear beyond z = L, psi_m would
 * give gales on calm nights, so phi_m is held at its value there. */
static double log_profile(double z, double per_l)
{
    const double z_per_l = z * per_l;
    if (z_per_l >= 0)
        return log(z) + STABLE_SLOPE * (z_per_l <= 1 ? z_per_l : 1 + log(z_per_l));
    const double x = sqrt(sqrt(1 - CONVECTIVE_SLOPE * z_per_l));
    return log(8 * z / ((1 + x) * (1 + x) * (1 + x * x))) + 2 * atan(x) - DW_PI / 2;
}

/* Heights count from z0 below the ground, so that the speed is zero at the ground. */
void dw_boundary_layer_wind_shapes(const dw_boundary_layer *layer, const double *heights_m,
                                   size_t count, double *shapes)
{
    const double z0 = layer->roughness_m, at_ground = log_profile(z0, layer->per_obukhov_m);
    double shape = 0, last_z = NAN;
    for (size_t i = 0; i < count; i++) {
        const double z = z0 + dw_min(heights_m[i], layer->mixing_height_m);
        if (z != last_z)
            shape = log_profile(z, layer->per_obukhov_m) - at_ground;
        shapes[i] = shape;
        last_z = z;
    }
}

double dw_boundary_layer_wind_shape(const dw_boundary_layer *layer, double height_m)
{
    double shape;
    dw_boundary_layer_wind_shapes(layer, &height_m, 1, &shape);
    return shape;
}

double dw_boundary_layer_speed_m_s(const dw_boundary_layer *layer, double height_m)
{
    return layer->speed_m_s * dw_boundary_layer_wind_shape(layer, height_m) /
           dw_boundary_layer_wind_shape(layer, layer->measured_at_m);
}

DW_KERNEL double kz_m2_s(dw_boundary_layer layer, double z)
{
    const double h = layer.mixing_height_m, per_l = layer.per_obukhov_m, share = z / h;
    const double per_phi =
        per_l >= 0 ? 1 / (1 + STABLE_SLOPE * z * per_l)
                   : sqrt(1 - CONVECTIVE_SLOPE * dw_min(z, SURFACE_LAYER_FRACTION * h) * per_l);
    const double turbulent_m2_s =
        DW_VON_KARMAN * layer.friction_velocity_m_s * z * (1 - share) * (1 - share) * per_phi;
    /* The lower bound rises to the free atmosphere's value at the top. That value would exceed the
     * turbulent one near the ground. */
    const double within_m2_s =
        dw_max(turbulent_m2_s, MOLECULAR_M2_S + FREE_AIR_M2_S * share * share);
    return z >= h ? FREE_AIR_M2_S : within_m2_s;
}

double dw_boundary_layer_kz_m2_s(const dw_boundary_layer *layer, double height_m)
{
    return kz_m2_s(*layer, height_m);
}

DW_VECTOR_PATHS void dw_boundary_layer_kz_profile(const dw_boundary_layer *layer,
                                                  const double *heights_m, size_t count,
                                                  double *profile_m2_s)
{
    const dw_boundary_layer own = *layer;
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        profile_m2_s[i] = kz_m2_s(own, heights_m[i]);
}

double dw_boundary_layer_n2_per_s2(const dw_boundary_layer *layer, double height_m)
{
    const double z = layer->roughness_m + height_m, per_l = fmax(layer->per_obukhov_m, 0);
    const double scale_m_s = layer->friction_velocity_m_s / DW_VON_KARMAN;
    return scale_m_s * scale_m_s * per_l * (1 / z + STABLE_SLOPE * per_l);
}

double dw_boundary_layer_meander_m2_s2(const dw_boundary_layer *layer)
{
    const double speed_m_s = dw_boundary_layer_speed_m_s(layer, STANDARD_HEIGHT_M);
    const double lightness = (MODERATE_WIND_M_S - speed_m_s) / (MODERATE_WIND_M_S - LIGHT_WIND_M_S);
    return MEANDER_M_S * MEANDER_M_S * fmin(fmax(lightness, 0), 1);
}

/* A young plume's variance is sigma_v^2 t^2 / (1 + X)^0.6, where X is the age over a time scale
 * that is in proportion to the release's height (Cimorelli et al. 2005). Ky is half its rate of
 * growth. */
double dw_boundary_layer_young_ky_m2_s(const dw_boundary_layer *layer, double sigma_v_m_s,
                                       double age_s, double release_m, double most_m2_s)
{
    const double sigma_m_s = dw_max(sigma_v_m_s, MIN_SIGMA_V_M_S);
    const double x = LOW_RELEASE_SLOWING * LOW_RELEASE_M / dw_max(release_m, LOW_RELEASE_M) *
                     sigma_m_s * age_s / layer->mixing_height_m;
    const double unslowed_m2_s = sigma_m_s * sigma_m_s * age_s;
    if (unslowed_m2_s > most_m2_s * (1 + x)) /* the factor below is at least 1 / (1 + X) */
        return most_m2_s;
    return dw_min(unslowed_m2_s * (1 + 0.7 * x) * pow(1 + x, -1.6), most_m2_s);
}

static double turbulent_ky_m2_s(const dw_boundary_layer *layer, double age_s, double release_m)
{
    const double u = layer->friction_velocity_m_s, w = layer->convective_velocity_m_s;
    const double sigma_m_s = dw_max(sqrt(3.6 * u * u + 0.35 * w * w), MIN_SIGMA_V_M_S);
    const double far_m2_s = EDDY_SHARE * sigma_m_s * layer->mixing_height_m;
    if (isinf(age_s))
        return far_m2_s;
    return dw_boundary_layer_young_ky_m2_s(layer, sigma_m_s, age_s, release_m, far_m2_s);
}

double dw_boundary_layer_ky_m2_s(const dw_boundary_layer *layer, double age_s, double release_m)
{
    return turbulent_ky_m2_s(layer, age_s, release_m) +
           layer->meander_m2_s2 * dw_min(age_s, MEANDER_S);
}
