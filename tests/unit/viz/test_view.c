/* Tests of slices and view messages, against the known geometry of a box. */
#include <jansson.h>

#include "tests/unit/viz/pieces.h"
#include "viz/views/view.h"

/* A message, read as docs/formats.md describes it. */
typedef struct {
    char *bytes;
    json_t *header;
    int point_count, triangle_count, cell_edge_count, green_edge_count;
    double at_m, low, high;
    float (*points_m)[2], *values;
    uint32_t (*triangles)[3], (*cell_edges)[2], (*green_edges)[2];
} slice;

static void *take(char **at, size_t count, size_t item_bytes)
{
    char *start = *at;
    *at += (count * item_bytes + 7) / 8 * 8;
    return start;
}

static slice encode_view(dw_assembler *assembler, dw_view view)
{
    void *bytes;
    size_t size;
    dw_error error;
    assert_ok(dw_view_encode(dw_assembler_frame(assembler), &view, json_pack("{ss}", "run", "r1"),
                             &bytes, &size, &error),
              error);
    assert_memory_equal(bytes, "DWSL", 4);
    slice got = {.bytes = bytes};
    const uint32_t header_bytes = ((const uint32_t *)bytes)[1];
    char *at = got.bytes + 8;
    got.header = json_loadb(take(&at, header_bytes, 1), header_bytes, 0, NULL);
    assert_int_equal(json_unpack(got.header, "{sF s[FF] s{si si si si}}", "at_m", &got.at_m,
                                 "range", &got.low, &got.high, "counts", "points", &got.point_count,
                                 "triangles", &got.triangle_count, "cell_edges",
                                 &got.cell_edge_count, "green_edges", &got.green_edge_count),
                     0);
    got.points_m = take(&at, got.point_count, sizeof *got.points_m);
    got.triangles = take(&at, got.triangle_count, sizeof *got.triangles);
    got.values = take(&at, got.triangle_count, sizeof *got.values);
    got.cell_edges = take(&at, got.cell_edge_count, sizeof *got.cell_edges);
    got.green_edges = take(&at, got.green_edge_count, sizeof *got.green_edges);
    assert_ptr_equal(at, got.bytes + size);
    return got;
}

static slice slice_at(dw_assembler *assembler, const char *field, int axis, double at_m)
{
    return encode_view(assembler,
                       (dw_view){DW_VIEW_PLANE, field, .edges = true, .axis = axis, .at_m = at_m});
}

static void discard(slice got)
{
    json_decref(got.header);
    free(got.bytes);
}

static double area_m2(const slice *got, int triangle)
{
    const float *a = got->points_m[got->triangles[triangle][0]];
    const float *b = got->points_m[got->triangles[triangle][1]];
    const float *c = got->points_m[got->triangles[triangle][2]];
    const double x = a[0], y = a[1];
    return ((b[0] - x) * (c[1] - y) - (c[0] - x) * (b[1] - y)) / 2;
}

static double area_with_value_m2(const slice *got, double value)
{
    double sum_m2 = 0;
    for (int i = 0; i < got->triangle_count; i++) {
        assert_true(area_m2(got, i) > 0);
        sum_m2 += got->values[i] == (float)value ? area_m2(got, i) : 0;
    }
    return sum_m2;
}

static double length_m(const slice *got, uint32_t (*edges)[2], int count)
{
    double sum_m = 0;
    for (int i = 0; i < count; i++) {
        const float *a = got->points_m[edges[i][0]], *b = got->points_m[edges[i][1]];
        sum_m += hypot((double)b[0] - a[0], (double)b[1] - a[1]);
    }
    return sum_m;
}

/* The plane, `bricks` from the lower boundary, must show each brick of one layer once, whole. */
static void assert_shows_layer(dw_assembler *assembler, int axis, double bricks, int layer)
{
    const slice got = slice_at(assembler, "BRICK", axis, ORIGIN_M[axis] + bricks * BRICK_M[axis]);
    const double face_m2 = BRICK_M[0] * BRICK_M[1] * BRICK_M[2] / BRICK_M[axis];
    for (int number = 0; number < BRICKS; number++) {
        const int brick[3] = {number % NX, number / NX % NY, number / NX / NY};
        assert_near(area_with_value_m2(&got, number), brick[axis] == layer ? face_m2 : 0,
                    1e-6 * face_m2);
    }
    discard(got);
}

TEST(every_plane_shows_one_whole_layer)
{
    dw_assembler *assembler = assemble_box(false);
    for (int axis = 0; axis < 3; axis++) {
        const int count = BRICK_COUNTS[axis];
        for (int layer = 0; layer < count; layer++) {
            assert_shows_layer(assembler, axis, layer, layer);
            assert_shows_layer(assembler, axis, layer + 1e-7, layer);
            assert_shows_layer(assembler, axis, layer + 0.37, layer);
        }
        assert_shows_layer(assembler, axis, count, count - 1);
        assert_shows_layer(assembler, axis, INFINITY, count - 1);
        assert_shows_layer(assembler, axis, -5, 0);
    }
    dw_assembler_destroy(assembler);
}

