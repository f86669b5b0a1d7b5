/* The rules by which a scenario's missing keys are chosen, and their constants. */
#include "solver/scenario/derive/domain/defaults.h"

#include <math.h>
#include <string.h>

#include "solver/base/limits.h"
#include "solver/base/memory.h"
#include "solver/base/units.h"
#include "solver/scenario/derive/domain/extent.h"
#include "solver/scenario/derive/domain/substeps.h"
#include "solver/scenario/derive/species/limit_defaults.h"
#include "solver/scenario/schema/key.h"
#include "solver/scenario/schema/resolve.h"

#define DAY_S (24 * DW_SECONDS_PER_HOUR)

/* A fitted box has a margin round its sources and receptors, and ends on round numbers. */
#define MARGIN_TO_SIDE 0.25
#define LEAST_MARGIN_M 1000.0
#define MARGIN_WITHOUT_RECEPTORS_M 10000.0
#define ROUND_TO_M 100.0

/* A tall source's plume comes down far off, and a limit's map should show where it is worst. The
 * margin grows with the height above that of a low stack. Clifty Creek's 208 m stack is worst at
 * 5 to 8 km. */
#define MARGIN_TO_SOURCE_HEIGHT 50.0
#define LOW_STACK_M 25.0

/* Its top leaves room for plumes to rise, and keeps the mixed layer's lid inside. */
#define LEAST_TOP_M 3000.0
#define HEADROOM_M 1000.0
#define TOP_TO_MIXING_HEIGHT 1.1

/* The finest cell can take over a daytime plume that is some hours old. The work of a step goes
 * as the cube of the resolution, so a longer run's cell grows as the cube root of its duration. */
#define FINEST_CELL_M 2000.0
#define SHORT_RUN_S (2 * DAY_S)
#define LEAST_FINEST_CELLS_ALONG 8.0

/* The base layers by level, the last for all beyond; and the lowest layer once it is refined. */
static const int LAYERS[] = {DW_DEFAULTS_MOST_LAYERS, DW_DEFAULTS_MOST_LAYERS, 6, 3, 2};
#define LOWEST_LAYER_M 100.0

/* Field files show the puffs in cells of this fraction of the longer side. */
#define SHOWN_CELLS_ALONG 200.0

/* The share of the limit on sub-steps that a chosen level may use on the run's first day. The rest
 * is for later weather and for steering. */
#define SUBSTEP_SHARE 0.25

#define STEP_S 60.0
#define LONG_STEP_S 600.0
#define LONG_RUN_S (7 * DAY_S)

/* Receptors sample at the ends of steps, so a release should span this many of them, unless the run
 * would then have more than the second number. */
#define STEPS_PER_RELEASE 10.0
#define MOST_STEPS_FOR_RELEASE 3600.0

/* A limit's period spans at least this many. A limit on each step's value asks for the
 * second step, within the same bound as a release. */
#define STEPS_PER_PERIOD 3.0
#define PEAK_STEP_S 10.0

/* The bricks of a scenario without puffs. */
static const dw_vec3 PLAIN_BRICKS = {10, 10, 2};

/* Keeps rounding error from adding a brick or a level. */
#define SLACK 1e-9

/* A puff has no size unless it diffuses, knows nothing of walls, and holds mass, not a value. */
static const char *why_in_mesh(const dw_scenario *scenario, const dw_source *source)
{
    const dw_diffusion_settings *diffusion = &scenario->diffusion;
    if (scenario->plume_in_grid == DW_PLUME_IN_GRID_OFF)
        return "plume_in_grid is \"off\"";
    if (scenario->domain.base && scenario->domain.base->on_wall)
        return "domain.mesh has walls";
    if (json_object_size(dw_key_value(scenario->document,
                                      DW_KEY_IN(DW_KEY("sources", source->name), "fixed_ppb"))))
        return "fixed_ppb holds a cell's value";
    if (diffusion->type == DW_DIFFUSION_BOUNDARY_LAYER)
        return NULL;
    if (diffusion->horizontal_m2_s == 0)
        return diffusion->vertical_m2_s == 0 ? "there is no diffusion"
                                             : "there is no horizontal diffusion";
    return diffusion->vertical_m2_s == 0 ? "there is no vertical diffusion" : NULL;
}

