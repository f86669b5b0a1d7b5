/* The formulae of a MUSCL-Hancock step in one cell and lane, which all advection's kernels share.
 */
#pragma once

#include <math.h>

#include "solver/transport/kernel/lanes.h"

typedef struct {
    double step_s;
    double predictor_s; /* the predictor advances face values by half of this */
    double background_ppb[DW_MAX_WIDTH], tolerance_ppb[DW_MAX_WIDTH]; /* of clean air */
} dw_hancock;

/* NaN, which on a lattice stands for no cell, is clean. */
DW_KERNEL bool dw_hancock_is_clean(const dw_hancock *scheme, int lane, double mean)
{
    return !(fabs(mean - scheme->background_ppb[lane]) > scheme->tolerance_ppb[lane]);
}

/* Returns the sum over four whole sides of the rate times the opposite corner's delta. Each array
 * has its stride from one side to the next. */
DW_KERNEL double dw_hancock_tendency(const double *rates, size_t rate_stride, const double *deltas,
                                     size_t stride)
{
    return (rates[0] * deltas[0] + rates[2 * rate_stride] * deltas[2 * stride]) +
           (rates[rate_stride] * deltas[stride] + rates[3 * rate_stride] * deltas[3 * stride]);
}

/* Hancock's predictor: the cell's value half a step on. The delta at the centre of side k is -1/3
 * of corner k's, and by the divergence theorem those four give the rate of change. Clean air counts
 * as the background, with no slope. */
DW_KERNEL double dw_hancock_predict(const dw_hancock *scheme, int lane, double mean,
                                    double *limiter, double tendency)
{
    const bool is_flat = dw_hancock_is_clean(scheme, lane, mean);
    *limiter = is_flat ? 0 : *limiter;
    return (is_flat ? scheme->background_ppb[lane] : mean) +
           *limiter * (tendency * (scheme->predictor_s * (1.0 / 6)));
}

DW_KERNEL double dw_hancock_side_value(double predicted, double limiter, double opposite_delta)
{
    return predicted - limiter * (1.0 / 3) * opposite_delta;
}

/* Returns what one face adds to its cell in a second. The flows are divergence-free, so face values
 * may be taken relative to the background. */
DW_KERNEL double dw_hancock_gain(const dw_hancock *scheme, int lane, double rate, double face_value)
{
    return rate * (scheme->background_ppb[lane] - face_value);
}

/* Clean air stays as it is, to the bit, even if its value is negligible, so it may be skipped. */
DW_KERNEL double dw_hancock_update(const dw_hancock *scheme, double before, double gain)
{
    const double after = dw_drop_negligible(before + scheme->step_s * gain);
    return gain == 0 ? before : after;
}
