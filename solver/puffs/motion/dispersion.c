/* Each old puff's step is a task, and so is each release's train. No task reads another's puffs, so
 * the ranks can divide them. */
#include "solver/puffs/motion/dispersion.h"

#include "solver/puffs/motion/marching.h"
#include "solver/puffs/motion/merging.h"
#include "solver/puffs/motion/packing.h"
#include "solver/puffs/motion/train.h"

/* A puff with less than this share over the domain is dropped. */
#define MIN_SHARE_INSIDE 1e-4

/* A train's sub-steps follow one another, so a rank with few other tasks leaves lanes idle. That
 * costs about as much as so many more trains. */
#define IDLE_LANES 2.0

/* A train's sub-step costs as much as so many of an old puff's, since it also makes a puff. */
#define STAGE_COST 1.5

void dw_puffs_drop_outside(dw_puffs *puffs, double *outflow_ppb_m3)
{
    for (size_t i = 0; i < puffs->list.count; i++) {
        const dw_puff *puff = puffs->list.items[i];
        /* A new puff may lie outside and yet belong to a group that does not. */
        if (puff->is.group >= 0 || dw_puffs_share_inside(puffs, puff) > MIN_SHARE_INSIDE)
            continue;
        for (size_t s = 0; s < puffs->species_count; s++)
            outflow_ppb_m3[s] +=
                puff->is.emitted_ppb_m3 * dw_puffs_mean_composition(puffs, puff, s);
        dw_puffs_remove(puffs, i);
    }
    dw_puffs_compact(puffs);
}

void dw_puffs_drop_empty(dw_puffs *puffs)
{
    bool dropped = false;
    for (size_t i = 0; i < puffs->list.count; i++) {
        if (puffs->list.items[i]->is.emitted_ppb_m3 > 0)
            continue;
        dw_puffs_remove(puffs, i);
        dropped = true;
    }
    if (dropped)
        dw_puffs_index(puffs);
}

typedef struct {
    size_t first, end;              /* its puffs in the list */
    const dw_puff_release *release; /* or null for an old puff */
    size_t first_stage;             /* of that release, in the plan */
    int substeps;
    dw_marching_puff marching; /* of an old puff */
} task;

/* The old puffs' tasks come first and the trains last, so that few ranks have lanes left idle by a
 * train. */
typedef struct {
    dw_puffs *puffs;
    const dw_puff_step *step;
    dw_puff_stages stages;
    task *tasks;
} plan;

static int compare_releases(const void *first, const void *second)
{
    const dw_puff_release *a = *(const dw_puff_release *const *)first,
                          *b = *(const dw_puff_release *const *)second;
    return a->plume != b->plume ? (a->plume > b->plume) - (a->plume < b->plume) : (a > b) - (a < b);
}

static task plan_old_puff(plan *work, dw_puff *puff)
{
    dw_puffs *puffs = work->puffs;
    puff->stage = -1;
    puff->cohort_ppb_m3 = puff->is.emitted_ppb_m3;
    const size_t index = puffs->list.count;
    task own = {index, index + 1, .marching = dw_puff_begin_marching(puff, index)};
    own.substeps = dw_puff_divide_step(puffs, work->step, &own.marching);
    DW_PUSH(&puffs->list, puff);
    return own;
}

static task plan_train(plan *work, const dw_puff_release *release)
{
    dw_puffs *puffs = work->puffs;
    const size_t first_stage = work->stages.count;
    dw_puff_train_plan(puffs, release, work->step, &work->stages);
    const size_t first = puffs->list.count, count = work->stages.count - first_stage;
    for (size_t i = 0; i < count; i++)
        DW_PUSH(&puffs->list, NULL);
    return (task){first, first + count, release, first_stage, .substeps = (int)count};
}

/* Lists the puffs anew, with nulls for each train after its plume's old puffs. */
static void plan_tasks(plan *work)
{
    dw_puffs *puffs = work->puffs;
    const size_t old_count = puffs->list.count, release_count = work->step->release_count;
    DW_AUTO_FREE dw_puff **old = DW_NEW(dw_puff *, old_count);
    for (size_t i = 0; i < old_count; i++)
        old[i] = puffs->list.items[i];
    DW_AUTO_FREE const dw_puff_release **releases = DW_NEW(const dw_puff_release *, release_count);
    for (size_t i = 0; i < release_count; i++)
        releases[i] = &work->step->releases[i];
    qsort(releases, release_count, sizeof(const dw_puff_release *), compare_releases);

    puffs->list.count = 0;
    for (size_t i = 0, next = 0; i < old_count || next < release_count;) {
        if (next == release_count || (i < old_count && old[i]->is.plume <= releases[next]->plume)) {
            work->tasks[i] = plan_old_puff(work, old[i]);
            i++;
        } else {
            work->tasks[old_count + next] = plan_train(work, releases[next]);
            next++;
        }
    }
}

/* The tasks in hand, each in one lane of the vectors. */
typedef struct {
    int count;
    dw_marching_puff marching[DW_PUFF_LANES];
    size_t tasks[DW_PUFF_LANES];
    int substeps_done[DW_PUFF_LANES];
} lanes;

static void begin_task(const plan *work, size_t index, lanes *busy)
{
    const task *own = &work->tasks[index];
    const int lane = busy->count++;
    busy->marching[lane] =
        own->release ? dw_puff_begin_marching(
                           dw_puff_train_start(work->puffs, own->release, work->step), own->first)
                     : own->marching;
    busy->tasks[lane] = index;
    busy->substeps_done[lane] = 0;
}

