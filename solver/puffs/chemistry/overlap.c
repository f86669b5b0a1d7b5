/* Integrates the product of two Gaussians, either of which may be convolved with a footprint.
 *
 * A convolution is dear, so fewer are taken than there are pairs of puffs. Those of a plume that
 * are far from the puff count in groups, as in a tree code. And the concentration of a network of
 * many figures, which changes smoothly along a plume, is interpolated between a few of its puffs.
 */
#include "solver/puffs/chemistry/overlap.h"

#include "solver/base/simd.h"
#include "solver/base/units.h"

/* A group spans at most this share of its distance from the puff. The variance of its centres
 * counts this many times, or a row of groups would have gaps. */
#define GROUP_SHARE 0.5
#define GROUP_STRETCH 2.0

/* A network has at least so many figures, and is computed at one in so many puffs. */
enum { NETWORK_FIGURES = 16, NETWORK_SPACING = 4 };

typedef struct {
    uint64_t plume;
    dw_puff_neighbour met;
} network;

/* What is known of a puff. */
typedef struct {
    size_t oldest, youngest; /* of its plume */
    double own_per_m3;       /* its overlap with itself; or 0 until that is needed */
    DW_ARRAY(network) networks;
} record;

struct dw_puff_overlaps {
    const dw_puffs *puffs;
    record *records;
    size_t *indices; /* 0, 1, 2 and so on */
};

dw_puff_overlaps *dw_puff_overlaps_create(const dw_puffs *puffs)
{
    const size_t count = puffs->list.count;
    const dw_puff_overlaps overlaps = {puffs, DW_NEW(record, count), DW_NEW(size_t, count)};
    for (size_t first = 0, end = 0; first < count; first = end) {
        end = dw_puffs_plume_end(puffs, first);
        for (size_t i = first; i < end; i++) {
            overlaps.records[i] = (record){.oldest = first, .youngest = end - 1};
            overlaps.indices[i] = i;
        }
    }
    return DW_COPY(&overlaps, 1);
}

void dw_puff_overlaps_destroy(dw_puff_overlaps *overlaps)
{
    if (!overlaps)
        return;
    for (size_t i = 0; i < overlaps->puffs->list.count; i++)
        free(overlaps->records[i].networks.items);
    free(overlaps->records);
    free(overlaps->indices);
    free(overlaps);
}

static dw_puff_gaussian sum_of(dw_puff_gaussian a, dw_puff_gaussian b)
{
    return (dw_puff_gaussian){b.x - a.x, b.y - a.y, a.xx + b.xx, a.yy + b.yy, a.xy + b.xy};
}

/* Returns the integral of the product of two puffs' horizontal distributions, per m2, if either has
 * a footprint. `layer` stands for the second's own. */
static double footprint_overlap_per_m2(const dw_puff *a, const dw_puff *b, dw_puff_gaussian layer)
{
    if (!b->footprint)
        return dw_footprint_density(a->footprint, sum_of(layer, a->outline.layer),
                                    (dw_xy){b->is.source_m.x, b->is.source_m.y});
    const dw_puff_gaussian sum = sum_of(a->outline.layer, layer);
    if (!a->footprint)
        return dw_footprint_density(b->footprint, sum, (dw_xy){a->is.source_m.x, a->is.source_m.y});
    return dw_footprint_mean_density(b->footprint, sum, a->footprint);
}

/* Returns the same for their vertical distributions, per m, times exp(-`distance_squared` / 2). */
static double vertical_overlap_per_m(const dw_puff *a, const dw_puff *b, double distance_squared)
{
    const dw_puff_outline *p = &a->outline, *q = &b->outline;
    const double per_zz = 1 / (p->sigma_z_m * p->sigma_z_m + q->sigma_z_m * q->sigma_z_m),
                 apart_m = p->height_m - q->height_m;
    distance_squared += apart_m * apart_m * per_zz;
    if (distance_squared > DW_PUFF_REACH * DW_PUFF_REACH)
        return 0;
    return exp(-distance_squared / 2) *
           sqrt(2 * p->mean_per_m * q->mean_per_m * p->sigma_z_m * q->sigma_z_m * per_zz);
}

