/* Builds the base mesh from a box, grid lines or a Gmsh file. */
#include "solver/scenario/derive/domain/domain.h"

#include <math.h>

#include "solver/base/limits.h"
#include "solver/base/memory.h"
#include "solver/mesh/coarse/gmsh.h"
#include "solver/scenario/derive/domain/defaults.h"
#include "solver/scenario/schema/key.h"
#include "solver/scenario/schema/resolve.h"

enum { TETRAHEDRA_PER_BRICK = 6, AXIS_COUNT = 3 };

/* A brick must stay far above rounding error when it is refined to the deepest level. */
#define MIN_BRICK_M 1e-3
#define MIN_BRICK_TO_COORDINATE 1e-8

#define LANDSCAPE_SHARE 0.6

static const char *const LINES_KEYS[] = {"x_m", "y_m", "z_m"};

static double along(dw_vec3 point, size_t axis)
{
    return axis == 0 ? point.x : axis == 1 ? point.y : point.z;
}

static const json_t *domain_key(const dw_scenario *scenario, const char *key)
{
    return json_object_get(json_object_get(scenario->document, "domain"), key);
}

/* The grid along one axis: the document's lines, or else even ones. */
typedef struct {
    const json_t *lines;
    double low_m, high_m;
    int bricks;
} division;

static double least_brick_m(double low_m, double high_m)
{
    return fmax(MIN_BRICK_M, MIN_BRICK_TO_COORDINATE * fmax(fabs(low_m), fabs(high_m)));
}

static dw_status divide_by_lines(const json_t *lines, size_t axis, division *made, dw_error *error)
{
    const dw_key_place *place = DW_KEY("domain", LINES_KEYS[axis]);
    const size_t count = json_array_size(lines);
    if (count < 2)
        return DW_KEY_FAIL(error, place, "give at least two lines, the domain's two ends");
    for (size_t line = 1; line < count; line++) {
        const double low_m = json_number_value(json_array_get(lines, line - 1));
        const double high_m = json_number_value(json_array_get(lines, line));
        if (high_m - low_m < least_brick_m(low_m, high_m))
            return DW_KEY_FAIL(error, place,
                               "%.15g comes after %.15g; each line must be greater than the one "
                               "before, by at least %g m",
                               high_m, low_m, least_brick_m(low_m, high_m));
    }
    *made = (division){.lines = lines, .bricks = (int)count - 1};
    return DW_OK;
}

static dw_status divide(const dw_scenario *scenario, size_t axis, division *made, dw_error *error)
{
    const json_t *lines = domain_key(scenario, LINES_KEYS[axis]);
    if (lines)
        return divide_by_lines(lines, axis, made, error);
    const char name = LINES_KEYS[axis][0];
    if (!domain_key(scenario, "max_m"))
        return DW_KEY_FAIL(error, DW_KEY("domain", "max_m"),
                           "this key is missing; give the box's upper north-east corner, or remove "
                           "min_m so that the box fits the sources and receptors");
    *made = (division){NULL, along(scenario->domain.min_m, axis),
                       along(scenario->domain.max_m, axis), scenario->domain.bricks[axis]};
    if (made->high_m <= made->low_m)
        return DW_KEY_FAIL(error, DW_KEY("domain", "max_m"),
                           "%c = %.15g must be greater than that of domain.min_m (%.15g m)", name,
                           made->high_m, made->low_m);
    const double brick_m = (made->high_m - made->low_m) / made->bricks;
    if (brick_m < least_brick_m(made->low_m, made->high_m))
        return DW_KEY_FAIL(error, DW_KEY("domain", "bricks"),
                           "the bricks would measure %g m along %c, less than the least, %g m; use "
                           "fewer or a larger domain",
                           brick_m, name, least_brick_m(made->low_m, made->high_m));
    return DW_OK;
}

static dw_base_mesh *create_graded(const division *axes, const int *bricks)
{
    double *lines_m[AXIS_COUNT];
    for (size_t axis = 0; axis < AXIS_COUNT; axis++) {
        const division *grid = &axes[axis];
        lines_m[axis] = DW_NEW(double, (size_t)grid->bricks + 1);
        for (int line = 0; line <= grid->bricks; line++) {
            const double share = (double)line / grid->bricks;
            lines_m[axis][line] = grid->lines
                                      ? json_number_value(json_array_get(grid->lines, (size_t)line))
                                      : (1 - share) * grid->low_m + share * grid->high_m;
        }
    }
    dw_base_mesh *base = dw_base_mesh_grid((const double *const *)lines_m, bricks);
    for (size_t axis = 0; axis < AXIS_COUNT; axis++)
        free(lines_m[axis]);
    return base;
}