void dw_defaults_route_sources(dw_scenario *scenario)
{
    for (size_t index = 0; index < scenario->source_count; index++) {
        dw_source *source = &scenario->sources[index];
        source->why_in_mesh = why_in_mesh(scenario, source);
        source->in_puffs = !source->why_in_mesh;
    }
}

static double longer_side_m(dw_bounds box)
{
    return fmax(box.max_m.x - box.min_m.x, box.max_m.y - box.min_m.y);
}

static double round_up_m(double length_m)
{
    return fmin(ROUND_TO_M * ceil(length_m / ROUND_TO_M - SLACK), DW_MAX_COORDINATE_M);
}

static dw_bounds fitted_box(const dw_extent *extent, dw_vec3 site_m, double radius_m,
                            double ground_m, bool maps_limit)
{
    const dw_bounds held = extent->box;
    const double top_m =
        ground_m + round_up_m(fmax(fmax(LEAST_TOP_M, held.max_m.z - ground_m + HEADROOM_M),
                                   TOP_TO_MIXING_HEIGHT * extent->mixing_height_m));
    if (radius_m > 0)
        return (dw_bounds){{site_m.x - radius_m, site_m.y - radius_m, ground_m},
                           {site_m.x + radius_m, site_m.y + radius_m, top_m}};
    const double landing_m =
        MARGIN_TO_SOURCE_HEIGHT * (extent->source_top_m - ground_m - LOW_STACK_M);
    const double least_m = extent->receptor_count == 0 ? MARGIN_WITHOUT_RECEPTORS_M
                           : maps_limit
                               ? fmin(fmax(landing_m, LEAST_MARGIN_M), MARGIN_WITHOUT_RECEPTORS_M)
                               : LEAST_MARGIN_M;
    const double margin_m = fmax(MARGIN_TO_SIDE * longer_side_m(held), least_m);
    return (dw_bounds){
        {-round_up_m(margin_m - held.min_m.x), -round_up_m(margin_m - held.min_m.y), ground_m},
        {round_up_m(held.max_m.x + margin_m), round_up_m(held.max_m.y + margin_m), top_m}};
}

/* Cuts the margin round `held` back to what the terrain's raster covers, if that has `held`. */
static dw_bounds within_raster(dw_bounds box, dw_bounds held, dw_rectangle raster)
{
    const dw_rectangle whole = {{ceil(raster.min.x), ceil(raster.min.y)},
                                {floor(raster.max.x), floor(raster.max.y)}};
    if (held.min_m.x < whole.min.x || held.min_m.y < whole.min.y || held.max_m.x > whole.max.x ||
        held.max_m.y > whole.max.y)
        return box;
    return (dw_bounds){
        {fmax(box.min_m.x, whole.min.x), fmax(box.min_m.y, whole.min.y), box.min_m.z},
        {fmin(box.max_m.x, whole.max.x), fmin(box.max_m.y, whole.max.y), box.max_m.z}};
}

