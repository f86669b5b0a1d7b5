/* Each ring of a puff reacts as a box of real air: the ambient air, plus the puff's own plume at
 * that ring's dilution, plus the other plumes that overlap it. One more box holds the ambient air
 * alone, and the difference between their changes is the plumes'. The puff takes its own plume's
 * share of that.
 *
 * Each counterfactual (see solver/emissions/impacts.h) reacts likewise, with only the puffs that it
 * has. */
#include "solver/puffs/chemistry/ring_chemistry.h"

#include <string.h>

#include "solver/base/simd.h"
#include "solver/puffs/chemistry/neighbours.h"

enum { BOXES = DW_RINGS + 1, AMBIENT = DW_RINGS, BATCH_PUFFS = 128 };

/* The boxes of so many puffs fill the reactor's lanes, so a rank gains nothing by taking fewer. */
enum { TASK_PUFFS = 4 };

/* A fainter plume reacts as if it were this strong. Its effect is linear by then, and would be lost
 * in the rounding of the ambient air's. */
#define MIN_PLUME_PPB 1e-4

/* What a round does to one puff. */
typedef struct {
    double step_s, peak_ppb;
    double values[]; /* the composition by ring and species, what is produced, and the extents */
} outcome;

struct dw_ring_chemistry {
    dw_puffs *puffs;
    const dw_puff_chemistry *chemistry;
    dw_puff_budget *budget;
    dw_status status;
    dw_error *error;
    size_t species_count, reaction_count;
    dw_puff_neighbours air;
    dw_puff_indices round; /* its puffs that are in that air */
    char *outcomes;        /* of those */

    /* The boxes of a batch of puffs, at [(puff * BOXES + box) * species_count + species]. They hold
     * only the mechanism's species. */
    double *before_ppb, *ppb, *extents_ppb;
    double step_s[BATCH_PUFFS * BOXES];
    double weights[BATCH_PUFFS][DW_RINGS]; /* turn a box's change into that of the composition */
    double own_ppb[BATCH_PUFFS][DW_RINGS]; /* of the puff's plume in a box, of all that it emits */
    bool is_shared[BATCH_PUFFS];           /* with other plumes */
    int32_t boxes[BATCH_PUFFS * BOXES];
};

static size_t outcome_size(const dw_ring_chemistry *work)
{
    return sizeof(outcome) +
           ((DW_RINGS + 1) * work->species_count + work->reaction_count) * sizeof(double);
}

static outcome *outcome_at(const dw_ring_chemistry *work, size_t place)
{
    return (outcome *)(work->outcomes + place * outcome_size(work));
}

static double *produced_in(const dw_ring_chemistry *work, outcome *result)
{
    return result->values + DW_RINGS * work->species_count;
}

static double *extents_in(const dw_ring_chemistry *work, outcome *result)
{
    return produced_in(work, result) + work->species_count;
}

/* A plume's deficit may exceed what the air round it now has. NO, NO2 and O3 then give some back to
 * each other, as a first reaction; any other species counts as zero. */
static void start_box(dw_ring_chemistry *work, size_t box)
{
    const dw_nox_cycle cycle = work->chemistry->cycle;
    const size_t stride = work->species_count, reactions = work->reaction_count;
    double *before_ppb = work->before_ppb + box * stride, *ppb = work->ppb + box * stride;
    for (size_t s = 0; s < stride; s++)
        if (!dw_nox_cycle_has(cycle, s))
            before_ppb[s] = dw_max(before_ppb[s], 0);
    if (cycle.exists) {
        before_ppb[cycle.no] = dw_max(before_ppb[cycle.no], -before_ppb[cycle.no2]);
        before_ppb[cycle.o3] = dw_max(before_ppb[cycle.o3], -before_ppb[cycle.no2]);
    }
    memcpy(ppb, before_ppb, stride * sizeof *ppb);
    dw_nox_cycle_make_positive(cycle, ppb);
    memset(work->extents_ppb + box * reactions, 0, reactions * sizeof(double));
    if (cycle.exists && cycle.titration < reactions)
        work->extents_ppb[box * reactions + cycle.titration] =
            ppb[cycle.no2] - before_ppb[cycle.no2];
}

