/* Chooses the sources that get points, and gives each part of them a spiral or outlines. */
#include "solver/scenario/near/points.h"

#include <math.h>

#include "solver/scenario/near/outlines.h"
#include "solver/scenario/near/spirals.h"

/* A source of one figure acts as a point if it is no larger than this many gaps. */
#define POINT_GAPS 4.0

/* Downwash at a stack's tip lowers its plume by up to this many diameters. */
#define DOWNWASH_DIAMETERS 3.0

/* An estimate lays the points of at most this many origins. */
enum { ESTIMATED_ORIGINS = 40 };

/* Returns a new array that tells which species could change a mapped limit's. */
static bool *species_that_matter(const dw_scenario *scenario)
{
    const dw_mechanism *mechanism = scenario->chemistry.mechanism;
    const size_t reacting_count = mechanism ? mechanism->species_count : 0;
    bool *matters = DW_NEW(bool, scenario->species_count);
    for (size_t i = 0; i < scenario->limit_count; i++) {
        const dw_limit *limit = &scenario->limits[i];
        for (int32_t part = 0; limit->mapped && part < limit->form.species_count; part++) {
            const size_t species =
                dw_impacts_species_of(scenario->impacts, limit->form.species[part]);
            matters[species] = true;
            memset(matters, true, species < reacting_count ? reacting_count : 0);
        }
    }
    return matters;
}

static bool emits_any(const dw_source *source, const bool *species, size_t count)
{
    for (size_t i = 0; i < source->rate_count; i++)
        if (species[source->rates[i].species])
            return true;
    for (size_t i = 0; source->fixed_ppb && i < count; i++)
        if (species[i] && source->fixed_ppb[i] >= 0)
            return true;
    return false;
}

static dw_near_origin origin_of_point(const dw_source *source, double level_m)
{
    const dw_xy at_m = {source->position_m.x, source->position_m.y};
    const double above_m = source->position_m.z - level_m,
                 downwash_m = above_m > 0 ? DOWNWASH_DIAMETERS * source->stack.diameter_m : 0;
    return (dw_near_origin){at_m, .gap_m = fmax(fabs(above_m) - downwash_m, 0),
                            .bounds = {at_m, at_m}};
}

static dw_near_origin origin_of_part(const dw_source *source, const dw_source_part *part,
                                     double level_m)
{
    const dw_figure_moments spread = dw_figure_measure(&part->figure, 1);
    const double size_m = sqrt(12 * (spread.xx + spread.yy)),
                 gap_m = fmax(fabs(part->z_m - level_m) - part->depth_m / 2, 0);
    const bool is_point = size_m == 0 || (source->part_count == 1 && size_m <= POINT_GAPS * gap_m);
    return (dw_near_origin){{spread.x, spread.y},
                            size_m,
                            gap_m,
                            is_point ? NULL : &part->figure,
                            dw_figure_bounds(&part->figure),
                            source->shape == DW_SOURCE_LINE};
}

/* A source whose height and size change by the hour also gets the densest spiral. */
static dw_near_origins origins_of(const dw_scenario *scenario)
{
    const dw_vec3 domain_m = dw_subtract(scenario->domain.max_m, scenario->domain.min_m);
    const double level_m = scenario->domain.min_m.z + scenario->maps.height_m;
    dw_near_origins origins = {.pixel_m =
                                   fmax(domain_m.x, domain_m.y) / fmax(scenario->maps.cells, 1)};
    DW_AUTO_FREE bool *matters = species_that_matter(scenario);
    for (size_t i = 0; i < scenario->source_count; i++) {
        const dw_source *source = &scenario->sources[i];
        if (!emits_any(source, matters, scenario->species_count))
            continue;
        if (source->part_count == 0 || source->has_hourly_shape)
            DW_PUSH(
                &origins,
                origin_of_point(source, source->has_hourly_shape ? source->position_m.z : level_m));
        for (size_t k = 0; k < source->part_count; k++)
            DW_PUSH(&origins, origin_of_part(source, &source->parts[k], level_m));
    }
    DW_AUTO_FREE dw_rectangle *bounds = DW_NEW(dw_rectangle, origins.count);
    for (size_t i = 0; i < origins.count; i++)
        bounds[i] = origins.items[i].bounds;
    origins.tree = dw_rectangle_tree_create(bounds, origins.count);
    return origins;
}

static void destroy_origins(dw_near_origins *origins)
{
    free(origins->items);
    dw_rectangle_tree_destroy(&origins->tree);
}

static void lay(const dw_near_origins *origins, size_t index, dw_near_points *points)
{
    const dw_near_origin *own = &origins->items[index];
    (own->figure ? dw_outline_lay : dw_spiral_lay)(origins, own, points);
}

dw_near_points dw_near_points_lay(const dw_scenario *scenario)
{
    dw_near_origins origins = origins_of(scenario);
    dw_near_points points = {0};
    for (size_t i = 0; i < origins.count; i++)
        lay(&origins, i, &points);
    destroy_origins(&origins);
    return points;
}

double dw_near_points_estimate(const dw_scenario *scenario)
{
    dw_near_origins origins = origins_of(scenario);
    DW_AUTO_FREE dw_near_points points = {0};
    const size_t count = origins.count < ESTIMATED_ORIGINS ? origins.count : ESTIMATED_ORIGINS;
    const double stride = count > 0 ? (double)origins.count / (double)count : 0;
    /* Even steps could fall on the same part of every source. */
    for (size_t i = 0; i < count; i++)
        lay(&origins, (size_t)(((double)i + fmod((double)i * M_SQRT2, 1)) * stride), &points);
    destroy_origins(&origins);
    return (double)points.count * stride;
}
