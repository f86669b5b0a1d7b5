/* Finds faces by descending the trees on both sides of each at once, as p4est's iterator does.
 *
 * Siblings meet in a fixed pattern, and where two split tetrahedra meet, so do four pairs of their
 * children. Only the sides of base elements are searched for. */
#include "solver/mesh/forest/faces.h"

#include "solver/mesh/forest/root_sides.h"

enum { QUARTERS = 4 };

/* A face this near the domain's bottom, as a share of its height, lies on it but for round-off. */
static const double GROUND_TOLERANCE = 1e-9;

/* A base element this near to its place in Kuhn's triangulation, as a share of its size, is there.
 */
static const double KUHN_TOLERANCE = 4e-11;

/* The following tables are derived from dw_leaf_child_points. */
typedef struct {
    uint8_t child, side;
} child_side;

/* The child at each corner. Its side k lies in its parent's side k, for the three that do. */
static const uint8_t CORNER_CHILDREN[DW_CORNERS] = {0, 3, 4, 7};

/* The middle quarter of each side. */
static const child_side MIDDLE_QUARTERS[DW_CORNERS] = {{5, 0}, {6, 2}, {1, 1}, {2, 3}};

/* The sides that siblings share, the earlier in forest order first. */
static const child_side INNER_SIDES[][2] = {{{0, 0}, {1, 3}}, {{1, 2}, {2, 2}}, {{2, 1}, {3, 1}},
                                            {{2, 0}, {5, 3}}, {{4, 2}, {5, 2}}, {{1, 0}, {6, 3}},
                                            {{5, 1}, {6, 1}}, {{6, 0}, {7, 3}}};

typedef struct {
    dw_subtree of;
    int number;
} side;

/* A face to be numbered once all inner ones are. */
typedef struct {
    dw_face face;
    int32_t slot; /* of the owned cell's view of it */
    int rank;     /* that shares it */
    dw_leaf left, right;
} shared_face;

typedef struct {
    dw_mesh *mesh;
    const dw_family *families;
    DW_ARRAY(shared_face) shared;
    bool is_irregular; /* of the side between base elements that is in hand */

    /* Side k of a cell has the slot 4 * cell + k, which stays zero on the boundary. The quarters of
     * the n-th quartered side have four slots after all those, and its own has only `face` = n. */
    dw_cell_face *slots;
    int32_t quartered_count;
} builder;

static int32_t slot_of(side own)
{
    return DW_CORNERS * own.of + own.number;
}

static int32_t first_quarter_slot(const builder *build, dw_cell_face quartered)
{
    return DW_CORNERS * build->mesh->cell_count + QUARTERS * (quartered.face - 1);
}

static void note_across(dw_mesh *mesh, side own, dw_across across)
{
    mesh->neighbourhoods[own.of] |= across << 2 * own.number;
}

static dw_face face_on(side left, dw_cell_index right)
{
    return (dw_face){left.of, right, left.number};
}

static void defer_shared_face(builder *build, side left, dw_cell_index right, int32_t right_slot)
{
    const dw_mesh *mesh = build->mesh;
    const bool owns_left = left.of < mesh->owned_count;
    if (!owns_left && right >= mesh->owned_count)
        return;
    const dw_chunks chunks = mesh->forest->chunks;
    const dw_leaf ghost = mesh->leaves[owns_left ? right : left.of];
    DW_PUSH(&build->shared,
            (shared_face){face_on(left, right), owns_left ? slot_of(left) : right_slot,
                          chunks.owners[dw_chunks_find(chunks, ghost)], mesh->leaves[left.of],
                          mesh->leaves[right]});
}

/* The face is the whole of `left`, and lies at `corner` of `right`. */
DW_KERNEL void add_face(builder *build, side left, side right, int32_t right_slot, int corner)
{
    dw_mesh *mesh = build->mesh;
    const dw_face_index face = mesh->face_count;
    build->slots[slot_of(left)] = (dw_cell_face){.neighbour = right.of,
                                                 .outward = 1,
                                                 .side = left.number,
                                                 .face = face,
                                                 .corner = DW_CENTRED};
    build->slots[right_slot] = (dw_cell_face){
        .neighbour = left.of, .outward = -1, .side = right.number, .face = face, .corner = corner};
    if (left.of < mesh->owned_count && right.of < mesh->owned_count) {
        mesh->faces[face] = face_on(left, right.of);
        mesh->face_count = face + 1;
    } else {
        defer_shared_face(build, left, right.of, right_slot);
    }
    if (build->is_irregular)
        mesh->neighbourhoods[left.of] = mesh->neighbourhoods[right.of] = DW_IRREGULAR;
}

static side part_of(const dw_family *family, child_side part)
{
    return (side){family->children[part.child], part.side};
}

/* Returns the quarter of a split tetrahedron's side that has `node` as a corner. */
static side quarter_at(const dw_family *family, int number, dw_node_index node)
{
    const dw_node_index *at = family->corners;
    const int corner = (at[1] == node) | 2 * (at[2] == node) | 3 * (at[3] == node);
    return (side){family->children[CORNER_CHILDREN[corner]], number};
}

