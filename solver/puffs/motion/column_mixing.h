/* The time integration of puffs' columns: implicit vertical diffusion and vertical motion, with
 * each layer's horizontal motion between the stages. */
#pragma once

#include "solver/puffs/column.h"

/* Each of the two stages is an implicit step of this share. The second starts from the first,
 * extrapolated so far. */
#define DW_PUFF_GAMMA (1 - M_SQRT1_2)
#define DW_PUFF_EXTRAPOLATION ((1 - DW_PUFF_GAMMA) / DW_PUFF_GAMMA)

/* One sub-step of one column. */
typedef struct {
    /* The rates at which mass leaves each layer, times the length of the sub-step. They are zero
     * beyond the column's layers. */
    _Alignas(64) dw_puff_row up;
    double padding[DW_PUFF_LANES - 1]; /* aligns the rates down through the layers' tops */
    double down[DW_PUFF_LAYERS + 1];

    const double *east_m_s, *north_m_s; /* whole rows, whose numbers beyond the layers are finite */
    dw_puff_row local_winds_m_s[2];     /* room for those, if no other column has the same */
    double duration_s;
    double variance_m2; /* added in every horizontal direction */
    dw_puff_column *column;

    /* These are results. */
    bool was_second_order;
    double carried_out; /* the share of the mass that left through the ends of the window */
} dw_puff_mixing;

/* Takes the sub-steps of up to DW_PUFF_LANES columns, but not of their profiles. Half as many cost
 * less, and fewer than that do not. No column's bits depend on the others. */
void dw_puff_columns_mix(dw_puff_mixing *columns, int count);
