/* The MUSCL-Hancock predictor and the upwind update, row by row. Rows of clean air are skipped. */
#include "solver/transport/advection/lattice_upwinding.h"

#include "solver/transport/advection/reconstruction.h"

/* Unrolled, so that the table of shapes folds into constant offsets. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `shape` is the name to declare */
#define EACH_SHAPE(shape)                                                                          \
    _Pragma("GCC unroll 6") for (int shape = 0; shape < DW_BRICK_ELEMENTS; shape++)
/* NOLINTEND(bugprone-macro-parentheses) */

DW_KERNEL bool departs(const dw_lattice *lattice, const dw_hancock *scheme,
                       const dw_lattice_row *row)
{
    int64_t found = 0;
    DW_ANY_LANE (lane, DW_ROW_BRICKS, found)
        EACH_SHAPE (shape)
            found |= !dw_hancock_is_clean(
                scheme, 0, lattice->ppb[dw_lattice_place(lattice, row, shape) + lane]);
    return found;
}

/* Whether a row is flagged, or shares a face with one that is. */
DW_KERNEL bool is_beside(const bool *flags, const dw_lattice_row *row)
{
    const bool *own = flags + row->ahead[0];
    return own[-1] | own[0] | own[1] | flags[row->ahead[1]] | flags[row->ahead[2]] |
           flags[row->behind[1]] | flags[row->behind[2]];
}

/* Whether a flagged row has a corner among this row's nodes. */
DW_KERNEL bool is_corner_of(const bool *flags, const dw_lattice_row *row)
{
    bool found = false;
    DW_UNROLLED
    for (int k = 0; k < 4; k++)
        found |= flags[row->behind[k]] | flags[row->behind[k] - 1];
    return found;
}

/* dw_min and dw_max ignore the NaN of a missing cell. */
DW_KERNEL void find_bounds(const dw_lattice *lattice, const dw_lattice_row *row)
{
    const size_t node = dw_lattice_ahead(row, 0);
    DW_EACH_LANE (lane, DW_ROW_BRICKS) {
        double lowest = INFINITY, highest = -INFINITY;
        EACH_SHAPE (shape) {
            DW_UNROLLED
            for (int k = 0; k < DW_CORNERS; k++) {
                const size_t brick = dw_lattice_behind(row, dw_lattice_shapes[shape].corners[k]);
                const double mean = lattice->ppb[shape * lattice->brick_count + brick + lane];
                lowest = dw_min(mean, lowest);
                highest = dw_max(mean, highest);
            }
        }
        lattice->lowest[node + lane] = lowest;
        lattice->highest[node + lane] = highest;
    }
}

/* Computes one lane's unlimited deltas, as dw_reconstruction_fit does. A missing neighbour adds
 * nothing. */
DW_KERNEL void fit(const dw_lattice *lattice, const dw_lattice_row *row, int shape, int lane,
                   double mean, double deltas[DW_CORNERS])
{
    const double *weight = (double *)&lattice->weights[row->weights[shape]] + lane;
    DW_UNROLLED
    for (int side = 0; side < DW_CORNERS; side++) {
        const double excess =
            mean - lattice->ppb[dw_lattice_across(lattice, row, shape, side) + lane];
        DW_UNROLLED
        for (int corner = 0; corner < DW_CORNERS; corner++, weight += DW_ROW_BRICKS) {
            const double part = *weight * (isnan(excess) ? 0 : excess);
            deltas[corner] = side ? deltas[corner] + part : part;
        }
    }
}

