/* Keeps the points near the sources through changes of the scenario, and in checkpoints. */
#include "solver/results/maps/near_field.h"

#include "solver/scenario/near/points.h"

/* Of the points that no source needs, this many stay. */
enum { MOST_SPARE = 4096 };

void dw_near_field_destroy(dw_near_field *field)
{
    free(field->points.items);
    dw_near_sampler_destroy(&field->sampler);
    *field = (dw_near_field){0};
}

size_t dw_near_field_pixel_of(const dw_raster *raster, dw_xy at_m)
{
    const double column = (at_m.x - raster->min_m.x) / raster->width_m,
                 row = (at_m.y - raster->min_m.y) / raster->depth_m;
    return (size_t)fmin(fmax(row, 0), raster->rows - 1) * raster->columns +
           (size_t)fmin(fmax(column, 0), raster->columns - 1);
}

static double level_m(const dw_scenario *scenario)
{
    return scenario->domain.base->min_m.z + scenario->maps.height_m;
}

static bool is_in_mesh(const dw_scenario *scenario, dw_xy at_m)
{
    return dw_base_mesh_locate(scenario->domain.base, (dw_vec3){at_m.x, at_m.y, level_m(scenario)},
                               &(dw_forest_point){0});
}

/* Takes over `points`. */
static void install(dw_near_field *field, dw_near_field_setting setting, dw_near_points points)
{
    dw_near_field_destroy(field);
    *field = (dw_near_field){points, dw_near_sampler_create(&points, setting.raster,
                                                            setting.scenario->domain.base,
                                                            level_m(setting.scenario))};
}

static int by_position(const void *first, const void *second)
{
    const dw_xy *a = first, *b = second;
    return a->x != b->x ? (a->x > b->x) - (a->x < b->x) : (a->y > b->y) - (a->y < b->y);
}

static void sort_without_repeats(dw_near_points *points)
{
    if (points->count == 0)
        return;
    qsort(points->items, points->count, sizeof *points->items, by_position);
    size_t kept = 1;
    for (size_t i = 1; i < points->count; i++)
        if (by_position(&points->items[i], &points->items[kept - 1]) != 0)
            points->items[kept++] = points->items[i];
    points->count = kept;
}

/* Returns the index of the first of the sorted points that does not come before `at_m`. */
static size_t lower_bound(const dw_near_points *points, dw_xy at_m)
{
    size_t low = 0, high = points->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (by_position(&points->items[middle], &at_m) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static ptrdiff_t nearest_place(const dw_near_points *points, const dw_raster *raster, dw_xy at_m)
{
    size_t nearest = dw_near_field_pixel_of(raster, at_m);
    const dw_vec3 centre_m = dw_raster_centre(raster, nearest);
    double least_m2 = pow(centre_m.x - at_m.x, 2) + pow(centre_m.y - at_m.y, 2);
    const ptrdiff_t start = (ptrdiff_t)lower_bound(points, at_m);
    for (int way = 1; way >= -1; way -= 2) {
        for (ptrdiff_t i = start - (way < 0); 0 <= i && (size_t)i < points->count; i += way) {
            const dw_xy off_m = dw_xy_offset(at_m, points->items[i]);
            if (off_m.x * off_m.x > least_m2)
                break;
            if (dw_xy_dot(off_m, off_m) <= least_m2) {
                least_m2 = dw_xy_dot(off_m, off_m);
                nearest = dw_raster_size(raster) + (size_t)i;
            }
        }
    }
    return (ptrdiff_t)nearest;
}

typedef struct {
    double standing;
    dw_xy at_m;
} candidate;

static int highest_first(const void *first, const void *second)
{
    const candidate *a = first, *b = second;
    return a->standing != b->standing ? (a->standing < b->standing) - (a->standing > b->standing)
                                      : by_position(&a->at_m, &b->at_m);
}

/* Collective. Adds to `points` the best of the field's that are not `needed`. */
static void add_spare(const dw_near_field *field, dw_near_field_setting setting, const bool *needed,
                      const dw_tally *tallies, size_t count, dw_near_points *points)
{
    const size_t pixels = dw_raster_size(setting.raster), old = field->points.count;
    DW_AUTO_FREE double *standings = DW_NEW(double, pixels + old);
    for (size_t i = 0; i < count; i++)
        dw_tally_raise_standings(&tallies[i], setting.time_s, standings);
    dw_comm_broadcast(setting.comm, 0, standings + pixels, old * sizeof *standings);

    DW_AUTO_FREE candidate *spare = DW_NEW(candidate, old);
    size_t spare_count = 0;
    for (size_t i = 0; i < old; i++)
        if (!needed[i])
            spare[spare_count++] = (candidate){standings[pixels + i], field->points.items[i]};
    qsort(spare, spare_count, sizeof *spare, highest_first);
    for (size_t i = 0; i < spare_count && i < MOST_SPARE; i++)
        DW_PUSH(points, spare[i].at_m);
}

static void rearrange(const dw_near_points *before, const dw_near_points *now,
                      const dw_raster *raster, dw_tally *tallies, size_t count)
{
    const size_t pixels = dw_raster_size(raster), places = pixels + now->count;
    DW_AUTO_FREE ptrdiff_t *origins = DW_NEW(ptrdiff_t, places);
    for (size_t i = 0; i < places; i++)
        origins[i] =
            i < pixels ? (ptrdiff_t)i : nearest_place(before, raster, now->items[i - pixels]);
    for (size_t i = 0; i < count; i++) {
        if (tallies[i].count == 0)
            continue;
        dw_tally old = tallies[i];
        tallies[i] = dw_tally_rearranged(&old, origins, places);
        dw_tally_destroy(&old);
    }
}

/* Collective. Replaces each tally of a mapped limit. */
static void move_all(dw_tally move(const dw_pixels *, dw_tally *), const dw_pixels *pixels,
                     dw_tally *tallies, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!dw_tally_exists(&tallies[i]))
            continue;
        dw_tally old = tallies[i];
        tallies[i] = move(pixels, &old);
        dw_tally_destroy(&old);
    }
}

