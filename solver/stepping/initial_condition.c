/* Evaluates the background and the Gaussian puffs at the cells' centroids. */
#include "solver/stepping/initial_condition.h"

#include <math.h>

static double puff_ppb(const dw_initial_puff *puff, dw_vec3 at_m)
{
    const dw_vec3 offset_m = dw_subtract(at_m, puff->centre_m);
    const dw_vec3 sigmas = {offset_m.x / puff->sigma_m.x, offset_m.y / puff->sigma_m.y,
                            offset_m.z / puff->sigma_m.z};
    return dw_drop_negligible(puff->peak_ppb * exp(-dw_dot(sigmas, sigmas) / 2));
}

void dw_initial_condition_set(dw_state *state, const dw_initial_puff *puffs, size_t puff_count)
{
    for (dw_cell_index cell = 0; cell < state->mesh->owned_count; cell++) {
        double *ppb = state->ppb + cell * state->stride;
        memcpy(ppb, state->background_ppb, state->stride * sizeof *ppb);
        for (size_t i = 0; i < puff_count; i++)
            ppb[puffs[i].species] += puff_ppb(&puffs[i], dw_mesh_centroid(state->mesh, cell));
    }
}
