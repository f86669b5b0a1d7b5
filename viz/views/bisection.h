/* Refines a conforming mesh of triangles or tetrahedra until it resolves a frame's puffs, by
 * longest-edge bisection (Rivara 1984). The result is conforming too. */
#pragma once

#include "solver/puffs/sampling/sampling.h"
#include "viz/frame/point_set.h"

typedef struct {
    int32_t corners[DW_CORNERS]; /* a triangle has the first three; halves keep their orientation */
    int32_t origin;              /* the caller's own, which both halves inherit */
} dw_bisection_simplex;

/* The caller fills in all but `edges`, and dw_bisection_clear frees the arrays. */
typedef struct {
    int corner_count;
    DW_ARRAY(dw_vec3) points_m;
    DW_ARRAY(dw_bisection_simplex) simplices;
    dw_point_set edges; /* the bisected ones, as (end, end, 0), in the order of their midpoints */
} dw_bisection;

typedef struct {
    /* The width and depth of a simplex that is fine enough, in a puff's standard deviations. */
    double wide_sigmas, deep_sigmas;
    double faint;  /* see dw_puff_sampler_least_size */
    double finest; /* the shortest edge that is bisected, as a share of the domain's width */
    size_t most;   /* bisections, before those that conformity needs; the coarsest go first */
    /* If given, a simplex also counts by its size in a picture of the domain with so many pixels.
     * Else the thin puffs along a road take every bisection, and leave the rest jagged. */
    double pixels;
} dw_bisection_goal;

void dw_bisection_refine(dw_bisection *mesh, const dw_puffs *puffs, dw_puff_sampler *sampler,
                         dw_bisection_goal goal);
void dw_bisection_clear(dw_bisection *mesh);

dw_puff_region dw_bisection_region(const dw_bisection *mesh, size_t simplex);

/* Returns one of the two points that an added point lies midway between. */
static inline size_t dw_bisection_end(const dw_bisection *mesh, size_t point, size_t end)
{
    const size_t first_added = mesh->points_m.count - mesh->edges.count;
    return (size_t)mesh->edges.points[3 * (point - first_added) + end];
}
