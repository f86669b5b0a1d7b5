/* Coarsens the mesh to a cell budget or refines it round puffs, closes it conformingly, and joins
 * ranks' pieces. */
#include "solver/results/pieces/piece_builder.h"

#include <assert.h>

#include "solver/comm/exchange.h"
#include "solver/mesh/forest/closure.h"
#include "solver/mesh/forest/refine.h"
#include "solver/state/puff_remap.h"

/* The revisions of meshes that are so refined count from here, apart from those of the state. */
#define FIRST_REFINED_REVISION (UINT64_C(1) << 40)

struct dw_piece_builder {
    dw_state copy; /* without a mesh unless the run's is shown coarser or finer */
    double *ppb;   /* null without puffs or impacts */
    uint64_t refinements;
    dw_closure *closure;
    uint8_t *levels;
    uint64_t revision;
    int64_t cells; /* with `revision`, tells which mesh `closure` and `levels` are of */
    const char **species_names;
    DW_ARRAY(void *) gathered;
};

dw_piece_builder *dw_piece_builder_create(void)
{
    return DW_NEW(dw_piece_builder, 1);
}

static void release_piece(dw_piece_builder *builder)
{
    dw_state_destroy(&builder->copy);
    builder->copy = (dw_state){0};
    free(builder->ppb);
    builder->ppb = NULL;
    while (builder->gathered.count > 0)
        free(builder->gathered.items[--builder->gathered.count]);
}

static void release_closure(dw_piece_builder *builder)
{
    dw_closure_destroy(builder->closure);
    free(builder->levels);
    builder->closure = NULL;
    builder->levels = NULL;
}

void dw_piece_builder_trim(dw_piece_builder *builder, const dw_state *state, int64_t kept_cells)
{
    release_piece(builder);
    if (builder->revision != state->revision || builder->cells > kept_cells)
        release_closure(builder);
}

void dw_piece_builder_destroy(dw_piece_builder *builder)
{
    if (!builder)
        return;
    release_piece(builder);
    release_closure(builder);
    free(builder->species_names);
    free(builder->gathered.items);
    free(builder);
}

static dw_adapt_buffer without_finest_level(dw_state *state)
{
    const dw_mesh *mesh = state->mesh;
    const int finest = dw_forest_finest_level(mesh->forest);
    int8_t *targets = DW_NEW(int8_t, mesh->cell_count);
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
        const int level = dw_leaf_level(mesh->leaves[cell]);
        targets[cell] = (int8_t)(level - (level == finest));
    }
    dw_refine_balance_2to1(mesh, targets);
    const dw_adapt_buffer buffer = dw_state_begin_adapt(state, targets);
    free(targets);
    return buffer;
}

static dw_state *within_budget(dw_piece_builder *builder, dw_state *state, int64_t max_cells)
{
    const int64_t base_cells = state->mesh->forest->base->element_count;
    builder->copy = dw_state_create(state->species_count);
    for (; state->mesh->forest->global_count > max_cells &&
           state->mesh->forest->global_count > base_cells;
         state = &builder->copy)
        dw_state_finish_adapt(&builder->copy, without_finest_level(state));
    return state;
}

/* Returns new, balanced targets that are one level finer where `wanted` asks, or null if none is
 * wanted or there is no room. What room there is goes to the cells that are most too coarse. */
static int8_t *targets_within(const dw_mesh *mesh, const int8_t *wanted, int64_t max_cells,
                              int max_level)
{
    int8_t *targets = DW_NEW(int8_t, mesh->cell_count);
    for (int shortfall = 1; shortfall <= DW_MAX_LEVEL; shortfall++) {
        for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
            const int level = dw_leaf_level(mesh->leaves[cell]);
            targets[cell] =
                (int8_t)(level + (level + shortfall <= wanted[cell] && level < max_level));
        }
        const dw_refine_forecast forecast = dw_refine_balance_2to1(mesh, targets);
        if (!forecast.changes)
            break;
        if (forecast.cells <= max_cells)
            return targets;
    }
    free(targets);
    return NULL;
}

/* Returns a new array in which the cells that `targets` lead to have their parents' `wanted`. A
 * cell that has reached `max_level` wants nothing. */
