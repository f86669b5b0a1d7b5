/* Turns the latitudes and longitudes in a document into positions on its map. */
#include "solver/scenario/derive/site/locations.h"

#include <math.h>

#include "solver/base/memory.h"
#include "solver/scenario/derive/domain/extent.h"
#include "solver/scenario/schema/bind.h"
#include "solver/scenario/schema/key.h"
#include "solver/scenario/schema/merge_patch.h"
#include "solver/scenario/schema/resolve.h"

static const char *const SECTIONS[] = {"sources", "receptors"};

/* Returns false unless `item` has a whole location. One in a patch is not yet checked, and a bad
 * one is left to be refused when that patch is tried. */
static bool read_location(json_t *item, dw_lat_lon *place, double *height_m)
{
    return json_unpack(json_object_get(item, "location"), "{sF sF sF !}", "latitude_deg",
                       &place->latitude_deg, "longitude_deg", &place->longitude_deg, "height_m",
                       height_m) == 0 &&
           fabs(place->latitude_deg) <= 90 && fabs(place->longitude_deg) <= 180 && *height_m >= 0 &&
           !json_is_array(json_object_get(item, "position_m"));
}

dw_lat_lon dw_locations_first(const json_t *document)
{
    const char *name;
    json_t *item;
    dw_lat_lon place;
    for (size_t i = 0; i < DW_COUNT(SECTIONS); i++)
        json_object_foreach (json_object_get(document, SECTIONS[i]), name, item)
            if (read_location(item, &place, &(double){0}))
                return place;
    return (dw_lat_lon){NAN, NAN};
}

static bool has_locations(json_t *document)
{
    json_auto_t *parts = dw_merge_list_patches(document);
    for (size_t i = 0; i < json_array_size(parts); i++)
        if (!isnan(dw_locations_first(json_array_get(parts, i)).latitude_deg))
            return true;
    return false;
}

static dw_status convert_section(const dw_crs *crs, double ground_m, json_t *part,
                                 const char *section, dw_error *error)
{
    const char *name;
    json_t *item;
    json_object_foreach (json_object_get(part, section), name, item) {
        dw_lat_lon place;
        double height_m;
        if (!read_location(item, &place, &height_m))
            continue;
        const dw_vec3 at_m = dw_crs_to_map(crs, place);
        if (isnan(at_m.x))
            return DW_KEY_FAIL(error, DW_KEY_IN(DW_KEY(section, name), "location"),
                               "latitude %g, longitude %g is off the map of site.crs",
                               place.latitude_deg, place.longitude_deg);
        const dw_vec3 to_the_mm = {round(1e3 * at_m.x) / 1e3, round(1e3 * at_m.y) / 1e3,
                                   ground_m + height_m};
        json_object_del(item, "location");
        json_object_set_new(item, "position_m", dw_canonical_point(to_the_mm));
    }
    return DW_OK;
}

static dw_status convert_all(const dw_scenario *scenario, json_t *document, dw_error *error)
{
    dw_crs *crs;
    if (dw_crs_open(dw_site_georeference(&scenario->site), &crs, error) != DW_OK)
        return dw_error_at_key(error, "site.crs");
    const double ground_m =
        dw_extent_of_grid(scenario, (dw_bounds){.min_m = scenario->domain.min_m}).min_m.z;
    json_auto_t *parts = dw_merge_list_patches(document);
    dw_status status = DW_OK;
    for (size_t i = 0; i < json_array_size(parts) && status == DW_OK; i++)
        for (size_t k = 0; k < DW_COUNT(SECTIONS) && status == DW_OK; k++)
            status = convert_section(crs, ground_m, json_array_get(parts, i), SECTIONS[k], error);
    dw_crs_close(crs);
    return status;
}

dw_status dw_locations_convert(dw_scenario *scenario, bool is_patched, dw_error *error)
{
    json_auto_t *unconverted = json_copy(scenario->document);
    if (is_patched) /* no patch adds to the schedule, and it may be long */
        json_object_del(unconverted, "schedule");
    if (!has_locations(unconverted))
        return DW_OK;
    /* Other sections stay as they are, since bound values point into them. */
    static const char *const edited_keys[] = {"sources", "receptors", "schedule", "rules"};
    json_auto_t *edited = json_copy(scenario->document);
    for (size_t i = 0; i < DW_COUNT(edited_keys); i++)
        json_object_set_new(edited, edited_keys[i],
                            json_deep_copy(json_object_get(edited, edited_keys[i])));
    json_t *resolved;
    DW_TRY(convert_all(scenario, edited, error));
    DW_TRY(dw_resolve(edited, scenario->document, &resolved, error));
    json_decref(scenario->document);
    scenario->document = resolved;
    free(scenario->sources);
    free(scenario->receptors);
    free(scenario->rules);
    for (size_t i = 0; i < DW_COUNT(edited_keys); i++)
        dw_bind_section(scenario, edited_keys[i]);
    return DW_OK;
}
