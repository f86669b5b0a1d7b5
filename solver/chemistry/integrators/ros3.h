/* One adaptive step of the Rosenbrock method ROS3: its size, its error, and whether it is accepted.
 * It is a header so that it can be compiled for each number of lanes and each vector path. */
#pragma once

#include "solver/chemistry/integrators/ros3_stages.h"

#define DW_ROS3_SAFETY 0.9
#define DW_ROS3_MIN_FACTOR 0.1
#define DW_ROS3_RETRY_FACTOR 0.25 /* at most: a stiff species' error hardly falls with the step */
#define DW_ROS3_MAX_FACTOR 6.0
#define DW_ROS3_MAX_STRETCH 1.1     /* to reach the end; uses up the safety margin */
#define DW_ROS3_NEGATIVE_ERROR 25.0 /* a squared error that rejects the step */
#define DW_ROS3_MIN_ERROR 1e-12     /* gives the most growth, and is a normal float */

/* Where the rest of the segment needs two steps, they are made equal. */
DW_KERNEL void dw_ros3_choose_step(const dw_rosenbrock_block *block, dw_ros3_attempt *attempt)
{
    const double duration_s = block->duration_s;
    DW_EACH_CELL_LANE (l) {
        const double left_s = duration_s - block->time_s[l];
        const bool is_last = DW_ROS3_MAX_STRETCH * block->step_s[l] >= left_s;
        const double step_s = is_last ? left_s : dw_min(block->step_s[l], 0.5 * left_s);
        const double end_s = block->time_s[l] + step_s;
        attempt->step_s[l] = step_s;
        attempt->per_s[l] = 1 / step_s;
        attempt->end_s[l] = is_last ? duration_s : end_s;
    }
}

/* Sets the trial state to the step's result, and replaces the third stage by its error. */
DW_KERNEL void dw_ros3_combine_stages(dw_rosenbrock_block *block)
{
    const double rtol = block->rtol;
    for (size_t i = 0; i < block->kinetics->changing_count; i++) {
        const double atol = block->atol + block->extra_atols[block->kinetics->species[i]];
        const double *k1 = block->stages[0][i], *k2 = block->stages[1][i];
        const double *state = block->state[i];
        double *k3 = block->stages[2][i], *trial = block->trial[i];
        DW_EACH_CELL_LANE (l) {
            const double after = state[l] - (k1[l] + dw_ros3.m2 * k2[l] + dw_ros3.m3 * k3[l]);
            const double error = dw_ros3.e1 * k1[l] + dw_ros3.e2 * k2[l] + dw_ros3.e3 * k3[l];
            /* In tolerances. The product with 0 makes it not a number if `after` overflowed. */
            k3[l] = error / (atol + rtol * dw_max(state[l], fabs(after))) + 0 * after;
            trial[l] = after;
        }
    }
}

/* Finds the error norm. A step that takes a species below -atol is rejected too, unless that
 * species has a zero-order loss. */
DW_KERNEL void dw_ros3_measure_error(const dw_rosenbrock_block *block, dw_ros3_attempt *attempt)
{
    const dw_kinetics *kinetics = block->kinetics;
    const double atol = block->atol;
    dw_cell_lanes squares, lowest, lowest_conserved;
    dw_cell_lanes_fill(squares, 0);
    dw_cell_lanes_fill(lowest, 0);
    dw_cell_lanes_fill(lowest_conserved, 0);
    dw_cell_lanes_fill(attempt->lowest_of_all, 0);
    for (size_t i = 0; i < kinetics->changing_count; i++) {
        const double *after = block->trial[i], *error = block->stages[2][i];
        DW_EACH_CELL_LANE (l)
            squares[l] += error[l] * error[l];
        if (kinetics->has_zero_order_loss[i])
            DW_EACH_CELL_LANE (l)
                attempt->lowest_of_all[l] = dw_min(attempt->lowest_of_all[l], after[l]);
        else
            DW_EACH_CELL_LANE (l)
                lowest[l] = dw_min(lowest[l], after[l]);
        if (block->clipper->has_conserved_atom[i])
            DW_EACH_CELL_LANE (l)
                lowest_conserved[l] = dw_min(lowest_conserved[l], after[l]);
    }
    const double per_species = 1 / dw_max((double)kinetics->changing_count, 1);
    DW_EACH_CELL_LANE (l) {
        const double at_least = lowest[l] < -atol ? DW_ROS3_NEGATIVE_ERROR : DW_ROS3_MIN_ERROR;
        attempt->error[l] = dw_max(at_least, squares[l] * per_species);
        attempt->lowest[l] = lowest_conserved[l];
        attempt->lowest_of_all[l] = dw_min(attempt->lowest_of_all[l], lowest[l]);
    }
}

