/* Fits a plane to the cells round each point of a mesh, by linear least squares. */
#include "viz/views/point_values.h"

#include <math.h>

#include "solver/base/vec3.h"
#include "viz/frame/joined_mesh.h"

/* The cells round a point count as coplanar if their normalised covariance has a smaller
 * determinant. */
static const double LEAST_DETERMINANT = 1e-6;

/* A cell whose centroid is at `offset` from the point weighs `base + slope . offset` there, for
 * each of its tetrahedra that has the point. */
typedef struct {
    double base;
    dw_vec3 slope_per_m;
} point_weights;

/* The weights that give values at a mesh's points from those of its cells. */
typedef struct {
    dw_point_set points; /* moved to start at the least corner */
    int32_t *corners;
    size_t tetrahedron_count;
    dw_vec3 *centroids_m; /* of each tetrahedron's cell */
    point_weights *weights;
} point_fit;

/* Sums over the cells round a point, of 1, the offset and its outer product. */
typedef struct {
    double count;
    dw_vec3 first, second[3];
} moments;

static dw_vec3 *points_of(const point_fit *fit)
{
    return (dw_vec3 *)fit->points.points;
}

/* Fills the centroids of a piece's tetrahedra, which start at `first`. */
static void find_centroids(point_fit *fit, const dw_piece *piece, size_t first)
{
    const dw_vec3 *at = points_of(fit);
    DW_AUTO_FREE dw_vec3 *sums = DW_NEW(dw_vec3, piece->cell_count);
    DW_AUTO_FREE double *volumes = DW_NEW(double, piece->cell_count);
    for (size_t i = 0; i < piece->tetrahedron_count; i++) {
        const int32_t *corner = fit->corners + 4 * (first + i), cell = piece->tetrahedron_cells[i];
        const dw_vec3 a = at[corner[0]], b = at[corner[1]], c = at[corner[2]], d = at[corner[3]];
        const double volume = dw_signed_volume(a, b, c, d);
        sums[cell] = dw_add(sums[cell], dw_scale(volume / 4, dw_add(dw_add(a, b), dw_add(c, d))));
        volumes[cell] += volume;
    }
    for (size_t i = 0; i < piece->tetrahedron_count; i++) {
        const int32_t cell = piece->tetrahedron_cells[i];
        fit->centroids_m[first + i] = dw_scale(1 / volumes[cell], sums[cell]);
    }
}

/* Falls back on the plain mean where no plane can be fitted, as at a green cell's centre. */
static point_weights solve(const moments *sums)
{
    const double fraction = 1 / sums->count;
    const dw_vec3 mean = dw_scale(fraction, sums->first);
    const dw_vec3 x = dw_subtract(dw_scale(fraction, sums->second[0]), dw_scale(mean.x, mean));
    const dw_vec3 y = dw_subtract(dw_scale(fraction, sums->second[1]), dw_scale(mean.y, mean));
    const dw_vec3 z = dw_subtract(dw_scale(fraction, sums->second[2]), dw_scale(mean.z, mean));
    const double determinant = dw_dot(x, dw_cross(y, z));
    const double spread = sums->second[0].x * sums->second[1].y * sums->second[2].z;
    if (!(determinant > LEAST_DETERMINANT * spread * fraction * fraction * fraction))
        return (point_weights){.base = fraction};
    const dw_vec3 lever = dw_scale(1 / determinant, (dw_vec3){dw_dot(mean, dw_cross(y, z)),
                                                              dw_dot(mean, dw_cross(z, x)),
                                                              dw_dot(mean, dw_cross(x, y))});
    return (point_weights){fraction * (1 + dw_dot(lever, mean)), dw_scale(-fraction, lever)};
}

static void find_weights(point_fit *fit)
{
    DW_AUTO_FREE moments *all = DW_NEW(moments, fit->points.count);
    for (size_t i = 0; i < 4 * fit->tetrahedron_count; i++) {
        const int32_t point = fit->corners[i];
        const dw_vec3 offset = dw_subtract(fit->centroids_m[i / 4], points_of(fit)[point]);
        moments *sums = &all[point];
        sums->count++;
        sums->first = dw_add(sums->first, offset);
        sums->second[0] = dw_add(sums->second[0], dw_scale(offset.x, offset));
        sums->second[1] = dw_add(sums->second[1], dw_scale(offset.y, offset));
        sums->second[2] = dw_add(sums->second[2], dw_scale(offset.z, offset));
    }
    for (size_t point = 0; point < fit->points.count; point++)
        fit->weights[point] = solve(&all[point]);
}

static void *fit_create(dw_frame *frame)
{
    point_fit *fit = DW_NEW(point_fit, 1);
    fit->corners = dw_joined_mesh_corners(frame, &fit->points, &fit->tetrahedron_count);
    const dw_bounding_box bounds = dw_frame_bounds(frame);
    for (size_t i = 0; i < 3 * fit->points.count; i++)
        fit->points.points[i] -= bounds.min_m[i % 3];

    fit->centroids_m = dw_reallocate(NULL, fit->tetrahedron_count, sizeof(dw_vec3));
    for (size_t rank = 0, first = 0; rank < frame->ranks;
         first += frame->pieces[rank++].tetrahedron_count)
        find_centroids(fit, &frame->pieces[rank], first);
    fit->weights = DW_NEW(point_weights, fit->points.count);
    find_weights(fit);
    return fit;
}

static void fit_destroy(void *data)
{
    point_fit *fit = data;
    dw_point_set_clear(&fit->points);
    free(fit->corners);
    free(fit->centroids_m);
    free(fit->weights);
    free(fit);
}

typedef struct {
    double fitted, least, most;
} point_value;

static void add_cell(const point_fit *fit, size_t tetrahedron, double value, point_value *all)
{
    for (size_t corner = 0; corner < 4; corner++) {
        const int32_t point = fit->corners[4 * tetrahedron + corner];
        const dw_vec3 offset = dw_subtract(fit->centroids_m[tetrahedron], points_of(fit)[point]);
        const point_weights *weights = &fit->weights[point];
        point_value *at = &all[point];
        at->fitted += value * (weights->base + dw_dot(weights->slope_per_m, offset));
        at->least = value < at->least ? value : at->least;
        at->most = value > at->most ? value : at->most;
    }
}

dw_point_values dw_point_values_of(dw_frame *frame, const dw_view_field *field)
{
    static const dw_frame_cache_key key = {fit_create, fit_destroy};
    const point_fit *fit = dw_frame_cached(frame, &key);
    DW_AUTO_FREE point_value *all = dw_reallocate(NULL, fit->points.count, sizeof *all);
    for (size_t point = 0; point < fit->points.count; point++)
        all[point] = (point_value){0, INFINITY, -INFINITY};
    size_t tetrahedron = 0;
    for (const dw_piece *piece = frame->pieces; piece < frame->pieces + frame->ranks; piece++)
        for (size_t i = 0; i < piece->tetrahedron_count; i++)
            add_cell(fit, tetrahedron++,
                     dw_view_field_value(field, piece, piece->tetrahedron_cells[i]), all);

    double *values = DW_NEW(double, fit->points.count);
    for (size_t point = 0; point < fit->points.count; point++)
        values[point] = fmin(fmax(all[point].fitted, all[point].least), all[point].most);
    return (dw_point_values){
        {fit->points.count, fit->tetrahedron_count, fit->points.points, fit->corners}, values};
}
