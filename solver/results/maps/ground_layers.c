/* Lists the maps of each mapped species and each mapped limit, and gets their values. */
#include "solver/results/maps/ground_layers.h"

#include <ctype.h>

#include "solver/base/units.h"

/* The first four are those of dw_maps_kind. */
enum { DOSE = DW_MAPS_WET + 1, PEAK, ARRIVAL, STATISTIC, EXCEEDANCES };

/* netCDF's names have up to 256 bytes. A longer stem is cut, and kept distinct by its number. */
enum { LONGEST_STEM = 200 };

/* More marks than these would hide a map. */
enum { MOST_SOURCES = 2000, MOST_RECEPTORS = 200 };

typedef struct {
    const char *suffix, *udunits;
} unit;

static const unit PPB = {"_ppb", "ppb"}, UG_M3 = {"_ug_m3", "ug m-3"}, KG_M2 = {"_kg_m2", "kg m-2"},
                  MOL_M2 = {"_mol_m2", "mol m-2"}, PPB_S = {"_ppb_s", "ppb s"},
                  UG_S_M3 = {"_ug_s_m3", "ug s m-3"}, SECONDS = {"_s", "s"}, COUNT = {"", "1"};

static const struct {
    const char *infix, *meaning, *methods;
} KINDS[] = {
    [DW_MAPS_MEAN] = {"_mean", "mean concentration", "area: point time: mean"},
    [DW_MAPS_MAX_1H] = {"_max_1h", "highest hourly mean concentration",
                        "area: point time: maximum (interval: 1 hour)"},
    [DW_MAPS_DRY] = {"_dry_deposition", "dry deposition", "area: mean time: sum"},
    [DW_MAPS_WET] = {"_wet_deposition", "wet deposition", "area: mean time: sum"},
    [DOSE] = {"_dose", "dose", "area: point time: sum"},
    [PEAK] = {"_peak", "peak concentration", "area: point time: maximum"},
    [ARRIVAL] = {"_arrival", "arrival time", "area: point"},
    [STATISTIC] = {"", "statistic", "area: point"},
    [EXCEEDANCES] = {"_exceedances", "exceedances", "area: point time: sum"},
};

/* The list so far, and what the next layers are of. */
typedef struct {
    dw_ground_layers layers;
    json_t *names;
    const char *stem, *pollutant;
    size_t index, number;
} builder;

/* Returns the new layer's attributes. */
static json_t *add(builder *list, int kind, unit in, double scale)
{
    char *name = dw_format("%s%s%s", list->stem, KINDS[kind].infix, in.suffix);
    for (size_t number = list->number;
         json_object_get(list->names, name) ||
         (number == list->number && strlen(list->stem) > LONGEST_STEM);
         number++) {
        free(name);
        name = dw_format("%.*s_%zu%s%s", LONGEST_STEM, list->stem, number, KINDS[kind].infix,
                         in.suffix);
    }
    json_object_set_new(list->names, name, json_true());
    const bool is_deposit = kind == DW_MAPS_DRY || kind == DW_MAPS_WET;
    json_t *attributes = json_pack(
        "{so ss ss ss ss ss}", "long_name",
        json_sprintf("%s of %s", KINDS[kind].meaning, list->pollutant), "units", in.udunits,
        "cell_methods", KINDS[kind].methods, "cell_measures", "area: cell_area", "coordinates",
        is_deposit ? "time latitude longitude" : "time height latitude longitude", "grid_mapping",
        "crs");
    DW_PUSH(&list->layers, (dw_ground_layer){name, attributes, kind, list->index, scale});
    return attributes;
}

/* Masses need a molar mass. */
static void add_species(builder *list, const dw_ground_sources *sources, size_t selected)
{
    const size_t index = dw_maps_species(sources->maps)->indices[selected];
    const dw_species *species = &sources->scenario->species[index];
    *list = (builder){list->layers, list->names, species->name, species->name, selected, index};
    const double mol = sources->mol_m3_per_ppb, g = mol * species->molar_mass_g_mol;
    for (int kind = 0; kind <= (sources->sampled->peak_layers > 0 ? PEAK : DW_MAPS_WET); kind++) {
        if (kind == DW_MAPS_DRY || kind == DW_MAPS_WET) {
            add(list, kind, g > 0 ? KG_M2 : MOL_M2, g > 0 ? g / 1000 : mol);
            continue;
        }
        add(list, kind, kind == DOSE ? PPB_S : PPB, 1);
        if (g > 0)
            add(list, kind, kind == DOSE ? UG_S_M3 : UG_M3, g * DW_UG_PER_G);
    }
    if (sources->sampled->peak_layers > 0)
        json_object_set_new(add(list, ARRIVAL, SECONDS, 1), "threshold_ppb",
                            json_real(species->arrival_ppb));
}

/* Returns new attributes that all of a limit's layers have. */
static json_t *describe_limit(const dw_ground_sources *sources, size_t index,
                              const dw_assessment *pixels)
{
    double since_s = sources->time_s;
    bool so_far = false;
    for (size_t i = 0; i < dw_pixels_gathered_count(sources->sampled->pixels); i++) {
        since_s = fmin(since_s, pixels[i].since_s);
        so_far |= pixels[i].so_far;
    }
    return json_pack("{ss sf ss*}", "limit", sources->scenario->limits[index].name, "since_s",
                     since_s, "comment",
                     so_far ? "from too little of its period to be final" : NULL);
}