static double overlap_per_m3(const dw_puff *a, const dw_puff *b)
{
    if (a->footprint || b->footprint) {
        const double per_m = vertical_overlap_per_m(a, b, 0);
        return per_m > 0 ? per_m * footprint_overlap_per_m2(a, b, b->outline.layer) : 0;
    }
    const dw_puff_gaussian g = sum_of(a->outline.layer, b->outline.layer);
    const double per_m = vertical_overlap_per_m(
        a, b,
        dw_puff_distance_squared(g, b->is.source_m.x - a->is.source_m.x + g.x,
                                 b->is.source_m.y - a->is.source_m.y + g.y));
    return per_m > 0 ? per_m / (2 * DW_PI * sqrt(g.xx * g.yy - g.xy * g.xy)) : 0;
}

double dw_puff_overlaps_per_m3(dw_puff_overlaps *overlaps, size_t one, size_t other)
{
    dw_puff *const *list = overlaps->puffs->list.items;
    if (one != other)
        return overlap_per_m3(list[one], list[other]);
    double *own_per_m3 = &overlaps->records[one].own_per_m3;
    if (*own_per_m3 == 0)
        *own_per_m3 = overlap_per_m3(list[one], list[one]);
    return *own_per_m3;
}

/* Some puffs of a plume, summed. */
typedef struct {
    dw_puff_neighbour all;
    double nearest_ppb;
} partial_sum;

static partial_sum term_of(const dw_puff *puff, size_t index, double per_m3)
{
    const double ppb = puff->is.emitted_ppb_m3 * per_m3;
    return (partial_sum){{ppb, ppb * puff->is.reacting_share, index}, ppb};
}

static void add_to(partial_sum *sum, double factor, partial_sum part)
{
    sum->all.ppb += factor * part.all.ppb;
    sum->all.reacting_ppb += factor * part.all.reacting_ppb;
    if (factor * part.nearest_ppb > sum->nearest_ppb) {
        sum->nearest_ppb = factor * part.nearest_ppb;
        sum->all.nearest = part.all.nearest;
    }
}

/* Returns how far a puff has travelled, with its width as a third coordinate. In a calm, that alone
 * tells a plume's puffs apart. */
static dw_vec3 place_of(const dw_puff *puff)
{
    const dw_puff_gaussian g = puff->outline.layer;
    return (dw_vec3){g.x, g.y, sqrt(g.xx + g.yy)};
}

static double squared_gap(dw_vec3 a, dw_vec3 b)
{
    return dw_dot(dw_subtract(a, b), dw_subtract(a, b));
}

/* Adds the group that begins at near[0] to `sum`, and returns how many puffs it has. */
static size_t add_group(dw_puff *const *list, const dw_puff *puff, const size_t *near, size_t most,
                        partial_sum *sum)
{
    const dw_puff *first = list[near[0]];
    const dw_vec3 from_m = place_of(puff), first_m = place_of(first);
    partial_sum per_m = {0};
    dw_puff_moments centres = {0}, layers = {0};
    size_t count = 0;
    for (; count < most; count++) {
        const dw_puff *other = list[near[count]];
        const dw_vec3 at_m = place_of(other);
        if (other->is.source_m.x != first->is.source_m.x ||
            other->is.source_m.y != first->is.source_m.y ||
            squared_gap(first_m, at_m) >
                GROUP_SHARE * GROUP_SHARE *
                    dw_min(squared_gap(from_m, first_m), squared_gap(from_m, at_m)))
            break;
        const partial_sum term =
            term_of(other, near[count], vertical_overlap_per_m(puff, other, 0));
        const dw_puff_gaussian g = other->outline.layer;
        const double x = g.x - first_m.x, y = g.y - first_m.y;
        add_to(&per_m, 1, term);
        centres = dw_puff_moments_add(centres, term.all.ppb,
                                      (dw_puff_moments){1, x, y, x * x, y * y, x * y});
        layers =
            dw_puff_moments_add(layers, term.all.ppb, (dw_puff_moments){1, 0, 0, g.xx, g.yy, g.xy});
    }
    if (per_m.all.ppb == 0)
        return count;
    const dw_puff_gaussian spread = dw_puff_moments_gaussian(centres),
                           mean = dw_puff_moments_gaussian(layers);
    const dw_puff_gaussian layer = {
        first_m.x + spread.x, first_m.y + spread.y, mean.xx + GROUP_STRETCH * spread.xx,
        mean.yy + GROUP_STRETCH * spread.yy, mean.xy + GROUP_STRETCH * spread.xy};
    add_to(sum, footprint_overlap_per_m2(puff, first, layer), per_m);
    return count;
}