/* Returns where a ring's composition begins, in the air that reacts. */
static size_t ring_start(const dw_ring_chemistry *work, int ring)
{
    return ring * work->puffs->stride + work->air.lane;
}

static void fill_boxes(dw_ring_chemistry *work, size_t slot, size_t index, outcome *result)
{
    const dw_puffs *puffs = work->puffs;
    const dw_puff *puff = puffs->list.items[index];
    const size_t stride = work->species_count;
    double *boxes_ppb = work->before_ppb + slot * BOXES * stride;
    for (int box = 0; box < BOXES; box++) {
        memcpy(boxes_ppb + box * stride,
               work->chemistry->ambient_ppb + index * puffs->stride + work->air.lane,
               stride * sizeof(double));
        work->step_s[slot * BOXES + box] = puff->is.chemistry_step_s;
    }
    double mean = 0, dilutions[DW_RINGS], others_ppb[DW_RINGS] = {0};
    for (int ring = 0; ring < DW_RINGS; ring++)
        mean += dw_ring_shares[ring] * puff->section.relative[ring];
    for (int ring = 0; ring < DW_RINGS; ring++)
        dilutions[ring] = puff->section.relative[ring] / mean;

    const double own_ppb =
        dw_puff_neighbours_add(&work->air, index, dilutions, boxes_ppb, others_ppb);
    const double reacting = puff->is.reacting_share;
    for (int ring = 0; ring < DW_RINGS; ring++) {
        const double ppb = dw_max(own_ppb * dilutions[ring], MIN_PLUME_PPB / reacting);
        work->weights[slot][ring] = reacting / (ppb * reacting + others_ppb[ring]);
        work->own_ppb[slot][ring] = ppb;
        for (size_t s = 0; s < stride; s++)
            boxes_ppb[ring * stride + s] += ppb * puff->composition[ring_start(work, ring) + s];
    }
    for (int box = 0; box < BOXES; box++)
        start_box(work, slot * BOXES + box);
    work->is_shared[slot] = others_ppb[0] > 0;
    result->peak_ppb = dw_max(own_ppb * reacting / mean, MIN_PLUME_PPB);
}

/* Moves a ring's NO2 towards its share, by NOx, of what the plumes in its box have between them.
 * The fast reactions fix only that sum. Left alone, a faint ring would come to hold all that a
 * strong neighbour lacks of equilibrium there, and show it wherever that neighbour does not reach.
 * A ring that has much of the NOx is hardly moved, since its own reactions set its NO2. The fourth
 * power that joins these two limits is empirical, and the eighth serves as well. Moving none would
 * leave the flank of a plume that the lid has split with under a third of its NO2, and moving all
 * would put a stack in another's plume 19% from a fine mesh. */
static void share_no2(const dw_ring_chemistry *work, size_t slot, int ring, const dw_puff *puff,
                      outcome *result)
{
    const dw_nox_cycle cycle = work->chemistry->cycle;
    const size_t stride = work->species_count;
    const double *box = work->ppb + (slot * BOXES + ring) * stride,
                 *ambient = work->ppb + (slot * BOXES + AMBIENT) * stride;
    double *own = result->values + ring * stride;
    const double no2_ppb = box[cycle.no2] - ambient[cycle.no2],
                 own_nox = own[cycle.no] + own[cycle.no2];
    const double own_ppb = work->own_ppb[slot][ring] * own_nox;
    const double others_ppb = no2_ppb + box[cycle.no] - ambient[cycle.no] - own_ppb;
    if (own_ppb == 0)
        return;
    const double all_ppb = fabs(own_ppb) + fabs(others_ppb), faintness = fabs(others_ppb) / all_ppb;
    const double pull = faintness * faintness * faintness * faintness;
    const double gain = pull * (no2_ppb * fabs(own_nox) / all_ppb - own[cycle.no2]);
    const double gain_ppb_m3 = gain * dw_ring_shares[ring] * puff->cohort_ppb_m3;
    const size_t species[] = {cycle.no2, cycle.no, cycle.o3};
    for (size_t i = 0; i < DW_COUNT(species); i++) {
        own[species[i]] += i == 0 ? gain : -gain;
        produced_in(work, result)[species[i]] += i == 0 ? gain_ppb_m3 : -gain_ppb_m3;
    }
    if (cycle.titration < work->reaction_count)
        extents_in(work, result)[cycle.titration] += gain_ppb_m3;
}

