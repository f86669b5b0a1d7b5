/* A rank's cells in rows of bricks, for a box of bricks whose cells are all of one level.
 *
 * Red refinement turns a brick's six Kuhn tetrahedra into those of eight smaller bricks, so all
 * cells of one of the six shapes have their neighbours and corners at the same offsets. A row is
 * eight bricks along x, one in each lane. Rows that follow each other along x do so in memory too,
 * and the last brick before a gap is always empty. A node is numbered as the brick whose lowest
 * corner it is. A rank has rows only for its own cells, its ghosts and their nodes. */
#pragma once

#include "solver/transport/advection/face_slots.h"
#include "solver/transport/advection/gradient_weights.h"
#include "solver/transport/kernel/lanes.h"

/* Rows 0 and 1 are empty, and row 1 stands for all that the rank does not have. */
enum { DW_ROW_BRICKS = 8, DW_ABSENT_ROW = 1, DW_FIRST_ROW = 2 };

/* The shapes, in the order of a base brick's elements. A corner of a brick has bit 0 for a step
 * along x, bit 1 for y and bit 2 for z. */
static const struct {
    uint8_t corners[DW_CORNERS];
    uint8_t across[DW_CORNERS]; /* by side: the neighbour's shape */
} dw_lattice_shapes[DW_BRICK_ELEMENTS] = {
    {{0, 1, 3, 7}, {4, 5, 1, 2}}, {{0, 1, 5, 7}, {3, 2, 0, 5}}, {{0, 4, 5, 7}, {0, 1, 3, 4}},
    {{0, 4, 6, 7}, {5, 4, 2, 1}}, {{0, 2, 6, 7}, {2, 3, 5, 0}}, {{0, 2, 3, 7}, {1, 0, 4, 3}}};

typedef struct {
    int32_t ahead[4], behind[4];        /* the rows at a step along no axis, y, z and both */
    int32_t weights[DW_BRICK_ELEMENTS]; /* by shape: an index in the lattice's table */
    int32_t rates;                      /* the row whose rates it reads, which equal its own */
} dw_lattice_row;

/* The dw_gradient_weight of each side, for the cells of one shape in a row. */
typedef struct {
    double at[DW_CORNERS][DW_CORNERS][DW_ROW_BRICKS];
} dw_row_weights;

/* A cell's place is shape * brick_count + brick. */
typedef struct {
    const dw_mesh *mesh;
    size_t row_count, brick_count;
    size_t end_row; /* the rows from here on are empty */
    dw_lattice_row *rows;
    uint32_t *places;  /* by cell, ghosts included */
    size_t first_slot; /* of the faces' values */
    dw_row_weights *weights;
    double (*rates)[DW_BRICK_ELEMENTS][DW_CORNERS][DW_ROW_BRICKS]; /* by row */

    /* The kernels' work. */
    double *ppb;              /* by place; NaN where there is no cell */
    double *lowest, *highest; /* by node */
    bool *departs, *changes; /* by row: not all its air is clean; it is, or is beside, such a row */
} dw_lattice;

/* Collective. Whether the mesh is such a box, graded or not, and at least a row long. */
bool dw_lattice_fits(const dw_mesh *mesh);

/* `weights` are in the sweep's order, and are copied. Adds a slot for each side of each place to
 * `slots`. */
dw_lattice *dw_lattice_create(const dw_mesh *mesh, const dw_sweep *sweep,
                              dw_gradient_weights weights, dw_face_slots *slots);
void dw_lattice_destroy(dw_lattice *lattice);

/* Copies the cell faces' `rates` from the sweep's order, and gives each face that is shared or on
 * the boundary the slot of its upwind side. */
void dw_lattice_set_flows(dw_lattice *lattice, const dw_sweep *sweep, const double *rates,
                          dw_face_slots *slots);

/* The following are for a row's first brick, and the other lanes' results follow on. */

/* Returns the node at a corner. */
DW_KERNEL size_t dw_lattice_ahead(const dw_lattice_row *row, int corner)
{
    return (size_t)row->ahead[corner / 2] * DW_ROW_BRICKS + corner % 2;
}

/* Returns the brick that has this node as its `corner`. */
DW_KERNEL size_t dw_lattice_behind(const dw_lattice_row *row, int corner)
{
    return (size_t)row->behind[corner / 2] * DW_ROW_BRICKS - corner % 2;
}

DW_KERNEL size_t dw_lattice_place(const dw_lattice *lattice, const dw_lattice_row *row, int shape)
{
    return shape * lattice->brick_count + dw_lattice_ahead(row, 0);
}

/* Returns the neighbour's place. Only sides 0 and 3 lie on the brick's surface. */
DW_KERNEL size_t dw_lattice_across(const dw_lattice *lattice, const dw_lattice_row *row, int shape,
                                   int side)
{
    const uint8_t *corners = dw_lattice_shapes[shape].corners;
    return dw_lattice_shapes[shape].across[side] * lattice->brick_count +
           (side == 3 ? dw_lattice_behind(row, corners[3] - corners[2])
                      : dw_lattice_ahead(row, side == 0 ? corners[1] : 0));
}

/* Returns the slot of the value that the cell at `place` gives one of its sides. */
DW_KERNEL size_t dw_lattice_slot(const dw_lattice *lattice, size_t place, int side)
{
    return lattice->first_slot + lattice->brick_count * DW_BRICK_ELEMENTS * side + place;
}

/* Likewise for the value that its neighbour gives it. A cell's side 0 is its neighbour's side 3. */
DW_KERNEL size_t dw_lattice_slot_across(const dw_lattice *lattice, const dw_lattice_row *row,
                                        int shape, int side)
{
    return dw_lattice_slot(lattice, dw_lattice_across(lattice, row, shape, side),
                           side == 0 || side == 3 ? 3 - side : side);
}
