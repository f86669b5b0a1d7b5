/* A field's values at the points of a frame's mesh, for isosurfaces and smooth maps.
 *
 * The pieces are joined into one conforming mesh with one value at each point, so what is
 * interpolated between them has no cracks. The values are fitted to the means of the cells round
 * each point. That is exact for a linear field however the cells are graded or stretched. They are
 * then clamped to the range of those means, so no new extremum arises. */
#pragma once

#include "viz/views/view.h"
#include "viz/vtk/vtk.h"

typedef struct {
    dw_vtk_grid mesh; /* from the least corner of the frame, which caches it */
    double *values;   /* without the puffs; the caller frees them */
} dw_point_values;

dw_point_values dw_point_values_of(dw_frame *frame, const dw_view_field *field);