static dw_puff_stage stage_of(const plan *work, const lanes *busy, int lane)
{
    const task *train = &work->tasks[busy->tasks[lane]];
    return work->stages.items[train->first_stage + busy->substeps_done[lane]];
}

/* Sets the next sub-step of a train to reach its next stage. */
static void aim(const plan *work, lanes *busy, int lane)
{
    const task *own = &work->tasks[busy->tasks[lane]];
    if (!own->release)
        return;
    dw_marching_puff *marching = &busy->marching[lane];
    const dw_puff_stage ages = stage_of(work, busy, lane);
    marching->duration_s = (ages.begin_s + ages.end_s) / 2 - marching->puff->is.age_s;
    marching->index = own->end - 1 - busy->substeps_done[lane];
}

/* Follows a sub-step up. A task that is done gives its lane to the last. */
static void follow_up(const plan *work, lanes *busy, int lane)
{
    const task *own = &work->tasks[busy->tasks[lane]];
    dw_puff *puff = busy->marching[lane].puff;
    if (own->release)
        work->puffs->list.items[busy->marching[lane].index] =
            dw_puff_train_stage(work->puffs, puff, own->release, work->step,
                                stage_of(work, busy, lane), busy->substeps_done[lane]);
    if (++busy->substeps_done[lane] < own->substeps)
        return;
    if (own->release)
        dw_puffs_release_puff(work->puffs, puff);
    else
        dw_puff_measure(work->puffs, puff);
    const int last = --busy->count;
    busy->marching[lane] = busy->marching[last];
    busy->tasks[lane] = busy->tasks[last];
    busy->substeps_done[lane] = busy->substeps_done[last];
}

/* Returns how many lanes to fill. Half of them cost less, if they finish as soon. */
static int lanes_for(const plan *work, dw_task_range range)
{
    double total = 0, longest = 0;
    for (size_t i = range.first; i < range.end; i++) {
        total += work->tasks[i].substeps;
        longest = dw_max(longest, work->tasks[i].substeps);
    }
    return 2 * total > DW_PUFF_LANES * longest ? DW_PUFF_LANES : DW_PUFF_LANES / 2;
}

/* The trains are the longest tasks, so they begin first, and old puffs fill the other lanes. */
static dw_status march(void *context, dw_task_range range, dw_error *error)
{
    (void)error;
    const plan *work = context;
    size_t next = range.end;
    const int width = lanes_for(work, range);
    for (lanes busy = {0}; busy.count > 0 || next > range.first;) {
        while (busy.count < width && next > range.first)
            begin_task(work, --next, &busy);
        for (int lane = 0; lane < busy.count; lane++)
            aim(work, &busy, lane);
        dw_puffs_take_substep(work->puffs, work->step, busy.marching, busy.count);
        for (int lane = busy.count; lane-- > 0;)
            follow_up(work, &busy, lane);
    }
    return DW_OK;
}

static size_t packed_size(void *context, dw_task_range range)
{
    const plan *work = context;
    size_t size = dw_puffs_packed_losses_size(work->puffs);
    for (size_t i = range.first; i < range.end; i++)
        for (size_t at = work->tasks[i].first; at < work->tasks[i].end; at++)
            size += dw_puff_packed_size(work->puffs, work->puffs->list.items[at]);
    return size;
}

static void pack(void *context, dw_task_range range, char *bytes)
{
    const plan *work = context;
    for (size_t i = range.first; i < range.end; i++)
        for (size_t at = work->tasks[i].first; at < work->tasks[i].end; at++)
            bytes = dw_puff_pack(work->puffs, work->puffs->list.items[at], bytes);
    dw_puffs_pack_losses(work->puffs, bytes);
}

static void unpack(void *context, dw_task_range range, const char *bytes)
{
    const plan *work = context;
    dw_puff **list = work->puffs->list.items;
    for (size_t i = range.first; i < range.end; i++) {
        const task *own = &work->tasks[i];
        for (size_t at = own->first; at < own->end; at++) {
            if (own->release) {
                list[at] = dw_puffs_create_puff(work->puffs, NULL);
                list[at]->footprint = dw_footprint_retain(own->release->footprint);
            }
            bytes = dw_puff_unpack(work->puffs, list[at], bytes);
        }
    }
    dw_puffs_unpack_losses(work->puffs, bytes);
}

void dw_puffs_disperse(dw_puffs *puffs, const dw_puff_step *step, dw_comm *comm,
                       dw_shared_work *sharing)
{
    puffs->losses.count = puffs->lost.count = 0;
    dw_puffs_merge(puffs, step);
    const size_t count = puffs->list.count + step->release_count;
    plan work = {puffs, step, .tasks = dw_allocate(count, sizeof(task))};
    plan_tasks(&work);
    DW_AUTO_FREE double *costs = dw_allocate(count, sizeof *costs);
    for (size_t i = 0; i < count; i++)
        costs[i] = work.tasks[i].substeps * (work.tasks[i].release ? STAGE_COST : 1);
    const double mean_train = (double)work.stages.count / dw_max((double)step->release_count, 1);
    const dw_tasks tasks = {count, costs, IDLE_LANES * mean_train, &work, march, packed_size,
                            pack,  unpack};
    dw_shared_work_do(sharing, comm, &tasks, NULL);
    dw_puffs_sort_losses(puffs);
    dw_puffs_index(puffs);
    free(work.stages.items);
    free(work.tasks);
}
