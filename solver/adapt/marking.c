/* The levels that cells need, the buffer of fine cells downwind, and the budget of cells. */
#include "solver/adapt/marking.h"

#include <math.h>
#include <string.h>

#include "solver/adapt/handover.h"
#include "solver/comm/supervisor.h"
#include "solver/mesh/forest/refine.h"

/* A demand for a level, which the wind carries on for some time beyond the cell that has it. The
 * level is in the high half and the time, as a float, in the low. Floats that are not negative have
 * the order of their bits, so demands compare by level and then by time. */
typedef uint64_t demand;

typedef struct {
    double refine_above, coarsen_below;
    bool with_points;
} thresholds;

typedef struct {
    const dw_state *state;
    dw_marking_request request;
    double *indicators;  /* by owned cell */
    int8_t *puff_levels; /* likewise: what the puffs need for their hand-over; or null */
    demand *demands;     /* by cell */
    dw_marking marking;
} marker;

static demand demand_for(int level, float left_s)
{
    uint32_t bits;
    memcpy(&bits, &left_s, sizeof bits);
    return (demand)level << 32 | bits;
}

static int level_of(demand asked)
{
    return (int)(asked >> 32);
}

static float time_left_s(demand asked)
{
    float left_s;
    memcpy(&left_s, &(uint32_t){(uint32_t)asked}, sizeof left_s);
    return left_s;
}

static bool travels(demand asked)
{
    return (uint32_t)asked != 0;
}

static int at_most(int level, int limit)
{
    return level < limit ? level : limit;
}

/* Jumps double in a cell twice the size, so above half the threshold a cell is as coarse as it may
 * be, and so is whatever its contents drift into. */
static int level_for_jump(const marker *work, dw_cell_index cell, double refine_above)
{
    const double jump = work->indicators[cell];
    const int level = dw_leaf_level(work->state->mesh->leaves[cell]) + (jump > refine_above);
    return 2 * jump > refine_above ? level : 0;
}

/* Finds what the puffs need of the cells whose jumps do not ask for the finest level already. */
static void find_puff_levels(marker *work, double refine_above)
{
    const dw_mesh *mesh = work->state->mesh;
    if (!work->request.ready_puffs)
        return;
    DW_AUTO_FREE bool *is_settled = DW_NEW(bool, mesh->owned_count);
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++)
        is_settled[cell] =
            level_for_jump(work, cell, refine_above) >= work->request.settings->max_level;
    free(work->puff_levels);
    work->puff_levels = dw_puff_remap_levels(&work->state->puffs, work->request.ready_puffs, mesh,
                                             is_settled, DW_HANDOVER_RESOLUTION);
}

static void seed_demands(marker *work, thresholds by)
{
    const dw_mesh *mesh = work->state->mesh;
    const dw_marking_request *request = &work->request;
    const float horizon_s = (float)request->horizon_s;
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
        int needed = level_for_jump(work, cell, by.refine_above);
        if (by.with_points && work->puff_levels && work->puff_levels[cell] > needed)
            needed = (int)work->puff_levels[cell];
        work->demands[cell] =
            (needed > 0) * demand_for(at_most(needed, request->settings->max_level), horizon_s);
    }
    for (size_t i = 0; by.with_points && i < request->points.count; i++) {
        const dw_cell_index cell = dw_forest_find(mesh->forest, request->points.items[i].point);
        const demand at_point = demand_for(request->points.items[i].level, horizon_s);
        if (cell >= 0 && at_point > work->demands[cell])
            work->demands[cell] = at_point;
    }
}

/* The cells that a sweep must look at, each once. */
typedef struct {
    dw_cell_index *cells, count;
    bool *is_listed; /* always true of ghosts */
} worklist;

/* It has no branch, since whether a face is downwind is as good as random. */
static void enqueue_if(worklist *list, dw_cell_index cell, bool wanted)
{
    list->cells[list->count] = cell;
    list->count += wanted & !list->is_listed[cell];
    list->is_listed[cell] |= wanted;
}

/* Returns the greatest demand that blows into `cell`, less the time that air spends in it, or its
 * own if that is greater. Lists the cells downwind whose demands a new one may raise. */
