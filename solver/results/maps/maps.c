/* Keeps the concentration map and the two deposition maps on one raster. */
#include "solver/results/maps/maps.h"

#include "solver/results/maps/concentration_map.h"
#include "solver/results/maps/deposition_map.h"

struct dw_maps {
    dw_comm *comm;
    dw_raster raster;
    dw_cell_accumulator_species species;
    dw_pixels *pixels;
    bool is_copy; /* and so borrows the species and the pixels */
    dw_concentration_map concentration;
    dw_deposition_map dry, wet;
};

/* A species is mapped with all its impacts. */
static dw_cell_accumulator_species select_species(const dw_scenario *scenario)
{
    dw_cell_accumulator_species mapped = {.indices = DW_NEW(size_t, scenario->species_count)};
    size_t with_impacts = 0;
    for (size_t i = 0; i < scenario->species_count; i++) {
        if (!scenario->species[i].mapped)
            continue;
        mapped.indices[mapped.count++] = i;
        with_impacts += i < scenario->impacts.species_count;
    }
    mapped.impacts = dw_impacts_at_end(mapped.count, with_impacts, scenario->impacts.tag_count);
    mapped.stride = dw_transport_stride(mapped.count);
    return mapped;
}

dw_maps *dw_maps_create(dw_comm *comm, const dw_scenario *scenario, dw_hours hours)
{
    const dw_base_mesh *base = scenario->domain.base;
    const dw_map_settings settings = scenario->maps;
    if (settings.cells == 0)
        return NULL;
    dw_maps *maps = DW_NEW(dw_maps, 1);
    maps->comm = comm;
    maps->raster = dw_raster_over(base->min_m, base->max_m, settings.cells);
    maps->species = select_species(scenario);
    const double level_m = base->min_m.z + settings.height_m;
    maps->pixels = dw_pixels_create(comm, base, &maps->raster, level_m);
    maps->concentration = dw_concentration_map_create(maps->pixels, &maps->species, hours, level_m);
    maps->dry = dw_deposition_map_create(base, &maps->raster, &maps->species, false);
    maps->wet = dw_deposition_map_create(base, &maps->raster, &maps->species, true);
    return maps;
}

void dw_maps_destroy(dw_maps *maps)
{
    if (!maps)
        return;
    dw_concentration_map_destroy(&maps->concentration);
    dw_deposition_map_destroy(&maps->dry);
    dw_deposition_map_destroy(&maps->wet);
    if (!maps->is_copy) {
        dw_pixels_destroy(maps->pixels);
        free(maps->species.indices);
    }
    free(maps);
}

void dw_maps_add_concentrations(dw_maps *maps, dw_state *state, double middle_s)
{
    if (maps)
        dw_concentration_map_advance(&maps->concentration, state, middle_s);
}

void dw_maps_add_deposition(dw_maps *maps, const dw_state *state)
{
    if (!maps)
        return;
    dw_deposition_map_add(&maps->dry, state);
    dw_deposition_map_add(&maps->wet, state);
}

void dw_maps_flush(dw_maps *maps, dw_state *state)
{
    if (!maps)
        return;
    dw_concentration_map_flush(&maps->concentration, state);
    dw_deposition_map_migrate(&maps->dry, state);
    dw_deposition_map_migrate(&maps->wet, state);
}

size_t dw_maps_accumulators(dw_maps *maps, const dw_state *state,
                            dw_cell_accumulator *accumulators[DW_MAPS_ACCUMULATORS])
{
    if (!maps)
        return 0;
    dw_concentration_map_migrate(&maps->concentration, state);
    dw_deposition_map_migrate(&maps->dry, state);
    dw_deposition_map_migrate(&maps->wet, state);
    accumulators[0] = &maps->concentration.doses;
    accumulators[1] = &maps->dry.deposited;
    accumulators[2] = &maps->wet.deposited;
    return DW_MAPS_ACCUMULATORS;
}

void dw_maps_serialize(dw_maps *maps, dw_serializer *serializer)
{
    if (!maps)
        return;
    dw_concentration_map_serialize(&maps->concentration, serializer);
    dw_deposition_map_serialize(&maps->dry, maps->comm, serializer);
    dw_deposition_map_serialize(&maps->wet, maps->comm, serializer);
}

dw_maps *dw_maps_copy(const dw_maps *maps)
{
    if (!maps)
        return NULL;
    dw_maps *copy = DW_COPY(maps, 1);
    copy->is_copy = true;
    copy->concentration = dw_concentration_map_copy(&maps->concentration);
    copy->dry = dw_deposition_map_copy(&maps->dry);
    copy->wet = dw_deposition_map_copy(&maps->wet);
    return copy;
}

