/* Adds to the narrow puffs at a point the bilinear interpolation of all else at the pixels. */
#include "solver/results/maps/near_sampler.h"

#include "solver/puffs/motion/merging.h"
#include "solver/transport/kernel/lanes.h"

enum { MOST_WHOLE_POINTS = 2500, STENCIL_PIXELS = 4 };

/* The pixels round a point. One that is outside the mesh has no weight. */
typedef struct dw_near_stencil {
    uint32_t pixels[STENCIL_PIXELS];
    float weights[STENCIL_PIXELS];
} stencil;

/* Returns whether the place lies in the mesh, and so was added. */
static bool add_place(dw_near_sampler *sampler, const dw_base_mesh *base, dw_vec3 at_m,
                      size_t number)
{
    dw_forest_point found;
    if (!dw_base_mesh_locate(base, at_m, &found))
        return false;
    DW_PUSH(&sampler->sampled, (dw_sampler_point){found.finest, at_m, number});
    return true;
}

static stencil stencil_at(const dw_raster *raster, dw_xy at_m)
{
    const double last_column = raster->columns - 1, last_row = raster->rows - 1;
    const double column = dw_min(dw_max((at_m.x - raster->min_m.x) / raster->width_m - 0.5, 0),
                                 last_column),
                 row = dw_min(dw_max((at_m.y - raster->min_m.y) / raster->depth_m - 0.5, 0),
                              last_row);
    const double east = column - floor(column), north = row - floor(row);
    stencil round;
    for (int i = 0; i < STENCIL_PIXELS; i++) {
        round.pixels[i] = (uint32_t)((i / 2 ? ceil(row) : floor(row)) * raster->columns +
                                     (i % 2 ? ceil(column) : floor(column)));
        round.weights[i] = (float)((i % 2 ? east : 1 - east) * (i / 2 ? north : 1 - north));
    }
    return round;
}

static void add_stencils(dw_near_sampler *sampler, const dw_near_points *points,
                         const dw_base_mesh *base, double level_m)
{
    const size_t pixels = dw_raster_size(sampler->raster);
    DW_AUTO_FREE bool *is_known = DW_NEW(bool, pixels), *is_inside = DW_NEW(bool, pixels);
    sampler->stencils = DW_NEW(stencil, points->count);
    for (size_t point = 0; point < points->count; point++) {
        stencil *round = &sampler->stencils[point];
        *round = stencil_at(sampler->raster, points->items[point]);
        for (int i = 0; i < STENCIL_PIXELS; i++) {
            const size_t pixel = round->pixels[i];
            if (!is_known[pixel]) {
                const dw_vec3 centre_m = dw_raster_centre(sampler->raster, pixel);
                is_inside[pixel] =
                    add_place(sampler, base, (dw_vec3){centre_m.x, centre_m.y, level_m}, pixel);
            }
            is_known[pixel] = true;
            round->weights[i] = is_inside[pixel] ? round->weights[i] : 0;
        }
    }
}

dw_near_sampler dw_near_sampler_create(const dw_near_points *points, const dw_raster *raster,
                                       const dw_base_mesh *base, double level_m)
{
    dw_near_sampler sampler = {raster, .count = points->count};
    for (size_t i = 0; i < points->count; i++)
        add_place(&sampler, base, (dw_vec3){points->items[i].x, points->items[i].y, level_m},
                  dw_raster_size(raster) + i);
    if (points->count > MOST_WHOLE_POINTS)
        add_stencils(&sampler, points, base, level_m);
    if (sampler.sampled.count > 0)
        dw_sampler_sort_points(sampler.sampled.items, sampler.sampled.count);
    return sampler;
}

void dw_near_sampler_destroy(dw_near_sampler *sampler)
{
    free(sampler->sampled.items);
    free(sampler->stencils);
}

static bool has_any(const dw_puffs *puffs, const dw_puff *puff, dw_puff_batch_settings listed)
{
    for (size_t row = 0; row < dw_puffs_rows(puffs); row++)
        for (size_t i = 0; i < listed.species_count; i++)
            if (puff->composition[row * puffs->stride + listed.species[i]] != 0)
                return true;
    return false;
}

/* Returns the puffs that are sampled and have a footprint, or those that have none. */
static dw_puffs choose_puffs(const dw_near_sampler *sampler, const dw_puffs *all,
                             dw_puff_batch_settings listed, bool with_footprints)
{
    const double widest_m =
        sampler->stencils ? dw_max(sampler->raster->width_m, sampler->raster->depth_m) : INFINITY;
    DW_AUTO_FREE bool *chosen = DW_NEW(bool, all->list.count);
    for (size_t i = 0; i < all->list.count; i++) {
        const dw_puff *puff = all->list.items[i];
        chosen[i] = (puff->footprint != NULL) == with_footprints &&
                    dw_puff_least_variance(puff->outline.layer) < widest_m * widest_m &&
                    has_any(all, puff, listed);
    }
    return dw_puffs_subset(all, chosen);
}