static void read_boxes(const dw_ring_chemistry *work, size_t slot, const dw_puff *puff,
                       outcome *result)
{
    const size_t stride = work->species_count, reactions = work->reaction_count;
    const double *before = work->before_ppb + slot * BOXES * stride,
                 *after = work->ppb + slot * BOXES * stride;
    const double *extents = work->extents_ppb + slot * BOXES * reactions;
    result->step_s = work->step_s[slot * BOXES + AMBIENT];
    for (int ring = 0; ring < DW_RINGS; ring++) {
        const double weight = work->weights[slot][ring],
                     ring_ppb_m3 = dw_ring_shares[ring] * puff->cohort_ppb_m3;
        for (size_t s = 0; s < stride; s++) {
            const size_t at = ring * stride + s, ambient = AMBIENT * stride + s;
            const double change =
                weight * ((after[at] - before[at]) - (after[ambient] - before[ambient]));
            result->values[at] = puff->composition[ring_start(work, ring) + s] + change;
            produced_in(work, result)[s] += ring_ppb_m3 * change;
        }
        for (size_t r = 0; r < reactions; r++)
            extents_in(work, result)[r] +=
                ring_ppb_m3 * weight *
                (extents[ring * reactions + r] - extents[AMBIENT * reactions + r]);
        if (work->is_shared[slot] && work->chemistry->cycle.exists)
            share_no2(work, slot, ring, puff, result);
        result->step_s = dw_min(result->step_s, work->step_s[slot * BOXES + ring]);
    }
}

static size_t puff_of_task(const dw_ring_chemistry *work, size_t task)
{
    return task * TASK_PUFFS < work->round.count ? task * TASK_PUFFS : work->round.count;
}

static dw_status react_tasks(void *context, dw_task_range tasks, dw_error *error)
{
    dw_ring_chemistry *work = context;
    DW_TRY(work->status);
    const dw_puff_chemistry *chemistry = work->chemistry;
    const size_t *indices = work->round.items, end = puff_of_task(work, tasks.end);
    const size_t stride = work->species_count, reactions = work->reaction_count;
    for (size_t first = puff_of_task(work, tasks.first); first < end; first += BATCH_PUFFS) {
        if (chemistry->is_interrupted && chemistry->is_interrupted(chemistry->context))
            return DW_FAIL(error, DW_INTERRUPTED, "the step was abandoned");
        const size_t count = end - first < BATCH_PUFFS ? end - first : BATCH_PUFFS;
        for (size_t slot = 0; slot < count; slot++)
            fill_boxes(work, slot, indices[first + slot], outcome_at(work, first + slot));
        const dw_reactor_cells cells = {work->ppb,     stride,
                                        work->step_s,  work->boxes,
                                        count * BOXES, reactions ? work->extents_ppb : NULL,
                                        reactions};
        dw_reactor_report report = {0};
        if (dw_reactor_advance(chemistry->reactor, cells, &report, error) != DW_OK) {
            const dw_vec3 at = dw_puff_centre_m(
                work->puffs->list.items[indices[first + report.failed_cell / BOXES]],
                work->puffs->grid);
            return dw_error_prefix(error, "in the puff at (%g, %g, %g) m", at.x, at.y, at.z);
        }
        for (size_t slot = 0; slot < count; slot++)
            read_boxes(work, slot, work->puffs->list.items[indices[first + slot]],
                       outcome_at(work, first + slot));
    }
    return DW_OK;
}

static size_t packed_size(void *context, dw_task_range tasks)
{
    const dw_ring_chemistry *work = context;
    return (puff_of_task(work, tasks.end) - puff_of_task(work, tasks.first)) * outcome_size(work);
}

static void pack(void *context, dw_task_range tasks, char *bytes)
{
    memcpy(bytes, outcome_at(context, puff_of_task(context, tasks.first)),
           packed_size(context, tasks));
}

static void unpack(void *context, dw_task_range tasks, const char *bytes)
{
    memcpy(outcome_at(context, puff_of_task(context, tasks.first)), bytes,
           packed_size(context, tasks));
}

