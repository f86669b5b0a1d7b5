/* Turns the weather and the plume's rise into a sub-step of a puff's column, and notes what the
 * puff loses in it. */
#include "solver/puffs/motion/marching.h"

#include "solver/puffs/motion/column_step.h"
#include "solver/puffs/motion/profile_mixing.h"
#include "solver/puffs/motion/slope_contact.h"
#include "solver/puffs/motion/terrain_step.h"

/* A sub-step lasts at most this share of the age at the step's end, or adds at most this share of
 * the vertical variance. */
#define SUBSTEP_SHARE (1.0 / 3)

/* A plume that ends its rise above this may have fewer layers. */
#define HIGH_PLUME_M 150.0

/* Appends a loss that lies along the path from `before` to `after`, and returns its shares. */
static double *add_loss(dw_puffs *puffs, const dw_marching_puff *own, dw_puff_loss_kind kind,
                        dw_puff_moments before, dw_puff_moments after)
{
    const dw_puff *puff = own->puff;
    const dw_puff_gaussian end = dw_puff_moments_gaussian(after);
    const dw_puff_gaussian start = before.m > 0 ? dw_puff_moments_gaussian(before) : end;
    const double dx = end.x - start.x, dy = end.y - start.y,
                 least_m2 = DW_PUFF_MIN_SIGMA_M * DW_PUFF_MIN_SIGMA_M;
    const dw_puff_gaussian at = {puff->is.source_m.x + start.x + dx / 2,
                                 puff->is.source_m.y + start.y + dy / 2,
                                 (start.xx + end.xx) / 2 + DW_PUFF_STRETCH * dx * dx + least_m2,
                                 (start.yy + end.yy) / 2 + DW_PUFF_STRETCH * dy * dy + least_m2,
                                 (start.xy + end.xy) / 2 + DW_PUFF_STRETCH * dx * dy};
    return dw_puffs_add_loss(puffs, (dw_puff_loss){kind, at, puff->footprint, own->index});
}

static double mean_ky_m2_s(const dw_puffs *puffs, const dw_marching_puff *own,
                           const dw_atmosphere *atmosphere)
{
    const dw_puff *puff = own->puff;
    const double share = 1.0 / own->ky_points;
    double mean_m2_s = 0;
    for (int i = 0; i < own->ky_points; i++) {
        const double age_s = puff->is.age_s + (i + 0.5) * share * own->duration_s;
        mean_m2_s += share * dw_atmosphere_ky_m2_s(atmosphere, dw_puff_centre_m(puff, puffs->grid),
                                                   age_s, puff->is.rise.start_m);
    }
    return mean_m2_s;
}

/* A plume that meets a slope needs all the layers. So does a low one, whose long upper tail leaves
 * few of them between it and the ground, and a rising one, which upwinding in thick layers would
 * deepen. */
static int most_layers(const dw_plume_rise *rise, bool is_rising, const dw_puff_step *step)
{
    const bool is_high = rise->start_m + rise->final_m >= HIGH_PLUME_M;
    return is_high && !is_rising && step->fineness == 1 && !step->weather->has_terrain
               ? DW_PUFF_USUAL_LAYERS
               : DW_PUFF_LAYERS;
}

/* Brings the stage of the rise to the sub-step's end. */
static dw_puff_motion motion_of(const dw_puffs *puffs, dw_marching_puff *own,
                                const dw_puff_step *step)
{
    const dw_puff *puff = own->puff;
    const double duration_s = own->duration_s;
    const dw_plume_rise *rise = &puff->is.rise;
    const double age_s = puff->is.age_s;
    const dw_plume_rise_stage from = own->rise;
    if (!from.is_over)
        own->rise = dw_plume_rise_at(rise, age_s + duration_s);
    const dw_plume_rise_stage to = own->rise;
    const double ky_m2_s = mean_ky_m2_s(puffs, own, step->weather->atmosphere);
    return (dw_puff_motion){
        .duration_s = duration_s,
        .source_m = puff->is.source_m,
        .variance_m2 = 2 * ky_m2_s * duration_s + (to.horizontal_m2 - from.horizontal_m2),
        .mixing = (from.mixing + to.mixing) / 2,
        .rise_m = to.rise_m - from.rise_m,
        .rise_variance_m2 = to.vertical_m2 - from.vertical_m2,
        .ceiling_m = rise->ceiling_m,
        .most_layers = most_layers(rise, to.rise_m > from.rise_m, step),
    };
}

