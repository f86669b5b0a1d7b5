/* The new puffs of a step are stages of one history, so each starts from the result of the last.
 * The older puffs then change all at once. */
#include "solver/puffs/chemistry/transformation.h"

#include <math.h>
#include <string.h>

/* What leaves beyond the domain's sides is outflow. */
static void apply_losses(dw_puffs *puffs, dw_puff *puff, dw_puff_budget *budget)
{
    for (size_t i = puff->first_loss; i < puff->end_loss; i++) {
        const double inside = dw_puffs_loss_share_inside(puffs, &puffs->losses.items[i]);
        double *lost = puffs->lost.items + i * puffs->stride;
        for (size_t s = 0; s < puffs->species_count; s++) {
            const double share = lost[s];
            if (share == 0)
                continue;
            lost[s] = share * puff->cohort_ppb_m3 * dw_puffs_mean_composition(puffs, puff, s);
            budget->deposited[s] += inside * lost[s];
            budget->outflow[s] += (1 - inside) * lost[s];
            for (size_t row = 0; row < dw_puffs_rows(puffs); row++)
                puff->composition[row * puffs->stride + s] *= 1 - share;
        }
    }
}

typedef struct {
    dw_puffs *puffs;
    dw_puff_budget *budget;
    dw_ring_chemistry *rings; /* null without chemistry */
    double step_s;            /* needed only with it */
} transformation;

/* Transforms one stage of all plumes, or all the older puffs. */
static void transform(const transformation *work, dw_puff_indices indices)
{
    dw_puffs *puffs = work->puffs;
    DW_AUTO_FREE dw_puff_indices reacting = {0};
    double duration_s = work->step_s;
    for (size_t i = 0; i < indices.count; i++) {
        dw_puff *puff = puffs->list.items[indices.items[i]];
        if (puff->stage > 0)
            duration_s = puff->is.age_s - puffs->list.items[indices.items[i] + 1]->is.age_s;
        else if (puff->stage == 0)
            duration_s = puff->is.age_s;
        apply_losses(puffs, puff, work->budget);
        if (work->rings && puff->is.reacting_share > 0) {
            dw_rings_mix(puff->composition, puffs->stride, puff->growth, puff->section.dimensions);
            DW_PUSH(&reacting, indices.items[i]);
        }
    }
    if (work->rings)
        dw_ring_chemistry_react(work->rings, reacting, duration_s);
}

/* Replaces each puff of a stage by the next in its train, if any, which takes its composition. */
static void pass_on(dw_puffs *puffs, dw_puff_indices *stage)
{
    size_t kept = 0;
    for (size_t i = 0; i < stage->count; i++) {
        const size_t at = stage->items[i];
        const dw_puff *puff = puffs->list.items[at];
        if (at == 0 || puffs->list.items[at - 1]->stage != puff->stage + 1)
            continue;
        dw_puff *next = puffs->list.items[at - 1];
        memcpy(next->composition, puff->composition,
               dw_puffs_rows(puffs) * puffs->stride * sizeof(double));
        next->is.chemistry_step_s = puff->is.chemistry_step_s;
        next->is.peak_ppb = puff->is.peak_ppb;
        stage->items[kept++] = at - 1;
    }
    stage->count = kept;
}

static double age_of(const dw_puffs *puffs, dw_puff_indices stage)
{
    return stage.count > 0 ? puffs->list.items[stage.items[0]]->is.age_s : INFINITY;
}

/* Transforms the new puffs. With chemistry, all the plumes that start low have the same stages, and
 * so do all the others. The two kinds take turns in order of age, so that a puff's neighbours have
 * reacted for about as long as it has. */
static void transform_stages(const transformation *work)
{
    dw_puffs *puffs = work->puffs;
    DW_AUTO_FREE dw_puff_indices low = {0};
    DW_AUTO_FREE dw_puff_indices high = {0};
    for (size_t i = 0; i < puffs->list.count; i++) {
        const dw_puff *puff = puffs->list.items[i];
        dw_puff_indices *kind = dw_puff_starts_low(puff->footprint, &puff->is.rise) ? &low : &high;
        if (puff->stage == 0)
            DW_PUSH(kind, i);
    }
    while (low.count + high.count > 0) {
        dw_puff_indices *stage = age_of(puffs, low) <= age_of(puffs, high) ? &low : &high;
        transform(work, *stage);
        pass_on(puffs, stage);
    }
}

dw_status dw_puffs_transform(dw_puffs *puffs, const dw_puff_chemistry *chemistry,
                             dw_puff_budget *budget, dw_error *error)
{
    if (!chemistry && puffs->losses.count == 0)
        return DW_OK;
    const transformation work = {
        puffs, budget, chemistry ? dw_ring_chemistry_create(puffs, chemistry, budget, error) : NULL,
        chemistry ? chemistry->conditions.duration_s : 0};
    DW_AUTO_FREE dw_puff_indices older = {0};
    for (size_t i = 0; i < puffs->list.count; i++)
        if (puffs->list.items[i]->stage < 0)
            DW_PUSH(&older, i);
    transform_stages(&work);
    transform(&work, older);
    return chemistry ? dw_ring_chemistry_finish(work.rings) : DW_OK;
}
