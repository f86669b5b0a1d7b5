/* The weather holds during a step, so one column that is marched through the stages' ages gives all
 * their shapes. */
#include "solver/puffs/motion/train.h"

#include "solver/puffs/motion/marching.h"

/* The youngest stage lasts this long, or less if it would diffuse further than this. */
#define FIRST_STAGE_S 3.0
#define FIRST_STAGE_M 15.0
enum { GROUPS = 6 };

/* A receptor may stand in an area or on a kerb, so a footprint's first stage is this much shorter.
 */
#define FOOTPRINT_FIRST_STAGE_SHARE 0.05

dw_puff_stages dw_puff_train_plan(const dw_puff_step *step, bool has_footprint)
{
    const double first_share = has_footprint ? FOOTPRINT_FIRST_STAGE_SHARE : 1;
    dw_puff_stages stages = {0};
    const int groups = GROUPS * step->fineness;
    const double share = DW_PUFF_AGE_SHARE / step->fineness;
    const double ky_m2_s =
        dw_atmosphere_ky_m2_s(step->weather->atmosphere, (dw_vec3){0}, FIRST_STAGE_S, INFINITY);
    const double first_s = dw_min(FIRST_STAGE_S, FIRST_STAGE_M * FIRST_STAGE_M / (2 * ky_m2_s));
    double begin_s = dw_min(first_share * first_s / step->fineness, step->duration_s / groups / 2);
    DW_PUSH(&stages, (dw_puff_stage){0, begin_s, begin_s, 0});
    for (int group = 0; group < groups; group++) {
        const double last_s = step->duration_s * (group + 1) / groups;
        const double span = log(last_s / begin_s);
        const int count = (int)ceil(span / share);
        const double growth = exp(span / count);
        for (int i = 1; i <= count; i++) {
            const double end_s = i < count ? begin_s * growth : last_s;
            const double spacing_s =
                dw_min(share * (begin_s + end_s) / 2, step->duration_s / groups);
            DW_PUSH(&stages, (dw_puff_stage){begin_s, end_s, spacing_s, group});
            begin_s = end_s;
        }
    }
    return stages;
}

/* Returns the share of a release that is older than `age_s` at the step's end. */
static double share_older(const dw_puff_release *from, const dw_puff_step *step, double age_s)
{
    const double youngest_s = dw_max(from->youngest_s, 0),
                 oldest_s = dw_min(from->oldest_s, step->duration_s);
    if (age_s <= youngest_s)
        return 1;
    return age_s < oldest_s ? (oldest_s - age_s) / (oldest_s - youngest_s) : 0;
}

dw_puff *dw_puff_train_start(dw_puffs *puffs, const dw_puff_release *from, const dw_puff_step *step)
{
    double total_ppb_m3 = 0, reacting_ppb_m3 = 0;
    for (size_t s = 0; s < dw_impacts_real_lanes(puffs->impacts, puffs->species_count); s++) {
        total_ppb_m3 += from->ppb_m3[s];
        reacting_ppb_m3 += s < step->reacting_count ? from->ppb_m3[s] : 0;
    }
    dw_puff *puff = dw_puffs_create_puff(puffs, NULL);
    puff->is = (dw_puff_values){from->plume, from->source_m, from->rise,
                                .reacting_share = reacting_ppb_m3 / total_ppb_m3};
    for (size_t i = 0; i < dw_puffs_rows(puffs) * puffs->stride; i++)
        puff->composition[i] = i % puffs->stride < puffs->species_count
                                   ? from->ppb_m3[i % puffs->stride] / total_ppb_m3
                                   : 0;
    const double sigma_m = dw_max(from->radius_m / 2, DW_PUFF_MIN_SIGMA_M);
    dw_puff_column_start(&puff->column, puffs->grid, from->rise.start_m, sigma_m * sigma_m,
                         puffs->stride);
    if (from->depth_m > 0)
        dw_puff_column_deepen(&puff->column, puffs->grid, from->rise.start_m, from->depth_m);
    puff->footprint = dw_footprint_retain(from->footprint);
    puff->outline = dw_puff_column_outline(&puff->column, puffs->grid);
    puff->cohort_ppb_m3 = from->rise.share * total_ppb_m3;
    return puff;
}

dw_puff *dw_puff_train_stage(dw_puffs *puffs, dw_puff *marched, const dw_puff_release *from,
                             const dw_puff_step *step, dw_puff_stages stages, int stage)
{
    const dw_puff_stage ages = stages.items[stage];
    const double ppb_m3 = marched->cohort_ppb_m3;
    const bool is_oldest = stage + 1 == (int)stages.count;
    const dw_xy centre_m = dw_puff_column_centroid(&marched->column);
    const dw_xy stretch_m = dw_puff_stretch_m((dw_puff_gaussian){.x = centre_m.x, .y = centre_m.y},
                                              marched->is.age_s, ages.spacing_s);
    dw_puff *puff = dw_puffs_create_puff(puffs, marched);
    puff->is.span_s = ages.end_s - ages.begin_s;
    puff->cohort_ppb_m3 = ppb_m3 * share_older(from, step, ages.begin_s);
    puff->is.emitted_ppb_m3 =
        puff->cohort_ppb_m3 - (is_oldest ? 0 : ppb_m3 * share_older(from, step, ages.end_s));
    puff->is.group = ages.group;
    puff->stage = stage;
    dw_puff_column_stretch(&puff->column, stretch_m.x, stretch_m.y);
    dw_puff_measure(puffs, puff);
    marched->outline = puff->outline;
    return puff;
}
