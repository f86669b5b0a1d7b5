/* Clear-sky photolysis rates, in the form of the Master Chemical Mechanism (MCM; Saunders et al.
 * 2003). */
#pragma once

/* J = scale cos(z)^power exp(-depth / cos z) while the sun is up: the MCM's l, m and n. */
typedef struct {
    double scale_per_s, power, depth;
} dw_photolysis;

double dw_photolysis_per_s(dw_photolysis fit, double cos_zenith);

/* Finds a rate by any of its names ("4", "J_NO2", "Pj_no2"), in either case, or returns null. */
const dw_photolysis *dw_photolysis_named(const char *name);

/* KPP's SUN: 1 at noon, falling to 0 at 04:30 and 19:30 whatever the place and date. */
double dw_photolysis_kpp_sun(double solar_time_s);