static dw_status build_grid(const dw_scenario *scenario, dw_base_mesh **base, dw_error *error)
{
    division axes[AXIS_COUNT];
    int bricks[AXIS_COUNT], graded = 0;
    double cells = TETRAHEDRA_PER_BRICK;
    for (size_t axis = 0; axis < AXIS_COUNT; axis++) {
        DW_TRY(divide(scenario, axis, &axes[axis], error));
        cells *= bricks[axis] = axes[axis].bricks;
        graded += axes[axis].lines != NULL;
    }
    if (cells > DW_MAX_BASE_ELEMENTS)
        return DW_KEY_FAIL(error, graded ? DW_KEY_IN(NULL, "domain") : DW_KEY("domain", "bricks"),
                           "these make %.15g cells, over the limit of %d; use fewer, and "
                           "adaptation.max_level for detail",
                           cells, DW_MAX_BASE_ELEMENTS);
    *base = graded ? create_graded(axes, bricks)
                   : dw_base_mesh_box(scenario->domain.min_m, scenario->domain.max_m, bricks);
    return DW_OK;
}

/* Omitted bricks count as the most that could be chosen. */
double dw_domain_grid_cells(const json_t *document)
{
    const json_t *domain = json_object_get(document, "domain");
    double cells = json_is_string(json_object_get(domain, "mesh")) ? 0 : TETRAHEDRA_PER_BRICK;
    for (size_t axis = 0; axis < AXIS_COUNT; axis++) {
        const size_t lines = json_array_size(json_object_get(domain, LINES_KEYS[axis]));
        const json_t *bricks = json_array_get(json_object_get(domain, "bricks"), axis);
        const int most = axis == 2 ? DW_DEFAULTS_MOST_LAYERS : DW_DEFAULTS_MOST_BRICKS;
        cells *= lines > 0 ? (double)lines - 1 : bricks ? fmax(json_number_value(bricks), 1) : most;
    }
    return cells;
}

/* A mesh with an uneven floor is taken for a landscape if it fills most of its box, or if heights
 * above the ground matter. */
static bool is_landscape(const dw_scenario *scenario, const dw_base_mesh *base)
{
    if (!base->has_uneven_floor)
        return false;
    double volume_m3 = 0;
    for (dw_element_index element = 0; element < base->element_count; element++)
        volume_m3 += dw_base_mesh_volume_m3(base, element);
    const dw_vec3 size_m = dw_subtract(base->max_m, base->min_m);
    return volume_m3 > LANDSCAPE_SHARE * size_m.x * size_m.y * size_m.z ||
           scenario->wind.type != DW_WIND_UNIFORM ||
           scenario->diffusion.type == DW_DIFFUSION_BOUNDARY_LAYER;
}

dw_status dw_domain_build(dw_scenario *scenario, dw_base_mesh **base, dw_error *error)
{
    const json_t *mesh = domain_key(scenario, "mesh");
    if (!mesh && domain_key(scenario, "scale"))
        return DW_KEY_FAIL(error, DW_KEY("domain", "scale"),
                           "this key is for domain.mesh, which is not set; remove it");
    if (!mesh)
        DW_TRY(build_grid(scenario, base, error));
    else if (dw_gmsh_read(json_string_value(mesh), scenario->domain.scale, base, error) != DW_OK)
        return dw_error_at_key(error, "domain.mesh");
    if (is_landscape(scenario, *base) && scenario->domain.floor == DW_FLOOR_LEVEL)
        return DW_KEY_FAIL(
            error, DW_KEY("domain", "mesh"),
            "its floor is uneven, and the wind would blow through the "
            "hills; give the ground as `terrain`, under a box or a mesh with a level "
            "floor, or if the mesh is no landscape, set domain.floor to \"any\"");

    json_t *domain = json_object_get(scenario->document, "domain");
    bool is_box = !mesh;
    for (size_t axis = 0; axis < AXIS_COUNT; axis++) {
        const size_t lines = json_array_size(domain_key(scenario, LINES_KEYS[axis]));
        if (lines > 0)
            scenario->domain.bricks[axis] = (int)lines - 1;
        is_box &= lines == 0;
    }
    if (is_box)
        return DW_OK;
    const int *bricks = scenario->domain.bricks;
    scenario->domain.min_m = (*base)->min_m;
    scenario->domain.max_m = (*base)->max_m;
    json_object_set_new(domain, "min_m", dw_canonical_point(scenario->domain.min_m));
    json_object_set_new(domain, "max_m", dw_canonical_point(scenario->domain.max_m));
    json_object_set_new(domain, "bricks", json_pack("[iii]", bricks[0], bricks[1], bricks[2]));
    return DW_OK;
}
