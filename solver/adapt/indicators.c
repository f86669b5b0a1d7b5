/* Finds the jumps of up to eight species at once, and the floors below which they do not count. */
#include "solver/adapt/indicators.h"

#include <math.h>

#include "solver/comm/column_sums.h"

enum { AHEAD_BYTES = 8192 }; /* of prefetching */

/* Returns the jump that is too small to matter, whatever the plumes. A reacting species may all but
 * vanish, as NO does at night, so it is also judged against the others. */
static double least_floor_ppb(const dw_state *state, const dw_indicator_request *request,
                              size_t species)
{
    const double of_own_background = 0.02, of_other_backgrounds = 0.002;
    double floor_ppb = of_own_background * state->background_ppb[species];
    for (size_t other = 0; species < request->reacting_count && other < request->reacting_count;
         other++)
        if (request->species[other].watched)
            floor_ppb = dw_max(floor_ppb, of_other_backgrounds * state->background_ppb[other]);
    return floor_ppb;
}

/* Watched species that are judged together, in the lanes of one vector. Spare lanes repeat the
 * last. */
typedef struct {
    const dw_state *state;
    size_t width, species[DW_MAX_WIDTH];
    double base_ppb[DW_MAX_WIDTH]; /* over which the excess is taken */
    double floor_ppb[DW_MAX_WIDTH];
    double *excess_ppb; /* [cell * width + lane] */
} species_group;

DW_KERNEL void find_excess(int width, species_group group)
{
    const dw_state *state = group.state;
    double *restrict excess_ppb = group.excess_ppb;
    for (size_t cell = 0, count = state->mesh->cell_count; cell < count; cell++) {
        const double *ppb = state->ppb + cell * state->stride;
        dw_prefetch(ppb, AHEAD_BYTES);
        for (int lane = 0; lane < width; lane++)
            excess_ppb[cell * width + lane] =
                dw_max(ppb[group.species[lane]], group.base_ppb[lane]) - group.base_ppb[lane];
    }
}

/* Adds the integrals of the excess over the owned cells to `sums`, and after them its square's. */
DW_KERNEL void integrate_excess(int width, const species_group *group, dw_exact_sum *sums)
{
    enum { ROWS = 256 };
    const dw_mesh *mesh = group->state->mesh;
    const size_t columns = 2 * (size_t)width, stride = dw_column_sums_stride(columns);
    _Alignas(64) double table[ROWS * 2 * DW_MAX_WIDTH] = {0};
    for (size_t first = 0, owned = mesh->owned_count; first < owned; first += ROWS) {
        const size_t rows = owned - first < ROWS ? owned - first : ROWS;
        const double *excess_ppb = group->excess_ppb + first * width;
        for (size_t row = 0; row < rows; row++, excess_ppb += width)
            DW_EACH_LANE (lane, width) {
                table[row * stride + lane] = excess_ppb[lane];
                table[row * stride + width + lane] = excess_ppb[lane] * excess_ppb[lane];
            }
        dw_column_sums_add(table, mesh->volumes_m3 + first, rows, columns, sums);
    }
}

/* Collective. Raises the floors so that they scale with the plumes on the mesh: to a share of their
 * mean excess over the background, weighted by that excess. Lest the traces of a plume that has
 * gone keep their cells, they also follow what all the emissions so far would give if they filled
 * the domain. */
