/* Tests the Gmsh reader on every format, and on damaged and non-conforming meshes. */
#include <stdarg.h>

#include "solver/mesh/coarse/gmsh.h"
#include "tests/unit/collective.h"
#include "tests/unit/weather/scratch.h"

typedef struct {
    int version, size_bytes; /* 0 bytes for text */
    bool swapped;
} format;

static const format FORMATS[] = {{2, 0, false}, {2, 4, false}, {2, 4, true}, {4, 0, false},
                                 {4, 8, true},  {4, 8, false}, {4, 4, false}};

typedef struct {
    FILE *file;
    format form;
} writer;

static void put_bytes(writer out, const void *bytes, int size)
{
    for (int i = 0; i < size; i++)
        fputc(((const unsigned char *)bytes)[out.form.swapped ? size - 1 - i : i], out.file);
}

/* One record. In `kinds`, i is an int, s a size_t (both given as int) and d a double. */
static void put(writer out, const char *kinds, ...)
{
    va_list values;
    va_start(values, kinds);
    for (; *kinds; kinds++) {
        const double value = *kinds == 'd' ? va_arg(values, double) : va_arg(values, int);
        if (out.form.size_bytes == 0)
            fprintf(out.file, "%.17g%c", value, kinds[1] ? ' ' : '\n');
        else if (*kinds == 'd')
            put_bytes(out, &value, 8);
        else if (*kinds == 's' && out.form.size_bytes == 8)
            put_bytes(out, &(int64_t){(int64_t)value}, 8);
        else
            put_bytes(out, &(int32_t){(int32_t)value}, 4);
    }
    va_end(values);
}

static int *shuffled(int count, uint64_t seed)
{
    int *order = DW_NEW(int, count);
    for (int i = 0; i < count; i++) {
        const int other = (int)(chance(seed, i) * (i + 1));
        order[i] = order[other];
        order[other] = i;
    }
    return order;
}

/* With gaps. */
static int number_of(const int *ranks, int vertex)
{
    return 7 + 1000 * ranks[vertex];
}

static void put_nodes(writer out, const dw_base_mesh *mesh, const int *ranks)
{
    const int count = mesh->vertex_count;
    if (out.form.version == 2)
        fprintf(out.file, "%d\n", count);
    else
        put(out, "ssss", count, count, 7, 7 + 1000 * (count - 1));
    for (int vertex = count; vertex-- > 0;) {
        const dw_vec3 at = mesh->vertices_m[vertex];
        if (out.form.version == 2) {
            put(out, "sddd", number_of(ranks, vertex), at.x, at.y, at.z);
            continue;
        }
        put(out, "iiis", 2, vertex, vertex % 2, 1); /* every other one is parametric */
        put(out, "s", number_of(ranks, vertex));
        put(out, vertex % 2 ? "ddddd" : "ddd", at.x, at.y, at.z, 0.25, 0.75);
    }
}

static void put_element(writer out, int number, int type, const int nodes[DW_CORNERS])
{
    const bool old = out.form.version == 2, text = out.form.size_bytes == 0;
    if (!old)
        put(out, "iiis", type == 4 ? 3 : 2, 1, type, 1);
    else if (!text)
        put(out, "iii", type, 1, 2);
    if (old && text)
        fprintf(out.file, "%d %d 2 1 -1 ", number, type);
    else if (text)
        fprintf(out.file, "%d ", number);
    else
        put(out, old ? "sii" : "s", number, 1, -1);
    put(out, type == 2 ? "sss" : "ssss", nodes[0], nodes[1], nodes[2], nodes[3]);
}

/* Writes the mesh with its nodes, elements and corners in random orders, and with a triangle or a
 * quadrangle before each tetrahedron. */
static void write_mesh(const char *path, const dw_base_mesh *mesh, format form, uint64_t seed)
{
    const writer out = {fopen(path, "wb"), form};
    const int count = 2 * mesh->element_count;
    int *ranks = shuffled(mesh->vertex_count, seed), *order = shuffled(count / 2, seed + 1);
    fprintf(out.file, "$MeshFormat\n%s %d %d\n", form.version == 2 ? "2.2" : "4.1",
            form.size_bytes > 0, form.version == 4 && form.size_bytes == 4 ? 4 : 8);
    if (form.size_bytes)
        put(out, "i", 1);
    fputs("\n$EndMeshFormat\n$Comments\nsynthetic $Nodes\n$EndComments\n$Nodes\n", out.file);
    put_nodes(out, mesh, ranks);
    fputs("\n$EndNodes\n$Elements\n", out.file);
    if (form.version == 2)
        fprintf(out.file, "%d\n", count);
    else
        put(out, "ssss", count, count, 1, count);
    for (int i = 0; i < count / 2; i++) {
        int *turn = shuffled(DW_CORNERS, seed + 2 + i), nodes[DW_CORNERS];
        for (int k = 0; k < DW_CORNERS; k++)
            nodes[k] = number_of(ranks, dw_base_mesh_vertex(mesh, order[i], turn[k]));
        put_element(out, 2 * i + 1, 2 + i % 2, nodes);
        put_element(out, 2 * i + 2, 4, nodes);
        free(turn);
    }
    fputs("\n$EndElements", out.file);
    fclose(out.file);
    free(order);
    free(ranks);
}

