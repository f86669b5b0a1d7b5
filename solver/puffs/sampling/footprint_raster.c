/* Adds each term of a footprint's convolution to the points that it reaches. Along a grid, the
 * ratio of a Gaussian's successive values is a geometric series, so a point costs two
 * multiplications. */
#include "solver/puffs/sampling/footprint_raster.h"

#include <float.h>
#include <sys/param.h>

#include "solver/base/units.h"
#include "solver/base/vector_math.h"

/* A Gaussian that reaches no more rows than this is evaluated at each point. */
enum { FEW_ROWS = 4 };

/* A line or a polygon is divided into Gaussians if this many across it will do. But a line's closed
 * form is cheaper while the Gaussian reaches under the given number of rows. */
enum { MOST_CELLS = 8, MOST_POLYGON_CELLS = 16 };
#define LEAST_CELL_REACH 4.0

#define HALF_VECTOR ((DW_VECTOR_LANES - 1) / 2.0)

/* peak * exp(a i^2 + b i j + c j^2), where i and j count points from its centre. */
typedef struct {
    double peak, a, b, c;
    double column, row; /* of the centre */
} quadric;

/* What the terms with one covariance have in common, as the cells of a strip do. */
typedef struct {
    double xx, yy, xy; /* of the term */
    quadric unit;      /* for a weight of 1 */
    dw_xy reach;       /* in points */

    /* The highest point of a column moves by `slope` rows from one column to the next. A vector of
     * columns has nothing beyond `half_height` rows from that of its middle. */
    double slope, half_height;
} term_shape;

typedef struct {
    const dw_xy_grid *raster;
    dw_xy per_m; /* the points in a metre */
    dw_puff_gaussian gaussian;
    double factor, *values;
    dw_footprint_block changed;
    term_shape bare, latest; /* of the Gaussian alone, and with the latest term */
    dw_figure_cells cells;
} painter;

static term_shape shape_of(const painter *paint, const dw_figure_moments *term)
{
    const dw_puff_gaussian own = paint->gaussian;
    const double xx = own.xx + term->xx, yy = own.yy + term->yy, xy = own.xy + term->xy;
    const double per_determinant = 1 / (xx * yy - xy * xy);
    const dw_xy spacing_m = paint->raster->spacing_m;
    const double slope = xy / xx * spacing_m.x * paint->per_m.y;
    return (term_shape){term->xx,
                        term->yy,
                        term->xy,
                        .unit = {.peak = paint->factor * sqrt(per_determinant) * (1 / (2 * DW_PI)),
                                 .a = -yy * per_determinant * spacing_m.x * spacing_m.x / 2,
                                 .b = xy * per_determinant * spacing_m.x * spacing_m.y,
                                 .c = -xx * per_determinant * spacing_m.y * spacing_m.y / 2},
                        .reach = {DW_PUFF_REACH * sqrt(xx) * paint->per_m.x,
                                  DW_PUFF_REACH * sqrt(yy) * paint->per_m.y},
                        .slope = slope,
                        .half_height = DW_PUFF_REACH * sqrt(yy - xy * xy / xx) * paint->per_m.y +
                                       fabs(slope) * HALF_VECTOR};
}

/* Returns where the Gaussian takes a place of the footprint, in columns and rows. */
static dw_xy on_raster(const painter *paint, dw_xy at_m)
{
    return (dw_xy){(at_m.x + paint->gaussian.x - paint->raster->first_m.x) * paint->per_m.x,
                   (at_m.y + paint->gaussian.y - paint->raster->first_m.y) * paint->per_m.y};
}

static int clamp_index(double index, int count)
{
    return (int)dw_max(dw_min(index, count), 0);
}

/* Finds the points within `reach` of a box on the raster, and notes them as changed. Returns
 * whether there are any. */
DW_KERNEL bool find_block(painter *paint, dw_rectangle box, dw_xy reach, dw_footprint_block *block)
{
    const int columns = paint->raster->columns, rows = paint->raster->rows;
    *block = (dw_footprint_block){clamp_index(box.min.x - reach.x + 1, columns),
                                  clamp_index(box.max.x + reach.x + 1, columns),
                                  clamp_index(box.min.y - reach.y + 1, rows),
                                  clamp_index(box.max.y + reach.y + 1, rows)};
    if (block->first_column == block->end_column || block->first_row == block->end_row)
        return false;
    dw_footprint_block *all = &paint->changed;
    *all = (dw_footprint_block){
        MIN(all->first_column, block->first_column), MAX(all->end_column, block->end_column),
        MIN(all->first_row, block->first_row), MAX(all->end_row, block->end_row)};
    return true;
}

