/* The base mesh: the coarse, conforming tetrahedra that are the roots of the forest's trees. Every
 * rank holds all of it. */
#pragma once

#include <stdbool.h>

#include "solver/base/error.h"
#include "solver/base/vec3.h"
#include "solver/mesh/coarse/hilbert.h"
#include "solver/mesh/coarse/leaf.h"

typedef struct {
    dw_vec3 min_m, max_m;
} dw_bounds;

/* Returns the bounding box of one or more points. */
dw_bounds dw_bounds_of(const dw_vec3 *points_m, size_t count);

static inline dw_bounds dw_bounds_join(dw_bounds a, dw_bounds b)
{
    return (dw_bounds){
        {dw_min(a.min_m.x, b.min_m.x), dw_min(a.min_m.y, b.min_m.y), dw_min(a.min_m.z, b.min_m.z)},
        {dw_max(a.max_m.x, b.max_m.x), dw_max(a.max_m.y, b.max_m.y), dw_max(a.max_m.z, b.max_m.z)}};
}

static inline bool dw_bounds_meet(const dw_bounds *a, const dw_bounds *b)
{
    const double gap_x = dw_max(a->min_m.x - b->max_m.x, b->min_m.x - a->max_m.x),
                 gap_y = dw_max(a->min_m.y - b->max_m.y, b->min_m.y - a->max_m.y),
                 gap_z = dw_max(a->min_m.z - b->max_m.z, b->min_m.z - a->max_m.z);
    return dw_max(dw_max(gap_x, gap_y), gap_z) <= 0;
}

/* About the most memory that a base mesh takes for each element. */
enum { DW_BASE_ELEMENT_BYTES = 100 };

enum { DW_BRICK_ELEMENTS = 6 };

/* Read-only once made, so threads may share it. */
typedef struct dw_base_mesh {
    dw_vertex_index vertex_count;
    dw_element_index element_count;
    dw_vec3 min_m, max_m; /* the bounding box */
    dw_vec3 *vertices_m;

    /* The elements follow the space-filling curve; see dw_base_mesh_vertex. A box of bricks has no
     * list of them, but only each brick's lowest vertex, and the offsets of its elements' from
     * that. */
    dw_vertex_index (*elements)[DW_CORNERS];
    dw_vertex_index *bricks, brick_offsets[DW_BRICK_ELEMENTS][DW_CORNERS];

    dw_hilbert_box curve;
    dw_bounds *boxes;     /* a bounding volume hierarchy from box 1: b holds 2b and 2b + 1 */
    int32_t first_bucket; /* from here on, boxes hold elements instead */
    uint16_t *on_wall; /* by element, a bit for each set of corners; null if there are no walls */
    bool has_uneven_floor; /* some wall faces down onto ground that is above the least z */
} dw_base_mesh;

static inline dw_vertex_index dw_base_mesh_vertex(const dw_base_mesh *base,
                                                  dw_element_index element, int corner)
{
    return base->elements ? base->elements[element][corner]
                          : base->bricks[element / DW_BRICK_ELEMENTS] +
                                base->brick_offsets[element % DW_BRICK_ELEMENTS][corner];
}

/* A box of bricks, each cut into the six Kuhn tetrahedra around its diagonal. Along each axis there
 * is one line more than there are bricks, in ascending order. */
dw_base_mesh *dw_base_mesh_grid(const double *const lines_m[3], const int bricks[3]);

/* The same, with evenly spaced lines. */
dw_base_mesh *dw_base_mesh_box(dw_vec3 min_m, dw_vec3 max_m, const int bricks[3]);

/* A tetrahedron as a file gives it. */
typedef struct {
    int64_t number; /* by which errors name it */
    dw_vertex_index corners[DW_CORNERS];
} dw_tetrahedron;

/* A mesh of 1 to DW_MAX_BASE_ELEMENTS tetrahedra, whose corners index `points_m`. It depends only
 * on their shapes and places: not on the order of either list or of the corners, on repeats, or on
 * unused points. Flat tetrahedra, and ones that do not meet face to face, are DW_BAD_INPUT. */
dw_status dw_base_mesh_assemble(const dw_vec3 *points_m, size_t point_count,
                                const dw_tetrahedron *tetrahedra, size_t count, dw_base_mesh **base,
                                dw_error *error);

void dw_base_mesh_destroy(dw_base_mesh *base);

/* The elements at vertex v are elements[first[v]] up to first[v + 1]. */
typedef struct {
    int32_t *first;
    dw_element_index *elements;
} dw_elements_around;

/* Lists those of the elements that are `chosen`, or with null all. The caller frees both arrays. */
dw_elements_around dw_base_mesh_elements_around(const dw_base_mesh *base, const bool *chosen);

double dw_base_mesh_volume_m3(const dw_base_mesh *base, dw_element_index element);
void dw_base_mesh_corners(const dw_base_mesh *base, dw_leaf leaf, dw_vec3 corners_m[DW_CORNERS]);
dw_vec3 dw_base_mesh_centroid(const dw_base_mesh *base, dw_leaf leaf);

/* Whether a point of an element lies on a *wall*: a boundary face that is not in a side of the
 * bounding box. Every element that holds the point gives the same answer. */
static inline bool dw_base_mesh_is_on_wall(const dw_base_mesh *base, dw_element_index element,
                                           const float weights[DW_CORNERS])
{
    if (!base->on_wall)
        return false;
    int support = 0;
    for (int corner = 0; corner < DW_CORNERS; corner++)
        support |= (weights[corner] != 0) << corner;
    return base->on_wall[element] >> support & 1;
}

/* A position as a path in the forest, which stays valid under refinement and migration. */
typedef struct {
    dw_leaf finest; /* the tetrahedron at DW_MAX_LEVEL that holds it */
} dw_forest_point;

/* Returns false outside the mesh. On a face, the choice of side depends on the position alone. */
bool dw_base_mesh_locate(const dw_base_mesh *base, dw_vec3 position_m, dw_forest_point *point);
