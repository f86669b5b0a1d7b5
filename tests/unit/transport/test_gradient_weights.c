/* Tests that the weights which cells share are those of each cell's own geometry. */
#include "solver/transport/advection/gradient_weights.h"
#include "tests/unit/random_mesh.h"

/* Takes over `base`. Returns the share of the cells whose neighbourhoods are irregular. */
static double assert_weights_fit_each_cell(dw_base_mesh *base)
{
    dw_mesh *mesh = adapt_randomly(random_mesh(base, 3), 4, 0.1, false);
    dw_cell_index *cells = DW_NEW(dw_cell_index, mesh->owned_count);
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++)
        cells[cell] = cell;
    dw_gradient_weights shared = dw_gradient_weights_create(mesh, cells);
    int64_t irregular = 0;
    for (dw_cell_index cell = 0; cell < mesh->owned_count; cell++) {
        dw_gradient_weight own[DW_MAX_CELL_FACES];
        dw_gradient_weights_of_cell(mesh, cell, own);
        for (int k = 0; k < dw_mesh_cell_face_count(mesh, cell); k++)
            for (int corner = 0; corner < DW_CORNERS; corner++)
                assert_near(shared.table[shared.first[cell] + k].at[corner], own[k].at[corner],
                            4e-6);
        irregular += mesh->neighbourhoods[cell] == DW_IRREGULAR;
    }
    const double share = (double)dw_comm_sum(comm, irregular) / (double)mesh->forest->global_count;
    dw_gradient_weights_destroy(&shared);
    free(cells);
    dw_mesh_destroy(mesh);
    dw_base_mesh_destroy(base);
    return share;
}

TEST(equal_bricks_need_no_cells_geometry)
{
    assert_true(assert_weights_fit_each_cell(flat_box()) == 0);
}

TEST(unequal_bricks_need_it_where_they_meet)
{
    const double x_m[] = {0, 900, 1800, 2500}, y_m[] = {-70, 0, 70}, z_m[] = {0, 10, 35};
    const double share = assert_weights_fit_each_cell(
        dw_base_mesh_grid((const double *[]){x_m, y_m, z_m}, (int[]){3, 2, 2}));
    assert_true(share > 0 && share < 0.2);
}

/* The order of an element's corners decides which diagonal its refinement cuts. */
TEST(the_corners_of_base_elements_may_be_in_any_order)
{
    dw_base_mesh *base = flat_box();
    shuffle_corners(base);
    assert_weights_fit_each_cell(base);
}

RUN_ON_ALL_RANKS(cmocka_unit_test(equal_bricks_need_no_cells_geometry),
                 cmocka_unit_test(unequal_bricks_need_it_where_they_meet),
                 cmocka_unit_test(the_corners_of_base_elements_may_be_in_any_order))
