/* A frame seen from above, sampled at the centres of a grid of pixels. */
#pragma once

#include "viz/views/view.h"

typedef struct {
    double origin_m[2], size_m[2];
    int columns, rows;
    double at_m; /* the z that is shown; a column's is the ground's */
    size_t count;
    float *values; /* row by row from the south-west; NaN outside the domain; the caller frees it */
} dw_pixels;

/* Finds the rectangle that a view covers. */
void dw_pixels_window(dw_frame *frame, const dw_view *view, double origin_m[2], double size_m[2]);

/* Returns the view's pixels, with so many `components` each and all of them NaN. `at_m` is kept
 * within the domain. */
dw_pixels dw_pixels_lay_out(dw_frame *frame, const dw_view *view, double at_m, size_t components);

/* Samples a view of the ground, a z plane or the column, which must have `pixels`. */
dw_pixels dw_pixels_of_field(dw_frame *frame, const dw_view *view, const dw_view_field *field);

/* Samples the ground's elevation, which without terrain is the domain's least z. */
dw_pixels dw_pixels_of_terrain(dw_frame *frame, const dw_view *view);
