/* Keeps the list of puffs and the tree of their boxes. */
#include "solver/puffs/puffs.h"

#include <string.h>

#include "solver/base/simd.h"

dw_puffs dw_puffs_create(dw_bounds domain, size_t species_count, size_t stride, bool reacts)
{
    return (dw_puffs){species_count, stride, reacts ? DW_RINGS : 1, domain,
                      .grid = {domain.min_m.z, domain.max_m.z - domain.min_m.z}};
}

void dw_puffs_destroy(dw_puffs *puffs)
{
    for (size_t i = 0; i < puffs->list.count; i++)
        dw_puffs_remove(puffs, i);
    for (size_t i = 0; i < puffs->spare.count; i++)
        free(puffs->spare.items[i]);
    free(puffs->spare.items);
    free(puffs->list.items);
    free(puffs->boxes);
    free(puffs->losses.items);
    free(puffs->lost.items);
}

static dw_puffs empty_like(const dw_puffs *puffs)
{
    return (dw_puffs){puffs->species_count,   puffs->stride,       puffs->rings,
                      puffs->domain,          .grid = puffs->grid, .impacts = puffs->impacts,
                      .ground = puffs->ground};
}

dw_puffs dw_puffs_copy(const dw_puffs *puffs)
{
    dw_puffs copy = empty_like(puffs);
    for (size_t i = 0; i < puffs->list.count; i++)
        dw_puffs_append(&copy, puffs->list.items[i]);
    return copy;
}

dw_puffs dw_puffs_converted(const dw_puffs *puffs, void convert(dw_impacts impacts, double *values,
                                                                size_t rows, size_t stride))
{
    dw_puffs copy = dw_puffs_copy(puffs);
    for (size_t i = 0; i < copy.list.count; i++)
        convert(copy.impacts, copy.list.items[i]->composition, dw_puffs_rows(puffs), copy.stride);
    dw_puffs_index(&copy);
    return copy;
}

dw_puff *dw_puffs_create_puff(dw_puffs *puffs, const dw_puff *puff)
{
    const size_t size = dw_puffs_bytes_each(puffs);
    dw_puff *copy =
        puffs->spare.count > 0 ? puffs->spare.items[--puffs->spare.count] : dw_allocate(1, size);
    if (!puff)
        return memset(copy, 0, size);
    dw_puff_column_copy(&copy->column, &puff->column);
    const size_t rest = sizeof puff->column;
    memcpy((char *)copy + rest, (const char *)puff + rest, size - rest);
    dw_footprint_retain(copy->footprint);
    return copy;
}

dw_puff *dw_puffs_append(dw_puffs *puffs, const dw_puff *puff)
{
    dw_puff *copy = dw_puffs_create_puff(puffs, puff);
    DW_PUSH(&puffs->list, copy);
    return copy;
}

void dw_puffs_release_puff(dw_puffs *puffs, dw_puff *puff)
{
    free(puff->column.profiles);
    dw_footprint_release(puff->footprint);
    DW_PUSH(&puffs->spare, puff);
}

void dw_puffs_remove(dw_puffs *puffs, size_t index)
{
    dw_puffs_release_puff(puffs, puffs->list.items[index]);
    puffs->list.items[index] = NULL;
}

void dw_puffs_compact(dw_puffs *puffs)
{
    size_t count = 0;
    for (size_t i = 0; i < puffs->list.count; i++)
        if (puffs->list.items[i])
            puffs->list.items[count++] = puffs->list.items[i];
    puffs->list.count = count;
}

double *dw_puffs_add_loss(dw_puffs *puffs, dw_puff_loss loss)
{
    DW_PUSH(&puffs->losses, loss);
    for (size_t s = 0; s < puffs->stride; s++)
        DW_PUSH(&puffs->lost, 0);
    return puffs->lost.items + puffs->lost.count - puffs->stride;
}

/* This is a counting sort, which keeps each puff's losses in the order of their sub-steps. */
void dw_puffs_sort_losses(dw_puffs *puffs)
{
    dw_puff **list = puffs->list.items;
    const size_t count = puffs->losses.count, stride = puffs->stride;
    DW_AUTO_FREE size_t *counts = DW_NEW(size_t, puffs->list.count);
    for (size_t i = 0; i < count; i++)
        counts[puffs->losses.items[i].puff]++;
    for (size_t i = 0, first = 0; i < puffs->list.count; first += counts[i++])
        list[i]->first_loss = list[i]->end_loss = first;
    if (count == 0)
        return;
    DW_AUTO_FREE dw_puff_loss *losses = DW_COPY(puffs->losses.items, count);
    DW_AUTO_FREE double *lost = DW_COPY(puffs->lost.items, count * stride);
    for (size_t i = 0; i < count; i++) {
        const size_t to = list[losses[i].puff]->end_loss++;
        puffs->losses.items[to] = losses[i];
        memcpy(puffs->lost.items + to * stride, lost + i * stride, stride * sizeof *lost);
    }
}

