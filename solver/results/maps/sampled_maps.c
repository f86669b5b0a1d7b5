/* Feeds the samples of the pixels and the near field to the limits' tallies and to the peaks. */
#include "solver/results/maps/sampled_maps.h"

#include "solver/base/map_edge.h"

static size_t row_count(const dw_sampled_maps *sampled)
{
    return sampled->pixels ? dw_pixels_row_count(sampled->pixels) : 0;
}

static size_t place_count(const dw_sampled_maps *sampled)
{
    return dw_near_sampler_places(&sampled->near.sampler, sampled->pixels);
}

static dw_peak *create_peaks(size_t count)
{
    dw_peak *peaks = DW_NEW(dw_peak, count);
    for (size_t i = 0; i < count; i++)
        peaks[i] = DW_NO_PEAK;
    return peaks;
}

dw_sampled_maps dw_sampled_maps_create(dw_near_field_setting setting, const dw_maps *maps,
                                       const dw_tracked *tracked, dw_hours hours)
{
    const dw_scenario *scenario = setting.scenario;
    dw_sampled_maps sampled = {hours, setting.pixels,
                               .peak_layers =
                                   maps && scenario->maps.peaks ? dw_maps_species(maps)->count : 0};
    sampled.peaks = create_peaks(sampled.peak_layers * row_count(&sampled));
    dw_sampled_maps_reconfigure(&sampled, setting, tracked, NULL);
    return sampled;
}

static void destroy_tallies(dw_sampled_maps *sampled)
{
    for (size_t i = 0; i < sampled->limit_count; i++)
        dw_tally_destroy(&sampled->tallies[i]);
    free(sampled->tallies);
}

void dw_sampled_maps_destroy(dw_sampled_maps *sampled)
{
    destroy_tallies(sampled);
    free(sampled->peaks);
    dw_near_field_destroy(&sampled->near);
}

void dw_sampled_maps_reconfigure(dw_sampled_maps *sampled, dw_near_field_setting setting,
                                 const dw_tracked *tracked, const ptrdiff_t *origins)
{
    dw_tally *tallies = DW_NEW(dw_tally, tracked->limit_count);
    sampled->has_limits = false;
    for (size_t i = 0; i < tracked->limit_count; i++) {
        if (!tracked->limits[i].mapped)
            continue;
        sampled->has_limits = true;
        if (origins && origins[i] >= 0 && dw_tally_exists(&sampled->tallies[origins[i]]))
            DW_SWAP(tallies[i], sampled->tallies[origins[i]]);
        else
            tallies[i] =
                dw_tally_create(&tracked->limits[i].form, sampled->hours, place_count(sampled));
    }
    destroy_tallies(sampled);
    sampled->tallies = tallies;
    sampled->limit_count = tracked->limit_count;
    if (sampled->has_limits)
        dw_near_field_revise(&sampled->near, setting, tallies, tracked->limit_count);
    else
        dw_near_field_destroy(&sampled->near);
}

/* Returns a mapped species' place among those. */
static size_t layer_of(const dw_maps *maps, int32_t species)
{
    size_t layer = 0;
    while (dw_maps_species(maps)->indices[layer] != (size_t)species)
        layer++;
    return layer;
}

double *dw_sampled_maps_read(dw_sampled_maps *sampled, const dw_tracked *tracked, dw_maps *maps,
                             dw_state *state)
{
    const dw_limit *limits = tracked->limits, *end = limits + tracked->limit_count;
    if (sampled->peak_layers == 0 && !sampled->has_limits)
        return NULL;
    DW_AUTO_FREE bool *needed = DW_NEW(bool, dw_maps_species(maps)->count);
    memset(needed, true, sampled->peak_layers * sizeof *needed);
    for (const dw_limit *limit = limits; limit < end; limit++)
        for (int32_t part = 0; limit->mapped && part < limit->form.species_count; part++)
            needed[layer_of(maps, limit->form.species[part])] = true;
    return dw_maps_sample(maps, state, &sampled->near.sampler, needed);
}

static void add_to_tally(dw_tally *tally, const dw_maps *maps, double from_s, double to_s,
                         const double *ppb)
{
    const double *first = ppb + layer_of(maps, tally->form.species[0]) * tally->count;
    DW_AUTO_FREE double *sum = tally->form.species_count > 1 ? DW_COPY(first, tally->count) : NULL;
    for (int32_t part = 1; sum && part < tally->form.species_count; part++) {
        const double *other = ppb + layer_of(maps, tally->form.species[part]) * tally->count;
        for (size_t place = 0; place < tally->count; place++)
            sum[place] += other[place];
    }
    dw_tally_add(tally, from_s, to_s, sum ? sum : first);
}

