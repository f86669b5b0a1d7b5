/* Evaluates photolysis rates in the MCM's form, and KPP's daylight function. */
#include "solver/chemistry/photolysis/photolysis.h"

#include <math.h>

#include "solver/base/units.h"

double dw_photolysis_per_s(dw_photolysis fit, double cos_zenith)
{
    if (cos_zenith <= 0)
        return 0;
    return fit.scale_per_s * pow(cos_zenith, fit.power) * exp(-fit.depth / cos_zenith);
}

double dw_photolysis_kpp_sun(double solar_time_s)
{
    const double half_day_h = 7.5;
    const double time_of_day_s =
        solar_time_s - DW_SECONDS_PER_DAY * floor(solar_time_s / DW_SECONDS_PER_DAY);
    const double from_noon = (time_of_day_s / DW_SECONDS_PER_HOUR - 12) / half_day_h;
    return fabs(from_noon) < 1 ? (1 + cos(DW_PI * from_noon * from_noon)) / 2 : 0;
}
