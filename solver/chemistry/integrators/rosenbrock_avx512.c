/* Compiles the ROS3 step for AVX-512, with sums in packs of eight. Loops that loaded eight lanes
 * would wait for each store of four; under AVX2, packs of eight would not stay in registers. */
#define DW_LANE_PACK_WIDTH 8
#include "solver/chemistry/integrators/ros3.h"
#include "solver/chemistry/integrators/rosenbrock.h"

#ifdef DW_HAS_AVX512_PATH
__attribute__((target("avx512f"))) void dw_rosenbrock_step_avx512(dw_rosenbrock_block *block)
{
    dw_ros3_step(block);
}
#endif
