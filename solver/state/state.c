/* The state's memory, its passage through an adaptation, and its hash. */
#include "solver/state/state.h"

#include <inttypes.h>
#include <stdio.h>

#include "solver/mesh/forest/mesh_build.h"
#include "solver/mesh/forest/refine.h"
#include "solver/puffs/serialization.h"

dw_state dw_state_create(size_t species_count)
{
    const size_t stride = dw_transport_stride(species_count);
    return (dw_state){species_count, stride, .background_ppb = DW_NEW(double, stride),
                      .given_ppb = DW_NEW(double, stride)};
}

static void free_cells(dw_state *state)
{
    dw_transport_destroy(state->transport);
    dw_mesh_destroy(state->mesh);
    state->transport = NULL;
    state->mesh = NULL;
    for (dw_field field = 0; field < DW_FIELD_COUNT; field++) {
        free(state->fields[field]);
        state->fields[field] = NULL;
    }
    free(state->dry_ppb_m3);
    free(state->wet_ppb_m3);
    state->dry_ppb_m3 = state->wet_ppb_m3 = NULL;
}

void dw_state_destroy(dw_state *state)
{
    free_cells(state);
    free(state->background_ppb);
    free(state->given_ppb);
    dw_puffs_destroy(&state->puffs);
}

void dw_state_update_ghosts(dw_state *state)
{
    for (dw_field field = 0; field < DW_FIELD_COUNT; field++) {
        const size_t size = dw_field_width(field, state->stride) * sizeof(double);
        if (dw_field_table[field].conserved)
            dw_halo_update(state->mesh->halo, (dw_array_ref){state->fields[field], size});
    }
}

dw_adapt_buffer dw_state_begin_adapt(dw_state *state, const int8_t *targets)
{
    const dw_mesh *mesh = state->mesh;
    if (targets) {
        dw_transport_free_workspace(state->transport);
        dw_state_update_ghosts(state);
        return dw_adapt_buffer_coarsen(mesh, state->fields, state->stride, targets);
    }
    const size_t owned = mesh->owned_count;
    dw_adapt_buffer buffer = {dw_forest_share(mesh->forest), state->stride,
                              .parents = DW_NEW(dw_leaf, 0)};
    for (dw_field field = 0; field < DW_FIELD_COUNT; field++) {
        buffer.fields[field] =
            DW_COPY(state->fields[field], owned * dw_field_width(field, state->stride));
        buffer.deltas[field] = dw_field_table[field].conserved ? DW_NEW(double, 0) : NULL;
    }
    return buffer;
}

void dw_state_finish_adapt(dw_state *state, dw_adapt_buffer buffer)
{
    free_cells(state);
    const dw_mesh *mesh = state->mesh =
        dw_mesh_build(dw_refine_split(buffer.forest, buffer.parents, buffer.parent_count));
    for (dw_field field = 0; mesh && field < DW_FIELD_COUNT; field++) {
        const size_t size = dw_field_width(field, state->stride) * sizeof(double);
        const size_t count = dw_field_table[field].conserved ? mesh->cell_count : mesh->owned_count;
        state->fields[field] = dw_allocate(count, size);
        dw_adapt_buffer_prolong(&buffer, field, state->fields[field]);
    }
    dw_adapt_buffer_destroy(buffer);
    state->transport = mesh ? dw_transport_create(mesh, state->stride) : NULL;
    state->revision++;
}

/* The finaliser of SplitMix64 (Steele, Lea and Flood 2014). */
static uint64_t scramble(uint64_t bits)
{
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
}

static uint64_t hash_cell(const dw_state *state, dw_cell_index cell, int half)
{
    uint64_t hash = scramble(2 * (uint64_t)state->mesh->leaves[cell] + half) + 1;
    for (dw_field field = 0; field < DW_FIELD_COUNT; field++) {
        const double *values = state->fields[field] + cell * dw_field_width(field, state->stride);
        const size_t count = dw_field_width(field, state->species_count);
        for (size_t i = 0; dw_field_table[field].hashed && i < count; i++) {
            uint64_t bits;
            memcpy(&bits, &values[i], sizeof bits);
            hash = scramble(scramble(hash) ^ bits);
        }
    }
    return hash;
}

static void hash_words(void *halves, const void *bytes, size_t size)
{
    uint64_t *hashes = halves, bits;
    for (size_t at = 0; at < size; at += sizeof bits) {
        memcpy(&bits, (const char *)bytes + at, sizeof bits);
        for (int half = 0; half < 2; half++)
            hashes[half] = scramble(scramble(hashes[half]) ^ bits);
    }
}

/* Each half is the sum of the leaves' own hashes, which no order or grouping can change. */
dw_state_digest dw_state_hash(const dw_state *state)
{
    uint64_t halves[2] = {0};
    for (dw_cell_index cell = 0; cell < state->mesh->owned_count; cell++)
        for (int half = 0; half < 2; half++)
            halves[half] += hash_cell(state, cell, half);
    dw_comm_sum_each(state->mesh->comm, (int64_t *)halves, 2);
    dw_puffs_visit_bytes(&state->puffs, hash_words, halves);
    dw_state_digest digest;
    snprintf(digest.hex, sizeof digest.hex, "%016" PRIx64 "%016" PRIx64, halves[0], halves[1]);
    return digest;
}
