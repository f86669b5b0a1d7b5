/* A point source, or one part of a line, area or volume, as the points round it are laid. */
#pragma once

#include "solver/geo/rectangle_tree.h"

/* A narrow plume's lateral standard deviation is this share of its distance from the source. */
#define DW_NEAR_NARROW_SPREAD 0.06

/* Pixels resolve such a plume beyond this many of them. */
#define DW_NEAR_REACH_PIXELS 20.0

typedef DW_ARRAY(dw_xy) dw_near_points;

typedef struct {
    dw_xy centre_m;
    double size_m;           /* the diagonal of a rectangle with its moments */
    double gap_m;            /* from the map's height to the nearest at which it emits */
    const dw_figure *figure; /* null if it is so small for that gap that it acts as a point */
    dw_rectangle bounds;
    bool is_line;
} dw_near_origin;

/* All those that get points, for pixels of side `pixel_m`. */
typedef struct {
    dw_near_origin *items;
    size_t count, capacity;
    double pixel_m;
    dw_rectangle_tree tree; /* of their bounds */
} dw_near_origins;
