/* Integrates concentrations hour by hour, and samples them at the ground maps' pixels. */
#include "solver/results/maps/concentration_map.h"

#include "solver/base/limits.h"
#include "solver/base/simd.h"
#include "solver/puffs/sampling/batch.h"
#include "solver/puffs/sampling/footprint_map.h"
#include "solver/state/sampler.h"

enum { POINTS = DW_CONCENTRATION_MAP_FIELDS };

static size_t value_count(const dw_concentration_map *map)
{
    return map->count * map->doses.species->stride;
}

/* Each rank locates an equal share of the pixels. They migrate to their owners when sampled. */
static void locate_pixels(dw_concentration_map *map, const dw_base_mesh *base, dw_comm *comm)
{
    const size_t size = dw_raster_size(map->raster);
    const size_t rank = dw_comm_rank(comm), ranks = dw_comm_size(comm);
    dw_sampler_point *points = DW_NEW(dw_sampler_point, size / ranks + 1);
    for (size_t pixel = size * rank / ranks; pixel < size * (rank + 1) / ranks; pixel++) {
        dw_vec3 centre_m = dw_raster_centre(map->raster, pixel);
        centre_m.z = map->doses.level_m;
        dw_forest_point place;
        if (dw_base_mesh_locate(base, centre_m, &place))
            points[map->count++] = (dw_sampler_point){place.finest, centre_m, pixel};
    }
    dw_sampler_sort_points(points, map->count);
    map->fields[POINTS] = (dw_array_ref){points, sizeof *points};
    map->leaves = DW_NEW(dw_leaf, map->count);
    for (int32_t i = 0; i < map->count; i++)
        map->leaves[i] = points[i].finest;
}

static void forget_puffs(dw_concentration_map *map)
{
    free(map->puffs_ppb);
    map->puffs_ppb = NULL;
}

static void send_pixels_to_owners(dw_concentration_map *map, const dw_state *state)
{
    const dw_mesh *mesh = state->mesh;
    if (dw_comm_size(mesh->comm) == 1 || map->revision == state->revision)
        return;
    forget_puffs(map);
    map->revision = state->revision;
    dw_migration_data data = {map->leaves, map->count, map->fields, DW_COUNT(map->fields)};
    dw_migrate(mesh->comm, mesh->forest->chunks, &data);
    map->leaves = data.leaves;
    map->count = data.count;
}

dw_concentration_map dw_concentration_map_create(dw_comm *comm, const dw_base_mesh *base,
                                                 const dw_raster *raster,
                                                 const dw_cell_accumulator_species *species,
                                                 dw_hours hours, double level_m)
{
    dw_concentration_map map = {
        raster, hours, .doses = {species, DW_CELL_ACCUMULATOR_SAMPLED, .level_m = level_m}};
    locate_pixels(&map, base, comm);
    for (int field = 0; field < DW_CONCENTRATION_MAP_FIELDS; field++)
        map.fields[field] =
            (dw_array_ref){DW_NEW(double, value_count(&map)), species->stride * sizeof(double)};
    for (size_t i = 0; i < value_count(&map); i++)
        ((double *)map.fields[DW_CONCENTRATION_MAP_MAX_1H].values)[i] = NAN;
    return map;
}

void dw_concentration_map_destroy(dw_concentration_map *map)
{
    dw_cell_accumulator_free(&map->doses);
    forget_puffs(map);
    free(map->leaves);
    for (size_t i = 0; i < DW_COUNT(map->fields); i++)
        free(map->fields[i].values);
}

/* No leaf with a dose is ever removed, since the doses are flushed before the mesh adapts. */
void dw_concentration_map_migrate(dw_concentration_map *map, const dw_state *state)
{
    dw_cell_accumulator removed = dw_cell_accumulator_migrate(&map->doses, state);
    dw_cell_accumulator_free(&removed);
}

static void sample_doses(dw_concentration_map *map, dw_state *state)
{
    if (!map->doses.sums)
        return;
    dw_concentration_map_migrate(map, state);
    send_pixels_to_owners(map, state);
    const size_t stride = map->doses.species->stride;
    dw_transport_free_workspace(state->transport);
    DW_AUTO_FREE double *doses =
        dw_reallocate(NULL, state->mesh->cell_count, stride * sizeof *doses);
    dw_cell_accumulator_scatter(&map->doses, doses);
    dw_halo_update(state->mesh->halo, (dw_array_ref){doses, stride * sizeof *doses});
    dw_sampler_add_samples(map->fields[POINTS].values, map->count, state->mesh, doses, stride,
                           map->fields[DW_CONCENTRATION_MAP_HOUR_DOSE].values);
}

void dw_concentration_map_flush(dw_concentration_map *map, dw_state *state)
{
    sample_doses(map, state);
    dw_cell_accumulator_free(&map->doses);
    forget_puffs(map);
}