static int8_t *inherited(const dw_mesh *mesh, const int8_t *targets, const int8_t *wanted,
                         int max_level)
{
    DW_ARRAY(int8_t) levels = {0};
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++)
        for (int i = targets[cell] > dw_leaf_level(mesh->leaves[cell]) ? DW_CHILDREN : 1; i-- > 0;)
            DW_PUSH(&levels, (int8_t)(targets[cell] < max_level ? wanted[cell] : 0));
    return levels.items;
}

/* Returns the state that is shown: the builder's copy, or `shown` if that is fine enough. */
static dw_state *refine_round_puffs(dw_piece_builder *builder, dw_state *shown,
                                    const dw_puffs *puffs, int64_t max_cells, int max_level)
{
    const dw_puff_resolution resolution = {1.5, 1};
    DW_AUTO_FREE int8_t *wanted = dw_puff_remap_levels(puffs, NULL, shown->mesh, NULL, resolution);
    for (;;) {
        DW_AUTO_FREE int8_t *targets = targets_within(shown->mesh, wanted, max_cells, max_level);
        if (!targets)
            return shown;
        DW_AUTO_FREE int8_t *before = wanted;
        wanted = inherited(shown->mesh, targets, before, max_level);
        dw_state_finish_adapt(&builder->copy, dw_state_begin_adapt(shown, targets));
        shown = &builder->copy;
        dw_puff_remap_revise_levels(puffs, shown->mesh, resolution, wanted);
    }
}

static double *with_puffs(const dw_state *shown, const dw_puffs *puffs)
{
    double *ppb = DW_COPY(shown->ppb, shown->mesh->owned_count * shown->stride);
    DW_AUTO_FREE double *inside_ppb_m3 = DW_NEW(double, 2 * shown->stride);
    dw_puffs_inventory(puffs, inside_ppb_m3, inside_ppb_m3 + shown->stride);
    dw_puff_remap(puffs, NULL, shown->mesh, ppb, inside_ppb_m3);
    return ppb;
}

static void update_closure(dw_piece_builder *builder, const dw_mesh *mesh, uint64_t revision)
{
    if (builder->closure && builder->revision == revision &&
        builder->cells == mesh->forest->global_count)
        return;
    builder->revision = revision;
    builder->cells = mesh->forest->global_count;
    release_closure(builder);
    builder->closure = dw_closure_build(mesh);
    uint8_t *restrict levels = builder->levels = DW_NEW(uint8_t, mesh->owned_count);
    const dw_leaf *leaves = mesh->leaves;
    for (dw_cell_index cell = 0, count = mesh->owned_count; cell < count; cell++)
        levels[cell] = (uint8_t)dw_leaf_level(leaves[cell]);
}

dw_piece dw_piece_builder_build(dw_piece_builder *builder, const dw_species *species,
                                dw_state *state, int64_t max_cells, const dw_puffs *puffs,
                                int puff_level)
{
    release_piece(builder);
    const bool has_puffs = puffs && puffs->list.count > 0;
    dw_state *shown = within_budget(builder, state, max_cells);
    uint64_t revision = state->revision;
    if (shown == state && has_puffs && puff_level > 0) {
        const int64_t room =
            state->mesh->forest->global_count + dw_puff_remap_max_cells(state->stride);
        shown = refine_round_puffs(builder, state, puffs, room < max_cells ? room : max_cells,
                                   puff_level);
        revision = shown == state ? revision : FIRST_REFINED_REVISION + builder->refinements++;
    }
    if (has_puffs)
        builder->ppb = with_puffs(shown, puffs);
    else if (state->impacts.tag_count > 0)
        builder->ppb = DW_COPY(shown->ppb, shown->mesh->owned_count * shown->stride);
    dw_impacts_subtract(state->impacts, builder->ppb, shown->mesh->owned_count, shown->stride);
    update_closure(builder, shown->mesh, revision);
    builder->species_names =
        dw_reallocate(builder->species_names, state->species_count, sizeof(char *));
    for (size_t i = 0; i < state->species_count; i++)
        builder->species_names[i] = species[i].name;

    const dw_closure *closure = builder->closure;
    return (dw_piece){
        .rank = dw_comm_rank(state->mesh->comm),
        .ranks = dw_comm_size(state->mesh->comm),
        .revision = revision,
        .point_count = closure->points_m.count,
        .tetrahedron_count = closure->count,
        .points_m = (const double *)closure->points_m.items,
        .tetrahedra = (const int32_t *)closure->tetrahedra,
        .tetrahedron_cells = closure->cells,
        .cell_count = shown->mesh->owned_count,
        .leaves = shown->mesh->leaves,
        .levels = builder->levels,
        .species_count = state->species_count,
        .stride = state->stride,
        .species_names = builder->species_names,
        .ppb = builder->ppb ? builder->ppb : shown->ppb,
    };
}