DW_KERNEL double exponent_at(const quadric *q, double column, double row)
{
    const double i = column - q->column, j = row - q->row;
    return (q->a * i + q->b * j) * i + q->c * j * j;
}

/* Takes a vector of columns at a time, from the middle of the rows that it reaches outwards. */
DW_VECTOR_PATHS static void add_by_recurrence(const painter *paint, quadric q,
                                              dw_footprint_block block)
{
    const term_shape *shape = &paint->latest;
    const ptrdiff_t stride = paint->raster->columns;
    const double by_row = dw_vector_exp(2 * q.c);
    const double west = block.first_column, east = block.end_column - 1;
    for (int first = block.first_column - block.first_column % DW_VECTOR_LANES;
         first < block.end_column; first += DW_VECTOR_LANES) {
        const double ridge = q.row + shape->slope * (first + HALF_VECTOR - q.column);
        const int first_row = MAX(clamp_index(ridge - shape->half_height + 1, block.end_row),
                                  block.first_row),
                  end_row = clamp_index(ridge + shape->half_height + 1, block.end_row);
        if (first_row >= end_row)
            continue;
        const int middle_row = (first_row + end_row - 1) / 2;
        const double j = middle_row - q.row;
        double *middle = paint->values + middle_row * stride + first;
        double north[DW_VECTOR_LANES], south[DW_VECTOR_LANES], northward[DW_VECTOR_LANES],
            southward[DW_VECTOR_LANES];
        DW_EACH_VECTOR_LANE (lane) {
            const double wanted = first + dw_vector_index[lane],
                         column = dw_min(dw_max(wanted, west), east);
            const double value = q.peak * dw_vector_exp(exponent_at(&q, column, middle_row));
            north[lane] = south[lane] = wanted == column ? value : 0;
            northward[lane] = dw_vector_exp(q.c * (2 * j + 1) + q.b * (column - q.column));
            southward[lane] = by_row / northward[lane];
            middle[lane] += north[lane];
        }
        for (int n = 1; middle_row + n < end_row; n++) {
            DW_EACH_VECTOR_LANE (lane) {
                middle[n * stride + lane] += north[lane] *= northward[lane];
                northward[lane] *= by_row;
            }
            if (middle_row - n < first_row)
                break;
            DW_EACH_VECTOR_LANE (lane) {
                middle[lane - n * stride] += south[lane] *= southward[lane];
                southward[lane] *= by_row;
            }
        }
    }
}

DW_VECTOR_PATHS static void add_directly(const painter *paint, quadric q, dw_footprint_block block)
{
    const double least = -DW_PUFF_REACH * DW_PUFF_REACH / 2, end = block.end_column;
    for (int row = block.first_row; row < block.end_row; row++) {
        for (int first = block.first_column; first < block.end_column; first += DW_VECTOR_LANES) {
            double *values = paint->values + (size_t)row * paint->raster->columns + first;
            DW_EACH_VECTOR_LANE (lane) {
                const double column = first + dw_vector_index[lane],
                             exponent = exponent_at(&q, column, row);
                const double value = q.peak * dw_vector_exp(dw_max(exponent, least));
                values[lane] += dw_min(end - column, exponent - least) > 0 ? value : 0;
            }
        }
    }
}

/* Returns a bound on the exponents with which the recurrence starts. */
static double least_exponent(const term_shape *shape)
{
    const double rows = shape->half_height + fabs(shape->slope) * HALF_VECTOR + 1;
    return shape->unit.c * rows * rows - DW_PUFF_REACH * DW_PUFF_REACH / 2;
}

static void add_gaussian(painter *paint, const dw_figure_moments *term)
{
    term_shape *shape = &paint->latest;
    if (shape->xx != term->xx || shape->yy != term->yy || shape->xy != term->xy)
        *shape = shape_of(paint, term);
    const dw_xy centre = on_raster(paint, (dw_xy){term->x, term->y});
    dw_footprint_block block;
    if (!find_block(paint, (dw_rectangle){centre, centre}, shape->reach, &block))
        return;
    const quadric q = {term->weight * shape->unit.peak,
                       shape->unit.a,
                       shape->unit.b,
                       shape->unit.c,
                       centre.x,
                       centre.y};
    if (block.end_row - block.first_row > FEW_ROWS && least_exponent(shape) > -DW_VECTOR_EXP_LIMIT)
        add_by_recurrence(paint, q, block);
    else
        add_directly(paint, q, block);
}