static void add_puffs(const dw_near_sampler *sampler, const dw_comm *comm, const dw_puffs *puffs,
                      dw_puff_batch_settings listed, double *ppb)
{
    if (puffs->list.count > 0)
        dw_sampler_add_puffs(sampler->sampled.items, sampler->sampled.count, comm,
                             dw_puff_batch_create(puffs, listed), listed.species_count, ppb);
}

/* Returns a new array of the puffs' excess, at [sampled place * listed species + i]. */
static double *sample_puffs(const dw_near_sampler *sampler, const dw_state *state,
                            dw_puff_batch_settings listed)
{
    double *ppb = DW_NEW(double, sampler->sampled.count *listed.species_count);
    dw_puffs from_points = choose_puffs(sampler, &state->puffs, listed, false),
             from_figures = choose_puffs(sampler, &state->puffs, listed, true),
             merged = sampler->stencils ? dw_puffs_coarsened(&from_figures) : (dw_puffs){0};
    add_puffs(sampler, state->mesh->comm, &from_points, listed, ppb);
    add_puffs(sampler, state->mesh->comm, sampler->stencils ? &merged : &from_figures, listed, ppb);
    dw_puffs_destroy(&merged);
    dw_puffs_destroy_subset(&from_figures);
    dw_puffs_destroy_subset(&from_points);
    return ppb;
}

/* Adds to the points' values what the pixels of `raster_ppb` have besides their `sampled_ppb`. */
static void add_smooth_part(const dw_near_sampler *sampler, const double *raster_ppb,
                            const double *sampled_ppb, double *points_ppb)
{
    for (size_t point = 0; point < sampler->count; point++) {
        const stencil *round = &sampler->stencils[point];
        double sum_ppb = 0, weight = 0;
        for (int i = 0; i < STENCIL_PIXELS; i++) {
            if (round->weights[i] == 0)
                continue;
            sum_ppb +=
                round->weights[i] * (raster_ppb[round->pixels[i]] - sampled_ppb[round->pixels[i]]);
            weight += round->weights[i];
        }
        points_ppb[point] += weight > 0 ? sum_ppb / weight : 0;
    }
}

/* One rank has the mesh's value at a place, and one the puffs'. */
static void read_layer(const dw_near_sampler *sampler, const dw_pixels *pixels,
                       const dw_state *state, size_t species, const double *puffs_ppb,
                       size_t stride, double *layer)
{
    const dw_sampler_point *places = sampler->sampled.items;
    const size_t size = dw_raster_size(sampler->raster), count = sampler->count,
                 first = sampler->stencils ? 0 : size;
    DW_AUTO_FREE double *mesh_ppb =
        dw_sampler_read_species(places, sampler->sampled.count, state, species);
    DW_AUTO_FREE double *ppb = DW_NEW(double, size + count - first);
    for (size_t i = 0; i < sampler->sampled.count; i++)
        ppb[places[i].number - first] = (mesh_ppb ? mesh_ppb[i] : 0) + puffs_ppb[i * stride];
    dw_comm_sum_pairs(state->mesh->comm, ppb, size + count - first);
    DW_AUTO_FREE double *raster_ppb =
        sampler->stencils ? DW_NEW(double, dw_pixels_gathered_count(pixels)) : NULL;
    if (raster_ppb)
        dw_pixels_gather(pixels, layer, sizeof *layer, raster_ppb);
    if (dw_comm_rank(state->mesh->comm) > 0)
        return;

    double *points_ppb = ppb + size - first;
    if (raster_ppb)
        add_smooth_part(sampler, raster_ppb, ppb, points_ppb);
    for (size_t i = 0; i < count; i++)
        layer[dw_pixels_row_count(pixels) + i] = dw_drop_negligible(points_ppb[i]);
}

size_t dw_near_sampler_places(const dw_near_sampler *sampler, const dw_pixels *pixels)
{
    return dw_pixels_row_count(pixels) +
           (dw_comm_rank(dw_pixels_comm(pixels)) == 0 ? sampler->count : 0);
}

void dw_near_sampler_read(const dw_near_sampler *sampler, const dw_pixels *pixels,
                          const dw_state *state, const dw_cell_accumulator_species *mapped,
                          const bool *needed, double *layers)
{
    if (sampler->count == 0)
        return;
    DW_AUTO_FREE size_t *species = DW_NEW(size_t, mapped->count);
    size_t count = 0;
    for (size_t selected = 0; selected < mapped->count; selected++)
        if (needed[selected])
            species[count++] = mapped->indices[selected];
    DW_AUTO_FREE double *puffs_ppb = sample_puffs(
        sampler, state,
        (dw_puff_batch_settings){
            .species = species, .species_count = count, .omits_tails = sampler->stencils != NULL});

    const size_t places = dw_near_sampler_places(sampler, pixels);
    for (size_t selected = 0, i = 0; selected < mapped->count; selected++)
        if (needed[selected])
            read_layer(sampler, pixels, state, mapped->indices[selected], puffs_ppb + i++, count,
                       layers + selected * places);
}
