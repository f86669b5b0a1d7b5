/* Divides each source into cells a few times smaller than the mesh's, and takes their centroids. */
#include "solver/stepping/source_quadrature.h"

#include <math.h>

#include "solver/scenario/derive/domain/extent.h"

/* Along a cell of the mesh at the source's level; and the thinnest layer of a deep source. */
#define POINTS_PER_CELL 8.0
#define LEAST_LAYER_M 2.0
enum { MOST_LAYERS = 16 };

/* Points are spaced more widely if a source would have more than the first of these, or if all the
 * points times the species would come to more than the second. */
#define MOST_POINTS 16384.0
#define MOST_VALUES 2e6

static int layers_of(const dw_source_part *part)
{
    return (int)fmin(fmax(ceil(part->depth_m / LEAST_LAYER_M), 1), MOST_LAYERS);
}

static double spacing_m(const dw_source *source, double base_cell_m, double most_points)
{
    double length_m = 0;
    for (size_t i = 0; i < source->part_count; i++)
        length_m += dw_rectangle_longer_side(dw_figure_bounds(&source->parts[i].figure));
    const double in_plan = most_points / layers_of(source->parts);
    return fmax(ldexp(base_cell_m, -source->level) / POINTS_PER_CELL,
                fmax(length_m / in_plan, sqrt(source->area_m2 / in_plan)));
}

/* What would lie below the ground is reflected in it. Returns the weight that is in the mesh. */
static double add_part(const dw_base_mesh *base, size_t source, const dw_source_part *part,
                       double size_m, dw_source_points *points)
{
    DW_AUTO_FREE dw_figure_cells cells = {0};
    const int layers = layers_of(part);
    dw_figure_divide(&part->figure, part->share / layers, size_m, &cells);
    double inside = 0;
    for (int layer = 0; layer < layers; layer++) {
        const double height_m =
            part->z_m - base->min_m.z + ((layer + 0.5) / layers - 0.5) * part->depth_m;
        const double z_m = fmin(base->min_m.z + fabs(height_m), base->max_m.z);
        for (const dw_figure_moments *cell = cells.items; cell < DW_END(&cells); cell++) {
            dw_source_point point = {source, cell->weight, .position_m = {cell->x, cell->y, z_m}};
            if (!dw_base_mesh_locate(base, point.position_m, &point.point))
                continue;
            DW_PUSH(points, point);
            inside += point.weight;
        }
    }
    return inside;
}

/* What falls outside the mesh is shared among the rest. If all does, it goes to a place that was
 * checked with the scenario. */
static void add_source(const dw_scenario *scenario, size_t index, double size_m,
                       dw_source_points *points)
{
    const dw_source *source = &scenario->sources[index];
    const size_t first = points->count;
    double inside = 0;
    for (size_t i = 0; i < source->part_count; i++)
        inside += add_part(scenario->domain.base, index, &source->parts[i], size_m, points);
    for (size_t i = first; i < points->count; i++)
        points->items[i].weight /= inside;
    if (points->count > first)
        return;
    dw_source_point point = {index, 1, .position_m = source->position_m};
    dw_base_mesh_locate(scenario->domain.base, point.position_m, &point.point);
    DW_PUSH(points, point);
}

static bool needs_points(const dw_source *source)
{
    return source->part_count > 0 && !source->in_puffs;
}

void dw_source_quadrature_add(const dw_scenario *scenario, dw_source_points *points)
{
    double values = 0;
    for (size_t i = 0; i < scenario->source_count; i++)
        values += needs_points(&scenario->sources[i]) ? (double)scenario->species_count : 0;
    if (values == 0)
        return;
    const double base_cell_m = dw_extent_cell_width_m(scenario->domain.base),
                 most_points = fmin(MOST_POINTS, MOST_VALUES / values);
    for (size_t i = 0; i < scenario->source_count; i++)
        if (needs_points(&scenario->sources[i]))
            add_source(scenario, i, spacing_m(&scenario->sources[i], base_cell_m, most_points),
                       points);
}
