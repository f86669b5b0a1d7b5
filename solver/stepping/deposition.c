/* Washout, and the records of what a step deposits. */
#include "solver/stepping/deposition.h"

#include <math.h>

#include "solver/base/units.h"

/* Makes `*record` hold `count` zeros, or nothing. Its size changes only with the mesh. */
static void clear(double **record, bool is_needed, size_t count)
{
    if (is_needed && *record) {
        memset(*record, 0, count * sizeof **record);
        return;
    }
    free(*record);
    *record = is_needed ? DW_NEW(double, count) : NULL;
}

dw_deposition dw_deposition_begin(const dw_species *species, dw_washout rain, dw_state *state)
{
    bool dry = false, wet = false;
    for (size_t i = 0; i < state->species_count; i++) {
        dry |= species[i].dry_m_s > 0;
        wet |= species[i].wet_per_s > 0 ||
               (species[i].wet_per_mm > 0 && (rain.everywhere_mm_h > 0 || rain.showers));
    }
    const dw_deposition deposition = {dry ? DW_NEW(double, state->stride) : NULL,
                                      {wet ? DW_NEW(double, state->stride) : NULL,
                                       wet ? DW_NEW(double, state->stride) : NULL,
                                       rain.everywhere_mm_h, rain.showers}};
    for (size_t i = 0; dry && i < state->species_count; i++)
        deposition.dry_m_s[i] = species[i].dry_m_s;
    for (size_t i = 0; wet && i < state->species_count; i++) {
        deposition.washout.per_mm[i] = species[i].wet_per_mm;
        deposition.washout.per_s[i] = species[i].wet_per_s + species[i].wet_per_mm *
                                                                 rain.everywhere_mm_h /
                                                                 DW_SECONDS_PER_HOUR;
    }
    clear(&state->dry_ppb_m3, dry, state->stride * dw_mesh_ground_count(state->mesh));
    clear(&state->wet_ppb_m3, wet, state->stride * state->mesh->owned_count);
    return deposition;
}

void dw_deposition_destroy(dw_deposition *deposition)
{
    free(deposition->dry_m_s);
    free(deposition->washout.per_s);
    free(deposition->washout.per_mm);
}

DW_VECTOR_PATHS static void wash_cells(dw_state *state, size_t first, size_t end,
                                       const double *restrict kept)
{
    const size_t stride = state->stride;
    for (size_t cell = first; cell < end; cell++) {
        double *restrict ppb = state->ppb + cell * stride;
        double *restrict washed = state->wet_ppb_m3 + cell * stride;
        const double volume_m3 = state->mesh->volumes_m3[cell];
        for (size_t i = 0; i < stride; i++) {
            const double left = dw_drop_negligible(ppb[i] * kept[i]);
            washed[i] += (ppb[i] - left) * volume_m3;
            ppb[i] = left;
        }
    }
}

void dw_deposition_wash_out(const dw_deposition *deposition, dw_state *state, double duration_s)
{
    const dw_washout *washout = &deposition->washout;
    if (!washout->per_s)
        return;
    DW_AUTO_FREE double *kept = DW_NEW(double, state->stride);
    for (size_t i = 0; i < state->species_count; i++) {
        kept[i] = exp(-washout->per_s[i] * duration_s);
        state->background_ppb[i] = dw_drop_negligible(state->background_ppb[i] * kept[i]);
    }
    const size_t owned = state->mesh->owned_count;
    wash_cells(state, 0, owned, kept);
    for (size_t cell = 0; washout->showers && cell < owned; cell++) {
        const double extra_mm =
            dw_washout_extra_mm_s(washout, dw_mesh_centroid(state->mesh, (dw_cell_index)cell)) *
            duration_s;
        if (extra_mm == 0)
            continue;
        for (size_t i = 0; i < state->species_count; i++)
            kept[i] = washout->per_mm[i] > 0 ? exp(-washout->per_mm[i] * extra_mm) : 1;
        wash_cells(state, cell, cell + 1, kept);
    }
}

static void add_rows(const double *ppb_m3, size_t rows, size_t stride, dw_exact_sum *sums)
{
    for (size_t row = 0; ppb_m3 && row < rows; row++)
        for (size_t i = 0; i < stride; i++)
            if (ppb_m3[row * stride + i] != 0)
                dw_exact_sum_add(&sums[i], ppb_m3[row * stride + i]);
}

void dw_deposition_add_to_budget(const dw_state *state, dw_budget *budget)
{
    dw_exact_sum *sums = dw_budget_sums(budget, DW_BUDGET_DEPOSITED);
    add_rows(state->dry_ppb_m3, dw_mesh_ground_count(state->mesh), state->stride, sums);
    add_rows(state->wet_ppb_m3, state->mesh->owned_count, state->stride, sums);
}