/* Quarters 0 to 2 lie at the corners of the cell's side, and the last is in the middle. */
static void join_quarters(builder *build, side coarse, side split)
{
    const dw_family *family = &build->families[~split.of];
    build->slots[slot_of(coarse)].face = ++build->quartered_count;
    const int32_t first_slot = first_quarter_slot(build, build->slots[slot_of(coarse)]);
    note_across(build->mesh, coarse, DW_ACROSS_FINER);
    DW_UNROLLED
    for (int quarter = 0; quarter < QUARTERS; quarter++) {
        const int corner = quarter < 3 ? dw_leaf_side_corners[coarse.number][quarter] : DW_CENTRED;
        const side fine =
            corner == DW_CENTRED
                ? part_of(family, MIDDLE_QUARTERS[split.number])
                : quarter_at(family, split.number, build->mesh->corners[coarse.of][corner]);
        if (fine.of < 0)
            continue;
        add_face(build, fine, coarse, first_slot + quarter, corner);
        note_across(build->mesh, fine, DW_ACROSS_COARSER);
    }
}

static void join_unless_absent(builder *build, side a, side b);

/* Adds the faces between two tetrahedra of one level, whose sides coincide. `a` is the earlier
 * in forest order. */
DW_KERNEL void join(builder *build, side a, side b)
{
    if (a.of < 0 || b.of < 0)
        join_unless_absent(build, a, b);
    else
        add_face(build, a, b, slot_of(b), DW_CENTRED);
}

/* At least one of the two is not a cell. */
static void join_unless_absent(builder *build, side a, side b)
{
    if (a.of == DW_NO_SUBTREE || b.of == DW_NO_SUBTREE)
        return;
    if (a.of >= 0 || b.of >= 0) {
        join_quarters(build, a.of >= 0 ? a : b, a.of >= 0 ? b : a);
        return;
    }
    const dw_family *first = &build->families[~a.of], *second = &build->families[~b.of];
    DW_UNROLLED
    for (int i = 0; i < 3; i++) {
        const int corner = dw_leaf_side_corners[a.number][i];
        join(build, (side){first->children[CORNER_CHILDREN[corner]], a.number},
             quarter_at(second, b.number, first->corners[corner]));
    }
    join(build, part_of(first, MIDDLE_QUARTERS[a.number]),
         part_of(second, MIDDLE_QUARTERS[b.number]));
}

/* Adds the faces inside a tetrahedron. */
static void join_descendants(builder *build, dw_subtree subtree)
{
    if (subtree >= 0 || subtree == DW_NO_SUBTREE)
        return;
    const dw_family *family = &build->families[~subtree];
    for (int child = 0; child < DW_CHILDREN; child++)
        if (family->children[child] < 0)
            join_descendants(build, family->children[child]);
#pragma GCC unroll 8
    for (size_t i = 0; i < DW_COUNT(INNER_SIDES); i++)
        join(build, part_of(family, INNER_SIDES[i][0]), part_of(family, INNER_SIDES[i][1]));
}

/* In Kuhn's triangulation, the neighbour across side k has x[k - 1] + x[k + 1] - x[k] in place of
 * corner x[k]. If x[k + 2] lies opposite that among its corners too, their descendants also meet
 * so. */
static bool meet_as_kuhns(const dw_mesh *mesh, const dw_root *a, int k, const dw_root *b, int m)
{
    const dw_vec3 *at = mesh->nodes.points_m.items;
    const dw_vec3 own = at[a->corners[k]], beyond = at[b->corners[m]];
    const dw_vec3 gap =
        dw_subtract(dw_add(own, beyond), dw_add(at[a->corners[(k + 1) % DW_CORNERS]],
                                                at[a->corners[(k + 3) % DW_CORNERS]]));
    const dw_vec3 span = dw_subtract(beyond, own);
    return a->corners[k ^ 2] == b->corners[m ^ 2] &&
           dw_dot(gap, gap) <= KUHN_TOLERANCE * KUHN_TOLERANCE * dw_dot(span, span);
}

static void join_roots(builder *build, const dw_trees *trees)
{
    DW_AUTO_FREE const int32_t *across = dw_root_sides_match(trees);
    for (size_t i = 0; i < trees->roots.count; i++) {
        const dw_root *root = &trees->roots.items[i];
        build->is_irregular = false;
        join_descendants(build, root->subtree);
        DW_UNROLLED
        for (int k = 0; k < DW_CORNERS; k++) {
            const int32_t beyond = across[DW_CORNERS * i + k];
            if (beyond < 0)
                continue;
            const dw_root *other = &trees->roots.items[beyond / DW_CORNERS];
            if (other->element < root->element)
                continue;
            build->is_irregular = !meet_as_kuhns(build->mesh, root, k, other, beyond % DW_CORNERS);
            join(build, (side){root->subtree, k}, (side){other->subtree, beyond % DW_CORNERS});
        }
    }
}

/* Two ranks put the faces that they share in the same order. */
static int compare_shared_faces(const void *first, const void *second)
{
    const shared_face *a = first, *b = second;
    if (a->rank != b->rank)
        return a->rank < b->rank ? -1 : 1;
    if (a->left != b->left)
        return a->left < b->left ? -1 : 1;
    return (a->right > b->right) - (a->right < b->right);
}

