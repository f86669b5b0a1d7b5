/* Moments add, so a merger keeps the mass, centre and spread of every layer. */
#include "solver/puffs/motion/merging.h"

#include "solver/puffs/motion/marching.h"

/* Puffs merge within this many standard deviations of each other, which changes their sum by under
 * 1% of its peak. */
#define MERGE_SIGMAS 0.9

/* A merger spreads each species over the whole puff. So where one of the two has a species that the
 * other lacks, they merge only within this share of that distance. */
#define UNLIKE_SHARE 0.25

/* Coarsening merges puffs whose ages are within this ratio, which takes a train in pairs; and all
 * that have gone less than this share of their footprint's width. */
#define COARSE_AGE_RATIO 1.3
#define COARSE_WIDTH_SHARE 0.5

/* Merges the puff at `index` into `puff`. */
static void absorb(dw_puffs *puffs, dw_puff *puff, size_t index)
{
    dw_puff *other = puffs->list.items[index];
    const double share =
        other->is.emitted_ppb_m3 / (puff->is.emitted_ppb_m3 + other->is.emitted_ppb_m3);
    dw_puff_column_merge(&puff->column, &other->column, share);
    for (size_t i = 0; i < dw_puffs_rows(puffs) * puffs->stride; i++)
        puff->composition[i] = (1 - share) * puff->composition[i] + share * other->composition[i];
    puff->levelling = dw_puff_levelling_mix(puff->levelling, other->levelling, share);
    puff->is.age_s += share * (other->is.age_s - puff->is.age_s);
    puff->is.reacting_share += share * (other->is.reacting_share - puff->is.reacting_share);
    puff->is.span_s += other->is.span_s;
    puff->is.emitted_ppb_m3 += other->is.emitted_ppb_m3;
    if (share > 0.5)
        puff->is.rise = other->is.rise;
    dw_puffs_remove(puffs, index);
}

static void stretch(dw_puff *puff)
{
    dw_puff_gaussian *g = &puff->outline.layer;
    const dw_xy by_m = dw_puff_stretch_m(*g, puff->is.age_s, puff->is.span_s);
    dw_puff_column_stretch(&puff->column, by_m.x, by_m.y);
    g->xx += by_m.x * by_m.x;
    g->yy += by_m.y * by_m.y;
    g->xy += by_m.x * by_m.y;
}

/* Returns the end of the group whose oldest puff is at `first`. Its span cuts it short only before
 * a step that is shorter than the one that released it. */
static size_t end_of_group(const dw_puffs *puffs, size_t first, const dw_puff_step *step)
{
    const dw_puff_values *oldest = &puffs->list.items[first]->is;
    double span_s = oldest->span_s;
    size_t end = first + 1;
    for (; oldest->group >= 0 && end < puffs->list.count; end++) {
        const dw_puff_values *next = &puffs->list.items[end]->is;
        span_s += next->span_s;
        if (next->plume != oldest->plume || next->group != oldest->group ||
            span_s * step->fineness > DW_PUFF_AGE_SHARE * (next->age_s + step->duration_s))
            break;
    }
    return end;
}

/* The youngest merge first, since their grids are the finest and are then coarsened only once. */
static void merge_groups(dw_puffs *puffs, const dw_puff_step *step)
{
    dw_puff **list = puffs->list.items;
    for (size_t first = 0, end; first < puffs->list.count; first = end) {
        end = end_of_group(puffs, first, step);
        for (size_t i = end - 1; i > first; i--)
            absorb(puffs, list[i - 1], i);
        dw_puff *puff = list[first];
        puff->is.group = -1;
        if (end > first + 1) {
            puff->outline = dw_puff_column_outline(&puff->column, puffs->grid);
            stretch(puff);
        }
    }
    dw_puffs_compact(puffs);
}

/* Returns the greatest relative difference between two puffs' shares of a species, as emitted. */
static double difference_in_mix(const dw_puffs *puffs, const dw_puff *one, const dw_puff *other)
{
    const size_t unreacted = (dw_puffs_rows(puffs) - 1) * puffs->stride;
    double greatest = 0;
    for (size_t s = 0; s < dw_impacts_real_lanes(puffs->impacts, puffs->species_count); s++) {
        const double a = one->composition[unreacted + s], b = other->composition[unreacted + s];
        greatest = dw_max(greatest, a == b ? 0 : fabs(a - b) / dw_max(fabs(a), fabs(b)));
    }
    return dw_min(greatest, 1);
}

static bool can_merge(const dw_puffs *puffs, const dw_puff *older, const dw_puff *younger,
                      const dw_puff_step *step)
{
    const dw_puff_values *a = &older->is, *b = &younger->is;
    const double span_s = dw_max(a->span_s + b->span_s, a->age_s - b->age_s);
    if (a->plume != b->plume || a->source_m.x != b->source_m.x || a->source_m.y != b->source_m.y ||
        span_s * step->fineness > DW_PUFF_AGE_SHARE * (a->age_s + step->duration_s))
        return false;
    const dw_puff_gaussian g = older->outline.layer, h = younger->outline.layer;
    const double sigmas = MERGE_SIGMAS / step->fineness *
                          (1 - (1 - UNLIKE_SHARE) * difference_in_mix(puffs, older, younger));
    return dw_max(dw_puff_distance_squared(g, h.x - g.x, h.y - g.y),
                  dw_puff_distance_squared(h, h.x - g.x, h.y - g.y)) <= sigmas * sigmas;
}

static void merge_neighbours(dw_puffs *puffs, const dw_puff_step *step)
{
    for (size_t i = 0; i + 1 < puffs->list.count; i++) {
        dw_puff *puff = puffs->list.items[i];
        if (can_merge(puffs, puff, puffs->list.items[i + 1], step)) {
            absorb(puffs, puff, ++i);
            puff->outline = dw_puff_column_outline(&puff->column, puffs->grid);
        }
    }
    dw_puffs_compact(puffs);
}

void dw_puffs_merge(dw_puffs *puffs, const dw_puff_step *step)
{
    merge_groups(puffs, step);
    merge_neighbours(puffs, step);
}

dw_puffs dw_puffs_coarsened(const dw_puffs *puffs)
{
    dw_puffs coarse = dw_puffs_copy(puffs);
    dw_puff **list = coarse.list.items;
    for (size_t next = 0; next < coarse.list.count;) {
        dw_puff *puff = list[next++];
        const double gone_m = hypot(puff->outline.layer.x, puff->outline.layer.y) +
                              sqrt(dw_puff_least_variance(puff->outline.layer));
        const double least_s =
            gone_m < COARSE_WIDTH_SHARE * dw_footprint_least_width_m(puff->footprint)
                ? 0
                : puff->is.age_s / COARSE_AGE_RATIO;
        for (; next < coarse.list.count && list[next]->is.plume == puff->is.plume &&
               list[next]->is.age_s >= least_s;
             next++) {
            const dw_puff_values other = list[next]->is;
            absorb(&coarse, puff, next);
            puff->is.peak_ppb += other.emitted_ppb_m3 / puff->is.emitted_ppb_m3 *
                                 (other.peak_ppb - puff->is.peak_ppb);
        }
        puff->outline = dw_puff_column_outline(&puff->column, puffs->grid);
    }
    dw_puffs_index(&coarse);
    return coarse;
}