TEST(rounding_in_the_points_does_not_break_up_a_layer)
{
    dw_assembler *assembler = dw_assembler_create();
    for (int rank = 0; rank < RANKS; rank++) {
        test_piece *made = make_piece(rank, false);
        for (int point = 0; point < POINTS; point++)
            made->points_m[3 * point + 2] *= 1 + 3e-16 * (point % 3 - 1);
        deliver(assembler, made, (dw_snapshot_options){.with_mesh = true});
    }
    assert_shows_layer(assembler, 2, -1, 0);
    assert_shows_layer(assembler, 2, 1, 1);
    assert_shows_layer(assembler, 2, NZ + 1, NZ - 1);
    dw_assembler_destroy(assembler);
}

TEST(each_tetrahedron_has_its_exact_share_of_the_plane)
{
    /* In the unit cube at height t, the part where x >= y >= t has area (1 - t)^2 / 2, that where
     * x >= t >= y has t (1 - t), and that where t >= x >= y has t^2 / 2. */
    const double t = 0.3, plane_m2 = NX * BRICK_M[0] * NY * BRICK_M[1],
                 tolerance_m2 = 1e-6 * plane_m2;
    dw_assembler *assembler = assemble_box(false);
    const slice got = slice_at(assembler, "O3", 2, ORIGIN_M[2] + t * BRICK_M[2]);
    for (int axis = 0; axis < 2; axis++) {
        assert_near(area_with_value_m2(&got, path_ppb(axis, 1 - axis)),
                    (1 - t) * (1 - t) / 2 * plane_m2, tolerance_m2);
        assert_near(area_with_value_m2(&got, path_ppb(axis, 2)), t * (1 - t) * plane_m2,
                    tolerance_m2);
        assert_near(area_with_value_m2(&got, path_ppb(2, axis)), t * t / 2 * plane_m2,
                    tolerance_m2);
    }
    assert_near(json_real_value(json_object_get(got.header, "background_ppb")), 29.9, 0);
    assert_near(got.low, (float)path_ppb(0, 1), 0);
    assert_near(got.high, (float)path_ppb(2, 1), 0);
    discard(got);
    dw_assembler_destroy(assembler);
}

TEST(level_and_rank_lie_where_their_bricks_do)
{
    dw_assembler *assembler = assemble_box(false);
    const double at_m = ORIGIN_M[1] + 1.5 * BRICK_M[1];
    const slice levels = slice_at(assembler, "level", 1, at_m),
                ranks = slice_at(assembler, "rank", 1, at_m);
    assert_true(ranks.triangle_count > 0);
    for (int i = 0; i < ranks.triangle_count; i++) {
        double x_m = 0, z_m = 0;
        for (int corner = 0; corner < 3; corner++) {
            x_m += ranks.points_m[ranks.triangles[i][corner]][0] / 3.0;
            z_m += ranks.points_m[ranks.triangles[i][corner]][1] / 3.0;
        }
        const int brick[3] = {(int)(x_m / BRICK_M[0]), 1, (int)(z_m / BRICK_M[2])};
        assert_near(ranks.values[i], brick_rank(brick), 0);
        assert_near(levels.values[i], brick[2], 0);
    }
    discard(levels);
    discard(ranks);
    dw_assembler_destroy(assembler);
}

TEST(edges_are_given_once_and_without_diagonals)
{
    /* A brick's section has its outline, a line across it each way, and one diagonal; on the
     * ground, the outline and the diagonal alone. */
    const double outlines_m = (NY + 1) * NX * BRICK_M[0] + (NX + 1) * NY * BRICK_M[1];
    const double diagonals_m = NX * NY * hypot(BRICK_M[0], BRICK_M[1]);
    const double crosses_m = NX * NY * (BRICK_M[0] + BRICK_M[1]);
    for (int green = 0; green < 2; green++) {
        dw_assembler *assembler = assemble_box(green);
        for (int aloft = 0; aloft < 2; aloft++) {
            const slice got = slice_at(assembler, "O3", 2, aloft ? 10 : 0);
            const double inner_m = diagonals_m + (aloft ? crosses_m : 0);
            assert_near(length_m(&got, got.cell_edges, got.cell_edge_count),
                        outlines_m + (green ? 0 : inner_m), 0.1);
            assert_near(length_m(&got, got.green_edges, got.green_edge_count), green ? inner_m : 0,
                        0.1);
            discard(got);
        }
        dw_assembler_destroy(assembler);
    }
}