/* Returns a new array of what the face halo sends. */
static dw_halo_send *number_shared_faces(builder *build)
{
    dw_mesh *mesh = build->mesh;
    shared_face *shared = build->shared.items;
    if (shared)
        qsort(shared, build->shared.count, sizeof *shared, compare_shared_faces);
    dw_halo_send *sends = DW_NEW(dw_halo_send, build->shared.count);
    mesh->first_shared_face = mesh->face_count;
    for (size_t i = 0; shared && i < build->shared.count; i++) {
        sends[i] = (dw_halo_send){(int32_t)i, shared[i].rank};
        build->slots[shared[i].slot].face = mesh->face_count;
        mesh->faces[mesh->face_count++] = shared[i].face;
    }
    return sends;
}

typedef DW_ARRAY(int32_t) index_list;

/* Lists each cell's faces. Returns the indices of those on the boundary, which lack a face yet. */
static index_list list_cell_faces(const builder *build)
{
    dw_mesh *mesh = build->mesh;
    const dw_cell_face *slots = build->slots;
    const size_t quarters = (size_t)QUARTERS * build->quartered_count;
    dw_cell_face *list = mesh->cell_faces =
        dw_reallocate(NULL, (size_t)DW_CORNERS * mesh->owned_count + quarters, sizeof *list);
    int32_t *first = mesh->first_cell_face =
        dw_reallocate(NULL, mesh->owned_count + 1, sizeof *first);
    index_list on_boundary = {0};
    int32_t count = 0;
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
        first[cell] = count;
        DW_UNROLLED
        for (int k = 0; k < DW_CORNERS; k++) {
            const dw_cell_face *slot = &slots[slot_of((side){cell, k})];
            if (slot->outward != 0) {
                list[count++] = *slot;
            } else if (slot->face != 0) {
                memcpy(list + count, slots + first_quarter_slot(build, *slot),
                       QUARTERS * sizeof *list);
                count += QUARTERS;
            } else {
                note_across(mesh, (side){cell, k}, DW_ACROSS_BOUNDARY);
                DW_PUSH(&on_boundary, count);
                list[count++] = (dw_cell_face){
                    .neighbour = cell, .outward = 1, .side = k, .corner = DW_CENTRED};
            }
        }
    }
    first[mesh->owned_count] = count;
    return on_boundary;
}

static bool is_on_ground(const dw_mesh *mesh, dw_face face)
{
    const dw_base_mesh *base = mesh->forest->base;
    const dw_vec3 *at = mesh->nodes.points_m.items;
    const dw_face_nodes nodes = dw_mesh_face_nodes(mesh, &face);
    return dw_max(dw_max(at[nodes.of[0]].z, at[nodes.of[1]].z), at[nodes.of[2]].z) <=
           base->min_m.z + GROUND_TOLERANCE * (base->max_m.z - base->min_m.z);
}

/* Numbers those of the listed faces that are on the ground, or else the others. */
static void number_boundary_faces(dw_mesh *mesh, index_list on_boundary, bool ground)
{
    for (size_t i = 0; i < on_boundary.count; i++) {
        dw_cell_face *own = &mesh->cell_faces[on_boundary.items[i]];
        const dw_face face = face_on((side){own->neighbour, own->side}, own->neighbour);
        if (is_on_ground(mesh, face) != ground)
            continue;
        own->face = mesh->face_count;
        mesh->faces[mesh->face_count++] = face;
    }
}

void dw_faces_build(dw_mesh *mesh, const dw_trees *trees)
{
    const size_t sides = (size_t)DW_CORNERS * mesh->cell_count;
    size_t most_quarters = 0;
    for (dw_cell_index cell = 0; cell < mesh->cell_count; cell++)
        most_quarters += mesh->hanging_counts[cell] >= 3 ? DW_MAX_CELL_FACES : 0;
    builder build = {mesh, trees->families.items,
                     .slots = dw_reallocate(NULL, sides + most_quarters, sizeof(dw_cell_face))};
    memset(build.slots, 0, sides * sizeof *build.slots);
    mesh->neighbourhoods = DW_NEW(dw_neighbourhood, mesh->cell_count);
    mesh->faces = dw_reallocate(NULL, sides + most_quarters, sizeof *mesh->faces);

    join_roots(&build, trees);
    DW_AUTO_FREE dw_halo_send *sends = number_shared_faces(&build);
    DW_AUTO_FREE const index_list on_boundary = list_cell_faces(&build);
    mesh->first_boundary_face = mesh->face_count;
    number_boundary_faces(mesh, on_boundary, false);
    mesh->first_ground_face = mesh->face_count;
    number_boundary_faces(mesh, on_boundary, true);
    mesh->faces = dw_reallocate(mesh->faces, mesh->face_count, sizeof *mesh->faces);
    mesh->face_halo = dw_halo_fetch(mesh->comm, sends, build.shared.count,
                                    mesh->face_count - mesh->first_shared_face);

    free(build.shared.items);
    free(build.slots);
}