void dw_near_field_revise(dw_near_field *field, dw_near_field_setting setting, dw_tally *tallies,
                          size_t count)
{
    const dw_near_points *old = &field->points;
    dw_near_points points = dw_near_points_lay(setting.scenario);
    DW_AUTO_FREE bool *needed = DW_NEW(bool, old->count);
    size_t kept = 0, added = 0;
    for (size_t i = 0; i < points.count; i++) {
        const dw_xy at_m = points.items[i];
        const size_t found = lower_bound(old, at_m);
        if (found < old->count && by_position(&old->items[found], &at_m) == 0)
            needed[found] = true;
        else if (is_in_mesh(setting.scenario, at_m))
            added++;
        else
            continue;
        points.items[kept++] = at_m;
    }
    points.count = kept;
    if (added == 0) {
        free(points.items);
        return;
    }
    move_all(dw_map_tally_gather, setting.pixels, tallies, count);
    if (old->count > 0)
        add_spare(field, setting, needed, tallies, count, &points);
    sort_without_repeats(&points);
    rearrange(old, &points, setting.raster, tallies, count);
    move_all(dw_map_tally_scatter, setting.pixels, tallies, count);
    install(field, setting, points);
}

void dw_near_field_serialize(dw_near_field *field, dw_near_field_setting setting,
                             dw_serializer *serializer)
{
    uint64_t count = field->points.count;
    DW_SERIALIZE(serializer, &count, 1);
    if (!serializer->reading) {
        if (count > 0)
            DW_SERIALIZE(serializer, field->points.items, count);
        return;
    }
    dw_near_points points = {0};
    for (dw_xy at_m; serializer->file && !serializer->failure && points.count < count;) {
        DW_SERIALIZE(serializer, &at_m, 1);
        dw_serializer_require(serializer, !serializer->failure && isfinite(at_m.x + at_m.y) &&
                                              is_in_mesh(setting.scenario, at_m));
        DW_PUSH(&points, at_m);
    }
    count = serializer->failure ? 0 : points.count;
    dw_comm_broadcast(setting.comm, 0, &count, sizeof count);
    points = (dw_near_points){dw_reallocate(points.items, count, sizeof(dw_xy)), count, count};
    dw_comm_broadcast(setting.comm, 0, points.items, count * sizeof(dw_xy));
    install(field, setting, points);
}