static dw_bounds box_of(const dw_puffs *puffs, const dw_puff *puff)
{
    const dw_vec3 origin_m = {puff->is.source_m.x, puff->is.source_m.y, puffs->grid.ground_m};
    const dw_bounds spread = dw_puff_footprint_box(puff);
    dw_bounds box = {dw_add(dw_add(origin_m, puff->outline.min_m), spread.min_m),
                     dw_add(dw_add(origin_m, puff->outline.max_m), spread.max_m)};
    if (dw_puffs_lies_level(puffs, puff)) {
        box.min_m.z = puffs->domain.min_m.z;
        box.max_m.z = puffs->domain.max_m.z;
    }
    return box;
}

/* Neighbours in the list are neighbours in space, so the tree needs no sorting of its own. */
static void build_tree(dw_puffs *puffs)
{
    for (puffs->first_leaf = 1; puffs->first_leaf < puffs->list.count;)
        puffs->first_leaf *= 2;
    dw_bounds *boxes = puffs->boxes =
        dw_reallocate(puffs->boxes, 2 * puffs->first_leaf, sizeof *boxes);
    const dw_bounds empty = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    for (size_t i = 0; i < puffs->first_leaf; i++)
        boxes[puffs->first_leaf + i] =
            i < puffs->list.count ? box_of(puffs, puffs->list.items[i]) : empty;
    for (size_t box = puffs->first_leaf - 1; box > 0; box--) {
        const dw_bounds a = boxes[2 * box], b = boxes[2 * box + 1];
        boxes[box] = (dw_bounds){{dw_min(a.min_m.x, b.min_m.x), dw_min(a.min_m.y, b.min_m.y),
                                  dw_min(a.min_m.z, b.min_m.z)},
                                 {dw_max(a.max_m.x, b.max_m.x), dw_max(a.max_m.y, b.max_m.y),
                                  dw_max(a.max_m.z, b.max_m.z)}};
    }
}

/* The plume's axis runs through the puff's neighbours. A column's vertical dimension is 1 if it is
 * Gaussian and 0 if it is uniform, and its mean density is its peak over the root of 2^dimension.
 */
static void find_section(dw_puffs *puffs, size_t index)
{
    dw_puff **list = puffs->list.items, *puff = list[index];
    const bool has_older = index > 0 && list[index - 1]->is.plume == puff->is.plume;
    const bool has_younger =
        index + 1 < puffs->list.count && list[index + 1]->is.plume == puff->is.plume;
    const dw_vec3 along_m = dw_subtract(dw_puff_centre_m(list[index - has_older], puffs->grid),
                                        dw_puff_centre_m(list[index + has_younger], puffs->grid));
    const double length_m = sqrt(along_m.x * along_m.x + along_m.y * along_m.y);
    const dw_puff_gaussian at = puff->outline.layer;
    const double width_m2 = 4 * dw_puff_least_variance(at);
    const double vertical = 2 * log2(puff->outline.peak_per_m / puff->outline.mean_per_m);

    dw_puff_section *section = &puff->section;
    section->along_x = length_m > 0 ? along_m.x / length_m : 1;
    section->along_y = length_m > 0 ? along_m.y / length_m : 0;
    section->roundness = length_m > 0 ? width_m2 / (width_m2 + at.x * at.x + at.y * at.y) : 1;
    section->dimensions = 1 + section->roundness + dw_max(dw_min(vertical, 2), 0);
    dw_rings_locate(section->dimensions, section->relative);
}

void dw_puffs_index(dw_puffs *puffs)
{
    dw_puffs_compact(puffs);
    while (puffs->spare.count > puffs->list.count)
        free(puffs->spare.items[--puffs->spare.count]);
    build_tree(puffs);
    for (size_t i = 0; puffs->rings > 1 && i < puffs->list.count; i++)
        find_section(puffs, i);
}

dw_puffs dw_puffs_subset(const dw_puffs *puffs, const bool *chosen)
{
    dw_puffs subset = empty_like(puffs);
    for (size_t i = 0; i < puffs->list.count; i++)
        if (chosen[i])
            DW_PUSH(&subset.list, puffs->list.items[i]);
    build_tree(&subset);
    return subset;
}

