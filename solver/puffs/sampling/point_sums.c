/* A species' concentration is piecewise linear in a puff's relative concentration r. So it is a sum
 * of multiples of r and of min(r, knot), which needs no search for the ring, and no branch. */
#include "solver/puffs/sampling/point_sums.h"

#include "solver/base/simd.h"

typedef struct {
    double at[DW_VECTOR_LANES];
} values;

/* What a puff has in one vector of points. */
typedef struct {
    size_t first; /* point */
    values emitted_ppb;
} part;

typedef struct {
    dw_summed_puff is;
    size_t first_part;
} member;

struct dw_summed_plume {
    DW_ARRAY(member) members;
    DW_ARRAY(part) parts;
    DW_ARRAY(values) relative; /* for the parts of the members that gave it */
    double *reacting_ppb;      /* by point; zeros between plumes */
    struct curve {
        double *sums;
        dw_ring_curve shape;
    } * curves; /* room for one member's species */
};

dw_point_sums dw_point_sums_create(const dw_puffs *puffs, const size_t *species, size_t count,
                                   size_t points)
{
    points = dw_vector_round_up(points);
    const struct dw_summed_plume plume = {.reacting_ppb =
                                              DW_NEW(double, puffs->rings > 1 ? points : 0),
                                          .curves = DW_NEW(struct curve, count)};
    return (dw_point_sums){
        puffs, species, count, points, DW_NEW(double, count *points), DW_COPY(&plume, 1)};
}

void dw_point_sums_destroy(dw_point_sums *sums)
{
    struct dw_summed_plume *plume = sums->plume;
    void *const arrays[] = {plume->members.items,
                            plume->parts.items,
                            plume->relative.items,
                            plume->reacting_ppb,
                            plume->curves,
                            plume,
                            sums->ppb};
    for (size_t i = 0; i < DW_COUNT(arrays); i++)
        free(arrays[i]);
}

static double ratio_of(const dw_summed_puff *own, size_t species)
{
    return own->puff->column.profiles ? own->ratios[species] : 1;
}

void dw_point_sums_begin_puff(dw_point_sums *sums, dw_summed_puff puff)
{
    struct dw_summed_plume *plume = sums->plume;
    if (plume->members.count > 0 && plume->members.items->is.puff->is.plume != puff.puff->is.plume)
        dw_point_sums_end_plume(sums);
    DW_PUSH(&plume->members, (member){puff, plume->parts.count});
}

/* A puff that does not react has one composition, and so need not wait for its plume. */
DW_KERNEL void add_inert(dw_point_sums *sums, const dw_summed_puff *own,
                         double *restrict emitted_ppb, size_t first, size_t end)
{
    for (size_t i = 0; i < sums->species_count; i++) {
        const size_t species = sums->species[i];
        const double share = own->puff->composition[species] * ratio_of(own, species);
        double *restrict ppb = sums->ppb + i * sums->points;
        if (share == 0)
            continue;
#pragma omp simd
        for (size_t point = first; point < end; point++)
            ppb[point] += share * emitted_ppb[point];
    }
    memset(emitted_ppb + first, 0, (end - first) * sizeof *emitted_ppb);
}

DW_VECTOR_PATHS void dw_point_sums_take(dw_point_sums *sums, double *emitted_ppb,
                                        const double *relative, size_t first, size_t end)
{
    struct dw_summed_plume *plume = sums->plume;
    const dw_summed_puff *own = &plume->members.items[plume->members.count - 1].is;
    if (!dw_puffs_reacts(sums->puffs, own->puff)) {
        add_inert(sums, own, emitted_ppb, first, end);
        return;
    }
    const double reacting_share = own->puff->is.reacting_share;
    for (first -= first % DW_VECTOR_LANES; first < end; first += DW_VECTOR_LANES) {
        values *taken = (values *)(emitted_ppb + first);
        double most_ppb = 0;
#pragma omp simd reduction(max : most_ppb)
        for (int lane = 0; lane < DW_VECTOR_LANES; lane++)
            most_ppb = dw_max(most_ppb, taken->at[lane]);
        if (most_ppb == 0)
            continue;
        double *reacting_ppb = plume->reacting_ppb + first;
        DW_EACH_VECTOR_LANE (lane)
            reacting_ppb[lane] += reacting_share * taken->at[lane];
        DW_PUSH(&plume->parts, (part){first, *taken});
        if (relative)
            DW_PUSH(&plume->relative, *(const values *)(relative + first));
        *taken = (values){0};
    }
}

