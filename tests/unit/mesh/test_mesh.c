/* Tests 2:1 balance, ghosts, faces and green closure under random adaptation and migration. */
#include "solver/comm/exact_sum.h"
#include "solver/mesh/forest/closure.h"
#include "tests/unit/random_mesh.h"

static double total(const dw_exact_sum *sum)
{
    double value;
    dw_exact_sum_totals(comm, sum, 1, &value);
    return value;
}

/* Each cell's faces close it, and hold its volume by the divergence theorem. A neighbour that was
 * missed would count as boundary, and add to the box's area. */
static void assert_faces_tile_the_box(const dw_mesh *mesh)
{
    dw_exact_sum boundary_m2 = {0};
    for (int32_t cell = 0; cell < mesh->owned_count; cell++) {
        dw_vec3 gap_m2 = {0};
        double volume_m3 = 0;
        for (int32_t i = mesh->first_cell_face[cell]; i < mesh->first_cell_face[cell + 1]; i++) {
            const dw_cell_face cell_face = mesh->cell_faces[i];
            const dw_face *face = &mesh->faces[cell_face.face];
            const dw_vec3 area = dw_scale(cell_face.outward, dw_mesh_face_area(mesh, face));
            const dw_vec3 on_face =
                mesh->nodes.points_m.items[dw_mesh_face_nodes(mesh, face).of[0]];
            gap_m2 = dw_add(gap_m2, area);
            volume_m3 += dw_dot(area, dw_subtract(on_face, dw_mesh_centroid(mesh, cell))) / 3;
            assert_int_equal(cell_face.outward > 0 ? face->right : face->left, cell_face.neighbour);
            if (cell_face.neighbour == cell)
                dw_exact_sum_add(&boundary_m2, sqrt(dw_dot(area, area)));
        }
        assert_near(sqrt(dw_dot(gap_m2, gap_m2)), 0, 1e-7);
        assert_near(volume_m3 / mesh->volumes_m3[cell], 1, 1e-11);
    }
    const dw_vec3 size = dw_subtract(BOX_MAX_M, BOX_MIN_M);
    assert_near(total(&boundary_m2), 2 * (size.x * size.y + size.y * size.z + size.z * size.x),
                1e-4);
}

/* Every rank must list the same cells round a node. Summing their number over owned cells gives a
 * figure that a missing ghost would lower, and that the partition cannot otherwise change. */
static int64_t count_touches(const dw_mesh *mesh)
{
    int64_t touches = 0;
    for (int32_t i = 0; i < mesh->used_node_count; i++) {
        const int32_t *first = &mesh->first_around[mesh->used_nodes[i]];
        for (int32_t a = first[0]; a < first[1]; a++) {
            const dw_leaf leaf = mesh->leaves[mesh->cells_around[a]];
            const dw_leaf lowest = mesh->leaves[mesh->cells_around[first[0]]];
            assert_in_range(1 + dw_leaf_level(leaf) - dw_leaf_level(lowest), 0, 2);
            assert_true(a == first[0] || mesh->leaves[mesh->cells_around[a - 1]] < leaf);
            touches += mesh->cells_around[a] < mesh->owned_count ? first[1] - first[0] : 0;
        }
    }
    return dw_comm_sum(comm, touches);
}

/* The same leaves, all on rank 0; the other ranks own nothing. */
static dw_mesh *gathered(const dw_mesh *mesh)
{
    const dw_chunks whole = dw_chunks_create(1);
    whole.first[0] = mesh->forest->chunks.first[0];
    return dw_mesh_build(
        dw_forest_migrate(mesh->forest, whole, &(dw_array_ref){0}, 0, &(int64_t){0}));
}

static void assert_closure_fills_the_cells(const dw_mesh *mesh)
{
    dw_closure *closure = dw_closure_build(mesh);
    assert_int_equal(closure->count, dw_closure_count(mesh));
    double *filled_m3 = DW_NEW(double, mesh->owned_count);
    const dw_vec3 *at = closure->points_m.items;
    for (int32_t i = 0; i < closure->count; i++) {
        const int32_t *p = closure->tetrahedra[i];
        const double volume_m3 = dw_signed_volume(at[p[0]], at[p[1]], at[p[2]], at[p[3]]);
        assert_true(volume_m3 > 0);
        filled_m3[closure->cells[i]] += volume_m3;
    }
    for (int32_t cell = 0; cell < mesh->owned_count; cell++)
        assert_near(filled_m3[cell] / mesh->volumes_m3[cell], 1, 1e-11);
    free(filled_m3);
    dw_closure_destroy(closure);
}

static void assert_valid(const dw_mesh *mesh)
{
    dw_error error;
    dw_forest *copy = dw_refine_split(mesh->forest, NULL, 0);
    assert_ok(dw_mesh_check_2to1_balance(copy, &error), error);
    dw_forest_destroy(copy);
    assert_true(dw_mesh_is_valid(mesh));
    assert_faces_tile_the_box(mesh);
    assert_closure_fills_the_cells(mesh);
    dw_mesh *whole = gathered(mesh);
    assert_int_equal(count_touches(mesh), count_touches(whole));
    dw_mesh_destroy(whole);
}