void dw_puffs_destroy_subset(dw_puffs *subset)
{
    free(subset->list.items);
    free(subset->boxes);
}

/* Neighbours overlap so much that the lowest levels of the tree would prune nothing. So each bucket
 * of leaves is tested whole, without branches. */
void dw_puffs_find(const dw_puffs *puffs, dw_bounds box, dw_puff_indices *found)
{
    enum { BUCKET = 8 };
    const size_t count = puffs->list.count, first_leaf = puffs->first_leaf;
    const size_t bucket = first_leaf < BUCKET ? first_leaf : BUCKET;
    if (found->capacity < found->count + count + BUCKET) {
        found->capacity = found->count + count + BUCKET;
        found->items = dw_reallocate(found->items, found->capacity, sizeof *found->items);
    }
    size_t *next = found->items + found->count;
    for (size_t at = count > 0; at > 0;) {
        const bool meets = dw_bounds_meet(&puffs->boxes[at], &box);
        if (meets && at * bucket < first_leaf) {
            at *= 2;
            continue;
        }
        for (size_t leaf = at * bucket; meets && leaf < (at + 1) * bucket; leaf++) {
            *next = leaf - first_leaf;
            next += dw_bounds_meet(&puffs->boxes[leaf], &box);
        }
        /* Climbs to the next box on the right, or out of the root. */
        at >>= __builtin_ctzl(~at);
        at += at > 0;
    }
    found->count = (size_t)(next - found->items);
}

static int compare_with_plume(const void *plume, const void *puff)
{
    const uint64_t a = *(const uint64_t *)plume, b = (*(dw_puff *const *)puff)->is.plume;
    return (a > b) - (a < b);
}

dw_footprint *dw_puffs_footprint(const dw_puffs *puffs, uint64_t plume)
{
    if (puffs->list.count == 0)
        return NULL;
    dw_puff *const *found = bsearch(&plume, puffs->list.items, puffs->list.count, sizeof(dw_puff *),
                                    compare_with_plume);
    return found ? (*found)->footprint : NULL;
}

double dw_puffs_normal_share(double mean, double sigma, double low, double high)
{
    const double reach = DW_PUFF_REACH * 2 * sigma;
    if (low < mean - reach && mean + reach < high)
        return 1;
    return (erf((high - mean) / (sigma * M_SQRT2)) - erf((low - mean) / (sigma * M_SQRT2))) / 2;
}

static dw_rectangle plan_of(dw_bounds box)
{
    return (dw_rectangle){{box.min_m.x, box.min_m.y}, {box.max_m.x, box.max_m.y}};
}

double dw_puffs_loss_share_inside(const dw_puffs *puffs, const dw_puff_loss *loss)
{
    const dw_rectangle box = plan_of(puffs->domain);
    if (loss->kind == DW_PUFF_CARRIED_OUT)
        return 0;
    if (loss->footprint)
        return dw_footprint_share_within(loss->footprint, dw_puff_loss_gaussian(loss), box);
    return dw_puffs_normal_share(loss->at.x, sqrt(loss->at.xx), box.min.x, box.max.x) *
           dw_puffs_normal_share(loss->at.y, sqrt(loss->at.yy), box.min.y, box.max.y);
}

double dw_puffs_share_inside(const dw_puffs *puffs, const dw_puff *puff)
{
    const dw_puff_outline *own = &puff->outline;
    if (puff->footprint)
        return dw_footprint_share_within(
            puff->footprint,
            (dw_puff_gaussian){own->layer.x, own->layer.y, own->east_m2, own->north_m2, 0},
            plan_of(puffs->domain));
    const dw_vec3 at_m = dw_puff_centre_m(puff, puffs->grid), min_m = puffs->domain.min_m,
                  max_m = puffs->domain.max_m;
    return dw_puffs_normal_share(at_m.x, sqrt(puff->outline.east_m2), min_m.x, max_m.x) *
           dw_puffs_normal_share(at_m.y, sqrt(puff->outline.north_m2), min_m.y, max_m.y);
}

void dw_puffs_inventory(const dw_puffs *puffs, double *inside, double *outside)
{
    for (size_t i = 0; i < puffs->list.count; i++) {
        const dw_puff *puff = puffs->list.items[i];
        const double share = dw_puffs_share_inside(puffs, puff);
        for (size_t s = 0; s < puffs->species_count; s++) {
            const double ppb_m3 =
                puff->is.emitted_ppb_m3 * dw_puffs_mean_composition(puffs, puff, s);
            inside[s] += share * ppb_m3;
            outside[s] += (1 - share) * ppb_m3;
        }
    }
}
