/* Allocates a Rosenbrock block, and picks the widest vector path for its step. */
#include "solver/chemistry/integrators/rosenbrock.h"

#include "solver/chemistry/integrators/ros3.h"

dw_rosenbrock_block *dw_rosenbrock_block_create(const dw_mechanism *mechanism)
{
    const dw_kinetics *kinetics = &mechanism->kinetics;
    const dw_folded_kinetics folded = dw_folded_kinetics_of(kinetics);
    dw_cell_lanes *space = DW_NEW(
        dw_cell_lanes, 2 * folded.row_count + DW_ROSENBROCK_STAGES * kinetics->changing_count +
                           kinetics->lu.entry_count + kinetics->reaction_count);
    dw_rosenbrock_block *block = DW_NEW(dw_rosenbrock_block, 1);
    block->kinetics = kinetics;
    block->folded = folded;
    block->extra_atols = DW_NEW(double, kinetics->species_count);
    block->clipper = dw_clipper_create(mechanism);
    block->state = dw_cell_lanes_take(&space, folded.row_count);
    block->trial = dw_cell_lanes_take(&space, folded.row_count);
    dw_cell_lanes_fill(block->state[folded.ones_row], 1);
    dw_cell_lanes_fill(block->trial[folded.ones_row], 1);
    for (int i = 0; i < DW_ROSENBROCK_STAGES; i++)
        block->stages[i] = dw_cell_lanes_take(&space, kinetics->changing_count);
    block->factors = dw_cell_lanes_take(&space, kinetics->lu.entry_count);
    block->extents = space;
    return block;
}

void dw_rosenbrock_block_destroy(dw_rosenbrock_block *block)
{
    dw_clipper_destroy(block->clipper);
    dw_folded_kinetics_free(&block->folded);
    free(block->extra_atols);
    free(block->state);
    free(block);
}

DW_VECTOR_PATHS static void step_on_widest_path(dw_rosenbrock_block *block)
{
    dw_ros3_step(block);
}

void dw_rosenbrock_step(dw_rosenbrock_block *block)
{
#ifdef DW_HAS_AVX512_PATH
    if (__builtin_cpu_supports("avx512f")) {
        dw_rosenbrock_step_avx512(block);
        return;
    }
#endif
    step_on_widest_path(block);
}

size_t dw_rosenbrock_worst_row(const dw_rosenbrock_block *block, int lane)
{
    const dw_kinetics *kinetics = block->kinetics;
    size_t largest = 0;
    for (size_t i = 0; i < kinetics->species_count; i++) {
        if (!isfinite(block->state[i][lane]))
            return i;
        if (block->state[i][lane] > block->state[largest][lane])
            largest = i;
    }
    size_t worst = 0;
    double worst_error = 0;
    for (size_t i = 0; i < kinetics->changing_count; i++) {
        const double error = dw_max(-block->trial[i][lane] / block->atol,
                                    fabs(block->stages[DW_ROSENBROCK_STAGES - 1][i][lane]));
        if (!isfinite(error)) /* an overflow spreads to all species */
            return largest;
        if (error > worst_error) {
            worst = i;
            worst_error = error;
        }
    }
    return worst;
}