static void deposit_on_slopes(dw_puffs *puffs, const dw_marching_puff *own, const double *dry_m_s)
{
    const double least_per_m = 1e-9;
    const dw_puff_contact contact = dw_puff_slope_contact(puffs, own->puff);
    for (size_t i = 0; i < DW_COUNT(contact.patches); i++) {
        const dw_puff_moments patch = contact.patches[i];
        if (patch.m < least_per_m)
            continue;
        double *shares = add_loss(puffs, own, DW_PUFF_DRY, patch, patch);
        for (size_t s = 0; s < puffs->species_count; s++)
            shares[s] = -expm1(-dry_m_s[s] * patch.m * own->duration_s);
    }
}

/* A puff as its sub-step began. Each part is there only if some loss needs it. */
typedef struct {
    dw_puff_moments all, ground;
    dw_vec3 centre_m;
    dw_puff_row shares;
} beginning;

static dw_puff_moments at_ground(const dw_puffs *puffs, const dw_puff *puff)
{
    const double lowest_m = DW_PUFF_DEPOSITION_HEIGHT_M;
    return dw_puff_column_slice(&puff->column, puffs->grid, lowest_m / 2, lowest_m, NULL);
}

static void begin_substep(const dw_puffs *puffs, const dw_puff_step *step,
                          const dw_marching_puff *own, const dw_puff_motion *motion,
                          beginning *before, dw_puff_mixing *mixing)
{
    dw_puff *puff = own->puff;
    dw_puff_column *column = &puff->column;
    if (step->washout || step->weather->mixing_varies) {
        const dw_puff_moments all = before->all = dw_puff_column_total(column);
        before->centre_m = dw_add(puff->is.source_m, (dw_vec3){all.x / all.m, all.y / all.m, 0});
        dw_puff_weather_move_to(step->weather, before->centre_m);
    }
    if (step->dry_m_s)
        before->ground = at_ground(puffs, puff);
    if (step->weather->has_terrain)
        dw_puff_follow_terrain(puff, step->weather, own->duration_s);
    dw_puff_column_prepare_step(column, step->weather, motion, mixing);
    const double bottom_m =
        dw_puff_grid_unit_m(puffs->grid, column->level) * column->first * column->first;
    if (step->dry_m_s && bottom_m < DW_PUFF_DEPOSITION_HEIGHT_M)
        dw_puff_column_add_profiles(column);
    if (column->profiles)
        memcpy(before->shares, column->m, sizeof before->shares);
}

static void deposit(dw_puffs *puffs, const dw_puff_step *step, const dw_marching_puff *own,
                    dw_puff_moments ground_before)
{
    const dw_puff_moments ground = at_ground(puffs, own->puff);
    if (ground.m > 0 && own->puff->column.profiles)
        memcpy(add_loss(puffs, own, DW_PUFF_DRY, ground_before, ground), step->dry_shares,
               puffs->stride * sizeof(double));
    if (dw_puffs_lies_level(puffs, own->puff))
        deposit_on_slopes(puffs, own, step->dry_m_s);
}

static void end_substep(dw_puffs *puffs, const dw_puff_step *step, const dw_marching_puff *own,
                        const beginning *before, const dw_puff_mixing *mixed)
{
    const dw_puff_column *column = &own->puff->column;
    own->puff->is.age_s += own->duration_s;
    if (column->profiles)
        dw_puff_profiles_mix(mixed, before->shares, puffs->grid, step->dry_m_s, step->dry_shares);
    if (step->dry_m_s)
        deposit(puffs, step, own, before->ground);
    if (step->washout) {
        const double extra_mm_s = dw_washout_extra_mm_s(step->washout, before->centre_m);
        double *shares =
            add_loss(puffs, own, DW_PUFF_WET, before->all, dw_puff_column_total(column));
        for (size_t s = 0; s < puffs->species_count; s++)
            shares[s] = -expm1(-dw_washout_per_s(step->washout, s, extra_mm_s) * own->duration_s);
    }
    if (mixed->carried_out > 0) {
        double *shares = add_loss(puffs, own, DW_PUFF_CARRIED_OUT, (dw_puff_moments){0},
                                  dw_puff_column_total(column));
        for (size_t s = 0; s < puffs->species_count; s++)
            shares[s] = mixed->carried_out;
    }
}