dw_status dw_defaults_box(dw_scenario *scenario, json_t **choice, dw_error *error)
{
    const json_t *document = scenario->document;
    const bool has_plan = dw_key_is_set(document, DW_KEY("domain", "x_m")) &&
                          dw_key_is_set(document, DW_KEY("domain", "y_m"));
    if (dw_key_is_set(document, DW_KEY("domain", "mesh")) ||
        dw_key_is_set(document, DW_KEY("domain", "min_m")) ||
        dw_key_is_set(document, DW_KEY("domain", "max_m")) ||
        (has_plan && dw_key_is_set(document, DW_KEY("domain", "z_m")))) {
        *choice = dw_key_is_set(document, DW_KEY("domain", "min_m"))
                      ? json_object()
                      : json_pack("{s{so}}", "domain", "min_m", dw_canonical_point((dw_vec3){0}));
        return DW_OK;
    }
    const double radius_m = json_number_value(dw_key_value(document, DW_KEY("domain", "radius_m")));
    dw_extent extent;
    DW_TRY(dw_extent_survey(scenario, &extent, error));
    if (extent.point_count == 0 && radius_m == 0 && !has_plan)
        return DW_KEY_FAIL(
            error, DW_KEY_IN(NULL, "domain"),
            "the box is missing, and there is no source or receptor to fit one to; give "
            "domain.radius_m, or the box's corners in min_m and max_m");
    const double ground_m = dw_extent_of_grid(scenario, (dw_bounds){0}).min_m.z;
    dw_bounds wanted = fitted_box(&extent, scenario->site.frame.position_m, radius_m, ground_m,
                                  dw_limit_defaults_has_mapped_level(scenario));
    if (radius_m == 0) {
        const dw_vec3 full_m = dw_subtract(wanted.max_m, wanted.min_m);
        wanted = within_raster(wanted, extent.box, scenario->terrain.cover.within);
        const dw_vec3 cut_m = dw_subtract(wanted.max_m, wanted.min_m);
        if (cut_m.x < full_m.x / 2 || cut_m.y < full_m.y / 2)
            dw_scenario_warn(scenario,
                             "terrain.file: the raster cuts the domain from %.0f by %.0f m to %.0f "
                             "by %.0f m, so the highest concentrations may lie outside it; give a "
                             "larger raster, or set `domain`",
                             full_m.x, full_m.y, cut_m.x, cut_m.y);
    }
    dw_bounds needed = radius_m > 0 ? wanted : extent.box;
    needed.min_m.z = ground_m;
    needed.max_m.z = fmax(extent.box.max_m.z, ground_m);
    const dw_bounds box = dw_extent_within_wind(scenario, dw_extent_of_grid(scenario, wanted),
                                                dw_extent_of_grid(scenario, needed));
    if (box.max_m.z - ground_m < extent.mixing_height_m &&
        !dw_key_is_set(document, DW_KEY("domain", "z_m")))
        dw_scenario_warn(
            scenario,
            "domain: wind.file reaches only about %g m above the ground, so the top is "
            "below the mixing height (%.0f m); fetch higher levels",
            box.max_m.z - ground_m, extent.mixing_height_m);
    *choice = json_pack("{s{sn so so}}", "domain", "radius_m", "min_m",
                        dw_canonical_point(box.min_m), "max_m", dw_canonical_point(box.max_m));
    return DW_OK;
}

static double finest_cell_m(const dw_scenario *scenario, double side_m)
{
    return fmin(FINEST_CELL_M * cbrt(fmax(1, scenario->time.duration_s / SHORT_RUN_S)),
                side_m / LEAST_FINEST_CELLS_ALONG);
}

static int clamp_level(double level)
{
    return (int)fmin(fmax(level, 0), DW_MAX_LEVEL);
}

/* Returns the lines of `count` layers that grow by one ratio from `lowest_m`, which must be less
 * than their mean. Those inside are rounded to the metre. */
static json_t *graded_lines(double ground_m, double top_m, int count, double lowest_m)
{
    enum { BISECTIONS = 60 };
    double ratio = 1, too_great = (top_m - ground_m) / lowest_m;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = (ratio + too_great) / 2;
        const double depth_m = lowest_m * (pow(middle, count) - 1) / (middle - 1);
        *(depth_m < top_m - ground_m ? &ratio : &too_great) = middle;
    }
    json_t *lines = json_array();
    double height_m = 0;
    for (int layer = 0; layer < count; layer++) {
        json_array_append_new(lines, json_real(ground_m + round(height_m)));
        height_m += lowest_m * pow(ratio, layer);
    }
    json_array_append_new(lines, json_real(top_m));
    return lines;
}

