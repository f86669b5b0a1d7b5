/* Plans the sub-steps, and runs advection and then diffusion on each block of species. */
#include "solver/transport/transport.h"

#include <math.h>

#include "solver/transport/diffusion/diffusion.h"

struct dw_transport {
    const dw_mesh *mesh;
    size_t stride;
    dw_sweep sweep;
    dw_species_block block; /* it owns its `ppb` only if there are several blocks */

    uint64_t wind_revision;
    dw_face_flows flows;
    double *new_flows_m3_s; /* by face, until advection has taken them */
    dw_upwinding advection; /* zeroed until prepared */
    double fastest_outflow_per_s;

    uint64_t mixing_revision;
    double fastest_dry_m_s;
    dw_diffusion_operator *diffusion; /* null without diffusion or dry deposition */
};

size_t dw_transport_stride(size_t species_count)
{
    size_t stride = 1;
    while (stride < species_count)
        stride += stride < DW_MAX_WIDTH ? stride : DW_MAX_WIDTH;
    return stride;
}

dw_transport *dw_transport_create(const dw_mesh *mesh, size_t stride)
{
    assert(stride == dw_transport_stride(stride));
    dw_transport *transport = DW_NEW(dw_transport, 1);
    *transport = (dw_transport){mesh, stride, .flows.mesh = mesh};
    return transport;
}

static int block_width(const dw_transport *transport)
{
    return transport->stride < DW_MAX_WIDTH ? (int)transport->stride : DW_MAX_WIDTH;
}

void dw_transport_prepare(dw_transport *transport)
{
    if (transport->advection.mesh)
        return;
    transport->sweep = dw_sweep_create(transport->mesh);
    transport->advection =
        dw_advection_create(transport->mesh, &transport->sweep, block_width(transport));
}

/* Collective. The air stands still until a wind is set. */
static void apply_new_flows(dw_transport *transport)
{
    dw_transport_prepare(transport);
    if (!transport->new_flows_m3_s && transport->advection.outer_flows_m3_s)
        return;
    DW_AUTO_FREE double *flows_m3_s = transport->new_flows_m3_s
                                          ? transport->new_flows_m3_s
                                          : DW_NEW(double, transport->mesh->face_count);
    transport->new_flows_m3_s = NULL;
    transport->fastest_outflow_per_s = dw_advection_set_flows(&transport->advection, flows_m3_s);
}

static void allocate_workspace(dw_transport *transport)
{
    const dw_mesh *mesh = transport->mesh;
    if (transport->block.width > 0)
        return;
    const size_t width = block_width(transport);
    transport->block = (dw_species_block){
        .width = (int)width,
        .ppb = transport->stride > width ? DW_NEW(double, width * mesh->cell_count) : NULL,
        .cell_work = {DW_NEW(double, width * mesh->cell_count),
                      DW_NEW(double, width * mesh->cell_count)},
        .node_work = DW_NEW(double, 2 * width * mesh->node_count),
        .face_work = DW_NEW(double, width *(transport->advection.slots.count + 1)),
        .negligible_ppb = transport->advection.clean.tolerance_ppb,
    };
}

void dw_transport_free_workspace(dw_transport *transport)
{
    free(transport->block.ppb);
    free(transport->block.cell_work[0]);
    free(transport->block.cell_work[1]);
    free(transport->block.node_work);
    free(transport->block.face_work);
    transport->block = (dw_species_block){0};
}

void dw_transport_destroy(dw_transport *transport)
{
    if (!transport)
        return;
    dw_transport_free_workspace(transport);
    dw_advection_destroy(&transport->advection);
    dw_face_flows_destroy(&transport->flows);
    free(transport->new_flows_m3_s);
    dw_diffusion_operator_destroy(transport->diffusion);
    dw_sweep_destroy(&transport->sweep);
    free(transport);
}

void dw_transport_set_wind(dw_transport *transport, const dw_atmosphere *atmosphere)
{
    const uint64_t revision = dw_atmosphere_describe(atmosphere).wind_revision;
    if (revision == transport->wind_revision)
        return;
    free(transport->new_flows_m3_s);
    transport->new_flows_m3_s = dw_face_flows_find(&transport->flows, atmosphere);
    transport->wind_revision = revision;
}

void dw_transport_set_mixing(dw_transport *transport, const dw_atmosphere *atmosphere,
                             double fastest_dry_m_s)
{
    const dw_atmosphere_traits traits = dw_atmosphere_describe(atmosphere);
    if (traits.mixing_revision == transport->mixing_revision &&
        fastest_dry_m_s == transport->fastest_dry_m_s)
        return;
    transport->mixing_revision = traits.mixing_revision;
    transport->fastest_dry_m_s = fastest_dry_m_s;

    if (!traits.mixes && fastest_dry_m_s == 0) {
        dw_diffusion_operator_destroy(transport->diffusion);
        transport->diffusion = NULL;
        return;
    }
    if (!transport->diffusion) {
        dw_transport_prepare(transport);
        transport->diffusion = dw_diffusion_operator_create(transport->mesh, &transport->sweep);
    }
    dw_flux_stencil_set(&transport->diffusion->stencil, atmosphere);
    dw_diffusion_operator_assemble(transport->diffusion, fastest_dry_m_s);
}

