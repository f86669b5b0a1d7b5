/* Integrates concentrations hour by hour, and samples them at the ground maps' pixels. */
#include "solver/results/maps/concentration_map.h"

#include "solver/base/limits.h"
#include "solver/base/simd.h"
#include "solver/transport/kernel/lanes.h"

static size_t value_count(const dw_concentration_map *map)
{
    return dw_pixels_row_count(map->pixels) * map->doses.species->stride;
}

static void forget_puffs(dw_concentration_map *map)
{
    free(map->puffs_ppb);
    map->puffs_ppb = NULL;
}

dw_concentration_map dw_concentration_map_create(dw_pixels *pixels,
                                                 const dw_cell_accumulator_species *species,
                                                 dw_hours hours, double level_m)
{
    dw_concentration_map map = {hours,
                                .doses = {species, DW_CELL_ACCUMULATOR_SAMPLED, .level_m = level_m},
                                .pixels = pixels};
    const size_t count = value_count(&map);
    for (int field = 0; field < DW_CONCENTRATION_MAP_FIELDS; field++)
        map.fields[field] = DW_NEW(double, count);
    for (size_t i = 0; i < count; i++)
        map.fields[DW_CONCENTRATION_MAP_MAX_1H][i] = NAN;
    return map;
}

void dw_concentration_map_destroy(dw_concentration_map *map)
{
    dw_cell_accumulator_free(&map->doses);
    forget_puffs(map);
    for (int field = 0; field < DW_CONCENTRATION_MAP_FIELDS; field++)
        free(map->fields[field]);
}

/* Adds `factor` times the rows to the hour's doses. */
DW_VECTOR_PATHS static void add_to_hour(dw_concentration_map *map, double factor,
                                        const double *restrict rows)
{
    double *restrict doses = map->fields[DW_CONCENTRATION_MAP_HOUR_DOSE];
    for (size_t i = 0, count = value_count(map); i < count; i++)
        doses[i] += factor * rows[i];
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
    const size_t stride = map->doses.species->stride;
    dw_transport_free_workspace(state->transport);
    DW_AUTO_FREE double *doses =
        dw_reallocate(NULL, state->mesh->cell_count, stride * sizeof *doses);
    dw_cell_accumulator_scatter(&map->doses, doses);
    dw_halo_update(state->mesh->halo, (dw_array_ref){doses, stride * sizeof *doses});
    DW_AUTO_FREE double *rows = dw_reallocate(NULL, value_count(map), sizeof *rows);
    dw_pixels_sample_field(map->pixels, state, doses, stride, rows);
    add_to_hour(map, 1, rows);
}

void dw_concentration_map_flush(dw_concentration_map *map, dw_state *state)
{
    sample_doses(map, state);
    dw_cell_accumulator_free(&map->doses);
    forget_puffs(map);
}

/* Fills `puffs_ppb`, unless that is done or there are no puffs. */
static void sample_puffs(dw_concentration_map *map, const dw_puffs *puffs)
{
    if (!map->puffs_ppb && puffs->list.count > 0)
        map->puffs_ppb = dw_pixels_sample_puffs(map->pixels, puffs, map->doses.species);
}

/* Puffs are sampled at every step, since they move past the pixels. */
static void add_puffs(dw_concentration_map *map, const dw_puffs *puffs, double duration_s)
{
    sample_puffs(map, puffs);
    if (map->puffs_ppb)
        add_to_hour(map, duration_s, map->puffs_ppb);
}

