/* Inserts leaves into the trees, splitting their ancestors on the way down. */
#include "solver/mesh/forest/trees.h"

#include <math.h>

/* Each child's signed volume over its parent's. These are exact, so no volume is lost to rounding
 * when the mesh changes. The signs are derived from dw_leaf_child_points. */
static const double SHARES[DW_CHILDREN] = {0.125, 0.125,  -0.125, 0.125,
                                           0.125, -0.125, 0.125,  0.125};

/* A split tetrahedron above the leaf in hand. */
typedef struct {
    dw_leaf id;
    int32_t family;
    double signed_m3; /* its volume, negative if its corners are left-handed */
    dw_node_index points[DW_POINTS];
    dw_node_origin origins[DW_CORNERS]; /* of its corners, in its own base element */
} ancestor;

dw_trees dw_trees_create(dw_mesh *mesh)
{
    return (dw_trees){mesh, .of_element = DW_NEW(int32_t, mesh->forest->base->element_count)};
}

void dw_trees_destroy(dw_trees *trees)
{
    free(trees->of_element);
    free(trees->roots.items);
    free(trees->families.items);
}

static dw_root *root_of(dw_trees *trees, dw_element_index element)
{
    if (trees->of_element[element] == 0) {
        dw_root root = {.subtree = DW_NO_SUBTREE, element};
        for (int corner = 0; corner < DW_CORNERS; corner++)
            root.corners[corner] = dw_nodes_at_corner(&trees->mesh->nodes, element, corner);
        DW_PUSH(&trees->roots, root);
        trees->of_element[element] = (int32_t)trees->roots.count;
    }
    return &trees->roots.items[trees->of_element[element] - 1];
}

static double signed_volume_m3(const dw_trees *trees, const dw_root *root)
{
    const dw_vec3 *at = trees->mesh->nodes.points_m.items;
    const dw_node_index *corners = root->corners;
    return dw_signed_volume(at[corners[0]], at[corners[1]], at[corners[2]], at[corners[3]]);
}

/* Completes an ancestor whose corners are filled in. It gets a family, unless `*subtree` is one. */
static void split(dw_trees *trees, ancestor *parent, dw_subtree *subtree)
{
    dw_nodes_split(&trees->mesh->nodes, parent->origins, dw_leaf_level(parent->id), parent->points);
    if (*subtree != DW_NO_SUBTREE) {
        parent->family = ~*subtree;
        return;
    }
    parent->family = (int32_t)trees->families.count;
    *subtree = ~parent->family;
    dw_family family;
    memcpy(family.corners, parent->points, sizeof family.corners);
    for (int child = 0; child < DW_CHILDREN; child++)
        family.children[child] = DW_NO_SUBTREE;
    DW_PUSH(&trees->families, family);
}

static void enter_root(dw_trees *trees, dw_element_index element, ancestor *entered)
{
    dw_root *root = root_of(trees, element);
    entered->id = dw_leaf_root(element);
    entered->signed_m3 = signed_volume_m3(trees, root);
    for (int corner = 0; corner < DW_CORNERS; corner++) {
        entered->points[corner] = root->corners[corner];
        entered->origins[corner] = dw_node_origin_at_corner(element, corner);
    }
    split(trees, entered, &root->subtree);
}

static void enter_child(dw_trees *trees, const ancestor *parent, int child, ancestor *entered)
{
    entered->id = dw_leaf_child(parent->id, child);
    entered->signed_m3 = SHARES[child] * parent->signed_m3;
    for (int corner = 0; corner < DW_CORNERS; corner++) {
        const int point = dw_leaf_child_points[child][corner];
        entered->points[corner] = parent->points[point];
        entered->origins[corner] = dw_node_origin_at_point(parent->origins, point);
    }
    split(trees, entered, &trees->families.items[parent->family].children[child]);
}

/* Makes `path`, which has `depth` ancestors of an earlier leaf, hold those of `leaf`. */
static void descend(dw_trees *trees, ancestor *path, int depth, dw_leaf leaf)
{
    while (depth > 0 && path[depth - 1].id != dw_leaf_ancestor(leaf, depth - 1))
        depth--;
    if (depth == 0)
        enter_root(trees, dw_leaf_element(leaf), &path[depth++]);
    for (; depth < dw_leaf_level(leaf); depth++)
        enter_child(trees, &path[depth - 1], dw_leaf_child_id(leaf, depth), &path[depth]);
}

void dw_trees_add(dw_trees *trees, dw_cell_index first, dw_cell_index end)
{
    const dw_leaf *leaves = trees->mesh->leaves;
    dw_node_index(*corners)[DW_CORNERS] = trees->mesh->corners;
    bool *right_handed = trees->mesh->right_handed;
    double *volumes_m3 = trees->mesh->volumes_m3;
    ancestor path[DW_MAX_LEVEL];
    for (dw_cell_index cell = first, depth = 0; cell < end;) {
        const int level = dw_leaf_level(leaves[cell]);
        if (level == 0) {
            dw_root *root = root_of(trees, dw_leaf_element(leaves[cell]));
            root->subtree = cell;
            const double signed_m3 = signed_volume_m3(trees, root);
            right_handed[cell] = signed_m3 > 0;
            volumes_m3[cell] = fabs(signed_m3);
            memcpy(corners[cell++], root->corners, sizeof root->corners);
            continue;
        }
        descend(trees, path, depth, leaves[cell]);
        depth = level;
        const ancestor *parent = &path[level - 1];
        dw_subtree *children = trees->families.items[parent->family].children;
#pragma GCC unroll 8
        for (int child = 0; child < DW_CHILDREN; child++) {
            if (cell == end || leaves[cell] != dw_leaf_child(parent->id, child))
                continue;
            for (int corner = 0; corner < DW_CORNERS; corner++)
                corners[cell][corner] = parent->points[dw_leaf_child_points[child][corner]];
            right_handed[cell] = SHARES[child] * parent->signed_m3 > 0;
            volumes_m3[cell] = fabs(SHARES[child] * parent->signed_m3);
            children[child] = cell++;
        }
    }
}