/* Clips conservatively. Species without a conserved atom are just flushed to zero later. */
DW_KERNEL void dw_ros3_clip(dw_rosenbrock_block *block, dw_ros3_attempt *attempt)
{
    double *trial = (double *)block->trial;
    for (int l = 0; l < DW_CELL_LANES_IN_USE; l++)
        if (attempt->lowest[l] < -DW_KINETICS_NEGLIGIBLE && attempt->error[l] <= 1 &&
            !dw_clipper_clip(block->clipper, trial + l, trial + l, DW_CELL_LANES))
            attempt->error[l] = DW_ROS3_NEGATIVE_ERROR;
}

DW_KERNEL void dw_ros3_accept(dw_rosenbrock_block *block, const dw_ros3_attempt *attempt)
{
    for (size_t i = 0; i < block->kinetics->changing_count; i++) {
        double *value = block->state[i];
        const double *trial = block->trial[i];
        DW_EACH_CELL_LANE (l) {
            const double before = value[l], after = dw_ros3_flush_to_zero(trial[l]);
            value[l] = attempt->error[l] <= 1 ? after : before;
        }
    }
    DW_EACH_CELL_LANE (l) {
        const double accepted = attempt->error[l] <= 1 ? 1 : 0;
        block->time_s[l] = dw_max(block->time_s[l], accepted * attempt->end_s[l]);
        block->accepted[l] = accepted;
        block->clipped[l] = attempt->lowest_of_all[l] < -DW_KINETICS_NEGLIGIBLE ? accepted : 0;
    }
}

/* The step size controller. Its loops are apart because GCC would join their comparisons into
 * branches. */
DW_KERNEL void dw_ros3_resize_step(dw_rosenbrock_block *block, const dw_ros3_attempt *attempt)
{
    dw_cell_lanes factor, most;
    DW_EACH_CELL_LANE (l) {
        /* The squared error to the power of -3/16, for the ideal -1/6, needs only square roots. */
        const float root = sqrtf(sqrtf(sqrtf((float)attempt->error[l])));
        factor[l] = (float)DW_ROS3_SAFETY / (root * sqrtf(root));
    }
    DW_EACH_CELL_LANE (l)
        factor[l] = dw_max(factor[l], DW_ROS3_MIN_FACTOR);
    DW_EACH_CELL_LANE (l)
        most[l] = attempt->error[l] <= 1 ? DW_ROS3_MAX_FACTOR : DW_ROS3_RETRY_FACTOR;
    DW_EACH_CELL_LANE (l) {
        /* A successful step that the segment's end cut short does not shrink the proposal. */
        const double next_s = dw_min(factor[l], most[l]) * attempt->step_s[l];
        const double proposed_s = block->step_s[l];
        block->step_s[l] = dw_max(next_s, factor[l] >= 1 ? proposed_s : 0);
    }
}

DW_KERNEL void dw_ros3_step(dw_rosenbrock_block *block)
{
    dw_ros3_attempt attempt;
    dw_ros3_choose_step(block, &attempt);
    dw_ros3_solve_stages(block, &attempt);
    dw_ros3_combine_stages(block);
    dw_ros3_measure_error(block, &attempt);
    dw_ros3_clip(block, &attempt);
    dw_ros3_accept(block, &attempt);
    dw_ros3_resize_step(block, &attempt);
}