/* A puff's step size and peak belong to the real air. */
static void apply(const dw_ring_chemistry *work, outcome *result, dw_puff *puff)
{
    const size_t stride = work->species_count;
    for (int ring = 0; ring < DW_RINGS; ring++)
        memcpy(puff->composition + ring_start(work, ring), result->values + ring * stride,
               stride * sizeof(double));
    for (size_t s = 0; s < stride; s++)
        work->budget->produced[work->air.lane + s] += produced_in(work, result)[s];
    for (size_t r = 0; r < work->reaction_count; r++)
        work->budget->extents[r] += extents_in(work, result)[r];
    if (work->air.lane > 0)
        return;
    puff->is.chemistry_step_s = result->step_s;
    puff->is.peak_ppb = result->peak_ppb;
}

/* Collective. Reacts the air whose lanes begin at `lane`. Only the real air's reactions are
 * budgeted. */
static void react_air(dw_ring_chemistry *work, size_t lane, dw_puff_indices indices)
{
    const dw_puff_chemistry *chemistry = work->chemistry;
    dw_puff **list = work->puffs->list.items;
    work->air.lane = lane;
    work->reaction_count = lane == 0 ? chemistry->reaction_count : 0;
    work->round.count = 0;
    for (size_t i = 0; i < indices.count; i++)
        if (dw_puff_neighbours_have(&work->air, list[indices.items[i]]))
            DW_PUSH(&work->round, indices.items[i]);
    work->outcomes = dw_allocate(work->round.count, outcome_size(work));
    const dw_tasks tasks = {.count = (work->round.count + TASK_PUFFS - 1) / TASK_PUFFS,
                            .context = work,
                            .work = react_tasks,
                            .packed_size = packed_size,
                            .pack = pack,
                            .unpack = unpack};
    const bool is_new = list[indices.items[0]]->stage >= 0;
    work->status = dw_shared_work_do(is_new ? chemistry->new_puffs : chemistry->old_puffs,
                                     chemistry->comm, &tasks, work->error);
    for (size_t i = 0; work->status == DW_OK && i < work->round.count; i++)
        apply(work, outcome_at(work, i), list[work->round.items[i]]);
    free(work->outcomes);
}

void dw_ring_chemistry_react(dw_ring_chemistry *work, dw_puff_indices indices, double duration_s)
{
    if (indices.count == 0)
        return;
    dw_conditions conditions = work->chemistry->conditions;
    conditions.sun.solar_time_s += conditions.duration_s - duration_s;
    conditions.duration_s = duration_s;
    if (work->status == DW_OK)
        work->status = dw_reactor_set_conditions(work->chemistry->reactor, conditions, work->error);

    const dw_impacts impacts = work->puffs->impacts;
    for (size_t i = 0; i < dw_impacts_counterfactuals(impacts); i++)
        react_air(work, dw_impacts_lane(impacts, i, 0), indices);
    react_air(work, 0, indices);
}

dw_ring_chemistry *dw_ring_chemistry_create(dw_puffs *puffs, const dw_puff_chemistry *chemistry,
                                            dw_puff_budget *budget, dw_error *error)
{
    dw_ring_chemistry *work = DW_NEW(dw_ring_chemistry, 1);
    work->puffs = puffs;
    work->chemistry = chemistry;
    work->budget = budget;
    work->error = error;
    work->air = dw_puff_neighbours_create(puffs, chemistry->species_count);
    work->species_count = chemistry->species_count;
    const size_t boxes = DW_COUNT(work->boxes);
    work->before_ppb = dw_reallocate(NULL, boxes, work->species_count * sizeof(double));
    work->ppb = dw_reallocate(NULL, boxes, work->species_count * sizeof(double));
    work->extents_ppb = dw_reallocate(NULL, boxes, chemistry->reaction_count * sizeof(double));
    for (size_t box = 0; box < boxes; box++)
        work->boxes[box] = (int32_t)box;
    return work;
}

dw_status dw_ring_chemistry_finish(dw_ring_chemistry *work)
{
    const dw_status status = work->status;
    dw_puff_neighbours_destroy(&work->air);
    void *const arrays[] = {work->round.items, work->before_ppb, work->ppb, work->extents_ppb,
                            work};
    for (size_t i = 0; i < DW_COUNT(arrays); i++)
        free(arrays[i]);
    return status;
}