void dw_sampled_maps_add(dw_sampled_maps *sampled, const dw_maps *maps, double from_s, double to_s,
                         const double *ppb, const double *thresholds_ppb)
{
    if (!ppb)
        return;
    for (size_t i = 0; i < sampled->limit_count; i++)
        if (sampled->tallies[i].count > 0)
            add_to_tally(&sampled->tallies[i], maps, from_s, to_s, ppb);
    for (size_t layer = 0; layer < sampled->peak_layers; layer++) {
        const double threshold_ppb = thresholds_ppb[dw_maps_species(maps)->indices[layer]];
        const double *pixels_ppb = ppb + layer * place_count(sampled);
        const size_t rows = row_count(sampled);
        dw_peak *peaks = sampled->peaks + layer * rows;
        for (size_t i = 0; i < rows; i++)
            dw_peak_add(&peaks[i], from_s, to_s, pixels_ppb[i], threshold_ppb);
    }
}

dw_assessment *dw_sampled_maps_assess(const dw_sampled_maps *sampled, size_t limit, double time_s)
{
    return dw_map_tally_assess(sampled->pixels, &sampled->tallies[limit], time_s);
}

dw_peak *dw_sampled_maps_peaks(const dw_sampled_maps *sampled, size_t layer)
{
    dw_peak *peaks = create_peaks(dw_pixels_gathered_count(sampled->pixels));
    dw_pixels_gather(sampled->pixels, sampled->peaks + layer * row_count(sampled), sizeof *peaks,
                     peaks);
    return peaks;
}

dw_map_verdict dw_sampled_maps_verdict(const dw_sampled_maps *sampled, const dw_raster *raster,
                                       const dw_assessment *found)
{
    const size_t pixels = dw_raster_size(raster);
    dw_map_verdict map = {0};
    for (size_t i = 0; i < pixels; i++)
        dw_verdict_digest_add(&map.places, i, found[i]);
    map.of_pixels = map.places.worst.verdict;
    for (size_t i = pixels; i < pixels + sampled->near.points.count; i++)
        dw_verdict_digest_add(&map.places, i, found[i]);

    const size_t highest = map.places.highest;
    map.is_between_pixels = highest >= pixels;
    const dw_vec3 centre_m = dw_raster_centre(raster, map.is_between_pixels ? 0 : highest);
    const dw_xy at_m = map.is_between_pixels ? sampled->near.points.items[highest - pixels]
                                             : (dw_xy){centre_m.x, centre_m.y};
    map.position_m[0] = at_m.x;
    map.position_m[1] = at_m.y;
    map.is_on_edge =
        dw_map_peaks_on_edge(raster->columns, raster->rows, dw_near_field_pixel_of(raster, at_m),
                             map.places.least_ppb, map.places.most_ppb);
    return map;
}

/* A tally that is read may have other points than it has now. */
static void serialize_tally(const dw_sampled_maps *sampled, dw_tally *part,
                            dw_serializer *serializer)
{
    const size_t pixels = dw_pixels_gathered_count(sampled->pixels);
    dw_tally whole = serializer->reading
                         ? dw_tally_create(&part->form, sampled->hours,
                                           pixels + place_count(sampled) - row_count(sampled))
                         : dw_map_tally_gather(sampled->pixels, part);
    dw_tally_serialize(&whole, serializer);
    if (serializer->reading) {
        dw_tally_destroy(part);
        *part = dw_map_tally_scatter(sampled->pixels, &whole);
    }
    dw_tally_destroy(&whole);
}

static void serialize_peaks(dw_sampled_maps *sampled, size_t layer, dw_serializer *serializer)
{
    DW_AUTO_FREE dw_peak *peaks = dw_sampled_maps_peaks(sampled, layer);
    DW_SERIALIZE(serializer, peaks, dw_pixels_gathered_count(sampled->pixels));
    if (serializer->reading)
        dw_pixels_scatter(sampled->pixels, peaks, sizeof *peaks,
                          sampled->peaks + layer * row_count(sampled));
}

void dw_sampled_maps_serialize(dw_sampled_maps *sampled, dw_near_field_setting setting,
                               dw_serializer *serializer)
{
    if (sampled->has_limits)
        dw_near_field_serialize(&sampled->near, setting, serializer);
    for (size_t i = 0; i < sampled->limit_count; i++)
        if (dw_tally_exists(&sampled->tallies[i]))
            serialize_tally(sampled, &sampled->tallies[i], serializer);
    for (size_t layer = 0; layer < sampled->peak_layers; layer++)
        serialize_peaks(sampled, layer, serializer);
}
