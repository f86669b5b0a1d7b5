/* Loads Zoltan, which a run on one rank never needs, and agrees on its answer. */
#include "solver/partition/zoltan_methods.h"

#include <assert.h>

#include "solver/base/module.h"

/* The cost of moving a chunk, as a multiple of the cost of cutting all its edges. */
enum { MIGRATION_PENALTY = 30 };

dw_status dw_zoltan_load(dw_comm *comm, dw_error *error)
{
    return dw_comm_agree(comm, dw_module_load("zoltan", error) ? DW_OK : error->status, error);
}

bool dw_zoltan_assign(dw_load load, dw_chunk_loads *cut, dw_zoltan_options options)
{
    dw_comm *comm = load.forest->comm;
    const dw_zoltan_module *zoltan = dw_module_load("zoltan", &(dw_error){0});
    assert(zoltan);
    dw_zoltan_problem input = {cut, dw_comm_fortran_handle(comm), .rank = dw_comm_rank(comm)};
    if (options.uses_graph) {
        input.graph = dw_chunk_graph_find(load.mesh, cut->chunks);
        int64_t faces = 0;
        for (size_t i = 0; i < input.graph.count; i++)
            faces += input.graph.items[i].faces;
        input.migration_cost =
            1 + (int)(MIGRATION_PENALTY * dw_comm_sum(comm, faces) / cut->chunks.count);
    }

    DW_AUTO_FREE int64_t *shifts = DW_NEW(int64_t, cut->chunks.count);
    const bool solved = !dw_comm_any(comm, !zoltan->partition(input, options, shifts));
    free(input.graph.items);

    dw_comm_sum_each(comm, shifts, cut->chunks.count);
    for (int32_t chunk = 0; solved && chunk < cut->chunks.count; chunk++)
        cut->chunks.owners[chunk] += (int)shifts[chunk];
    return solved;
}
