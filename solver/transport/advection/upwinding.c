/* The MUSCL-Hancock predictor and the upwind finite-volume update, batch by batch. */
#include "solver/transport/advection/upwinding.h"

/* The hardware prefetcher restarts in each loop over a group, too late to help. */
enum { GROUP_CELLS = 64, FACES_AHEAD = 2 * GROUP_CELLS * DW_CORNERS };

/* What a sweep reads and writes. A copy on the stack stays in registers. */
typedef struct {
    const dw_cell_index *cells, *neighbours;
    dw_node_index (*corners)[DW_CORNERS];
    dw_gradient_weights weights;
    const double *rates;
    dw_face_slots slots;
    double *ppb, *bounds, *face_values;
    dw_hancock scheme;
} kernel_args;

DW_KERNEL double *output_of(int width, const kernel_args *args, size_t k)
{
    return args->face_values + dw_face_slots_output(width, &args->slots, k) * width;
}

DW_KERNEL void reconstruct(int width, int face_count, const kernel_args *args, size_t position,
                           size_t first, double *restrict deltas, double *restrict limiter)
{
    const size_t cell = args->cells[position];
    const double *mean = args->ppb + cell * width, *bounds[DW_CORNERS];
    for (int corner = 0; corner < DW_CORNERS; corner++)
        bounds[corner] = args->bounds + 2 * (size_t)args->corners[cell][corner] * width;
    dw_reconstruction_fit(width, args->neighbours + first,
                          args->weights.table + args->weights.first[position], face_count,
                          args->ppb, width, mean, deltas);
    dw_reconstruction_limit(width, bounds, mean, deltas, limiter);
}

/* The face pass for a cell with four faces, of which face k is the whole of side k. */
DW_KERNEL void face_pass_regular(int width, const kernel_args *args, size_t position, size_t first)
{
    const double *mean = args->ppb + (size_t)args->cells[position] * width,
                 *rates = args->rates + first;
    dw_sweep_prefetch(width, mean);
    double deltas[DW_CORNERS * DW_MAX_WIDTH], limiter[DW_MAX_WIDTH], predicted[DW_MAX_WIDTH];
    reconstruct(width, DW_CORNERS, args, position, first, deltas, limiter);
    DW_EACH_LANE (lane, width) {
        const double tendency = dw_hancock_tendency(rates, 1, deltas + lane, width);
        predicted[lane] =
            dw_hancock_predict(&args->scheme, lane, mean[lane], &limiter[lane], tendency);
    }
    DW_UNROLLED
    for (int side = 0; side < DW_CORNERS; side++) {
        double *face_value = output_of(width, args, first + side);
        DW_EACH_LANE (lane, width)
            face_value[lane] =
                dw_hancock_side_value(predicted[lane], limiter[lane], deltas[side * width + lane]);
    }
}

/* The face pass for a cell with hanging faces. A quarter's centre is halfway from its side's centre
 * to its corner. */
DW_KERNEL void face_pass_hanging(int width, const dw_mesh *mesh, const kernel_args *args,
                                 size_t position, size_t first)
{
    const dw_cell_index cell = args->cells[position];
    const int face_count = dw_mesh_cell_face_count(mesh, cell);
    const dw_cell_face *faces = mesh->cell_faces + mesh->first_cell_face[cell];
    double deltas[DW_CORNERS * DW_MAX_WIDTH], limiter[DW_MAX_WIDTH], predicted[DW_MAX_WIDTH];
    reconstruct(width, face_count, args, position, first, deltas, limiter);
    double tendency[DW_MAX_WIDTH] = {0};
    for (int i = 0; i < face_count; i++)
        DW_EACH_LANE (lane, width)
            tendency[lane] += args->rates[first + i] * deltas[faces[i].side * width + lane];
    DW_EACH_LANE (lane, width)
        predicted[lane] =
            dw_hancock_predict(&args->scheme, lane, args->ppb[(size_t)cell * width + lane],
                               &limiter[lane], tendency[lane]);

    for (int i = 0; i < face_count; i++) {
        double *face_value = output_of(width, args, first + i);
        const double *opposite = deltas + (ptrdiff_t)faces[i].side * width;
        if (faces[i].corner == DW_CENTRED) {
            DW_EACH_LANE (lane, width)
                face_value[lane] =
                    dw_hancock_side_value(predicted[lane], limiter[lane], opposite[lane]);
        } else {
            const double *corner = deltas + (ptrdiff_t)faces[i].corner * width;
            DW_EACH_LANE (lane, width)
                face_value[lane] =
                    predicted[lane] + dw_hancock_side_value(limiter[lane] * corner[lane],
                                                            limiter[lane], opposite[lane]) /
                                          2;
        }
    }
}