DW_KERNEL demand relay(int face_count, const demand *demands, dw_outflows outflows,
                       dw_cell_index cell, worklist *next)
{
    const int32_t first = outflows.sweep->first_face[outflows.sweep->positions[cell]];
    const dw_cell_index *neighbours = outflows.sweep->neighbours + first;
    const double *rates_per_s = outflows.per_s + first;
    double outflow_per_s = 0;
    DW_UNROLLED
    for (int k = 0; k < face_count; k++)
        outflow_per_s += (rates_per_s[k] + fabs(rates_per_s[k])) / 2;
    /* The flow through a face that lies along the wind is round-off, of either sign. */
    const double round_off_per_s = 1e-6 * outflow_per_s;
    demand greatest = 0;
    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        const demand beyond = demands[neighbours[k]];
        const demand inward = beyond * ((rates_per_s[k] < -round_off_per_s) & travels(beyond));
        greatest = inward > greatest ? inward : greatest;
    }
    const demand own = demands[cell],
                 arriving = demand_for(level_of(greatest),
                                       (float)dw_max(time_left_s(greatest) - 1 / outflow_per_s, 0));
    const demand leaving = arriving * ((arriving > own) & travels(arriving));
    DW_UNROLLED
    for (int k = 0; k < face_count; k++)
        enqueue_if(next, neighbours[k], (rates_per_s[k] > 0) & (leaving > demands[neighbours[k]]));
    return arriving > own ? arriving : own;
}

/* Lists the cells that have an owned neighbour with a greater demand. */
static void enqueue_below_steps(worklist *list, const dw_mesh *mesh, const demand *demands)
{
    const dw_face *faces = mesh->faces;
    DW_AUTO_FREE dw_cell_index *lower = dw_reallocate(NULL, mesh->first_shared_face, sizeof *lower);
    size_t count = 0;
    for (dw_face_index i = 0, end = mesh->first_shared_face; i < end; i++) {
        const dw_cell_index left = faces[i].left, right = faces[i].right;
        lower[count] = left + (demands[left] > demands[right]) * (right - left);
        count += demands[left] != demands[right];
    }
    for (size_t i = 0; i < count; i++)
        enqueue_if(list, lower[i], true);
}

/* Asks for the faces of a cell that comes later in a list. */
DW_KERNEL void prefetch_faces(dw_outflows outflows, const dw_cell_index *cells, int32_t count)
{
    enum { LATER = 12 };
    if (count <= LATER)
        return;
    const int32_t first = outflows.sweep->first_face[outflows.sweep->positions[cells[LATER]]];
    __builtin_prefetch(outflows.sweep->neighbours + first);
    __builtin_prefetch(outflows.per_s + first);
    __builtin_prefetch(outflows.per_s + first + DW_CORNERS - 1);
}

/* Each sweep reads only the sweep before, so the order of the cells does not matter. */
static void advect_demands(marker *work)
{
    const dw_mesh *mesh = work->state->mesh;
    const dw_outflows outflows = dw_transport_outflows(work->state->transport);
    const int32_t owned = mesh->owned_count;
    demand *raised = dw_reallocate(NULL, owned, sizeof *raised);
    dw_cell_index *cells = DW_NEW(dw_cell_index, owned + 1);
    worklist next = {DW_NEW(dw_cell_index, owned + 1), 0, DW_NEW(bool, mesh->cell_count)};
    memset(next.is_listed + owned, true, mesh->cell_count - owned);
    enqueue_below_steps(&next, mesh, work->demands);

    for (bool travelling = true;
         dw_comm_any(mesh->comm, travelling && !dw_supervisor_sees_interrupt(mesh->comm));) {
        dw_halo_update(mesh->halo, (dw_array_ref){work->demands, sizeof(demand)});
        for (int32_t i = mesh->first_shared_face; i < mesh->first_boundary_face; i++) {
            const dw_face *face = &mesh->faces[i];
            const dw_cell_index own = face->left < owned ? face->left : face->right;
            const dw_cell_index ghost = face->left + face->right - own;
            enqueue_if(&next, own, work->demands[ghost] > work->demands[own]);
        }
        DW_SWAP(cells, next.cells);
        const int32_t count = next.count;
        next.count = 0;
        for (int32_t i = 0; i < count; i++)
            next.is_listed[cells[i]] = false;
        for (int32_t i = 0; i < count; i++) {
            prefetch_faces(outflows, cells + i, count - i);
            const int faces =
                dw_sweep_face_count(outflows.sweep, outflows.sweep->positions[cells[i]]);
            raised[i] = faces == DW_CORNERS
                            ? relay(DW_CORNERS, work->demands, outflows, cells[i], &next)
                            : relay(faces, work->demands, outflows, cells[i], &next);
        }
        travelling = false;
        for (int32_t i = 0; i < count; i++) {
            travelling |= (raised[i] > work->demands[cells[i]]) & travels(raised[i]);
            work->demands[cells[i]] = raised[i];
        }
    }
    free(raised);
    free(cells);
    free(next.cells);
    free(next.is_listed);
}

