/* Finds each cell's brick and shape, lists the rows, and copies the coefficients into them. */
#include "solver/transport/advection/lattice.h"

#include <math.h>

/* A key numbers a brick, or its lowest node, in the whole box, padded along x to whole rows. */
typedef int64_t key;
typedef DW_ARRAY(key) key_list;

/* What a step along y or z adds to a number. A step along x adds 1. */
typedef struct {
    int64_t y, z;
} strides;

/* A brick's first element has its edges along x, y and z in turn. */
static strides vertex_strides(const dw_base_mesh *base)
{
    const dw_vertex_index *path = base->brick_offsets[0];
    return (strides){path[2] - path[1], path[3] - path[2]};
}

static strides key_strides(const dw_base_mesh *base, int level)
{
    const strides coarse = vertex_strides(base);
    const int64_t y = (((coarse.y - 1) << level) / DW_ROW_BRICKS + 1) * DW_ROW_BRICKS;
    return (strides){y, y * (((coarse.z / coarse.y - 1) << level) + 1)};
}

static key step_to(strides along, int corner)
{
    return (corner & 1) + (corner >> 1 & 1) * along.y + (corner >> 2) * along.z;
}

bool dw_lattice_fits(const dw_mesh *mesh)
{
    const dw_base_mesh *base = mesh->forest->base;
    if (base->elements)
        return false;
    const int level = dw_forest_finest_level(mesh->forest);
    return mesh->forest->global_count == (int64_t)base->element_count << 3 * level &&
           (vertex_strides(base).y - 1) << level >= DW_ROW_BRICKS;
}

/* Returns the key of a leaf's brick. Keys are linear in position, so the sum of an edge's ends is
 * its middle's key on the next level. */
static key locate(const dw_base_mesh *base, strides along, dw_leaf leaf, uint32_t *shape)
{
    const strides coarse = vertex_strides(base);
    const dw_element_index element = dw_leaf_element(leaf);
    const dw_vertex_index vertex = dw_base_mesh_vertex(base, element, 0);
    const key lowest =
        vertex % coarse.y + vertex % coarse.z / coarse.y * along.y + vertex / coarse.z * along.z;
    key corners[DW_CORNERS], parent[DW_CORNERS];
    for (int k = 0; k < DW_CORNERS; k++)
        corners[k] =
            lowest + step_to(along, dw_lattice_shapes[element % DW_BRICK_ELEMENTS].corners[k]);
    for (int level = 1; level <= dw_leaf_level(leaf); level++) {
        memcpy(parent, corners, sizeof parent);
        for (int k = 0; k < DW_CORNERS; k++) {
            const uint8_t *ends =
                dw_leaf_point_ends[dw_leaf_child_points[dw_leaf_child_id(leaf, level)][k]];
            corners[k] = parent[ends[0]] + parent[ends[1]];
        }
    }
    *shape = 0;
    while (corners[1] - corners[0] != step_to(along, dw_lattice_shapes[*shape].corners[1]) ||
           corners[2] - corners[0] != step_to(along, dw_lattice_shapes[*shape].corners[2]))
        ++*shape;
    return corners[0];
}

static int compare_keys(const void *first, const void *second)
{
    const key a = *(const key *)first, b = *(const key *)second;
    return (a > b) - (a < b);
}

/* Adds each key's successor at `step`, rounds all down to their rows' first, and sorts them without
 * repeats. */
static void widen(key_list *keys, key step)
{
    for (size_t i = 0, count = keys->count; i < count; i++) {
        const key own = keys->items[i], next = own + step;
        keys->items[i] = own - own % DW_ROW_BRICKS;
        if (next / DW_ROW_BRICKS != own / DW_ROW_BRICKS)
            DW_PUSH(keys, next - next % DW_ROW_BRICKS);
    }
    if (keys->items)
        qsort(keys->items, keys->count, sizeof(key), compare_keys);
    size_t kept = 0;
    for (size_t i = 0; i < keys->count; i++)
        if (kept == 0 || keys->items[i] != keys->items[kept - 1])
            keys->items[kept++] = keys->items[i];
    keys->count = kept;
}

