/* map.png: a plan view of a frame, with a title, a legend, a scale bar and the wind. */
#pragma once

#include "viz/views/view.h"

/* "map.png" in docs/api.md tells what the members mean. */
typedef struct {
    dw_view view;
    bool kind_given;
    int width;
    bool by_mass, in_milligrams;
    enum { DW_MAP_SCALE_AUTO, DW_MAP_SCALE_LINEAR, DW_MAP_SCALE_LOG } scale;
    double min, max; /* NaN if not given */
} dw_map_options;

/* Checks a client's object, which is left with the view's keys alone and must outlive the options.
 * An empty one gives the defaults. An error names the key. */
dw_status dw_map_options_parse(json_t *object, dw_map_options *options, dw_error *error);

/* Draws a PNG file of `*size` bytes, which the caller frees. */
dw_status dw_map_draw(dw_frame *frame, const dw_map_options *options, void **bytes, size_t *size,
                      dw_error *error);