TEST(random_adaptation_and_migration_keep_the_mesh_valid_and_return_to_the_base)
{
    dw_base_mesh *base = flat_box();
    for (uint64_t seed = 0; seed < 4; seed++) {
        dw_mesh *mesh = random_mesh(base, seed);
        assert_true(mesh->forest->global_count > 10 * (int64_t)base->element_count);
        for (uint64_t round = 0; round < 5; round++) {
            assert_valid(mesh);
            mesh = adapt_randomly(mesh, 1000 * seed + round, 0.002, true);
        }
        for (int round = 0; round < DW_MAX_LEVEL; round++)
            mesh = adapt_randomly(mesh, round, 0, true);
        assert_valid(mesh);
        assert_int_equal(mesh->forest->global_count, base->element_count);
        dw_mesh_destroy(mesh);
    }
    dw_base_mesh_destroy(base);
}

/* In a mesh from a file, two elements may list the corners of the side that they share in any
 * order. */
TEST(faces_are_found_whatever_the_order_of_the_base_elements_corners)
{
    dw_base_mesh *base = flat_box();
    shuffle_corners(base);
    dw_mesh *mesh = random_mesh(base, 5);
    assert_valid(mesh);
    dw_mesh_destroy(mesh);
    dw_base_mesh_destroy(base);
}

TEST(a_point_can_be_refined_to_the_deepest_level)
{
    dw_base_mesh *base = flat_box();
    dw_mesh *mesh = dw_mesh_build(dw_forest_create(comm, base));
    dw_forest_point place;
    assert_true(dw_base_mesh_locate(base, (dw_vec3){3000, 3000, 99}, &place));
    for (int level = 1; level <= DW_MAX_LEVEL; level++) {
        int8_t *targets = DW_NEW(int8_t, mesh->cell_count);
        const int32_t holder = dw_forest_find(mesh->forest, place);
        for (int32_t cell = 0; cell < mesh->owned_count; cell++)
            targets[cell] = (int8_t)(dw_leaf_level(mesh->leaves[cell]) + (cell == holder));
        mesh = remeshed(mesh, targets, level);
    }
    const int32_t holder = dw_forest_find(mesh->forest, place);
    assert_true(dw_comm_any(comm, holder >= 0 && mesh->leaves[holder] == place.finest));
    dw_mesh *whole = gathered(mesh);
    assert_int_equal(count_touches(mesh), count_touches(whole));
    dw_mesh_destroy(whole);
    dw_mesh_destroy(mesh);
    dw_base_mesh_destroy(base);
}

/* Takes over `forest`. */
static dw_forest *with_split(dw_forest *forest, dw_leaf parent)
{
    const bool is_mine = dw_forest_find(forest, (dw_forest_point){parent}) >= 0;
    dw_forest *finer = dw_refine_split(forest, &parent, is_mine);
    dw_forest_destroy(forest);
    return finer;
}

/* Every child of a Kuhn tetrahedron touches another of its brick, though some at just a point. */
TEST(a_forest_without_2to1_balance_is_refused)
{
    dw_base_mesh *base = flat_box();
    for (int32_t element = 0; element < base->element_count; element++) {
        const dw_leaf root = dw_leaf_root(element);
        dw_forest *forest = with_split(dw_forest_create(comm, base), root);
        forest = partition_randomly(with_split(forest, dw_leaf_child(root, element / 9)), element);
        dw_error error;
        assert_int_equal(dw_mesh_check_2to1_balance(forest, &error), DW_BAD_INPUT);
        assert_contains(error.message, "cells of levels 0 and 2 meet at (");
        dw_forest_destroy(forest);
    }
    dw_base_mesh_destroy(base);
}

TEST(the_validity_check_finds_unsorted_leaves_and_inconsistent_faces)
{
    dw_base_mesh *base = flat_box();
    dw_mesh *mesh = dw_mesh_build(dw_forest_create(comm, base));
    dw_leaf *leaves = mesh->forest->leaves;
    DW_SWAP(leaves[0], leaves[1]);
    assert_false(dw_mesh_is_valid(mesh));
    DW_SWAP(leaves[0], leaves[1]);
    assert_true(dw_mesh_is_valid(mesh));
    DW_SWAP(mesh->faces[0].left, mesh->faces[0].right);
    assert_false(dw_mesh_is_valid(mesh));
    dw_mesh_destroy(mesh);
    dw_base_mesh_destroy(base);
}

RUN_ON_ALL_RANKS(
    cmocka_unit_test(the_validity_check_finds_unsorted_leaves_and_inconsistent_faces),
    cmocka_unit_test(a_forest_without_2to1_balance_is_refused),
    cmocka_unit_test(random_adaptation_and_migration_keep_the_mesh_valid_and_return_to_the_base),
    cmocka_unit_test(faces_are_found_whatever_the_order_of_the_base_elements_corners),
    cmocka_unit_test(a_point_can_be_refined_to_the_deepest_level))