static int32_t row_of(key_list rows, key brick)
{
    const key first = brick - brick % DW_ROW_BRICKS;
    const key *found = bsearch(&first, rows.items, rows.count, sizeof first, compare_keys);
    return found ? DW_FIRST_ROW + (int32_t)(found - rows.items) : DW_ABSENT_ROW;
}

static void place_cells(dw_lattice *lattice)
{
    const dw_mesh *mesh = lattice->mesh;
    const dw_base_mesh *base = mesh->forest->base;
    const strides along = key_strides(base, mesh->cell_count ? dw_leaf_level(mesh->leaves[0]) : 0);
    DW_AUTO_FREE key *bricks = DW_NEW(key, mesh->cell_count);
    DW_AUTO_FREE uint32_t *shapes = DW_NEW(uint32_t, mesh->cell_count);
    DW_AUTO_FREE key_list rows = {0};
    for (dw_cell_index cell = 0; cell < mesh->cell_count; cell++) {
        bricks[cell] = locate(base, along, mesh->leaves[cell], &shapes[cell]);
        if (cell == 0 || bricks[cell] != bricks[cell - 1])
            DW_PUSH(&rows, bricks[cell]);
    }
    widen(&rows, 1);
    widen(&rows, along.y);
    widen(&rows, along.z);

    /* With an odd count, the shapes' parts of an array fall in different sets of the cache. */
    lattice->row_count = (DW_FIRST_ROW + rows.count + 1) | 1;
    lattice->brick_count = lattice->row_count * DW_ROW_BRICKS;
    lattice->rows = DW_NEW(dw_lattice_row, lattice->row_count);
    for (size_t i = 0; i < rows.count; i++) {
        dw_lattice_row *row = &lattice->rows[DW_FIRST_ROW + i];
        for (int k = 0; k < 4; k++) {
            row->ahead[k] = row_of(rows, rows.items[i] + step_to(along, 2 * k));
            row->behind[k] = row_of(rows, rows.items[i] - step_to(along, 2 * k));
        }
    }
    lattice->end_row = DW_FIRST_ROW + rows.count;
    lattice->places = DW_NEW(uint32_t, mesh->cell_count);
    for (dw_cell_index cell = 0, row = 0; cell < mesh->cell_count; cell++) {
        if (cell == 0 || bricks[cell] != bricks[cell - 1])
            row = row_of(rows, bricks[cell]);
        lattice->places[cell] = shapes[cell] * lattice->brick_count + (size_t)row * DW_ROW_BRICKS +
                                bricks[cell] % DW_ROW_BRICKS;
    }
}

static dw_row_weights transpose(const dw_gradient_weight *table, const int32_t *firsts)
{
    dw_row_weights weights;
    for (int lane = 0; lane < DW_ROW_BRICKS; lane++)
        for (int side = 0; side < DW_CORNERS; side++)
            for (int corner = 0; corner < DW_CORNERS; corner++)
                weights.at[side][corner][lane] = table[firsts[lane] + side].at[corner];
    return weights;
}

/* Rows share equal weights through a hash table of recent ones. A miss costs only memory. A lane
 * without an owned cell may have any. */