/* The face pass for cells that are all clean. */
DW_KERNEL void face_pass_clean(int width, const kernel_args *args, size_t first, size_t end)
{
    for (size_t k = first; k < end; k++) {
        double *face_value = output_of(width, args, k);
        DW_EACH_LANE (lane, width)
            face_value[lane] = args->scheme.background_ppb[lane];
    }
}

/* The face pass for a single species, which cannot fill a vector, in up to GROUP_CELLS cells. The
 * vectors hold first a cell's corners, and then several cells. The arithmetic is the same. */
DW_VECTOR_PATHS static void face_pass_single(const kernel_args *shared, size_t position,
                                             size_t first, size_t count)
{
    const kernel_args copy = *shared, *args = &copy;
    struct {
        _Alignas(64) double deltas[GROUP_CELLS][DW_CORNERS], bounds[GROUP_CELLS][DW_CORNERS][2];
        double means[GROUP_CELLS];
    } group;
    const dw_cell_index *cells = args->cells + position;
    double *face_values = output_of(1, args, first);
    size_t clean_count = 0;
    while (clean_count < count &&
           dw_hancock_is_clean(&args->scheme, 0, args->ppb[cells[clean_count]]))
        clean_count++;
    if (clean_count == count) {
        face_pass_clean(1, args, first, first + count * DW_CORNERS);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const size_t k = first + i * DW_CORNERS;
        dw_prefetch(args->neighbours + k, FACES_AHEAD * sizeof *args->neighbours);
        dw_prefetch(args->rates + k, FACES_AHEAD * sizeof *args->rates);
        const double mean = group.means[i] = args->ppb[cells[i]];
        dw_reconstruction_fit(1, args->neighbours + k,
                              args->weights.table + args->weights.first[position + i], DW_CORNERS,
                              args->ppb, 1, &mean, group.deltas[i]);
    }
    for (size_t i = 0; i < count; i++) {
        const dw_node_index *at = args->corners[cells[i]];
        dw_prefetch(at, FACES_AHEAD * sizeof *at);
        dw_prefetch(args->slots.by_cell_face + first + i * DW_CORNERS,
                    FACES_AHEAD * sizeof(uint32_t));
        dw_prefetch(face_values + i * DW_CORNERS, FACES_AHEAD * sizeof *face_values);
        DW_UNROLLED
        for (int corner = 0; corner < DW_CORNERS; corner++)
            memcpy(group.bounds[i][corner], args->bounds + 2 * (size_t)at[corner],
                   2 * sizeof(double));
    }
    DW_EACH_LANE (i, (int)count) {
        const double *delta = group.deltas[i], *rate = args->rates + first + (size_t)i * DW_CORNERS;
        double limiter = 1;
        DW_UNROLLED
        for (int corner = 0; corner < DW_CORNERS; corner++)
            limiter = dw_reconstruction_limit_corner(limiter, group.means[i], delta[corner],
                                                     group.bounds[i][corner][0],
                                                     group.bounds[i][corner][1]);
        const double tendency = dw_hancock_tendency(rate, 1, delta, 1);
        const double predicted =
            dw_hancock_predict(&args->scheme, 0, group.means[i], &limiter, tendency);
        DW_UNROLLED
        for (int side = 0; side < DW_CORNERS; side++)
            face_values[(size_t)i * DW_CORNERS + side] =
                dw_hancock_side_value(predicted, limiter, delta[side]);
    }
}