static dw_base_mesh *read_mesh(const char *path, double scale)
{
    dw_base_mesh *mesh = NULL;
    dw_error error;
    assert_ok(dw_gmsh_read(path, scale, &mesh, &error), error);
    return mesh;
}

static dw_base_mesh *graded_grid(void)
{
    const double *const lines_m[3] = {(double[]){-100.1, 0, 300, 2000}, (double[]){0, 700, 900},
                                      (double[]){5, 7, 30}};
    return dw_base_mesh_grid(lines_m, (int[]){3, 2, 2});
}

TEST(every_format_and_numbering_gives_the_same_mesh)
{
    dw_base_mesh *grid = graded_grid(), *first = NULL;
    for (size_t i = 0; i < DW_COUNT(FORMATS); i++) {
        write_mesh("a.msh", grid, FORMATS[i], 100 * i);
        dw_base_mesh *mesh = read_mesh("a.msh", 1);
        first = first ? first : read_mesh("a.msh", 1);
        assert_int_equal(mesh->vertex_count, 4 * 3 * 3);
        assert_int_equal(mesh->element_count, 6 * 3 * 2 * 2);
        assert_memory_equal(mesh->vertices_m, grid->vertices_m, sizeof(dw_vec3[4 * 3 * 3]));
        assert_memory_equal(mesh->elements, first->elements, sizeof(int32_t[72][DW_CORNERS]));
        assert_null(mesh->on_wall);
        dw_base_mesh_destroy(mesh);
    }
    dw_base_mesh_destroy(first);
    dw_base_mesh_destroy(grid);
}

/* Kuhn's order is the best there is: all its descendants are like their parent. */
TEST(shuffled_kuhn_tetrahedra_get_their_corner_order_back)
{
    dw_base_mesh *grid = graded_grid();
    write_mesh("a.msh", grid, FORMATS[0], 1);
    dw_base_mesh *mesh = read_mesh("a.msh", 1);
    for (int32_t element = 0; element < grid->element_count; element++) {
        dw_forest_point place;
        assert_true(
            dw_base_mesh_locate(mesh, dw_base_mesh_centroid(grid, dw_leaf_root(element)), &place));
        for (int corner = 0; corner < DW_CORNERS; corner++)
            assert_int_equal(dw_base_mesh_vertex(mesh, dw_leaf_element(place.finest), corner),
                             dw_base_mesh_vertex(grid, element, corner));
    }
    dw_base_mesh_destroy(mesh);
    dw_base_mesh_destroy(grid);
}

TEST(a_file_cut_short_anywhere_is_refused)
{
    dw_base_mesh *grid = dw_base_mesh_box((dw_vec3){0, 0, 0}, (dw_vec3){1, 1, 1}, (int[]){1, 1, 1});
    for (size_t i = 0; i < DW_COUNT(FORMATS); i++) {
        write_mesh("a.msh", grid, FORMATS[i], i);
        struct stat facts;
        assert_int_equal(stat("a.msh", &facts), 0);
        for (off_t size = facts.st_size - 1; size >= 0; size -= 3) {
            dw_error error;
            assert_int_equal(truncate("a.msh", size), 0);
            assert_int_equal(dw_gmsh_read("a.msh", 1, &(dw_base_mesh *){0}, &error), DW_BAD_INPUT);
            assert_contains(error.message, "a.msh: ");
        }
    }
    dw_base_mesh_destroy(grid);
}

/* Two tetrahedra fit on triangle 1 2 3: with node 4 above it, and with node 5 below. Node 6 is on
 * edge 1 2, node 7 inside the upper one, and node 8 where node 1 is but for round-off. */
#define NODES                                                                                      \
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n8\n1 0 0 0\n2 4 0 0\n3 0 4 0\n4 0 0 4\n"        \
    "5 0 0 -4\n6 2 0 0\n7 1 1 1\n8 0 1e-15 0\n$EndNodes\n"
#define MESH(count, elements) NODES "$Elements\n" #count "\n" elements "$EndElements\n"

