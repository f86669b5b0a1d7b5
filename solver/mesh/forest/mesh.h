/* A rank's finite-volume mesh: its cells, ghost layer, nodes, faces and their geometry.
 *
 * A cell is a leaf with a local index. Every list here that feeds a sum is in an order that follows
 * from leaf ids alone, so that no result depends on the partition. */
#pragma once

#include "solver/mesh/forest/forest.h"
#include "solver/mesh/forest/nodes.h"

/* A face is a whole side of its left cell: the finer of the two, or else the first by id. */
typedef struct {
    dw_cell_index left;
    signed right : 30; /* the same cell on the domain's boundary */
    unsigned side : 2; /* of the left cell */
} dw_face;

typedef struct {
    dw_node_index of[3]; /* anticlockwise as seen from the right */
} dw_face_nodes;

/* A cell face is a face as one cell sees it. A side has one, or four if its neighbours are
 * finer. */
typedef struct {
    signed neighbour : 28; /* the cell itself on the domain's boundary */
    signed outward : 2;    /* 1 if the cell is the face's left one, else -1 */
    unsigned side : 2;
    signed face : 29;
    unsigned corner : 3; /* at which a quarter lies, or DW_CENTRED if centred on the side */
} dw_cell_face;

_Static_assert(DW_MAX_CELLS < 1 << 27, "a cell face has room for the indices of cells and faces");

enum { DW_CENTRED = DW_CORNERS, DW_MAX_CELL_FACES = 4 * DW_CORNERS };

/* What lies across one side of a cell: a cell of its own level, a coarser one, or four finer. */
typedef enum { DW_ACROSS_SAME, DW_ACROSS_COARSER, DW_ACROSS_FINER, DW_ACROSS_BOUNDARY } dw_across;

/* A neighbourhood holds a dw_across in two bits for each side of a cell. With the cell's place
 * among its siblings, that fixes its neighbours up to an affine map, wherever the base elements
 * meet as in Kuhn's triangulation of equal bricks. Any other is DW_IRREGULAR. */
typedef uint8_t dw_neighbourhood;

enum { DW_IRREGULAR = UINT8_MAX };

static inline dw_across dw_neighbourhood_across(dw_neighbourhood neighbourhood, int side)
{
    return neighbourhood >> 2 * side & 3;
}

/* Read-only once built. */
typedef struct {
    dw_forest *forest;
    dw_comm *comm;

    /* Cells: this rank's leaves, then ghosts, which are copies of other ranks' leaves. */
    dw_cell_index owned_count, cell_count;
    dw_halo *halo;
    dw_leaf *leaves;                /* the forest's array, with the ghosts after its own */
    dw_cell_index *in_forest_order; /* all cells, sorted by id */
    dw_node_index (*corners)[DW_CORNERS];
    bool *right_handed; /* its corners, in their order, give a positive volume */
    uint8_t *hanging_counts;
    double *volumes_m3;

    /* Nodes. The cells around node n, on a corner or hanging, are cells_around[first_around[n]] up
     * to first_around[n + 1]. They are complete for the nodes of owned cells, which `used_nodes`
     * lists; the first inner_node_count of those touch no ghost. */
    dw_nodes nodes;
    dw_node_index node_count, used_node_count, inner_node_count;
    dw_node_index *used_nodes;
    int32_t *first_around;
    dw_cell_index *cells_around;

    /* Faces of owned cells: inner ones, then those shared with a ghost, then the boundary, which
     * ends with the ground. `face_halo` counts its entries from first_shared_face, and puts the
     * other ranks' for the shared faces after the last face's. */
    dw_face *faces;
    dw_face_index first_shared_face, first_boundary_face, first_ground_face, face_count;
    dw_halo *face_halo;

    /* Cell c's faces, by side, are from first_cell_face[c] to first_cell_face[c + 1], if it is
     * owned. */
    dw_cell_face *cell_faces;
    int32_t *first_cell_face;
    dw_neighbourhood *neighbourhoods; /* by cell, if it is owned */
} dw_mesh;

/* Collective. Also destroys the mesh's forest. */
void dw_mesh_destroy(dw_mesh *mesh);

/* Fails unless the 2:1 balance holds at every node of an owned cell. It needs no faces. */
dw_status dw_mesh_check_local_balance(const dw_mesh *mesh, dw_error *error);

/* Whether this rank's forest is valid and 2:1 balanced, and its cells and faces agree. */
bool dw_mesh_is_valid(const dw_mesh *mesh);

/* See dw_nodes_of_leaf. */
int dw_mesh_cell_points(const dw_mesh *mesh, dw_cell_index cell, dw_node_index points[DW_POINTS]);

static inline dw_vec3 dw_mesh_centroid(const dw_mesh *mesh, dw_cell_index cell)
{
    const dw_vec3 *at = mesh->nodes.points_m.items;
    const dw_node_index *corners = mesh->corners[cell];
    return dw_midpoint(dw_midpoint(at[corners[0]], at[corners[1]]),
                       dw_midpoint(at[corners[2]], at[corners[3]]));
}

static inline int dw_mesh_cell_face_count(const dw_mesh *mesh, dw_cell_index cell)
{
    return mesh->first_cell_face[cell + 1] - mesh->first_cell_face[cell];
}

/* Returns an owned cell's faces, and prefetches later ones for a loop that goes up through most
 * cells. */
DW_KERNEL const dw_cell_face *dw_mesh_stream_cell_faces(const dw_mesh *mesh, dw_cell_index cell)
{
    const dw_cell_face *faces = mesh->cell_faces + mesh->first_cell_face[cell];
    dw_prefetch(faces, 512 * sizeof *faces);
    return faces;
}

static inline size_t dw_mesh_ground_count(const dw_mesh *mesh)
{
    return (size_t)(mesh->face_count - mesh->first_ground_face);
}

static inline dw_face_nodes dw_mesh_face_nodes(const dw_mesh *mesh, const dw_face *face)
{
    const dw_node_index *corners = mesh->corners[face->left];
    const uint8_t *on = dw_leaf_side_corners[face->side];
    const int kept = mesh->right_handed[face->left];
    return (dw_face_nodes){{corners[on[0]], corners[on[2 - kept]], corners[on[1 + kept]]}};
}

/* Returns the area vector, which points from the left cell to the right. */
static inline dw_vec3 dw_mesh_face_area(const dw_mesh *mesh, const dw_face *face)
{
    const dw_vec3 *at = mesh->nodes.points_m.items;
    const dw_face_nodes nodes = dw_mesh_face_nodes(mesh, face);
    return dw_scale(0.5, dw_cross(dw_subtract(at[nodes.of[1]], at[nodes.of[0]]),
                                  dw_subtract(at[nodes.of[2]], at[nodes.of[0]])));
}
