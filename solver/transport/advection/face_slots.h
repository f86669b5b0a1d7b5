/* Where the faces' values wait between advection's face pass and its update pass.
 *
 * The first slots are the entries of the mesh's face halo. With several species, an inner face
 * holds a slot only from its cells' face pass to their update pass, so a few slots, which stay in
 * cache, serve them all. A single species would then spend longer finding slots than filling them.
 * Each of its cell faces has its own, in the sweep's order, and the face pass writes them in
 * vectors.
 */
#pragma once

#include "solver/transport/kernel/sweep.h"

/* With several species, this bit marks a cell face that has no outflow. */
#define DW_FACE_SLOTS_INFLOW_BIT (UINT32_C(1) << 31)

typedef struct {
    uint32_t count;
    uint32_t *by_cell_face;  /* in the sweep's order */
    uint32_t *by_outer_face; /* for the shared faces and the boundary, from first_shared_face */

    /* For a single species. */
    uint32_t first_own; /* the slot of cell face 0 */
    uint32_t *across;   /* by cell face: the neighbour's slot for it, or its entry in the halo */
} dw_face_slots;

/* It starts with only the face halo's. */
dw_face_slots dw_face_slots_create(const dw_mesh *mesh);
void dw_face_slots_destroy(dw_face_slots *slots);

/* Returns the first of `count` new slots, which is aligned for vectors. */
uint32_t dw_face_slots_add(dw_face_slots *slots, uint32_t count);

/* Gives every cell face a slot, for a sweep of blocks with `width` lanes. */
void dw_face_slots_assign(dw_face_slots *slots, const dw_mesh *mesh, const dw_sweep *sweep,
                          int width);

/* Must follow each change of the `count` cell faces' outward `rates`. */
void dw_face_slots_set_flows(dw_face_slots *slots, const double *rates, size_t count);

/* Returns where cell face `k` writes its own cell's value. If an inflow has no slot for that, the
 * value goes to a spare one after all the others, which saves a branch. */
DW_KERNEL size_t dw_face_slots_output(int width, const dw_face_slots *slots, size_t k)
{
    if (width == 1)
        return slots->first_own + k;
    return slots->by_cell_face[k] < slots->count ? slots->by_cell_face[k] : slots->count;
}

/* Returns where cell face `k` reads the upwind cell's value. */
DW_KERNEL size_t dw_face_slots_input(int width, const dw_face_slots *slots, size_t k)
{
    return slots->by_cell_face[k] & (width == 1 ? UINT32_MAX : ~DW_FACE_SLOTS_INFLOW_BIT);
}
