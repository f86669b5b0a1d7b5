/* The points near the sources at which mapped limits are tallied, besides the pixels. Every rank
 * has the same ones.
 *
 * When the sources change, a new point takes over the past of the nearest place. Points that no
 * source needs any longer stay, as they hold what it did; if those are too many, the ones with the
 * lowest results go. */
#pragma once

#include "solver/results/maps/map_tally.h"
#include "solver/results/maps/near_sampler.h"

/* A zeroed struct has no points. */
typedef struct {
    dw_near_points points; /* by x and then y */
    dw_near_sampler sampler;
} dw_near_field;

/* What the points are laid for. */
typedef struct {
    dw_comm *comm;
    const dw_scenario *scenario;
    const dw_raster *raster;
    const dw_pixels *pixels;
    double time_s;
} dw_near_field_setting;

void dw_near_field_destroy(dw_near_field *field);

/* Returns the pixel that a point lies in. */
size_t dw_near_field_pixel_of(const dw_raster *raster, dw_xy at_m);

/* Collective. Gives the scenario's sources their points, and rearranges the ranks' parts of the
 * `count` tallies. */
void dw_near_field_revise(dw_near_field *field, dw_near_field_setting setting, dw_tally *tallies,
                          size_t count);

/* Collective. Writes or reads the points alone. */
void dw_near_field_serialize(dw_near_field *field, dw_near_field_setting setting,
                             dw_serializer *serializer);