static dw_puff_neighbour sum_plume(const dw_puffs *puffs, size_t index, const size_t *near,
                                   size_t count)
{
    dw_puff *const *list = puffs->list.items;
    const bool are_points = !list[index]->footprint && !list[near[0]]->footprint;
    partial_sum sum = {0};
    for (size_t i = 0; are_points && i < count; i++)
        add_to(&sum, 1,
               term_of(list[near[i]], near[i], overlap_per_m3(list[index], list[near[i]])));
    for (size_t i = 0; !are_points && i < count;)
        i += add_group(list, list[index], near + i, count - i, &sum);
    return sum.all;
}

/* Sums the whole plume of the puff `member`, unless that is known. */
static dw_puff_neighbour sum_network(dw_puff_overlaps *overlaps, size_t index, size_t member)
{
    record *own = &overlaps->records[index];
    const uint64_t plume = overlaps->puffs->list.items[member]->is.plume;
    for (size_t i = 0; i < own->networks.count; i++)
        if (own->networks.items[i].plume == plume)
            return own->networks.items[i].met;
    const record *other = &overlaps->records[member];
    const dw_puff_neighbour met =
        sum_plume(overlaps->puffs, index, overlaps->indices + other->oldest,
                  other->youngest + 1 - other->oldest);
    DW_PUSH(&own->networks, (network){plume, met});
    return met;
}

/* A concentration follows a power of the age, unless it vanishes. */
static double interpolate(double from_ppb, double to_ppb, double share)
{
    return from_ppb > 0 && to_ppb > 0 ? from_ppb * pow(to_ppb / from_ppb, share)
                                      : from_ppb + share * (to_ppb - from_ppb);
}

static dw_puff_neighbour interpolate_network(dw_puff_overlaps *overlaps, size_t index,
                                             size_t member)
{
    dw_puff *const *list = overlaps->puffs->list.items;
    const record *own = &overlaps->records[index];
    const size_t younger = index + (own->youngest - index) % NETWORK_SPACING;
    const size_t older =
        younger < own->oldest + NETWORK_SPACING ? own->oldest : younger - NETWORK_SPACING;
    const double younger_s = list[younger]->is.age_s, older_s = list[older]->is.age_s;
    if (index == younger || index == older || older_s == younger_s)
        return sum_network(overlaps, index, member);
    const dw_puff_neighbour from = sum_network(overlaps, younger, member),
                            to = sum_network(overlaps, older, member);
    const double share = log(list[index]->is.age_s / younger_s) / log(older_s / younger_s);
    const double onward = from.ppb == 0 ? 1
                          : to.ppb == 0 ? 0
                                        : (double)(younger - index) / (double)(younger - older);
    return (dw_puff_neighbour){
        interpolate(from.ppb, to.ppb, share),
        interpolate(from.reacting_ppb, to.reacting_ppb, share),
        (size_t)lround((1 - onward) * (double)from.nearest + onward * (double)to.nearest)};
}

dw_puff_neighbour dw_puff_overlaps_plume(dw_puff_overlaps *overlaps, size_t index,
                                         const size_t *near, size_t count)
{
    dw_puff *const *list = overlaps->puffs->list.items;
    const dw_footprint *footprint = list[near[0]]->footprint;
    if (list[index]->footprint && footprint &&
        dw_footprint_figure_count(footprint) >= NETWORK_FIGURES)
        return interpolate_network(overlaps, index, near[0]);
    return sum_plume(overlaps->puffs, index, near, count);
}