DW_KERNEL void raise_floors(int width, species_group *group, const dw_exact_sum *emitted_ppb_m3)
{
    const double of_plumes = 0.2, of_emissions = 0.01;
    const dw_mesh *mesh = group->state->mesh;
    const int squared = width, emitted = 2 * width;
    dw_exact_sum sums[3 * DW_MAX_WIDTH] = {0};
    integrate_excess(width, group, sums);
    for (int lane = 0; lane < width; lane++)
        sums[emitted + lane] = emitted_ppb_m3[group->species[lane]];
    double totals[DW_COUNT(sums)];
    dw_exact_sum_totals(mesh->comm, sums, 3 * (size_t)width, totals);
    const dw_vec3 size_m = dw_subtract(mesh->forest->base->max_m, mesh->forest->base->min_m);
    for (int lane = 0; lane < width; lane++) {
        const double mean_ppb = totals[lane] > 0 ? totals[squared + lane] / totals[lane] : 0;
        const double filled_ppb = totals[emitted + lane] / (size_m.x * size_m.y * size_m.z);
        group->floor_ppb[lane] =
            dw_max(dw_max(of_plumes * mean_ppb, of_emissions * filled_ppb), group->floor_ppb[lane]);
    }
}

DW_KERNEL void raise_indicators(int width, species_group group, double *restrict indicators)
{
    enum { FACES = 256 };
    const dw_mesh *mesh = group.state->mesh;
    for (size_t first = 0, end = mesh->first_boundary_face; first < end; first += FACES) {
        const size_t count = end - first < FACES ? end - first : FACES;
        const dw_face *faces = mesh->faces + first;
        _Alignas(64) double jumps[FACES * DW_MAX_WIDTH], largest[FACES];
        for (size_t i = 0; i < count; i++) {
            const double *left = group.excess_ppb + (size_t)faces[i].left * width;
            dw_prefetch(left, AHEAD_BYTES);
            const double *right = group.excess_ppb + (size_t)faces[i].right * width;
            DW_EACH_LANE (lane, width)
                jumps[i * width + lane] = fabs(left[lane] - right[lane]) /
                                          (dw_max(left[lane], right[lane]) + group.floor_ppb[lane]);
        }
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            largest[i] = 0;
            for (int lane = 0; lane < width; lane++) /* dw_max ignores the NaN of 0/0. */
                largest[i] = dw_max(jumps[i * width + lane], largest[i]);
        }
        for (size_t i = 0; i < count; i++) {
            indicators[faces[i].left] = dw_max(indicators[faces[i].left], largest[i]);
            indicators[faces[i].right] = dw_max(indicators[faces[i].right], largest[i]);
        }
    }
}

DW_KERNEL void judge_in_lanes(int width, species_group *group, const dw_indicator_request *request,
                              double *indicators)
{
    find_excess(width, *group);
    if (request->floor_ppb <= 0)
        raise_floors(width, group, request->emitted_ppb_m3);
    raise_indicators(width, *group, indicators);
}

/* Raises the indicators to the jumps of up to DW_MAX_WIDTH species. */
DW_VECTOR_PATHS static void judge(const dw_state *state, const dw_indicator_request *request,
                                  const size_t *species, size_t count, double *indicators)
{
    const double floor_ppb = request->floor_ppb;
    species_group group = {state, .width = dw_transport_stride(count)};
    for (size_t lane = 0; lane < group.width; lane++) {
        const size_t own = group.species[lane] = species[lane < count ? lane : count - 1];
        group.base_ppb[lane] = floor_ppb > 0 ? 0 : state->background_ppb[own];
        group.floor_ppb[lane] = floor_ppb > 0 ? floor_ppb : least_floor_ppb(state, request, own);
    }
    group.excess_ppb = dw_reallocate(NULL, state->mesh->cell_count, group.width * sizeof(double));
    DW_WITH_WIDTH(group.width, judge_in_lanes, &group, request, indicators);
    free(group.excess_ppb);
}

double *dw_indicators_find(const dw_state *state, const dw_indicator_request *request)
{
    double *indicators = DW_NEW(double, state->mesh->cell_count);
    size_t watched[DW_MAX_WIDTH], count = 0;
    for (size_t species = 0; species < state->species_count; species++) {
        if (request->species[species].watched)
            watched[count++] = species;
        if (count == DW_MAX_WIDTH || (count > 0 && species + 1 == state->species_count)) {
            judge(state, request, watched, count, indicators);
            count = 0;
        }
    }
    return indicators;
}