json_t *dw_defaults_grid(const dw_scenario *scenario)
{
    const json_t *document = scenario->document;
    if (dw_key_is_set(document, DW_KEY("domain", "bricks")))
        return json_object();
    const dw_bounds box =
        dw_extent_of_grid(scenario, (dw_bounds){scenario->domain.min_m, scenario->domain.max_m});
    const dw_vec3 size_m = dw_subtract(box.max_m, box.min_m);
    if (!dw_scenario_has_puffs(scenario) || dw_key_is_set(document, DW_KEY("domain", "mesh")) ||
        !(size_m.x > 0 && size_m.y > 0 && size_m.z > 0))
        return json_pack("{s{so}}", "domain", "bricks", dw_canonical_point(PLAIN_BRICKS));

    const double side_m = longer_side_m(box), cell_m = finest_cell_m(scenario, side_m);
    const int level = clamp_level(ceil(log2(side_m / (DW_DEFAULTS_MOST_BRICKS * cell_m)) - SLACK));
    const double brick_m = ldexp(cell_m, level), lowest_m = ldexp(LOWEST_LAYER_M, level);
    const int most_layers =
        LAYERS[level < (int)DW_COUNT(LAYERS) ? level : (int)DW_COUNT(LAYERS) - 1];
    const dw_vec3 bricks = {fmax(ceil(size_m.x / brick_m - SLACK), 1),
                            fmax(ceil(size_m.y / brick_m - SLACK), 1),
                            fmin(fmax(round(size_m.z / lowest_m), 1), most_layers)};
    const bool is_graded =
        size_m.z > most_layers * lowest_m && !dw_key_is_set(document, DW_KEY("domain", "z_m"));
    return json_pack("{s{so so*}}", "domain", "bricks", dw_canonical_point(bricks), "z_m",
                     is_graded ? graded_lines(box.min_m.z, box.max_m.z, most_layers, lowest_m)
                               : NULL);
}

json_t *dw_defaults_step(const dw_scenario *scenario)
{
    if (dw_key_is_set(scenario->document, DW_KEY("time", "step_s")))
        return json_object();
    const bool is_long = dw_scenario_has_puffs(scenario) && scenario->time.duration_s > LONG_RUN_S;
    double most_s = is_long ? LONG_STEP_S : STEP_S;
    for (size_t i = 0; i < scenario->source_count; i++)
        if (scenario->sources[i].release.duration_s > 0)
            most_s = fmin(most_s, fmax(scenario->sources[i].release.duration_s / STEPS_PER_RELEASE,
                                       scenario->time.duration_s / MOST_STEPS_FOR_RELEASE));
    const double period_s = dw_limit_defaults_shortest_period_s(scenario);
    most_s = fmin(most_s, period_s > 0 ? period_s / STEPS_PER_PERIOD
                                       : fmax(PEAK_STEP_S,
                                              scenario->time.duration_s / MOST_STEPS_FOR_RELEASE));
    static const double steps_s[] = {LONG_STEP_S, 300, STEP_S, 30, 10, 5, 2, 1};
    size_t chosen = 0;
    while (chosen + 1 < DW_COUNT(steps_s) && steps_s[chosen] > most_s)
        chosen++;
    return json_pack("{s{sf}}", "time", "step_s", steps_s[chosen]);
}

static bool is_affordable(const dw_scenario *scenario, int level)
{
    enum { SAMPLES = 8 };
    for (int sample = 0; sample < SAMPLES; sample++) {
        const double time_s = fmin(scenario->time.duration_s, DAY_S) * sample / (SAMPLES - 1);
        if (dw_substeps_estimate(scenario, time_s, level).passes > SUBSTEP_SHARE * DW_MAX_SUBSTEPS)
            return false;
    }
    return scenario->domain.base->element_count <= scenario->adaptation.max_cells;
}

json_t *dw_defaults_levels(const dw_scenario *scenario)
{
    const bool has_level = dw_key_is_set(scenario->document, DW_KEY("adaptation", "max_level"));
    int level = has_level ? scenario->adaptation.max_level : 0, shown = 0;
    if (dw_scenario_has_puffs(scenario) && !has_level) {
        const dw_base_mesh *base = scenario->domain.base;
        const double side_m = longer_side_m((dw_bounds){base->min_m, base->max_m});
        const double brick_m = dw_extent_cell_width_m(base);
        level = clamp_level(round(log2(brick_m / finest_cell_m(scenario, side_m))));
        while (level > 0 && !is_affordable(scenario, level))
            level--;
        shown = clamp_level(ceil(log2(brick_m * SHOWN_CELLS_ALONG / side_m) - SLACK));
    }
    json_t *choice = json_object();
    if (!has_level)
        json_object_set_new(choice, "adaptation", json_pack("{si}", "max_level", level));
    if (!dw_key_is_set(scenario->document, DW_KEY("output", "puff_level")))
        json_object_set_new(choice, "output",
                            json_pack("{si}", "puff_level", shown > level ? shown : level));
    return choice;
}