/* The rank to which one group sends its arrays. */
typedef struct {
    dw_piece_builder *builder;
    dw_comm *comm;
    int writer_rank;
} gather_target;

static void *send_to_writer(gather_target to, const void *items, size_t item_size, size_t count)
{
    int *destinations = DW_NEW(int, count);
    for (size_t i = 0; i < count; i++)
        destinations[i] = to.writer_rank;
    void *joined = dw_exchange(to.comm, items, item_size, destinations, count).items;
    free(destinations);
    DW_PUSH(&to.builder->gathered, joined);
    return joined;
}

typedef struct {
    size_t points, tetrahedra, cells;
} sizes;

static int writer_of(int rank, int ranks, int writers)
{
    return (int)((int64_t)rank * writers / ranks);
}

bool dw_piece_builder_gather(dw_piece_builder *builder, dw_comm *comm, int writers, dw_piece *piece)
{
    const int rank = dw_comm_rank(comm), ranks = dw_comm_size(comm);
    assert(writers >= 1 && writers <= ranks);
    const int writer = writer_of(rank, ranks, writers);
    gather_target to = {builder, comm, rank};
    while (to.writer_rank > 0 && writer_of(to.writer_rank - 1, ranks, writers) == writer)
        to.writer_rank--;

    const sizes mine = {piece->point_count, piece->tetrahedron_count, piece->cell_count};
    const sizes *parts = send_to_writer(to, &mine, sizeof mine, 1);
    int32_t *corners =
        send_to_writer(to, piece->tetrahedra, DW_CORNERS * sizeof(int32_t), mine.tetrahedra);
    int32_t *cells = send_to_writer(to, piece->tetrahedron_cells, sizeof(int32_t), mine.tetrahedra);
    piece->points_m = send_to_writer(to, piece->points_m, sizeof(dw_vec3), mine.points);
    piece->leaves = send_to_writer(to, piece->leaves, sizeof(dw_leaf), mine.cells);
    piece->levels = send_to_writer(to, piece->levels, 1, mine.cells);
    piece->ppb = send_to_writer(to, piece->ppb, piece->stride * sizeof(double), mine.cells);
    if (rank != to.writer_rank)
        return false;

    piece->tetrahedra = corners;
    piece->tetrahedron_cells = cells;
    sizes before = {0};
    int32_t *cell_ranks = NULL;
    for (int from = rank; from < ranks && writer_of(from, ranks, writers) == writer;
         from++, parts++) {
        for (size_t i = 0; i < DW_CORNERS * parts->tetrahedra; i++)
            *corners++ += (int32_t)before.points;
        for (size_t i = 0; i < parts->tetrahedra; i++)
            *cells++ += (int32_t)before.cells;
        cell_ranks = dw_reallocate(cell_ranks, before.cells + parts->cells, sizeof *cell_ranks);
        for (size_t i = 0; i < parts->cells; i++)
            cell_ranks[before.cells++] = from;
        before.points += parts->points;
        before.tetrahedra += parts->tetrahedra;
    }
    DW_PUSH(&builder->gathered, cell_ranks);
    piece->cell_ranks = cell_ranks;
    piece->point_count = before.points;
    piece->tetrahedron_count = before.tetrahedra;
    piece->cell_count = before.cells;
    piece->rank = writer;
    piece->ranks = writers;
    return true;
}
