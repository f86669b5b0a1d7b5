/* Allocates diffusion's work space, and converts a block's values for it. */
#include "solver/transport/diffusion/excess.h"

enum { UNIT_BITS = 30 }; /* by which the unit is below the greatest value */

dw_excess dw_excess_create(const dw_mesh *mesh, int width)
{
    const size_t cells = (size_t)mesh->cell_count * width, faces = (size_t)mesh->face_count * width;
    float *space = DW_NEW(float, cells + (faces > 2 * cells ? faces : 2 * cells));
    return (dw_excess){width, .in_cells = {space, space + cells, space + 2 * cells},
                       .at_nodes = DW_NEW(float, (size_t)mesh->node_count *width),
                       .fluxes = space + cells};
}

void dw_excess_destroy(dw_excess *excess)
{
    free(excess->in_cells[0]);
    free(excess->at_nodes);
    *excess = (dw_excess){0};
}

void dw_excess_choose_units(dw_excess *excess, dw_comm *comm, const dw_species_block *block,
                            const dw_boundary *boundary, double step_s)
{
    double added_ppb[DW_MAX_WIDTH] = {0};
    for (size_t i = 0; i < boundary->source_count; i++)
        for (int lane = 0; lane < excess->width; lane++)
            added_ppb[lane] = dw_max(step_s * boundary->source_ppb_s[i * boundary->stride + lane],
                                     added_ppb[lane]);
    dw_comm_max_each(comm, added_ppb, excess->width);
    for (int lane = 0; lane < excess->width; lane++) {
        const double background_ppb = excess->background_ppb[lane] = boundary->background_ppb[lane];
        const double most_ppb = background_ppb + block->departure_ppb[lane] + added_ppb[lane];
        excess->unit_ppb[lane] = ldexp(1, ilogb(dw_max(most_ppb, DW_NEGLIGIBLE_PPB)) - UNIT_BITS);
    }
}

DW_KERNEL void convert(int width, dw_excess excess, const double *ppb, size_t cell_count,
                       float *restrict values)
{
    double per_ppb[DW_MAX_WIDTH];
    DW_EACH_LANE (lane, width)
        per_ppb[lane] = 1 / excess.unit_ppb[lane];
    for (size_t at = 0; at < cell_count * width; at += width)
        DW_EACH_LANE (lane, width)
            values[at + lane] = dw_excess_flush(
                (float)((ppb[at + lane] - excess.background_ppb[lane]) * per_ppb[lane]));
}

DW_VECTOR_PATHS void dw_excess_convert(const dw_excess *excess, const double *ppb,
                                       size_t cell_count, float *values)
{
    DW_WITH_WIDTH(excess->width, convert, *excess, ppb, cell_count, values);
}
