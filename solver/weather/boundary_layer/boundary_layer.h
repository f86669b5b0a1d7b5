/* Profiles of wind and eddy diffusivity, from Monin-Obukhov similarity theory (Monin and Obukhov
 * 1954). */
#pragma once

#include <stddef.h>

#define DW_VON_KARMAN 0.4

/* Formulae that divide by the wind speed take it as at least this. */
#define DW_BOUNDARY_LAYER_MIN_SPEED_M_S 1.0

/* Formulae for the air above the lid take the gradient of potential temperature as at least this.
 */
#define DW_BOUNDARY_LAYER_MIN_GRADIENT_K_M 0.002

/* The state of the boundary layer at one moment. All of it is finite. */
typedef struct {
    double speed_m_s, from_deg, measured_at_m;
    double roughness_m;
    double friction_velocity_m_s;   /* u* */
    double per_obukhov_m;           /* 1/L: negative in convection, 0 if neutral */
    double convective_velocity_m_s; /* w*; 0 unless 1/L is negative */
    double mixing_height_m;
    double temperature_k;
    double gradient_aloft_k_m; /* of potential temperature, above the mixing height */
    double meander_m2_s2;      /* the variance of slow swings of the wind, in each direction */
} dw_boundary_layer;

/* Returns the dimensionless wind profile, ln(z/z0) - psi_m, which is positive above the ground:
 * speed = u* / DW_VON_KARMAN * shape. It needs only z0, 1/L and the mixing height. */
double dw_boundary_layer_wind_shape(const dw_boundary_layer *layer, double height_m);
void dw_boundary_layer_wind_shapes(const dw_boundary_layer *layer, const double *heights_m,
                                   size_t count, double *shapes);

/* Returns the wind speed from that profile, scaled to pass through the measured speed. */
double dw_boundary_layer_speed_m_s(const dw_boundary_layer *layer, double height_m);

/* Returns the vertical eddy diffusivity, from a K-profile (as in Troen and Mahrt 1986). */
double dw_boundary_layer_kz_m2_s(const dw_boundary_layer *layer, double height_m);

/* The same at several heights. */
void dw_boundary_layer_kz_profile(const dw_boundary_layer *layer, const double *heights_m,
                                  size_t count, double *profile_m2_s);

/* Returns the squared buoyancy frequency that similarity gives, which is 0 unless L is positive. */
double dw_boundary_layer_n2_per_s2(const dw_boundary_layer *layer, double height_m);

/* Returns the value for `meander_m2_s2`, which depends only on the wind profile. */
double dw_boundary_layer_meander_m2_s2(const dw_boundary_layer *layer);

/* Returns the horizontal diffusivity of a plume of `age_s` that was released at `release_m`. It
 * grows with the age up to a far-field value, which an infinite age gives. That joins the two
 * limits of Taylor (1921): a width of sigma_v t at first, and diffusion later. */
double dw_boundary_layer_ky_m2_s(const dw_boundary_layer *layer, double age_s, double release_m);

/* Returns the part of that which turbulence of a given sigma_v makes, up to `most_m2_s`. */
double dw_boundary_layer_young_ky_m2_s(const dw_boundary_layer *layer, double sigma_v_m_s,
                                       double age_s, double release_m, double most_m2_s);
