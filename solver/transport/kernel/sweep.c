/* Sorts nodes, cells and faces into batches. */
#include "solver/transport/kernel/sweep.h"

/* Sorts 0 to count - 1, or `items` if given, by `parts`. Neighbours are mostly in the same part,
 * and would wait for each other's counts, so it works on several stretches of the items at once. */
static dw_sweep_list counting_sort(int32_t batch_count, const int32_t *parts, const int32_t *items,
                                   int32_t count)
{
    enum { STRETCHES = 4 };
    const int32_t length = (count + STRETCHES - 1) / STRETCHES, part_count = 2 * batch_count;
    const dw_sweep_list list = {DW_NEW(int32_t, count), DW_NEW(int32_t, part_count + 1)};
    DW_AUTO_FREE int32_t(*next)[STRETCHES] = dw_allocate(part_count, sizeof *next);
    for (int32_t step = 0; step < length; step++)
        for (int32_t stretch = 0, i = step; stretch < STRETCHES && i < count;
             stretch++, i += length)
            next[parts[i]][stretch]++;
    for (int32_t part = 0, total = 0; part < part_count; list.first[++part] = total)
        for (int stretch = 0; stretch < STRETCHES; stretch++) {
            total += next[part][stretch];
            next[part][stretch] = total - next[part][stretch];
        }
    for (int32_t step = 0; step < length; step++)
        for (int32_t stretch = 0, i = step; stretch < STRETCHES && i < count;
             stretch++, i += length)
            list.items[next[parts[i]][stretch]++] = items ? items[i] : i;
    return list;
}

int32_t *dw_sweep_batches(const dw_sweep *sweep, const dw_mesh *mesh)
{
    int32_t *batches = DW_NEW(int32_t, mesh->cell_count);
    for (dw_cell_index cell = 0, owned = mesh->owned_count; cell < owned; cell++)
        batches[cell] = dw_sweep_batch_of_run(sweep, cell / DW_SWEEP_BATCH_CELLS);
    for (int32_t i = mesh->inner_node_count; i < mesh->used_node_count; i++) {
        const int32_t *first = &mesh->first_around[mesh->used_nodes[i]];
        for (int32_t around = first[0]; around < first[1]; around++)
            batches[mesh->cells_around[around]] = sweep->border_batch;
    }
    for (dw_cell_index ghost = mesh->owned_count; ghost < mesh->cell_count; ghost++)
        batches[ghost] = sweep->last_batch;
    return batches;
}

static int32_t part_of(int face_count, int32_t batch)
{
    return 2 * batch + (face_count != DW_CORNERS);
}

/* Lists the cell faces of the cell at a position, and returns the part of its update pass. */
DW_KERNEL int32_t list_neighbours(int face_count, const dw_mesh *mesh, const dw_sweep *sweep,
                                  const int32_t *batches, int32_t position, int32_t first)
{
    const dw_cell_index cell = sweep->face_pass.items[position];
    const dw_cell_face *faces = dw_mesh_stream_cell_faces(mesh, cell);
    int32_t latest = batches[cell];
    DW_UNROLLED
    for (int k = 0; k < face_count; k++) {
        const int32_t neighbour = sweep->neighbours[first + k] = faces[k].neighbour;
        latest = batches[neighbour] > latest ? batches[neighbour] : latest;
    }
    sweep->positions[cell] = position;
    sweep->first_face[position + 1] = first + face_count;
    return part_of(face_count, latest);
}

/* Lists the cell faces in the order of the face pass, and from them finds that of the update pass.
 * `parts` is work space. */
static void order_updates(const dw_mesh *mesh, dw_sweep *sweep, const int32_t *batches,
                          int32_t *parts)
{
    const int32_t owned = mesh->owned_count, *cells = sweep->face_pass.items;
    sweep->positions = DW_NEW(int32_t, owned);
    sweep->first_face = DW_NEW(int32_t, owned + 1);
    sweep->neighbours = DW_NEW(int32_t, mesh->first_cell_face[owned]);
    for (int32_t batch = 0, position = 0, first = 0; batch < sweep->last_batch; batch++) {
        const int32_t *starts = sweep->face_pass.first + 2 * (size_t)batch;
        for (const int32_t end = starts[1]; position < end; position++, first += DW_CORNERS)
            parts[cells[position]] =
                list_neighbours(DW_CORNERS, mesh, sweep, batches, position, first);
        for (; position < starts[2]; first = sweep->first_face[++position])
            parts[cells[position]] = list_neighbours(dw_mesh_cell_face_count(mesh, cells[position]),
                                                     mesh, sweep, batches, position, first);
    }
    sweep->update_pass = counting_sort(sweep->last_batch + 1, parts, NULL, owned);
    sweep->first_update_face = DW_NEW(int32_t, owned);
    for (int32_t i = 0; i < owned; i++)
        sweep->first_update_face[i] =
            sweep->first_face[sweep->positions[sweep->update_pass.items[i]]];
}

/* The cells around a node are in forest order, and so are the batches but for the border's and the
 * ghosts'. So no cell after one in an earlier batch than the border's can be earlier still. */
static int32_t earliest_batch(const dw_mesh *mesh, const dw_sweep *sweep, const int32_t *batches,
                              dw_node_index node)
{
    int32_t earliest = sweep->last_batch;
    for (int32_t around = mesh->first_around[node];
         around < mesh->first_around[node + 1] && earliest >= sweep->border_batch; around++) {
        const int32_t batch = batches[mesh->cells_around[around]];
        earliest = batch < earliest ? batch : earliest;
    }
    return earliest;
}

dw_sweep dw_sweep_create(const dw_mesh *mesh)
{
    const dw_cell_index owned = mesh->owned_count;
    const int32_t batch_count = (owned + DW_SWEEP_BATCH_CELLS - 1) / DW_SWEEP_BATCH_CELLS;
    dw_sweep sweep = {.border_batch = batch_count / 2, .last_batch = batch_count + 1};
    DW_AUTO_FREE int32_t *batches = dw_sweep_batches(&sweep, mesh);
    DW_AUTO_FREE int32_t *parts = DW_NEW(int32_t, owned + mesh->used_node_count);

    for (int32_t i = 0; i < mesh->used_node_count; i++)
        parts[i] = 2 * earliest_batch(mesh, &sweep, batches, mesh->used_nodes[i]);
    sweep.nodes =
        counting_sort(sweep.last_batch + 1, parts, mesh->used_nodes, mesh->used_node_count);

    for (dw_cell_index cell = 0; cell < owned; cell++)
        parts[cell] = part_of(dw_mesh_cell_face_count(mesh, cell), batches[cell]);
    sweep.face_pass = counting_sort(sweep.last_batch + 1, parts, NULL, owned);
    order_updates(mesh, &sweep, batches, parts);
    return sweep;
}

static void destroy_list(dw_sweep_list list)
{
    free(list.items);
    free(list.first);
}

void dw_sweep_destroy(dw_sweep *sweep)
{
    destroy_list(sweep->nodes);
    destroy_list(sweep->face_pass);
    destroy_list(sweep->update_pass);
    free(sweep->positions);
    free(sweep->first_face);
    free(sweep->first_update_face);
    free(sweep->neighbours);
}
