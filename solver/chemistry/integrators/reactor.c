/* Schedules cells on the lanes of a Rosenbrock block. After each step the cells that are done make
 * room for the next, so one that needs many steps holds up no other. The last few take narrow
 * steps. */
#include "solver/chemistry/integrators/reactor.h"

#include <assert.h>

#include "solver/base/simd.h"
#include "solver/chemistry/integrators/cell_transpose.h"
#include "solver/chemistry/integrators/rosenbrock.h"
#include "solver/chemistry/integrators/step_size.h"

enum { MAX_ATTEMPTS = 1000000 }; /* by one cell in one segment */

struct dw_reactor {
    const dw_mechanism *mechanism;
    dw_rate_table rates;
    dw_rosenbrock_block *block;
};

/* The cells that are under way. They are in the block's first `count` lanes. */
typedef struct {
    int count;
    int32_t cells[DW_CELL_LANES], attempts[DW_CELL_LANES];
    double *values[DW_CELL_LANES];
} busy_lanes;

dw_reactor *dw_reactor_create(const dw_mechanism *mechanism)
{
    dw_reactor *reactor = DW_NEW(dw_reactor, 1);
    reactor->mechanism = mechanism;
    reactor->block = dw_rosenbrock_block_create(mechanism);
    return reactor;
}

void dw_reactor_destroy(dw_reactor *reactor)
{
    if (!reactor)
        return;
    dw_rosenbrock_block_destroy(reactor->block);
    dw_rate_table_free(&reactor->rates);
    free(reactor);
}

dw_status dw_reactor_set_conditions(dw_reactor *reactor, dw_conditions conditions, dw_error *error)
{
    DW_TRY(dw_rate_table_fill(&reactor->rates, reactor->mechanism, &conditions, error));
    reactor->block->rtol = conditions.rtol;
    reactor->block->atol = conditions.atol;
    memset(reactor->block->extra_atols, 0, reactor->mechanism->species_count * sizeof(double));
    dw_folded_kinetics_set_constants(&reactor->block->folded, reactor->rates.at_start.items);
    return DW_OK;
}

void dw_reactor_raise_atol(dw_reactor *reactor, size_t species, double extra)
{
    reactor->block->extra_atols[species] = extra;
}

static inline dw_status check_progress(const dw_reactor *reactor, int lane, int32_t attempts,
                                       dw_error *error)
{
    const dw_rosenbrock_block *block = reactor->block;
    const double shortest_s = dw_step_size_min_s(block->time_s[lane]);
    if (attempts < MAX_ATTEMPTS && block->step_s[lane] >= shortest_s)
        return DW_OK;
    const size_t row = dw_rosenbrock_worst_row(block, lane);
    return DW_FAIL(
        error, DW_SOLVER_FAILED, "the chemistry cannot integrate %s beyond a value of %g: %s",
        dw_mechanism_species_name(reactor->mechanism, (size_t)block->kinetics->species[row]),
        block->state[row][lane],
        attempts < MAX_ATTEMPTS ? "the step size has become too small"
                                : "it needs too many steps; try a looser tolerance");
}

/* Gives the free lanes to the cells of the list from `next` on, and returns how many it took. */
static size_t start_cells(dw_rosenbrock_block *block, busy_lanes *busy, dw_reactor_cells cells,
                          size_t next)
{
    const double first_step_s = DW_STEP_SIZE_FIRST_FRACTION * block->duration_s;
    const size_t first_lane = (size_t)busy->count, free_lanes = DW_CELL_LANES - first_lane;
    const size_t count = cells.count - next < free_lanes ? cells.count - next : free_lanes;
    for (size_t i = 0, lane = first_lane; i < count; i++, lane++) {
        const int32_t cell = cells.list[next + i];
        busy->cells[lane] = cell;
        busy->attempts[lane] = 0;
        busy->values[lane] = cells.ppb + (size_t)cell * cells.stride;
        block->time_s[lane] = 0;
        block->step_s[lane] = cells.step_s[cell] > 0 ? cells.step_s[cell] : first_step_s;
    }
    busy->count += (int)count;
    return count;
}

