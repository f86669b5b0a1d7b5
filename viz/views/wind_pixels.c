/* Interpolates trilinearly in the lattice of winds that a frame's scene holds. */
#include "viz/views/wind_pixels.h"

#include <math.h>

static const double WIND_HEIGHT_M = 10;

/* The two lattice lines either side of a coordinate, and the interpolation weight of the second. */
typedef struct {
    size_t index[2];
    double fraction;
} bracket;

static bracket bracket_in(const json_t *lines_m, double at_m)
{
    size_t upper = 0;
    while (upper + 1 < json_array_size(lines_m) &&
           json_number_value(json_array_get(lines_m, upper)) < at_m)
        upper++;
    const size_t lower = upper - (upper > 0);
    const double from_m = json_number_value(json_array_get(lines_m, lower));
    const double to_m = json_number_value(json_array_get(lines_m, upper));
    return (bracket){{lower, upper},
                     to_m > from_m ? fmin((at_m - from_m) / (to_m - from_m), 1) : 0};
}

static void interpolate_wind(const json_t *wind, const double at_m[3], float m_s[3])
{
    static const char *const names[] = {"x_m", "y_m", "z_m"};
    bracket along[3];
    size_t counts[3];
    for (int axis = 0; axis < 3; axis++) {
        along[axis] = bracket_in(json_object_get(wind, names[axis]), at_m[axis]);
        counts[axis] = json_array_size(json_object_get(wind, names[axis]));
    }
    const json_t *values = json_object_get(wind, "m_s");
    double sums[3] = {0};
    for (int corner = 0; corner < 8; corner++) {
        double weight = 1;
        size_t node = 0;
        for (int axis = 2; axis >= 0; axis--) {
            const int end = corner >> axis & 1;
            weight *= end ? along[axis].fraction : 1 - along[axis].fraction;
            node = node * counts[axis] + along[axis].index[end];
        }
        for (size_t part = 0; part < 3; part++)
            sums[part] += weight * json_number_value(json_array_get(values, 3 * node + part));
    }
    for (size_t part = 0; part < 3; part++)
        m_s[part] = (float)sums[part];
}

dw_pixels dw_wind_pixels_sample(dw_frame *frame, const dw_view *view)
{
    const dw_bounding_box bounds = dw_frame_bounds(frame);
    const double asked_m = isnan(view->at_m) ? bounds.min_m[2] + WIND_HEIGHT_M : view->at_m;
    const dw_pixels grid = dw_pixels_lay_out(frame, view, asked_m, 3);
    const json_t *wind = json_object_get(dw_frame_scene(frame), "wind");
    float *m_s = grid.values;
    for (int row = 0; wind && row < grid.rows; row++) {
        for (int column = 0; column < grid.columns; column++, m_s += 3) {
            const double x_m = grid.origin_m[0] + (column + 0.5) * grid.size_m[0] / grid.columns;
            const double y_m = grid.origin_m[1] + (row + 0.5) * grid.size_m[1] / grid.rows;
            if (x_m == dw_bounding_box_clamp_m(&bounds, 0, x_m) &&
                y_m == dw_bounding_box_clamp_m(&bounds, 1, y_m))
                interpolate_wind(wind,
                                 (double[]){x_m - bounds.min_m[0], y_m - bounds.min_m[1],
                                            grid.at_m - bounds.min_m[2]},
                                 m_s);
        }
    }
    return grid;
}
