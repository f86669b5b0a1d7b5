/* Another plume of like width shares a puff's rings. To a much narrower puff, a plume is part of
 * the ambient air, as the mesh is; and so it leaves that puff out of its own boxes. */
#include "solver/puffs/chemistry/neighbours.h"

#include "solver/base/simd.h"

dw_puff_neighbours dw_puff_neighbours_create(const dw_puffs *puffs, size_t species_count)
{
    return (dw_puff_neighbours){puffs, .species_count = species_count,
                                .overlaps = dw_puff_overlaps_create(puffs)};
}

void dw_puff_neighbours_destroy(dw_puff_neighbours *air)
{
    dw_puff_overlaps_destroy(air->overlaps);
    free(air->found.items);
}

bool dw_puff_neighbours_have(const dw_puff_neighbours *air, const dw_puff *puff)
{
    if (air->lane == 0)
        return puff->is.reacting_share > 0;
    const double *unreacted = puff->composition + DW_RINGS * air->puffs->stride + air->lane;
    for (size_t s = 0; s < air->species_count; s++)
        if (unreacted[s] > 0)
            return true;
    return false;
}

/* Adds another plume to a puff's boxes. One that coincides with the puff has the same rings, and
 * any other is spread evenly over them. */
static void add_neighbour(const dw_puff_neighbours *air, size_t index, dw_puff_neighbour plume,
                          const double *dilutions, double *boxes_ppb, double *reacting_ppb)
{
    const dw_puffs *puffs = air->puffs;
    const dw_puff *puff = puffs->list.items[index], *other = puffs->list.items[plume.nearest];
    const double overlap = dw_puff_overlaps_per_m3(air->overlaps, index, plume.nearest),
                 own_per_m3 = dw_puff_overlaps_per_m3(air->overlaps, index, index),
                 other_per_m3 =
                     dw_puff_overlaps_per_m3(air->overlaps, plume.nearest, plume.nearest);
    const double alike = dw_min(overlap * overlap / (own_per_m3 * other_per_m3), 1);
    const double wider = (own_per_m3 - other_per_m3) / (own_per_m3 + other_per_m3); /* -1 to 1 */
    const double shared_ppb = (1 - wider * wider) * plume.ppb,
                 ambient_ppb = wider > 0 ? plume.ppb - shared_ppb : 0;
    /* The stages that are older than a new puff have no composition yet. */
    for (size_t at = plume.nearest;
         puff->stage >= 0 && other->stage > 0 && other->is.age_s > puff->is.age_s;)
        other = puffs->list.items[++at];
    const dw_ring_blend here = dw_rings_blend(
        other->section.relative, dw_puff_relative(other, plume.ppb * other->is.reacting_share));
    for (size_t s = 0, lane = air->lane; s < air->species_count; s++, lane++) {
        const double even = dw_puffs_composition(puffs, other, here, lane);
        for (int box = 0; box <= DW_RINGS; box++)
            boxes_ppb[box * air->species_count + s] += ambient_ppb * even;
        for (int ring = 0; ring < DW_RINGS; ring++)
            boxes_ppb[ring * air->species_count + s] +=
                shared_ppb *
                ((1 - alike) * even +
                 alike * dilutions[ring] * other->composition[ring * puffs->stride + lane]);
    }
    for (int ring = 0; ring < DW_RINGS; ring++)
        reacting_ppb[ring] +=
            shared_ppb * other->is.reacting_share * (1 - alike + alike * dilutions[ring]);
}

double dw_puff_neighbours_add(dw_puff_neighbours *air, size_t index, const double *dilutions,
                              double *boxes_ppb, double *reacting_ppb)
{
    const dw_puffs *puffs = air->puffs;
    const dw_puff *puff = puffs->list.items[index];
    const dw_vec3 centre_m = dw_puff_centre_m(puff, puffs->grid);
    const dw_vec3 reach_m =
        dw_scale(2, (dw_vec3){sqrt(puff->outline.layer.xx), sqrt(puff->outline.layer.yy),
                              puff->outline.sigma_z_m});
    air->found.count = 0;
    const dw_bounds spread = dw_puff_footprint_box(puff);
    dw_puffs_find(puffs,
                  (dw_bounds){dw_add(dw_subtract(centre_m, reach_m), spread.min_m),
                              dw_add(dw_add(centre_m, reach_m), spread.max_m)},
                  &air->found);

    size_t *near = air->found.items, count = 0;
    for (size_t i = 0; i < air->found.count; i++)
        if (dw_puff_neighbours_have(air, puffs->list.items[near[i]]))
            near[count++] = near[i];

    double own_ppb = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        const uint64_t plume = puffs->list.items[near[first]]->is.plume;
        while (end < count && puffs->list.items[near[end]]->is.plume == plume)
            end++;
        const dw_puff_neighbour met =
            dw_puff_overlaps_plume(air->overlaps, index, near + first, end - first);
        if (plume == puff->is.plume)
            own_ppb = met.reacting_ppb / puff->is.reacting_share;
        else if (met.ppb > 0)
            add_neighbour(air, index, met, dilutions, boxes_ppb, reacting_ppb);
    }
    return own_ppb;
}
