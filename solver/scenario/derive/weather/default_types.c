/* Lets the wind and the diffusion follow the weather, and warns of air that does nothing. */
#include "solver/scenario/derive/weather/default_types.h"

#include <string.h>

#include "solver/scenario/schema/key.h"

/* A section whose type the weather decides, unless it has one or any of the `constants`. */
typedef struct {
    const char *key, *plain_type, *weather_type;
    const char *constants[4];
    size_t size_count; /* how many of the first constants are all 0 in air that does nothing */
} weather_section;

static const weather_section WIND = {
    "wind", "uniform", "weather", {"speed_m_s", "vertical_m_s", "from_deg"}, 2};
static const weather_section DIFFUSION = {
    "diffusion", "constant", "boundary-layer", {"horizontal_m2_s", "vertical_m2_s"}, 2};

static bool has_type(const json_t *document, const char *section, const char *type)
{
    const char *given = json_string_value(dw_key_value(document, DW_KEY(section, "type")));
    return given && strcmp(given, type) == 0;
}

static bool is_decided(const json_t *document, const weather_section *section)
{
    bool decided = dw_key_is_set(document, DW_KEY(section->key, "type")) ||
                   (dw_key_is_set(document, DW_KEY_IN(NULL, section->key)) &&
                    !json_is_object(json_object_get(document, section->key)));
    for (const char *const *key = section->constants; *key; key++)
        decided |= dw_key_is_set(document, DW_KEY(section->key, *key));
    return decided;
}

static bool does_nothing(const json_t *document, const weather_section *section)
{
    bool is_idle = has_type(document, section->key, section->plain_type);
    for (size_t i = 0; i < section->size_count; i++)
        is_idle &= json_number_value(
                       dw_key_value(document, DW_KEY(section->key, section->constants[i]))) == 0;
    return is_idle;
}

/* A resolved document no longer tells what was left out. So when a patch brings in the weather, it
 * takes over only a wind that does not blow and a diffusion that does not mix. */
static bool is_open(const weather_section *section, const json_t *merged, const json_t *input,
                    bool is_brought_in)
{
    return !is_decided(merged, section) ||
           (is_brought_in && !is_decided(input, section) && does_nothing(merged, section));
}

/* A patch that changes a type replaces the whole section, so this repeats the keys that stay. */
static void follow_weather(json_t *choice, const json_t *merged, const weather_section *section)
{
    json_t *keys = json_object();
    json_object_update(keys, json_object_get(merged, section->key));
    for (const char *const *key = section->constants; *key; key++)
        json_object_del(keys, *key);
    json_object_set_new(keys, "type", json_string(section->weather_type));
    json_object_set_new(choice, section->key, keys);
}

json_t *dw_default_types_choose(const json_t *merged, const json_t *before, const json_t *input)
{
    json_t *choice = json_object();
    const bool has_weather = dw_key_is_set(merged, DW_KEY_IN(NULL, "weather"));
    const bool is_gridded = has_type(merged, "wind", "gridded");
    const bool is_brought_in =
        before && (has_weather ? !dw_key_is_set(before, DW_KEY_IN(NULL, "weather"))
                               : !has_type(before, "wind", "gridded"));
    if (has_weather && is_open(&WIND, merged, input, is_brought_in))
        follow_weather(choice, merged, &WIND);
    if ((has_weather || is_gridded) && is_open(&DIFFUSION, merged, input, is_brought_in)) {
        follow_weather(choice, merged, &DIFFUSION);
        if (!has_weather)
            json_object_set_new(choice, "weather", json_object());
    }
    return choice;
}

static const char CALM_WARNING[] = "wind.speed_m_s: this is not set, so there is a dead calm; set "
                                   "it, or give the wind under `weather` alone";
static const char UNMIXED_WARNING[] =
    "diffusion: this is not set, so nothing mixes the plumes and the mesh sets the answer; add "
    "`weather`, or give the diffusivities";

void dw_default_types_warn_of_still_air(dw_scenario *scenario, const json_t *input)
{
    if (scenario->source_count == 0)
        return;
    if (does_nothing(scenario->document, &WIND) &&
        !dw_key_is_set(input, DW_KEY("wind", "speed_m_s")))
        dw_scenario_warn(scenario, "%s", CALM_WARNING);
    if (does_nothing(scenario->document, &DIFFUSION) && !is_decided(input, &DIFFUSION))
        dw_scenario_warn(scenario, "%s", UNMIXED_WARNING);
}

bool dw_default_types_warning_holds(const json_t *document, const char *warning)
{
    return (strcmp(warning, CALM_WARNING) != 0 || does_nothing(document, &WIND)) &&
           (strcmp(warning, UNMIXED_WARNING) != 0 || does_nothing(document, &DIFFUSION));
}