static void add_figure(painter *paint, const dw_figure *figure, double weight, dw_rectangle bounds)
{
    const dw_xy_grid *raster = paint->raster;
    const dw_puff_gaussian g = paint->gaussian;
    const dw_rectangle box = {on_raster(paint, bounds.min), on_raster(paint, bounds.max)};
    dw_footprint_block block;
    if (!find_block(paint, box, paint->bare.reach, &block))
        return;
    const dw_figure_blur blur = dw_figure_blur_prepare(
        figure, &(dw_figure_moments){paint->factor * weight, 0, 0, g.xx, g.yy, g.xy});
    const dw_xy_grid upwind = {{raster->first_m.x + block.first_column * raster->spacing_m.x - g.x,
                                raster->first_m.y + block.first_row * raster->spacing_m.y - g.y},
                               raster->spacing_m,
                               block.end_column - block.first_column,
                               block.end_row - block.first_row};
    dw_figure_blur_add(&blur, upwind,
                       paint->values + (size_t)block.first_row * raster->columns +
                           block.first_column,
                       raster->columns);
}

static void add_cells(painter *paint, const dw_figure *figure, double weight, double size_m)
{
    paint->cells.count = 0;
    dw_figure_divide(figure, weight, size_m, &paint->cells);
    for (size_t i = 0; i < paint->cells.count; i++)
        add_gaussian(paint, &paint->cells.items[i]);
}

/* Owen's T costs hundreds of times as much at a point as a Gaussian does. So a polygon is divided
 * into squares that are small enough to count as Gaussians, unless they are under half a pixel. */
static void add_polygon(painter *paint, const dw_figure *figure, double weight, dw_rectangle bounds)
{
    const dw_figure_moments unit_square = {.xx = 1.0 / 12, .yy = 1.0 / 12};
    const double size_m = sqrt(DW_FOOTPRINT_SMALL_VARIANCE /
                               dw_footprint_relative_variance(&unit_square, paint->gaussian));
    if (size_m >= dw_max(dw_rectangle_longer_side(bounds) / MOST_POLYGON_CELLS,
                         paint->raster->spacing_m.x / 2))
        add_cells(paint, figure, weight, size_m);
    else
        add_figure(paint, figure, weight, bounds);
}

static void add_term(void *context, const dw_figure *figure, const dw_figure_moments *moments,
                     dw_rectangle bounds)
{
    painter *paint = context;
    if (!figure || dw_footprint_is_within(moments, paint->gaussian, DW_FOOTPRINT_SMALL_VARIANCE)) {
        add_gaussian(paint, moments);
    } else if (figure->corner_count > 0) {
        add_polygon(paint, figure, moments->weight, bounds);
    } else if (paint->bare.reach.y < LEAST_CELL_REACH ||
               !dw_footprint_is_within(moments, paint->gaussian,
                                       MOST_CELLS * MOST_CELLS * DW_FOOTPRINT_SMALL_VARIANCE)) {
        add_figure(paint, figure, moments->weight, bounds);
    } else {
        const double cells = ceil(sqrt(dw_footprint_relative_variance(moments, paint->gaussian) /
                                       DW_FOOTPRINT_SMALL_VARIANCE));
        const double east_m = figure->to.x - figure->from.x,
                     north_m = figure->to.y - figure->from.y;
        const double size_m = dw_max(sqrt(east_m * east_m + north_m * north_m), figure->width);
        add_cells(paint, figure, moments->weight, size_m / cells * (1 + DBL_EPSILON * 4));
    }
}

dw_footprint_block dw_footprint_raster_add(const dw_xy_grid *raster, const dw_footprint *footprint,
                                           dw_puff_gaussian gaussian, double factor, double *values)
{
    painter paint = {raster, {1 / raster->spacing_m.x, 1 / raster->spacing_m.y}, gaussian, factor,
                     values, .changed = {raster->columns, 0, raster->rows, 0}};
    paint.bare = paint.latest = shape_of(&paint, &(dw_figure_moments){0});
    const dw_xy last_m = {raster->first_m.x + (raster->columns - 1) * raster->spacing_m.x,
                          raster->first_m.y + (raster->rows - 1) * raster->spacing_m.y};
    dw_footprint_visit(footprint, gaussian, (dw_rectangle){raster->first_m, last_m}, add_term,
                       &paint);
    free(paint.cells.items);
    return paint.changed;
}
