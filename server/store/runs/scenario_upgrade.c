/* The changes to stored scenarios since the first release. */
#include "server/store/runs/scenario_upgrade.h"

#include "server/common/json.h"
#include "solver/base/text.h"
#include "solver/scenario/derive/species/gases.h"

/* 0.1.0 read every station's rows, on the site's clock. By its service's conventions, a file might
 * no longer cover the run whose results are stored. */
static void keep_reading_of_weather(json_t *weather)
{
    if (!json_object_get(weather, "file"))
        return;
    json_auto_t *kept =
        json_pack("{s{ss s{ss}}}", "format", "conventions", "none", "columns", "station", "none");
    json_object_update_recursive(weather, kept);
}

/* 0.1.0 gave air's molar mass to every tracer but these, and its stored mixing ratios rest on that.
 */
static const char FIRST_GASES[] =
    "NO NO2 NO3 N2O N2O5 HONO HNO2 HNO3 HNO4 NH3 PAN O O2 O3 OH HO2 H2 H2O H2O2 CO CO2 CH4 C2H4 "
    "C2H6 C3H6 C3H8 C5H8 C6H6 HCHO CH2O CH3CHO CH3OH SO2 SO4 H2SO4 H2S SF6 HCl HF Cl2";

static void keep_molar_masses(json_t *tracers)
{
    const char *name;
    json_t *tracer;
    json_object_foreach (tracers, name, tracer)
        if (dw_text_find_word(FIRST_GASES, name) < 0 &&
            !json_object_get(tracer, "molar_mass_g_mol"))
            json_object_set_new(tracer, "molar_mass_g_mol", json_real(DW_GASES_DRY_AIR_G_MOL));
}

/* 0.1.0 kept no peaks and mapped no limits, and a map of only a run's later part would mislead.
 * With `running`, nothing more is chosen for a limit. */
static void keep_maps(json_t *document)
{
    const char *name;
    json_t *limit;
    json_object_foreach (json_object_get(document, "limits"), name, limit)
        json_object_update_new(limit, json_pack("{sb sb}", "map", false, "running", false));
    json_object_set_new(json_object_get(document, "maps"), "peaks", json_false());
}

/* 0.1.0 mapped a sphere, with the ground at sea level unless told. It ran with a station far from
 * its site, or hills in a mesh's floor. */
static void keep_place(json_t *document)
{
    json_t *site = json_object_get(document, "site");
    json_object_set_new(site, "crs",
                        json_sprintf("+proj=aeqd +R=6371000 +lat_0=%.17g +lon_0=%.17g",
                                     dw_json_number_at(site, "latitude_deg"),
                                     dw_json_number_at(site, "longitude_deg")));
    if (!json_object_get(site, "elevation_m"))
        json_object_set_new(site, "elevation_m", json_integer(0));
    json_object_set_new(site, "conflicts", json_string("warn"));
    json_t *domain = json_object_get(document, "domain");
    if (json_object_get(domain, "mesh"))
        json_object_set_new(domain, "floor", json_string("any"));
}

void dw_scenario_upgrade(json_t *document)
{
    if (json_object_get(document, "background"))
        return;
    keep_place(document);
    keep_molar_masses(json_object_get(document, "tracers"));
    keep_maps(document);
    /* In 0.1.0 every background aged, and started from the mechanism's #INITVALUES. */
    json_object_set_new(document, "background",
                        json_pack("{ss sb}", "name", "initvalues", "evolves", 1));
    keep_reading_of_weather(json_object_get(document, "weather"));
}
