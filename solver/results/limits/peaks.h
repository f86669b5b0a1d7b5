/* The highest sample of a species at a place, its dose, and when a cloud of it first arrived there.
 * These take in the weather's gaps too, as a cloud that passed in one must not vanish. */
#pragma once

#include <math.h>

/* It is stored in checkpoints as it lies in memory. */
typedef struct {
    double ppb, at_s;            /* NaN before the first sample */
    double arrival_s;            /* NaN until the threshold is crossed */
    double dose_ppb_s, last_ppb; /* NaN before the first sample */
} dw_peak;

#define DW_NO_PEAK ((dw_peak){NAN, NAN, NAN, NAN, NAN})

/* Adds a sample at `to_s`. The one before was at `from_s`, and the value is linear between them. */
static inline void dw_peak_add(dw_peak *peak, double from_s, double to_s, double ppb,
                               double threshold_ppb)
{
    if (ppb > peak->ppb || (isnan(peak->ppb) && !isnan(ppb))) {
        peak->ppb = ppb;
        peak->at_s = to_s;
    }
    if (ppb > threshold_ppb && isnan(peak->arrival_s))
        peak->arrival_s = peak->last_ppb <= threshold_ppb
                              ? from_s + (to_s - from_s) * (threshold_ppb - peak->last_ppb) /
                                             (ppb - peak->last_ppb)
                              : to_s;
    peak->dose_ppb_s = isnan(peak->last_ppb)
                           ? (isnan(ppb) ? NAN : 0)
                           : peak->dose_ppb_s + (peak->last_ppb + ppb) / 2 * (to_s - from_s);
    peak->last_ppb = ppb;
}