/* Says where the statistic is highest, if that is not at a pixel. */
static void describe_highest(const dw_map_verdict *map, double scale, json_t *attributes)
{
    if (map->is_between_pixels)
        json_object_update_new(attributes,
                               json_pack("{sf sf sf}", "highest", map->places.most_ppb * scale,
                                         "highest_x_m", map->position_m[0], "highest_y_m",
                                         map->position_m[1]));
}

static void add_limit(builder *list, const dw_ground_sources *sources, size_t index)
{
    const dw_limit *limit = &sources->scenario->limits[index];
    DW_AUTO_FREE char *stem = dw_format("limit_%s", limit->name);
    for (char *letter = stem; *letter; letter++)
        *letter = isalnum((unsigned char)*letter) || strchr(".-", *letter) ? *letter : '_';
    *list = (builder){list->layers, list->names, stem, limit->pollutant, index, index};
    DW_AUTO_FREE dw_assessment *found =
        dw_sampled_maps_assess(sources->sampled, index, sources->time_s);
    json_auto_t *common = describe_limit(sources, index, found);
    DW_AUTO_FREE char *statistic = dw_limit_describe(&limit->form);
    const dw_map_verdict map =
        dw_pixels_gathered_count(sources->sampled->pixels) > 0
            ? dw_sampled_maps_verdict(sources->sampled, dw_maps_raster(sources->maps), found)
            : (dw_map_verdict){0};
    for (int by_mass = 0; by_mass <= (limit->ug_m3_per_ppb > 0); by_mass++) {
        const double scale = by_mass ? limit->ug_m3_per_ppb : 1;
        json_t *attributes = add(list, STATISTIC, by_mass ? UG_M3 : PPB, scale);
        json_object_update(attributes, common);
        json_object_set_new(attributes, "long_name",
                            json_sprintf("%s, %s", limit->pollutant, statistic));
        if (dw_limit_has_level(&limit->form))
            json_object_set_new(attributes, "level", json_real(limit->form.ppb * scale));
        describe_highest(&map, scale, attributes);
        if (by_mass != limit->in_ppb)
            json_object_set_new(attributes, "stated", json_string("in this unit"));
    }
    if (!dw_limit_has_level(&limit->form))
        return;
    json_t *attributes = add(list, EXCEEDANCES, COUNT, 1);
    json_object_update(attributes, common);
    json_object_set_new(attributes, "long_name",
                        json_sprintf("exceedances of the limit “%s”", limit->name));
}

dw_ground_layers dw_ground_layers_list(const dw_ground_sources *sources)
{
    json_auto_t *names = json_object();
    builder list = {.names = names};
    for (size_t selected = 0; selected < dw_maps_species(sources->maps)->count; selected++)
        add_species(&list, sources, selected);
    for (size_t i = 0; i < sources->scenario->limit_count; i++)
        if (sources->scenario->limits[i].mapped)
            add_limit(&list, sources, i);
    return list.layers;
}

static json_t *outline_of(const dw_scenario *scenario, const dw_source *source)
{
    const json_t *keys =
        json_object_get(json_object_get(scenario->document, "sources"), source->name);
    const json_t *points =
        json_object_get(keys, source->shape == DW_SOURCE_LINE ? "line_m" : "polygon_m");
    json_t *outline = json_copy((json_t *)points);
    if (source->shape == DW_SOURCE_POLYGON)
        json_array_append(outline, json_array_get(points, 0));
    return outline ? outline : json_pack("[ff]", source->position_m.x, source->position_m.y);
}

char *dw_ground_layers_marks(const dw_scenario *scenario)
{
    json_t *sources = json_object(), *receptors = json_object();
    for (size_t i = 0; i < scenario->source_count && scenario->source_count <= MOST_SOURCES; i++)
        json_object_set_new(sources, scenario->sources[i].name,
                            outline_of(scenario, &scenario->sources[i]));
    for (const dw_receptor *at = scenario->receptors;
         scenario->receptor_count <= MOST_RECEPTORS &&
         at < scenario->receptors + scenario->receptor_count;
         at++)
        json_object_set_new(receptors, at->name,
                            json_pack("[ff]", at->position_m.x, at->position_m.y));
    json_auto_t *marks = json_pack("{so so}", "sources", sources, "receptors", receptors);
    return json_dumps(marks, JSON_COMPACT | JSON_REAL_PRECISION(9));
}

void dw_ground_layers_destroy(dw_ground_layers *layers)
{
    for (size_t i = 0; i < layers->count; i++) {
        free(layers->items[i].name);
        json_decref(layers->items[i].attributes);
    }
    free(layers->items);
}

void dw_ground_layers_fill(const dw_ground_sources *sources, const dw_ground_layer *layer,
                           double *values)
{
    const size_t pixels = dw_pixels_gathered_count(sources->sampled->pixels);
    if (layer->kind <= DW_MAPS_WET) {
        dw_maps_gather(sources->maps, layer->kind, layer->index, values);
    } else if (layer->kind <= ARRIVAL) {
        DW_AUTO_FREE dw_peak *peaks = dw_sampled_maps_peaks(sources->sampled, layer->index);
        for (size_t i = 0; i < pixels; i++)
            values[i] = layer->kind == DOSE   ? peaks[i].dose_ppb_s
                        : layer->kind == PEAK ? peaks[i].ppb
                                              : peaks[i].arrival_s;
    } else {
        DW_AUTO_FREE dw_assessment *found =
            dw_sampled_maps_assess(sources->sampled, layer->index, sources->time_s);
        for (size_t i = 0; i < pixels; i++)
            values[i] = layer->kind == STATISTIC ? found[i].ppb
                        : found[i].periods > 0   ? (double)found[i].exceedances
                                                 : NAN;
    }
}