/* Ends the hour that began at `start_s` at the map's current time. */
DW_VECTOR_PATHS static void end_hour(dw_concentration_map *map, double start_s)
{
    const double covered_s = dw_gaps_observed_s(map->hours.gaps, dw_max(start_s, 0), map->time_s);
    const bool valid = dw_hours_is_valid_period(covered_s, 1);
    double *restrict hour = map->fields[DW_CONCENTRATION_MAP_HOUR_DOSE];
    double *restrict total = map->fields[DW_CONCENTRATION_MAP_TOTAL_DOSE];
    double *restrict peak = map->fields[DW_CONCENTRATION_MAP_MAX_1H];
    const size_t count = value_count(map);
    for (size_t i = 0; i < count; i++)
        hour[i] = dw_max(hour[i], 0); /* the puffs' deficit can slightly exceed the mesh's dose */
    dw_impacts_subtract(map->doses.species->impacts, hour, dw_pixels_row_count(map->pixels),
                        map->doses.species->stride);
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
    for (int field = 0; field < DW_CONCENTRATION_MAP_FIELDS; field++)
        copy.fields[field] = DW_COPY(map->fields[field], value_count(map));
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

void dw_concentration_map_gather(const dw_concentration_map *map, dw_concentration_map_field field,
                                 size_t selected, double *layer)
{
    const size_t count = dw_pixels_row_count(map->pixels), stride = map->doses.species->stride;
    DW_AUTO_FREE double *rows = DW_NEW(double, count);
    for (size_t i = 0; i < count; i++)
        rows[i] = map->fields[field][i * stride + selected];
    for (size_t pixel = 0; pixel < dw_pixels_gathered_count(map->pixels); pixel++)
        layer[pixel] = NAN;
    dw_pixels_gather(map->pixels, rows, sizeof *rows, layer);
}

static void scatter(dw_concentration_map *map, dw_concentration_map_field field, size_t selected,
                    const double *layer)
{
    const size_t count = dw_pixels_row_count(map->pixels), stride = map->doses.species->stride;
    DW_AUTO_FREE double *rows = DW_NEW(double, count);
    dw_pixels_scatter(map->pixels, layer, sizeof *rows, rows);
    for (size_t i = 0; i < count; i++)
        map->fields[field][i * stride + selected] = rows[i];
}

DW_VECTOR_PATHS static void add_puffs_to(const dw_concentration_map *map, size_t selected,
                                         double *restrict ppb)
{
    const size_t count = dw_pixels_row_count(map->pixels), stride = map->doses.species->stride;
    const double *restrict puffs_ppb = map->puffs_ppb + selected;
    for (size_t i = 0; i < count; i++)
        ppb[i] = dw_drop_negligible(ppb[i] + puffs_ppb[i * stride]);
}

/* The mesh comes first, so that no rank waits for another's puffs. */
void dw_concentration_map_sample(dw_concentration_map *map, dw_state *state, const bool *needed,
                                 size_t places, double *layers)
{
    const dw_cell_accumulator_species *mapped = map->doses.species;
    dw_state_update_ghosts(state);
    for (size_t selected = 0; selected < mapped->count; selected++)
        if (needed[selected])
            dw_pixels_sample_species(map->pixels, state, mapped->indices[selected],
                                     layers + selected * places);
    sample_puffs(map, &state->puffs);
    for (size_t selected = 0; map->puffs_ppb && selected < mapped->count; selected++)
        if (needed[selected])
            add_puffs_to(map, selected, layers + selected * places);
}

void dw_concentration_map_serialize(dw_concentration_map *map, dw_serializer *serializer)
{
    DW_SERIALIZE(serializer, &map->time_s, 1);
    dw_serializer_require(serializer, map->time_s >= 0 && map->time_s <= DW_MAX_TIME_S);
    dw_comm_broadcast(dw_pixels_comm(map->pixels), 0, &map->time_s, sizeof map->time_s);
    const size_t size = dw_pixels_gathered_count(map->pixels);
    double *layer = DW_NEW(double, size);
    for (dw_concentration_map_field field = 0; field < DW_CONCENTRATION_MAP_FIELDS; field++) {
        for (size_t selected = 0; selected < map->doses.species->count; selected++) {
            if (!serializer->reading)
                dw_concentration_map_gather(map, field, selected, layer);
            DW_SERIALIZE(serializer, layer, size);
            if (serializer->reading)
                scatter(map, field, selected, layer);
        }
    }
    free(layer);
}
