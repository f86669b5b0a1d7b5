/* Assigns slots to faces: reused ones for several species, and lasting ones for a single one. */
#include "solver/transport/advection/face_slots.h"

#include "solver/transport/kernel/lanes.h"

/* Slots that are taken and given back without a branch, since no order of faces is predictable. */
typedef struct {
    uint32_t *by_face;  /* 1 more than the face's slot, or 0 until it has one */
    bool *is_half_used; /* by slot: one of the face's two cells has been updated */

    /* The free slots are from stack[top] up to stack[filled], the last to be given back first.
     * Entry i starts with slot i - 1, which leaves one to spare above the top. */
    uint32_t *stack;
    size_t top, filled;
} slot_pool;

DW_KERNEL uint32_t *list_faces(int face_count, const dw_mesh *mesh, dw_cell_index cell,
                               uint32_t *list)
{
    const dw_cell_face *faces = dw_mesh_stream_cell_faces(mesh, cell);
    for (int k = 0; k < face_count; k++)
        *list++ = faces[k].face;
    return list;
}

/* Replaces each face in a list with its slot. */
static void take_slots(slot_pool *pool, uint32_t *list, size_t count)
{
    for (; pool->filled < pool->top + count; pool->filled++)
        pool->stack[pool->filled] = pool->filled - 1;
    for (size_t i = 0; i < count; i++) {
        uint32_t *own = &pool->by_face[list[i]];
        const uint32_t is_new = *own == 0;
        *own += -is_new & (pool->stack[pool->top] + 1);
        list[i] = *own - 1;
        pool->top += is_new;
    }
}

DW_KERNEL void release_slots(int count, slot_pool *pool, const uint32_t *slots)
{
    for (int k = 0; k < count; k++) {
        const uint32_t slot = slots[k];
        const bool is_done = pool->is_half_used[slot];
        pool->is_half_used[slot] = !is_done;
        pool->stack[pool->top - 1] = slot;
        pool->top -= is_done;
    }
}

static void give_reused_slots(dw_face_slots *slots, const dw_mesh *mesh, const dw_sweep *sweep)
{
    const size_t first_inner = slots->count,
                 most = first_inner + sweep->first_face[mesh->owned_count];
    slot_pool pool = {DW_NEW(uint32_t, mesh->face_count), DW_NEW(bool, most),
                      dw_reallocate(NULL, most + 1, sizeof(uint32_t)), first_inner + 1,
                      first_inner + 1};
    for (dw_face_index face = mesh->first_shared_face; face < mesh->face_count; face++)
        pool.by_face[face] = face - mesh->first_shared_face + 1;

    const dw_sweep_list cells = sweep->face_pass, updates = sweep->update_pass;
    for (int32_t part = 0; part <= 2 * sweep->last_batch; part += 2) {
        uint32_t *const first = slots->by_cell_face + sweep->first_face[cells.first[part]],
                        *end = first;
        for (int32_t i = cells.first[part]; i < cells.first[part + 1]; i++)
            end = list_faces(DW_CORNERS, mesh, cells.items[i], end);
        for (int32_t i = cells.first[part + 1]; i < cells.first[part + 2]; i++)
            end = list_faces(dw_mesh_cell_face_count(mesh, cells.items[i]), mesh, cells.items[i],
                             end);
        take_slots(&pool, first, end - first);
        if (slots->count < pool.top - 1)
            slots->count = pool.top - 1;

        for (int32_t i = updates.first[part]; i < updates.first[part + 1]; i++)
            release_slots(DW_CORNERS, &pool, slots->by_cell_face + sweep->first_update_face[i]);
        for (int32_t i = updates.first[part + 1]; i < updates.first[part + 2]; i++)
            release_slots(dw_mesh_cell_face_count(mesh, updates.items[i]), &pool,
                          slots->by_cell_face + sweep->first_update_face[i]);
    }
    free(pool.by_face);
    free(pool.is_half_used);
    free(pool.stack);
}

static void give_own_slots(dw_face_slots *slots, const dw_mesh *mesh, const dw_sweep *sweep)
{
    const int32_t count = sweep->first_face[mesh->owned_count];
    slots->first_own = dw_face_slots_add(slots, count);
    slots->across = DW_NEW(uint32_t, count);

    /* Every face has two slots, so either is their sum less the other. */
    DW_AUTO_FREE uint32_t *sums = DW_NEW(uint32_t, mesh->face_count);
    for (dw_face_index face = mesh->first_shared_face; face < mesh->face_count; face++)
        sums[face] = face - mesh->first_shared_face;
    for (int32_t position = 0, k = 0; position < mesh->owned_count; position++) {
        const int32_t *first = &mesh->first_cell_face[sweep->face_pass.items[position]];
        for (int32_t i = first[0], end = first[1]; i < end; i++, k++) {
            slots->across[k] = mesh->cell_faces[i].face;
            sums[mesh->cell_faces[i].face] += slots->first_own + k;
        }
    }
    for (int32_t k = 0; k < count; k++)
        slots->across[k] = sums[slots->across[k]] - (slots->first_own + k);
}

dw_face_slots dw_face_slots_create(const dw_mesh *mesh)
{
    const uint32_t outer_count = mesh->face_count - mesh->first_shared_face;
    const dw_face_slots slots = {.count = outer_count + dw_halo_copy_count(mesh->face_halo),
                                 .by_outer_face = DW_NEW(uint32_t, outer_count)};
    for (uint32_t outer = 0; outer < outer_count; outer++)
        slots.by_outer_face[outer] = outer;
    return slots;
}

uint32_t dw_face_slots_add(dw_face_slots *slots, uint32_t count)
{
    const uint32_t first = (slots->count + DW_MAX_WIDTH - 1) / DW_MAX_WIDTH * DW_MAX_WIDTH;
    slots->count = first + count;
    return first;
}

void dw_face_slots_assign(dw_face_slots *slots, const dw_mesh *mesh, const dw_sweep *sweep,
                          int width)
{
    slots->by_cell_face = DW_NEW(uint32_t, sweep->first_face[mesh->owned_count]);
    if (width == 1)
        give_own_slots(slots, mesh, sweep);
    else
        give_reused_slots(slots, mesh, sweep);
}

void dw_face_slots_destroy(dw_face_slots *slots)
{
    free(slots->by_cell_face);
    free(slots->by_outer_face);
    free(slots->across);
}

static void mark_inflows(uint32_t *slots, const double *rates, size_t count)
{
    for (size_t k = 0; k < count; k++)
        slots[k] =
            (slots[k] & ~DW_FACE_SLOTS_INFLOW_BIT) | (rates[k] <= 0) * DW_FACE_SLOTS_INFLOW_BIT;
}

static void point_upwind(dw_face_slots slots, const double *rates, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        const uint32_t own = slots.first_own + k, across = slots.across[k];
        slots.by_cell_face[k] = own + (rates[k] <= 0) * (across - own);
        if (across < slots.first_own)
            slots.by_outer_face[across] = slots.by_cell_face[k];
    }
}

void dw_face_slots_set_flows(dw_face_slots *slots, const double *rates, size_t count)
{
    if (slots->across)
        point_upwind(*slots, rates, count);
    else
        mark_inflows(slots->by_cell_face, rates, count);
}