void dw_puffs_take_substep(dw_puffs *puffs, const dw_puff_step *step, dw_marching_puff *marching,
                           int count)
{
    beginning before[DW_PUFF_LANES];
    dw_puff_mixing columns[DW_PUFF_LANES];
    dw_puff_motion motions[DW_PUFF_LANES];
    for (int i = 0; i < count; i++)
        motions[i] = motion_of(puffs, &marching[i], step);
    for (int i = 0; i < count; i++)
        begin_substep(puffs, step, &marching[i], &motions[i], &before[i], &columns[i]);
    dw_puff_columns_mix(columns, count);
    for (int i = 0; i < count; i++)
        end_substep(puffs, step, &marching[i], &before[i], &columns[i]);
}

void dw_puff_measure(const dw_puffs *puffs, dw_puff *puff)
{
    const dw_puff_gaussian before = puff->outline.layer;
    const double before_per_m = puff->outline.mean_per_m;
    puff->outline = dw_puff_column_outline(&puff->column, puffs->grid);
    if (puffs->rings == 1)
        return;
    const double wider =
        dw_puff_least_variance(puff->outline.layer) / dw_puff_least_variance(before);
    puff->growth = dw_max(log(wider * pow(before_per_m / puff->outline.mean_per_m, 2)), 0);
}

dw_marching_puff dw_puff_begin_marching(dw_puff *puff, size_t index)
{
    return (dw_marching_puff){puff, dw_plume_rise_at(&puff->is.rise, puff->is.age_s),
                              .ky_points = 1, .index = index};
}

/* Returns whether a puff does nothing but drift and spread, in the same weather all the way. */
static bool only_drifts(const dw_marching_puff *own, const dw_puff_step *step)
{
    const dw_puff_weather *weather = step->weather;
    return own->rise.is_over && !own->puff->column.profiles && !step->washout &&
           !weather->wind_varies && !weather->has_terrain && weather->upward_m_s == 0;
}

/* Returns how much of a puff's vertical variance at the step's end the step can add. If the puff
 * had always spread at that rate, this would be the step's share of its age. It is far less where
 * its rise has left it deep, in air that hardly mixes. */
static double deepening_share(const dw_puff *puff, const dw_puff_step *step)
{
    const double added_m2 =
        2 * dw_puff_column_greatest_kz_m2_s(&puff->column, step->weather) * step->duration_s;
    return added_m2 / (added_m2 + puff->outline.sigma_z_m * puff->outline.sigma_z_m);
}

static double parts_for(double share, const dw_puff_step *step)
{
    return dw_max(ceil(share * step->fineness / SUBSTEP_SHARE), 1);
}

int dw_puff_divide_step(const dw_puffs *puffs, const dw_puff_step *step, dw_marching_puff *own)
{
    const dw_puff *puff = own->puff;
    const double by_age = parts_for(step->duration_s / (puff->is.age_s + step->duration_s), step);
    double parts = by_age;
    if (step->weather->has_terrain) {
        const double strides = dw_puff_terrain_strides(
            step->weather, &puff->outline, dw_puff_centre_m(puff, puffs->grid), step->duration_s);
        parts = dw_max(parts, ceil(step->fineness * strides));
    }
    if (by_age > 1 && only_drifts(own, step))
        parts = dw_min(parts, parts_for(deepening_share(puff, step), step));
    own->duration_s = step->duration_s / parts;
    own->ky_points = (int)ceil(by_age / parts);
    return (int)parts;
}
