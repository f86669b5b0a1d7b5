/* Chooses the assumptions that hold for a scenario's document. */
#include "server/report/assumptions.h"

#include <string.h>

#include "server/common/json.h"
#include "solver/scenario/schema/key.h"

static bool has_word(const json_t *document, const dw_key_place *place, const char *word)
{
    const char *text = json_string_value(dw_key_value(document, place));
    return text && strcmp(text, word) == 0;
}

static bool has_any(const json_t *document, const char *section)
{
    return json_object_size(json_object_get(document, section)) > 0;
}

static bool is_mixed(const json_t *document)
{
    return has_word(document, DW_KEY("diffusion", "type"), "boundary-layer") ||
           (json_number_value(dw_key_value(document, DW_KEY("diffusion", "horizontal_m2_s"))) > 0 &&
            json_number_value(dw_key_value(document, DW_KEY("diffusion", "vertical_m2_s"))) > 0);
}

static void assume(json_t *sentences, bool holds, const char *sentence)
{
    if (holds)
        json_array_append_new(sentences, json_string(sentence));
}

static void assume_of_file(json_t *sentences, const json_t *account)
{
    const json_t *height_m = json_object_get(account, "assumed_height_m");
    const char *zone = dw_json_string_at(account, "zone"),
               *doubt = dw_json_string_at(account, "zone_doubt");
    if (height_m)
        json_array_append_new(
            sentences, json_sprintf("The wind was measured %g m above the ground. The weather's "
                                    "file does not say, so that is weather.measured_at_m.",
                                    json_number_value(height_m)));
    if (zone && doubt)
        json_array_append_new(sentences,
                              json_sprintf("The weather's times are in %s, but %s.", zone, doubt));
}

json_t *dw_assumptions_of(const json_t *document, const json_t *inputs, bool has_background)
{
    const char *species;
    const json_t *ppb;
    json_object_foreach (json_object_get(document, "background_ppb"), species, ppb)
        has_background |= json_number_value(ppb) > 0;
    const bool has_sources = has_any(document, "sources");
    const bool has_puffs = has_sources && is_mixed(document) &&
                           has_word(document, DW_KEY_IN(NULL, "plume_in_grid"), "auto");
    json_t *list = json_array();
    assume(list, has_puffs,
           "Puffs carry each plume until an adaptive mesh can resolve it (plume in grid).");
    assume(
        list, has_sources && !has_puffs,
        "The sources emit straight into the mesh, whose cells therefore set the values near them.");
    assume(list, true,
           "Concentrations are ensemble means. A real plume fluctuates about them, so its highest "
           "means over a few minutes can be well above the model's.");
    assume(list, true,
           "Gases are passive, with no slumping of a dense cloud, and buildings have no wakes.");
    assume(list,
           !json_object_get(document, "terrain") &&
               !dw_key_value(document, DW_KEY("domain", "mesh")),
           "The ground is flat.");
    assume(list, json_object_get(document, "terrain"),
           "Heights are above the ground. The wind is adjusted to the terrain to conserve mass, "
           "with no separation behind hills and no drainage of cold air.");
    assume(list, has_word(document, DW_KEY("diffusion", "type"), "constant"),
           "The diffusivities are constant, and do not follow the weather.");
    assume(list, has_word(document, DW_KEY("chemistry", "mechanism"), "none"), "Nothing reacts.");
    assume(list, !has_any(document, "deposition"),
           "Nothing deposits, but for what any rain washes out.");
    assume(list, !has_background && !dw_key_value(document, DW_KEY("background", "file")),
           "There is no background, so the results are the sources' own contribution.");
    assume(list, has_any(document, "limits"),
           "Periods follow local standard time, and calm hours count like any others. Values are "
           "compared with their levels before they are rounded.");
    for (size_t i = 0; i < json_array_size(inputs); i++)
        assume_of_file(list, json_array_get(inputs, i));
    return list;
}