/* A lane without a cell is clean, so it gives the background to any inflow. */
DW_KERNEL void reconstruct(const dw_lattice *lattice, const dw_hancock *scheme,
                           const dw_lattice_row *row, int shape, int lane,
                           double *restrict face_values)
{
    const size_t place = dw_lattice_place(lattice, row, shape);
    const double mean = lattice->ppb[place + lane],
                 *rates = (double *)lattice->rates[row->rates][shape];
    double deltas[DW_CORNERS], limiter = 1;
    fit(lattice, row, shape, lane, mean, deltas);
    DW_UNROLLED
    for (int k = 0; k < DW_CORNERS; k++) {
        const size_t node = dw_lattice_ahead(row, dw_lattice_shapes[shape].corners[k]) + lane;
        limiter = dw_reconstruction_limit_corner(limiter, mean, deltas[k], lattice->lowest[node],
                                                 lattice->highest[node]);
    }
    const double tendency = dw_hancock_tendency(rates + lane, DW_ROW_BRICKS, deltas, 1);
    const double predicted = dw_hancock_predict(scheme, 0, mean, &limiter, tendency);
    DW_UNROLLED
    for (int side = 0; side < DW_CORNERS; side++)
        face_values[dw_lattice_slot(lattice, place, side) + lane] =
            dw_hancock_side_value(predicted, limiter, deltas[side]);
}

DW_KERNEL void give_background(const dw_lattice *lattice, const dw_hancock *scheme, size_t place,
                               double *face_values)
{
    DW_UNROLLED
    for (int side = 0; side < DW_CORNERS; side++)
        DW_EACH_LANE (lane, DW_ROW_BRICKS)
            face_values[dw_lattice_slot(lattice, place, side) + lane] = scheme->background_ppb[0];
}

DW_KERNEL void update(const dw_lattice *lattice, const dw_hancock *scheme,
                      const dw_lattice_row *row, int shape, const double *face_values)
{
    const size_t place = dw_lattice_place(lattice, row, shape);
    const double *rates = (double *)lattice->rates[row->rates][shape];
    double *mean = lattice->ppb + place;
    DW_EACH_LANE (lane, DW_ROW_BRICKS) {
        double gain = 0;
        DW_UNROLLED
        for (int side = 0; side < DW_CORNERS; side++) {
            const double rate = rates[side * DW_ROW_BRICKS + lane];
            const double own = face_values[dw_lattice_slot(lattice, place, side) + lane];
            const double other =
                face_values[dw_lattice_slot_across(lattice, row, shape, side) + lane];
            gain += dw_hancock_gain(scheme, 0, rate, rate > 0 ? own : other);
        }
        mean[lane] = dw_hancock_update(scheme, mean[lane], gain);
    }
}

DW_VECTOR_PATHS void dw_lattice_face_pass(const dw_lattice *lattice, dw_hancock scheme,
                                          const double *ppb, double *face_values)
{
    const dw_lattice_row *rows = lattice->rows;
    for (dw_cell_index cell = 0; cell < lattice->mesh->cell_count; cell++)
        lattice->ppb[lattice->places[cell]] = ppb[cell];
    for (size_t i = DW_FIRST_ROW; i < lattice->end_row; i++) {
        lattice->departs[i] = departs(lattice, &scheme, &rows[i]);
        if (is_corner_of(lattice->departs, &rows[i]))
            find_bounds(lattice, &rows[i]);
    }
    for (size_t i = DW_FIRST_ROW; i < lattice->end_row; i++)
        lattice->changes[i] = is_beside(lattice->departs, &rows[i]);
    for (size_t i = DW_FIRST_ROW; i < lattice->end_row; i++) {
        if (lattice->departs[i]) {
            EACH_SHAPE (shape)
                DW_EACH_LANE (lane, DW_ROW_BRICKS)
                    reconstruct(lattice, &scheme, &rows[i], shape, lane, face_values);
        } else if (is_beside(lattice->changes, &rows[i])) {
            EACH_SHAPE (shape)
                give_background(lattice, &scheme, dw_lattice_place(lattice, &rows[i], shape),
                                face_values);
        }
    }
}

DW_VECTOR_PATHS void dw_lattice_update_pass(const dw_lattice *lattice, dw_hancock scheme,
                                            const double *face_values, double *ppb)
{
    for (size_t i = DW_FIRST_ROW; i < lattice->end_row; i++) {
        if (lattice->changes[i]) {
            EACH_SHAPE (shape)
                update(lattice, &scheme, &lattice->rows[i], shape, face_values);
        }
    }
    for (dw_cell_index cell = 0; cell < lattice->mesh->owned_count; cell++)
        ppb[cell] = lattice->ppb[lattice->places[cell]];
}