/* Every rank computes all the pixels, and keeps its own. */
static void sample_footprints(dw_concentration_map *map, const dw_puffs *puffs)
{
    const dw_cell_accumulator_species *mapped = map->doses.species;
    const dw_raster *pixels = map->raster;
    const dw_vec3 first_m = dw_raster_centre(pixels, 0);
    const dw_xy_grid raster = {
        {first_m.x, first_m.y}, {pixels->width_m, pixels->depth_m}, pixels->columns, pixels->rows};
    DW_AUTO_FREE double *ppb =
        dw_footprint_map(puffs, &raster, (dw_puff_region){.centre_m.z = map->doses.level_m},
                         mapped->indices, mapped->count);
    const dw_sampler_point *points = map->fields[POINTS].values;
    double *sums = map->puffs_ppb;
    for (int32_t i = 0; ppb && i < map->count; i++, sums += mapped->stride)
        for (size_t selected = 0; selected < mapped->count; selected++)
            sums[selected] = ppb[selected * dw_raster_size(pixels) + points[i].number];
}

/* Fills `puffs_ppb`, unless that is done or there are no puffs. */
static void sample_puffs(dw_concentration_map *map, const dw_puffs *puffs)
{
    if (map->puffs_ppb || puffs->list.count == 0)
        return;
    double *sums = map->puffs_ppb = DW_NEW(double, value_count(map));
    sample_footprints(map, puffs);
    const dw_cell_accumulator_species *mapped = map->doses.species;
    const dw_sampler_point *points = map->fields[POINTS].values;
    dw_puff_batch *batch =
        dw_puff_batch_create(puffs, (dw_puff_batch_settings){.species = mapped->indices,
                                                             .species_count = mapped->count,
                                                             .omits_footprints = true});
    for (int32_t i = 0; i < map->count; i++, sums += mapped->stride)
        dw_puff_batch_add(batch, points[i].position_m, sums);
    dw_puff_batch_finish(batch);
}

/* Puffs are sampled at every step, since they move past the pixels. */
static void add_puffs(dw_concentration_map *map, const dw_puffs *puffs, double duration_s)
{
    sample_puffs(map, puffs);
    double *restrict doses = map->fields[DW_CONCENTRATION_MAP_HOUR_DOSE].values;
    const double *restrict ppb = map->puffs_ppb;
    for (size_t i = 0, count = ppb ? value_count(map) : 0; i < count; i++)
        doses[i] += duration_s * ppb[i];
}

/* Ends the hour that began at `start_s` at the map's current time. */
DW_VECTOR_PATHS static void end_hour(dw_concentration_map *map, double start_s)
{
    const double covered_s = dw_gaps_observed_s(map->hours.gaps, dw_max(start_s, 0), map->time_s);
    const bool valid = dw_hours_is_valid_period(covered_s, 1);
    double *restrict hour = map->fields[DW_CONCENTRATION_MAP_HOUR_DOSE].values;
    double *restrict total = map->fields[DW_CONCENTRATION_MAP_TOTAL_DOSE].values;
    double *restrict peak = map->fields[DW_CONCENTRATION_MAP_MAX_1H].values;
    const size_t count = value_count(map);
    for (size_t i = 0; i < count; i++)
        hour[i] = dw_max(hour[i], 0); /* the puffs' deficit can slightly exceed the mesh's dose */
    dw_impacts_subtract(map->doses.species->impacts, hour, map->count, map->doses.species->stride);
    for (size_t i = 0; i < count; i++) {
        peak[i] = valid ? dw_max(peak[i], hour[i] / covered_s) : peak[i];
        total[i] += hour[i];
        hour[i] = 0;
    }
}

void dw_concentration_map_advance(dw_concentration_map *map, dw_state *state, double to_s)
{
    const dw_hours hours = map->hours;
    dw_cell_accumulator *doses = &map->doses;
    dw_concentration_map_migrate(map, state);
    dw_cell_accumulator_allocate(doses, state);
    while (map->time_s < to_s) {
        const int64_t hour = dw_hours_index_at(hours, map->time_s);
        const double start_s = dw_hours_start_s(hours, hour);
        double end_s = dw_hours_start_s(hours, hour + 1);
        const double alike_s = dw_min(dw_gaps_stretch_from(hours.gaps, map->time_s).end_s, to_s);
        if (map->time_s == start_s) /* whole hours of constant values are merged */
            end_s = dw_max(end_s, dw_hours_start_s(hours, dw_hours_index_at(hours, alike_s)));

        const double until_s = dw_min(end_s, to_s);
        const double observed_s = dw_gaps_observed_s(hours.gaps, map->time_s, until_s);
        dw_cell_accumulator_add(doses, state, state->ppb, observed_s);
        add_puffs(map, &state->puffs, observed_s);
        map->time_s = until_s;
        if (until_s == end_s) {
            sample_doses(map, state);
            memset(doses->sums, 0, doses->count * doses->species->stride * sizeof(double));
            end_hour(map, start_s);
        }
    }
    forget_puffs(map);
}