TEST(the_header_tells_what_is_shown)
{
    dw_assembler *assembler = assemble_box(false);
    const slice got = slice_at(assembler, "level", 0, 0);
    json_t *expected = json_pack(
        "{si ss si sf si ss ss sf s{s[fff] s[fff]} s[ff] s{si si si si si} ss s[fff] s[fff] s[fff] "
        "s[ff]}",
        "version", 1, "run", "r1", "step", 7, "time_s", 420.0, "revision", 3, "field", "level",
        "axis", "x", "at_m", ORIGIN_M[0], "bounds", "min_m", ORIGIN_M[0], ORIGIN_M[1], ORIGIN_M[2],
        "max_m", 504000.25, 6006000.25, 0.1 + 2 * 30.1, "range", 0.0, 1.0, "counts", "points", 12,
        "triangles", 12, "cell_edges", 23, "green_edges", 0, "values", 12, "shape", "slice",
        "origin_m", ORIGIN_M[0], ORIGIN_M[1], ORIGIN_M[2], "across", 0.0, 1.0, 0.0, "up", 0.0, 0.0,
        1.0, "size_m", 6000.0, 0.1 + 2 * 30.1 - 0.1);
    assert_true(json_equal(got.header, expected));
    json_decref(expected);
    discard(got);
    dw_assembler_destroy(assembler);
}

TEST(later_frames_show_their_own_values_and_mesh)
{
    dw_assembler *assembler = assemble_box(false);
    discard(slice_at(assembler, "O3", 2, 10));
    for (int remeshed = 0; remeshed < 2; remeshed++) {
        for (int rank = 0; rank < RANKS; rank++) {
            test_piece *made = make_piece(rank, remeshed);
            made->piece.revision += remeshed;
            for (size_t cell = 0; cell < made->piece.cell_count; cell++)
                made->ppb[STRIDE * cell + 1] = 50 + remeshed;
            deliver(assembler, made,
                    (dw_snapshot_options){.serial = 2 + remeshed, .with_mesh = remeshed});
        }
        const slice got = slice_at(assembler, "O3", 2, 10);
        assert_true(got.low == 50 + remeshed && got.high == got.low);
        assert_int_equal(got.green_edge_count > 0, remeshed);
        discard(got);
    }
    dw_assembler_destroy(assembler);
}

TEST(a_domain_without_a_flat_base_still_shows_a_ground)
{
    dw_assembler *assembler = dw_assembler_create();
    for (int rank = 0; rank < RANKS; rank++) {
        test_piece *made = make_piece(rank, false);
        for (double *at_m = made->points_m; at_m < made->points_m + 3 * (size_t)POINTS; at_m += 3)
            at_m[2] += 0.01 * (at_m[0] - ORIGIN_M[0]);
        deliver(assembler, made, (dw_snapshot_options){.with_mesh = true});
    }
    /* At 1% of the height, 1.002 m, the base that rises by 1% is cut over 100.2 m. */
    const slice got = encode_view(assembler, (dw_view){DW_VIEW_GROUND, "level", .axis = 2});
    assert_near(area_with_value_m2(&got, 0), 100.2 * NY * BRICK_M[1], 5);
    discard(got);
    dw_assembler_destroy(assembler);
}

TEST(a_bad_view_is_refused_by_its_key)
{
    static const char *const cases[][2] = {
        {"{\"kind\": \"cube\"}", "view.kind"},
        {"{\"axis\": \"w\", \"at_m\": 0}", "view.axis"},
        {"{\"axis\": \"x\"}", "view.at_m"},
        {"{\"field\": 3}", "view.field"},
        {"{\"excess\": 1}", "view.excess"},
        {"{\"ppb\": 1}", "view.ppb"},
        {"{\"field excess\": 1}", "view.field excess"},
        {"{\"kind\": \"isosurface\"}", "view.ppb"},
        {"{\"kind\": \"section\", \"from_m\": [1, 2, 3]}", "view.from_m"},
        {"{\"kind\": \"section\", \"from_m\": [1, 2], \"to_m\": [1, 2]}", "view.to_m"},
        {"{\"pixels\": 1025}", "view.pixels"},
        {"{\"pixels\": 8, \"axis\": \"y\", \"at_m\": 0}", "view.pixels"},
        {"{\"pixels\": 8, \"window_m\": [0, 0, 0, 1]}", "view.window_m"},
        {"{\"pixels\": 8, \"window_m\": [0, 0, 1e300, 1]}", "view.window_m"},
        {"{\"window_m\": [0, 0, 1, 1]}", "view.window_m"},
        {"{\"smooth\": true}", "view.smooth"},
    };
    for (size_t i = 0; i < DW_COUNT(cases); i++) {
        json_t *object = json_loads(cases[i][0], 0, NULL);
        dw_error error;
        assert_int_equal(dw_view_parse(object, "view.", &(dw_view){0}, &error), DW_BAD_INPUT);
        assert_string_equal(error.key, cases[i][1]);
        json_decref(object);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_plane_shows_one_whole_layer),
        cmocka_unit_test(rounding_in_the_points_does_not_break_up_a_layer),
        cmocka_unit_test(each_tetrahedron_has_its_exact_share_of_the_plane),
        cmocka_unit_test(level_and_rank_lie_where_their_bricks_do),
        cmocka_unit_test(edges_are_given_once_and_without_diagonals),
        cmocka_unit_test(the_header_tells_what_is_shown),
        cmocka_unit_test(later_frames_show_their_own_values_and_mesh),
        cmocka_unit_test(a_domain_without_a_flat_base_still_shows_a_ground),
        cmocka_unit_test(a_bad_view_is_refused_by_its_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