/* Fills in the marking for these thresholds, and returns the cells that it leads to. */
static int64_t try_thresholds(marker *work, thresholds by)
{
    const dw_mesh *mesh = work->state->mesh;
    const int max_level = work->request.settings->max_level;
    if (dw_supervisor_is_interrupted(mesh->comm))
        return 0;
    seed_demands(work, by);
    advect_demands(work);
    if (dw_supervisor_is_interrupted(mesh->comm))
        return 0;

    bool unfinished = false;
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
        const int level = dw_leaf_level(mesh->leaves[cell]);
        const int needed = level_of(work->demands[cell]);
        const bool is_smooth = work->indicators[cell] < by.coarsen_below || level > max_level;
        const int lowest = level - (work->request.may_coarsen && is_smooth && level > 0);
        work->marking.targets[cell] =
            (int8_t)(needed > lowest ? at_most(needed, level + 1) : lowest);
        unfinished |= needed > level + 1 && travels(work->demands[cell]);
    }
    const dw_refine_forecast forecast = dw_refine_balance_2to1(mesh, work->marking.targets);
    work->marking.changes = forecast.changes;
    work->marking.cells = forecast.cells;
    work->marking.unfinished = dw_comm_any(mesh->comm, unfinished);
    return forecast.cells;
}

/* Raises both thresholds to a cutoff, so that weak jumps give up their cells to strong ones. */
static thresholds raised_to(const dw_adaptation_settings *settings, double cutoff, bool with_points)
{
    return (thresholds){dw_max(settings->refine_above, 3 * cutoff),
                        dw_max(settings->coarsen_below, cutoff), with_points};
}

/* Finds about the lowest cutoff that keeps within max_cells. Points and puffs give way last. */
static void fit_cell_budget(marker *work)
{
    enum { BISECTIONS = 12 };
    const dw_adaptation_settings *settings = work->request.settings;
    double too_low = 1e-6, enough = 1.01; /* above every indicator */
    find_puff_levels(work, INFINITY);
    if (try_thresholds(work, raised_to(settings, enough, true)) > settings->max_cells) {
        try_thresholds(work, raised_to(settings, enough, false));
        return;
    }
    for (int i = 0; i < BISECTIONS; i++) {
        const double cutoff = sqrt(too_low * enough);
        const int64_t cells = try_thresholds(work, raised_to(settings, cutoff, true));
        *(cells > settings->max_cells ? &too_low : &enough) = cutoff;
    }
    try_thresholds(work, raised_to(settings, enough, true));
}

dw_marking dw_marking_create(dw_state *state, dw_marking_request request)
{
    const dw_adaptation_settings *settings = request.settings;
    dw_state_update_ghosts(state);
    marker work = {state, request, dw_indicators_find(state, &request.indicator),
                   .demands = DW_NEW(demand, state->mesh->cell_count),
                   .marking.targets = DW_NEW(int8_t, state->mesh->cell_count)};
    find_puff_levels(&work, settings->refine_above);
    work.marking.is_over_budget =
        try_thresholds(&work, raised_to(settings, 0, true)) > settings->max_cells;
    if (work.marking.is_over_budget)
        fit_cell_budget(&work);
    free(work.indicators);
    free(work.puff_levels);
    free(work.demands);
    return work.marking;
}

bool dw_marking_is_too_coarse(const dw_mesh *mesh, dw_marking_points points)
{
    bool too_coarse = false;
    for (size_t i = 0; i < points.count; i++) {
        const dw_cell_index cell = dw_forest_find(mesh->forest, points.items[i].point);
        too_coarse |= cell >= 0 && dw_leaf_level(mesh->leaves[cell]) < points.items[i].level;
    }
    return dw_comm_any(mesh->comm, too_coarse);
}