dw_outflows dw_transport_outflows(dw_transport *transport)
{
    apply_new_flows(transport);
    return (dw_outflows){&transport->sweep, transport->advection.rates};
}

dw_status dw_transport_plan(dw_transport *transport, double step_s, int *substeps, dw_error *error)
{
    apply_new_flows(transport);
    const double courant = step_s * transport->fastest_outflow_per_s;
    double needed = dw_max(1, ceil(courant / DW_MAX_COURANT));
    while (transport->diffusion && needed <= DW_TRANSPORT_MOST_SUBSTEPS &&
           dw_diffusion_stages(transport->diffusion, step_s / needed) > DW_MAX_SUBSTEPS)
        needed *= 2;
    if (needed > DW_TRANSPORT_MOST_SUBSTEPS)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "wind and diffusion need %.3g sub-steps in a step of %g s, and the limit "
                       "is %d; use a shorter step or fewer levels",
                       needed, step_s, DW_TRANSPORT_MOST_SUBSTEPS);
    *substeps = (int)needed;
    return DW_OK;
}

double dw_transport_mixed_share(const dw_transport *transport, dw_cell_index cell, double step_s)
{
    const double per_s =
        transport->diffusion ? dw_diffusion_operator_exchange(transport->diffusion, cell) : 0;
    return dw_min(per_s * step_s, 1);
}

double dw_transport_euler_limit_s(dw_transport *transport)
{
    apply_new_flows(transport);
    const double decay_per_s = transport->diffusion ? transport->diffusion->fastest_decay_per_s : 0;
    const double per_s = transport->fastest_outflow_per_s / DW_MAX_COURANT + decay_per_s / 2;
    return per_s > 0 ? 1 / per_s : INFINITY;
}

static void step_block(dw_transport *transport, const dw_species_block *block, dw_boundary boundary,
                       double step_s, bool is_euler)
{
    dw_advection_find_clean_air(&transport->advection, block, boundary.background_ppb);
    /* Forward Euler takes both fluxes from the values at the start. */
    if (transport->diffusion && is_euler)
        memcpy(block->cell_work[0], block->ppb,
               (size_t)transport->mesh->owned_count * block->width * sizeof(double));
    if (transport->fastest_outflow_per_s > 0)
        dw_advection_step(&transport->advection, block, boundary, step_s, !is_euler);
    if (transport->diffusion && is_euler)
        dw_diffusion_apply_fluxes(transport->diffusion, block, boundary, step_s, 1);
    else if (transport->diffusion)
        dw_diffusion_step(transport->diffusion, block, boundary, step_s);
}

static void copy_block(double *to, size_t to_stride, const double *from, size_t from_stride,
                       size_t cell_count)
{
    for (size_t cell = 0; cell < cell_count; cell++)
        memcpy(to + cell * to_stride, from + cell * from_stride, DW_MAX_WIDTH * sizeof(double));
}

static dw_boundary offset_lanes(dw_boundary boundary, size_t first)
{
    boundary.background_ppb += first;
    boundary.inflow += first;
    boundary.outflow += first;
    if (boundary.restored)
        boundary.restored += first;
    if (boundary.source_count > 0)
        boundary.source_ppb_s += first;
    if (boundary.deposited) {
        boundary.dry_m_s += first;
        boundary.deposited += first;
    }
    return boundary;
}

static void step_all_blocks(dw_transport *transport, double *ppb, dw_boundary boundary,
                            double step_s, bool is_euler)
{
    apply_new_flows(transport);
    allocate_workspace(transport);
    dw_species_block block = transport->block;
    if (!block.ppb) {
        block.ppb = ppb;
        step_block(transport, &block, boundary, step_s, is_euler);
        return;
    }
    const size_t owned = transport->mesh->owned_count;
    for (size_t first = 0; first < transport->stride; first += DW_MAX_WIDTH) {
        copy_block(block.ppb, DW_MAX_WIDTH, ppb + first, transport->stride, owned);
        step_block(transport, &block, offset_lanes(boundary, first), step_s, is_euler);
        copy_block(ppb + first, transport->stride, block.ppb, DW_MAX_WIDTH, owned);
    }
}

void dw_transport_advance(dw_transport *transport, double *ppb, dw_boundary boundary, double step_s)
{
    step_all_blocks(transport, ppb, boundary, step_s, false);
}

void dw_transport_euler_step(dw_transport *transport, double *ppb, dw_boundary boundary,
                             double step_s)
{
    step_all_blocks(transport, ppb, boundary, step_s, true);
}