dw_concentration_map dw_concentration_map_copy(const dw_concentration_map *map)
{
    dw_concentration_map copy = *map;
    copy.puffs_ppb = NULL;
    copy.doses = dw_cell_accumulator_copy(&map->doses);
    copy.leaves = DW_COPY(map->leaves, map->count);
    for (dw_array_ref *field = copy.fields; field < copy.fields + DW_COUNT(copy.fields); field++)
        field->values = DW_COPY((char *)field->values, copy.count * field->item_size);
    return copy;
}

dw_concentration_map dw_concentration_map_finalized_copy(dw_concentration_map *map, dw_state *state,
                                                         double time_s)
{
    dw_concentration_map_migrate(map, state);
    dw_concentration_map copy = dw_concentration_map_copy(map);
    dw_concentration_map_advance(&copy, state, time_s);
    dw_concentration_map_flush(&copy, state);
    end_hour(&copy, dw_hours_start_s(copy.hours, dw_hours_index_at(copy.hours, copy.time_s)));
    return copy;
}

/* One rank has each pixel and the others add zero, so a sum of the bits carries the value. The bits
 * are inverted for the sum, so that a pixel that no rank has becomes NaN. */
static void gather(const dw_concentration_map *map, dw_comm *comm, const double *values,
                   size_t stride, double *layer)
{
    const size_t size = dw_raster_size(map->raster);
    const dw_sampler_point *points = map->fields[POINTS].values;
    if (dw_comm_size(comm) == 1 && (size_t)map->count == size) {
        for (size_t i = 0; i < size; i++)
            layer[points[i].number] = values[i * stride];
        return;
    }
    int64_t *bits = DW_NEW(int64_t, size);
    for (int32_t i = 0; i < map->count; i++) {
        int64_t *mine = memcpy(&bits[points[i].number], &values[i * stride], sizeof *bits);
        *mine = ~*mine;
    }
    dw_comm_sum_each(comm, bits, size);
    for (size_t pixel = 0; pixel < size; pixel++)
        memcpy(&layer[pixel], &(int64_t){~bits[pixel]}, sizeof *layer);
    free(bits);
}

void dw_concentration_map_gather(const dw_concentration_map *map, dw_comm *comm,
                                 dw_concentration_map_field field, size_t selected, double *layer)
{
    gather(map, comm, (double *)map->fields[field].values + selected, map->doses.species->stride,
           layer);
}

void dw_concentration_map_sample(dw_concentration_map *map, dw_state *state, const bool *needed,
                                 size_t places, double *layers)
{
    send_pixels_to_owners(map, state);
    sample_puffs(map, &state->puffs);
    dw_state_update_ghosts(state);
    const dw_cell_accumulator_species *mapped = map->doses.species;
    for (size_t selected = 0; selected < mapped->count; selected++) {
        if (!needed[selected])
            continue;
        DW_AUTO_FREE double *ppb = dw_sampler_read_species(map->fields[POINTS].values, map->count,
                                                           state, mapped->indices[selected]);
        for (int32_t i = 0; map->puffs_ppb && i < map->count; i++)
            ppb[i] = dw_drop_negligible(ppb[i] + map->puffs_ppb[i * mapped->stride + selected]);
        gather(map, state->mesh->comm, ppb, 1, layers + selected * places);
    }
}

static void scatter(dw_concentration_map *map, dw_comm *comm, dw_concentration_map_field field,
                    size_t selected, double *layer)
{
    dw_comm_broadcast(comm, 0, layer, dw_raster_size(map->raster) * sizeof *layer);
    const dw_sampler_point *points = map->fields[POINTS].values;
    double *values = (double *)map->fields[field].values + selected;
    for (int32_t i = 0; i < map->count; i++)
        values[i * map->doses.species->stride] = layer[points[i].number];
}

void dw_concentration_map_serialize(dw_concentration_map *map, dw_comm *comm,
                                    dw_serializer *serializer)
{
    DW_SERIALIZE(serializer, &map->time_s, 1);
    dw_serializer_require(serializer, map->time_s >= 0 && map->time_s <= DW_MAX_TIME_S);
    dw_comm_broadcast(comm, 0, &map->time_s, sizeof map->time_s);
    const size_t size = dw_raster_size(map->raster);
    double *layer = DW_NEW(double, size);
    for (dw_concentration_map_field field = 0; field < DW_CONCENTRATION_MAP_FIELDS; field++) {
        for (size_t selected = 0; selected < map->doses.species->count; selected++) {
            if (!serializer->reading)
                dw_concentration_map_gather(map, comm, field, selected, layer);
            DW_SERIALIZE(serializer, layer, size);
            if (serializer->reading)
                scatter(map, comm, field, selected, layer);
        }
    }
    free(layer);
}
