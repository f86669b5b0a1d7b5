/* A cell takes the puffs' mean over a Gaussian of its own size, so it misses none however thin. The
 * small error of that quadrature is then shared out in proportion to what each cell took. */
#include "solver/puffs/sampling/remap.h"

#include "solver/comm/exact_sum.h"
#include "solver/comm/supervisor.h"
#include "solver/transport/kernel/lanes.h"

static int by_height(const void *left, const void *right)
{
    const dw_puff_region *a = left, *b = right;
    if (a->centre_m.z != b->centre_m.z)
        return a->centre_m.z < b->centre_m.z ? -1 : 1;
    return (a->thickness_m > b->thickness_m) - (a->thickness_m < b->thickness_m);
}

void dw_puff_cells_sort(dw_puff_cells cells)
{
    if (cells.count > 0)
        qsort(cells.items, cells.count, sizeof *cells.items, by_height);
}

/* One value that the puffs change, at [cell * stride + species]. */
typedef struct {
    size_t at, species;
    double before_ppb, added_ppb, volume_m3;
} change;

typedef DW_ARRAY(change) change_list;

static bool sees_interrupt(dw_comm *comm)
{
    return comm && dw_supervisor_sees_interrupt(comm);
}

static bool is_interrupted(dw_comm *comm)
{
    return comm && dw_supervisor_is_interrupted(comm);
}

static change_list add_samples(dw_comm *comm, dw_puff_cells cells, dw_puff_sampler *sampler,
                               size_t species_count, size_t stride, double *ppb)
{
    DW_AUTO_FREE double *added_ppb = DW_NEW(double, species_count);
    change_list changes = {0};
    for (size_t i = 0; i < cells.count && !sees_interrupt(comm); i++) {
        const dw_puff_cell *cell = &cells.items[i];
        dw_puff_sampler_add(sampler, cell->region, added_ppb);
        for (size_t s = 0, at = cell->index * stride; s < species_count; s++, at++) {
            if (added_ppb[s] == 0)
                continue;
            DW_PUSH(&changes, (change){at, s, ppb[at], added_ppb[s], cell->volume_m3});
            ppb[at] = dw_drop_negligible(ppb[at] + added_ppb[s]);
            added_ppb[s] = 0;
        }
    }
    return changes;
}

/* How much of a value may be taken back: as much as the puffs changed it, or all. */
static double adjustable_ppb(change made, const double *ppb, bool is_all)
{
    return is_all ? ppb[made.at] : dw_min(fabs(made.added_ppb), ppb[made.at]);
}

enum { ADDED, ADJUSTABLE, SUMS };

/* Fills in totals_ppb_m3[sum * stride + species]. */
static void add_up(dw_comm *comm, change_list changes, const double *ppb, size_t stride,
                   bool is_all, double *totals_ppb_m3)
{
    DW_AUTO_FREE dw_exact_sum *sums = DW_NEW(dw_exact_sum, SUMS * stride);
    for (size_t i = 0; i < changes.count; i++) {
        const change made = changes.items[i];
        dw_exact_sum_add(&sums[ADDED * stride + made.species],
                         (ppb[made.at] - made.before_ppb) * made.volume_m3);
        dw_exact_sum_add(&sums[ADJUSTABLE * stride + made.species],
                         adjustable_ppb(made, ppb, is_all) * made.volume_m3);
    }
    if (comm)
        dw_exact_sum_merge(comm, sums, SUMS * stride);
    for (size_t i = 0; i < SUMS * stride; i++)
        totals_ppb_m3[i] = dw_exact_sum_round(&sums[i]);
}

void dw_puff_cells_add(dw_comm *comm, dw_puff_cells cells, dw_puff_sampler *sampler,
                       const dw_puffs *puffs, size_t stride, double *ppb, double *excess_ppb_m3)
{
    const size_t species_count = puffs->species_count;
    DW_AUTO_FREE double *totals = DW_NEW(double, SUMS *stride), *factors = DW_NEW(double, stride);
    DW_AUTO_FREE const change_list changes =
        add_samples(comm, cells, sampler, species_count, stride, ppb);
    if (is_interrupted(comm))
        return;
    add_up(comm, changes, ppb, stride, false, totals);
    /* If taking back what was added is not enough, a second round takes from all that those cells
     * hold. The counterfactuals decide that apart, so that they cannot change the real air. */
    bool is_short[2] = {true, true};
    for (int round = 0; round < 2 && (is_short[0] || is_short[1]) && !is_interrupted(comm);
         round++) {
        const bool was_short[] = {is_short[0], is_short[1]};
        is_short[0] = is_short[1] = false;
        for (size_t s = 0; s < species_count; s++) {
            const double adjustable = totals[ADJUSTABLE * stride + s];
            const bool is_counterfactual = dw_impacts_has(puffs->impacts, s);
            factors[s] = adjustable > 0 && was_short[is_counterfactual]
                             ? (excess_ppb_m3[s] - totals[ADDED * stride + s]) / adjustable
                             : 0;
            is_short[is_counterfactual] |=
                factors[s] < -1 || (adjustable == 0 && excess_ppb_m3[s] != 0);
        }
        for (size_t i = 0; i < changes.count; i++) {
            const change made = changes.items[i];
            ppb[made.at] =
                dw_drop_negligible(ppb[made.at] + dw_max(factors[made.species], -1) *
                                                      adjustable_ppb(made, ppb, round > 0));
        }
        add_up(comm, changes, ppb, stride, true, totals);
    }
    for (size_t s = 0; s < species_count; s++)
        excess_ppb_m3[s] -= totals[ADDED * stride + s];
}