DW_KERNEL void update_cell(int width, int face_count, const kernel_args *args, size_t cell,
                           size_t first)
{
    double *mean = args->ppb + cell * width, change[DW_MAX_WIDTH] = {0};
    DW_UNROLLED
    for (int i = 0; i < face_count; i++) {
        const size_t slot = dw_face_slots_input(width, &args->slots, first + i);
        const double *face_value = args->face_values + slot * width, rate = args->rates[first + i];
        DW_EACH_LANE (lane, width) {
            const double part = dw_hancock_gain(&args->scheme, lane, rate, face_value[lane]);
            change[lane] = i ? change[lane] + part : part;
        }
    }
    DW_EACH_LANE (lane, width)
        mean[lane] = dw_hancock_update(&args->scheme, mean[lane], change[lane]);
}

DW_KERNEL void face_pass(int width, const dw_upwinding *upwinding, const kernel_args *args,
                         const int32_t parts[3])
{
    const int32_t *first_face = upwinding->sweep->first_face;
    const size_t regular_end = parts[1], end = parts[2], group = width == 1 ? GROUP_CELLS : 1;
    size_t position = parts[0], first = first_face[position];
    /* Cells with hanging faces read those from the mesh, where they lie far apart. */
    const dw_mesh *mesh = upwinding->mesh;
    for (size_t i = regular_end; i < end; i++) {
        const dw_cell_face *faces = mesh->cell_faces + mesh->first_cell_face[args->cells[i]];
        dw_prefetch(faces, 0);
        dw_prefetch(faces, DW_MAX_CELL_FACES / 2 * sizeof *faces);
    }
    while (position < regular_end) {
        const size_t count = regular_end - position < group ? regular_end - position : group;
        if (width == 1)
            face_pass_single(args, position, first, count);
        else
            face_pass_regular(width, args, position, first);
        position += count;
        first += count * DW_CORNERS;
    }
    for (; position < end; position++)
        face_pass_hanging(width, mesh, args, position, first_face[position]);
}

DW_KERNEL void sweep_batches(int width, const dw_upwinding *upwinding, kernel_args args,
                             size_t begin, size_t end)
{
    const dw_mesh *mesh = upwinding->mesh;
    const dw_sweep *sweep = upwinding->sweep;
    const dw_sweep_list nodes = sweep->nodes, updates = sweep->update_pass;
    for (size_t part = 2 * begin; part < 2 * end; part += 2) {
        const dw_batch_work work = upwinding->clean.work[part / 2];
        const int32_t *parts = sweep->face_pass.first + part;
        for (int32_t i = nodes.first[part]; work.bounds && i < nodes.first[part + 2]; i++)
            dw_reconstruction_bounds(width, mesh, nodes.items[i], args.ppb, width,
                                     args.bounds + 2 * (size_t)nodes.items[i] * width);
        if (work.reconstructs)
            face_pass(width, upwinding, &args, parts);
        else if (work.sets_faces)
            face_pass_clean(width, &args, sweep->first_face[parts[0]], sweep->first_face[parts[2]]);
        if (!work.updates)
            continue;
        for (int32_t i = updates.first[part]; i < updates.first[part + 1]; i++)
            update_cell(width, DW_CORNERS, &args, updates.items[i], sweep->first_update_face[i]);
        for (int32_t i = updates.first[part + 1]; i < updates.first[part + 2]; i++)
            update_cell(width, dw_mesh_cell_face_count(mesh, updates.items[i]), &args,
                        updates.items[i], sweep->first_update_face[i]);
    }
}

/* Compiled into its caller, which builds `args`, this measures about 2% slower. */
DW_VECTOR_PATHS static void sweep_block(const dw_upwinding *upwinding, int width,
                                        const kernel_args *args, int32_t begin, int32_t end)
{
    DW_WITH_WIDTH(width, sweep_batches, upwinding, *args, begin, end);
}

void dw_upwinding_sweep(const dw_upwinding *upwinding, const dw_species_block *block,
                        const dw_hancock *scheme, int32_t begin, int32_t end)
{
    const dw_mesh *mesh = upwinding->mesh;
    kernel_args args = {
        .cells = upwinding->sweep->face_pass.items,
        .neighbours = upwinding->sweep->neighbours,
        .corners = mesh->corners,
        .weights = upwinding->weights,
        .rates = upwinding->rates,
        .slots = upwinding->slots,
        .ppb = block->ppb,
        .bounds = block->node_work,
        .face_values = block->face_work,
        .scheme = *scheme,
    };
    sweep_block(upwinding, block->width, &args, begin, end);
}
