/* Each species has the column's exchange between layers, and its own sink at the ground. It is
 * integrated by whichever method the column's moments took. */
#include "solver/puffs/motion/profile_mixing.h"

#include <float.h>

#include "solver/puffs/motion/tridiagonal.h"

/* A species' profile is the column's own while no layer's share differs by more than this. */
#define SAME_SHARE 1e-12

/* Returns the rate at which a profile meets a sink. */
DW_KERNEL double flux_into(const dw_puff_row sink, const dw_puff_row profile)
{
    dw_puff_row fluxes;
    DW_EACH_LAYER (k)
        fluxes[k] = sink[k] * profile[k];
    return dw_puff_row_sum(fluxes);
}

/* Mixes one species' profile, and returns the share that is deposited. */
DW_KERNEL double mix_profile(dw_puff_row profile, const dw_puff_mixing *mixed,
                             const dw_puff_row sink_s_m, double dry_m_s)
{
    const double share = mixed->was_second_order ? DW_PUFF_GAMMA : 1;
    dw_puff_row sink, start;
    DW_EACH_LAYER (k) {
        sink[k] = dry_m_s * sink_s_m[k];
        start[k] = profile[k];
    }
    dw_tridiagonal lu;
    dw_tridiagonal_factorise(&lu, mixed->column->count, share, mixed->up, mixed->down, sink);
    dw_tridiagonal_solve(&lu, (dw_puff_row *)profile, 1);
    double lost = flux_into(sink, profile);
    if (mixed->was_second_order) {
        DW_EACH_LAYER (k)
            profile[k] = start[k] + DW_PUFF_EXTRAPOLATION * (profile[k] - start[k]);
        dw_tridiagonal_solve(&lu, (dw_puff_row *)profile, 1);
        lost = (1 - DW_PUFF_GAMMA) * lost + DW_PUFF_GAMMA * flux_into(sink, profile);
    }
    DW_EACH_LAYER (k)
        profile[k] = dw_max(profile[k], 0);
    return dw_max(dw_min(lost, 1), 0);
}

/* Finds each layer's sink over the sub-step, for a unit deposition velocity. */
DW_KERNEL void find_sink(const dw_puff_column *column, dw_puff_grid grid, double duration_s,
                         dw_puff_row sink_s_m)
{
    const double first = column->first, count = column->count;
    const double top = DW_PUFF_DEPOSITION_HEIGHT_M / dw_puff_grid_unit_m(grid, column->level);
    DW_EACH_LAYER (k) {
        const double number = dw_puff_layer_numbers[k], i = first + number;
        const double covered = dw_max(dw_min((top - i * i) / (2 * i + 1), 1), 0);
        sink_s_m[k] = number < count ? covered * (duration_s / DW_PUFF_DEPOSITION_HEIGHT_M) : 0;
    }
}

/* A species that has never deposited just takes the column's new shares. */
DW_VECTOR_PATHS void dw_puff_profiles_mix(const dw_puff_mixing *mixed, const dw_puff_row before,
                                          dw_puff_grid grid, const double *dry_m_s,
                                          double *dry_shares)
{
    const dw_puff_column *column = mixed->column;
    dw_puff_row sink_s_m;
    find_sink(column, grid, mixed->duration_s, sink_s_m);
    for (size_t s = 0; s < column->stride; s++) {
        const double velocity_m_s = dry_m_s ? dry_m_s[s] : 0;
        double *stored = column->profiles + s;
        dw_puff_row profile = {0};
        bool differs = velocity_m_s > 0;
        for (int k = 0; k < column->count; k++) {
            profile[k] = stored[k * column->stride];
            differs |= fabs(profile[k] - before[k]) > SAME_SHARE;
        }
        dry_shares[s] = differs ? mix_profile(profile, mixed, sink_s_m, velocity_m_s) : 0;
        const double left = differs ? dw_puff_row_sum(profile) : 0;
        const double *shares = left > DBL_MIN ? profile : column->m,
                     scale = left > DBL_MIN ? 1 / left : 1;
        for (int k = 0; k < column->count; k++)
            stored[k * column->stride] = scale * shares[k];
    }
}