static inline void copy_lane(dw_rosenbrock_block *block, busy_lanes *busy, int to, int from)
{
    busy->cells[to] = busy->cells[from];
    busy->attempts[to] = busy->attempts[from];
    busy->values[to] = busy->values[from];
    block->time_s[to] = block->time_s[from];
    block->step_s[to] = block->step_s[from];
}

/* Spare lanes repeat the first, and so write the same bits back to its cell. */
static void try_step(dw_rosenbrock_block *block, busy_lanes *busy)
{
    const int width = busy->count > DW_CELL_LANES_NARROW ? DW_CELL_LANES : DW_CELL_LANES_NARROW;
    for (int lane = busy->count; lane < width; lane++)
        copy_lane(block, busy, lane, 0);
    dw_cell_transpose_to_lanes(block->kinetics, busy->values, width, block->state);
    if (width == DW_CELL_LANES)
        dw_rosenbrock_step(block);
    else
        dw_rosenbrock_step_narrow(block);
    dw_cell_transpose_from_lanes(block->kinetics, busy->values, width, block->state);
}

static void record_step(const dw_rosenbrock_block *block, const busy_lanes *busy,
                        dw_reactor_cells cells, dw_reactor_report *report)
{
    int accepted = 0, clipped = 0;
    for (int lane = 0; lane < busy->count; lane++) {
        accepted += block->accepted[lane] > 0;
        clipped += block->clipped[lane] > 0;
        cells.step_s[busy->cells[lane]] = block->step_s[lane];
    }
    report->tried_steps += busy->count;
    report->accepted_steps += accepted;
    report->clipped_steps += clipped;
    for (int lane = 0; cells.extents_ppb && lane < busy->count; lane++) {
        double *extents_ppb = cells.extents_ppb + (size_t)busy->cells[lane] * cells.extent_stride;
        for (size_t i = 0; block->accepted[lane] > 0 && i < block->kinetics->reaction_count; i++)
            extents_ppb[i] += block->extents[i][lane];
    }
}

/* Frees the lanes whose cells have reached the segment's end. */
static dw_status keep_unfinished(dw_reactor *reactor, busy_lanes *busy, dw_reactor_report *report,
                                 dw_error *error)
{
    dw_rosenbrock_block *block = reactor->block;
    int kept = 0;
    for (int lane = 0; lane < busy->count; lane++) {
        if (block->time_s[lane] >= block->duration_s)
            continue;
        if (check_progress(reactor, lane, ++busy->attempts[lane], error) != DW_OK) {
            report->failed_cell = busy->cells[lane];
            return error->status;
        }
        copy_lane(block, busy, kept++, lane);
    }
    busy->count = kept;
    return DW_OK;
}

static dw_status integrate_segment(dw_reactor *reactor, dw_reactor_cells cells,
                                   dw_reactor_report *report, dw_error *error)
{
    busy_lanes busy = {0};
    for (size_t started = 0; started < cells.count || busy.count > 0;) {
        started += start_cells(reactor->block, &busy, cells, started);
        try_step(reactor->block, &busy);
        record_step(reactor->block, &busy, cells, report);
        DW_TRY(keep_unfinished(reactor, &busy, report, error));
    }
    return DW_OK;
}

dw_status dw_reactor_advance(dw_reactor *reactor, dw_reactor_cells cells, dw_reactor_report *report,
                             dw_error *error)
{
    assert(cells.count <= 1 || cells.stride >= reactor->block->kinetics->species_count);
    const dw_rate_table *rates = &reactor->rates;
    const size_t cubics_per_segment = reactor->block->kinetics->varying.count;
    reactor->block->wants_extents = cells.extents_ppb != NULL;
    for (size_t segment = 0; segment < rates->durations_s.count; segment++) {
        reactor->block->duration_s = rates->durations_s.items[segment];
        if (cubics_per_segment > 0)
            reactor->block->cubics = &rates->cubics.items[segment * cubics_per_segment];
        DW_TRY(integrate_segment(reactor, cells, report, error));
    }
    return DW_OK;
}
