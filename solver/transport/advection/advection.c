/* Runs an advection step: its sweeps, halo exchanges and boundary fluxes. */
#include "solver/transport/advection/advection.h"

#include "solver/transport/advection/face_flows.h"
#include "solver/transport/advection/lattice_upwinding.h"

dw_upwinding dw_advection_create(const dw_mesh *mesh, const dw_sweep *sweep, int width)
{
    dw_upwinding made = {mesh, sweep,
                         .weights = dw_gradient_weights_create(mesh, sweep->face_pass.items),
                         .rates = DW_NEW(double, sweep->first_face[mesh->owned_count]),
                         .slots = dw_face_slots_create(mesh)};
    if (width == 1 && dw_lattice_fits(mesh)) {
        made.lattice = dw_lattice_create(mesh, sweep, made.weights, &made.slots);
        dw_gradient_weights_destroy(&made.weights);
    } else {
        dw_face_slots_assign(&made.slots, mesh, sweep, width);
    }
    return made;
}

void dw_advection_destroy(dw_upwinding *upwinding)
{
    dw_gradient_weights_destroy(&upwinding->weights);
    free(upwinding->rates);
    free(upwinding->outer_flows_m3_s);
    dw_face_slots_destroy(&upwinding->slots);
    dw_clean_air_destroy(&upwinding->clean);
    dw_lattice_destroy(upwinding->lattice);
}

double dw_advection_set_flows(dw_upwinding *upwinding, const double *flows_m3_s)
{
    const dw_mesh *mesh = upwinding->mesh;
    double *rates = upwinding->rates, fastest = 0;
    free(upwinding->outer_flows_m3_s);
    upwinding->outer_flows_m3_s =
        DW_COPY(flows_m3_s + mesh->first_shared_face, mesh->face_count - mesh->first_shared_face);
    for (int32_t position = 0; position < mesh->owned_count; position++) {
        const dw_cell_index cell = upwinding->sweep->face_pass.items[position];
        const double per_m3 = 1 / mesh->volumes_m3[cell];
        const int32_t end = mesh->first_cell_face[cell + 1];
        double outflow = 0;
        for (int32_t i = mesh->first_cell_face[cell]; i < end; i++, rates++) {
            const double rate = dw_face_flows_out(flows_m3_s, &mesh->cell_faces[i]) * per_m3;
            *rates = rate;
            outflow += (rate + fabs(rate)) / 2;
        }
        fastest = dw_max(fastest, outflow);
    }
    if (upwinding->lattice)
        dw_lattice_set_flows(upwinding->lattice, upwinding->sweep, upwinding->rates,
                             &upwinding->slots);
    else
        dw_face_slots_set_flows(&upwinding->slots, upwinding->rates, rates - upwinding->rates);
    return dw_comm_max(mesh->comm, fastest);
}

void dw_advection_find_clean_air(dw_upwinding *upwinding, const dw_species_block *block,
                                 const double *background_ppb)
{
    if (upwinding->lattice)
        dw_clean_air_set_tolerances(&upwinding->clean, upwinding->mesh, block, background_ppb);
    else
        dw_clean_air_find(&upwinding->clean, upwinding->mesh, upwinding->sweep, block,
                          background_ppb);
}

/* These two are for a face that is shared with a ghost or on the boundary. */
static double flow_through(const dw_upwinding *upwinding, size_t face)
{
    return upwinding->outer_flows_m3_s[face - upwinding->mesh->first_shared_face];
}

static double *value_on(const dw_upwinding *upwinding, const dw_species_block *block, size_t face)
{
    const size_t slot = upwinding->slots.by_outer_face[face - upwinding->mesh->first_shared_face];
    return block->face_work + slot * block->width;
}

/* Gives the shared faces and the boundary the background, which the face pass replaces where the
 * air flows out and is not clean. */
DW_KERNEL void set_outer_values(int width, const dw_upwinding *upwinding,
                                const dw_species_block *block, dw_boundary boundary)
{
    const dw_mesh *mesh = upwinding->mesh;
    for (dw_face_index face = mesh->first_shared_face; face < mesh->face_count; face++) {
        double *face_value = value_on(upwinding, block, face);
        DW_EACH_LANE (lane, width)
            face_value[lane] = boundary.background_ppb[lane];
    }
}

