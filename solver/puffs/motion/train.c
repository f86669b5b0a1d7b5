/* The weather holds during a step, so one column that is marched through the stages' ages gives all
 * their shapes. */
#include "solver/puffs/motion/train.h"

#include "solver/puffs/motion/marching.h"

/* The youngest stage lasts this long, or less if it would diffuse further than this. */
#define FIRST_STAGE_S 3.0
#define FIRST_STAGE_M 15.0
enum { GROUPS = 6 };

/* The first stage of a plume that starts low is this much shorter. */
#define LOW_FIRST_STAGE_SHARE 0.05

/* A stage spans at most this share of its age, however wide the plume is. */
#define LONGEST_STAGE_SHARE 0.4

/* Its width is found once for a run of so many stages, at this multiple of the age where they
 * begin. */
enum { RUN_STAGES = 4 };
#define RUN_MIDDLE 1.8

/* A plume soon mixes up to the faster wind that is this far above its centre. */
#define WIND_ABOVE_M 50.0

/* The horizontal variance that a plume has gained by an age. Ky is integrated from the last age
 * that was asked for, by the trapezium rule. */
typedef struct {
    const dw_atmosphere *atmosphere;
    const dw_plume_rise *rise;
    dw_vec3 at_m;
    double age_s, ky_m2_s, turbulent_m2;
} spreading;

static double variance_m2_at(spreading *plume, double age_s)
{
    const double ky_m2_s =
        dw_atmosphere_ky_m2_s(plume->atmosphere, plume->at_m, age_s, plume->rise->start_m);
    plume->turbulent_m2 += (plume->ky_m2_s + ky_m2_s) * (age_s - plume->age_s);
    plume->age_s = age_s;
    plume->ky_m2_s = ky_m2_s;
    return plume->turbulent_m2 + dw_plume_rise_at(plume->rise, age_s).horizontal_m2;
}

/* Returns the share of its age that a stage near `age_s` may span. The plume's own variance
 * fills the gaps between stages as well as their stretch does, so a wide plume needs fewer. */
static double widest_share(spreading *plume, double speed_m_s, double age_s)
{
    const double gone_m = dw_max(speed_m_s * age_s, DW_PUFF_MIN_SIGMA_M);
    const double own = variance_m2_at(plume, age_s) / (DW_PUFF_STRETCH * gone_m * gone_m);
    return dw_min(sqrt(DW_PUFF_AGE_SHARE * DW_PUFF_AGE_SHARE + own), LONGEST_STAGE_SHARE);
}

static double first_stage_s(const dw_puff_release *from, const dw_puff_step *step)
{
    const double ky_m2_s =
        dw_atmosphere_ky_m2_s(step->weather->atmosphere, (dw_vec3){0}, FIRST_STAGE_S, INFINITY);
    const double first_s = dw_min(FIRST_STAGE_S, FIRST_STAGE_M * FIRST_STAGE_M / (2 * ky_m2_s));
    const double share =
        dw_puff_starts_low(from->footprint, &from->rise) ? LOW_FIRST_STAGE_SHARE : 1;
    return dw_min(share * first_s, step->duration_s / GROUPS / 2) / step->fineness;
}

/* Divides a group's ages from `begin_s` to `last_s` into stages that span at most `share` of their
 * age. Appends the first few, and returns where those end. */
static double add_run(dw_puff_stages *stages, const dw_puff_step *step, int group, double begin_s,
                      double last_s, double share)
{
    const double span = log(last_s / begin_s);
    const int count = (int)ceil(span * step->fineness / share);
    const double growth = exp(span / count);
    for (int i = 1; i <= count && i <= RUN_STAGES; i++) {
        const double end_s = i < count ? begin_s * growth : last_s;
        const double spacing_s =
            dw_min(DW_PUFF_AGE_SHARE * (begin_s + end_s) / 2, step->duration_s / GROUPS);
        DW_PUSH(stages, (dw_puff_stage){begin_s, end_s, spacing_s / step->fineness, group});
        begin_s = end_s;
    }
    return begin_s;
}

/* Stages are also the time steps of chemistry and of the path over terrain, so with either they are
 * not widened. */
void dw_puff_train_plan(const dw_puffs *puffs, const dw_puff_release *from,
                        const dw_puff_step *step, dw_puff_stages *stages)
{
    const bool may_widen = puffs->rings == 1 && !step->weather->has_terrain;
    const dw_vec3 risen_m = {from->source_m.x, from->source_m.y,
                             puffs->grid.ground_m + from->rise.start_m + from->rise.final_m};
    spreading plume = {step->weather->atmosphere, &from->rise, .at_m = risen_m};
    const dw_vec3 wind_m_s =
        dw_atmosphere_wind(plume.atmosphere, dw_add(risen_m, (dw_vec3){.z = WIND_ABOVE_M}));
    const double speed_m_s = sqrt(dw_dot(wind_m_s, wind_m_s));
    const int groups = GROUPS * step->fineness;
    double begin_s = first_stage_s(from, step);
    DW_PUSH(stages, (dw_puff_stage){0, begin_s, begin_s, 0});
    for (int group = 0; group < groups; group++) {
        const double last_s = step->duration_s * ((group + 1.0) / groups);
        while (begin_s < last_s) {
            const double middle_s = dw_min(RUN_MIDDLE * begin_s, (begin_s + last_s) / 2);
            const double share =
                may_widen ? widest_share(&plume, speed_m_s, middle_s) : DW_PUFF_AGE_SHARE;
            begin_s = add_run(stages, step, group, begin_s, last_s, share);
        }
    }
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
                             const dw_puff_step *step, dw_puff_stage ages, int stage)
{
    const double ppb_m3 = marched->cohort_ppb_m3;
    const bool is_oldest = ages.end_s == step->duration_s;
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