void dw_maps_swap(dw_maps *maps, dw_maps *copy)
{
    if (!maps)
        return;
    DW_SWAP(maps->concentration, copy->concentration);
    DW_SWAP(maps->dry, copy->dry);
    DW_SWAP(maps->wet, copy->wet);
}

dw_maps *dw_maps_finalized_copy(dw_maps *maps, dw_state *state, double time_s)
{
    dw_maps *copy = DW_COPY(maps, 1);
    copy->is_copy = true;
    copy->concentration = dw_concentration_map_finalized_copy(&maps->concentration, state, time_s);
    copy->dry = dw_deposition_map_finalized_copy(&maps->dry, state);
    copy->wet = dw_deposition_map_finalized_copy(&maps->wet, state);
    return copy;
}

double *dw_maps_sample(dw_maps *maps, dw_state *state, const dw_near_sampler *near,
                       const bool *needed)
{
    const dw_impacts impacts = maps->species.impacts;
    const size_t count = maps->species.count, places = dw_near_sampler_places(near, maps->pixels);
    DW_AUTO_FREE bool *subtracted = DW_NEW(bool, count), *sampled = DW_NEW(bool, count);
    for (size_t i = 0; i < count; i++)
        subtracted[dw_impacts_species_of(impacts, i)] |= needed[i] && dw_impacts_has(impacts, i);
    for (size_t i = 0; i < count; i++)
        sampled[i] = needed[i] || subtracted[dw_impacts_species_of(impacts, i)];

    double *layers = dw_reallocate(NULL, count * places, sizeof *layers);
    dw_concentration_map_sample(&maps->concentration, state, sampled, places, layers);
    dw_near_sampler_read(near, maps->pixels, state, &maps->species, sampled, layers);
    for (size_t i = 0; i < impacts.species_count; i++)
        for (size_t place = 0; subtracted[i] && place < places; place++)
            dw_impacts_subtract_one(impacts, i, layers + place, places);
    return layers;
}

const dw_raster *dw_maps_raster(const dw_maps *maps)
{
    return &maps->raster;
}

const dw_pixels *dw_maps_pixels(const dw_maps *maps)
{
    return maps->pixels;
}

const dw_cell_accumulator_species *dw_maps_species(const dw_maps *maps)
{
    return &maps->species;
}

/* Returns a new raster of what was deposited, in ppb m3, or of an impact on that. */
static double *gather_deposit(const dw_maps *maps, const dw_deposition_map *map, size_t selected)
{
    const dw_impacts impacts = maps->species.impacts;
    const size_t size = dw_raster_size(&maps->raster),
                 species = dw_impacts_species_of(impacts, selected);
    const size_t count = species == selected ? 0 : dw_impacts_counterfactuals(impacts);
    double *layers = DW_NEW(double, (1 + count) * size);
    dw_deposition_map_gather(map, maps->comm, species, layers);
    if (count == 0)
        return layers;
    for (size_t i = 0; i < count; i++)
        dw_deposition_map_gather(map, maps->comm, dw_impacts_lane(impacts, i, species),
                                 layers + (1 + i) * size);
    for (size_t pixel = 0; pixel < size; pixel++)
        dw_impacts_subtract_one((dw_impacts){1, 1, impacts.tag_count}, 0, layers + pixel, size);
    const size_t wanted = 1 + (selected - impacts.first) / impacts.species_count;
    return memcpy(layers, layers + wanted * size, size * sizeof *layers);
}

void dw_maps_gather(const dw_maps *maps, dw_maps_kind kind, size_t selected, double *layer)
{
    const size_t size = dw_raster_size(&maps->raster);
    const dw_concentration_map_field field =
        kind == DW_MAPS_MAX_1H ? DW_CONCENTRATION_MAP_MAX_1H : DW_CONCENTRATION_MAP_TOTAL_DOSE;
    dw_concentration_map_gather(&maps->concentration, field, selected, layer);
    if (kind == DW_MAPS_MEAN) {
        const double observed_s =
            dw_gaps_observed_s(maps->concentration.hours.gaps, 0, maps->concentration.time_s);
        for (size_t pixel = 0; pixel < size; pixel++)
            layer[pixel] /= observed_s;
    } else if (kind != DW_MAPS_MAX_1H) {
        /* A pixel centred outside the mesh has no dose, but may still have deposition. */
        const double area_m2 = maps->raster.width_m * maps->raster.depth_m;
        double *ppb_m3 =
            gather_deposit(maps, kind == DW_MAPS_WET ? &maps->wet : &maps->dry, selected);
        for (size_t pixel = 0; pixel < size; pixel++)
            layer[pixel] =
                ppb_m3[pixel] == 0 && isnan(layer[pixel]) ? NAN : ppb_m3[pixel] / area_m2;
        free(ppb_m3);
    }
}