static void add_boundary_fluxes(const dw_upwinding *upwinding, const dw_species_block *block,
                                dw_boundary boundary, double step_s)
{
    const dw_mesh *mesh = upwinding->mesh;
    const size_t width = block->width;
    for (size_t face = mesh->first_boundary_face; face < (size_t)mesh->face_count; face++) {
        const double out_m3 = flow_through(upwinding, face) * step_s;
        const double *face_value = value_on(upwinding, block, face);
        dw_exact_sum *sums = out_m3 > 0 ? boundary.outflow : boundary.inflow;
        for (size_t lane = 0; lane < width && out_m3 != 0; lane++)
            if (face_value[lane] != 0)
                dw_exact_sum_add(&sums[lane], fabs(out_m3) * face_value[lane]);
    }
}

/* Puts the shared faces' values in their entries of the halo, if their slots are elsewhere. */
static void copy_local_values(const dw_upwinding *upwinding, const dw_species_block *block)
{
    const dw_mesh *mesh = upwinding->mesh;
    const size_t width = block->width;
    double *entry = block->face_work;
    for (dw_face_index face = mesh->first_shared_face; face < mesh->first_boundary_face;
         face++, entry += width)
        if (value_on(upwinding, block, face) != entry)
            memcpy(entry, value_on(upwinding, block, face), width * sizeof *entry);
}

/* Fills the faces whose upwind side is on another rank. */
static void copy_remote_values(const dw_upwinding *upwinding, const dw_species_block *block)
{
    const dw_mesh *mesh = upwinding->mesh;
    const size_t width = block->width;
    const double *entry = block->face_work + (mesh->face_count - mesh->first_shared_face) * width;
    for (dw_face_index face = mesh->first_shared_face; face < mesh->first_boundary_face;
         face++, entry += width) {
        const dw_face *between = &mesh->faces[face];
        const int32_t upwind = flow_through(upwinding, face) > 0 ? between->left : between->right;
        if (upwind >= mesh->owned_count)
            memcpy(value_on(upwinding, block, face), entry, width * sizeof *entry);
    }
}

static void step_batches(const dw_upwinding *upwinding, const dw_species_block *block,
                         dw_boundary boundary, const dw_hancock *scheme)
{
    const dw_mesh *mesh = upwinding->mesh;
    const size_t entry_bytes = block->width * sizeof(double);
    const int32_t border = upwinding->sweep->border_batch, last = upwinding->sweep->last_batch;

    dw_halo_update_begin(mesh->halo, (dw_array_ref){block->ppb, entry_bytes});
    DW_WITH_WIDTH(block->width, set_outer_values, upwinding, block, boundary);
    dw_upwinding_sweep(upwinding, block, scheme, 0, border);
    dw_halo_update_end(mesh->halo);

    dw_upwinding_sweep(upwinding, block, scheme, border, border + 1);

    copy_local_values(upwinding, block);
    dw_halo_update_begin(mesh->face_halo, (dw_array_ref){block->face_work, entry_bytes});
    dw_upwinding_sweep(upwinding, block, scheme, border + 1, last);
    add_boundary_fluxes(upwinding, block, boundary, scheme->step_s);
    dw_halo_update_end(mesh->face_halo);

    copy_remote_values(upwinding, block);
    dw_upwinding_sweep(upwinding, block, scheme, last, last + 1);
}

static void step_lattice(const dw_upwinding *upwinding, const dw_species_block *block,
                         dw_boundary boundary, const dw_hancock *scheme)
{
    const dw_mesh *mesh = upwinding->mesh;
    dw_halo_update_begin(mesh->halo, (dw_array_ref){block->ppb, sizeof(double)});
    set_outer_values(1, upwinding, block, boundary);
    dw_halo_update_end(mesh->halo);

    dw_lattice_face_pass(upwinding->lattice, *scheme, block->ppb, block->face_work);

    copy_local_values(upwinding, block);
    dw_halo_update_begin(mesh->face_halo, (dw_array_ref){block->face_work, sizeof(double)});
    add_boundary_fluxes(upwinding, block, boundary, scheme->step_s);
    dw_halo_update_end(mesh->face_halo);

    copy_remote_values(upwinding, block);
    dw_lattice_update_pass(upwinding->lattice, *scheme, block->face_work, block->ppb);
}

void dw_advection_step(dw_upwinding *upwinding, const dw_species_block *block, dw_boundary boundary,
                       double step_s, bool use_predictor)
{
    assert(upwinding->outer_flows_m3_s);
    dw_hancock scheme = {.step_s = step_s, .predictor_s = use_predictor ? step_s : 0};
    memcpy(scheme.background_ppb, upwinding->clean.background_ppb, sizeof scheme.background_ppb);
    memcpy(scheme.tolerance_ppb, upwinding->clean.tolerance_ppb, sizeof scheme.tolerance_ppb);
    if (upwinding->lattice)
        step_lattice(upwinding, block, boundary, &scheme);
    else
        step_batches(upwinding, block, boundary, &scheme);
}