TEST(repeated_nodes_and_elements_are_merged_and_unused_nodes_dropped)
{
    save("a.msh", MESH(3, "1 4 1 1 1 2 3 4\n2 4 1 2 1 2 3 4\n3 4 0 8 2 3 5\n"));
    dw_base_mesh *mesh = read_mesh("a.msh", 10);
    assert_int_equal(mesh->vertex_count, 5);
    assert_int_equal(mesh->element_count, 2);
    assert_near(mesh->min_m.z, -40, 0);
    assert_near(dw_base_mesh_volume_m3(mesh, 0) + dw_base_mesh_volume_m3(mesh, 1),
                2 * 40.0 * 40 * 40 / 6, 1e-9);
    dw_base_mesh_destroy(mesh);
}

TEST(walls_are_the_boundary_faces_off_the_bounding_box)
{
    save("a.msh", MESH(2, "1 4 0 1 2 3 4\n2 4 0 1 2 3 5\n"));
    dw_base_mesh *mesh = read_mesh("a.msh", 1);
    for (int32_t element = 0; element < 2; element++) {
        for (int carriers = 1; carriers < 1 << DW_CORNERS; carriers++) {
            float weights[DW_CORNERS];
            double sum_m = 0; /* |x| + |y| + |z|, which is 4 on the two slanted faces alone */
            for (int k = 0; k < DW_CORNERS; k++) {
                const dw_vec3 at = mesh->vertices_m[mesh->elements[element][k]];
                weights[k] = (float)(carriers >> k & 1) / (float)__builtin_popcount(carriers);
                sum_m += weights[k] * (at.x + at.y + fabs(at.z));
            }
            assert_int_equal(dw_base_mesh_is_on_wall(mesh, element, weights), sum_m > 3.9);
        }
    }
    dw_base_mesh_destroy(mesh);
}

TEST(bad_meshes_are_refused_with_the_place_and_the_cause)
{
    static const char *const cases[][2] = {
        {MESH(1, "9 6 0 1 2 3 4 5 6\n"), "line 17: element 9 is a prism of 6 nodes"},
        {MESH(1, "9 5 0 1 2 3 4 5 6 7 8\n"), "element 9 is a hexahedron"},
        {MESH(1, "9 7 0 1 2 3 4 5\n"), "element 9 is a pyramid"},
        {MESH(1, "9 11 0 1 2 3 4 5 6 7 8 1 2\n"), "element 9 is a tetrahedron of 10 nodes"},
        {MESH(1, "9 -3 0 1\n"), "element 9 is of type -3"},
        {MESH(1, "9 2 0 1 2 3\n"), "no tetrahedra"},
        {MESH(1, "9 4 0 1 2 3 44\n"), "element 9 has node 44"},
        {MESH(1, "9 4 0 1 2 3 4 5\n"), "line 17: found \"5\" where the end of the line"},
        {MESH(99999999999, "9 4 0 1 2 3 4\n"), "line 18: found \"$EndElements\""},
        {MESH(2, "1 4 0 1 2 3 4\n9 4 0 1 2 3 6\n"), "element 9 is flat"},
        {MESH(2, "1 4 0 1 2 3 4\n9 4 0 1 2 3 3\n"), "element 9 is flat"},
        {MESH(2, "1 4 0 1 2 3 4\n9 4 0 1 2 3 7\n"), "does not conform"},
        {MESH(3, "1 4 0 1 2 3 4\n8 4 0 1 6 3 5\n9 4 0 6 2 3 5\n"), "does not conform"},
        {MESH(1, "1 4 0 1 2 3 4\n") "$Nodes\n1\n3 1 1 1\n$EndNodes", "two nodes have the number 3"},
        {NODES "$Nodes\n1\n9 nan 0 0\n$EndNodes", "line 17: the coordinate nan"},
        {NODES "$Nodes\n1\n9 0,5 0 0\n$EndNodes", "found \"0,5\" where a node's coordinate"},
        {"$MeshFormat\n4 0 8\n$EndMeshFormat\n", "format 4 is not supported"},
        {"$MeshFormat\n4.1 1 8\n$EndMeshFormat\n", "claims to be binary"},
        {"Box(1) = {0, 0, 0, 1, 1, 1};\n", "no Gmsh mesh"},
    };
    for (size_t i = 0; i < DW_COUNT(cases); i++) {
        dw_error error;
        save("a.msh", cases[i][0]);
        assert_int_equal(dw_gmsh_read("a.msh", 1, &(dw_base_mesh *){0}, &error), DW_BAD_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_and_numbering_gives_the_same_mesh),
        cmocka_unit_test(shuffled_kuhn_tetrahedra_get_their_corner_order_back),
        cmocka_unit_test(a_file_cut_short_anywhere_is_refused),
        cmocka_unit_test(repeated_nodes_and_elements_are_merged_and_unused_nodes_dropped),
        cmocka_unit_test(walls_are_the_boundary_faces_off_the_bounding_box),
        cmocka_unit_test(bad_meshes_are_refused_with_the_place_and_the_cause)};
    comm = dw_comm_start();
    const int failed = cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
    dw_comm_finish(comm);
    return failed;
}