static void set_weights(dw_lattice *lattice, const dw_sweep *sweep, dw_gradient_weights weights)
{
    DW_AUTO_FREE int32_t *by_place = DW_NEW(int32_t, DW_BRICK_ELEMENTS * lattice->brick_count);
    for (dw_cell_index cell = 0; cell < lattice->mesh->owned_count; cell++)
        by_place[lattice->places[cell]] = weights.first[sweep->positions[cell]];

    struct {
        const int32_t *firsts;
        int32_t index;
    } recent[1021] = {0};
    DW_AUTO_FREE DW_ARRAY(dw_row_weights) table = {0};
    for (size_t i = DW_FIRST_ROW; i < lattice->end_row; i++) {
        dw_lattice_row *row = &lattice->rows[i];
        for (int shape = 0; shape < DW_BRICK_ELEMENTS; shape++) {
            const int32_t *firsts = by_place + dw_lattice_place(lattice, row, shape);
            size_t hash = 0;
            for (int lane = 0; lane < DW_ROW_BRICKS; lane++)
                hash = 31 * hash + firsts[lane];
            hash %= DW_COUNT(recent);
            if (!recent[hash].firsts ||
                memcmp(recent[hash].firsts, firsts, DW_ROW_BRICKS * sizeof *firsts) != 0) {
                recent[hash].firsts = firsts;
                recent[hash].index = (int32_t)table.count;
                DW_PUSH(&table, transpose(weights.table, firsts));
            }
            row->weights[shape] = recent[hash].index;
        }
    }
    lattice->weights = table.items ? DW_COPY(table.items, table.count) : NULL; /* aligned */
}

dw_lattice *dw_lattice_create(const dw_mesh *mesh, const dw_sweep *sweep,
                              dw_gradient_weights weights, dw_face_slots *slots)
{
    dw_lattice *lattice = DW_NEW(dw_lattice, 1);
    lattice->mesh = mesh;
    place_cells(lattice);
    set_weights(lattice, sweep, weights);

    const size_t place_count = DW_BRICK_ELEMENTS * lattice->brick_count;
    lattice->first_slot = dw_face_slots_add(slots, DW_CORNERS * place_count);
    lattice->rates = dw_allocate(lattice->row_count, sizeof *lattice->rates);
    lattice->ppb = DW_NEW(double, place_count);
    for (size_t place = 0; place < place_count; place++)
        lattice->ppb[place] = NAN;
    lattice->lowest = DW_NEW(double, lattice->brick_count);
    lattice->highest = DW_NEW(double, lattice->brick_count);
    lattice->departs = DW_NEW(bool, lattice->row_count);
    lattice->changes = DW_NEW(bool, lattice->row_count);
    return lattice;
}

void dw_lattice_destroy(dw_lattice *lattice)
{
    if (!lattice)
        return;
    free(lattice->rows);
    free(lattice->places);
    free(lattice->weights);
    free(lattice->rates);
    free(lattice->ppb);
    free(lattice->lowest);
    free(lattice->highest);
    free(lattice->departs);
    free(lattice->changes);
    free(lattice);
}

/* In a wind that varies only with height, a layer's rows then read the same few from the cache. */
static void share_rates(dw_lattice *lattice)
{
    for (size_t i = DW_FIRST_ROW; i < lattice->end_row; i++) {
        dw_lattice_row *row = &lattice->rows[i];
        const int32_t south = lattice->rows[row->behind[1]].rates;
        const void *own = lattice->rates[i], *other = lattice->rates[south];
        row->rates = memcmp(own, other, sizeof *lattice->rates) == 0 ? south : (int32_t)i;
    }
}

void dw_lattice_set_flows(dw_lattice *lattice, const dw_sweep *sweep, const double *rates,
                          dw_face_slots *slots)
{
    const dw_mesh *mesh = lattice->mesh;
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
        const size_t place = lattice->places[cell], brick = place % lattice->brick_count;
        const size_t row = brick / DW_ROW_BRICKS, lane = brick % DW_ROW_BRICKS;
        const int shape = (int)(place / lattice->brick_count);
        const dw_cell_face *faces = dw_mesh_stream_cell_faces(mesh, cell);
        for (int side = 0; side < DW_CORNERS; side++) {
            const double rate = rates[DW_CORNERS * sweep->positions[cell] + side];
            lattice->rates[row][shape][side][lane] = rate;
            if (faces[side].face >= mesh->first_shared_face)
                slots->by_outer_face[faces[side].face - mesh->first_shared_face] =
                    rate > 0
                        ? dw_lattice_slot(lattice, place, side)
                        : dw_lattice_slot_across(lattice, &lattice->rows[row], shape, side) + lane;
        }
    }
    share_rates(lattice);
}