/* Fills in the curves of the species that a puff has, and returns how many those are. */
static size_t find_curves(const dw_point_sums *sums, const dw_summed_puff *own)
{
    const dw_puffs *puffs = sums->puffs;
    size_t count = 0;
    for (size_t i = 0; i < sums->species_count; i++) {
        const size_t species = sums->species[i];
        const double mean =
            own->sharpness < 1 ? dw_puffs_mean_composition(puffs, own->puff, species) : 0;
        double rows[DW_RINGS + 1];
        bool has_any = false;
        for (int row = 0; row <= DW_RINGS; row++) {
            const double share = own->puff->composition[row * puffs->stride + species];
            rows[row] = ratio_of(own, species) * (share + (1 - own->sharpness) * (mean - share));
            has_any |= rows[row] != 0;
        }
        if (has_any)
            sums->plume->curves[count++] = (struct curve){
                sums->ppb + i * sums->points, dw_rings_curve(own->puff->section.relative, rows)};
    }
    return count;
}

DW_VECTOR_PATHS static void add_reacting(const dw_point_sums *sums, const dw_summed_puff *own,
                                         const part *parts, size_t count, const values *relative)
{
    const struct curve *curves = sums->plume->curves, *end = curves + find_curves(sums, own);
    const double per_peak_ppb = dw_puff_relative(own->puff, 1);
    double knots[DW_RINGS];
    dw_rings_knots(own->puff->section.relative, knots);
    static const values none;
    for (size_t i = 0; i < count; i++) {
        const double *reacting_ppb = sums->plume->reacting_ppb + parts[i].first;
        const values *alone = relative ? &relative[i] : &none;
        values at, scale, capped[DW_RINGS];
        DW_EACH_VECTOR_LANE (lane) {
            at.at[lane] = dw_max(dw_max(alone->at[lane], per_peak_ppb * reacting_ppb[lane]),
                                 knots[DW_RINGS - 1]);
            scale.at[lane] = parts[i].emitted_ppb.at[lane] / at.at[lane];
        }
#pragma GCC unroll 7
        for (int k = 0; k < DW_RINGS; k++)
            DW_EACH_VECTOR_LANE (lane)
                capped[k].at[lane] = dw_min(at.at[lane], knots[k]);
        for (const struct curve *curve = curves; curve < end; curve++) {
            values sum;
            DW_EACH_VECTOR_LANE (lane)
                sum.at[lane] = curve->shape.unreacted * at.at[lane];
#pragma GCC unroll 7
            for (int k = 0; k < DW_RINGS; k++)
                DW_EACH_VECTOR_LANE (lane)
                    sum.at[lane] += curve->shape.bends[k] * capped[k].at[lane];
            double *ppb = curve->sums + parts[i].first;
            DW_EACH_VECTOR_LANE (lane)
                ppb[lane] += scale.at[lane] * sum.at[lane];
        }
    }
}

void dw_point_sums_end_plume(dw_point_sums *sums)
{
    struct dw_summed_plume *plume = sums->plume;
    const member *members = plume->members.items;
    for (size_t i = 0; i < plume->members.count; i++) {
        const size_t first = members[i].first_part, end = i + 1 < plume->members.count
                                                              ? members[i + 1].first_part
                                                              : plume->parts.count;
        if (first < end)
            add_reacting(sums, &members[i].is, plume->parts.items + first, end - first,
                         plume->relative.count > 0 ? plume->relative.items + first : NULL);
    }
    for (size_t i = 0; i < plume->parts.count; i++)
        memset(plume->reacting_ppb + plume->parts.items[i].first, 0, sizeof(values));
    plume->members.count = plume->parts.count = plume->relative.count = 0;
}
